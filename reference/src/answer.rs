//! What a search finds, and the bookkeeping that all searches share.

use std::collections::BTreeSet;

use crate::error::{Error, Refusal};
use crate::model::{Model, StackAction};
use crate::network::{Index, Network};
use crate::precision::{Precision, QueryTests};
use crate::restriction::Restriction;
use crate::state::State;
use crate::time::Ages;
use crate::unfolding::Unfolding;
use crate::watch::{Halt, Progress, Watch};

/// What a search found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The discrete states that a run reaches with an empty stack.
    pub empty_stack: BTreeSet<State>,
    /// The discrete states that a run reaches with any stack.
    pub any_stack: BTreeSet<State>,
    /// The nodes stored, summed over all roots.
    pub nodes: u64,
    /// The roots; 0 for a search that keeps the stack itself.
    pub roots: u64,
    /// Whether the search came to its end without being stopped.
    pub complete: bool,
    /// Whether a push was left out for lack of room, so that more states may be reachable.
    pub bound_hit: bool,
}

impl Answer {
    pub(crate) fn count_node(
        &mut self,
        unfolding: &Unfolding,
        control: usize,
        empty_stack: bool,
    ) -> Result<(), Halt> {
        let state = &unfolding.control_states[control].state;
        self.nodes += 1;
        if !self.any_stack.contains(state) {
            self.any_stack.insert(state.clone());
        }
        if empty_stack && !self.empty_stack.contains(state) {
            self.empty_stack.insert(state.clone());
        }
        unfolding.network.watch.count_node(state, empty_stack)
    }
}

/// Runs `search` on ever larger parts of the unfolding, until the search stays within the unfolded
/// part, and returns its last result. `search` also returns the control states that it reaches.
///
/// This is sound because every run of a part is a run of the model. It is complete because a run
/// can leave the part only through a control state on its frontier.
pub(crate) fn unfold<T>(
    network: Network,
    restriction: Option<&Restriction>,
    query_tests: QueryTests,
    mut search: impl FnMut(&Unfolding, &[Precision]) -> Result<(Vec<usize>, T), Halt>,
) -> Result<T, Halt> {
    let mut unfolding = Unfolding::new(network, restriction)?;
    let (mut frontier, mut lookahead) = (Vec::from_iter(0..unfolding.initial), 256);
    let mut looks_ahead = true;
    loop {
        unfolding.unfold(&frontier, if looks_ahead { lookahead } else { 0 })?;
        let precisions = match unfolding.precisions(query_tests) {
            // The loop that makes the constants grow may be unreachable. Start again, and unfold
            // only the control states that are reached.
            Err(Halt::Failed(Error::Refused(Refusal::Unbounded))) if looks_ahead => {
                (unfolding, looks_ahead) = (Unfolding::new(network, restriction)?, false);
                frontier = Vec::from_iter(0..unfolding.initial);
                continue;
            }
            precisions => precisions?,
        };
        network.watch.nodes.set(0);
        network.watch.check()?;
        let (reached, result) = search(&unfolding, &precisions)?;
        (frontier, lookahead) = (unfolding.frontier(&reached), 256 + 16 * reached.len());
        if frontier.is_empty() {
            return Ok(result);
        }
    }
}

/// The reachable states, as far as `search` gets before `stop` returns true.
pub(crate) fn answer(
    model: &Model,
    stop: impl FnMut(Progress) -> bool,
    mut search: impl FnMut(&Unfolding, &[Precision], &mut Answer) -> Result<(), Halt>,
) -> Result<Answer, Error> {
    let (index, mut answer) = (&Index::new(model)?, Answer::default());
    let round = |unfolding: &Unfolding, precisions: &[Precision]| {
        (answer.nodes, answer.roots) = (0, 0);
        search(unfolding, precisions, &mut answer)?;
        Ok((answer.any_stack.iter().map(|state| unfolding.control_of(state)).collect(), ()))
    };
    let run =
        |watch: &Watch| unfold(Network { model, index, watch }, None, &|_, _| Ok(vec![]), round);
    match Watch::over(stop, run) {
        Ok(()) => Ok(Answer { complete: true, ..answer }),
        Err(Halt::Stopped) => Ok(answer),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// For each symbol, the largest constant that its age is compared with, if that counts.
pub(crate) fn age_constants(model: &Model, ages: Ages) -> Vec<Option<i64>> {
    let mut max_constants = vec![None; model.symbols.len()];
    for edge in model.edges.iter().filter(|_| ages == Ages::Enforced) {
        if let StackAction::Pop(symbol, bounds) = &edge.stack {
            let largest = bounds.iter().map(|&(_, bound)| bound.max(0)).max();
            max_constants.get_mut(*symbol).into_iter().for_each(|old| *old = largest.max(*old));
        }
    }
    max_constants
}

/// Refuses enforced age bounds, for the searches that do not keep the stack.
pub(crate) fn refuse_ages(model: &Model, ages: Ages) -> Result<(), Refusal> {
    if age_constants(model, ages).iter().any(Option::is_some) { Err(Refusal::Ages) } else { Ok(()) }
}
