//! Which part of the zone graph, and of the automata, is drawn.

use std::cell::RefCell;

use crate::app::explorer::widgets::diagram::Viewport;
use crate::model::LocationId;

#[derive(Default)]
pub(crate) struct GraphView {
    pub(crate) nodes: Viewport,
    pub(crate) roots: Viewport,
    /// Whether the roots are drawn in place of the nodes. While this is `None`, the roots are drawn
    /// if there are several and the nodes do not fit.
    pub(crate) is_overview: Option<bool>,
}

#[derive(Default)]
pub(crate) struct AutomatonView {
    pub(crate) viewport: Viewport,
    /// One viewport for each process, for the drawing of all automata together.
    pub(crate) grid: RefCell<Vec<Viewport>>,
    /// Whether the Model view has one automaton open, and not all together.
    pub(crate) is_open: bool,
    /// The process that the user has chosen, and the location that they have walked to.
    pub(crate) process: Option<usize>,
    pub(crate) cursor: Option<LocationId>,
    /// Whether the model's text is shown in place of the automaton. `None` until the user chooses.
    pub(crate) shows_source: Option<bool>,
}
