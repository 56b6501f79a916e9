//! The queries with their answers, and all there is to say about one of them.

use ratatui::layout::Rect;
use ratatui::style::Style;
use ratatui::text::Span;
use unicode_width::UnicodeWidthStr;

use super::behaviour::{Behaviour, draw_rows};
use crate::app::explorer::explain::reply::Reply;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::dialog::Purpose;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::queries::{Entry, RunOfQuery, Status};
use crate::app::explorer::state::run_view::Subject;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, one_line, padded, shortened};
use crate::app::explorer::widgets::theme::{ACCENT, BAD, BOLD, DIM, GOOD, PLAIN, SECOND};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::{Error, Satisfaction};

const INTRODUCTION: &str = "\
Press : to ask, and Tab to complete a name. For example:

  A[] not deadlock                  Can it get stuck?
  E<> P.done && x > 5               Is there such a state?
  sup{P.done}: x, stack.depth       How late, and how deep?
  not stack.empty --> stack.empty   Does every call return?

Queries that the model stores are listed too. All are answered again when the file is saved.";

const PROGRAM_INTRODUCTION: &str = "\
Press : to ask, and Tab to complete a name. For example:

  A[] true                 Can an assertion fail, or a value leave its range?
  A[] not deadlock         Can it get stuck?
  sup: T.response          How long can a job of the task T take?
  sup: T.stack.size        How many bytes of stack can it need?

Queries that the program stores are listed too. All are answered again when the file is saved.";

pub(crate) struct Queries;
pub(crate) struct Answer;

fn under_cursor(explorer: &Explorer) -> Option<&Entry> {
    explorer.queries.entries.get(Queries.cursor(explorer)?)
}

fn verdict(explorer: &Explorer, entry: &Entry) -> (&'static str, Style) {
    match &entry.status {
        Status::Waiting if explorer.queries.running.as_ref() == Some(&entry.text) => {
            ("… searching", ACCENT)
        }
        Status::Waiting => ("  waiting", DIM),
        _ if entry.meets_fault() => ("! fault", BAD),
        Status::Failed(_) => ("! error", BAD),
        Status::Stopped(_) => ("? unknown", PLAIN),
        Status::Answered(reply) => match reply.answer.verdict {
            Satisfaction::Satisfied => ("✓ satisfied", GOOD),
            Satisfaction::Violated => ("✗ violated", BAD),
            Satisfaction::Unknown => ("? unknown", PLAIN),
            Satisfaction::Unsupported => ("- unsupported", DIM),
        },
    }
}

fn is_undecided(entry: &Entry) -> bool {
    matches!(entry.status, Status::Stopped(_))
        || entry.reply().is_some_and(|reply| reply.answer.verdict == Satisfaction::Unknown)
}

impl Behaviour for Queries {
    fn pane(&self) -> Pane {
        Pane::Queries
    }

    fn title(&self, _: &Explorer) -> String {
        "Queries".into()
    }

    fn hints(&self, explorer: &Explorer) -> &'static [Hint] {
        const ALL: [Hint; 4] =
            [("Enter", "its run"), ("E", "edit"), ("S", "store in the model"), ("d", "drop")];
        let Some(entry) = under_cursor(explorer) else { return &[] };
        if entry.is_mistaken() && !entry.is_stored {
            return &[("Enter", "edit"), ("d", "drop")];
        }
        let has_run =
            entry.reply().is_some_and(|reply| reply.run_count() > 0) || entry.meets_fault();
        &ALL[usize::from(!has_run)..if entry.is_stored { 2 } else { 4 }]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.queries.entries.len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let entry = under_cursor(explorer)?;
        let edit = || Action::Prompt(Purpose::Query, one_line(&entry.text));
        Some(vec![match command {
            Command::Edit => edit(),
            Command::Drop | Command::Store if entry.is_stored => {
                Action::Say("The model stores this query.".into())
            }
            Command::Store if entry.is_mistaken() => {
                Action::Say("This query has a mistake.".into())
            }
            Command::Store => Action::StoreQuery(entry.text.clone()),
            Command::Drop => Action::RemoveQuery(self.cursor(explorer)?),
            Command::Enter => match &entry.status {
                _ if entry.meets_fault() => Action::ShowRun(Subject::Fault),
                Status::Failed(_) => edit(),
                Status::Answered(reply) if reply.run_count() == 0 && !is_undecided(entry) => {
                    Action::Say("No single run shows this answer.".into())
                }
                Status::Answered(reply) if reply.run_count() == 0 => {
                    Action::Ask(entry.text.clone())
                }
                Status::Stopped(_) => Action::Ask(entry.text.clone()),
                _ => Action::ShowRun(Subject::Query(RunOfQuery {
                    query: entry.text.clone(),
                    run: 0,
                })),
            },
            _ => return None,
        }])
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (entries, room) =
            (&explorer.queries.entries, usize::from(area.width).saturating_sub(17));
        let widest =
            entries.iter().map(|entry| entry.text.len()).filter(|&width| width <= room * 3 / 5);
        let widest = widest.max().unwrap_or(0);
        let introduction = if explorer.is_program() { PROGRAM_INTRODUCTION } else { INTRODUCTION };
        draw_rows(self, explorer, screen, area, introduction, |row| {
            let (entry, (name, style)) = (&entries[row], verdict(explorer, &entries[row]));
            let details = entry.reply().map(|reply| reply.details()).unwrap_or_default();
            let changed = if entry.changed_from().is_some() { "◆ changed  " } else { "" };
            let rest = room.saturating_sub(changed.width() + details.width()).max(room / 2);
            let text = shortened(&one_line(&entry.text), rest);
            let gap = " ".repeat(widest.min(rest).saturating_sub(text.width()) + 2);
            vec![
                Span::styled(format!("{name:14}"), style),
                (text + &gap).into(),
                Span::styled(changed, SECOND.patch(BOLD)),
                Span::styled(details, BOLD),
            ]
            .into()
        });
    }
}

fn sentences(explorer: &Explorer, reply: &Reply) -> Vec<(String, Style)> {
    let (answer, mut all) = (&reply.answer, vec![(reply.details(), BOLD)]);
    let growths =
        answer.values.iter().filter_map(|value| Some((&value.term, value.growth.as_ref()?)));
    all.extend(growths.map(|(term, growth)| (format!("{term} grows, as {growth}."), PLAIN)));
    let notes = [
        (reply.run_count() == 1, "Enter shows the run."),
        (reply.run_count() > 1, "Enter shows the run for the first term, and > then the next."),
        (answer.stopped.is_some() && reply.run_count() == 0, "Enter asks it again."),
        (answer.ignored_ages, "The age bounds of pops are ignored; --ages enforces them."),
        (
            answer.only_zeno && explorer.options().non_zeno,
            "With Zeno runs, the verdict turns round.",
        ),
        (
            answer.only_zeno && !explorer.options().non_zeno,
            "With --non-zeno, the verdict turns round.",
        ),
        (
            answer.only_unfair,
            "A process never takes its turn. With --fair, the verdict turns round.",
        ),
        (
            answer.no_fair_run,
            "The model has no fair run at all, so the verdict says nothing about it.",
        ),
    ];
    all.extend(notes.iter().filter(|note| note.0).map(|note| (note.1.into(), ACCENT)));
    all.extend(
        answer.time_lock.iter().map(|state| (format!("Time can stop, in {state}."), ACCENT)),
    );
    all.extend(answer.blocked_pop.iter().map(|caution| (caution.clone(), ACCENT)));
    all.extend(answer.explanation.iter().take(50).map(|line| (line.clone(), PLAIN)));
    let techniques: Vec<_> = answer.techniques.iter().map(|it| it.name()).collect();
    let with = if techniques.is_empty() { "" } else { ". Techniques: " };
    let nodes = counted(answer.nodes, "node");
    all.push((format!("The search took {nodes}{with}{}.", techniques.join(", ")), DIM));
    all
}

impl Behaviour for Answer {
    fn pane(&self) -> Pane {
        Pane::Answer
    }

    fn title(&self, explorer: &Explorer) -> String {
        under_cursor(explorer).map_or("Answer", |entry| verdict(explorer, entry).0).trim().into()
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Some(entry) = under_cursor(explorer) else { return };
        let mut rest = padded(area);
        // The message's source excerpt is not wrapped, so that the caret stays beneath the mistake.
        if let Status::Failed(Error::Query(message)) = &entry.status {
            let (cause, place) = message.split_once('\n').unwrap_or((message, ""));
            let rest = screen.text(rest, cause, BAD, 3);
            let lines = place.lines().chain(["Enter edits it."]);
            lines.enumerate().for_each(|(row, line)| screen.line(rest, row, line));
            return;
        }
        let mut all = vec![(one_line(&entry.text), PLAIN)];
        all.extend(
            entry.changed_from().map(|was| (format!("Before the last save: {was}."), SECOND)),
        );
        match &entry.status {
            Status::Waiting => {}
            Status::Answered(reply) => all.extend(sentences(explorer, reply)),
            Status::Stopped(limit) => {
                all.push((format!("The search {}. Enter asks it again.", limit.effect()), PLAIN))
            }
            Status::Failed(error) => {
                all.push((error.to_string(), BAD));
                all.extend(
                    entry.meets_fault().then(|| ("Enter shows the run to a fault.".into(), ACCENT)),
                );
            }
        }
        for (text, style) in all {
            rest = screen.text(rest, &text, style, usize::MAX);
        }
    }
}
