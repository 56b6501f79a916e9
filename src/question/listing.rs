//! The search of `check`: a query for its target, which also lists the states that it reaches.
//!
//! The start root holds just the nodes with an empty summarised stack. So unlike `stack.empty` in a
//! formula, the target's stack costs no nodes, and the counts are those of the paper.

use std::cell::RefCell;
use std::time::Duration;

use rustc_hash::FxHashSet;

use super::abstraction::{Abstraction, AbstractionParameters, Context};
use super::finding::Finding;
use super::stack_choice::find_with_any_stack_plan;
use super::target::Goal;
use super::time_lock::TimeLock;
use crate::base::{Error, Limit, Options};
use crate::model::{Discrete, LocationId};
use crate::reduction::{Aim, Objective, Orbits, Reductions};
use crate::search::{self, End, Expanded, Halt, Node, NodeId, Observer, Question, ReducedSystem};
use crate::space::{Space, StateId};

/// When the number of states only accompanies a verdict, counting the states of orbits may take
/// this long, plus the time that the search took.
const COUNTING: Duration = Duration::from_millis(500);

/// What the search has reached with the stack asked for, beside the finding for its target.
#[derive(Default)]
pub(crate) struct Listing {
    pub(crate) complete: bool,
    /// Whether the target was met with an empty stack, and whether it was met with any stack.
    pub(crate) target_met: (bool, bool),
    pub(crate) locations: Vec<String>,
    pub(crate) discrete_states: u64,
    pub(crate) is_count_partial: bool,
    /// The states in order, if the options ask for them.
    pub(crate) states: Vec<Discrete>,
    pub(crate) roots: u64,
    pub(crate) successors: u64,
}

/// Searches for `goal`, and lists what the search has reached. With an `observer`, the search uses
/// no reduction and finds no run.
pub(crate) fn list(
    context: Context<'_>,
    goal: Option<&Goal>,
    observer: Option<&mut dyn Observer>,
) -> Result<(Finding, Listing), Error> {
    let state = RefCell::new((None, observer));
    let mut found = find_with_any_stack_plan(context, |context| {
        let (listing, observer) = &mut *state.borrow_mut();
        let mut observer = observer.as_deref_mut().map(|it| it as &mut dyn Observer);
        if let (Some(_), Some(observer)) = (&listing, &mut observer) {
            observer.restart();
        }
        match search(context, goal, observer, listing.insert(Listing::default())) {
            Err(Error::Stopped(limit)) => vec![Ok(Finding::stopped(limit))],
            found => vec![found],
        }
    });
    Ok((found.remove(0)?, state.into_inner().0.expect("some plan has been tried")))
}

fn search(
    context: Context<'_>,
    goal: Option<&Goal>,
    observer: Option<&mut dyn Observer>,
    listing: &mut Listing,
) -> Result<Finding, Error> {
    let Context { model, options, budget } = context;
    let abstraction = Abstraction::new(context, &AbstractionParameters::default())?;
    let system = abstraction.system(None);
    let reduced = ReducedSystem::default();
    let mut reach = Reach::new(goal, options);
    let mut finding = Finding::default();
    let mut symmetry = None;
    let searched = if observer.is_some() {
        search::run(&system, budget, options, &Reductions::default(), &mut reach, observer)?
    } else {
        let formula = goal.map(|goal| goal.formula(model.network()));
        let aim = if options.stop_early { Aim::Reach } else { Aim::All };
        let objective = formula.as_ref().map(|formula| Objective { formula, aim });
        let systems = (&system, &reduced);
        let new_question = |_| Reach::new(goal, options);
        let finished =
            search::portfolio(systems, budget, options, objective.as_slice(), &new_question)?
                .pop()
                .expect("some search has ended");
        let goal_node = finished.question.goal_node;
        finding.evidence = goal_node.and_then(|node| finished.evidence(&[], node, Vec::new()));
        finding.techniques = finished.techniques;
        reach = finished.question;
        symmetry = finished.reductions.symmetry;
        finished.searched
    };
    finding.exists = reach.goal_node.is_some();
    finding.stopped = searched.end.limit();
    finding.nodes = searched.nodes;
    finding.time_lock = reach.time_lock.name(&searched.space);
    listing.complete = searched.end == End::Complete;
    listing.target_met = (reach.target == Seen::WithEmptyStack, reach.target != Seen::Never);
    listing.roots = searched.roots;
    listing.successors = searched.successors;
    listing.is_count_partial = finding.techniques.iter().any(|it| it.omits_states());
    // With a target, the count is a statistic, and the verdict stands without it.
    let is_statistic = goal.is_some() && !options.list_states;
    let limited = budget.for_at_most(COUNTING + budget.elapsed());
    let counting = Context { budget: if is_statistic { &limited } else { budget }, ..context };
    let orbits = symmetry.as_deref().map(Orbits::new);
    if let Err(limit) = listing.add_states(&reach, &searched.space, orbits, counting) {
        listing.is_count_partial = true;
        if !is_statistic {
            listing.complete = false;
            finding.stopped = Some(limit);
        }
    }
    Ok(finding)
}

impl Listing {
    /// Fills in the states and the locations, in terms of the user's model. Under symmetry a state
    /// counts for its orbit, and a limit can stop the counting of the orbits whose states have to
    /// be enumerated.
    fn add_states(
        &mut self,
        reach: &Reach<'_>,
        space: &Space<'_>,
        mut orbits: Option<Orbits<'_>>,
        Context { options, budget, .. }: Context<'_>,
    ) -> Result<(), Limit> {
        let network = space.network;
        let mut counted = Ok(());
        let mut visited = vec![false; network.locations.len()];
        for state in reach.states(space) {
            network.locations_in(state).for_each(|location| visited[location as usize] = true);
            let size =
                orbits.as_mut().filter(|_| !options.list_states).and_then(|it| it.size(state));
            let mut add = |state: &[u64], count: u64| {
                self.discrete_states = self.discrete_states.saturating_add(count);
                if options.list_states {
                    self.states.push(network.unpack(state));
                }
            };
            match (&mut orbits, size) {
                (Some(orbits), None) if self.complete => {
                    counted = counted.and_then(|()| orbits.list(state, budget, |it| add(it, 1)));
                }
                _ => add(state, size.unwrap_or(1)),
            }
        }
        self.states.sort();
        orbits.iter().for_each(|orbits| orbits.spread(&mut visited));
        let visited = (0..network.locations.len() as LocationId).filter(|&id| visited[id as usize]);
        self.locations = network.location_keys(visited);
        counted
    }
}

#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Seen {
    Never,
    WithSomeStack,
    WithEmptyStack,
}

struct Reach<'a> {
    goal: Option<&'a Goal>,
    asked: Seen,
    stop_early: bool,
    /// For each state, whether it has been reached, and whether with an empty stack.
    states: Vec<Seen>,
    target: Seen,
    /// The first node that met the target with the stack asked for.
    goal_node: Option<NodeId>,
    time_lock: TimeLock,
}

impl<'a> Reach<'a> {
    fn new(goal: Option<&'a Goal>, options: &Options) -> Self {
        let asked =
            if options.stack.must_be_empty() { Seen::WithEmptyStack } else { Seen::WithSomeStack };
        Self {
            goal,
            asked,
            stop_early: options.stop_early,
            states: Vec::new(),
            target: Seen::Never,
            goal_node: None,
            time_lock: TimeLock::default(),
        }
    }

    /// The user's states that were reached with the stack asked for, packed, each once.
    fn states<'s>(&'s self, space: &'s Space<'_>) -> impl Iterator<Item = &'s [u64]> {
        let reached = (0..).zip(&self.states).filter(|(_, seen)| **seen >= self.asked);
        let mut distinct = FxHashSet::default();
        let states = reached.map(|(id, _)| space.packed(StateId(id)));
        states.filter(move |&state| !space.system.has_extras() || distinct.insert(state))
    }

    fn note(&mut self, node: Node, seen: Seen, space: &Space<'_>) -> Result<(), Halt> {
        if self.states.len() <= node.state.0 as usize {
            self.states.resize(node.state.0 as usize + 256, Seen::Never);
        }
        self.states[node.state.0 as usize] = seen;
        let (network, words) = (space.network, space.packed(node.state));
        if self.goal.is_some_and(|goal| goal.holds(network, network.locations_in(words))) {
            self.target = self.target.max(seen);
            if seen >= self.asked {
                self.goal_node.get_or_insert(node.id);
            }
        }
        if self.stop_early && self.goal_node.is_some() { Err(Halt::Answered) } else { Ok(()) }
    }
}

impl Question for Reach<'_> {
    fn added(&mut self, node: Node, space: &Space<'_>) -> Result<(), Halt> {
        let seen =
            if node.has_empty_stacks(space) { Seen::WithEmptyStack } else { Seen::WithSomeStack };
        if self.states.get(node.state.0 as usize).is_some_and(|&known| known >= seen) {
            return Ok(());
        }
        self.note(node, seen, space)
    }

    fn expanded(&mut self, node: &mut Expanded<'_, '_>) -> Result<(), Halt> {
        if self.goal.is_some() {
            self.time_lock.expanded(node);
        }
        Ok(())
    }

    fn restart(&mut self) {
        (self.states, self.goal_node, self.time_lock) = Default::default();
        self.target = Seen::Never;
    }
}
