//! Finds a run that meets a fault.
//!
//! The searches for answers record no predecessors unless they are asked to, and symmetry permutes
//! the processes. So this is a search of its own, which is made once a fault is known to exist.

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::stack_choice::choose_stacks;
use crate::base::{Error, Limit, NoWitness, Options};
use crate::model::EdgeId;
use crate::model::query::Formula;
use crate::reduction::{Aim, Objective};
use crate::search::{self, Halt, Node, NodeId, Question, ReducedSystem};
use crate::space::{Path, Space, TopView, TransitionId};

/// A path that ends with a delay until the faulting step is enabled, and the edges of that step.
pub(crate) type FaultyPath = (Path, Box<[EdgeId]>);

/// Finds a path to a fault. Returns `None` if no step of any run meets a fault.
///
/// # Errors
/// A limit stops the search, the model is refused, or its initial state has the fault.
pub(crate) fn path_to_fault(
    context: Context<'_>,
) -> Result<Option<Result<FaultyPath, NoWitness>>, Error> {
    let mut found = Ok(None);
    choose_stacks(context.model.network(), context.options, |options| {
        found = search_for_fault(Context { options, ..context });
        Ok(matches!(found, Err(Error::Stopped(Limit::Stacks))))
    })?;
    found
}

fn search_for_fault(context: Context<'_>) -> Result<Option<Result<FaultyPath, NoWitness>>, Error> {
    let mut parameters = AbstractionParameters::default();
    // With the whole top symbol in the state, each root has one symbol on top. So a pop of a node
    // is enabled after every path to that node.
    parameters.view.top = TopView::Whole;
    let abstraction = Abstraction::new(context, &parameters)?;
    let system = abstraction.system(None);
    // The faulting step is appended to the run, so the run must be neither permuted nor reordered.
    let options =
        Options { witness: true, symmetry: false, local_time: false, ..context.sound_options() };
    // The target is `false`, so only a fault ends the search early.
    let empty_target = Objective { formula: &Formula::Any(Box::default()), aim: Aim::Reach };
    let reduced = ReducedSystem::default();
    let new_question = |_| FirstFault(None);
    let mut all = search::portfolio(
        (&system, &reduced),
        context.budget,
        &options,
        &[empty_target],
        &new_question,
    )?;
    let finished = all.pop().expect("some search has ended");
    let Some((node, transition)) = finished.question.0 else {
        return finished.searched.end.limit().map_or(Ok(None), |limit| Err(limit.into()));
    };
    let space = &finished.searched.space;
    let transition = space.transition(transition);
    let route = finished.route(&[], node, &mut []).expect("runs were asked for");
    let path = route.and_then(|route| space.path(&route, &transition.guard));
    Ok(Some(path.map(|path| (path, transition.edges[..].into()))))
}

struct FirstFault(Option<(NodeId, TransitionId)>);

impl Question for FirstFault {
    fn added(&mut self, _: Node, _: &Space<'_>) -> Result<(), Halt> {
        Ok(())
    }

    fn faulted(&mut self, node: Node, transition: TransitionId) -> Result<(), Halt> {
        self.0 = Some((node.id, transition));
        Err(Halt::Answered)
    }

    fn restart(&mut self) {}
}
