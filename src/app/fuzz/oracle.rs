//! What the references say about a model, and whether the engine's finding fits it.
//!
//! Without ages, `region` and `rules` are exact. With ages they are an upper bound, because
//! ignoring ages only adds runs, and a search with a bounded stack is a lower bound, which is
//! exact unless a push met the bound. A state in between needs a witness.

use pdta_reference::model::{Model, StackAction};
use pdta_reference::{Ages, Answer, Error, Progress, Refusal, State, bounded, region, rules};

use super::allowance::Allowance;
use super::fault::Fault;
use super::finding::{Claim, Finding, Halt, Skip, agree, conflict, disagreement};
use crate::Stack;

/// The stack heights to try, for as long as the allowance lasts and a question is open.
const HEIGHTS: [usize; 3] = [3, 5, 8];
pub(super) const STACKS: [Stack; 2] = [Stack::Empty, Stack::Any];

pub(super) fn ages_of(model: &Model) -> Ages {
    let mut actions = model.edges.iter().map(|edge| &edge.stack);
    let bounded = actions.any(|a| matches!(a, StackAction::Pop(_, bounds) if !bounds.is_empty()));
    if bounded { Ages::Enforced } else { Ages::Ignored }
}

/// The findings of one reference under both stack modes.
pub(super) struct Reference {
    name: String,
    empty: Finding,
    any: Finding,
    exact: bool,
    /// The nodes that the search stored, unless a fault ended it.
    nodes: Option<u64>,
}

impl Reference {
    fn run(
        name: impl Into<String>,
        allowance: &Allowance,
        search: impl FnOnce(&mut dyn FnMut(Progress) -> bool) -> Result<Answer, Error>,
    ) -> Result<Self, Halt> {
        let (empty, any, exact, nodes) = match search(&mut allowance.meter()) {
            Ok(Answer { complete: true, empty_stack, any_stack, bound_hit, nodes, .. }) => {
                (Finding::States(empty_stack), Finding::States(any_stack), !bound_hit, Some(nodes))
            }
            Ok(_) if allowance.is_stopped() => return Err(Halt::Skipped(Skip::Stopped)),
            Ok(_) => return Err(Halt::Skipped(Skip::TooLargeForReference)),
            Err(Error::Fault(fault)) => {
                let fault = Finding::Fault(Fault::met(&fault));
                (fault.clone(), fault, true, None)
            }
            Err(Error::Refused(Refusal::Malformed(what))) => {
                return Err(disagreement("the reference finds the model malformed", what));
            }
            Err(_) => return Err(Halt::Skipped(Skip::ReferenceRefuses)),
        };
        Ok(Self { name: name.into(), empty, any, exact, nodes })
    }

    /// The answer with ages ignored. `region` and `rules` must agree on it, but one will do if the
    /// model is large for the other.
    pub(super) fn unbounded(model: &Model, allowance: &Allowance) -> Result<Self, Halt> {
        let by_rules = Self::run("rules", allowance, |stop| rules(model, Ages::Ignored, stop));
        let share = allowance.percent(if by_rules.is_ok() { 5 } else { 100 });
        let by_region = Self::run("region", &share, |stop| region(model, Ages::Ignored, stop));
        // With two stacks that keep growing, a search finds only some of the states.
        let [by_rules, by_region] = [by_rules, by_region].map(|found| match found {
            Ok(Self { exact: false, .. }) => Err(Halt::Skipped(Skip::TooLargeForReference)),
            found => found,
        });
        match (by_rules, by_region) {
            (Ok(by_rules), Ok(by_region)) => {
                for stack in STACKS {
                    let claim = (&|| by_rules.title(stack)) as &dyn Fn() -> String;
                    by_region.confirm(model, stack, (claim, by_rules.under(stack)))?;
                }
                let nodes = by_rules.nodes.max(by_region.nodes);
                Ok(Self { name: "region and rules".into(), nodes, ..by_region })
            }
            (by_rules, by_region) => by_rules.or(by_region),
        }
    }

    pub(super) fn bounded(
        model: &Model,
        ages: Ages,
        height: usize,
        allowance: &Allowance,
    ) -> Result<Self, Halt> {
        let name = format!("bounded to height {height}");
        // This search stores zones over many clocks, which cost far more than regions, so it gets
        // half the nodes.
        Self::run(name, &allowance.percent(50), |stop| bounded(model, ages, height, stop))
    }

    pub(super) fn nodes(&self) -> Option<u64> {
        self.nodes
    }

    pub(super) fn is_exact(&self) -> bool {
        self.exact
    }

    pub(super) fn under(&self, stack: Stack) -> &Finding {
        if stack == Stack::Empty { &self.empty } else { &self.any }
    }

    pub(super) fn title(&self, stack: Stack) -> String {
        let stack = if stack == Stack::Empty { "empty" } else { "any" };
        format!("reference ({}), stack {stack}", self.name)
    }

    pub(super) fn confirm(&self, model: &Model, stack: Stack, claim: Claim) -> Result<(), Halt> {
        agree(model, (&|| self.title(stack), self.under(stack)), claim)
    }

    /// Checks that `claim` includes all that this search found, and nothing more if the search was
    /// exact.
    pub(super) fn underlie(&self, model: &Model, stack: Stack, claim: Claim) -> Result<(), Halt> {
        if self.exact {
            return self.confirm(model, stack, claim);
        }
        within(model, (&|| self.title(stack), self.under(stack)), claim)
    }
}

/// Checks that `more` includes all that `less` finds. If `more` is a fault, its states are unknown
/// and the check passes.
pub(super) fn within(model: &Model, less: Claim, more: Claim) -> Result<(), Halt> {
    let fits = match (less.1.states(), more.1.states()) {
        (_, None) => true,
        (None, Some(_)) => false,
        (Some(less), Some(more)) => less.is_subset(more),
    };
    if fits { Ok(()) } else { Err(conflict(model, less, more)) }
}

/// The best lower bound on a model with ages that is worth its cost.
pub(super) fn with_ages(
    model: &Model,
    upper: &Reference,
    allowance: &Allowance,
) -> Result<Reference, Halt> {
    let mut best = Reference::bounded(model, Ages::Enforced, HEIGHTS[0], allowance)?;
    for height in &HEIGHTS[1..] {
        if best.exact || STACKS.iter().all(|&s| best.under(s).states() == upper.under(s).states()) {
            break;
        }
        match Reference::bounded(model, Ages::Enforced, *height, &allowance.percent(25)) {
            Ok(higher) => best = higher,
            Err(_) => break,
        }
    }
    Ok(best)
}

/// The states of `finding` that the lower bound `lower` lacks.
pub(super) fn beyond<'a>(finding: &'a Finding, lower: &'a Finding) -> Result<Vec<&'a State>, Halt> {
    match (finding.states(), lower.states()) {
        (Some(found), Some(lower)) => Ok(found.difference(lower).collect()),
        (None, Some(_)) => Err(Halt::Skipped(Skip::FaultPastBound)),
        (_, None) => Ok(Vec::new()),
    }
}
