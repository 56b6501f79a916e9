//! The reference checked against itself, and against answers that follow from short arguments.

mod channels;
mod data;
mod fairness;
mod known;
mod liveness_certificates;
mod properties;
mod queries;
mod random;
mod random_queries;
mod runs;
mod stacks;
mod witnesses;

use crate::model::{
    Atom, Cell, Clocks, Comparison, Edge, Ints, Location, Model, Operator, Process, StackAction,
    Statement, Term,
};
use crate::query::Formula;
use crate::{Ages, Answer, Cause, Error, Time, bounded, region, rules};

const X: usize = 0;
const Y: usize = 1;

/// Clocks `x` and `y`, an integer `n` from 0 to 2, two events, symbols `a` and `b`, and
/// processes with these numbers of locations, of which the first is initial.
fn model(sizes: &[usize], edges: impl IntoIterator<Item = Edge>) -> Model {
    let location = |l| Location { initial: l == 0, ..Location::new(format!("q{l}")) };
    let process = |(p, &size)| Process {
        locations: (0..size).map(location).collect(),
        ..Process::new(format!("P{p}"))
    };
    Model {
        clocks: vec![Clocks::new("x", 1), Clocks::new("y", 1)],
        ints: vec![Ints::new("n", 1, 0, 2, 0)],
        events: vec!["e".into(), "f".into()],
        symbols: vec!["a".into(), "b".into()],
        processes: sizes.iter().enumerate().map(process).collect(),
        edges: edges.into_iter().collect(),
        ..Model::new("test")
    }
}

impl Model {
    /// With `atom` in the invariant of a location of the first process.
    fn within(mut self, location: usize, atom: Atom) -> Self {
        self.processes[0].locations[location].invariant.push(atom);
        self
    }

    fn urgent(mut self, location: usize) -> Self {
        self.processes[0].locations[location].urgent = true;
        self
    }
}

fn edge(source: usize, target: usize) -> Edge {
    Edge::new(0, source, target, 0)
}

impl Edge {
    fn of(self, process: usize) -> Self {
        Self { process, ..self }
    }

    fn when(mut self, atom: Atom) -> Self {
        self.guard.push(atom);
        self
    }

    fn then(mut self, statement: Statement) -> Self {
        self.statements.push(statement);
        self
    }

    fn push(self, symbol: usize) -> Self {
        Self { stack: StackAction::Push(symbol), ..self }
    }

    fn pop(self, symbol: usize, ages: &[(Comparison, i64)]) -> Self {
        Self { stack: StackAction::Pop(symbol, ages.to_vec()), ..self }
    }
}

fn clock(x: usize, op: Comparison, bound: i64) -> Atom {
    Atom::Clock(Cell::first(x), op, Term::Constant(bound))
}

fn diagonal(x: usize, y: usize, op: Comparison, bound: i64) -> Atom {
    Atom::Diagonal(Cell::first(x), Cell::first(y), op, Term::Constant(bound))
}

fn set(x: usize, value: i64) -> Statement {
    Statement::SetClock(Cell::first(x), Term::Constant(value))
}

fn copy(x: usize, y: usize, offset: i64) -> Statement {
    Statement::CopyClock(Cell::first(x), Cell::first(y), Term::Constant(offset))
}

fn n() -> Term {
    Term::Int(Cell::first(0))
}

fn set_n(term: Term) -> Statement {
    Statement::SetInt(Cell::first(0), term)
}

fn time(numerator: i64, denominator: i64) -> Time {
    Time::new(numerator.into(), denominator.into())
}

/// The first process is in `location`.
fn at(location: usize) -> Formula {
    Formula::Int(Term::At(0, location))
}

fn reads(x: usize, op: Comparison, bound: i64) -> Formula {
    Formula::Clock(Cell::first(x), op, Term::Constant(bound))
}

fn both(f: Formula, g: Formula) -> Formula {
    Formula::All(vec![f, g])
}

fn searches(model: &Model) -> [Result<Answer, Error>; 3] {
    let ages = Ages::Ignored;
    [
        region(model, ages, |_| false),
        rules(model, ages, |_| false),
        bounded(model, ages, 8, |_| false),
    ]
}

/// Checks the states reachable with an empty stack. The state `q1 q0 n=0` is written `100`.
#[track_caller]
fn assert_reaches(model: &Model, expected: &str) {
    for answer in searches(model) {
        let states = answer.unwrap().empty_stack.into_iter().map(|state| {
            let locations = state.locations.iter().map(usize::to_string);
            locations.chain(state.ints.iter().map(i64::to_string)).collect::<String>()
        });
        assert_eq!(states.collect::<Vec<_>>().join(" "), expected);
    }
}

#[track_caller]
fn assert_faults(model: &Model, edges: &[usize], cause: &Cause) {
    for answer in searches(model) {
        let Err(Error::Fault(fault)) = answer else { panic!("no fault: {answer:?}") };
        assert_eq!((&fault.edges[..], &fault.cause), (edges, cause));
    }
}

fn arithmetic(a: Term, op: Operator, b: Term) -> Term {
    Term::Arithmetic(a.into(), op, b.into())
}
