//! Reduces a formula to a condition on the clocks, once the discrete state and the stack are known.

use std::collections::BTreeMap;

use crate::condition::{Condition, Test};
use crate::constraint::{Constraint, Stopped};
use crate::error::{Cause, Error, Fault};
use crate::eval::Machine;
use crate::network::Network;
use crate::query::{Count, Formula};
use crate::state::State;
use crate::top::Tops;
use crate::watch::Halt;

/// The clock conditions under which a formula holds, in a deadlock and outside a deadlock.
pub(crate) struct Meaning {
    pub in_deadlock: Condition,
    pub otherwise: Condition,
}

impl Meaning {
    pub(crate) fn asks_for_deadlock(&self) -> bool {
        self.in_deadlock != self.otherwise
    }
}

/// Maps a count to its *cutoff*. The formulas in question cannot tell apart the values from the
/// cutoff on, and do not use a count that has no entry.
pub(crate) type Cutoffs = BTreeMap<Count, i64>;

impl Network<'_> {
    /// Evaluates a part of a query in `state`.
    pub(crate) fn ask<T>(
        self,
        state: &State,
        evaluate: impl FnOnce(&mut Machine) -> Result<T, Cause>,
    ) -> Result<T, Halt> {
        let result = evaluate(&mut self.machine(state));
        self.watch.check()?;
        let fault = |cause| Fault { edges: Vec::new(), state: state.clone(), cause };
        result.map_err(|cause| Error::Formula(fault(cause).into()).into())
    }

    /// The meaning of `formula` in `state`, with stacks that have these `tops` and counts.
    pub(crate) fn meaning(
        self,
        formula: &Formula,
        state: &State,
        tops: &Tops,
        count: &dyn Fn(Count) -> i64,
    ) -> Result<Meaning, Halt> {
        let given = |deadlock| {
            self.ask(state, |machine| {
                FormulaContext { tops, count, deadlock }.condition(machine, formula)
            })
        };
        Ok(Meaning { in_deadlock: given(true)?, otherwise: given(false)? })
    }

    /// The tests that `formula` can make in `state`, with any stack.
    pub(crate) fn tests_of(self, formula: &Formula, state: &State) -> Vec<Test> {
        let test = |atom: &Formula| match atom {
            Formula::Clock(x, op, bound) => self.machine(state).test(x, None, *op, bound).ok(),
            Formula::Diagonal(x, y, op, bound) => {
                self.machine(state).test(x, Some(y), *op, bound).ok()
            }
            _ => None,
        };
        formula.atoms().into_iter().filter_map(test).collect()
    }

    /// Raises `cutoffs` to what `formula` needs in `state`. No count is negative, so a count that is
    /// above the bound of its sum decides the comparison.
    pub(crate) fn raise_cutoffs(self, formula: &Formula, state: &State, cutoffs: &mut Cutoffs) {
        for atom in formula.atoms() {
            if let Formula::Stacks(sum, _, bound) = atom
                && let Ok(bound) = self.machine(state).term(bound)
            {
                for &count in sum {
                    let cutoff = cutoffs.entry(count).or_insert(0);
                    *cutoff = bound.saturating_add(1).max(*cutoff);
                }
            }
        }
    }

    /// The steps that leave `state`, each with the clock values at which it can be taken without a
    /// delay. A step that faults counts as possible.
    pub(crate) fn enabled(
        self,
        state: &State,
        tops: &Tops,
    ) -> Result<Vec<(Vec<usize>, Condition)>, Halt> {
        let mut enabled = Vec::new();
        for step in self.steps(state)? {
            self.watch.poll()?;
            let Some(ages) = step.pop_condition(tops) else { continue };
            let possible = self.possible(state, &step, tops).unwrap_or(step.guard);
            enabled.push((step.edges, Condition::all([possible, ages])));
        }
        self.watch.check()?;
        Ok(enabled)
    }

    /// The clock values at which `process` can take part in a step without a delay.
    pub(crate) fn can_move(
        self,
        process: usize,
        state: &State,
        tops: &Tops,
    ) -> Result<Condition, Halt> {
        let steps = self.enabled(state, tops)?.into_iter();
        let own = steps.filter(|(edges, _)| self.model.involves(edges, process));
        Ok(Condition::any(own.map(|(_, when)| when)))
    }

    /// The clock values at which no step is possible, now or after any delay. The result is
    /// meaningful only where the invariant of `state` holds.
    pub(crate) fn deadlock(self, state: &State, tops: &Tops) -> Result<Condition, Halt> {
        let invariant = self.invariant(state).unwrap_or(Condition::FALSE);
        let (time_passes, mut live) = (self.time_passes(state), Vec::new());
        for (_, now) in self.enabled(state, tops)? {
            if time_passes {
                live.push(self.eventually(&Condition::all([invariant.clone(), now]), state)?);
            } else {
                live.push(now);
            }
        }
        Ok(Condition::any(live).negated())
    }

    /// The clock values from which some delay in `state` makes `condition` true.
    pub(crate) fn eventually(
        self,
        condition: &Condition,
        state: &State,
    ) -> Result<Condition, Halt> {
        let stopped = self.stopped(state);
        let cases = condition.cases(self.watch)?;
        cases.iter().try_for_each(|case| stopped.check(case))?;
        Ok(Condition::any(cases.iter().map(|case| past(case, &stopped))))
    }
}

/// The clock values from which some delay leads into `conjunction`. No upper bound may have been
/// passed, and each lower bound must be reached before each upper bound. Diagonals and the
/// bounds on stopped clocks must hold already, since delays do not change them.
fn past(conjunction: &[Constraint], stopped: &Stopped) -> Condition {
    let (lower, mut past): (Vec<Constraint>, Vec<_>) =
        conjunction.iter().partition(|c| c.left == 0 && stopped.runs(c.right));
    for upper in conjunction.iter().filter(|c| stopped.runs(c.left) && c.right == 0) {
        past.extend(lower.iter().map(|lower| Constraint {
            left: upper.left,
            right: lower.right,
            bound: upper.bound + lower.bound,
        }));
    }
    Condition::all(past.into_iter().map(Condition::from))
}

/// What a formula can ask about, apart from the discrete state and the clocks.
#[derive(Clone, Copy)]
struct FormulaContext<'a> {
    tops: &'a Tops<'a>,
    count: &'a dyn Fn(Count) -> i64,
    deadlock: bool,
}

impl FormulaContext<'_> {
    fn condition(self, machine: &mut Machine, formula: &Formula) -> Result<Condition, Cause> {
        Ok(match formula {
            Formula::Int(term) => Condition::constant(machine.holds(term)?),
            Formula::Clock(x, op, bound) => Condition::Test(machine.test(x, None, *op, bound)?),
            Formula::Diagonal(x, y, op, bound) => {
                Condition::Test(machine.test(x, Some(y), *op, bound)?)
            }
            Formula::Deadlock => Condition::constant(self.deadlock),
            Formula::Top(stack, symbol) => {
                Condition::constant(self.tops.get(stack).is_some_and(|top| top.symbol == *symbol))
            }
            Formula::Stacks(sum, op, bound) => {
                let total: i128 = sum.iter().map(|&count| i128::from((self.count)(count))).sum();
                Condition::constant(op.holds(total, machine.term(bound)?.into()))
            }
            Formula::Not(inner) => self.condition(machine, inner)?.negated(),
            Formula::All(parts) => {
                Condition::try_all(parts.iter().map(|part| self.condition(machine, part)))?
            }
            Formula::Any(parts) => {
                Condition::try_any(parts.iter().map(|part| self.condition(machine, part)))?
            }
        })
    }
}
