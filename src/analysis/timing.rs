//! The network with its integers taken out: what each location and edge does with the clocks.

use std::rc::Rc;

use super::interpret::{Interpreter, Memory};
use super::partners::Partners;
use super::query_tests::QueryTests;
use super::ranged::{Change, RangedAtom, RangedCondition, assignments};
use super::slice::Slice;
use super::values::Values;
use super::variable::Variable;
use crate::base::{Budget, Limit};
use crate::model::LocationId;
use crate::model::network::{Edge, Network};
use crate::model::range::Range;

/// An edge is split into at most this many cases.
const CASES: u64 = 4_096;

pub(super) struct Timing<'a> {
    pub(super) network: &'a Network,
    pub(super) partners: Partners<'a>,
    /// By location.
    pub(super) invariants: Vec<Rc<RangedCondition>>,
    pub(super) cases: Vec<Case<'a>>,
    /// The atoms of the question, each where it is tested.
    pub(super) asked: Vec<(Option<LocationId>, RangedAtom)>,
}

/// An edge, for some values of the integers. One that they never enable has no case.
pub(super) struct Case<'a> {
    pub(super) edge: &'a Edge,
    /// That of its source.
    pub(super) invariant: Rc<RangedCondition>,
    pub(super) guard: Rc<RangedCondition>,
    pub(super) changes: Rc<[Change]>,
}

impl<'a> Timing<'a> {
    pub(super) fn new(
        network: &'a Network,
        query_tests: &QueryTests,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (slice, partners) = (Slice::new(network, query_tests, budget)?, Partners::new(network));
        let values = Values::new(network, &slice, &partners, budget)?;
        let reader = Reader { network, values: &values, budget };
        // Most code means the same wherever it stands.
        let mut conditions = Vec::new();
        for condition in &network.conditions {
            let has_clocks = condition.clock_atoms().next().is_some();
            let ranged =
                if has_clocks { reader.run(None, |run| run.condition(condition))? } else { None };
            conditions.push(Rc::new(ranged.unwrap_or_default()));
        }
        let mut programs = Vec::new();
        for (program, &sets_clocks) in network.programs.iter().zip(&slice.sets_clocks) {
            let statements = if sets_clocks { &program.statements[..] } else { &[] };
            programs.push(reader.run(None, |run| {
                run.call(statements);
                Rc::<[Change]>::from(std::mem::take(&mut run.changes))
            })?);
        }
        let mut invariants = Vec::new();
        for (id, location) in (0..).zip(&network.locations) {
            let anywhere = &conditions[location.invariant as usize];
            invariants.push(if slice.is_empty() || anywhere.atoms.is_empty() {
                anywhere.clone()
            } else {
                let here =
                    reader.run(Some(id), |run| run.condition(network.invariant(location)))?;
                Rc::new(here.unwrap_or_default())
            });
        }
        let mut cases = Vec::new();
        for (edge, &is_involved) in network.edges.iter().zip(&slice.involved) {
            budget.spend(8)?;
            if !values.reaches(edge.source) {
                continue;
            }
            let case = Case {
                edge,
                invariant: invariants[edge.source as usize].clone(),
                guard: conditions[edge.guard as usize].clone(),
                changes: programs[edge.program as usize].clone(),
            };
            // An edge that lowers a clock can get a model refused, so it must not count if it is dead.
            if case.lowers() || is_involved && !slice.is_empty() {
                reader.split(edge, &mut Vec::new(), CASES, &mut cases)?;
            } else {
                cases.push(case);
            }
        }
        let mut asked = Vec::new();
        for need in &query_tests.atoms {
            asked.extend(
                reader.run(need.at, |run| run.clock_atom(&need.atom))?.map(|atom| (need.at, atom)),
            );
        }
        Ok(Self { network, partners, invariants, cases, asked })
    }

    /// Whether tests change on their way back through edges, so that bounds may not exist.
    pub(super) fn can_diverge(&self) -> bool {
        let conditions = self.cases.iter().map(|case| &case.guard).chain(&self.invariants);
        let mut atoms =
            conditions.flat_map(|one| &one.atoms).chain(self.asked.iter().map(|one| &one.1));
        atoms.any(|atom| *atom.minus.end() != 0 && *atom.plus.end() != 0)
            || self.cases.iter().any(|case| assignments(&case.changes).any(|one| one.is_copy()))
    }
}

impl Case<'_> {
    pub(super) fn lowers(&self) -> bool {
        !self.changes.is_empty() && assignments(&self.changes).any(|one| one.lowers())
    }
}

struct Reader<'a, 'v> {
    network: &'a Network,
    values: &'v Values<'v>,
    budget: &'v Budget<'v>,
}

impl<'a> Reader<'a, '_> {
    /// Runs `code` in the states with a location, or in all.
    fn run<T>(
        &self,
        at: Option<LocationId>,
        code: impl FnOnce(&mut Interpreter) -> T,
    ) -> Result<T, Limit> {
        let start = |variable| match at {
            Some(location) => self.values.at(location, variable),
            None => self.values.anywhere(variable),
        };
        let mut run = Interpreter::new(self.network, Memory::new(&start), self.budget);
        let result = code(&mut run);
        run.steps().map(|_| result)
    }

    /// Adds at most `room` cases of `edge` for the states with the `fixed` values. If it lowers a
    /// clock, each value of an index is a case, so that `x[i]<=5` is seen to bound `x[i]=x[i]-1`.
    fn split(
        &self,
        edge: &'a Edge,
        fixed: &mut Vec<(Variable, i64)>,
        room: u64,
        cases: &mut Vec<Case<'a>>,
    ) -> Result<(), Limit> {
        let found = self.run(Some(edge.source), |run| {
            fixed
                .iter()
                .for_each(|&(variable, value)| run.memory.set(variable, Range::only(value)));
            let [invariant, guard] = self.values.enable(run, edge)?.map(Rc::new);
            // The guard decides whether a fault in the statements is met, so it counts anyway.
            self.values.restore(run, edge).and_then(|()| self.values.execute(run, edge, None));
            let changes = std::mem::take(&mut run.changes).into();
            Some((Case { edge, invariant, guard, changes }, run.undecided))
        })?;
        let Some((case, undecided)) = found else { return Ok(()) };
        let index =
            undecided.filter(|&index| case.lowers() && fixed.iter().all(|one| one.0 != index));
        match index.map(|index| (index, self.values.at(edge.source, index))) {
            Some((index, range)) if range.count() <= room && fixed.len() < 8 => {
                for value in range.values() {
                    fixed.push((index, value));
                    self.split(edge, fixed, room / range.count(), cases)?;
                    fixed.pop();
                }
            }
            _ => cases.push(case),
        }
        Ok(())
    }
}
