//! What a checker says about a model, and what it means when two checkers disagree.

use std::collections::BTreeSet;
use std::fmt;

use pdta_reference::State;
use pdta_reference::model::Model;

use super::fault::{Fault, Kind};

/// The answer of a complete search under one stack mode.
#[derive(Clone, Debug)]
pub(super) enum Finding {
    States(BTreeSet<State>),
    Fault(Fault),
}

impl Finding {
    pub(super) fn states(&self) -> Option<&BTreeSet<State>> {
        match self {
            Self::States(states) => Some(states),
            Self::Fault(_) => None,
        }
    }

    /// The finding in words, with the states that `other` lacks.
    fn beside(&self, other: &Self, model: &Model) -> String {
        const SHOWN: usize = 20;
        let states = match self {
            Self::States(states) => states,
            Self::Fault(fault) => return format!("a fault: {}", fault.message),
        };
        let own = states.iter().filter(|state| other.states().is_some_and(|o| !o.contains(state)));
        let lines =
            own.take(SHOWN).map(|state| format!("\n    only here: {}", model.describe(state)));
        crate::base::text::counted(states.len() as u64, "state") + &lines.collect::<String>()
    }
}

/// A finding, and a way to name who made it. The name is only worked out for a report.
pub(super) type Claim<'a> = (&'a dyn Fn() -> String, &'a Finding);

/// Checks that two claims about `model` are the same.
pub(super) fn agree(model: &Model, a: Claim, b: Claim) -> Result<(), Halt> {
    match (a.1, b.1) {
        (Finding::Fault(first), Finding::Fault(second)) if !are_alike(model, first, second)? => {
            Err(disagreement("the faults are of different kinds", both(model, a, b)))
        }
        _ if a.1.states() != b.1.states() => Err(conflict(model, a, b)),
        _ => Ok(()),
    }
}

/// Searches may meet different faults first. Then the reference has to find both kinds.
pub(super) fn are_alike(model: &Model, first: &Fault, second: &Fault) -> Result<bool, Halt> {
    let (Some(first), Some(second)) = (first.kind, second.kind) else { return Ok(false) };
    if first == second {
        return Ok(true);
    }
    let all = Kind::all_in(model).ok_or(Halt::Skipped(Skip::TooLargeForReference))?;
    Ok(all.contains(&first) && all.contains(&second))
}

/// Passes on a disagreement, but only notes a skip, so that the other checks still run.
pub(super) fn skips_last(skip: &mut Option<Skip>, result: Result<(), Halt>) -> Result<(), Halt> {
    match result {
        Err(Halt::Skipped(why)) if why != Skip::Stopped => {
            skip.get_or_insert(why);
            Ok(())
        }
        result => result,
    }
}

pub(super) fn conflict(model: &Model, a: Claim, b: Claim) -> Halt {
    disagreement("the answers differ", both(model, a, b))
}

pub(super) fn both(model: &Model, a: Claim, b: Claim) -> String {
    format!("{}: {}\n{}: {}", a.0(), a.1.beside(b.1, model), b.0(), b.1.beside(a.1, model))
}

pub(super) fn disagreement(what: impl Into<String>, details: String) -> Halt {
    Halt::Disagreement(Disagreement { what: what.into(), details, round: None })
}

/// Why a case does not pass.
#[derive(Debug)]
pub(crate) enum Halt {
    Skipped(Skip),
    Disagreement(Disagreement),
}

impl Halt {
    pub(super) fn with_note(mut self, note: &str) -> Self {
        if let Self::Disagreement(found) = &mut self {
            found.details = format!("{}\n{}", found.details, note.trim_end());
        }
        self
    }

    pub(super) fn in_round(mut self, round: u64) -> Self {
        if let Self::Disagreement(found) = &mut self {
            found.round = Some(round);
        }
        self
    }
}

/// Why a case did not get all of its checks.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Skip {
    TooLargeForReference,
    TooLargeToTryAll,
    TooLargeForEngine,
    Refused,
    ReferenceRefuses,
    FaultPastBound,
    Faulty,
    NoGoal,
    PeerTooSlow,
    PeerRefuses,
    Stopped,
}

impl fmt::Display for Skip {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::TooLargeForReference => "too large for the reference",
            Self::TooLargeToTryAll => "too large to try in every configuration",
            Self::TooLargeForEngine => "the engine reached its node limit",
            Self::Refused => "refused for lack of finite clock bounds",
            Self::FaultPastBound => "a fault may lie past the reference's bounded stack",
            Self::Faulty => "a run meets a fault, so no verdict is right",
            Self::NoGoal => "no place for a goal",
            Self::ReferenceRefuses => "refused by the reference",
            Self::Stopped => "stopped",
            Self::PeerTooSlow => "TChecker did not finish",
            Self::PeerRefuses => "TChecker cannot work out the clock bounds",
        })
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Disagreement {
    /// The kind of the disagreement, which shrinking preserves.
    pub(super) what: String,
    pub(super) details: String,
    /// The round of sampled checks that found it, if one did.
    pub(super) round: Option<u64>,
}

impl fmt::Display for Disagreement {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        write!(f, "Disagreement: {}.\n{}", self.what, self.details)
    }
}
