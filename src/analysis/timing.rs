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
    pub(super) query_atoms: Vec<(Option<LocationId>, RangedAtom)>,
    /// The most values that any integer which matters to the clocks may have.
    pub(super) widest_range: u64,
}

/// An edge, for some values of the integers. An edge that the integers never enable has no case.
pub(super) struct Case<'a> {
    pub(super) edge: &'a Edge,
    /// The invariant of the edge's source.
    pub(super) invariant: Rc<RangedCondition>,
    pub(super) guard: Rc<RangedCondition>,
    pub(super) changes: Rc<[Change]>,
}

impl<'a> Timing<'a> {
    pub(super) fn new(
        network: &'a Network,
        query_tests: &QueryTests,
        reached: Option<&[Range]>,
        budget: &Budget,
    ) -> Result<Self, Limit> {
        let (slice, partners) = (Slice::new(network, query_tests, budget)?, Partners::new(network));
        let values = Values::new(network, &slice, &partners, reached, budget)?;
        let widest_range = values.widest();
        let evaluator = Evaluator { network, values: &values, budget };
        // Most code means the same wherever it stands.
        let mut conditions = Vec::new();
        for condition in &network.conditions {
            let has_clocks = condition.clock_atoms().next().is_some();
            let ranged = if has_clocks {
                evaluator.run(None, |run| run.condition(condition))?
            } else {
                None
            };
            conditions.push(Rc::new(ranged.unwrap_or_default()));
        }
        let mut programs = Vec::new();
        for (program, &sets_clocks) in network.programs.iter().zip(&slice.sets_clocks) {
            let statements = if sets_clocks { &program.statements[..] } else { &[] };
            programs.push(evaluator.run(None, |run| {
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
                    evaluator.run(Some(id), |run| run.condition(network.invariant(location)))?;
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
            // An edge that lowers a clock can get a model refused, so it must not count if no run
            // takes it.
            if case.lowers() || is_involved && !slice.is_empty() {
                evaluator.split(edge, &mut Vec::new(), CASES, &mut cases)?;
            } else {
                cases.push(case);
            }
        }
        let mut query_atoms = Vec::new();
        for test in &query_tests.atoms {
            if let Some(atom) = evaluator.run(test.at, |run| run.clock_atom(&test.atom))? {
                query_atoms.push((test.at, atom));
            }
        }
        Ok(Self { network, partners, invariants, cases, query_atoms, widest_range })
    }

    /// Whether tests change on their way back through edges, so that bounds may not exist.
    pub(super) fn can_diverge(&self) -> bool {
        let conditions = self.cases.iter().map(|case| &case.guard).chain(&self.invariants);
        let mut atoms =
            conditions.flat_map(|it| &it.atoms).chain(self.query_atoms.iter().map(|it| &it.1));
        atoms.any(|atom| *atom.minus.end() != 0 && *atom.plus.end() != 0)
            || self.cases.iter().any(|case| assignments(&case.changes).any(|it| it.is_copy()))
    }
}

impl Case<'_> {
    pub(super) fn lowers(&self) -> bool {
        !self.changes.is_empty() && assignments(&self.changes).any(|it| it.lowers())
    }
}

struct Evaluator<'a, 'v> {
    network: &'a Network,
    values: &'v Values<'v>,
    budget: &'v Budget<'v>,
}

impl<'a> Evaluator<'a, '_> {
    /// Runs `code` on the values of the states with the location `at`, or with `None` of all
    /// states.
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

    /// Adds at most `most_cases` cases of `edge` for the states with the `fixed` values. If the
    /// edge lowers a clock, each value of an index is a case, so that `x[i]<=5` is seen to bound
    /// `x[i]=x[i]-1`.
    fn split(
        &self,
        edge: &'a Edge,
        fixed: &mut Vec<(Variable, i64)>,
        most_cases: u64,
        cases: &mut Vec<Case<'a>>,
    ) -> Result<(), Limit> {
        let found = self.run(Some(edge.source), |run| {
            fixed
                .iter()
                .for_each(|&(variable, value)| run.memory.set(variable, Range::only(value)));
            let [invariant, guard] = self.values.enable(run, edge)?.map(Rc::new);
            // The guard decides whether a fault in the statements is met, so the case counts even
            // if the statements always fault.
            self.values.restore(run, edge).and_then(|()| self.values.execute(run, edge, None));
            let changes = std::mem::take(&mut run.changes).into();
            Some((Case { edge, invariant, guard, changes }, run.undecided))
        })?;
        let Some((case, undecided)) = found else { return Ok(()) };
        let index =
            undecided.filter(|&index| case.lowers() && fixed.iter().all(|it| it.0 != index));
        match index.map(|index| (index, self.values.at(edge.source, index))) {
            Some((index, range)) if range.count() <= most_cases && fixed.len() < 8 => {
                for value in range.values() {
                    fixed.push((index, value));
                    self.split(edge, fixed, most_cases / range.count(), cases)?;
                    fixed.pop();
                }
            }
            _ => cases.push(case),
        }
        Ok(())
    }
}
