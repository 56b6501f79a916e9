//! The state of the explorer on one model.

use std::cell::{Cell, RefCell};
use std::cmp::Reverse;
use std::mem;
use std::sync::Arc;

use ratatui::layout::Rect;
use ratatui::style::Style;
use rustc_hash::FxHashSet;

use super::background::{Job, discard};
use super::comparison::Comparison;
use super::dialog::Dialog;
use super::graph_view::{AutomatonView, GraphView};
use super::queries::Queries;
use super::ranking::Ranking;
use super::run_view::{RunView, Subject};
use super::session::Session;
use super::simulator::Simulator;
use super::watcher::Watcher;
use super::zone_view::ZoneView;
use crate::app::explorer::explain::blocked_edges::Reason;
use crate::app::explorer::explain::find::Matches;
use crate::app::explorer::explain::indexed_model::IndexedModel;
use crate::app::explorer::explain::reply::first_clocks;
use crate::app::explorer::explain::visibility::Visibility;
use crate::app::explorer::widgets::diagram::ViewportAction;
use crate::app::explorer::widgets::screen::Window;
use crate::app::explorer::widgets::theme::{BAD, PLAIN};
use crate::app::explorer::widgets::views::{Pane, View};
use crate::base::text::counted;
use crate::evidence::graph::{Record, StepId};
use crate::model::{EdgeId, LocationId};
use crate::question::find_location;
use crate::search::{NodeId, RootId};
use crate::{Error, Model, Options};

/// The key of the cached reasons: a node, the length of the record, and whether the record is
/// complete.
type Question = (NodeId, StepId, bool);

/// Caches the reasons that were computed last, because one frame asks for them several times.
#[derive(Default)]
pub(crate) struct ReasonsMemo(pub(crate) RefCell<Option<(Question, Arc<[Reason]>)>>);

/// The state that refers to the node and root numbers of one record, and is discarded with that
/// record.
#[derive(Default)]
pub(crate) struct Place {
    pub(crate) selection: Option<NodeId>,
    pub(crate) back: Vec<NodeId>,
    pub(crate) forward: Vec<NodeId>,
    pub(crate) folded_roots: FxHashSet<RootId>,
    pub(crate) graph: GraphView,
    pub(crate) run: RunView,
    pub(crate) why_not: ReasonsMemo,
    pub(crate) ranking: Ranking,
    pub(crate) finding: Job<Result<Matches, String>>,
    /// While set, the list of nodes shows these.
    pub(crate) matches: Option<Matches>,
}

pub(crate) struct Explorer {
    pub(crate) model: IndexedModel,
    pub(crate) watcher: Option<Watcher>,
    pub(crate) session: Session,
    pub(crate) place: Place,
    /// The selection before the last restart, to return to if it turns up again.
    pub(crate) resume: Option<(NodeId, String)>,
    pub(crate) queries: Queries,
    /// While set, the Run view shows this in place of the run to the selected node.
    pub(crate) evidence: Option<Subject>,
    /// The clocks in the guards that lead to the target.
    pub(crate) target_clocks: Vec<usize>,
    /// Until the first key or click, a counterexample opens by itself.
    pub(crate) is_untouched: bool,

    pub(crate) view: View,
    pub(crate) view_before_model: View,
    pub(crate) focus: Pane,
    pub(crate) is_zoomed: bool,
    /// The room for panes in the last frame.
    pub(crate) body: Cell<Rect>,
    pub(crate) cursors: [usize; Pane::COUNT],
    pub(crate) windows: [Window; Pane::COUNT],
    pub(crate) zone: ZoneView,
    pub(crate) automaton: AutomatonView,
    pub(crate) visibility: Visibility,
    /// The names of the variables that have a lane in the timeline.
    pub(crate) watched: Vec<String>,
    /// Whether the user wants the timeline in place of the Gantt chart of tasks.
    pub(crate) prefers_timeline: bool,
    /// How often the scale of the Gantt chart has been doubled.
    pub(crate) gantt_zoom: i32,
    /// How far the source is scrolled from its marked line, in columns and lines.
    pub(crate) source_shift: Cell<(usize, isize)>,
    /// The text that was last found in the source, and its line from 0.
    pub(crate) found_text: Option<(String, usize)>,
    pub(crate) simulator: Simulator,
    pub(crate) comparison: Comparison,
    /// The locations and the edges that the panes are about, for the source to mark.
    pub(crate) spotlight: (Vec<LocationId>, Vec<EdgeId>),

    pub(crate) dialog: Option<Dialog>,
    pub(crate) exporting: Job<Result<String, String>>,
    /// One line that stays until the next key.
    pub(crate) notice: Option<(String, Style)>,
    /// Why the file on disk is not the model that is shown.
    pub(crate) load_error: Option<String>,
    pub(crate) shows_error: bool,
}

impl Explorer {
    pub(crate) fn new(
        model: Model,
        options: Options,
        watcher: Option<Watcher>,
    ) -> Result<Self, Error> {
        // The graph is wanted whole, also past the target.
        let options = Options { stop_early: false, ..options };
        let (record, mut queries) = (Record::new(&model, &options)?, Queries::default());
        queries.reload(&model);
        let mut explorer = Self {
            target_clocks: target_clocks(&record),
            session: Session::start(record),
            queries,
            evidence: None,
            is_untouched: true,
            automaton: AutomatonView::default(),
            visibility: Visibility::default(),
            model: IndexedModel::new(model, options.ages),
            watcher,
            place: Place::default(),
            resume: None,
            view: View::Graph,
            view_before_model: View::Graph,
            watched: Vec::new(),
            prefers_timeline: false,
            gantt_zoom: 0,
            focus: Pane::Graph,
            is_zoomed: false,
            body: Cell::default(),
            cursors: [0; Pane::COUNT],
            windows: Default::default(),
            zone: Default::default(),
            source_shift: Cell::default(),
            found_text: None,
            simulator: Default::default(),
            comparison: Default::default(),
            spotlight: Default::default(),
            dialog: None,
            exporting: Job::default(),
            notice: None,
            load_error: None,
            shows_error: false,
        };
        explorer.mention_warnings("The model has");
        explorer.add_queries(&[]);
        Ok(explorer)
    }

    /// Adds the queries from the command line. If there is any query and no target, the explorer
    /// opens in the Queries view.
    pub(crate) fn add_queries(&mut self, texts: &[String]) {
        let rows: Vec<_> = texts.iter().map(|text| self.queries.add(text)).collect();
        self.cursors[Pane::Queries as usize] = rows.first().copied().unwrap_or(0);
        if !self.queries.entries.is_empty() && self.options().target.is_none() {
            (self.view, self.focus) = (View::Queries, Pane::Queries);
        }
    }

    /// The pane that the current view is for.
    pub(crate) fn main_pane(&self) -> Pane {
        let has_several = self.record().network().processes.len() > 1;
        match (self.view, self.model_pane(self.is_program())) {
            (View::Model, Pane::Automaton) if has_several && !self.automaton.is_open => {
                Pane::Automata
            }
            (View::Model, pane) => pane,
            (view, _) => view.parts().1,
        }
    }

    /// The model as its text or as an automaton. The user's choice overrides `prefers_source`.
    pub(crate) fn model_pane(&self, prefers_source: bool) -> Pane {
        match self.automaton.shows_source.unwrap_or(prefers_source) {
            true => Pane::Source,
            false => Pane::Automaton,
        }
    }

    /// The process whose automaton is drawn: the user's choice, or else the largest of those that
    /// take the step in question, or of all.
    pub(crate) fn drawn_process(&self) -> usize {
        let network = self.record().network();
        let size = |&at: &usize| (network.processes[at].locations.len(), Reverse(at));
        let moving = self.spotlight.1.iter().map(|&edge| network.edge(edge).process as usize);
        let moving = moving.filter(|_| self.view != View::Model).max_by_key(size);
        let largest = || self.visibility.processes(network).max_by_key(size);
        self.automaton.process.or(moving).or_else(largest).unwrap_or(0)
    }

    pub(crate) fn is_program(&self) -> bool {
        self.record().network().listing.is_some()
    }

    pub(crate) fn record(&self) -> &Record {
        &self.session.record
    }

    pub(crate) fn options(&self) -> &Options {
        &self.record().options
    }

    pub(crate) fn has_stack(&self) -> bool {
        !self.record().network().symbols.is_empty()
    }

    /// There is a selection as soon as there is a node.
    pub(crate) fn selected(&self) -> Option<NodeId> {
        self.place.selection
    }

    pub(crate) fn selected_root(&self) -> RootId {
        self.selected().map_or(RootId::START, |node| self.record().node(node).root)
    }

    /// Moves the selection, and the drawing with it.
    pub(crate) fn select(&mut self, node: NodeId) {
        self.select_in_drawing(node);
        self.place.graph.nodes.apply(ViewportAction::Centre);
        self.place.graph.roots.apply(ViewportAction::Follow);
    }

    pub(crate) fn select_in_drawing(&mut self, node: NodeId) {
        if self.place.selection.replace(node) == Some(node) {
            return;
        }
        (self.resume, self.evidence, self.automaton.cursor) = (None, None, None);
        self.source_shift.take();
        for pane in [Pane::Edges, Pane::WhyNot] {
            self.cursors[pane as usize] = 0;
        }
        let mut root = self.selected_root();
        while let Some((above, _)) = self.record().root(root).parent
            && !self.place.folded_roots.is_empty()
        {
            self.place.folded_roots.remove(&above);
            root = above;
        }
    }

    /// Saves the selection in the history, before a jump to `next`.
    pub(crate) fn leave_for(&mut self, next: NodeId) {
        if let Some(left) = self.selected().filter(|&left| left != next) {
            self.place.back.push(left);
            self.place.forward.clear();
        }
    }

    pub(crate) fn jump(&mut self, node: NodeId) {
        self.leave_for(node);
        self.select(node);
        (self.evidence, self.place.graph.is_overview) = (None, Some(false));
    }

    pub(crate) fn say(&mut self, text: impl Into<String>) {
        self.notice = Some((text.into(), PLAIN));
    }

    pub(crate) fn complain(&mut self, text: impl Into<String>) {
        self.notice = Some((text.into(), BAD));
    }

    fn mention_warnings(&mut self, opening: &str) {
        if let count @ 1.. = self.model.warnings.len() {
            self.say(format!("{opening} {}. Press ! to read.", counted(count as u64, "warning")));
        }
    }

    /// What went wrong in reading the file or in the search: a title, and the message.
    pub(crate) fn error(&self) -> Option<(&'static str, String)> {
        match (&self.load_error, &self.session.ended) {
            (Some(error), _) => {
                Some(("The file has an error, so the last good model is shown", error.clone()))
            }
            (_, Some(Err(error @ Error::Fault(_)))) => {
                Some(("The model has a fault, and F shows the run to it", error.to_string()))
            }
            (_, Some(Err(error))) => Some(("The search stopped at an error", error.to_string())),
            _ => None,
        }
    }

    /// Searches the current model anew.
    pub(crate) fn search_again(&mut self, options: &Options) {
        let record = Record::new(&self.model.loaded, options);
        self.replace_session(record.expect("this model and target have had a record"));
    }

    fn replace_session(&mut self, record: Record) {
        let old = self.record();
        let named = |node| (node, old.state_text(old.node(node).state, usize::MAX));
        self.resume = self.selected().map(named).or(self.resume.take());
        self.session.stop();
        discard((
            mem::replace(&mut self.session, Session::start(record)),
            mem::take(&mut self.place),
        ));
    }

    pub(crate) fn reloaded(&mut self, read: Result<IndexedModel, Error>) {
        match read.and_then(|model| Ok((Record::new(&model.loaded, self.options())?, model))) {
            Ok((record, model)) => {
                self.queries.reload(&model.loaded);
                if matches!(self.evidence, Some(Subject::Query(_))) && self.shown_query().is_none()
                {
                    self.evidence = None;
                }
                self.visibility = self.visibility.carried_over(self.record(), &record);
                self.target_clocks = target_clocks(&record);
                let process =
                    self.automaton.process.filter(|&at| at < record.network().processes.len());
                let AutomatonView { shows_source, is_open, .. } = self.automaton;
                self.automaton =
                    AutomatonView { process, shows_source, is_open, ..AutomatonView::default() };
                discard(mem::replace(&mut self.model, model));
                self.replace_session(record);
                (self.simulator, self.comparison, self.zone, self.spotlight) = Default::default();
                self.dialog.take_if(|dialog| matches!(dialog, Dialog::Visibility { .. }));
                self.load_error = None;
                self.found_text = None;
                self.say("Reloaded.");
                self.mention_warnings("Reloaded, with");
            }
            Err(error) => (self.load_error, self.shows_error) = (Some(error.to_string()), true),
        }
    }

    pub(crate) fn is_busy(&self) -> bool {
        self.is_searching()
            || self.watcher.as_ref().is_some_and(|watcher| watcher.reading.is_running())
            || self.place.finding.is_running()
            || self.exporting.is_running()
            || self.place.run.job.is_running()
            || self.place.ranking.job.is_running()
            || self.simulator.job.is_running()
    }

    /// Whether there is work that the user can stop.
    pub(crate) fn is_searching(&self) -> bool {
        self.session.is_busy() || self.comparison.job.is_running() || self.queries.is_busy()
    }
}

fn target_clocks(record: &Record) -> Vec<usize> {
    let network = record.network();
    let Some(target) = &record.options.target else { return Vec::new() };
    let named: Vec<_> =
        target.locations.iter().flat_map(|name| find_location(network, name)).collect();
    let is_wanted = |id: LocationId| {
        let has_label = |&label: &u32| target.labels.contains(&network.labels[label as usize]);
        named.contains(&id) || network.location(id).labels.iter().any(has_label)
    };
    let entries = network.edges.iter().filter(|edge| is_wanted(edge.target)).take(100);
    let atoms = entries.flat_map(|edge| network.guard(edge).clock_atoms());
    first_clocks(network, atoms.flat_map(|atom| [&atom.plus, &atom.minus]))
}
