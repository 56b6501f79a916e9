//! Evaluates formulas: first on a discrete state, and then, for the tests that remain, on a zone.

use std::ops::ControlFlow;

use super::deadlock;
use super::piece::Piece;
use crate::base::text::printable;
use crate::base::{Budget, Clock, Constraint, Error, StateBounds, limits};
use crate::model::code::{ClockAtom, ClockPlace, Term};
use crate::model::evaluate::{Machine, constraints};
use crate::model::query::Formula;
use crate::model::{Cause, Comparison, EdgeId};
use crate::search::Expanded;
use crate::space::{Enabled, StateView, TransitionSystem};

/// What is left of a formula in one discrete state, with its negations pushed to the atoms.
#[derive(Debug)]
pub(super) enum Residue {
    Known(bool),
    Test(Constraint),
    /// `deadlock`, or with `false` its negation.
    Deadlock(bool),
    All(Vec<Residue>),
    Any(Vec<Residue>),
}

impl Residue {
    /// Whether the residue plainly fails wherever there is no deadlock.
    pub(super) fn requires_deadlock(&self) -> bool {
        match self {
            Self::Deadlock(is_sought) => *is_sought,
            Self::All(parts) => parts.iter().any(Self::requires_deadlock),
            Self::Any(parts) => parts.iter().all(Self::requires_deadlock),
            Self::Known(_) | Self::Test(_) => false,
        }
    }
}

/// Creates evaluators. Threads can share this factory, and each thread evaluates on its own budget.
#[derive(Clone, Copy)]
pub(super) struct Evaluators<'m> {
    pub(super) system: &'m TransitionSystem<'m>,
    pub(super) cuts: Cuts,
}

impl<'m> Evaluators<'m> {
    pub(super) fn on(self, budget: &'m Budget<'m>) -> Evaluator<'m> {
        let Self { system, cuts } = self;
        let machine = Machine::new(system.network, budget);
        Evaluator { system, budget, machine, enabled: None, cuts }
    }
}

pub(super) struct Evaluator<'m> {
    system: &'m TransitionSystem<'m>,
    budget: &'m Budget<'m>,
    machine: Machine<'m>,
    /// Lists the enabled steps. It is created on first use, since most questions never need it.
    enabled: Option<Enabled<'m>>,
    cuts: Cuts,
}

/// Says which constraints a piece records as its cuts. A run that takes the edges to the piece's
/// node, and ends within the cuts, has to meet the formula.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Cuts {
    /// The constraints that made the piece smaller.
    Effective,
    /// Each test of the formula. Where zones are cut along diagonals, the same edges also lead to
    /// values outside the node.
    Tests,
    /// Every bound of the piece, because `deadlock` has no list of tests. Under `deadlock`,
    /// simulation goes both ways, so runs do reach the node's side of each diagonal.
    Bounds,
}

impl<'m> Evaluator<'m> {
    fn enabled(&mut self) -> &mut Enabled<'m> {
        self.enabled.get_or_insert_with(|| Enabled::new(self.system, self.budget))
    }

    /// The network's own invariant and urgency in `state`, unless no run can be there.
    pub(super) fn state_bounds(
        &mut self,
        state: StateView<'_>,
    ) -> Result<Option<StateBounds>, Error> {
        Ok(self.enabled().state_bounds(state)?)
    }

    /// Whether `state` says which pops are possible. With age bounds, each configuration has such a
    /// state. It also has other states, in which the push of its top symbol has only guessed a
    /// bound.
    pub(super) fn knows_top(&self, state: StateView<'_>) -> bool {
        state.stacks.tops().all(|top| top.stays || self.system.ages.top_clock(top.name).is_none())
    }

    pub(super) fn term(&mut self, term: &Term, state: StateView<'_>) -> Result<i64, Error> {
        self.machine.load(state.words).term(term).map_err(|cause| self.fault(&cause, state))
    }

    pub(super) fn clock(
        &mut self,
        place: &ClockPlace,
        state: StateView<'_>,
    ) -> Result<Clock, Error> {
        self.machine.load(state.words).clock(place).map_err(|cause| self.fault(&cause, state))
    }

    /// What is left of `formula` in `state`. If `holds` is false, the formula is negated first.
    pub(super) fn residue(
        &mut self,
        formula: &Formula,
        holds: bool,
        state: StateView<'_>,
    ) -> Result<Residue, Error> {
        self.machine.load(state.words);
        self.reduce(formula, holds, state).map_err(|cause| self.fault(&cause, state))
    }

    fn reduce(
        &mut self,
        formula: &Formula,
        holds: bool,
        state: StateView<'_>,
    ) -> Result<Residue, Cause> {
        self.budget.spend(4)?;
        let known = |truth: bool| Residue::Known(truth == holds);
        Ok(match formula {
            Formula::Integer(term) => known(self.machine.term(term)? != 0),
            Formula::Top(symbol) => known(state.stacks.top_named(*symbol).is_some()),
            Formula::Stacks(sum, comparison, term) => {
                known(comparison.holds(state.stacks.sum(sum), self.machine.term(term)?))
            }
            Formula::Deadlock => Residue::Deadlock(holds),
            Formula::Clock(atom) => self.tests(atom, holds)?,
            Formula::Not(inner) => self.reduce(inner, !holds, state)?,
            Formula::All(parts) | Formula::Any(parts) => {
                let needs_all = matches!(formula, Formula::All(_)) == holds;
                let mut open = Vec::new();
                for part in parts {
                    match self.reduce(part, holds, state)? {
                        Residue::Known(truth) if truth == needs_all => {}
                        decisive @ Residue::Known(_) => return Ok(decisive),
                        residue => open.push(residue),
                    }
                }
                match (open.is_empty(), needs_all) {
                    (true, _) => Residue::Known(needs_all),
                    (false, true) => Residue::All(open),
                    (false, false) => Residue::Any(open),
                }
            }
        })
    }

    fn tests(&mut self, atom: &ClockAtom, holds: bool) -> Result<Residue, Cause> {
        let (plus, minus) = (self.machine.clock(&atom.plus)?, self.machine.clock(&atom.minus)?);
        let constant = self.machine.term(&atom.bound)?;
        if constant.saturating_abs() > limits::CLOCK_CONSTANT {
            return Err(Cause::new("a clock is compared with more than the limit of 10^12"));
        }
        let comparison = if holds { atom.comparison } else { atom.comparison.negated() };
        let mut tests = Vec::new();
        constraints(plus, minus, comparison, constant, |test| tests.push(Residue::Test(test)));
        Ok(if comparison == Comparison::Unequal {
            Residue::Any(tests)
        } else {
            Residue::All(tests)
        })
    }

    /// The parts of `within` where `residue` holds. They may overlap.
    pub(super) fn pieces(
        &mut self,
        residue: &Residue,
        state: StateView<'_>,
        mut within: Piece,
    ) -> Result<Vec<Piece>, Error> {
        self.budget.spend(within.size())?;
        Ok(match residue {
            Residue::Known(truth) => truth.then_some(within).into_iter().collect(),
            Residue::Test(test) if self.cuts == Cuts::Tests && within.implies(*test) => {
                within.cuts.push(*test);
                vec![within]
            }
            Residue::Test(test) => within.meet(*test).into_iter().collect(),
            Residue::Deadlock(wanted) => {
                let budget = self.budget;
                deadlock::pieces(self.enabled(), state, within, *wanted, budget)?
            }
            Residue::All(parts) => {
                let mut pieces = vec![within];
                for part in parts {
                    for piece in std::mem::take(&mut pieces) {
                        pieces.extend(self.pieces(part, state, piece)?);
                    }
                }
                pieces
            }
            Residue::Any(parts) => {
                let mut pieces = Vec::new();
                for part in parts {
                    let found = self.pieces(part, state, within.clone())?;
                    if let Some(whole) = found.iter().find(|piece| piece.has_zone_of(&within)) {
                        return Ok(vec![whole.clone()]);
                    }
                    pieces.extend(found);
                }
                pieces
            }
        })
    }

    /// The convex pieces of the invariant of `state` in which `formula` has the value `holds`.
    pub(super) fn convex_pieces(
        &mut self,
        formula: &Formula,
        holds: bool,
        state: StateView<'_>,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        let residue = self.residue(formula, holds, state)?;
        if let Residue::Known(truth) = residue {
            return Ok(vec![Vec::new(); truth.into()]);
        }
        let Some(within) = self.invariant(state)? else { return Ok(Vec::new()) };
        Ok(self.pieces(&residue, state, within)?.into_iter().map(|piece| piece.cuts).collect())
    }

    /// The convex pieces of the invariant of `state` in which `process` can take part in no step.
    pub(super) fn blocked_pieces(
        &mut self,
        process: u32,
        state: StateView<'_>,
    ) -> Result<Vec<Vec<Constraint>>, Error> {
        let Some(within) = self.invariant(state)? else { return Ok(Vec::new()) };
        let network = self.system.network;
        let own = |edges: &[EdgeId], condition: &[Constraint]| {
            edges
                .iter()
                .any(|&edge| network.edge(edge).process == process)
                .then(|| condition.to_vec())
        };
        let Some(pieces) = self.outside_steps(state, within, limits::STEPS_FOR_FAIRNESS, own)?
        else {
            let name = network.state_name(&network.unpack(state.words));
            return Err(Error::Refused(format!(
                "for weak fairness, there are too many ways to leave the state {}",
                printable(&name)
            )));
        };
        Ok(pieces.into_iter().map(|piece| piece.cuts).collect())
    }

    /// What is left of `within` without the set that `set_of` gives for each step of `state`.
    /// `None` if that takes more than `most` steps or pieces.
    pub(super) fn outside_steps(
        &mut self,
        state: StateView<'_>,
        within: Piece,
        most: usize,
        set_of: impl Fn(&[EdgeId], &[Constraint]) -> Option<Vec<Constraint>>,
    ) -> Result<Option<Vec<Piece>>, Error> {
        let mut effort = 0;
        let mut steps = 0;
        let mut pieces = vec![within];
        let mut spent = Ok(());
        let budget = self.budget;
        self.enabled().steps(state, &|_, _| true, |edges, condition| {
            steps += 1;
            if let Some(set) = set_of(edges, condition) {
                for piece in std::mem::take(&mut pieces) {
                    effort += piece.size();
                    piece.subtract(&set, &mut pieces);
                }
            }
            spent = budget.spend(std::mem::take(&mut effort));
            let is_over = spent.is_err() || steps.max(pieces.len()) > most;
            if is_over || pieces.is_empty() {
                ControlFlow::Break(())
            } else {
                ControlFlow::Continue(())
            }
        })?;
        spent?;
        Ok((steps.max(pieces.len()) <= most).then_some(pieces))
    }

    /// All valuations within the invariant of `state`.
    fn invariant(&mut self, state: StateView<'_>) -> Result<Option<Piece>, Error> {
        let bounds = self.state_bounds(state)?;
        Ok(bounds.and_then(|bounds| Piece::everywhere(self.system.dimension(), &bounds.invariant)))
    }

    /// The zone of `node` within its invariant, and that invariant.
    pub(super) fn zone(
        &mut self,
        node: &mut Expanded<'_, '_>,
    ) -> Result<Option<(Piece, StateBounds)>, Error> {
        let Some(state_bounds) = self.state_bounds(node.state())? else {
            return Ok(None);
        };
        Ok(Piece::new(node.zone()?, &state_bounds.invariant).map(|piece| match self.cuts {
            Cuts::Bounds => (piece.with_every_bound_as_a_cut(), state_bounds),
            Cuts::Effective | Cuts::Tests => (piece, state_bounds),
        }))
    }

    /// The parts of the zone of `node` where `formula` holds.
    pub(super) fn pieces_of(
        &mut self,
        formula: &Formula,
        node: &mut Expanded<'_, '_>,
    ) -> Result<Vec<Piece>, Error> {
        let residue = self.residue(formula, true, node.state())?;
        if matches!(residue, Residue::Known(false)) {
            return Ok(Vec::new());
        }
        let Some((zone, _)) = self.zone(node)? else { return Ok(Vec::new()) };
        self.pieces(&residue, node.state(), zone)
    }

    #[cold]
    fn fault(&self, cause: &Cause, state: StateView<'_>) -> Error {
        if let Some(limit) = cause.limit() {
            return limit.into();
        }
        let (cause, state) = (
            printable(cause.text()),
            self.system.network.state_name(&self.system.network.unpack(state.words)),
        );
        Error::Fault(format!("{cause}\n  in the query\n  in state {}", printable(&state)))
    }
}
