//! The variables and edges that a question can see.

use super::objective::{Aim, Objective};
use crate::base::{Budget, Clock, Limit};
use crate::model::network::StackAction;
use crate::model::query::Formula;
use crate::model::{EdgeId, Footprint, Network, clock_variable};

pub(crate) struct Visibility {
    /// For each cell and then each clock: whether some objective reads it.
    variables: Vec<bool>,
    /// For each location: whether some objective names it.
    locations: Vec<bool>,
    cell_count: usize,
    /// Whether some objective seeks a deadlock, and whether one seeks a state that is no deadlock.
    pub(crate) seeks_deadlock: bool,
    pub(crate) seeks_no_deadlock: bool,
    /// Whether the order of the visible steps matters, and not only the states that they lead to.
    pub(crate) sees_order: bool,
}

impl Visibility {
    pub(crate) fn of(network: &Network, objectives: &[Objective<'_>]) -> Self {
        let variables = clock_variable(network, network.clock_count() as Clock + 1) as usize;
        let mut visibility = Self {
            variables: vec![false; variables],
            locations: vec![false; network.locations.len()],
            cell_count: network.cells.len(),
            seeks_deadlock: false,
            seeks_no_deadlock: false,
            sees_order: objectives.iter().any(|objective| matches!(objective.aim, Aim::Changes)),
        };
        let mut footprint = Footprint::new(network);
        for objective in objectives {
            visibility.note_deadlock(objective.formula, true);
            footprint = footprint.formula(objective.formula);
            footprint = match objective.aim {
                Aim::Integer(_, term) | Aim::Stacks(_, _, term) => footprint.term(term),
                Aim::Clock(_, clock, _) => footprint.clock_value(clock),
                Aim::Reach | Aim::All | Aim::Changes => footprint,
            };
        }
        for (variable, _) in footprint.accesses() {
            visibility.variables[variable as usize] = true;
        }
        for &location in &footprint.locations {
            visibility.locations[location as usize] = true;
        }
        visibility
    }

    fn note_deadlock(&mut self, formula: &Formula, is_sought: bool) {
        match formula {
            Formula::Deadlock if is_sought => self.seeks_deadlock = true,
            Formula::Deadlock => self.seeks_no_deadlock = true,
            Formula::Not(inner) => self.note_deadlock(inner, !is_sought),
            Formula::All(parts) | Formula::Any(parts) => {
                parts.iter().for_each(|part| self.note_deadlock(part, is_sought));
            }
            _ => {}
        }
    }

    /// For each cell: whether the question reads it.
    pub(crate) fn cells(&self) -> &[bool] {
        &self.variables[..self.cell_count]
    }

    /// The edges of `network` that change nothing that the question reads, and no stack.
    pub(crate) fn invisible_edges(
        &self,
        network: &Network,
        budget: &Budget,
    ) -> Result<InvisibleEdges, Limit> {
        let mut writes_visible = vec![None; network.programs.len()];
        let mut invisible = Vec::new();
        for edge in &network.edges {
            let names = |location: u32| self.locations[location as usize];
            let moves_visibly =
                edge.source != edge.target && (names(edge.source) || names(edge.target));
            if moves_visibly || edge.stack != StackAction::None {
                invisible.push(false);
                continue;
            }
            let known = &mut writes_visible[edge.program as usize];
            if known.is_none() {
                let footprint = Footprint::new(network).program(edge);
                budget.spend(footprint.effort())?;
                let mut accesses = footprint.accesses();
                *known = Some(
                    accesses.any(|(variable, writes)| writes && self.variables[variable as usize]),
                );
            }
            invisible.push(*known == Some(false));
        }
        Ok(InvisibleEdges(invisible))
    }
}

/// Says for each edge whether taking it leaves all that the question reads as it was.
pub(crate) struct InvisibleEdges(Vec<bool>);

impl InvisibleEdges {
    #[inline]
    pub(crate) fn contains_all(&self, edges: &[EdgeId]) -> bool {
        edges.iter().all(|&edge| self.0[edge as usize])
    }
}
