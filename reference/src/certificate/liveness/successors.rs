//! The successors of zones in the product. Computing them also checks every obligation that needs
//! no other node: on clock bounds, faults and endings.

use std::rc::Rc;

use super::predicate::Predicate;
use super::product::{Control, Outcome, Product};
use crate::cells::cuts;
use crate::certificate::bounds::Bounds;
use crate::certificate::rejection::{Checked, Obligation, Rejection};
use crate::certificate::split::{check_offsets, cut, meets, restrict, underflow};
use crate::condition::Condition;
use crate::constraint::{Constraint, Valuations};
use crate::error::Cause;
use crate::zone::Zone;

/// A zone that some node has to cover.
pub(super) struct Successor {
    pub control: Control,
    pub zone: Zone,
    pub accepts: bool,
    /// Whether the zone begins a call, so that it belongs to the set of a callee.
    pub is_call: bool,
}

impl Product<'_> {
    pub(super) fn initial(&self) -> Checked<Vec<Successor>> {
        let (model, mut all) = (self.network.model, Vec::new());
        let case = if self.objective.trigger.is_some() { None } else { Some(0) };
        for locations in model.initial_locations()? {
            self.network.watch.poll()?;
            let state = self.age_clocks.with_flags(model.initial_state(locations));
            let control = Control { state, stacks: Default::default(), case, goal: 0, call: None };
            all.extend(self.enter(
                control,
                vec![model.initialised(Zone::zero(self.tick_clock() + 1))],
                false,
                false,
            )?);
        }
        Ok(all)
    }

    /// The successors of each of `zones` by the moves of `control`.
    pub(super) fn successors(
        &self,
        control: &Control,
        zones: &[Zone],
    ) -> Checked<Vec<Vec<Successor>>> {
        let watch = self.network.watch;
        let mut all = Vec::from_iter(zones.iter().map(|_| Vec::new()));
        let invariant = &self.invariant(control)?;
        if self.is_exit(control) || invariant.is_false() {
            return Ok(all);
        }
        let bounds = &self.bounds_of(control)?;
        self.check_endings(control, zones, bounds, invariant)?;
        self.check_deadline(control, zones, bounds, invariant)?;
        for mv in self.moves(control)? {
            self.require_preserved(control, bounds, &mv.guard, invariant, "a guard or a formula")?;
            let mut is_checked = false;
            for (zone, successors) in zones.iter().zip(&mut all) {
                let mut parts = vec![zone.clone()];
                restrict(&mut parts, &mv.guard.holds, watch)?;
                if parts.is_empty() {
                    continue;
                }
                let outcome = mv.outcome.as_ref().map_err(|cause| self.fault(control, cause))?;
                if !std::mem::replace(&mut is_checked, true) {
                    self.check_outcome(control, bounds, outcome, [invariant, &mv.guard.holds])?;
                }
                for assignment in &outcome.assignments {
                    if meets(
                        &parts,
                        &assignment.underflow().map_or(Condition::FALSE, Into::into),
                        watch,
                    )? {
                        return Err(self.fault(control, &Cause::NegativeClock));
                    }
                    parts.iter_mut().for_each(|part| part.assign(assignment));
                }
                successors.extend(self.enter(
                    outcome.target.clone(),
                    parts,
                    outcome.accepts,
                    outcome.is_call,
                )?);
            }
        }
        Ok(all)
    }

    /// The successors of a call from `caller`, if the call ends in `exit` with `zone`.
    pub(super) fn returns(
        &self,
        caller: &Control,
        exit: &Control,
        zone: &Zone,
    ) -> Checked<Vec<Successor>> {
        let accepts = exit.call == Some(true);
        let mut control =
            Control { call: caller.call.map(|before| before || accepts), ..exit.clone() };
        if let Some((stack, entries)) =
            self.parameters.summarised.and_then(|s| caller.stacks.get_key_value(&s))
        {
            control.stacks.insert(*stack, entries.clone());
        }
        self.enter(control, vec![zone.clone()], accepts, false)
    }

    /// The zones that `zones` reach by entering `control` and waiting there. An exit does not wait,
    /// since what the monitor allows depends on the stack of the caller.
    fn enter(
        &self,
        mut control: Control,
        mut zones: Vec<Zone>,
        accepts: bool,
        is_call: bool,
    ) -> Checked<Vec<Successor>> {
        let (watch, invariant) = (self.network.watch, &self.invariant(&control)?);
        restrict(&mut zones, invariant, watch)?;
        if zones.is_empty() {
            return Ok(Vec::new());
        }
        let is_exit = self.is_exit(&control);
        let stay = if is_exit { Condition::TRUE.into() } else { self.stay(&control)? };
        if stay.holds.is_false() {
            return Ok(Vec::new());
        }
        let bounds = &self.bounds_of(&control)?;
        self.require_preserved(
            &control,
            bounds,
            &invariant.clone().into(),
            &Condition::TRUE,
            "its invariant",
        )?;
        self.require_preserved(&control, bounds, &stay, invariant, "the query")?;
        restrict(&mut zones, &stay.holds, watch)?;
        if !is_exit {
            while self.next_goal(&control)?.is_some_and(|goal| goal.holds == Condition::TRUE) {
                control.goal += 1;
            }
            if self.network.time_passes(&control.state) {
                zones = self.wait(zones, invariant, &stay.holds)?;
            }
        }
        cut(&mut zones, &bounds.diagonals, watch)?;
        let successor = |zone| Successor { control: control.clone(), zone, accepts, is_call };
        Ok(zones.into_iter().map(successor).collect())
    }

    /// The valuations that `zones` reach by a delay during which `invariant` and `stay` hold. The
    /// bounds in `stay` divide the valuations into cells, and the delay goes from cell to cell.
    fn wait(
        &self,
        mut zones: Vec<Zone>,
        invariant: &Condition,
        stay: &Condition,
    ) -> Checked<Vec<Zone>> {
        let watch = self.network.watch;
        let mut borders = cuts(&stay.tests())?;
        borders.retain(|border| border.right == 0);
        cut(&mut zones, &borders, watch)?;
        let mut reached = Vec::new();
        while let Some(mut zone) = zones.pop() {
            watch.poll()?;
            let limits =
                Vec::from_iter(borders.iter().copied().filter(|border| zone.implies(border)));
            zone.delay();
            let mut future = vec![zone];
            restrict(&mut future, invariant, watch)?;
            reached.extend(future.iter().filter_map(|zone| zone.clone().intersect_all(&limits)));

            // Borders come in pairs `x < c` and `x <= c`. If only the second of some pair holds,
            // then `x == c`, and time leaves the cell at once. Otherwise time reaches the next
            // border.
            let (closed, open): (Vec<Constraint>, Vec<_>) =
                limits.iter().partition(|c| c.bound.inclusive);
            let up_to = if closed.len() > open.len() { open } else { closed };
            let mut next =
                Vec::from_iter(future.into_iter().filter_map(|zone| zone.intersect_all(&up_to)));
            restrict(&mut next, stay, watch)?;
            cut(&mut next, &borders, watch)?;
            zones.extend(
                next.into_iter().filter(|zone| !limits.iter().all(|limit| zone.implies(limit))),
            );
        }
        Ok(reached)
    }

    /// Requires that no run ends in `control`. Where simulation does not preserve endings, the
    /// zones say nothing about endings, and so no valuation at all may be an ending.
    fn check_endings(
        &self,
        control: &Control,
        zones: &[Zone],
        bounds: &Bounds,
        invariant: &Condition,
    ) -> Checked {
        let ending = self.ending(control, invariant)?;
        if ending.holds.is_false() {
            return Ok(());
        }
        let all = [Zone::all(self.tick_clock() + 1)];
        let zones = if self.preserves(bounds, &ending, invariant)? { zones } else { &all };
        let ends =
            meets(zones, &Condition::all([invariant.clone(), ending.holds]), self.network.watch)?;
        Obligation::Endings
            .require(!ends, || format!("a run may end in {}", self.describe(control)))
    }

    /// Requires that no run waits in `control` past the deadline, if there is one.
    fn check_deadline(
        &self,
        control: &Control,
        zones: &[Zone],
        bounds: &Bounds,
        invariant: &Condition,
    ) -> Checked {
        if !self.has_deadline || control.case.is_none() {
            return Ok(());
        }
        let deadline = self.parameters.tick;
        let is_late = Condition::from(Constraint::new(0, self.tick_clock(), -deadline, false));
        self.require_preserved(
            control,
            bounds,
            &is_late.clone().into(),
            invariant,
            "the deadline",
        )?;
        Obligation::Target.require(!meets(zones, &is_late, self.network.watch)?, || {
            format!("a run may wait longer than {deadline} in {}", self.describe(control))
        })
    }

    /// Requires that a simulating valuation can follow a move, and still simulates afterwards.
    /// `known` holds before the move.
    fn check_outcome(
        &self,
        control: &Control,
        bounds: &Bounds,
        outcome: &Outcome,
        known: [&Condition; 2],
    ) -> Checked {
        let (watch, assignments) = (self.network.watch, &outcome.assignments);
        check_offsets(assignments)?;
        let underflow = underflow(assignments);
        let enters = self.invariant(&outcome.target)?.before(assignments);
        let mut holds = bounds.preserves(&underflow, &known, watch)?
            && bounds.preserves(&enters, &known, watch)?;
        if !enters.is_false()
            && let Some(after) = (self.bounds)(&outcome.target.state)?
        {
            holds &= bounds.entails(&after, assignments, &[known[0], known[1], &enters], watch)?;
        }
        self.require_bounds(control, holds, "what follows a step")
    }

    fn invariant(&self, control: &Control) -> Checked<Condition> {
        self.network.invariant(&control.state).map_err(|cause| self.fault(control, &cause))
    }

    pub(super) fn bounds_of(&self, control: &Control) -> Checked<Rc<Bounds>> {
        let lacks =
            || Obligation::Steps.unmet(format!("it does not list {}", self.describe(control)));
        (self.bounds)(&control.state)?.ok_or_else(lacks)
    }

    fn require_preserved(
        &self,
        control: &Control,
        bounds: &Bounds,
        predicate: &Predicate,
        known: &Condition,
        what: &str,
    ) -> Checked {
        self.require_bounds(control, self.preserves(bounds, predicate, known)?, what)
    }

    fn require_bounds(&self, control: &Control, holds: bool, what: &str) -> Checked {
        Obligation::Bounds.require(holds, || {
            format!("the clock bounds of {} do not cover {what}", self.describe(control))
        })
    }

    fn fault(&self, control: &Control, cause: &Cause) -> Rejection {
        Obligation::Faults.unmet(format!("{cause}, in {}", self.describe(control)))
    }

    pub(super) fn describe(&self, control: &Control) -> String {
        format!("the state {:.400}", self.network.model.describe(&control.state))
    }
}
