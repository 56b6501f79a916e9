//! The state of the selected node. What its step changed stands out, and what never changes is
//! faint.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::Behaviour;
use crate::app::explorer::explain::explanation::ROW;
use crate::app::explorer::explain::visibility::Part;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::screen::{Screen, padded};
use crate::app::explorer::widgets::theme::{CHANGED, DIM, PLAIN};
use crate::app::explorer::widgets::views::Pane;

/// The most processes, and the most variables, that are put in words.
const MOST: usize = 200;

pub(crate) struct NodeState;

/// The locations and then the variables, in the order of the model.
fn words(explorer: &Explorer, state: &[u64], before: Option<&[u64]>) -> Vec<Span<'static>> {
    let (record, network) = (explorer.record(), explorer.record().network());
    let style = |parts: &[Part]| {
        if before.is_some_and(|before| parts.iter().any(|it| it.differs(network, state, before))) {
            CHANGED
        } else if parts.iter().any(|part| part.varies(record)) {
            PLAIN
        } else {
            DIM
        }
    };
    let mut words = Vec::new();
    for part in explorer.visibility.processes(network).take(MOST).map(Part::Process) {
        words.push(Span::styled(part.text(network, state), style(&[part])));
    }
    for variable in explorer.shown_variables().take(MOST) {
        let parts: Vec<_> = variable.cells(network).map(|at| Part::Cell(at as usize)).collect();
        let text = format!("{}={}", variable.name, variable.compact(network, state));
        words.push(Span::styled(text, style(&parts)));
    }
    words
}

impl Behaviour for NodeState {
    fn pane(&self) -> Pane {
        Pane::NodeState
    }

    fn title(&self, explorer: &Explorer) -> String {
        match explorer.selected() {
            Some(node) if explorer.has_stack() => format!("{node} in {}", explorer.selected_root()),
            node => node.map_or("State".into(), |node| node.to_string()),
        }
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let (record, Some(node)) = (explorer.record(), explorer.selected()) else { return };
        let (state, before) = explorer.states_of(node);
        let most = usize::from(area.height).saturating_sub(1).max(1);
        let rest = screen.words(padded(area), words(explorer, state, before), most);
        let zone = explorer.visibility.zone_text(record, &record.zone(node), 4 * ROW);
        screen.text(rest, &zone, PLAIN, usize::MAX);
    }
}
