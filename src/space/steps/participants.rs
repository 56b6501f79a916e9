//! Combines what each member of a step can do into transitions.

use std::ops::Range;

use super::cases::{self, Case};
use super::transition::{ListingResult, Meter, NetworkTransition};
use super::zone_filter::ZoneFilter;
use crate::base::Constraint;
use crate::model::evaluate::ClockTests;
use crate::model::{Cause, EdgeId, Network};

/// With more combinations than this, looking for contradictions among their guards pays.
const FEW: usize = 16;

/// One way for one member to take part in a step, or to stay out of it.
struct Participation {
    edge: Option<EdgeId>,
    /// Positions in [`Participants::constraints`]. `None` means that no clock value allows the
    /// part. Such a part is kept because a fault of another member counts whatever the clock guards
    /// say.
    guard: Option<Range<usize>>,
    /// Whether the integer atoms of the guard hold, or the fault that they meet.
    holds: Result<bool, Cause>,
}

/// The members of one step, which are added one after the other.
#[derive(Default)]
pub(super) struct Participants {
    parts: Vec<Participation>,
    constraints: Vec<Constraint>,
    /// For each member, its positions in `parts`, and the position of its part in the current
    /// combination.
    members: Vec<(Range<usize>, usize)>,
    /// Whether the integers may let the current member stay out, and the clock values at which the
    /// member then stays out.
    may_stay_out: bool,
    absences: Vec<Case>,
    has_fault: bool,
    edges: Vec<EdgeId>,
    guard: Vec<Constraint>,
}

impl Participants {
    #[inline]
    pub(super) fn clear(&mut self) {
        self.parts.clear();
        self.constraints.clear();
        self.members.clear();
        (self.may_stay_out, self.has_fault) = (false, false);
    }

    pub(super) fn has_fault(&self) -> bool {
        self.has_fault
    }

    /// The current member stays out where none of its edges is enabled.
    pub(super) fn allow_absence(&mut self) {
        self.may_stay_out = true;
        self.absences.clear();
        self.absences.push(Case::new());
    }

    pub(super) fn forbid_absence(&mut self) {
        self.may_stay_out = false;
    }

    /// Adds an edge whose guard's integers hold.
    #[inline]
    pub(super) fn add(
        &mut self,
        edge: EdgeId,
        tests: &ClockTests,
        meter: &mut Meter,
    ) -> ListingResult {
        self.may_stay_out &= !tests.is_empty();
        if self.may_stay_out {
            self.absences = cases::failing(std::mem::take(&mut self.absences), tests, meter)?;
        }
        if tests.any.is_empty() {
            self.add_case(Some(edge), &tests.all);
        } else {
            self.add_cases(Some(edge), &cases::holding(vec![Case::new()], tests, meter)?);
        }
        Ok(())
    }

    /// Adds an edge whose guard faults, or else is false.
    pub(super) fn add_failure(&mut self, edge: EdgeId, fault: Option<Cause>) {
        self.has_fault |= fault.is_some();
        self.parts.push(Participation {
            edge: Some(edge),
            guard: None,
            holds: fault.map_or(Ok(false), Err),
        });
    }

    #[inline]
    fn add_case(&mut self, edge: Option<EdgeId>, case: &[Constraint]) {
        let start = self.constraints.len();
        self.constraints.extend_from_slice(case);
        self.parts.push(Participation {
            edge,
            guard: Some(start..self.constraints.len()),
            holds: Ok(true),
        });
    }

    fn add_cases(&mut self, edge: Option<EdgeId>, cases: &[Case]) {
        cases.iter().for_each(|case| self.add_case(edge, case));
        if cases.is_empty() {
            self.parts.push(Participation { edge, guard: None, holds: Ok(true) });
        }
    }

    /// Closes the current member. Returns `false` if the member has no part, so that there is no
    /// step.
    #[inline]
    pub(super) fn end_member(&mut self) -> bool {
        if std::mem::take(&mut self.may_stay_out) {
            let absences = std::mem::take(&mut self.absences);
            self.add_cases(None, &absences);
            self.absences = absences;
        }
        let first = self.members.last().map_or(0, |(parts, _)| parts.end);
        self.members.push((first..self.parts.len(), first));
        first < self.parts.len()
    }

    /// Enumerates all combinations of parts, with the last member changing fastest. If the state is
    /// `committed`, a transition has to leave a committed location.
    pub(super) fn combine(
        &mut self,
        network: &Network,
        committed: bool,
        meter: &mut Meter,
        each: &mut impl FnMut(NetworkTransition<'_>),
    ) -> ListingResult {
        let count =
            self.members.iter().fold(1, |count, (parts, _)| parts.len().saturating_mul(count));
        let filter = meter.filter.filter(|filter| count > filter.few && self.members.len() > 2);
        let prunes = (count > FEW || filter.is_some()) && !self.has_fault;
        // The first transition is not tested against the zone, so that an observer learns why the
        // step is blocked.
        let mut changed = self.members.len();
        loop {
            let contradicting =
                if prunes { self.first_contradiction(filter, changed, meter)? } else { None };
            if contradicting.is_none() {
                self.emit(network, committed, each);
                meter.count(self.edges.len() + self.guard.len())?;
            }
            let open = &self.members[..contradicting.map_or(self.members.len(), |at| at + 1)];
            let Some(last) = open.iter().rposition(|(parts, at)| at + 1 < parts.end) else {
                return Ok(());
            };
            self.members[last].1 += 1;
            self.members[last + 1..].iter_mut().for_each(|(parts, at)| *at = parts.start);
            changed = last;
        }
    }

    /// The first member whose part contradicts the parts before it. Without a `filter`, only
    /// opposite constraints contradict. With a `filter`, its zone is tested for the members from
    /// `changed` on, since the earlier parts are as in the last combination.
    fn first_contradiction(
        &mut self,
        filter: Option<&ZoneFilter<'_>>,
        changed: usize,
        meter: &Meter,
    ) -> ListingResult<Option<usize>> {
        meter.spend(self.members.len())?;
        self.edges.clear();
        self.guard.clear();
        for (member, &(_, at)) in self.members.iter().enumerate() {
            let Participation { edge, guard: Some(guard), .. } = &self.parts[at] else {
                return Ok(Some(member));
            };
            let guard = &self.constraints[guard.clone()];
            let is_possible = match filter {
                None => cases::conjoin(&mut self.guard, guard, meter)?,
                Some(filter) => {
                    self.edges.extend(edge);
                    self.guard.extend_from_slice(guard);
                    let tests_zone = member >= changed && !guard.is_empty();
                    meter.spend(if tests_zone { 64 * self.guard.len() } else { guard.len() })?;
                    !tests_zone || filter.meets(&self.edges, &self.guard)
                }
            };
            if !is_possible {
                return Ok(Some(member));
            }
        }
        Ok(None)
    }

    fn emit(
        &mut self,
        network: &Network,
        committed: bool,
        each: &mut impl FnMut(NetworkTransition<'_>),
    ) {
        let parts = self.members.iter().map(|&(_, at)| &self.parts[at]);
        let fault = match parts.clone().find(|part| !matches!(part.holds, Ok(true))) {
            Some(Participation { holds: Err(fault), .. }) => Some(fault),
            Some(_) => return,
            None => None,
        };
        self.edges.clear();
        self.edges.extend(parts.clone().filter_map(|part| part.edge));
        let is_committed = |&edge: &EdgeId| network.is_committed(network.edge(edge).source);
        if self.edges.is_empty() || (committed && !self.edges.iter().any(is_committed)) {
            return;
        }
        self.guard.clear();
        for part in parts.filter(|_| fault.is_none()) {
            let Some(guard) = part.guard.clone() else { return };
            self.guard.extend_from_slice(&self.constraints[guard]);
        }
        each(NetworkTransition { edges: &self.edges, guard: &self.guard, fault });
    }
}
