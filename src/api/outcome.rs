//! What a check found.

use crate::base::text::printable;
use crate::base::{Error, Limit, NoWitness, Options, Stack};
use crate::evidence::graph::Graph;
use crate::evidence::witness::Trace;
use crate::model::Discrete;
use crate::reduction::Technique;

/// What a [`check`](crate::check) found. The states are those reachable with the stack asked for.
#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct Outcome {
    /// The answer for the target, if there is one.
    pub verdict: Option<Verdict>,
    /// Whether the search reached its fixed point. If not, more may be reachable.
    pub complete: bool,
    /// The limit that stopped the search, if one did.
    pub stopped: Option<Limit>,
    /// Whether the target was met with symbols left on the stack, and in no other way.
    pub only_with_nonempty_stack: bool,
    /// The reachable locations as `P:q`, in the order of their declarations.
    pub locations: Vec<String>,
    /// The number of reachable pairs of a location vector and integer values.
    pub discrete_states: u64,
    /// Whether `discrete_states` is only a lower bound. With a target, a reduction may leave out
    /// states, and then `locations` may lack some too. The symmetric copies of the states may also
    /// be too many to count. Neither case affects the verdict.
    pub is_count_partial: bool,
    /// The nodes stored at the end, summed over all roots.
    pub nodes: u64,
    /// The number of roots.
    pub roots: u64,
    /// The time that the search took.
    pub seconds: f64,
    /// A run to the target, or why there is none to give. Set if a witness was asked for and the
    /// target is reachable.
    pub witness: Option<Result<Trace, NoWitness>>,
    /// What the search explored before it ended or was stopped. Set if it was asked for.
    pub graph: Option<Graph>,
    /// A reachable state in which time stops and no step is possible, if the search for an
    /// unreachable target came across one. The target may be unreachable for that reason alone.
    pub time_lock: Option<String>,
    /// Whether the model has age bounds, and the check ignored them.
    pub ignored_ages: bool,
    /// If a limit stopped the search while several stacks were still growing, their names.
    pub growing_stacks: Vec<String>,
    /// A caution, if processes that each pop only their own symbols from the shared stack can block
    /// each other's pops. They then almost surely should have local stacks.
    pub blocked_pop: Option<String>,
    /// The reductions that the search used.
    pub techniques: Vec<Technique>,
    /// Whether the search has shown that there is no blocked pop.
    pub(crate) never_blocks: bool,
    /// The successor zones that the zone engine computed.
    pub(crate) successors: u64,
    /// The reachable discrete states in order, if they were asked for.
    pub(crate) states: Vec<Discrete>,
}

/// The answer for a target.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Verdict {
    /// Some run reaches the target.
    Reachable,
    /// No run reaches the target.
    Unreachable,
    /// A limit stopped the search before the answer was known.
    Unknown,
}

impl Verdict {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Reachable => "reachable",
            Self::Unreachable => "unreachable",
            Self::Unknown => "unknown",
        }
    }
}

impl Outcome {
    /// Fails if the verdict depends on the stack, and `options` do not say which stack is meant.
    pub(crate) fn require_one_reading(&self, options: &Options) -> Result<(), Error> {
        match &options.target {
            Some(target) if options.stack == Stack::Both && self.only_with_nonempty_stack => {
                Err(Error::OnlyInsideCall(format!(
                    "{} is reachable only inside a call: it is reachable with `--stack any`, and \
                     unreachable with `--stack empty`; say which you mean",
                    printable(&target.to_string())
                )))
            }
            _ => Ok(()),
        }
    }

    /// Gives the verdict, from whether the target was met with an empty stack and with any.
    pub(crate) fn judge(&mut self, stack: Stack, with_empty: bool, with_any: bool) {
        let is_met = if stack.must_be_empty() { with_empty } else { with_any };
        self.verdict = Some(match (is_met, self.complete) {
            (true, _) => Verdict::Reachable,
            (false, true) => Verdict::Unreachable,
            (false, false) => Verdict::Unknown,
        });
        self.only_with_nonempty_stack = with_any && !with_empty && self.complete;
    }
}
