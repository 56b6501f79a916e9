//! The run that meets a fault.

use crate::analysis::Model;
use crate::base::{Budget, Error, NoWitness, Options};
use crate::evidence::witness::{Narrator, Rejection, Replay, Trace};
use crate::model::EdgeId;
use crate::question::{Context, path_to_fault};
use crate::space::Path;

/// A fault of the model, with a run that meets it.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Fault {
    /// An [`Error::Fault`] with the cause, the edge and the state, or in a program the statement
    /// and the calls.
    pub error: Error,
    /// The run. Its last step is the one that faults.
    pub trace: Trace,
}

/// Searches for a run whose last step meets a fault, for when [`query`](crate::query) or
/// [`check`](crate::check) has returned [`Error::Fault`]. The reference has replayed the run. If
/// the model has several faults, the run may meet a different fault than the error named. `None`
/// means that no step has a fault.
///
/// ```
/// use pdta::{Error, Model, Options};
///
/// let model = Model::parse(
///     "counter",
///     "system:counter
///      int:1:0:2:0:n
///      event:e
///      process:P
///      location:P:a{initial:}
///      edge:P:a:a:e{do: n=n+1}",
/// )?;
/// let options = Options::default();
/// assert!(matches!(pdta::query(&model, &["sup: n"], &options), Err(Error::Fault(_))));
/// let fault = pdta::find_fault(&model, &options)?.expect("there is one");
/// assert_eq!(fault.trace.steps().len(), 3);
/// # Ok::<(), Error>(())
/// ```
///
/// # Errors
/// A limit stops the search, the initial state has the fault, or the run cannot be given.
pub fn find_fault(model: &Model, options: &Options) -> Result<Option<Fault>, Error> {
    find_fault_with(Context { model, options, budget: &Budget::new(options) })
}

pub(crate) fn find_fault_with(context: Context<'_>) -> Result<Option<Fault>, Error> {
    let Some(found) = path_to_fault(context)? else { return Ok(None) };
    let (path, edges) = found.map_err(no_witness_error)?;
    replay_to_fault(context, &path, &edges).map(Some)
}

fn no_witness_error(why: NoWitness) -> Error {
    match why {
        NoWitness::Stopped(limit) => Error::Stopped(limit),
        why => Error::Refused(why.to_string()),
    }
}

/// The fault that the reference meets on the run along `path`, followed by a step of `edges`.
pub(super) fn replay_to_fault(
    context: Context<'_>,
    path: &Path,
    edges: &[EdgeId],
) -> Result<Fault, Error> {
    let Context { model, options, budget } = context;
    let mut trace = Trace::along(model.network(), path, 1, budget).map_err(no_witness_error)?;
    trace.end_with(edges);
    let replayed = Replay::start(model, &trace, options.ages)
        .and_then(|mut replay| trace.steps.iter().try_for_each(|step| replay.take(step, budget)));
    match replayed {
        Err(Rejection::Error(error @ Error::Fault(_))) => {
            let in_source = Narrator::new(model.network(), budget).and_then(|mut narrator| {
                trace.steps.iter().for_each(|step| drop(narrator.take(step)));
                narrator.fault()
            });
            Ok(Fault { error: in_source.unwrap_or(error), trace })
        }
        Err(Rejection::Error(error)) => Err(error),
        _ => Err(no_witness_error(NoWitness::Unconfirmed)),
    }
}
