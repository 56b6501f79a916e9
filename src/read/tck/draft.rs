//! A network while it is being read.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::base::Span;
use crate::model::build::Findings;
use crate::model::{EdgeId, LocationId, Network};

/// What a variable's name stands for: a position among the network's arrays.
#[derive(Clone, Copy)]
pub(super) enum Meaning {
    Clock(u32),
    Integer(u32),
}

#[derive(Default)]
pub(super) struct Draft<'t> {
    pub(super) text: &'t str,
    pub(super) network: Network,
    pub(super) findings: Findings,
    pub(super) has_system: bool,
    pub(super) variables: FxHashMap<&'t str, Meaning>,
    pub(super) processes: FxHashMap<&'t str, u32>,
    pub(super) events: FxHashMap<&'t str, u32>,
    /// The locations of each process, by name.
    pub(super) locations: Vec<FxHashMap<&'t str, LocationId>>,
    pub(super) labels: FxHashMap<&'t str, u32>,
    /// The declaration of each array of integers.
    pub(super) integer_spans: Vec<Span>,
    /// The attributes that have had their warning.
    pub(super) ignored: FxHashSet<&'t str>,
    pub(super) pending: Pending<'t>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Role {
    Invariant,
    Guard,
    Program,
    Action,
}

/// The code that waits until every variable is declared.
///
/// Generated models repeat a few guards many times, so equal texts share one number.
#[derive(Default)]
pub(super) struct Pending<'t> {
    pub(super) conditions: Vec<Vec<Span>>,
    pub(super) programs: Vec<Vec<Span>>,
    pub(super) actions: Vec<Span>,
    /// The edges that have a stack action, with its position in `actions`.
    pub(super) edge_actions: Vec<(EdgeId, u32)>,
    pub(super) numbers: FxHashMap<(Role, &'t str), u32>,
    /// The size of all code. Equal texts count each time, since the reference has a copy for each
    /// edge.
    pub(super) code_bytes: usize,
}

/// The number of `name`, which needs no declaration.
pub(super) fn name_number<'t>(
    numbers: &mut FxHashMap<&'t str, u32>,
    names: &mut Vec<String>,
    name: &'t str,
) -> u32 {
    *numbers.entry(name).or_insert_with(|| {
        names.push(name.into());
        names.len() as u32 - 1
    })
}
