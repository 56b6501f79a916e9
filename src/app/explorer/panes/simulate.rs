//! Simulation by hand: the steps on offer, the configuration, and the run so far.

use num_traits::Zero;
use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::{Behaviour, draw_rows, no_node};
use super::run::moment_row;
use super::state::{clocks_of, draw_threads, state_words};
use crate::Stack;
use crate::app::explorer::explain::explanation::ROW;
use crate::app::explorer::explain::simulation::Simulation;
use crate::app::explorer::explain::source_view::SourceView;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::dialog::Purpose;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::state::simulator::{Simulator, SimulatorAction};
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::{Screen, padded, split_bottom, split_top};
use crate::app::explorer::widgets::theme::{BAD, DIM, GOOD, PLAIN, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::evidence::graph::joined;
use crate::model::EdgeId;

pub(crate) struct Choices;
pub(crate) struct Configuration;
pub(crate) struct History;

impl Behaviour for Choices {
    fn pane(&self) -> Pane {
        Pane::Choices
    }

    fn title(&self, explorer: &Explorer) -> String {
        match &explorer.simulator.simulation {
            Some(simulation)
                if simulation.refusal.is_none()
                    && simulation.offers.iter().all(|offer| offer.delay.is_err()) =>
            {
                "No step is possible".into()
            }
            _ => "Next step, and its delay".into(),
        }
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("Enter", "take"), ("u", "undo"), ("w", "wait"), ("i", "restart"), ("R", "from the node")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer.simulator.simulation.as_ref().map_or(0, |simulation| simulation.offers.len())
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        Some(vec![match command {
            Command::Enter => Action::Simulate(SimulatorAction::Take(self.cursor(explorer)?)),
            Command::Wait => Action::Prompt(Purpose::Wait, String::new()),
            Command::Undo => Action::Simulate(SimulatorAction::Undo),
            Command::Initial => Action::Simulate(SimulatorAction::StartAgain),
            _ => return None,
        }])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(
            explorer.simulator.simulation.as_ref()?.offers[Choices.cursor(explorer)?].edges.clone(),
        )
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Simulator { simulation, failure, .. } = &explorer.simulator;
        let (Some(simulation), Some(cursor)) = (simulation, Choices.cursor(explorer)) else {
            let why = match simulation.as_ref().map_or(failure, |simulation| &simulation.refusal) {
                Some(why) => why,
                None if simulation.is_some() => "No edge leads on from here. Press u to go back.",
                None if explorer.selected().is_some() => "Starting…",
                None => no_node(explorer),
            };
            return draw_rows(self, explorer, screen, area, why, |_| "".into());
        };
        let (network, (list, details)) =
            (simulation.timed.network(), split_bottom(area, 5.min(usize::from(area.height) / 2)));
        draw_rows(self, explorer, screen, list, "", |row| {
            let offer = &simulation.offers[row];
            let (delay, style) = offer
                .delay
                .as_ref()
                .map_or(("no".into(), DIM), |delay| (format!("+{delay}"), PLAIN));
            let text = Span::styled(
                format!(
                    "{delay:<4} {}",
                    network.step_text(&offer.edges, &|_| Vec::new(), simulation.timed.ages)
                ),
                style,
            );
            vec![text, dim(format!("  {}", network.details_of(&offer.edges)))].into()
        });
        let (text, style) = match &simulation.offers[cursor].delay {
            Ok(delay) if delay.is_zero() => {
                ("Enter takes it at once. To take it later, wait with w first.".into(), DIM)
            }
            Ok(delay) => (
                format!(
                    "Enter waits for {delay} and takes it. To take it later, wait with w first."
                ),
                DIM,
            ),
            Err(why) => (format!("No delay enables it: {why}."), BAD),
        };
        let details = padded(screen.rule(details));
        let rest = screen.text(details, &text, style, usize::MAX);
        screen.text(rest, &network.details_of(&simulation.offers[cursor].edges), PLAIN, usize::MAX);
    }
}

impl Behaviour for Configuration {
    fn pane(&self) -> Pane {
        Pane::State
    }

    fn title(&self, explorer: &Explorer) -> String {
        let now =
            explorer.simulator.simulation.as_ref().map(|simulation| simulation.timed.run.now());
        now.map_or("State".into(), |now| format!("At time {now}"))
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Some(Simulation { timed, .. }) = &explorer.simulator.simulation else { return };
        let (moment, most) =
            (&timed.moments[timed.moments.len() - 1], (usize::from(area.height) / 4).max(1));
        let mut rest = screen.words(
            padded(area),
            state_words(explorer, timed, timed.last(), timed.last()),
            2 * most,
        );
        if explorer.record().meets_target(timed.locations(timed.last()).into_iter()) {
            let counts = moment.height == 0 || explorer.options().stack == Stack::Any;
            rest = screen.text(
                rest,
                if counts { "★ the target" } else { "★ but the stack is not empty" },
                GOOD,
                1,
            );
        }
        let value = |clock: usize| {
            format!("{}={}", explorer.record().clocks[clock], timed.run.clocks()[clock - 1])
        };
        let clocks = clocks_of(explorer, timed.network()).map(value);
        rest = screen.text(rest, &joined(clocks, "  ", 4 * ROW), PLAIN, most);
        if let Some(source) = SourceView::of(timed, timed.last()) {
            draw_threads(explorer, &source, screen, rest);
            return;
        }
        if !explorer.has_stack() {
            return;
        }
        let (head, rest) = split_top(screen.rule(rest), 1);
        let heading = if moment.height == 0 {
            "The stack is empty.".into()
        } else {
            format!("{}, top first", counted(moment.height as u64, "symbol"))
        };
        screen.line(head, 0, dim(heading));
        for (row, call) in timed.open_calls(timed.last()).take(rest.height.into()).enumerate() {
            let (name, age) = (
                timed.symbol(call),
                timed.run.now() - &timed.moments[timed.calls[call].pushed].now,
            );
            screen.line(rest, row, vec![name.into(), dim(format!("  age {age}"))]);
        }
    }
}

impl Behaviour for History {
    fn pane(&self) -> Pane {
        Pane::History
    }

    fn title(&self, _: &Explorer) -> String {
        "The run so far".into()
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "step"), ("u", "undo")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        explorer
            .simulator
            .simulation
            .as_ref()
            .map_or(0, |simulation| simulation.timed.moments.len())
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        Some(
            explorer.simulator.simulation.as_ref()?.timed.moments[History.cursor(explorer)?]
                .edges
                .clone(),
        )
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let Some(simulation) = &explorer.simulator.simulation else { return };
        draw_rows(self, explorer, screen, area, "", |at| {
            moment_row(&simulation.timed, at, None, "", area.width)
        });
    }
}
