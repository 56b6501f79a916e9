//! What a search finds, and the bookkeeping that all searches share.

use std::collections::BTreeSet;

use crate::model::{Model, StackAction};
use crate::precision::Precision;
use crate::skeleton::Skeleton;
use crate::{Ages, Error, Fault, Refusal, State};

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

/// What a search tells its `stop` callback, which it calls often and obeys at once.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress<'a> {
    /// The nodes stored now. A search starts afresh when it unfolds more of a large model.
    pub nodes: u64,
    /// The state of the node just stored, if that is the occasion of the call.
    pub state: Option<&'a State>,
    /// Whether that node is reached with an empty stack.
    pub empty_stack: bool,
}

/// Why a search ends before its fixed point.
pub(crate) enum Halt {
    Stopped,
    Failed(Error),
}

impl<E: Into<Error>> From<E> for Halt {
    fn from(error: E) -> Self {
        Self::Failed(error.into())
    }
}

/// What a search has found so far.
pub(crate) struct Tally<'a> {
    pub answer: Answer,
    stop: &'a mut dyn FnMut(Progress) -> bool,
}

impl Tally<'_> {
    pub(crate) fn count_node(&mut self, state: &State, empty_stack: bool) -> Result<(), Halt> {
        self.answer.nodes += 1;
        if !self.answer.any_stack.contains(state) {
            self.answer.any_stack.insert(state.clone());
        }
        if empty_stack && !self.answer.empty_stack.contains(state) {
            self.answer.empty_stack.insert(state.clone());
        }
        self.report(Some(state), empty_stack)
    }

    /// Gives the caller a chance to stop a search that stores nothing for a while.
    pub(crate) fn pause(&mut self) -> Result<(), Halt> {
        self.report(None, false)
    }

    fn report(&mut self, state: Option<&State>, empty_stack: bool) -> Result<(), Halt> {
        let stop = (self.stop)(Progress { nodes: self.answer.nodes, state, empty_stack });
        if stop { Err(Halt::Stopped) } else { Ok(()) }
    }
}

/// Runs `search` on ever larger parts of the model, until it stays inside one.
///
/// A part has only runs of the whole, so all that is found in it stands. And a run that leaves
/// the part must reach its frontier first.
pub(crate) fn answer(
    model: &Model,
    stop: &mut dyn FnMut(Progress) -> bool,
    mut search: impl FnMut(&Skeleton, &[Precision], &mut Tally) -> Result<(), Halt>,
) -> Result<Answer, Error> {
    let mut tally = Tally { answer: Answer::default(), stop };
    let mut run = |tally: &mut Tally| {
        let mut skeleton = Skeleton::new(model)?;
        let mut frontier: Vec<usize> = (0..skeleton.places.len()).collect();
        while !frontier.is_empty() {
            skeleton.unfold(frontier, 256 + 16 * tally.answer.any_stack.len(), tally)?;
            let precisions = skeleton.precisions(tally)?;
            (tally.answer.nodes, tally.answer.roots) = (0, 0);
            search(&skeleton, &precisions, tally)?;
            frontier = skeleton.frontier(&tally.answer.any_stack);
        }
        Ok(())
    };
    match run(&mut tally) {
        Ok(()) => Ok(Answer { complete: true, ..tally.answer }),
        Err(Halt::Stopped) => Ok(tally.answer),
        Err(Halt::Failed(error)) => Err(error),
    }
}

/// For the searches that do not keep the stack.
pub(crate) fn refuse_ages(model: &Model, ages: Ages) -> Result<(), Refusal> {
    let mut actions = model.edges.iter().map(|edge| &edge.stack);
    let bounded = actions.any(|a| matches!(a, StackAction::Pop(_, bounds) if !bounds.is_empty()));
    if bounded && ages == Ages::Enforced { Err(Refusal::Ages) } else { Ok(()) }
}

/// The number of the node that a move leads to, or the fault that it meets.
pub(crate) type Arrival = Result<usize, Box<Fault>>;

/// A way to leave a node. A pop, and its fault, count only once the pop finds its symbol.
pub(crate) type Move<'m> = (&'m StackAction, Arrival);

/// Makes the move for real.
pub(crate) fn arrive(arrival: &Arrival) -> Result<usize, Fault> {
    arrival.clone().map_err(|fault| *fault)
}
