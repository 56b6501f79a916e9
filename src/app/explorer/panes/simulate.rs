//! The steps that the simulator offers, and why the others are blocked.

use num_traits::Zero;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::{Behaviour, draw_rows, no_node};
use crate::Stack;
use crate::app::explorer::explain::edge_code;
use crate::app::explorer::explain::simulation::Simulation;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::dialog::Purpose;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::simulator::{Simulator, SimulatorAction};
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, split_bottom, wrapped};
use crate::app::explorer::widgets::theme::{BAD, DIM, PLAIN, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::model::EdgeId;

/// The random steps that one key takes.
const BURST: usize = 100;

pub(crate) struct Choices;

/// What the title adds when the run stands in the target.
fn target_note(explorer: &Explorer, simulation: &Simulation) -> &'static str {
    let timed = &simulation.outline.timed;
    let last = &timed.moments[timed.last()];
    if !explorer.record().meets_target(timed.network().locations_in(&last.state)) {
        ""
    } else if last.height == 0 || explorer.options().stack == Stack::Any {
        "★ The target. "
    } else {
        "★ The target, inside a call. "
    }
}

impl Behaviour for Choices {
    fn pane(&self) -> Pane {
        Pane::Choices
    }

    fn title(&self, explorer: &Explorer) -> String {
        let Some(simulation) = &explorer.simulator.simulation else { return "Next step".into() };
        let possible = simulation.offers.iter().filter(|offer| offer.delay.is_ok()).count();
        let text = match (possible, simulation.offers.len() - possible) {
            _ if simulation.refusal.is_some() => "Next step".into(),
            _ if simulation.offers.iter().any(|offer| offer.is_faulty) => {
                format!("A step meets a fault; {possible} possible")
            }
            (0, 0) => "No step is possible".into(),
            (0, blocked) => format!("No step is possible: {blocked} blocked"),
            (_, 0) => format!("Next step: {possible} possible"),
            (_, blocked) => format!("Next step: {possible} possible, {blocked} blocked"),
        };
        format!("{}{text}", target_note(explorer, simulation))
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[
            ("Enter", "take"),
            ("Space", "random"),
            ("+", "100 random"),
            ("u", "undo"),
            ("w", "wait"),
            ("i", "restart"),
        ]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.simulator.simulation.as_ref().map_or(0, |simulation| simulation.offers.len())
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        Some(vec![match command {
            Command::Enter => Action::Simulate(SimulatorAction::Take(self.cursor(explorer)?)),
            Command::Fold => Action::Simulate(SimulatorAction::Random),
            Command::Widen(1..) => Action::Simulate(SimulatorAction::RandomSteps(BURST)),
            Command::Wait => Action::Prompt(Purpose::Wait, String::new()),
            Command::Undo => Action::Simulate(SimulatorAction::Undo),
            Command::Initial => Action::Simulate(SimulatorAction::StartAgain),
            _ => return None,
        }])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        let simulation = explorer.simulator.simulation.as_ref()?;
        Some(simulation.offers[self.cursor(explorer)?].edges.clone())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Simulator { simulation, failure, .. } = &explorer.simulator;
        let network = explorer.record().network();
        let (Some(simulation), Some(cursor)) = (simulation, self.cursor(explorer)) else {
            let why = match simulation.as_ref().map_or(failure, |simulation| &simulation.refusal) {
                Some(why) => why,
                None if simulation.is_some() && network.listing.is_some() => {
                    "Each thread is done, or waits for what cannot come. Press u to go back."
                }
                None if simulation.is_some() => {
                    "No edge leaves these locations. Press u to go back."
                }
                None if explorer.selected().is_some() => "Starting…",
                None => no_node(explorer),
            };
            return draw_rows(self, explorer, screen, area, why, |_| "".into());
        };
        let ages = simulation.outline.timed.ages;
        let step_text = |edges: &[EdgeId]| network.step_text(edges, &|_| Vec::new(), ages);
        let offer = &simulation.offers[cursor];
        let (verdict, style) = match &offer.delay {
            Ok(delay) if delay.is_zero() => ("Possible now.".into(), DIM),
            Ok(delay) => (format!("Possible after a delay of {delay}."), DIM),
            Err(why) if offer.is_faulty => (format!("It meets {why}."), BAD),
            Err(why) => (format!("Blocked: {why}."), BAD),
        };
        let code = match edge_code::in_full(network, &offer.edges) {
            none if none.is_empty() && network.listing.is_some() => step_text(&offer.edges),
            code => code,
        };
        let wanted = [&verdict, &code].map(|text| wrapped(text, area.width - 1).len());
        let wanted = 1 + (wanted[0] + wanted[1]).max(3);
        let (list, details) = split_bottom(area, wanted.min(usize::from(area.height) * 3 / 5));
        draw_rows(self, explorer, screen, list, "", |row| {
            let offer = &simulation.offers[row];
            let (delay, style) = match &offer.delay {
                Ok(delay) => (format!("+{delay}"), PLAIN),
                Err(_) if offer.is_faulty => ("!".into(), BAD),
                Err(_) => ("✗".into(), DIM),
            };
            let text = Span::styled(format!("{delay:<3} {}", step_text(&offer.edges)), style);
            let code = edge_code::in_full(network, &offer.edges);
            vec![text, dim(format!("  {code}").trim_end())].into()
        });
        let details = padded(screen.rule(details));
        let rest = screen.text(details, &verdict, style, usize::MAX);
        screen.text(rest, &code, PLAIN, usize::MAX);
    }
}
