//! A checked network of processes. Everything in it refers to the rest by index.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Array, Condition, Function, LocationId, Place, Program, Rate, Statement, Term};
use super::field::Field;
use super::listing::{Listing, Origin};
use super::operator::Comparison;
use crate::base::text::printable;
use crate::base::{Clock, Error, Source, Span, Update};

/// A position among the edges of the network.
pub(crate) type EdgeId = u32;

#[derive(Clone, Debug, Default)]
pub(crate) struct Network {
    pub(crate) source: Source,
    pub(crate) name: String,
    /// Whether the network was read from UPPAAL's formats, whose notation its names then have.
    pub(crate) is_uppaal: bool,
    /// The relation to the source lines, if the network was compiled from a program.
    pub(crate) listing: Option<Arc<Listing>>,
    pub(crate) processes: Vec<Process>,
    pub(crate) locations: Vec<Location>,
    pub(crate) edges: Vec<Edge>,
    pub(crate) syncs: Vec<Synchronisation>,
    pub(crate) events: Vec<String>,
    pub(crate) labels: Vec<String>,
    /// The names of the stack symbols. Each symbol belongs to one stack.
    pub(crate) symbols: Vec<String>,
    pub(super) symbol_stacks: Vec<StackId>,
    /// Clocks are numbered from 1; 0 is the zero clock.
    pub(crate) clocks: Vec<Array>,
    /// Sets the clocks that do not start at 0, in ascending order.
    pub(crate) initial_clocks: Vec<Update>,
    /// In the order of their locations.
    pub(crate) rates: Vec<Rate>,
    pub(crate) integers: Vec<Array>,
    pub(crate) cells: Vec<Cell>,
    /// Position 0 holds the true condition, the empty program and the empty age bound.
    pub(crate) conditions: Vec<Condition>,
    pub(crate) programs: Vec<Program>,
    pub(crate) age_bounds: Vec<Vec<(Comparison, i64)>>,
    pub(crate) functions: Vec<Function>,
    /// The integers that live only while a program or a function runs.
    pub(crate) locals: Vec<Array>,
    pub(crate) channels: Vec<Channel>,
    /// The priority of steps that use no channel. The greater priority wins.
    pub(crate) default_priority: i32,
    /// The queries that the model stores, as written.
    pub(crate) queries: Vec<String>,
    /// The values that the user gave in place of those in the source.
    pub(crate) definitions: Vec<(String, i64)>,
    pub(super) written: Written,
    /// For each process, its initial locations, less those that their invariants rule out.
    pub(super) starts: Vec<Vec<LocationId>>,
    /// One line for each warning that could change a verdict.
    pub(crate) doubts: Vec<String>,
    /// Set by the pass that finds dead cells.
    pub(crate) live_cells: Option<LiveCells>,
    /// The length of a packed discrete state.
    pub(crate) words: usize,
}

/// The original text of the conditions, programs and functions that constant folding has changed,
/// by their numbers.
#[derive(Clone, Debug, Default)]
pub(super) struct Written {
    pub(super) conditions: FxHashMap<u32, Condition>,
    pub(super) programs: FxHashMap<u32, Program>,
    pub(super) functions: FxHashMap<u32, Function>,
}

/// Says which bits of a packed state belong to live cells. A pass computes this.
#[derive(Clone, Debug)]
pub(crate) struct LiveCells {
    /// For each word, the bits that are live in every state.
    pub(super) always: Vec<u64>,
    /// For each location, the further bits that are live there, each with the position of its word.
    pub(super) at_location: Vec<Box<[(u32, u64)]>>,
    /// The processes that have such bits at some location.
    pub(super) processes: Vec<u32>,
}

#[derive(Clone, Debug)]
pub(crate) struct Process {
    pub(crate) name: String,
    pub(crate) span: Span,
    pub(crate) locations: Vec<LocationId>,
    /// Decides between steps whose channels have the same priority. The greater priority wins.
    pub(crate) priority: i32,
    /// Holds a position in `locations`.
    pub(crate) field: Field,
}

/// Whether a location stops time, and whether it also blocks the other processes. Committed implies
/// urgent.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) enum Urgency {
    None,
    Urgent,
    Committed,
}

#[derive(Clone, Debug)]
pub(crate) struct Location {
    pub(crate) span: Span,
    pub(crate) name: Box<str>,
    pub(crate) process: u32,
    /// The position of the location among the locations of its process.
    pub(crate) rank: u32,
    pub(crate) initial: bool,
    pub(crate) urgency: Urgency,
    pub(crate) invariant: u32,
    pub(crate) labels: Box<[u32]>,
}

/// The shared stack, or the local stack of one process.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) enum StackId {
    #[default]
    Shared,
    Local(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum StackAction {
    None,
    Push { symbol: u32 },
    Pop { symbol: u32, age: u32 },
}

#[derive(Clone, Debug)]
pub(crate) struct Edge {
    pub(crate) span: Span,
    pub(crate) process: u32,
    pub(crate) source: LocationId,
    pub(crate) target: LocationId,
    pub(crate) event: u32,
    pub(crate) guard: u32,
    pub(crate) program: u32,
    pub(crate) stack: StackAction,
    pub(super) frame: Option<Box<Frame>>,
    /// An edge with a channel moves only together with its partners, and its event is just a name
    /// to show.
    pub(crate) channel: Option<Box<ChannelAction>>,
}

/// What a stack action does beside pushing or popping its symbol. Few edges have any of it.
#[derive(Clone, Debug)]
pub(super) struct Frame {
    pub(super) size: Option<i64>,
    pub(super) saves: Box<[Term]>,
    pub(super) restores: Box<[Option<Place>]>,
}

/// An array of UPPAAL's channels. They are numbered from 0 across the arrays.
#[derive(Clone, Debug)]
pub(crate) struct Channel {
    pub(crate) array: Array,
    pub(crate) is_broadcast: bool,
    pub(crate) is_urgent: bool,
    /// The priority of each member. The greater priority wins.
    pub(crate) priorities: Box<[i32]>,
}

/// `c[index]!` or `c[index]?`. The index is read in the source state, if the guard's integers hold.
#[derive(Clone, Debug)]
pub(crate) struct ChannelAction {
    pub(crate) channel: u32,
    pub(crate) index: Term,
    pub(crate) sends: bool,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct Member {
    pub(crate) process: u32,
    pub(crate) event: u32,
    pub(crate) weak: bool,
}

#[derive(Clone, Debug)]
pub(crate) struct Synchronisation {
    pub(crate) span: Span,
    /// In the order of the declaration, which is the order in which statements run.
    pub(crate) members: Vec<Member>,
}

/// One bounded integer.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Cell {
    pub(crate) array: u32,
    pub(crate) least: i64,
    pub(crate) most: i64,
    pub(crate) initial: i64,
    /// Holds the value's distance from `least`.
    pub(crate) field: Field,
}

impl Cell {
    pub(crate) fn get(&self, state: &[u64]) -> i64 {
        self.least.wrapping_add_unsigned(self.field.get(state))
    }

    pub(crate) fn set(&self, state: &mut [u64], value: i64) {
        self.field.set(state, value.abs_diff(self.least));
    }
}

/// A discrete state, unpacked: a location for each process and a value for each cell.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(crate) struct Discrete {
    pub(crate) locations: Vec<LocationId>,
    pub(crate) integers: Vec<i64>,
}

impl Network {
    pub(crate) fn location(&self, id: LocationId) -> &Location {
        &self.locations[id as usize]
    }

    pub(crate) fn edge(&self, id: EdgeId) -> &Edge {
        &self.edges[id as usize]
    }

    pub(crate) fn guard(&self, edge: &Edge) -> &Condition {
        &self.conditions[edge.guard as usize]
    }

    pub(crate) fn program(&self, edge: &Edge) -> &Program {
        &self.programs[edge.program as usize]
    }

    pub(crate) fn invariant(&self, location: &Location) -> &Condition {
        &self.conditions[location.invariant as usize]
    }

    /// A guard or an invariant before its constants were folded.
    pub(crate) fn written_condition(&self, id: u32) -> &Condition {
        self.written.conditions.get(&id).unwrap_or(&self.conditions[id as usize])
    }

    pub(crate) fn written_statements(&self, program: u32) -> &[Statement] {
        &self.written.programs.get(&program).unwrap_or(&self.programs[program as usize]).statements
    }

    pub(crate) fn written_function(&self, id: u32) -> &Function {
        self.written.functions.get(&id).unwrap_or(&self.functions[id as usize])
    }

    /// `f`, or `f(3, 8)` with the values that it saves.
    pub(crate) fn symbol_name(&self, symbol: u32, values: &[i64]) -> String {
        let name = &self.symbols[symbol as usize];
        let values: Vec<_> = values.iter().map(i64::to_string).collect();
        if values.is_empty() { name.clone() } else { format!("{name}({})", values.join(", ")) }
    }

    /// The number of declared clocks, without the zero clock.
    pub(crate) fn clock_count(&self) -> usize {
        self.clocks.last().map_or(0, |last| (last.first + last.size - 1) as usize)
    }

    /// The location of each process in a packed state.
    pub(crate) fn locations_in(&self, state: &[u64]) -> impl Iterator<Item = LocationId> + Clone {
        self.processes.iter().map(|process| process.locations[process.field.get(state) as usize])
    }

    #[inline]
    pub(crate) fn is_committed(&self, location: LocationId) -> bool {
        self.location(location).urgency == Urgency::Committed
    }

    /// Whether one step may have a higher priority than another.
    pub(crate) fn has_priorities(&self) -> bool {
        let mut channels = self.channels.iter().flat_map(|channel| &channel.priorities);
        channels.any(|&priority| priority != self.default_priority)
            || self.processes.iter().any(|process| process.priority != self.processes[0].priority)
    }

    pub(crate) fn is_at(&self, location: LocationId, state: &[u64]) -> bool {
        let location = self.location(location);
        self.processes[location.process as usize].field.get(state) == u64::from(location.rank)
    }

    pub(crate) fn initial_locations_of(&self, process: &Process) -> Vec<LocationId> {
        process.locations.iter().copied().filter(|&id| self.location(id).initial).collect()
    }

    /// Every combination of initial locations, except those whose invariants are false at the
    /// start.
    pub(crate) fn initial_locations(&self) -> impl Iterator<Item = Vec<LocationId>> + use<> {
        let lists = self.starts.clone();
        let mut next = lists.iter().all(|list| !list.is_empty()).then(|| vec![0; lists.len()]);
        std::iter::from_fn(move || {
            let mut picks = next.take()?;
            let locations = lists.iter().zip(&picks).map(|(list, &at)| list[at]).collect();
            if let Some(last) = (0..lists.len()).rfind(|&p| picks[p] + 1 < lists[p].len()) {
                picks[last] += 1;
                picks[last + 1..].fill(0);
                next = Some(picks);
            }
            Some(locations)
        })
    }

    pub(crate) fn move_to(&self, location: LocationId, state: &mut [u64]) {
        let location = self.location(location);
        self.processes[location.process as usize].field.set(state, location.rank.into());
    }

    pub(crate) fn unpack(&self, state: &[u64]) -> Discrete {
        Discrete {
            locations: self.locations_in(state).collect(),
            integers: self.cells.iter().map(|cell| cell.get(state)).collect(),
        }
    }

    pub(crate) fn text(&self, span: Span) -> &str {
        span.of(&self.source.text)
    }

    /// `q`, without its process.
    pub(crate) fn short_location_name(&self, id: LocationId) -> &str {
        &self.location(id).name
    }

    /// `P:q`, or UPPAAL's `P.q`.
    pub(crate) fn location_name(&self, id: LocationId) -> String {
        self.qualified(id, if self.is_uppaal { "." } else { ":" })
    }

    /// `P:q` in every format, as the machine-readable output has it.
    pub(crate) fn location_key(&self, id: LocationId) -> String {
        self.qualified(id, ":")
    }

    fn qualified(&self, id: LocationId, separator: &str) -> String {
        let process = &self.processes[self.location(id).process as usize];
        [&process.name, separator, self.short_location_name(id)].concat()
    }

    /// Whether `process` is a thread or a task of a program. Its locations have generated names.
    pub(crate) fn is_thread(&self, process: u32) -> bool {
        self.listing.as_ref().is_some_and(|listing| listing.thread(process).is_some())
    }

    /// Whether `edge` stands for nothing in a program's source: it consents to a step of the
    /// scheduler, or only stops time.
    pub(crate) fn is_auxiliary(&self, edge: EdgeId) -> bool {
        self.is_thread(self.edge(edge).process)
            && self.listing.iter().any(|it| it.notes(edge).is_empty())
    }

    /// The name of a location, or for a thread its line, as in `Main at line 7`.
    pub(crate) fn position_name(&self, id: LocationId) -> String {
        let location = self.location(id);
        if !self.is_thread(location.process) || &*location.name == "done" {
            return self.location_name(id);
        }
        self.at_line(location.process, location.span)
    }

    fn at_line(&self, process: u32, span: Span) -> String {
        format!("{} at line {}", self.processes[process as usize].name, self.source.line(span))
    }

    /// `P:q` for each of `locations`. The location of a thread is replaced by its labels, since its
    /// name is generated.
    pub(crate) fn location_keys(&self, locations: impl Iterator<Item = LocationId>) -> Vec<String> {
        let mut keys = Vec::new();
        let mut seen = FxHashSet::default();
        for id in locations {
            let location = self.location(id);
            if !self.is_thread(location.process) || &*location.name == "done" {
                keys.push(self.location_key(id));
                continue;
            }
            let unseen = location.labels.iter().filter(|&&label| seen.insert(label));
            let qualified = unseen.filter_map(|&label| self.labels[label as usize].split_once('.'));
            keys.extend(qualified.map(|(thread, label)| format!("{thread}:{label}")));
        }
        keys
    }

    /// `P:q0:q1:e`, as the edge's declaration starts, or `P.q0 -> q1 c!` for UPPAAL.
    pub(crate) fn edge_name(&self, id: EdgeId) -> String {
        let edge = self.edge(id);
        if self.is_thread(edge.process) {
            return self.at_line(edge.process, edge.span);
        }
        let (source, target) =
            (self.location_name(edge.source), self.short_location_name(edge.target));
        match &self.events[edge.event as usize] {
            event if !self.is_uppaal => format!("{source}:{target}:{event}"),
            event if event == "tau" => format!("{source} -> {target}"),
            event => format!("{source} -> {target} {event}"),
        }
    }

    /// The array of a declared clock.
    pub(crate) fn clock_array(&self, clock: Clock) -> usize {
        self.clocks.partition_point(|array| array.first <= clock) - 1
    }

    /// The name of a declared clock.
    pub(crate) fn clock_name(&self, clock: Clock) -> String {
        self.clocks[self.clock_array(clock)].member(clock)
    }

    pub(crate) fn cell_name(&self, cell: u32) -> String {
        self.integers[self.cells[cell as usize].array as usize].member(cell)
    }

    /// A fault in taking `edges` from `state`, or with no edges, in starting there.
    pub(crate) fn fault(&self, cause: &str, edges: &[EdgeId], state: &Discrete) -> Error {
        let mut lines = vec![cause.to_owned()];
        for &id in edges.iter().filter(|&&id| !self.is_auxiliary(id)).take(10) {
            let edge = self.edge(id);
            let (file, line) = (&self.source.name, self.source.line(edge.span));
            let origin = if self.is_thread(edge.process) {
                let thread = &self.processes[edge.process as usize].name;
                format!("by {thread} in a step that starts")
            } else {
                format!("on edge {}", self.edge_name(id))
            };
            lines.push(format!("  {origin} at {file}:{line}"));
        }
        let name = self.state_name(state);
        let place =
            if edges.is_empty() { "in an invariant of the initial state" } else { "from state" };
        lines.push(format!("  {place} {name}"));
        Error::Fault(lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n"))
    }

    /// `P:q0 Q:r1 i=3`, cut short after a thousand values. A cell whose true value a pass has dropped
    /// is left out.
    pub(crate) fn state_name(&self, state: &Discrete) -> String {
        let locations = state.locations.iter().map(|&id| self.position_name(id));
        let is_declared = |cell: u32| {
            let array = self.cells[cell as usize].array as usize;
            self.listing.as_ref().is_none_or(|listing| listing.origins[array] == Origin::Lasting)
        };
        let is_known = self.known_cells(state);
        let values = (0..)
            .zip(&state.integers)
            .filter(|&(cell, _)| is_declared(cell) && is_known[cell as usize])
            .map(|(cell, v)| format!("{}={v}", self.cell_name(cell)));
        let mut parts: Vec<_> = locations.chain(values).take(1_001).collect();
        if let Some(excess) = parts.get_mut(1_000) {
            *excess = "…".into();
        }
        parts.join(if self.listing.is_some() { ", " } else { " " })
    }
}
