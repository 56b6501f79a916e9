//! A certificate with its lookup tables, and the test on which most obligations rest: whether some
//! of its nodes cover a zone.

use std::ops::{Deref, Range};

use rustc_hash::{FxHashMap, FxHashSet};

use super::ages::{AgeClocks, Letter};
use super::bounds::Bounds;
use super::content::Certificate;
use super::rejection::{Checked, Obligation, Rejection};
use super::split::{cut, restrict};
use super::stacks::Sum;
use crate::condition::Condition;
use crate::constraint::Stopped;
use crate::error::Cause;
use crate::network::Network;
use crate::state::{State, UNKNOWN};
use crate::step::Step;
use crate::zone::Zone;

/// One thread's access to a certificate.
pub(super) struct Checker<'a> {
    pub network: Network<'a>,
    pub tables: &'a Tables<'a>,
}

impl<'a> Deref for Checker<'a> {
    type Target = Tables<'a>;

    fn deref(&self) -> &Tables<'a> {
        self.tables
    }
}

/// What all threads share.
pub(super) struct Tables<'a> {
    pub age_clocks: &'a AgeClocks,
    pub certificate: &'a Certificate,
    /// Maps a state to its number. If the certificate lists a state twice, the last number is used.
    numbers: FxHashMap<&'a State, usize>,
    pub infos: Vec<StateInfo>,
    /// The nodes of each state, sorted by set.
    members: Vec<Vec<u32>>,
    /// The hints of the certificate. The hints of each node are sorted by state and set.
    hints: Vec<u32>,
    /// The frames of each root, sorted by symbol.
    pub frames: Vec<Vec<usize>>,
    calls: FxHashSet<(usize, &'a Letter, usize)>,
}

/// The invariant, the urgency and the stopped clocks of a state, computed from the model.
pub(super) struct StateInfo {
    pub invariant: Result<Condition, Cause>,
    pub time_passes: bool,
    pub stopped: Stopped,
}

/// A state that is being checked, with its steps and its nodes.
pub(super) struct StateCheck<'a> {
    pub number: usize,
    pub state: &'a State,
    pub bounds: &'a Bounds,
    pub invariant: &'a Condition,
    pub steps: Vec<Step<'a>>,
    /// The state's nodes in roots, sorted by root.
    pub nodes: Vec<Source>,
    /// The state's nodes in frames.
    pub exits: Vec<Source>,
}

/// A node, with the part of its zone that meets the invariant.
pub(super) struct Source {
    pub node: usize,
    pub set: usize,
    pub zone: Zone,
}

/// The sets in which a zone has to be covered.
#[derive(Clone, Copy)]
pub(super) enum CoverSets<'a> {
    Set(usize),
    /// The roots that the given root calls with the given letter, which has the given size.
    Callees(usize, &'a Letter, i64),
}

/// The nodes that are tried as covers.
#[derive(Clone, Copy)]
pub(super) enum Candidates {
    /// Only the hints of the given node.
    Hinted(usize),
    /// First the hints of the given node, if there is one, and then all nodes of the state.
    All(Option<usize>),
}

impl<'a> Tables<'a> {
    pub(super) fn new(
        network: Network,
        age_clocks: &'a AgeClocks,
        certificate: &'a Certificate,
    ) -> Checked<Self> {
        let Certificate { states, nodes, depths, .. } = certificate;
        let (mut numbers, mut infos) = (FxHashMap::default(), Vec::new());
        for (state, bounds) in states {
            network.watch.poll()?;
            numbers.insert(state, infos.len());
            let time_passes = network.time_passes(state);
            let stopped = network.stopped(state);
            stopped.check(&certificate.bounds[*bounds].diagonals)?;
            infos.push(StateInfo { invariant: network.invariant(state), time_passes, stopped });
            network.check_no_unknown_read(|| network.describe(state))?;
        }
        let key = |&node: &u32| (nodes[node as usize].state, nodes[node as usize].set);
        let (mut members, mut hints) = (vec![Vec::new(); states.len()], certificate.hints.clone());
        for (number, node) in (0..).zip(nodes) {
            network.watch.poll()?;
            members[node.state].push(number);
            hints[node.hints.clone()].sort_unstable_by_key(key);
        }
        members.iter_mut().for_each(|members| members.sort_by_key(key));
        let (mut frames, mut calls) = (vec![Vec::new(); depths.len()], FxHashSet::default());
        for (number, frame) in certificate.frames.iter().enumerate() {
            network.watch.poll()?;
            frames[frame.callee].push(number);
            calls.extend(frame.callers.iter().map(|&caller| (caller, &frame.letter, frame.callee)));
        }
        frames.iter_mut().for_each(|f| f.sort_by_key(|&f| certificate.frames[f].letter.symbol));
        Ok(Self { age_clocks, certificate, numbers, infos, members, hints, frames, calls })
    }
}

impl<'a> Checker<'a> {
    pub(super) fn number(&self, state: &State) -> Option<usize> {
        self.numbers.get(state).copied()
    }

    pub(super) fn bounds(&self, number: usize) -> &'a Bounds {
        &self.certificate.bounds[self.certificate.states[number].1]
    }

    /// Prepares the state `number` for checking. Returns `None` if its invariant is false or
    /// faults. No run is in such a state, and the fault is reported at the step that enters it.
    pub(super) fn prepare_state(&self, number: usize) -> Checked<Option<StateCheck<'_>>> {
        let (Certificate { states, zones, depths, .. }, watch) =
            (self.certificate, self.network.watch);
        let invariant = self.infos[number].invariant.as_ref().ok();
        let Some(invariant) = invariant.filter(|all| !all.is_false()) else { return Ok(None) };
        let (state, bounds) = (&states[number].0, self.bounds(number));
        let (steps, nodes, exits) = (self.network.steps(state)?, Vec::new(), Vec::new());
        let mut prepared = StateCheck { number, state, bounds, invariant, steps, nodes, exits };
        self.require_preserved(&prepared, invariant, &[], || "its invariant".into())?;
        for node in self.members[number].iter().map(|&node| node as usize) {
            watch.poll()?;
            let (set, zone) = (self.certificate.nodes[node].set, self.certificate.nodes[node].zone);
            let mut parts = vec![zones[zone].clone()];
            restrict(&mut parts, invariant, watch)?;
            let sources =
                if set < depths.len() { &mut prepared.nodes } else { &mut prepared.exits };
            sources.extend(parts.into_iter().map(|zone| Source { node, set, zone }));
        }
        Ok(Some(prepared))
    }

    /// Whether each of `zones`, cut along the diagonals of the state `number`, is covered there.
    pub(super) fn covers(
        &self,
        number: usize,
        mut zones: Vec<Zone>,
        cover_sets: CoverSets,
        tried: Candidates,
    ) -> Checked<bool> {
        let (Certificate { nodes, .. }, bounds) = (self.certificate, self.bounds(number));
        cut(&mut zones, &bounds.diagonals, self.network.watch)?;
        let (source, members) = match tried {
            Candidates::Hinted(source) => (Some(source), &[][..]),
            Candidates::All(source) => (source, &self.members[number][..]),
        };
        let hints = source.map_or(&[][..], |source| &self.hints[nodes[source].hints.clone()]);
        let sets = match cover_sets {
            CoverSets::Set(set) => set..set + 1,
            CoverSets::Callees(..) => 0..self.frames.len(),
        };
        let candidates = [hints, members].map(|list| self.select(list, number, sets.clone()));
        'zones: for zone in &zones {
            for node in candidates.into_iter().flatten().map(|&node| &nodes[node as usize]) {
                self.network.watch.poll()?;
                let is_in_sets = match cover_sets {
                    CoverSets::Set(_) => true,
                    CoverSets::Callees(root, letter, size) => {
                        let allows = |sum: &Sum| sum.allows(root, node.set, letter.symbol, size);
                        self.calls.contains(&(root, letter, node.set))
                            && self.certificate.sums.iter().all(allows)
                    }
                };
                if is_in_sets && bounds.covers(&self.certificate.zones[node.zone], zone) {
                    continue 'zones;
                }
            }
            return Ok(false);
        }
        Ok(true)
    }

    /// The nodes of a sorted `list` that have this state, and one of these sets.
    fn select<'l>(&self, list: &'l [u32], state: usize, sets: Range<usize>) -> &'l [u32] {
        let nodes = &self.certificate.nodes;
        let key = |node: u32| (nodes[node as usize].state, nodes[node as usize].set);
        let start = |set| list.partition_point(|&node| key(node) < (state, set));
        &list[start(sets.start)..start(sets.end)]
    }

    /// Requires that simulation under the state's bounds preserves `condition` wherever all of
    /// `known` hold. `what` names the condition in the message.
    pub(super) fn require_preserved(
        &self,
        prepared: &StateCheck,
        condition: &Condition,
        known: &[&Condition],
        what: impl FnOnce() -> String,
    ) -> Checked {
        let holds = prepared.bounds.preserves(condition, known, self.network.watch)?;
        self.require_bounds(prepared, holds, what)
    }

    pub(super) fn require_bounds(
        &self,
        prepared: &StateCheck,
        holds: bool,
        what: impl FnOnce() -> String,
    ) -> Checked {
        Obligation::Bounds.require(holds, || {
            format!("the clock bounds of {} do not cover {}", self.describe(prepared.state), what())
        })
    }

    pub(super) fn fault(&self, cause: &Cause, part: &str, state: &State) -> Rejection {
        Obligation::Faults.unmet(format!("{cause}, in {part} in {}", self.describe(state)))
    }

    pub(super) fn describe(&self, state: &State) -> String {
        self.network.describe(state)
    }
}

impl Network<'_> {
    fn describe(self, state: &State) -> String {
        let values = self.model.describe(state).replace(&format!("={UNKNOWN}"), "=*");
        format!("the state {values:.400}")
    }
}
