//! A network of timed automata with one stack, as plain data.
//!
//! Items refer to each other by their position in the lists of the [`Model`]. Every checker
//! first makes sure that these positions exist. A model prints as a TChecker file.

/// A network of processes that share clocks, integers and one stack.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Model {
    /// The name of the system.
    pub name: String,
    /// The clock arrays. A single clock is an array of size 1.
    pub clocks: Vec<Clocks>,
    /// The integer arrays. A single integer is an array of size 1.
    pub ints: Vec<Ints>,
    /// The names of the events.
    pub events: Vec<String>,
    /// The names of the stack symbols.
    pub symbols: Vec<String>,
    /// The processes.
    pub processes: Vec<Process>,
    /// The edges of all processes, in file order.
    pub edges: Vec<Edge>,
    /// The synchronisations, each with its members in the order in which they act.
    pub syncs: Vec<Vec<Member>>,
}

impl Model {
    /// A model with nothing in it.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// An array of clocks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// Its name.
    pub name: String,
    /// The number of cells.
    pub size: usize,
}

impl Clocks {
    /// An array of `size` clocks.
    pub fn new(name: impl Into<String>, size: usize) -> Self {
        Self { name: name.into(), size }
    }
}

/// An array of bounded integers.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Ints {
    /// Its name.
    pub name: String,
    /// The number of cells.
    pub size: usize,
    /// The least value of a cell.
    pub min: i64,
    /// The greatest value of a cell.
    pub max: i64,
    /// The first value of every cell.
    pub initial: i64,
}

impl Ints {
    /// An array of `size` integers from `min` to `max`, both included.
    pub fn new(name: impl Into<String>, size: usize, min: i64, max: i64, initial: i64) -> Self {
        Self { name: name.into(), size, min, max, initial }
    }
}

/// One automaton of the network.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Process {
    /// Its name.
    pub name: String,
    /// Its locations.
    pub locations: Vec<Location>,
}

impl Process {
    /// A process with no locations.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), locations: Vec::new() }
    }
}

/// A location of a process.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Location {
    /// Its name.
    pub name: String,
    /// Whether a run may start here.
    pub initial: bool,
    /// No time passes here, and the next step involves a process in a committed location.
    pub committed: bool,
    /// No time passes here.
    pub urgent: bool,
    /// A conjunction that holds all the time spent here. It has no `!=` on clocks.
    pub invariant: Vec<Atom>,
    /// The labels that it carries.
    pub labels: Vec<String>,
}

impl Location {
    /// A location with no attributes.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }
}

/// An edge of a process.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct Edge {
    /// The process that it belongs to.
    pub process: usize,
    /// The location that it leaves.
    pub source: usize,
    /// The location that it enters.
    pub target: usize,
    /// Its event.
    pub event: usize,
    /// A conjunction, evaluated from left to right until an integer atom is false.
    pub guard: Vec<Atom>,
    /// The sizes of the local arrays of `statements`. Every cell starts at 0.
    pub locals: Vec<usize>,
    /// What it does to integers and clocks, in order.
    pub statements: Vec<Statement>,
    /// What it does to the stack.
    pub stack: StackAction,
}

impl Edge {
    /// An edge with no guard that only changes the location.
    pub fn new(process: usize, source: usize, target: usize, event: usize) -> Self {
        Self { process, source, target, event, ..Self::default() }
    }
}

/// What an edge does to the stack.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum StackAction {
    /// Nothing.
    #[default]
    None,
    /// Pushes a symbol.
    Push(usize),
    /// Pops a symbol whose age meets all the bounds, none of which is `!=`.
    Pop(usize, Vec<(Comparison, i64)>),
}

/// A part in a synchronisation: `P@e`, or `P@e?` if weak.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Member {
    /// The process.
    pub process: usize,
    /// The event of its edge.
    pub event: usize,
    /// A weak member joins if it has an enabled edge, and stays out otherwise.
    pub weak: bool,
}

impl Member {
    /// The part of `process`, on `event`.
    pub fn new(process: usize, event: usize, weak: bool) -> Self {
        Self { process, event, weak }
    }
}

/// A cell of a clock array, an integer array or a local array.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Cell {
    /// The position of the array in [`Model::clocks`], [`Model::ints`] or [`Edge::locals`].
    pub array: usize,
    /// The position of the cell in the array.
    pub index: Box<Term>,
}

impl Cell {
    /// `array[index]`.
    pub fn new(array: usize, index: Term) -> Self {
        Self { array, index: Box::new(index) }
    }

    /// `array[0]`, which is how a single variable is named.
    pub fn first(array: usize) -> Self {
        Self::new(array, Term::Constant(0))
    }
}

/// An integer expression. As a condition it is true unless 0, and conditions yield 0 or 1.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Term {
    /// A number.
    Constant(i64),
    /// A declared integer.
    Int(Cell),
    /// A local of the edge.
    Local(Cell),
    /// `-a`.
    Negate(Box<Term>),
    /// `a + b` and the like.
    Arithmetic(Box<Term>, Operator, Box<Term>),
    /// `a < b` and the like.
    Compare(Box<Term>, Comparison, Box<Term>),
    /// `!a`.
    Not(Box<Term>),
    /// `a && b`, where `b` is evaluated only if `a` is true.
    And(Box<Term>, Box<Term>),
    /// `(if c then a else b)`, where only the chosen branch is evaluated.
    If(Box<Term>, Box<Term>, Box<Term>),
}

/// An operation on 64-bit integers. Overflow is a fault.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Operator {
    /// `+`
    Add,
    /// `-`
    Subtract,
    /// `*`
    Multiply,
    /// `/`, rounding towards zero.
    Divide,
    /// `%`, with the sign of the dividend.
    Remainder,
}

/// One of the six comparisons.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Comparison {
    /// `<`
    Lt,
    /// `<=`
    Le,
    /// `==`
    Eq,
    /// `!=`
    Ne,
    /// `>=`
    Ge,
    /// `>`
    Gt,
}

/// A conjunct of a guard or an invariant.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Atom {
    /// A condition on integers.
    Int(Term),
    /// `x op term`.
    Clock(Cell, Comparison, Term),
    /// `x - y op term`.
    Diagonal(Cell, Cell, Comparison, Term),
}

/// A statement of an edge.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Statement {
    /// `i = term`. A value outside the range of `i` is a fault.
    SetInt(Cell, Term),
    /// Sets every cell of a local array to 0, as its declaration does.
    Declare(usize),
    /// `local = term`.
    SetLocal(Cell, Term),
    /// `x = term`. A negative value is a fault.
    SetClock(Cell, Term),
    /// `x = y + term`. A negative result is a fault, and so is a negative `term` with a variable.
    CopyClock(Cell, Cell, Term),
    /// `if c then … else … end`.
    If(Term, Vec<Statement>, Vec<Statement>),
    /// `while c do … end`. More than 10,000,000 rounds are a fault.
    While(Term, Vec<Statement>),
}
