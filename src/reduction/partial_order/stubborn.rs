//! Chooses a stubborn set of processes in one node.

use super::accesses::{Access, Accesses};
use super::tables::{PartialOrder, STUCK};
use crate::base::{Clock, Constraint, Limit, tuning};
use crate::model::network::Urgency;
use crate::model::{EdgeId, LocationId, Network};
use crate::space::Transition;

/// The node in which a stubborn set is sought. Its zone lies within its invariant.
pub(crate) trait Instant {
    fn transition_count(&self) -> usize;

    fn transition(&self, at: usize) -> &Transition;

    /// Whether the whole zone meets `constraint`.
    fn implies(&mut self, constraint: Constraint) -> Result<bool, Limit>;

    /// Whether `clock` is at the bound that the invariant sets, in the whole zone.
    fn is_at_its_bound(&mut self, clock: Clock) -> Result<bool, Limit>;

    /// Whether the transition at position `at` can be taken at once from the whole zone.
    fn is_enabled_throughout(&mut self, at: usize) -> Result<bool, Limit>;
}

/// One worker's scratch memory, and the set that it has chosen last.
#[derive(Default)]
pub(crate) struct StubbornSets {
    /// The locations of the node.
    pub(crate) locations: Vec<LocationId>,
    /// For each process, whether the process is in the best set so far, and in the set that is
    /// being built.
    best: Vec<bool>,
    members: Vec<bool>,
    /// For each process, once computed: all that the process can access before time passes.
    ahead: Vec<Option<Accesses>>,
    /// For each process, whether it has been tried as the start of a set.
    is_tried: Vec<bool>,
    /// For each location, the number of the last search of a process that reached it.
    reached: Vec<u64>,
    searches: u64,
    pending: Vec<LocationId>,
    /// The effort of the last choice.
    pub(crate) effort: u64,
}

impl StubbornSets {
    /// Whether a process of the chosen set takes part in `transition`.
    #[inline]
    pub(crate) fn contains(&self, network: &Network, transition: &Transition) -> bool {
        takes_part(&self.best, network, transition)
    }

    /// Chooses the stubborn set that has the fewest transitions. Says whether the set leaves out
    /// any transition.
    pub(crate) fn choose(
        &mut self,
        order: &PartialOrder,
        network: &Network,
        node: &mut impl Instant,
    ) -> Result<bool, Limit> {
        self.effort = 0;
        // A monitor's own transitions come last. They belong to no process, so no set would have them.
        let last = node.transition_count().checked_sub(1);
        if last.is_some_and(|last| node.transition(last).edges.is_empty()) {
            return Ok(false);
        }
        let is_committed = self.locations.iter().any(|&location| network.is_committed(location));
        let mut fewest = node.transition_count();
        let mut attempts = 0;
        self.is_tried.clear();
        self.is_tried.resize(self.locations.len(), false);
        self.ahead.clear();
        for key in 0..node.transition_count() {
            if fewest <= 1 || attempts == tuning::STUBBORN_ATTEMPTS {
                break;
            }
            let Some(start) = self.time_stopper(order, network, key, is_committed, node)? else {
                continue;
            };
            attempts += 1;
            if !node.is_enabled_throughout(key)? {
                continue;
            }
            self.is_tried[start] = true;
            self.close(order, start, is_committed, network, node)?;
            if let Some(count) =
                self.count_transitions(order, network, is_committed, node).filter(|&it| it < fewest)
            {
                fewest = count;
                std::mem::swap(&mut self.best, &mut self.members);
            }
        }
        Ok(fewest < node.transition_count())
    }

    /// If the transition at position `key` may be the key of a set: an untried process of that
    /// transition that keeps time from passing until it moves.
    fn time_stopper(
        &mut self,
        order: &PartialOrder,
        network: &Network,
        key: usize,
        is_committed: bool,
        node: &mut impl Instant,
    ) -> Result<Option<usize>, Limit> {
        let edges = &node.transition(key).edges;
        if !edges.iter().all(|&edge| order.edges[edge as usize].may_be_key) {
            return Ok(None);
        }
        for at in 0..edges.len() {
            let edge = network.edge(node.transition(key).edges[at]);
            let process = edge.process as usize;
            let facts = &order.locations[edge.source as usize];
            if self.is_tried[process] || !facts.may_start_set {
                continue;
            }
            match network.location(edge.source).urgency {
                Urgency::Committed => return Ok(Some(process)),
                // In a committed state, only a committed process is sure to keep its right to move.
                _ if is_committed => {}
                Urgency::Urgent => return Ok(Some(process)),
                Urgency::None => {
                    for &clock in &facts.own_clocks {
                        if node.is_at_its_bound(clock)? {
                            return Ok(Some(process));
                        }
                    }
                }
            }
        }
        Ok(None)
    }

    /// Makes `members` the least set with `start` that no other process can interfere with.
    fn close(
        &mut self,
        order: &PartialOrder,
        start: usize,
        is_committed: bool,
        network: &Network,
        node: &mut impl Instant,
    ) -> Result<(), Limit> {
        let processes = self.locations.len();
        self.members.clear();
        self.members.resize(processes, false);
        self.ahead.resize(processes, None);
        self.members[start] = true;
        let mut conflicts = order.locations[self.locations[start] as usize].conflicts;
        // A process that gets stuck in a committed location disables the key, and so may deadlock.
        if order.seeks_deadlock && !is_committed {
            conflicts.insert(Access::Write, STUCK);
        }
        let mut has_grown = true;
        while std::mem::take(&mut has_grown) {
            self.effort += 2 * processes as u64;
            for process in 0..processes {
                if !self.members[process]
                    && conflicts.overlaps(&order.processes[process])
                    && conflicts.overlaps(&self.accesses_ahead(order, network, process, node)?)
                {
                    self.members[process] = true;
                    conflicts.add(&order.locations[self.locations[process] as usize].conflicts);
                    has_grown = true;
                }
            }
        }
        Ok(())
    }

    /// All that `process` can access before time passes.
    fn accesses_ahead(
        &mut self,
        order: &PartialOrder,
        network: &Network,
        process: usize,
        node: &mut impl Instant,
    ) -> Result<Accesses, Limit> {
        if let Some(known) = self.ahead[process] {
            return Ok(known);
        }
        self.searches += 1;
        self.reached.resize(network.locations.len(), 0);
        self.pending.clear();
        self.pending.push(self.locations[process]);
        let mut accesses = Accesses::default();
        while let Some(location) = self.pending.pop() {
            if std::mem::replace(&mut self.reached[location as usize], self.searches)
                == self.searches
            {
                continue;
            }
            accesses.add(&order.locations[location as usize].accesses);
            for &edge in order.outgoing.of(location) {
                self.effort += 2;
                let facts = &order.edges[edge as usize];
                if facts.wait.map_or(Ok(false), |wait| node.implies(wait.negated()))? {
                    continue;
                }
                accesses.add(&facts.accesses);
                self.pending.push(network.edge(edge).target);
            }
        }
        self.ahead[process] = Some(accesses);
        Ok(accesses)
    }

    /// The number of transitions of `members`. Returns `None` if one of them makes the state
    /// committed, since the postponed steps could then not follow it. For an order that keeps cycles,
    /// the result is also `None` if one of them could be repeated at this instant.
    fn count_transitions(
        &self,
        order: &PartialOrder,
        network: &Network,
        is_committed: bool,
        node: &impl Instant,
    ) -> Option<usize> {
        let mut count = 0;
        for transition in (0..node.transition_count()).map(|at| node.transition(at)) {
            if takes_part(&self.members, network, transition) {
                let commits = |&edge| network.is_committed(network.edge(edge).target);
                if !is_committed && transition.edges.iter().any(commits) {
                    return None;
                }
                let repeats = |&edge: &EdgeId| !order.edges[edge as usize].is_acyclic;
                if order.keeps_cycles && transition.edges.iter().any(repeats) {
                    return None;
                }
                count += 1;
            }
        }
        Some(count)
    }
}

fn takes_part(processes: &[bool], network: &Network, transition: &Transition) -> bool {
    transition.edges.iter().any(|&edge| processes[network.edge(edge).process as usize])
}
