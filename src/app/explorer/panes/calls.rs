//! The callers of the selected root, and its exits.

use ratatui::layout::Rect;
use ratatui::text::Span;

use super::behaviour::{Behaviour, draw_rows};
use crate::app::explorer::explain::search_step;
use crate::app::explorer::state::action::Action;
use crate::app::explorer::state::explorer::Explorer;
use crate::app::explorer::widgets::command::Command;
use crate::app::explorer::widgets::hints::Hint;
use crate::app::explorer::widgets::screen::Screen;
use crate::app::explorer::widgets::theme::{colour, dim};
use crate::app::explorer::widgets::views::Pane;
use crate::base::text::counted;
use crate::evidence::graph::{Kind, StepId};
use crate::model::EdgeId;
use crate::search::Event;

pub(crate) struct Calls;

fn step(explorer: &Explorer, row: usize) -> StepId {
    let root = explorer.record().root(explorer.selected_root());
    root.calls.get(row).copied().unwrap_or_else(|| root.exits[row - root.calls.len()])
}

impl Behaviour for Calls {
    fn pane(&self) -> Pane {
        Pane::Calls
    }

    fn title(&self, explorer: &Explorer) -> String {
        let root = explorer.record().root(explorer.selected_root());
        format!(
            "{}, {}",
            counted(root.calls.len() as u64, "caller"),
            counted(root.exits.len() as u64, "exit")
        )
    }

    fn hints(&self, _: &Explorer) -> &'static [Hint] {
        &[("↑↓", "move"), ("Enter", "go to its node")]
    }

    fn rows(&self, explorer: &Explorer) -> usize {
        let root = explorer.record().root(explorer.selected_root());
        root.calls.len() + root.exits.len()
    }

    fn act(&self, explorer: &Explorer, command: Command) -> Option<Vec<Action>> {
        let row = self.cursor(explorer).filter(|_| command == Command::Enter)?;
        let (node, _) = search_step::source(explorer.record(), step(explorer, row))?;
        Some(vec![Action::Jump(node)])
    }

    fn edges(&self, explorer: &Explorer) -> Option<Vec<EdgeId>> {
        let (_, transition) =
            search_step::source(explorer.record(), step(explorer, Calls.cursor(explorer)?))?;
        Some(explorer.record().transition(transition).edges.to_vec())
    }

    fn draw(&self, explorer: &Explorer, screen: &mut Screen<'_>, area: Rect) {
        let record = explorer.record();
        let if_empty =
            format!("No push leads into {}, and no pop out of it.", explorer.selected_root());
        draw_rows(self, explorer, screen, area, &if_empty, |row| {
            let step = step(explorer, row);
            let action = |transition| record.stack_text(transition).unwrap_or_default();
            match record.event(step) {
                Event::Pushed { from, transition, .. } => vec![
                    Span::styled(format!("◄━ {}", action(transition)), colour(Kind::Push)),
                    format!(" by {}", record.node(from).root).into(),
                    dim(format!(" at {from}")),
                ],
                Event::Popped { from, transition, state, .. } => vec![
                    Span::styled(format!("╍► {}", action(transition)), colour(Kind::Pop)),
                    format!(" to {}", explorer.brief_state(state, from)).into(),
                    dim(if search_step::lacks_caller(record, step) {
                        ", unused".into()
                    } else {
                        format!(" at {from}")
                    }),
                ],
                _ => Vec::new(),
            }
            .into()
        });
    }
}
