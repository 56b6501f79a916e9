//! A whole state in words: what its step changed stands out, and what never changes is faint.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::Behaviour;
use crate::app::explorer::explain::explanation::ROW;
use crate::app::explorer::explain::source_view::SourceView;
use crate::app::explorer::explain::timed_run::TimedRun;
use crate::app::explorer::explain::visibility::Part;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::screen::{Screen, padded};
use crate::app::explorer::widgets::theme::{CHANGED, DIM, PLAIN};
use crate::app::explorer::widgets::views::Pane;
use crate::base::Clock;
use crate::model::Network;
use crate::model::listing::Origin;

/// The most values that are put in words.
const MOST: usize = 400;
/// Among more parts than this, those that a step has changed come first.
const MANY: usize = 12;

pub(crate) struct NodeState;

fn words(
    explorer: &Explorer,
    mut parts: Vec<Part>,
    state: &[u64],
    before: Option<&[u64]>,
) -> Vec<Span<'static>> {
    let (record, network) = (explorer.record(), explorer.record().network());
    let has_changed =
        |part: &Part| before.is_some_and(|before| part.differs(network, state, before));
    if parts.len() > MANY {
        parts.sort_by_key(|part| (!has_changed(part), !part.varies(record)));
    }
    let word = |part: &Part| {
        let style = if has_changed(part) {
            CHANGED
        } else if part.varies(record) {
            PLAIN
        } else {
            DIM
        };
        Span::styled(part.text(network, state), style)
    };
    parts.iter().take(MOST).map(word).collect()
}

/// The locations and integers after the moment `end`, against those before the moment `start`.
pub(super) fn state_words(
    explorer: &Explorer,
    timed: &TimedRun,
    start: usize,
    end: usize,
) -> Vec<Span<'static>> {
    let before = start.checked_sub(1).map(|before| &*timed.moments[before].state);
    let network = timed.network();
    let mut parts: Vec<_> = explorer.visibility.parts(network).collect();
    if let Some(listing) = &network.listing {
        // The positions and the frames of a program's threads have rows of their own.
        parts.retain(|part| matches!(*part, Part::Cell(at) if listing.origins[network.cells[at].array as usize] == Origin::Lasting));
    }
    words(explorer, parts, &timed.moments[end].state, before)
}

/// What each thread of a program is doing. Gives the area that is left.
pub(super) fn draw_threads(
    explorer: &Explorer,
    source: &SourceView,
    screen: &mut Screen<'_>,
    mut area: Rect,
) -> Rect {
    let sentences = explorer.lanes().into_iter().filter_map(|process| source.sentence(process));
    for sentence in sentences.take(area.height.into()) {
        area = screen.text(area, &sentence, PLAIN, 3);
    }
    area
}

/// The clocks that a run shows. Those that a program does not declare are left out.
pub(super) fn clocks_of(explorer: &Explorer, network: &Network) -> impl Iterator<Item = usize> {
    let is_generated = |clock: usize| {
        network.listing.iter().any(|it| it.generated_clocks.contains(&(clock as Clock)))
    };
    explorer.visibility.clocks(network.clock_count() + 1).filter(move |&clock| !is_generated(clock))
}

/// The clocks after `moment`, with those that it has set standing out.
pub(super) fn clock_words(
    explorer: &Explorer,
    timed: &TimedRun,
    moment: usize,
) -> Vec<Span<'static>> {
    let word = |clock: usize| {
        let (value, is_set) = timed.clock(moment, clock);
        Span::styled(
            format!("{}={value}", explorer.record().clocks[clock]),
            if is_set { CHANGED } else { PLAIN },
        )
    };
    clocks_of(explorer, timed.network()).take(MOST).map(word).collect()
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
        let parts = explorer.visibility.parts(record.network()).collect();
        let rest = screen.words(padded(area), words(explorer, parts, state, before), most);
        let zone = explorer.visibility.zone_text(record, &record.zone(node), 4 * ROW);
        screen.text(rest, &zone, PLAIN, usize::MAX);
    }
}
