//! Where the user stands in a run, and which parts of it are shown.

use super::explorer::Explorer;
use super::run_view::Subject;
use crate::app::explorer::explain::outline::Outline;
use crate::app::explorer::explain::timeline::Lane;
use crate::app::explorer::explain::variables::Variable;
use crate::app::explorer::explain::visibility::Component;
use crate::app::explorer::widgets::views::{Pane, View};

impl Explorer {
    /// The view that decides the current state. The Model view defers to the view that was open
    /// before.
    fn leading_view(&self) -> View {
        if self.view == View::Model { self.view_before_model } else { self.view }
    }

    /// The list of the steps of the run that is shown.
    pub(crate) fn steps_pane(&self) -> Pane {
        if self.leading_view() == View::Simulate { Pane::History } else { Pane::Run }
    }

    /// The run that the panes are about, and its row at the cursor.
    pub(crate) fn shown_run(&self) -> Option<(&Outline, usize)> {
        let outline = match self.leading_view() {
            View::Run => &**self.place.run.outline()?,
            View::Simulate => &self.simulator.simulation.as_ref()?.outline,
            _ => return None,
        };
        let last = outline.row_count() - 1;
        // The simulator's choices are those at the end of its run.
        let is_choosing = self.focus == Pane::Choices;
        let cursor = if is_choosing { last } else { self.cursors[self.steps_pane() as usize] };
        Some((outline, cursor.min(last)))
    }

    pub(crate) fn run_subject(&self) -> Option<Subject> {
        self.evidence.clone().or(self.selected().map(Subject::Node))
    }

    /// The row of the query whose run is chosen.
    pub(crate) fn shown_query(&self) -> Option<usize> {
        let Some(Subject::Query(wanted)) = &self.evidence else { return None };
        self.queries.position(&wanted.query)
    }

    /// What the `●` of an automaton stands for, to follow its title.
    pub(crate) fn location_legend(&self) -> String {
        match (self.shown_run(), self.selected()) {
            (Some(_), _) => ", ● in the run".into(),
            (None, Some(node)) if node.0 == 0 => ", ● at the start".into(),
            (None, Some(node)) => format!(", ● in {node}"),
            (None, None) => String::new(),
        }
    }

    pub(crate) fn shown_variables(&self) -> impl Iterator<Item = &Variable> {
        let is_shown = |&array: &usize| self.visibility.shows(Component::Integers(array));
        self.model.variables.iter().filter(move |variable| variable.arrays.iter().any(is_shown))
    }

    /// The lanes of the timeline: the variables that the user has chosen, and the processes.
    pub(crate) fn lanes(&self) -> Vec<Lane> {
        let named = |name: &String| self.model.variables.iter().find(|it| it.name == *name);
        let variables = self.watched.iter().filter_map(named).cloned().map(Lane::Variable);
        let processes = self.visibility.processes(self.record().network()).map(Lane::Process);
        variables.chain(processes).collect()
    }

    pub(crate) fn has_tasks(&self) -> bool {
        let listing = self.record().network().listing.as_ref();
        listing.is_some_and(|listing| listing.threads.iter().any(|thread| thread.is_task))
    }

    /// Whether a Gantt chart stands in the place of the timeline.
    pub(crate) fn shows_gantt(&self) -> bool {
        self.has_tasks() && !self.prefers_timeline
    }
}
