//! A network of timed automata with stacks, as plain data.
//!
//! Items refer to each other by their position in the lists of the [`Model`]. Every checker
//! first makes sure that these positions exist. A model prints as a TChecker file.

mod code;

use std::collections::BTreeSet;

pub use code::{Allowed, Atom, Cell, Comparison, Function, Operator, Statement, Term};

/// A network of processes that share clocks, integers and one stack. Each process also has a
/// local stack.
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
    /// The channel arrays. A single channel is an array of size 1.
    pub channels: Vec<Channels>,
    /// The priority of the steps that use no channel. The greater priority wins.
    pub default_priority: i32,
    /// The functions. A function may call only the functions that come before it in this list.
    pub functions: Vec<Function>,
    /// The sizes of the arrays that live for one evaluation: the parameters, locals and results
    /// of functions, and the variables of quantifiers. Every cell starts at 0.
    pub temporaries: Vec<usize>,
    /// Whether messages name a location `P.q`, as UPPAAL does, and not `P:q`.
    pub dotted_names: bool,
}

impl Model {
    /// A model with nothing in it.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), ..Self::default() }
    }

    /// The stacks on which some edge pushes or pops, in order.
    pub fn stacks(&self) -> Vec<Stack> {
        Vec::from_iter(BTreeSet::from_iter(self.edges.iter().filter_map(Edge::acts_on)))
    }

    /// Whether some location can stop a clock. Only runs and safety certificates can be checked for
    /// such a model, since its reachability problem is undecidable.
    pub fn has_stopwatches(&self) -> bool {
        let mut locations = self.processes.iter().flat_map(|process| &process.locations);
        locations.any(|location| !location.rates.is_empty())
    }

    /// `stack` or `P.stack`, as a query names it.
    pub fn stack_name(&self, stack: Stack) -> String {
        match stack {
            Stack::Shared => "stack".into(),
            Stack::Local(process) => format!("{}.stack", self.processes[process].name),
        }
    }
}

/// One of the stacks of a model.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Stack {
    /// The stack that all processes share.
    Shared,
    /// The local stack of a process.
    Local(usize),
}

/// An array of clocks.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Clocks {
    /// Its name.
    pub name: String,
    /// The number of cells.
    pub size: usize,
    /// One initial value for each cell. If this is empty, all cells start at 0.
    pub initials: Vec<i64>,
    /// The name of each cell in messages. If this is empty, the names are `name[0]` and so on.
    pub names: Vec<String>,
}

impl Clocks {
    /// An array of `size` clocks.
    pub fn new(name: impl Into<String>, size: usize) -> Self {
        Self { name: name.into(), size, initials: Vec::new(), names: Vec::new() }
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
    /// The initial value of every cell, if `initials` is empty.
    pub initial: i64,
    /// One initial value for each cell. If this is empty, all cells start at `initial`.
    pub initials: Vec<i64>,
    /// The name of each cell in messages. If this is empty, the names are `name[0]` and so on.
    pub names: Vec<String>,
}

impl Ints {
    /// An array of `size` integers from `min` to `max`, both included.
    pub fn new(name: impl Into<String>, size: usize, min: i64, max: i64, initial: i64) -> Self {
        Self { name: name.into(), size, min, max, initial, initials: Vec::new(), names: Vec::new() }
    }
}

/// An array of channels, as in UPPAAL.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Channels {
    /// Its name.
    pub name: String,
    /// The number of cells.
    pub size: usize,
    /// On a broadcast channel, every other process that can receive joins the sender. On a binary
    /// channel, exactly one receiver does.
    pub broadcast: bool,
    /// No time passes while a step on an urgent channel is enabled. The guards of such steps must
    /// not test clocks.
    pub urgent: bool,
    /// The priority of each cell. If this is empty, each has [`Model::default_priority`].
    pub priorities: Vec<i32>,
}

impl Channels {
    /// An array of `size` binary channels.
    pub fn new(name: impl Into<String>, size: usize) -> Self {
        Self { name: name.into(), size, broadcast: false, urgent: false, priorities: Vec::new() }
    }
}

/// `c[i]!` or `c[i]?`.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct ChannelAction {
    /// A cell of [`Model::channels`]. The index is read in the source state, if the integers of
    /// the guard hold.
    pub channel: Cell,
    /// Whether the edge sends (`!`) or receives (`?`).
    pub sends: bool,
}

impl ChannelAction {
    /// `channel!` if `sends`, and `channel?` otherwise.
    pub fn new(channel: Cell, sends: bool) -> Self {
        Self { channel, sends }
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
    /// Decides between steps whose channels have the same priority. The greater priority wins.
    pub priority: i32,
}

impl Process {
    /// A process with no locations.
    pub fn new(name: impl Into<String>) -> Self {
        Self { name: name.into(), locations: Vec::new(), priority: 0 }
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
    /// Clocks with their rates. A clock is *stopped*, so that delays do not change it, while some
    /// current location gives it the rate 0. Any other value lets it run.
    pub rates: Vec<(Cell, Term)>,
    /// The labels that the location carries.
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
    /// The process that the edge belongs to.
    pub process: usize,
    /// The location that the edge leaves.
    pub source: usize,
    /// The location that the edge enters.
    pub target: usize,
    /// The event of the edge.
    pub event: usize,
    /// A conjunction, evaluated from left to right until an integer atom is false.
    pub guard: Vec<Atom>,
    /// The sizes of the local arrays of `statements`. Every cell starts at 0.
    pub locals: Vec<usize>,
    /// The updates of integers and clocks, in the order in which they run.
    pub statements: Vec<Statement>,
    /// What the edge does to a stack.
    pub stack: StackAction,
    /// Whether that stack is the local stack of the edge's process, and not the shared stack.
    pub local: bool,
    /// The size of the symbol that a push puts on the stack. It is not negative.
    pub size: Option<i64>,
    /// The values that a push saves with its symbol. They are evaluated in the source state.
    pub saves: Vec<Term>,
    /// The integers into which a pop restores the saved values. This happens after the guards of
    /// the step are evaluated, and before its statements run. `None` drops a value.
    pub restores: Vec<Option<Cell>>,
    /// The edge's action on a channel. An edge with such an action synchronises only through its
    /// channel, and its event is just a name.
    pub channel: Option<ChannelAction>,
}

impl Edge {
    /// An edge with no guard that only changes the location.
    pub fn new(process: usize, source: usize, target: usize, event: usize) -> Self {
        Self { process, source, target, event, ..Self::default() }
    }

    /// The stack on which the edge pushes or pops.
    pub fn acts_on(&self) -> Option<Stack> {
        let stack = if self.local { Stack::Local(self.process) } else { Stack::Shared };
        (self.stack != StackAction::None).then_some(stack)
    }
}

/// What an edge does to a stack. A step has at most one action for each stack.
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

/// A member of a synchronisation: `P@e`, or `P@e?` if it is weak.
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
    /// The member `process@event`.
    pub fn new(process: usize, event: usize, weak: bool) -> Self {
        Self { process, event, weak }
    }
}
