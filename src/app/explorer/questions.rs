//! Starts a query, a Find or a jump to the target, and shows the result when it arrives.

use super::explain::find::{self, Matches};
use super::state::background::{Job, discard};
use super::state::explorer::Explorer;
use super::state::queries::RunOfQuery;
use super::state::run_view::Subject;
use super::widgets::screen::one_line;
use super::widgets::views::{Pane, View};
use crate::Trace;
use crate::base::text::counted;

impl Explorer {
    pub(crate) fn ask(&mut self, text: &str) {
        let record = &self.session.record;
        self.cursors[Pane::Queries as usize] =
            self.queries.ask(text, &record.model, &record.options);
        self.evidence = None;
        discard(std::mem::take(&mut self.place.run));
    }

    /// Reacts to the arrival of the answer to the query in `row`.
    pub(crate) fn answered(&mut self, row: usize) {
        let entry = &self.queries.entries[row];
        let may_open = self.is_untouched && self.view == View::Queries;
        if may_open && entry.meets_fault() {
            self.show_run(Subject::Fault);
        } else if may_open && entry.reply().is_some_and(|reply| reply.has_counterexample()) {
            self.show_run(Subject::Query(RunOfQuery { query: entry.text.clone(), run: 0 }));
        } else if entry.changed_from().is_some() && self.view != View::Queries {
            self.say(format!(
                "The answer to {} has changed. Press 1 to see it.",
                one_line(&entry.text)
            ));
        }
    }

    pub(crate) fn show_run(&mut self, subject: Subject) {
        match subject {
            // The run shows the fault better than the message does.
            Subject::Fault if self.load_error.is_none() => self.shows_error = false,
            // The file may have changed since it was last read.
            Subject::File(_) => self.place.run.asked = None,
            _ => {}
        }
        self.evidence = Some(subject);
        if let Some(row) = self.shown_query() {
            self.cursors[Pane::Queries as usize] = row;
        }
        self.show(View::Run);
    }

    pub(crate) fn next_run(&mut self, by: isize) {
        let mut runs: Vec<_> = self.queries.runs().into_iter().map(Subject::Query).collect();
        if let Some(at) = runs.iter().position(|run| Some(run) == self.evidence.as_ref()) {
            let next = (at as isize + by).rem_euclid(runs.len() as isize);
            self.show_run(runs.swap_remove(next as usize));
        }
    }

    /// The run of the query at the cursor of the Queries view, if it has one.
    pub(crate) fn run_under_cursor(&self) -> Option<Subject> {
        let entry = self.queries.entries.get(self.cursors[Pane::Queries as usize]);
        let entry = entry.filter(|_| self.view == View::Queries)?;
        if entry.meets_fault() {
            return Some(Subject::Fault);
        }
        let run = RunOfQuery { query: entry.text.clone(), run: 0 };
        (entry.reply()?.run_count() > 0).then_some(Subject::Query(run))
    }

    /// The run that is shown or whose query is under the cursor, unless it is the run to a node.
    pub(crate) fn evidence_trace(&self) -> Option<Trace> {
        let shown = self.evidence.clone().filter(|_| self.view == View::Run);
        let Subject::Query(wanted) = shown.or_else(|| self.run_under_cursor())? else {
            return Some(self.shown_run()?.0.timed.trace());
        };
        let entry = &self.queries.entries[self.queries.position(&wanted.query)?];
        entry.reply()?.evidence(wanted.run)?.trace.ok()
    }

    /// The run up to the cursor, for the simulator to go on from. It stops short of a fault.
    pub(crate) fn trace_to_cursor(&self) -> Option<Trace> {
        let is_stepping = self.view == View::Run || self.focus == Pane::History;
        let Some((outline, row)) = self.shown_run().filter(|_| is_stepping) else {
            return self.evidence_trace();
        };
        let last = outline.timed.last() - usize::from(outline.timed.ends_in_fault);
        Some(outline.timed.trace_until(outline.end_of(row).min(last)))
    }

    pub(crate) fn go_to_target(&mut self) {
        let record = self.record();
        match (record.target, record.target_with_any_stack) {
            (Some(node), _) | (_, Some(node)) => {
                if record.target.is_none() {
                    self.say("The target is met only with symbols on the stack.");
                }
                self.jump(node);
                self.show(View::Run);
            }
            _ => match (&record.options.target, record.network().labels.first()) {
                (Some(target), _) => {
                    self.find(&[&target.locations[..], &target.labels].concat().join(", "))
                }
                (None, Some(label)) => self.find(&label.clone()),
                (None, None) => {
                    self.say("There is no target and no label. Press / to find a location.")
                }
            },
        }
    }

    /// Shows the first source line that contains `text`. The search begins at line `start`, moves
    /// in steps of `by` lines, and wraps around.
    pub(crate) fn find_text(&mut self, text: String, start: isize, by: isize) {
        let count = self.model.line_count() as isize;
        let mut lines = (0..count).map(|at| (start + at * by).rem_euclid(count) as usize);
        let Some(line) = lines.find(|&line| self.model.line(line).contains(&text)) else {
            return self.complain(format!("The source has no `{text}`."));
        };
        self.automaton.shows_source = Some(true);
        self.show(View::Model);
        self.found_text = Some((text, line));
    }

    /// The subject of the run that was requested last, unless it is a node or a removed query.
    pub(crate) fn last_run(&self) -> Option<Subject> {
        self.place.run.asked.clone().filter(|subject| match subject {
            Subject::Node(_) => false,
            Subject::Query(wanted) => self.queries.position(&wanted.query).is_some(),
            Subject::Fault | Subject::File(_) => true,
        })
    }

    pub(crate) fn find(&mut self, query: &str) {
        let (record, query) = (self.session.record.clone(), query.to_owned());
        self.place.finding = Job::start(move |cancel| find::matches(&record, &query, cancel));
    }

    pub(crate) fn show_matches(&mut self, found: Result<Matches, String>) {
        let matches = match found {
            Ok(matches) => matches,
            Err(why) => return self.complain(why),
        };
        let (query, count) = (&matches.text, counted(matches.nodes.len() as u64, "node"));
        let yet = if self.session.ended.is_none() { " yet" } else { "" };
        matches.query.iter().for_each(|query| self.ask(query));
        let Some(&first) = matches.nodes.first() else {
            return match (&matches.query, matches.has_clocks) {
                (Some(_), _) => self.show(View::Queries),
                (None, true) => self.complain(format!(
                    "No zone that is known exactly matches {query}{yet}. Runs may still have such \
                     values: ask with : to find out."
                )),
                (None, false) => self.complain(format!("No node matches {query}{yet}.")),
            };
        };
        self.jump(first);
        if matches.towards.is_empty() {
            let asked =
                if matches.query.is_some() { " View 1 has a run to such values." } else { "" };
            self.say(format!(
                "Found {count}. n and N step through them, Esc shows all again.{asked}"
            ));
            if !matches!(self.view, View::Zone | View::WhyNot) {
                self.show(View::Graph);
            }
            self.focus = Pane::Nodes;
        } else {
            let which = match matches.nodes.len() {
                1 => "This one gets closest".into(),
                _ => format!("This is the closest of {count}"),
            };
            self.say(format!("No node matches {query}{yet}. {which}."));
            (self.view, self.focus) = (View::WhyNot, Pane::WhyNot);
        }
        discard(self.place.matches.replace(matches));
        self.enter();
    }
}
