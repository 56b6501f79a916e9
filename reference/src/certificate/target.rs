//! The obligation that no node meets what the query looks for.
//!
//! A node does not say what is on the summarised stack. The node's root does: the top is the letter
//! of one of its frames, and the depth and the sums are within its ranges. In root 0 the stack may
//! also be empty.

use std::collections::hash_map::Entry;
use std::ops::RangeInclusive;

use rustc_hash::FxHashMap;

use super::ages::Letter;
use super::checker::{Checker, Source, StateCheck};
use super::claim::Claim;
use super::content::Certificate;
use super::rejection::{Checked, Obligation, Rejection};
use super::split::restrict;
use crate::condition::{Condition, Test};
use crate::error::Cause;
use crate::eval::Machine;
use crate::model::{Comparison, Stack};
use crate::query::{Count, Formula, Query, Unit};
use crate::state::State;
use crate::top::{Top, Tops};

/// Stands for an atom whose truth is unknown. It always holds, but unlike `TRUE` it does not cut
/// short the evaluation of later parts.
const UNKNOWN: Condition =
    Condition::Test(Test { left: 0, right: 0, op: Comparison::Le, bound: 0 });

pub(super) struct Target {
    /// A configuration has to meet all of these formulas. Each formula is evaluated only where the
    /// earlier formulas hold.
    formulas: Vec<Formula>,
    pub has_deadlock: bool,
    reads_top: bool,
}

impl Target {
    pub(super) fn new(query: &Query) -> Checked<Self> {
        let formula = match query {
            Query::Possibly(formula) | Query::Bounds(_, formula, _) => formula.clone(),
            Query::Invariantly(formula) => formula.negated(),
            _ => return Err(Rejection::Unsupported("the query is about liveness")),
        };
        let has_deadlock = formula.mentions_deadlock();
        let reads_top =
            has_deadlock || formula.atoms().iter().any(|atom| matches!(atom, Formula::Top(..)));
        Ok(Self { formulas: vec![formula], has_deadlock, reads_top })
    }

    /// Narrows the target of a `sup` or `inf` to where a term breaks its claim. Returns the claims
    /// that are then proved.
    pub(super) fn bound_by(
        &mut self,
        query: &Query,
        claims: &[Option<Claim>],
    ) -> Checked<Vec<Option<Claim>>> {
        let (Query::Bounds(extremum, _, measures), [_, ..]) = (query, claims) else {
            return Ok(Vec::new());
        };
        let fits = claims.len() == measures.len()
            && claims.iter().any(Option::is_some)
            && claims.iter().flatten().all(|claim| claim.extremum == *extremum);
        Obligation::Claims
            .require(fits, || "its bounds are not for the terms of this query".into())?;
        let broken = measures.iter().zip(claims).filter_map(|(measure, &claim)| {
            Some(measure.compared(claim?.comparison().negated(), claim?.value))
        });
        self.formulas.push(Formula::Any(broken.collect()));
        Ok(claims.to_vec())
    }
}

/// The stacks that `root` allows in `state`, with `top` on top of the summarised stack.
struct Stacks<'a> {
    certificate: &'a Certificate,
    state: &'a State,
    root: usize,
    top: Option<&'a Letter>,
}

impl<'a> Stacks<'a> {
    fn top_of(&self, stack: Stack) -> Option<&'a Letter> {
        if Some(stack) == self.certificate.summarised {
            return self.top;
        }
        Some(&self.certificate.written.get(self.state, stack)?.top)
    }

    /// The values that `sum` can have. `i64::MAX` means no upper limit.
    fn range(&self, sum: &[Count]) -> RangeInclusive<i64> {
        let Certificate { summarised, written, depths, sums, .. } = self.certificate;
        let mut known = 0_i64;
        let mut units = Vec::new();
        for &(stack, unit) in sum {
            if Some(stack) == *summarised {
                units.push(unit);
            } else {
                known = known.saturating_add(written.count(self.state, stack, unit));
            }
        }
        units.sort_unstable();
        let (least, most) = if self.top.is_none() || units.is_empty() {
            (0, 0)
        } else if units == [Unit::Depth] {
            (*depths[self.root].start().max(&1), *depths[self.root].end())
        } else {
            let declared = sums.iter().find(|declared| declared.units == units);
            declared.map_or((0, i64::MAX), |it| it.ranges[self.root].clone().into_inner())
        };
        least.saturating_add(known)..=most.saturating_add(known)
    }

    /// The clock values at which `formula` may have the value `truth` with one of these stacks.
    /// `deadlocks` is the condition for `deadlock`, if it has been computed.
    fn reduce(
        &self,
        machine: &mut Machine,
        formula: &Formula,
        truth: bool,
        deadlocks: Option<&Condition>,
    ) -> Result<Condition, Cause> {
        let positive = match formula {
            Formula::Int(term) => Condition::constant(machine.holds(term)?),
            Formula::Clock(x, op, bound) => Condition::Test(machine.test(x, None, *op, bound)?),
            Formula::Diagonal(x, y, op, bound) => {
                Condition::Test(machine.test(x, Some(y), *op, bound)?)
            }
            Formula::Top(stack, symbol) => {
                Condition::constant(self.top_of(*stack).is_some_and(|l| l.symbol == *symbol))
            }
            Formula::Stacks(sum, op, term) => {
                let (least, most) = self.range(sum).into_inner();
                let value = machine.term(term)?;
                match [least, value.max(least).min(most), most].map(|depth| op.holds(depth, value))
                {
                    [a, b, c] if a == b && b == c => Condition::constant(a),
                    _ => return Ok(UNKNOWN),
                }
            }
            Formula::Deadlock => match deadlocks {
                Some(deadlocks) => deadlocks.clone(),
                None => return Ok(UNKNOWN),
            },
            Formula::Not(inner) => return self.reduce(machine, inner, !truth, deadlocks),
            Formula::All(parts) | Formula::Any(parts) => {
                let needs_all = matches!(formula, Formula::All(_)) == truth;
                let parts = parts.iter().map(|part| self.reduce(machine, part, truth, deadlocks));
                return if needs_all {
                    Condition::try_all(parts)
                } else {
                    Condition::try_any(parts)
                };
            }
        };
        Ok(if truth { positive } else { positive.negated() })
    }
}

/// Maps the letter on top of the summarised stack to the clock values at which a state is deadlocked.
type Deadlocks<'a> = FxHashMap<Option<&'a Letter>, Condition>;

impl<'a> Checker<'a> {
    pub(super) fn check_target(&self, prepared: &StateCheck, target: &Target) -> Checked {
        let certificate = self.certificate;
        for &stack in &certificate.written.stacks {
            if let Some(list) = certificate.written.get(prepared.state, stack)
                && !self.age_clocks.shows_age(stack, &list.top)
            {
                return Ok(());
            }
        }
        let shows_age = |top: &&Letter| {
            certificate.summarised.is_some_and(|stack| self.age_clocks.shows_age(stack, top))
        };
        let state = &certificate.states[prepared.number].0;
        let mut deadlocks = Deadlocks::default();
        for sources in prepared.nodes.chunk_by(|a, b| a.set == b.set) {
            let root = sources[0].set;
            let tops = self.frames[root].iter().map(|&frame| &certificate.frames[frame].letter);
            let tops = tops.filter(shows_age).take(if target.reads_top { usize::MAX } else { 1 });
            for top in tops.map(Some).chain((root == 0).then_some(None)) {
                let stacks = Stacks { certificate, state, root, top };
                self.network.watch.poll()?;
                let meets =
                    self.meets_target(prepared, sources, target, &stacks, &mut deadlocks)?;
                Obligation::Target.require(!meets, || {
                    format!("a node of root {root} meets it, in {}", self.describe(prepared.state))
                })?;
            }
        }
        Ok(())
    }

    fn meets_target(
        &self,
        prepared: &StateCheck,
        sources: &[Source],
        target: &Target,
        stacks: &Stacks<'a>,
        known: &mut Deadlocks<'a>,
    ) -> Checked<bool> {
        let mut zones = None;
        for formula in &target.formulas {
            let reduce = |deadlocks| {
                let reduced = stacks.reduce(
                    &mut self.network.machine(prepared.state),
                    formula,
                    true,
                    deadlocks,
                );
                reduced.map_err(|cause| self.fault(&cause, "the query", prepared.state))
            };
            let mut condition = reduce(None)?;
            if condition.is_false() {
                return Ok(false);
            }
            for test in condition.tests().into_iter().map(Condition::Test) {
                self.require_preserved(prepared, &test, &[prepared.invariant], || {
                    "the query".into()
                })?;
            }
            if target.has_deadlock {
                condition = reduce(Some(match known.entry(stacks.top) {
                    Entry::Occupied(entry) => entry.into_mut(),
                    Entry::Vacant(entry) => entry.insert(self.deadlocks(prepared, stacks)?),
                }))?;
            }
            let zones =
                zones.get_or_insert_with(|| sources.iter().map(|s| s.zone.clone()).collect());
            restrict(zones, &condition, self.network.watch)?;
            if zones.is_empty() {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The clock values at which no step is possible, now or after a delay. Simulation preserves
    /// deadlocks only if it is symmetric and preserves whether each step is possible, so both are
    /// required here.
    fn deadlocks(&self, prepared: &StateCheck, stacks: &Stacks) -> Checked<Condition> {
        let is_symmetric = prepared.bounds.is_symmetric(self.age_clocks.exact_clocks());
        self.require_bounds(prepared, is_symmetric, || "`deadlock`, which needs L = U".into())?;
        let mut live = Vec::new();
        let mut tops = Tops::new();
        for &stack in self.certificate.written.stacks.iter().chain(&self.certificate.summarised) {
            if let Some(Letter { symbol, values, .. }) = stacks.top_of(stack) {
                let age = self.age_clocks.top_clock(stack);
                tops.insert(stack, Top { symbol: *symbol, values, age });
            }
        }
        for step in &prepared.steps {
            let Some(age) = step.pop_condition(&tops) else { continue };
            // A step that faults is never enabled in a covered zone, by the obligation `faults`.
            let Ok(possible) = self.network.possible(prepared.state, step, &tops) else { continue };
            let possible = Condition::all([prepared.invariant.clone(), age, possible]);
            self.require_preserved(prepared, &possible, &[], || self.step_name(step))?;
            if !self.infos[prepared.number].time_passes {
                live.push(possible);
                continue;
            }
            live.push(self.network.eventually(&possible, prepared.state)?);
        }
        Ok(Condition::any(live).negated())
    }
}
