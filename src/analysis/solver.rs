//! Finds the clock tests that lie ahead of each location.
//!
//! A test is needed at a location if a guard or invariant there makes it, or if it is what a test
//! needed after an edge amounts to before that edge (Gastin, Mukherjee and Srivathsan, CAV 2019).
//! Ignoring the stack only adds paths, and so only adds tests.
//!
//! A process can also change a clock that another process tests. Such a test is *foreign* to the
//! edge that changes the clock, and its preimage under that edge is needed where the edge starts.

use std::collections::{BTreeMap, BinaryHeap};

use rustc_hash::{FxHashMap, FxHashSet};

use super::groups::Groups;
use super::preimage::{ENDLESS, Obstacle, Test, Tests};
use super::ranged::assignments;
use super::timing::Timing;
use super::upper_bounds::ModelUpperBounds;
use crate::base::{Bounds, Budget, Clock, Constraint, NO_BOUND, Span, limits};
use crate::model::LocationId;

/// Past this many pairs of a location and a test, all locations share one set of bounds.
pub(super) const LOCAL_TESTS: usize = 4_000_000;

/// An obstacle comes with the place where it was met.
pub(super) type Solved<T = ()> = Result<T, (Obstacle, Span)>;

/// Calls `each` with a location and the tests that it makes itself, or with `None` and the tests
/// that every state makes. For global bounds, a condition that stands in several places is given
/// only in the first.
pub(super) fn own_tests(
    timing: &Timing,
    kind: Bounds,
    budget: &Budget,
    mut each: impl FnMut(Option<LocationId>, Tests) -> Result<(), Obstacle>,
) -> Solved {
    let Timing { network, partners, .. } = timing;
    let invariants = (0..).zip(&timing.invariants).map(|(at, invariant)| {
        (Some(at), network.location(at).span, &invariant.atoms[..], partners.has_priorities())
    });
    let guards = timing.cases.iter().map(|case| {
        (
            Some(case.edge.source),
            case.edge.span,
            &case.guard.atoms[..],
            partners.is_tested_negated(case.edge),
        )
    });
    let query_atoms = timing.query_atoms.iter().map(|(at, atom)| {
        let span = at.map_or(network.processes[0].span, |at| network.location(at).span);
        (*at, span, std::slice::from_ref(atom), false)
    });
    let mut seen = FxHashSet::default();
    let own = invariants.chain(guards).filter(|&(_, _, atoms, negated)| {
        !atoms.is_empty() && (kind == Bounds::Local || seen.insert((atoms.as_ptr(), negated)))
    });
    let own = own.map(|tests| (tests, limits::CLOCK_CONSTANT));
    let mut all = own.chain(query_atoms.map(|tests| (tests, limits::HORIZON)));
    all.try_for_each(|((at, span, atoms, negated), most)| {
        if let Some(atom) = atoms.iter().find(|atom| atom.bound.magnitude() > most) {
            return Err((Obstacle::Term, atom.span.unwrap_or(span)));
        }
        Tests::of_atoms(atoms, negated, budget)
            .and_then(|tests| each(at, tests))
            .map_err(|why| (why, span))
    })
}

/// The largest constant of each test at each location.
pub(super) fn solve(
    timing: &Timing,
    both_ways: bool,
    budget: &Budget,
) -> Solved<FxHashMap<(LocationId, Test), i64>> {
    let upper_bounds = ModelUpperBounds::new(timing, budget);
    let upper_bounds = upper_bounds.map_err(|limit| (limit.into(), Span::new(0, 0)))?;
    let mut solver = Solver::new(timing, &upper_bounds, both_ways, budget);
    solver.seed()?;
    let locations = timing.network.locations.len();
    let incoming = Groups::new(locations, timing.cases.iter().map(|case| case.edge.target));
    while let Some((batch, tests)) = solver.next_batch() {
        for &case in incoming.of(batch.location) {
            solver.pull_back(batch, &tests, case, true)?;
        }
        for (case, tests) in solver.foreign(batch, &tests) {
            solver.pull_back(batch, &tests, case, false)?;
        }
    }
    Ok(solver.needed)
}

/// Tests with the same batch are pulled back together, since one assignment may turn each of many
/// tests into each of many others.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Batch {
    are_diagonals: bool,
    constant: i64,
    location: LocationId,
    /// How often the constant has grown in being pulled back, since it was last cut to an upper
    /// bound.
    raises: u32,
}

struct Solver<'a> {
    timing: &'a Timing<'a>,
    upper_bounds: &'a ModelUpperBounds,
    both_ways: bool,
    budget: &'a Budget<'a>,
    needed: FxHashMap<(LocationId, Test), i64>,
    /// The largest constant comes first, so a constant is final when it is taken, unless some edge
    /// lowers a clock.
    queue: BinaryHeap<(Batch, Test)>,
    /// For each clock, the cases that may set it: to a constant, and from another clock.
    setters: Vec<[Vec<u32>; 2]>,
    /// For each test, the processes from which it has been pulled back through foreign edges, each
    /// with the constant that it had.
    shared: FxHashMap<Test, Vec<(u32, i64)>>,
    diagonals: FxHashSet<Constraint>,
    /// A test that is raised more often has gone round a cycle that raises it. Its constant will go
    /// on growing up to an upper bound on that cycle, or for ever.
    most_raises: u32,
}

impl<'a> Solver<'a> {
    fn new(
        timing: &'a Timing,
        upper_bounds: &'a ModelUpperBounds,
        both_ways: bool,
        budget: &'a Budget,
    ) -> Self {
        let network = timing.network;
        let mut setters = vec![[Vec::new(), Vec::new()]; network.clock_count() + 1];
        let mut most_raises = 0u32;
        let is_shared = network.processes.len() > 1 && timing.can_diverge();
        for (id, case) in (0..).zip(&timing.cases) {
            let clocks = assignments(&case.changes).map(|it| it.clock.clone().count());
            if case.lowers() {
                let clocks = clocks.sum::<usize>().min(network.clock_count());
                most_raises = (most_raises + clocks as u32).min(u32::MAX / 4);
            }
            for assignment in assignments(&case.changes).filter(|_| is_shared) {
                for clock in assignment.clock.clone() {
                    let cases = &mut setters[clock as usize][usize::from(assignment.is_copy())];
                    if cases.last() != Some(&id) {
                        cases.push(id);
                    }
                }
            }
        }
        Self {
            timing,
            upper_bounds,
            both_ways,
            budget,
            needed: FxHashMap::default(),
            queue: BinaryHeap::new(),
            setters,
            shared: FxHashMap::default(),
            diagonals: FxHashSet::default(),
            most_raises,
        }
    }

    fn seed(&mut self) -> Solved {
        let (timing, budget, upper_bounds) = (self.timing, self.budget, self.upper_bounds);
        // Every state has a location of each process.
        let processes = timing.network.processes.iter().map(|process| &process.locations[..]);
        let everywhere = processes.min_by_key(|locations| locations.len()).unwrap_or(&[]);
        own_tests(timing, Bounds::Local, budget, |at, tests| {
            for &location in if at.is_some() { at.as_slice() } else { everywhere } {
                tests
                    .iter()
                    .try_for_each(|(test, constant)| self.need(location, test, constant, 0))?;
            }
            Ok(())
        })?;
        for (id, case) in (0..).zip(&timing.cases).filter(|(_, case)| case.lowers()) {
            let needed = Tests::of_lowering(&case.changes, budget).and_then(|tests| {
                let mut tests = upper_bounds.of_case(id).cut(&tests, false);
                tests.try_for_each(|(test, constant, _)| {
                    self.need(case.edge.source, test, constant, 0)
                })
            });
            needed.map_err(|why| (why, case.edge.span))?;
        }
        Ok(())
    }

    /// Leaves out the tests that have got a larger constant since they were queued.
    fn next_batch(&mut self) -> Option<(Batch, Tests)> {
        let (batch, mut tests) = (self.queue.peek()?.0, Tests::default());
        while let Some(&(_, test)) = self.queue.peek().filter(|next| next.0 == batch) {
            self.queue.pop();
            if self.needed[&(batch.location, test)] == batch.constant {
                tests.add(test, batch.constant);
            }
        }
        Some((batch, tests))
    }

    /// The cases of other processes that some of `tests` have yet to be pulled back through, each
    /// with those tests.
    fn foreign(&mut self, batch: Batch, tests: &Tests) -> BTreeMap<u32, Tests> {
        let process = self.timing.network.location(batch.location).process;
        let mut due = BTreeMap::<u32, Tests>::new();
        for (test, constant) in tests.iter() {
            // Setting the clock of a plain bound to a constant just ends that bound.
            let of = |clock: Clock, from: usize| &self.setters[clock as usize][from..];
            let (first, second) = match test {
                Test::Lower(clock) | Test::Upper(clock) => (of(clock, 1), &[][..]),
                Test::Diagonal(diagonal) => (of(diagonal.plus, 0), of(diagonal.minus, 0)),
            };
            let mut setters = first.iter().chain(second).flatten().peekable();
            if setters.peek().is_none() {
                continue;
            }
            let done = self.shared.entry(test).or_default();
            done.retain(|&(_, known)| known >= constant);
            // Every edge is foreign to at least one of any two processes, so a third process adds
            // nothing.
            if done.len() < 2 && done.iter().all(|&(other, _)| other != process) {
                done.push((process, constant));
                for &case in setters
                    .filter(|&&case| self.timing.cases[case as usize].edge.process != process)
                {
                    due.entry(case).or_default().add(test, constant);
                }
            }
        }
        due
    }

    /// Records that the preimage of `tests` under case `id` is needed at the source of the case.
    /// `own` says whether the case belongs to the process that needs `tests`. A foreign case leaves
    /// that process where it is, and the process still needs the unchanged tests.
    fn pull_back(&mut self, batch: Batch, tests: &Tests, id: u32, own: bool) -> Solved {
        let (timing, upper_bounds) = (self.timing, self.upper_bounds);
        let case = &timing.cases[id as usize];
        let (edge, mut raises) = (case.edge, batch.raises);
        let mut pull = || {
            if case.changes.is_empty() && !upper_bounds.are_needed() {
                return tests.iter().try_for_each(|(test, constant)| {
                    self.need(edge.source, test, constant, raises)
                });
            }
            let at_once = raises > self.most_raises;
            // A foreign test may come from the middle of a step, where no invariant holds.
            let has_arrived = own || timing.partners.role(edge).is_none();
            let target = upper_bounds.of_location(has_arrived.then_some(edge.target));
            // After a copy, one test of the batch may also be the preimage of another. The preimage
            // then has to count as new, because the other test is not pulled back again for the
            // locations that need only that test.
            let are_apart = tests.iter().nth(1).is_none()
                || !assignments(&case.changes).any(|assignment| assignment.is_copy());
            let is_kept = are_apart && (has_arrived || !upper_bounds.are_needed());
            let mut after = [Tests::default(), Tests::default()];
            for (test, constant, is_cut) in target.cut(tests, at_once) {
                after[usize::from(is_cut)].add(test, constant);
            }
            for after in after {
                let before = after.before(&case.changes, self.budget)?;
                let is_new =
                    |&(test, constant): &(Test, i64)| own || !is_kept || !tests.has(test, constant);
                let before = before.iter().filter(is_new).collect();
                for (test, constant, is_cut) in upper_bounds.of_case(id).cut(&before, at_once) {
                    let is_raised = constant > batch.constant && !batch.are_diagonals;
                    self.need(
                        edge.source,
                        test,
                        constant,
                        if is_cut { 0 } else { raises + u32::from(is_raised) },
                    )?;
                }
                raises = 0;
            }
            Ok(())
        };
        pull().map_err(|why| (why, edge.span))
    }

    fn need(
        &mut self,
        location: LocationId,
        test: Test,
        constant: i64,
        raises: u32,
    ) -> Result<(), Obstacle> {
        self.budget.spend(16)?;
        let known = self.needed.entry((location, test)).or_insert(NO_BOUND);
        if constant <= *known {
            return Ok(());
        }
        *known = constant;
        if let Test::Diagonal(diagonal) = test
            && self.diagonals.insert(diagonal)
            && self.diagonals.len() > limits::DIAGONALS
        {
            return Err(Obstacle::Diagonals);
        }
        // Past `most_raises`, the first upper bound on the cycle would have reset `raises`.
        if raises > 2 * self.most_raises + 1 || constant == ENDLESS {
            return Err(Obstacle::Constants);
        }
        if self.needed.len() > LOCAL_TESTS {
            return Err(Obstacle::Size);
        }
        let are_diagonals = matches!(test, Test::Diagonal(_));
        self.queue.push((Batch { are_diagonals, constant, location, raises }, test));
        if self.both_ways { self.need(location, test.negated(), constant, raises) } else { Ok(()) }
    }
}
