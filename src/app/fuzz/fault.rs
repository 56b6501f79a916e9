//! The faults of a model, by kind.

use pdta_reference::Cause;
use pdta_reference::model::Model;

use super::allowance::Allowance;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Division,
    Index,
    Range,
    Overflow,
    NegativeShift,
    NegativeClock,
    EndlessLoop,
    TwoStackActions,
    Assertion,
}

/// What tells the kinds apart in the messages of the engine and of the references.
const PHRASES: &[(&str, Kind)] = &[
    ("assert", Kind::Assertion),
    ("by zero", Kind::Division),
    ("index ", Kind::Index),
    ("range", Kind::Range),
    ("64 bits", Kind::Overflow),
    ("clock", Kind::NegativeClock),
    ("negative distance", Kind::NegativeShift),
    (" runs ", Kind::EndlessLoop),
    ("stack actions", Kind::TwoStackActions),
];

#[derive(Clone, Debug)]
pub(super) struct Fault {
    /// `None` if the message names no kind. Such a fault agrees with no other.
    pub(super) kind: Option<Kind>,
    pub(super) message: String,
}

impl Kind {
    /// The kind that the first line of `message` names, outside any quoted names.
    fn named_in(message: &str) -> Option<Self> {
        let cause: String = message.lines().next()?.split('`').step_by(2).collect();
        PHRASES.iter().find(|(phrase, _)| cause.contains(phrase)).map(|&(_, kind)| kind)
    }

    /// The kinds of all faults that runs meet if ages are ignored, unless that takes too long.
    pub(super) fn all_in(model: &Model) -> Option<Vec<Self>> {
        let faults = pdta_reference::faults(model, Allowance::CASE.meter()).ok()??;
        Some(faults.iter().filter_map(|fault| Self::of(&fault.cause)).collect())
    }

    fn of(cause: &Cause) -> Option<Self> {
        match cause {
            // The message of this cause starts with an unquoted name, which could be mistaken for a
            // phrase.
            Cause::OutOfRange { .. } => Some(Self::Range),
            _ => Self::named_in(&cause.to_string()),
        }
    }
}

impl Fault {
    /// The fault that an error `message` for the user describes.
    pub(super) fn told(message: String) -> Self {
        Self { kind: Kind::named_in(&message), message }
    }

    pub(super) fn met(fault: &pdta_reference::Fault) -> Self {
        let message = format!("{fault}, on edges {:?}", fault.edges);
        Self { kind: Kind::of(&fault.cause), message }
    }
}
