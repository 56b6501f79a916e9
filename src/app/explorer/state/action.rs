//! What a pane may ask for. Panes only read the explorer.

use super::dialog::Purpose;
use super::run_view::Subject;
use super::simulator::SimulatorAction;
use crate::app::explorer::explain::outline::Fold;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::diagram::ViewportAction;
use crate::app::explorer::widgets::views::{Pane, View};
use crate::model::LocationId;
use crate::search::{NodeId, RootId};

pub(crate) enum Action {
    Say(String),
    /// Opens a prompt with this text in it.
    Prompt(Purpose, String),
    Show(View),
    Focus(Pane),
    /// Puts a pane's cursor on a row.
    Point(Pane, usize),
    /// Hands a command to another pane.
    Send(Pane, Command),
    /// Moves the selection, and the drawing with it.
    Select(NodeId),
    SelectInDrawing(NodeId),
    /// Saves the selection in the history, before a move to this node.
    Leave(NodeId),
    /// Does `Leave` and then `Select` for this node, and switches from the overview to the nodes.
    Jump(NodeId),
    Find(String),
    FoldRoot(RootId),
    Fold(Fold),
    /// Draws the roots, or the nodes.
    Overview(bool),
    Viewport(Drawing, ViewportAction),
    SelectLocation(LocationId),
    ScrollSource(usize, isize),
    ScrollZone(isize, isize),
    Simulate(SimulatorAction),
    Ask(String),
    RemoveQuery(usize),
    StoreQuery(String),
    ShowRun(Subject),
    /// Moves forward by this many places in the list of the queries' runs.
    NextRun(isize),
    /// Gives the variable of this name a lane in the timeline, or takes it away.
    Watch(String),
    ZoomGantt(isize),
    Scroll(Pane, isize),
    /// Shows the automaton of one process in the Model view.
    OpenProcess(usize),
}

#[derive(Clone, Copy)]
pub(crate) enum Drawing {
    Nodes,
    Roots,
    Automaton,
}
