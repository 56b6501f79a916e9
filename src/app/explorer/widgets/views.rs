//! The names of the views and of their panes.

/// In the order of their keys. Those from [`View::Graph`] on are the pages of the zone graph.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum View {
    Queries,
    Run,
    Simulate,
    Model,
    Graph,
    Zone,
    WhyNot,
    Search,
    Summary,
}

impl View {
    pub(crate) const ALL: [Self; 9] = [
        Self::Queries,
        Self::Run,
        Self::Simulate,
        Self::Model,
        Self::Graph,
        Self::Zone,
        Self::WhyNot,
        Self::Search,
        Self::Summary,
    ];
    pub(crate) const TABS: &[Self] = Self::ALL.split_at(Self::Graph as usize + 1).0;
    pub(crate) const PAGES: &[Self] = Self::ALL.split_at(Self::Graph as usize).1;

    /// The view's name, and the pane that has the focus at first.
    pub(crate) fn parts(self) -> (&'static str, Pane) {
        match self {
            Self::Queries => ("Queries", Pane::Queries),
            Self::Run => ("Run", Pane::Run),
            Self::Simulate => ("Simulate", Pane::Choices),
            Self::Model => ("Model", Pane::Automaton),
            Self::Graph => ("Nodes", Pane::Graph),
            Self::Zone => ("Zone", Pane::Zone),
            Self::WhyNot => ("Why not", Pane::WhyNot),
            Self::Search => ("Search", Pane::Search),
            Self::Summary => ("Summary", Pane::Locations),
        }
    }

    pub(crate) fn is_of_graph(self) -> bool {
        self >= Self::Graph
    }

    /// The tab under which it is found.
    pub(crate) fn tab(self) -> Self {
        self.min(Self::Graph)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Pane {
    Queries,
    Answer,
    Timeline,
    Gantt,
    Run,
    Variables,
    Threads,
    Choices,
    History,
    Source,
    Automata,
    Automaton,
    Transitions,
    Roots,
    Nodes,
    Calls,
    Graph,
    Edges,
    Zone,
    NodeState,
    WhyNot,
    Search,
    Work,
    Rule,
    Overview,
    Locations,
    Largest,
}

impl Pane {
    pub(crate) const COUNT: usize = Self::Largest as usize + 1;

    pub(crate) fn takes_focus(self) -> bool {
        !matches!(
            self,
            Self::Work
                | Self::Rule
                | Self::Overview
                | Self::NodeState
                | Self::Timeline
                | Self::Gantt
                | Self::Answer
        )
    }

    /// Whether its rows are a list, in which the cursor has a position to show.
    pub(crate) fn is_list(self) -> bool {
        !matches!(self, Self::Graph | Self::Automaton | Self::Roots | Self::Variables)
    }
}
