//! A validated model, with lookup tables for finding the steps that leave a state.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::choices::product;
use crate::constraint::{Assignment, Valuations};
use crate::error::Refusal;
use crate::model::{Ints, Location, Member, Model};
use crate::state::State;
use crate::watch::Watch;

/// A process and an event, as in the member `P@e` of a synchronisation.
type Port = (usize, usize);

/// Lookup tables that are built once for a model.
#[derive(Debug)]
pub(crate) struct Index {
    /// The number of each array's first cell. Clocks count from 1, since clock 0 is always zero.
    pub first_clock: Vec<usize>,
    pub first_int: Vec<usize>,
    /// The edges that leave each location of each process.
    outgoing: Vec<Vec<Vec<usize>>>,
    /// The outgoing edges that belong to no synchronisation and use no channel.
    asynchronous: Vec<Vec<Vec<usize>>>,
    /// Maps a port and a source location to the edges that have them and use no channel.
    member_edges: FxHashMap<(Port, usize), Vec<usize>>,
    /// Maps a port to the synchronisations that have it as a member.
    syncs: FxHashMap<Port, Vec<usize>>,
    /// Maps a port to the synchronisations that it triggers. A synchronisation can happen only if
    /// one of its triggers has an edge, so the other synchronisations need not be looked at.
    triggered: FxHashMap<Port, Vec<usize>>,
    /// For each location of each process, the events of the triggers that have an edge there.
    triggers: Vec<Vec<FxHashSet<usize>>>,
    pub has_priorities: bool,
}

impl Index {
    pub(crate) fn new(model: &Model) -> Result<Self, Refusal> {
        model.validate()?;
        let mut syncs: FxHashMap<Port, Vec<usize>> = FxHashMap::default();
        for (number, sync) in model.syncs.iter().enumerate() {
            sync.iter().for_each(|member| syncs.entry(port(member)).or_default().push(number));
        }
        let (mut outgoing, mut asynchronous): (Vec<Vec<Vec<_>>>, Vec<Vec<Vec<_>>>) =
            (by_location(model), by_location(model));
        let mut member_edges: FxHashMap<(Port, usize), Vec<usize>> = FxHashMap::default();
        for (number, edge) in model.edges.iter().enumerate() {
            outgoing[edge.process][edge.source].push(number);
            if edge.channel.is_none() {
                member_edges
                    .entry(((edge.process, edge.event), edge.source))
                    .or_default()
                    .push(number);
                if !syncs.contains_key(&(edge.process, edge.event)) {
                    asynchronous[edge.process][edge.source].push(number);
                }
            }
        }

        // Any strong member will do as the only trigger. The member whose source locations have the
        // fewest edges tends to trigger least often. Without a strong member, every member is a
        // trigger.
        let mut source_edges: FxHashMap<Port, usize> = FxHashMap::default();
        for &(port, source) in member_edges.keys() {
            *source_edges.entry(port).or_default() += outgoing[port.0][source].len();
        }
        let mut triggered: FxHashMap<Port, Vec<usize>> = FxHashMap::default();
        for (number, sync) in model.syncs.iter().enumerate() {
            let strong = sync.iter().filter(|member| !member.weak);
            let best = strong.min_by_key(|member| source_edges.get(&port(member)));
            for member in best.map_or(&sync[..], std::slice::from_ref) {
                triggered.entry(port(member)).or_default().push(number);
            }
        }
        let mut triggers: Vec<Vec<FxHashSet<_>>> = by_location(model);
        for &((process, event), source) in member_edges.keys() {
            if triggered.contains_key(&(process, event)) {
                triggers[process][source].insert(event);
            }
        }

        let mut priorities = model.channels.iter().flat_map(|array| &array.priorities);
        Ok(Self {
            first_clock: offsets(1, model.clocks.iter().map(|array| array.size)),
            first_int: offsets(0, model.ints.iter().map(|array| array.size)),
            has_priorities: priorities.any(|&priority| priority != model.default_priority)
                || model.processes.windows(2).any(|pair| pair[0].priority != pair[1].priority),
            outgoing,
            asynchronous,
            member_edges,
            syncs,
            triggered,
            triggers,
        })
    }
}

fn port(member: &Member) -> Port {
    (member.process, member.event)
}

fn by_location<T: Clone + Default>(model: &Model) -> Vec<Vec<T>> {
    model.processes.iter().map(|process| vec![T::default(); process.locations.len()]).collect()
}

fn offsets(first: usize, sizes: impl Iterator<Item = usize>) -> Vec<usize> {
    sizes.scan(first, |next, size| Some(std::mem::replace(next, *next + size))).collect()
}

impl Model {
    /// Every combination of initial locations, whether or not its invariants hold.
    ///
    /// # Errors
    /// There are too many to list.
    pub fn initial_locations(&self) -> Result<Vec<Vec<usize>>, Refusal> {
        Ok(product(&self.initial_choices())?.map(|c| c.into_iter().copied().collect()).collect())
    }

    /// The initial locations of each process.
    pub(crate) fn initial_choices(&self) -> Vec<Vec<usize>> {
        let each = self.processes.iter().map(|process| {
            (0..process.locations.len()).filter(|&l| process.locations[l].initial).collect()
        });
        each.collect()
    }

    pub(crate) fn initial_state(&self, locations: Vec<usize>) -> State {
        let values = |array: &Ints| match array.initials[..] {
            [] => vec![array.initial; array.size],
            _ => array.initials.clone(),
        };
        State::new(locations, self.ints.iter().flat_map(values).collect())
    }

    /// The assignments that give the clocks their initial values, once all are 0.
    pub(crate) fn initial_assignments(&self) -> Vec<Assignment> {
        let firsts = offsets(1, self.clocks.iter().map(|array| array.size));
        let values =
            self.clocks.iter().zip(firsts).flat_map(|(it, first)| (first..).zip(&it.initials));
        values.map(|(clock, &offset)| Assignment { clock, from: 0, offset }).collect()
    }

    /// Gives the clocks their initial values. They must all be 0 in `zero`.
    pub(crate) fn initialised<V: Valuations>(&self, mut zero: V) -> V {
        self.initial_assignments().iter().for_each(|assignment| zero.assign(assignment));
        zero
    }

    /// Whether one of `edges` belongs to `process`.
    pub(crate) fn involves(&self, edges: &[usize], process: usize) -> bool {
        edges.iter().any(|&edge| self.edges[edge].process == process)
    }

    pub(crate) fn clock_count(&self) -> usize {
        self.clocks.iter().map(|array| array.size).sum()
    }

    /// The location of each process, given their positions.
    pub(crate) fn locations(&self, current: &[usize]) -> impl Iterator<Item = &Location> {
        self.processes.iter().zip(current).map(|(process, &l)| &process.locations[l])
    }
}

/// A model with its index and the caller's stop callback. Several files add methods to this type.
#[derive(Clone, Copy)]
pub(crate) struct Network<'a> {
    pub model: &'a Model,
    pub index: &'a Index,
    pub watch: &'a Watch<'a>,
}

impl<'a> Network<'a> {
    /// The edges that leave the current location of `process`.
    pub(crate) fn outgoing(self, state: &State, process: usize) -> &'a [usize] {
        &self.index.outgoing[process][state.locations[process]]
    }

    /// The edges that leave the current locations and need no partner, in file order.
    pub(crate) fn asynchronous(self, state: &State) -> Vec<usize> {
        let each = self.index.asynchronous.iter().zip(&state.locations);
        sorted(each.flat_map(|(edges, &location)| &edges[location]))
    }

    /// The edges with which `member` can join its synchronisation in `state`.
    pub(crate) fn member_edges(self, state: &State, member: &Member) -> &'a [usize] {
        let key = (port(member), state.locations[member.process]);
        self.index.member_edges.get(&key).map_or(&[], Vec::as_slice)
    }

    /// The synchronisations that name the process and the event of `edge`.
    pub(crate) fn syncs_of(self, edge: usize) -> &'a [usize] {
        let edge = &self.model.edges[edge];
        self.index.syncs.get(&(edge.process, edge.event)).map_or(&[], Vec::as_slice)
    }

    /// The synchronisations that are triggered in `state`, in file order. They include all that can
    /// happen there.
    pub(crate) fn syncs_from(self, state: &State) -> Vec<usize> {
        sorted(state.locations.iter().enumerate().flat_map(|(process, &location)| {
            let events = self.index.triggers[process][location].iter();
            events.flat_map(move |&event| &self.index.triggered[&(process, event)])
        }))
    }
}

fn sorted<'a>(numbers: impl Iterator<Item = &'a usize>) -> Vec<usize> {
    let mut numbers = Vec::from_iter(numbers.copied());
    numbers.sort_unstable();
    numbers.dedup();
    numbers
}
