//! The one place where commands and actions change the explorer.

use super::help::help;
use super::panes::registry::behaviour;
use super::state::action::{Action, Drawing};
use super::state::background::{Job, discard};
use super::state::dialog::{Dialog, Purpose};
use super::state::explorer::Explorer;
use super::state::run_view::Subject;
use super::state::simulator::SimulatorAction;
use super::widgets::command::Command;
use super::widgets::screen::Window;
use super::widgets::views::{Pane, View};
use crate::{Options, Prune};

/// The item that is `by` places after `current`, wrapping around at the ends.
fn cycled<T: Copy + PartialEq>(items: &[T], current: T, by: isize) -> T {
    let at = items.iter().position(|&item| item == current).unwrap_or(0);
    items[(at as isize + by).rem_euclid(items.len() as isize) as usize]
}

impl Explorer {
    /// Offers `command` to the focused pane first, and then to the view's main pane.
    pub(crate) fn apply(&mut self, command: Command) {
        match command {
            _ if self.send(self.focus, command) => {}
            Command::Left | Command::Right => self.focus_sideways(command == Command::Right),
            Command::Enter | Command::Fold => {}
            _ if self.send(self.main_pane(), command) => {}
            _ => self.apply_anywhere(command),
        }
    }

    /// Says whether `pane` took the command.
    pub(crate) fn send(&mut self, pane: Pane, command: Command) -> bool {
        let page = self.windows[pane as usize].height.get().max(1) as isize;
        let command =
            if let Command::Page(by) = command { Command::Move(by * page) } else { command };
        match (behaviour(pane).act(self, command), command) {
            (Some(actions), _) => actions.into_iter().for_each(|action| self.perform(action)),
            (None, Command::Move(by)) => {
                let cursor = behaviour(pane).cursor(self);
                self.point(pane, cursor.map_or(0, |at| at.saturating_add_signed(by)));
            }
            (None, _) => return false,
        }
        true
    }

    pub(crate) fn perform(&mut self, action: Action) {
        match action {
            Action::Say(text) => self.say(text),
            Action::Prompt(purpose, text) => {
                self.queries.recall(None);
                self.dialog = Some(Dialog::prompt(purpose, &text));
            }
            Action::Show(view) => self.show(view),
            Action::Focus(pane) => self.focus = pane,
            Action::Point(pane, row) => self.point(pane, row),
            Action::Send(pane, command) => _ = self.send(pane, command),
            Action::Select(node) => self.select(node),
            Action::SelectInDrawing(node) => self.select_in_drawing(node),
            Action::Leave(node) => self.leave_for(node),
            Action::Jump(node) => self.jump(node),
            Action::Find(text) => self.find(&text),
            Action::FoldRoot(root) => {
                if !self.place.folded_roots.remove(&root) {
                    self.place.folded_roots.insert(root);
                }
            }
            Action::Fold(fold) => {
                let cursor = &mut self.cursors[Pane::Run as usize];
                *cursor = self.place.run.fold(fold, *cursor).unwrap_or(*cursor);
            }
            Action::Overview(is_overview) => self.place.graph.is_overview = Some(is_overview),
            Action::Viewport(Drawing::Nodes, action) => self.place.graph.nodes.apply(action),
            Action::Viewport(Drawing::Roots, action) => self.place.graph.roots.apply(action),
            Action::Viewport(Drawing::Automaton, action) => self.automaton.viewport.apply(action),
            Action::SelectLocation(id) => {
                let process = self.record().network().location(id).process as usize;
                (self.automaton.process, self.automaton.cursor) = (Some(process), Some(id));
                self.cursors[Pane::Transitions as usize] = 0;
            }
            Action::Ask(text) => {
                self.ask(&text);
                self.show(View::Queries);
            }
            Action::RemoveQuery(row) => {
                self.queries.remove(row);
                self.evidence = None;
            }
            Action::StoreQuery(text) => self.store_query(&text),
            Action::ShowRun(subject) => self.show_run(subject),
            Action::NextRun(by) => self.next_run(by),
            Action::Watch(name) => match self.watched.iter().position(|known| *known == name) {
                Some(at) => _ = self.watched.remove(at),
                None => self.watched.push(name),
            },
            Action::ZoomGantt(by) => self.gantt_zoom = (self.gantt_zoom + by as i32).clamp(-12, 12),
            Action::Scroll(pane, by) => {
                self.windows[pane as usize].top.update(|top| top.saturating_add_signed(by))
            }
            Action::OpenProcess(process) => {
                self.automaton.process = Some(process);
                self.automaton.is_open = true;
                self.automaton.shows_source = Some(false);
                self.show(View::Model);
            }
            Action::ScrollSource(columns, lines) => self.source_shift.set((columns, lines)),
            Action::ScrollZone(across, down) => self.zone.scroll(across, down),
            Action::Simulate(action) => {
                let result = self.simulator.apply(action, &self.session.record);
                self.simulated(result);
            }
        }
    }

    /// Puts the cursor of `pane` on `row`, or on the last row if `row` is past the end.
    pub(crate) fn point(&mut self, pane: Pane, row: usize) {
        if let Some(last) = behaviour(pane).rows(self).checked_sub(1) {
            self.cursors[pane as usize] = row.min(last);
            let actions = behaviour(pane).pointed(self, row.min(last));
            actions.into_iter().for_each(|action| self.perform(action));
        }
    }

    pub(crate) fn enter(&mut self) {
        if let Some(row) = behaviour(self.focus).enter(self) {
            self.cursors[self.focus as usize] = row;
        }
    }

    pub(crate) fn simulated(&mut self, result: Result<(), String>) {
        match result {
            Ok(()) => {
                (self.cursors[Pane::Choices as usize], self.cursors[Pane::History as usize]) =
                    (0, usize::MAX)
            }
            Err(why) => self.complain(why),
        }
    }

    /// Moves the focus to the nearest column on that side, and to its main pane.
    fn focus_sideways(&mut self, is_right: bool) {
        let panes = self.layout(self.body.get());
        let Some(&(_, here)) =
            panes.iter().find(|&&(pane, _)| pane == self.focus && !self.is_zoomed)
        else {
            return;
        };
        let beside = panes.iter().filter(|(pane, area)| {
            pane.takes_focus()
                && if is_right { area.x >= here.right() } else { area.right() <= here.x }
        });
        let nearest =
            beside.min_by_key(|&&(pane, area)| (area.x.abs_diff(here.x), pane != Pane::Nodes));
        self.focus = nearest.map_or(self.focus, |&(pane, _)| pane);
    }

    fn apply_anywhere(&mut self, command: Command) {
        match command {
            Command::Escape => self.escape(),
            Command::Back | Command::Forward => self.retrace(command == Command::Back),
            Command::NextPane(by) => {
                let panes = self.layout(self.body.get()).into_iter().map(|(pane, _)| pane);
                self.focus = cycled(
                    &panes.filter(|pane| pane.takes_focus()).collect::<Vec<_>>(),
                    self.focus,
                    by,
                );
            }
            Command::NextView(by) => self.show(cycled(&View::ALL, self.view, by)),
            Command::Show(View::Run) if let Some(run) = self.run_under_cursor() => {
                self.show_run(run)
            }
            Command::Show(View::Run) if !self.view.is_of_graph() && self.evidence.is_none() => {
                self.evidence = self.last_run();
                self.show(View::Run);
            }
            Command::Show(view) => self.show(view),
            Command::Overview if self.view == View::Model => {
                self.automaton.is_open = self.main_pane() == Pane::Automata;
                self.automaton.shows_source = Some(false);
                self.show(View::Model);
            }
            Command::Fault => self.show_run(Subject::Fault),
            Command::OpenTrace => self.dialog = Some(Dialog::prompt(Purpose::OpenTrace, "")),
            Command::Zoom => self.is_zoomed = !self.is_zoomed,
            Command::Find if self.view == View::Model || self.focus == Pane::Source => {
                self.dialog = Some(Dialog::prompt(Purpose::FindText, ""))
            }
            Command::Find => self.dialog = Some(Dialog::prompt(Purpose::Find, "")),
            Command::Ask => self.perform(Action::Prompt(Purpose::Query, String::new())),
            Command::Visibility => {
                self.dialog = Some(Dialog::Visibility { cursor: 0, window: Window::default() })
            }
            Command::Source => self.switch_model_pane(),
            Command::Sibling(by) => {
                let count = self.record().network().processes.len() as isize;
                self.automaton.process =
                    Some((self.drawn_process() as isize + by).rem_euclid(count) as usize);
                self.cursors[Pane::Transitions as usize] = 0;
            }
            Command::Next(by) if let Some((text, line)) = self.found_text.clone() => {
                self.find_text(text, line as isize + by, by)
            }
            Command::Next(by) => self.next_node(by),
            Command::Target => self.go_to_target(),
            Command::Axis(axis) => self.zone.next_clock(axis, self.session.record.clocks.len()),
            Command::Form if self.view.is_of_graph() => self.zone.next_form(),
            Command::Form => self.prefers_timeline = !self.prefers_timeline,
            Command::Prune if self.view.is_of_graph() => self.next_pruning(),
            Command::Compare if self.view.is_of_graph() => {
                self.comparison.start(&self.session.record);
                self.show(View::Summary);
            }
            Command::Stop | Command::Interrupt => {
                self.session.stop();
                self.comparison.job.cancel();
                self.queries.stop();
            }
            Command::Reload => match &mut self.watcher {
                Some(watcher) => watcher.read(&self.session.record),
                None => self.search_again(&self.options().clone()),
            },
            Command::RunHere => {
                let run = self.trace_to_cursor().map(SimulatorAction::Along);
                self.show(View::Simulate);
                if let Some(run) = run.or(self.selected().map(SimulatorAction::RunTo)) {
                    self.perform(Action::Simulate(run));
                }
            }
            Command::Export => self.dialog = Some(Dialog::Export { cursor: 0 }),
            Command::Messages => {
                let error = self.error().map(|(_, error)| format!("error: {error}"));
                let all: Vec<_> = error.into_iter().chain(self.model.warnings.clone()).collect();
                match all.is_empty() {
                    true => self.say("There are no errors and no warnings."),
                    false => {
                        self.dialog = Some(Dialog::text("Errors and warnings", &all.join("\n\n")))
                    }
                }
            }
            Command::Help => self.dialog = Some(help()),
            _ => {}
        }
    }

    pub(crate) fn show(&mut self, view: View) {
        if self.view != View::Model {
            self.view_before_model = self.view;
        }
        self.view = view;
        self.focus = self.main_pane();
        (self.automaton.cursor, self.automaton.process) =
            (None, self.automaton.process.filter(|_| view != View::Run));
        self.source_shift.take();
        self.found_text = None;
        self.enter();
    }

    fn switch_model_pane(&mut self) {
        let panes = self.layout(self.body.get());
        let shows = |wanted| panes.iter().any(|&(pane, _)| pane == wanted);
        let shows_automata = shows(Pane::Automaton) || shows(Pane::Automata);
        self.automaton.shows_source = Some(shows_automata);
        if self.view == View::Model || !(shows_automata || shows(Pane::Source)) {
            self.show(View::Model);
        }
    }

    /// Handles Esc, which closes, cancels or leaves one thing at a time, in the order below.
    fn escape(&mut self) {
        if self.shows_error && self.error().is_some() {
            self.shows_error = false;
        } else if self.is_zoomed {
            self.is_zoomed = false;
        } else if self.place.finding.is_running() {
            self.place.finding = Job::default();
        } else if self.view == View::Run && self.evidence.is_some() {
            self.show(View::Queries);
        } else if let Some(matches) = self.place.matches.take() {
            discard(matches);
        } else if self.view == View::Model {
            self.show(self.view_before_model);
        } else if matches!(self.view, View::Queries | View::Simulate) {
            self.focus = self.main_pane();
        } else if matches!(self.view, View::Search | View::Summary) || self.place.back.is_empty() {
            self.show(View::Graph);
        } else {
            self.retrace(true);
        }
    }

    fn retrace(&mut self, is_back: bool) {
        let (here, place) = (self.selected(), &mut self.place);
        let (from, to) = match is_back {
            true => (&mut place.back, &mut place.forward),
            false => (&mut place.forward, &mut place.back),
        };
        let Some(node) = from.pop() else {
            return self.say(format!(
                "There is nothing to go {} to.",
                if is_back { "back" } else { "forward" }
            ));
        };
        to.extend(here);
        self.select(node);
        self.enter();
    }

    fn next_node(&mut self, by: isize) {
        let count = behaviour(Pane::Nodes).rows(self) as isize;
        if count > 0 {
            let next = behaviour(Pane::Nodes)
                .cursor(self)
                .map_or(0, |at| (at as isize + by).rem_euclid(count));
            self.point(Pane::Nodes, next as usize);
            self.enter();
        }
    }

    fn next_pruning(&mut self) {
        let prune = cycled(&[Prune::Sim, Prune::Eq, Prune::Naive], self.options().prune, 1);
        self.search_again(&Options { prune, ..self.options().clone() });
        match prune {
            Prune::Sim => self.say("Simulation prunes nodes, and equivalence merges roots."),
            Prune::Eq => self.say("Only equivalent nodes are pruned."),
            Prune::Naive => self.complain(
                "Naive pruning is unsound: simulation merges roots. ✗ marks what no run reaches.",
            ),
        }
    }
}
