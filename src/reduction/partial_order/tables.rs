//! What partial-order reduction has to know about a network before the search.

use rustc_hash::FxHashMap;

use super::accesses::{Access, Accesses};
use super::cycles::acyclic_edges;
use crate::analysis::Groups;
use crate::base::{Bound, Budget, Clock, Constraint, Limit};
use crate::model::code::{Atom, ClockPlace, Condition, Term};
use crate::model::evaluate::constraints;
use crate::model::network::{Edge, StackAction, Urgency};
use crate::model::{Comparison, Footprint, Network, clock_variable};
use crate::reduction::visibility::{InvisibleEdges, Visibility};

/// The number, among the variables, that a step writes if it must keep its place among its like: a
/// step with a stack action, and every visible step if the question sees their order.
const ORDERED: u32 = 0;
/// The number, among the variables, that a process writes by entering a committed location that it may
/// be unable to leave.
pub(super) const STUCK: u32 = 1;

pub(crate) struct PartialOrder {
    pub(super) locations: Vec<LocationFacts>,
    pub(super) edges: Vec<EdgeFacts>,
    /// For each process, all that it ever accesses.
    pub(super) processes: Vec<Accesses>,
    /// The edges that leave each location.
    pub(super) outgoing: Groups,
    pub(super) seeks_deadlock: bool,
    /// Whether deadlocks matter although the clock bounds do not preserve them. A valuation may then
    /// lack a step that its simulating valuation has.
    pub(crate) has_one_way_simulation: bool,
    /// Whether runs with infinitely many steps have to be kept. No step of a stubborn set may then be
    /// repeatable at one instant, since such steps could postpone the others for ever.
    pub(crate) keeps_cycles: bool,
}

#[derive(Clone, Default)]
pub(super) struct LocationFacts {
    /// What a process accesses by being here: its invariant, and the guards and channels of its edges.
    pub(super) accesses: Accesses,
    /// The accesses by other processes that may enable, disable or change the next step from here.
    pub(super) conflicts: Accesses,
    /// The clocks that the invariant bounds from above, and that no other process's invariant reads.
    pub(super) own_clocks: Vec<Clock>,
    /// Whether time may stop here, and some edge from here may be part of a key transition.
    pub(super) may_start_set: bool,
}

pub(super) struct EdgeFacts {
    /// What the statements of the edge access.
    pub(super) accesses: Accesses,
    /// A lower bound in the guard that stays false, once it is false, until time passes.
    pub(super) wait: Option<Constraint>,
    /// Whether the edge cannot be repeated for ever at one instant.
    pub(super) is_acyclic: bool,
    /// Whether the edge may be part of a key transition: it is acyclic and invisible.
    pub(super) may_be_key: bool,
}

impl PartialOrder {
    /// Returns `None` if the reduction is unsound for `network`, or cannot apply anywhere in it.
    pub(crate) fn find(
        network: &Network,
        invisible: &InvisibleEdges,
        visibility: &Visibility,
        budget: &Budget,
    ) -> Result<Option<Self>, Limit> {
        // A step of a higher priority disables the steps of all other processes.
        if network.processes.len() < 2 || network.has_priorities() {
            return Ok(None);
        }
        let is_only_reset = clocks_that_are_only_reset(network);
        let waits: Vec<_> =
            network.edges.iter().map(|edge| wait(network.guard(edge), &is_only_reset)).collect();
        let is_bounded = |edge: &Edge, clock| {
            bounded_clocks(network.invariant(network.location(edge.source))).any(|it| it == clock)
        };
        let is_acyclic = acyclic_edges(network, &waits, is_bounded, budget)?;
        let mut locations = vec![LocationFacts::default(); network.locations.len()];
        let sharing = Sharing::of(network, budget)?;
        for (facts, location) in locations.iter_mut().zip(&network.locations) {
            let invariant = network.invariant(location);
            facts.accesses = sharing.accesses(&Footprint::new(network).condition(invariant));
            let is_own = |&clock: &Clock| {
                sharing.invariants[clock_variable(network, clock) as usize] != Users::Several
            };
            facts.own_clocks = bounded_clocks(invariant).filter(is_own).collect();
        }
        let invariants: Vec<_> = locations.iter().map(|facts| facts.accesses).collect();
        let outgoing =
            Groups::new(network.locations.len(), network.edges.iter().map(|edge| edge.source));
        let channels = Channels::of(network);
        // The broadcasts and weak syncs that a process at each location has to take part in.
        let mut listening = vec![Accesses::default(); network.locations.len()];
        let mut can_always_leave = vec![false; network.locations.len()];
        for edge in &network.edges {
            listening[edge.source as usize].add(&channels.accesses(network, edge, true));
            can_always_leave[edge.source as usize] |=
                sharing.is_always_possible(network, edge, &channels);
        }
        let mut edges = Vec::new();
        for (id, edge) in network.edges.iter().enumerate() {
            let footprint = Footprint::new(network).program(edge);
            budget.spend(2 * footprint.effort())?;
            let mut accesses = sharing.accesses(&footprint);
            let is_invisible = invisible.contains_all(&[id as u32]);
            if edge.stack != StackAction::None || (visibility.sees_order && !is_invisible) {
                accesses.insert(Access::Write, ORDERED);
            }
            let may_be_key = is_acyclic[id] && is_invisible;
            let source = &mut locations[edge.source as usize];
            source.accesses.add(&sharing.accesses(&Footprint::new(network).guard(edge)));
            source.accesses.add(&channels.accesses(network, edge, false));
            for step in
                [&accesses, &invariants[edge.target as usize], &listening[edge.target as usize]]
            {
                source.conflicts.add(&step.conflicting());
            }
            let may_stop_time = network.location(edge.source).urgency != Urgency::None
                || !source.own_clocks.is_empty();
            source.may_start_set |= may_be_key && may_stop_time;
            if network.is_committed(edge.target) && !can_always_leave[edge.target as usize] {
                accesses.insert(Access::Write, STUCK);
            }
            edges.push(EdgeFacts {
                accesses,
                wait: waits[id],
                is_acyclic: is_acyclic[id],
                may_be_key,
            });
        }
        let mut processes = vec![Accesses::default(); network.processes.len()];
        for (facts, location) in locations.iter_mut().zip(&network.locations) {
            facts.conflicts.add(&facts.accesses.conflicting());
            processes[location.process as usize].add(&facts.accesses);
        }
        for (facts, edge) in edges.iter().zip(&network.edges) {
            processes[edge.process as usize].add(&facts.accesses);
        }
        // After a deadlock no formula changes any more, and a question about changes sees that.
        let seeks_deadlock = visibility.seeks_deadlock || visibility.sees_order;
        let applies = locations.iter().any(|facts| facts.may_start_set);
        let has_one_way_simulation = seeks_deadlock && !visibility.seeks_deadlock;
        Ok(applies.then_some(Self {
            locations,
            edges,
            processes,
            outgoing,
            seeks_deadlock,
            has_one_way_simulation,
            keeps_cycles: false,
        }))
    }
}

/// Says for each clock whether every assignment sets it to 0.
fn clocks_that_are_only_reset(network: &Network) -> Vec<bool> {
    let mut is_only_reset = vec![true; network.clock_count() + 1];
    for assignment in network.programs.iter().flat_map(|program| &program.clock_assignments) {
        if assignment.from.is_zero() && assignment.offset == Term::Constant(0) {
            continue;
        }
        match assignment.clock {
            ClockPlace::Fixed(clock) => is_only_reset[clock as usize] = false,
            ClockPlace::Element(array, _) => {
                let array = &network.clocks[array as usize];
                is_only_reset[array.first as usize..][..array.size as usize].fill(false);
            }
        }
    }
    is_only_reset
}

/// The conjuncts of `condition` that compare one fixed clock with a term.
fn simple_tests(condition: &Condition) -> impl Iterator<Item = (Clock, Comparison, &Term)> {
    condition.atoms.iter().filter_map(|(atom, _)| match atom {
        Atom::Clock(atom) => match atom.plus {
            ClockPlace::Fixed(clock @ 1..) if atom.minus.is_zero() => {
                Some((clock, atom.comparison, &atom.bound))
            }
            _ => None,
        },
        Atom::Integer(_) | Atom::Any(_) => None,
    })
}

fn bounded_clocks(invariant: &Condition) -> impl Iterator<Item = Clock> {
    let is_upper = |comparison| {
        matches!(comparison, Comparison::Less | Comparison::AtMost | Comparison::Equal)
    };
    simple_tests(invariant)
        .filter(move |&(_, comparison, _)| is_upper(comparison))
        .map(|(clock, ..)| clock)
}

/// A lower bound in `guard` that the value 0 fails, on a clock that is only ever set to 0.
fn wait(guard: &Condition, is_only_reset: &[bool]) -> Option<Constraint> {
    let mut found = None;
    for (clock, comparison, bound) in simple_tests(guard) {
        if let Term::Constant(constant) = *bound
            && is_only_reset[clock as usize]
            && comparison != Comparison::Unequal
        {
            constraints(clock, 0, comparison, constant, |constraint| {
                if constraint.is_lower() && constraint.bound < Bound::at_most(0) {
                    found = Some(constraint);
                }
            });
        }
    }
    found
}

#[derive(Clone, Copy, PartialEq, Eq)]
enum Users {
    None,
    One(u32),
    Several,
}

impl Users {
    fn add(&mut self, process: u32) {
        *self = if *self == Self::None || *self == Self::One(process) {
            Self::One(process)
        } else {
            Self::Several
        };
    }
}

/// Says which variables several processes use.
struct Sharing {
    /// For each variable that several processes use and some process writes, its number in
    /// [`Accesses`].
    numbers: Vec<Option<u32>>,
    /// For each variable, the processes whose invariants read it.
    invariants: Vec<Users>,
}

impl Sharing {
    fn of(network: &Network, budget: &Budget) -> Result<Self, Limit> {
        let count = clock_variable(network, network.clock_count() as Clock + 1) as usize;
        let mut invariants = vec![Users::None; count];
        for location in &network.locations {
            let footprint = Footprint::new(network).condition(network.invariant(location));
            budget.spend(2 * footprint.effort())?;
            for (variable, _) in footprint.accesses() {
                invariants[variable as usize].add(location.process);
            }
        }
        let mut users = invariants.clone();
        let mut is_written = vec![false; count];
        for edge in &network.edges {
            let footprint = Footprint::new(network).guard(edge).program(edge);
            budget.spend(2 * footprint.effort())?;
            for (variable, writes) in footprint.accesses() {
                users[variable as usize].add(edge.process);
                is_written[variable as usize] |= writes;
            }
        }
        let mut free_numbers = STUCK + 1..;
        let number = |(users, is_written)| {
            if users == Users::Several && is_written { free_numbers.next() } else { None }
        };
        Ok(Self { numbers: users.into_iter().zip(is_written).map(number).collect(), invariants })
    }

    fn accesses(&self, footprint: &Footprint<'_>) -> Accesses {
        let mut accesses = Accesses::default();
        for (variable, writes) in footprint.accesses() {
            if let Some(number) = self.numbers[variable as usize] {
                accesses.insert(if writes { Access::Write } else { Access::Read }, number);
            }
        }
        accesses
    }

    /// Whether a process at the source of `edge` can take it in every configuration.
    fn is_always_possible(&self, network: &Network, edge: &Edge, channels: &Channels) -> bool {
        network.is_committed(edge.source)
            && network.guard(edge).atoms.is_empty()
            && network.invariant(network.location(edge.target)).atoms.is_empty()
            && edge.stack == StackAction::None
            && edge.channel.is_none()
            && !channels.syncs.contains_key(&(edge.process, edge.event))
            && Footprint::new(network).program(edge).accesses().all(|(variable, writes)| {
                !writes || self.invariants[variable as usize] == Users::None
            })
    }
}

/// Numbers the arrays of channels and the syncs alike.
struct Channels {
    /// For each process and event: the syncs that name them, each with whether the member is weak.
    syncs: FxHashMap<(u32, u32), Vec<(u32, bool)>>,
}

impl Channels {
    fn of(network: &Network) -> Self {
        let mut syncs = FxHashMap::<_, Vec<_>>::default();
        for (number, sync) in (network.channels.len() as u32..).zip(&network.syncs) {
            for member in &sync.members {
                syncs
                    .entry((member.process, member.event))
                    .or_default()
                    .push((number, member.weak));
            }
        }
        Self { syncs }
    }

    /// What `edge` sends and receives. With `only_passive`, a step counts only if it can take place
    /// without the edge, and if the edge has to join if it can.
    fn accesses(&self, network: &Network, edge: &Edge, only_passive: bool) -> Accesses {
        let mut accesses = Accesses::default();
        if let Some(action) = &edge.channel {
            let is_passive =
                !action.sends && network.channels[action.channel as usize].is_broadcast;
            if is_passive || !only_passive {
                accesses.insert(
                    if action.sends { Access::Send } else { Access::Receive },
                    action.channel,
                );
            }
            return accesses;
        }
        for &(number, is_weak) in self.syncs.get(&(edge.process, edge.event)).into_iter().flatten()
        {
            if is_weak || !only_passive {
                accesses.insert(Access::Send, number);
                accesses.insert(Access::Receive, number);
            }
        }
        accesses
    }
}
