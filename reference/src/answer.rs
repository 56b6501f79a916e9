//! What a search finds, and the bookkeeping that all searches share.

use std::collections::BTreeSet;

use crate::error::{Error, Refusal};
use crate::model::{Edge, Model, Stack, StackAction};
use crate::network::{Index, Network};
use crate::precision::{Precision, QueryTests};
use crate::restriction::Restriction;
use crate::state::State;
use crate::time::Ages;
use crate::unfolding::{ControlState, Unfolding};
use crate::watch::{Halt, Progress, Watch};
use crate::written::{Layout, deepen};

/// What a search found.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Answer {
    /// The discrete states that a run reaches with all stacks empty.
    pub empty_stack: BTreeSet<State>,
    /// The discrete states that a run reaches with any stacks.
    pub any_stack: BTreeSet<State>,
    /// The nodes stored, summed over all roots.
    pub nodes: u64,
    /// The roots; 0 for a search that keeps the stack itself.
    pub roots: u64,
    /// Whether the search came to its end without being stopped.
    pub complete: bool,
    /// Whether a push was left out for lack of room, so that more states may be reachable.
    pub bound_hit: bool,
    /// The control states that the current search has reached.
    reached: BTreeSet<usize>,
}

impl Answer {
    pub(crate) fn count_node(
        &mut self,
        unfolding: &Unfolding,
        control: usize,
        empty_stack: bool,
    ) -> Result<(), Halt> {
        let ControlState { state, written, is_too_high, .. } = &unfolding.control_states[control];
        let empty_stack = empty_stack && written.is_empty();
        self.bound_hit |= is_too_high;
        self.reached.insert(control);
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
    layout: &Layout,
    restriction: Option<&Restriction>,
    query_tests: QueryTests,
    mut search: impl FnMut(&Unfolding, &[Precision]) -> Result<(Vec<usize>, T), Halt>,
) -> Result<T, Halt> {
    let mut unfolding = Unfolding::new(network, layout.clone(), restriction)?;
    let (mut frontier, mut lookahead) = (Vec::from_iter(0..unfolding.initial), 256);
    let mut looks_ahead = true;
    loop {
        unfolding.unfold(&frontier, if looks_ahead { lookahead } else { 0 })?;
        let precisions = match unfolding.precisions(query_tests) {
            // The loop that makes the constants grow may be unreachable. Start again, and unfold
            // only the control states that are reached.
            Err(Halt::Failed(Error::Refused(Refusal::Unbounded))) if looks_ahead => {
                (unfolding, looks_ahead) =
                    (Unfolding::new(network, layout.clone(), restriction)?, false);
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

/// The reachable states, as far as `search` gets before `stop` returns true. With a `height`, one
/// search writes out all stacks but the first up to that height. Without a `height`, the height
/// grows until it suffices.
pub(crate) fn answer(
    model: &Model,
    ages: Ages,
    height: Option<usize>,
    stop: impl FnMut(Progress) -> bool,
    mut search: impl FnMut(&Unfolding, &[Precision], &mut Answer) -> Result<(), Halt>,
) -> Result<Answer, Error> {
    let (index, mut answer) = (&Index::new(model)?, Answer::default());
    let run = |watch: &Watch| {
        let network = Network { model, index, watch };
        let mut with_layout = |layout: Layout| {
            let round = |unfolding: &Unfolding, precisions: &[Precision]| {
                (answer.nodes, answer.roots, answer.bound_hit) = (0, 0, false);
                search(unfolding, precisions, &mut answer)?;
                Ok((Vec::from_iter(std::mem::take(&mut answer.reached)), !answer.bound_hit))
            };
            unfold(network, &layout, None, &|_, _| Ok(vec![]), round)
        };
        let first = model.stacks().first().copied().unwrap_or(Stack::Shared);
        match height {
            Some(height) => with_layout(Layout::new(model, ages, first, height)).map(drop),
            None => deepen(network, ages, with_layout),
        }
    };
    match Watch::over(stop, run) {
        Ok(()) => Ok(Answer { complete: true, ..answer }),
        Err(Halt::Stopped) => Ok(answer),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// For each symbol, the largest constant that its age on `stack` is compared with, or `None` if
/// ages are ignored or no pop tests that age.
pub(crate) fn age_constants(model: &Model, ages: Ages, stack: Stack) -> Vec<Option<i64>> {
    let mut max_constants = vec![None; model.symbols.len()];
    for edge in
        model.edges.iter().filter(|edge| ages == Ages::Enforced && edge.acts_on() == Some(stack))
    {
        if let StackAction::Pop(symbol, bounds) = &edge.stack {
            let largest = bounds.iter().map(|&(_, bound)| bound.max(0)).max();
            if let Some(old) = max_constants.get_mut(*symbol) {
                *old = largest.max(*old);
            }
        }
    }
    max_constants
}

/// Refuses enforced age bounds, for the searches that do not keep the stack.
pub(crate) fn refuse_ages(model: &Model, ages: Ages) -> Result<(), Refusal> {
    let has_bounds =
        |edge: &Edge| matches!(&edge.stack, StackAction::Pop(_, all) if !all.is_empty());
    if ages == Ages::Enforced && model.edges.iter().any(has_bounds) {
        Err(Refusal::Ages)
    } else {
        Ok(())
    }
}
