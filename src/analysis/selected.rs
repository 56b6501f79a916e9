//! Finds the clocks that matter only for some values of an integer, which is called their *selector*.
//!
//! For example, a model of a scheduler has a clock `entered[p]` for each priority `p`. It tests
//! `entered[level]`, and saves `level` on the stack. Bounds by location keep each such clock
//! everywhere, though it means nothing while its priority is neither running nor preempted.
//!
//! The *selecting values* of a clock are the values of the selector with which some test can read
//! the clock. The clock is idle in a state if neither the selector, nor a saved value that a pop
//! can assign to it, is a selecting value. An idle clock needs no bounds if every step that ends
//! its idleness also resets it.

use std::collections::BTreeSet;

use super::interpret::{Interpreter, Memory};
use super::query_tests::QueryTests;
use super::ranged::{Change, RangedAtom, single};
use super::variable::Variable;
use crate::base::{Budget, Clock, Limit, tuning};
use crate::model::code::{ClockPlace, Place, Term};
use crate::model::network::{Cell, Network, StackAction};
use crate::model::range::Range;

/// A set of values of a selector, in which bit `i` stands for its least value plus `i`.
pub(crate) type Values = u64;

#[derive(Clone, Debug)]
pub(crate) struct Selector {
    pub(crate) cell: u32,
    /// Each stack symbol whose pop can assign the selector, with the position of that saved value.
    pub(crate) saved_by: Vec<(u32, usize)>,
    /// The clocks that need no bounds while they are idle, each with its selecting values.
    pub(crate) clocks: Vec<(Clock, Values)>,
}

impl Selector {
    /// The set that has only `value`. It is empty if `cell` cannot have that value.
    pub(crate) fn only(cell: &Cell, value: i64) -> Values {
        if (cell.least..=cell.most).contains(&value) { 1 << (value - cell.least) } else { 0 }
    }
}

/// The selectors of a network that has no diagonals, no copies of clocks and no stopwatches.
pub(super) fn find_selectors(
    network: &Network,
    query_tests: &QueryTests,
    budget: &Budget,
) -> Result<Vec<Selector>, Limit> {
    let mut cells = BTreeSet::new();
    for atom in network.conditions.iter().flat_map(|condition| condition.clock_atoms()) {
        if let ClockPlace::Element(_, index) = &atom.plus {
            add_cells(index, &mut cells);
        }
    }
    let code = network.conditions.len() + network.programs.len() + network.edges.len();
    let mut selectors = Vec::new();
    let mut runs_left = tuning::SELECTOR_RUNS;
    for id in cells {
        let cell = &network.cells[id as usize];
        let count = Range::new(cell.least, cell.most).count();
        let (array, index) = Variable::place_of(network, id);
        let variable = array.at(network, index).next().filter(|it| it.member.is_some());
        if let Some(variable) = variable
            && count <= Values::BITS.into()
            && let Some(rest) = runs_left.checked_sub(count * (code + network.clock_count()) as u64)
        {
            runs_left = rest;
            let candidate = Candidate { network, budget, id, cell, variable };
            selectors.extend(candidate.selector(query_tests)?);
        }
    }
    Ok(selectors)
}

fn add_cells(term: &Term, cells: &mut BTreeSet<u32>) {
    if let Term::Read(Place::Cell(cell)) = term {
        cells.insert(*cell);
    }
    term.operands().into_iter().for_each(|operand| add_cells(operand, cells));
}

/// A cell that the index of some clock reads.
struct Candidate<'a> {
    network: &'a Network,
    budget: &'a Budget<'a>,
    id: u32,
    cell: &'a Cell,
    variable: Variable,
}

impl Candidate<'_> {
    fn selector(&self, query_tests: &QueryTests) -> Result<Option<Selector>, Limit> {
        let Some(saved_by) = self.saved_by() else { return Ok(None) };
        let mut clocks = self.clocks_with_values(query_tests)?;
        for value in self.cell.least..=self.cell.most {
            let before = Selector::only(self.cell, value);
            // Drops the clocks that are idle before some step, and not after it, unless the step
            // resets them.
            let mut follow = |after: Values, changes: &[Change]| {
                clocks.retain(|&(clock, values)| {
                    values & before != 0 || values & after == 0 || always_resets(changes, clock)
                });
                self.budget.spend(clocks.len() as u64)
            };
            for program in &self.network.programs {
                let (after, changes) = self.run(value, |run| {
                    let after =
                        run.call(&program.statements).map(|()| run.memory.get(self.variable));
                    (self.values_in(after), std::mem::take(&mut run.changes))
                })?;
                if after != before {
                    follow(after, &changes)?;
                }
            }
            for edge in &self.network.edges {
                let StackAction::Push { symbol } = edge.stack else { continue };
                for (position, term) in edge.saves().iter().enumerate() {
                    if saved_by.binary_search(&(symbol, position)).is_ok() {
                        follow(self.values_in(self.run(value, |run| run.range(term))?), &[])?;
                    }
                }
            }
        }
        Ok((!clocks.is_empty()).then_some(Selector { cell: self.id, saved_by, clocks }))
    }

    /// `None` if a pop may assign the cell through an index.
    fn saved_by(&self) -> Option<Vec<(u32, usize)>> {
        let mut found = BTreeSet::new();
        for edge in &self.network.edges {
            for (position, place) in edge.restores().iter().enumerate() {
                match place {
                    Some(Place::Cell(cell)) if *cell == self.id => {
                        found.insert((edge.stack.symbol()?, position));
                    }
                    Some(Place::Element(array, _)) if *array == self.cell.array => return None,
                    _ => {}
                }
            }
        }
        Some(found.into_iter().collect())
    }

    /// The clocks that are tested with some values of the cell, but not with all.
    fn clocks_with_values(&self, query_tests: &QueryTests) -> Result<Vec<(Clock, Values)>, Limit> {
        let mut tested = vec![0; 1 + self.network.clock_count()];
        for value in self.cell.least..=self.cell.most {
            let mut add = |atom: RangedAtom| {
                let clocks = atom.plus.chain(atom.minus);
                clocks.for_each(|clock| tested[clock as usize] |= Selector::only(self.cell, value));
            };
            for condition in &self.network.conditions {
                let ranged = self.run(value, |run| run.condition(condition))?;
                ranged.into_iter().flat_map(|it| it.atoms).for_each(&mut add);
            }
            for test in &query_tests.atoms {
                self.run(value, |run| run.clock_atom(&test.atom))?.into_iter().for_each(&mut add);
            }
        }
        let all = self.values_in(Some(Range::ALL));
        Ok((0..).zip(tested).skip(1).filter(|&(_, values)| values != all && values != 0).collect())
    }

    fn values_in(&self, range: Option<Range>) -> Values {
        let range = range.and_then(|it| it.within(Range::new(self.cell.least, self.cell.most)));
        let values = range.into_iter().flat_map(Range::values);
        values.fold(0, |all, value| all | Selector::only(self.cell, value))
    }

    /// Interprets `code` over intervals, with the cell fixed to `value`.
    fn run<T>(&self, value: i64, code: impl FnOnce(&mut Interpreter) -> T) -> Result<T, Limit> {
        let start = |variable: Variable| {
            if variable == self.variable {
                Range::only(value)
            } else {
                variable.declared(self.network)
            }
        };
        let mut run = Interpreter::new(self.network, Memory::new(&start), self.budget);
        let result = code(&mut run);
        run.steps().map(|_| result)
    }
}

/// Whether every path through `changes` assigns `clock` a value that is not copied from a clock.
fn always_resets(changes: &[Change], clock: Clock) -> bool {
    for change in changes {
        let resets = match change {
            Change::Assign(set) => single(&set.clock) == Some(clock) && !set.is_copy(),
            Change::Either(first, second) => {
                always_resets(first, clock) && always_resets(second, clock)
            }
            Change::Call(body) => always_resets(body, clock),
            Change::Repeat(_) | Change::Return => false,
        };
        if resets || may_return(change) {
            return resets;
        }
    }
    false
}

fn may_return(change: &Change) -> bool {
    match change {
        Change::Assign(_) | Change::Call(_) => false,
        Change::Either(first, second) => first.iter().chain(second).any(may_return),
        Change::Repeat(_) | Change::Return => true,
    }
}
