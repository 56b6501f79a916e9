//! What every pane does. A pane reads the explorer, and returns actions to change it.

use ratatui::layout::Rect;
use ratatui::text::Line;

use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Hit, List, Screen, padded};
use crate::app::explorer::widgets::theme::DIM;
use crate::app::explorer::widgets::views::Pane;
use crate::model::EdgeId;

pub(crate) trait Behaviour {
    fn pane(&self) -> Pane;

    /// Tells the pane the area within its border. This is called before `title`.
    fn resize(&self, _: &Explorer, _: Rect) {}

    fn title(&self, explorer: &Explorer) -> String;

    /// Draws inside the border. `area` is not empty.
    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect);

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[]
    }

    fn rows(&self, _: &Explorer) -> usize {
        0
    }

    /// Some panes take their cursor from the selection, and not from the row that was stored.
    fn cursor(&self, explorer: &Explorer) -> Option<usize> {
        let stored = explorer.cursors[self.pane() as usize];
        self.rows(explorer).checked_sub(1).map(|last| stored.min(last))
    }

    /// The actions to perform when the cursor moves to a row. The row always exists.
    fn pointed(&self, _: &Explorer, _row: usize) -> Vec<Action> {
        Vec::new()
    }

    /// Where the cursor goes when the user comes to this pane, or moves the selection from
    /// elsewhere.
    fn enter(&self, _: &Explorer) -> Option<usize> {
        None
    }

    /// The actions for a command, or `None` if the pane does not handle it. An unhandled `Move`
    /// moves the pane's cursor.
    fn act(&self, _: &Explorer, _: Command) -> Option<Vec<Action>> {
        None
    }

    /// The edges under the cursor, for the source to mark.
    fn edges(&self, _: &Explorer) -> Option<Vec<EdgeId>> {
        None
    }
}

/// Draws the rows of `pane` in `area`, or says `if_empty`.
pub(crate) fn draw_rows(
    pane: &dyn Behaviour,
    explorer: &Explorer,
    screen: &mut Screen<'_>,
    area: Rect,
    if_empty: &str,
    row: impl FnMut(usize) -> Line<'static>,
) {
    let (length, cursor, pane) = (pane.rows(explorer), pane.cursor(explorer), pane.pane());
    if length == 0 {
        screen.text(padded(area), if_empty, DIM, usize::MAX);
    }
    let (has_focus, window) = (explorer.focus == pane, &explorer.windows[pane as usize]);
    screen.list(area, List { length, cursor, has_focus, window }, |at| Hit::Row(pane, at), row);
}

/// What a pane about the selected node says while there is none.
pub(crate) fn no_node(explorer: &Explorer) -> &'static str {
    match &explorer.session.ended {
        None => "Searching…",
        Some(Ok(outcome)) if outcome.complete => {
            "There is no node: no initial state meets its invariants."
        }
        Some(_) => "The search stopped before its first node.",
    }
}
