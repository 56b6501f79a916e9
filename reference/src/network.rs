//! The discrete side of a network: its states, and which edges may move together.

use crate::eval::{Assignment, Test};
use crate::model::{Atom, Location, Member, Model, StackAction};
use crate::{Cause, Refusal};

/// A discrete state: all of a configuration but the clocks and the stack.
#[derive(Clone, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
#[non_exhaustive]
pub struct State {
    /// The location of each process.
    pub locations: Vec<usize>,
    /// The value of each integer cell, array after array.
    pub ints: Vec<i64>,
}

impl State {
    /// The state with these locations and integer values.
    pub fn new(locations: Vec<usize>, ints: Vec<i64>) -> Self {
        Self { locations, ints }
    }
}

/// Edges that move together, in the order in which they act.
#[derive(Clone, Debug, Default)]
pub(crate) struct Instance {
    pub edges: Vec<usize>,
    /// The clock guards of the weak members that stay out. Each of them must be false.
    pub disabled: Vec<Vec<Test>>,
}

/// A list of choices can be exponential in the model, and no limit on nodes would cut it short.
pub(crate) fn few(choices: usize) -> Result<usize, Refusal> {
    if choices <= 100_000 { Ok(choices) } else { Err(Refusal::TooWide) }
}

/// Every way to take one item from each list. The first list changes fastest.
pub(crate) fn product<T: Clone>(lists: &[Vec<T>]) -> Result<Vec<Vec<T>>, Refusal> {
    let count = few(lists.iter().map(Vec::len).fold(1, usize::saturating_mul))?;
    let numbered = |mut number: usize| {
        let digit = |list: &Vec<T>| {
            let item = list[number % list.len()].clone();
            number /= list.len();
            item
        };
        lists.iter().map(digit).collect()
    };
    Ok((0..count).map(numbered).collect())
}

impl Model {
    /// Every combination of initial locations, whether or not its invariants hold.
    ///
    /// # Errors
    /// There are too many to list.
    pub fn initial_locations(&self) -> Result<Vec<Vec<usize>>, Refusal> {
        let each = self.processes.iter().map(|process| {
            (0..process.locations.len()).filter(|&l| process.locations[l].initial).collect()
        });
        product(&each.collect::<Vec<_>>())
    }

    pub(crate) fn initial_state(&self, locations: Vec<usize>) -> State {
        State::new(locations, self.ints.iter().flat_map(|a| vec![a.initial; a.size]).collect())
    }

    /// The current location of each process.
    pub(crate) fn locations(&self, state: &State) -> impl Iterator<Item = &Location> {
        self.processes.iter().zip(&state.locations).map(|(process, &l)| &process.locations[l])
    }

    /// A process that keeps time from passing.
    pub(crate) fn urgent_process(&self, state: &State) -> Option<usize> {
        self.locations(state).position(|location| location.urgent || location.committed)
    }

    /// A process in a committed location, if `edges` involve no such process.
    pub(crate) fn neglected_process(&self, state: &State, edges: &[usize]) -> Option<usize> {
        let mut edges = edges.iter().map(|&edge| &self.edges[edge]);
        if edges.any(|edge| self.processes[edge.process].locations[edge.source].committed) {
            return None;
        }
        self.locations(state).position(|location| location.committed)
    }

    /// Whether `edge` can play the part of `member`.
    pub(crate) fn plays(&self, edge: usize, member: &Member) -> bool {
        (self.edges[edge].process, self.edges[edge].event) == (member.process, member.event)
    }

    pub(crate) fn is_asynchronous(&self, edge: usize) -> bool {
        !self.syncs.iter().flatten().any(|member| self.plays(edge, member))
    }

    fn edges_from(&self, state: &State) -> impl Iterator<Item = usize> {
        let leaves = |&e: &usize| state.locations[self.edges[e].process] == self.edges[e].source;
        (0..self.edges.len()).filter(leaves)
    }

    /// The edges that can oblige a weak member to join, each with the clock tests under which it
    /// does. A guard that faults obliges it, and so does a constant one, as in `tck-reach`.
    pub(crate) fn obligations(&self, state: &State, member: &Member) -> Vec<(usize, Vec<Test>)> {
        let when = |guard: &[Atom]| {
            if guard.iter().all(|atom| matches!(atom, Atom::Int(term) if term.is_constant())) {
                return Some(Vec::new());
            }
            self.tests(guard, &state.ints).unwrap_or(Some(Vec::new()))
        };
        let edges = self.edges_from(state).filter(|&edge| self.plays(edge, member));
        edges.filter_map(|edge| Some((edge, when(&self.edges[edge].guard)?))).collect()
    }

    /// The steps that the locations of `state` offer. Their guards may still be false.
    pub(crate) fn instances(&self, state: &State) -> Result<Vec<Instance>, Refusal> {
        let alone = |edge| Instance { edges: vec![edge], disabled: Vec::new() };
        let mut instances: Vec<Instance> =
            self.edges_from(state).filter(|&e| self.is_asynchronous(e)).map(alone).collect();
        let parts = |member: &Member| -> Vec<Instance> {
            if !member.weak {
                return self
                    .edges_from(state)
                    .filter(|&e| self.plays(e, member))
                    .map(alone)
                    .collect();
            }
            let (edges, disabled): (Vec<_>, Vec<_>) =
                self.obligations(state, member).into_iter().unzip();
            let may_stay_out = disabled.iter().all(|tests| !tests.is_empty());
            let out = may_stay_out.then_some(Instance { edges: Vec::new(), disabled });
            edges.into_iter().map(alone).chain(out).collect()
        };
        for sync in &self.syncs {
            for choice in product(&sync.iter().map(parts).collect::<Vec<_>>())? {
                let mut instance = Instance::default();
                for part in choice {
                    instance.edges.extend(part.edges);
                    instance.disabled.extend(part.disabled);
                }
                instances.push(instance);
            }
            few(instances.len())?;
        }
        instances.retain(|instance| {
            !instance.edges.is_empty() && self.neglected_process(state, &instance.edges).is_none()
        });
        Ok(instances)
    }

    /// The one edge of a step that touches the stack, if there is any.
    pub(crate) fn stack_edge(&self, edges: &[usize]) -> Result<Option<usize>, Cause> {
        let mut acting = edges.iter().filter(|&&e| self.edges[e].stack != StackAction::None);
        match (acting.next(), acting.next()) {
            (first, None) => Ok(first.copied()),
            _ => Err(Cause::TwoStackActions),
        }
    }

    /// The state that `edges` lead to, and what they do to the clocks.
    pub(crate) fn effect(
        &self,
        state: &State,
        edges: &[usize],
    ) -> Result<(State, Vec<Assignment>), Cause> {
        let (mut next, mut assignments) = (state.clone(), Vec::new());
        for edge in edges.iter().map(|&edge| &self.edges[edge]) {
            self.execute(edge, &mut next.ints, &mut assignments)?;
            next.locations[edge.process] = edge.target;
        }
        Ok((next, assignments))
    }

    /// Evaluates conjunctions in order: the clock tests of each, or the position of the first
    /// that has a false integer atom.
    pub(crate) fn conjoin<'a>(
        &self,
        conjunctions: impl Iterator<Item = &'a Vec<Atom>>,
        ints: &[i64],
    ) -> Result<Result<Vec<Vec<Test>>, usize>, Cause> {
        let mut all = Vec::new();
        for atoms in conjunctions {
            match self.tests(atoms, ints)? {
                Some(tests) => all.push(tests),
                None => return Ok(Err(all.len())),
            }
        }
        Ok(Ok(all))
    }
}
