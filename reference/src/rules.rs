//! The four rules of Akshay, Gastin and Prakash (CAV 2021), applied until none adds anything.
//!
//! There is no work list and no simulation. Two nodes are equivalent when their zones widen to
//! the same matrix; such nodes have bisimilar valuations, and finitely many classes exist.

use rustc_hash::{FxHashMap, FxHashSet};

use crate::answer::{Halt, Move, Tally, answer, arrive, refuse_ages};
use crate::model::{Model, StackAction};
use crate::precision::Precision;
use crate::skeleton::Skeleton;
use crate::zone::Zone;
use crate::{Ages, Answer, Error, Progress};

/// Finds the reachable states by the rules Start, Internal, Push and Pop, until `stop` returns true.
///
/// # Errors
/// A fault that some run meets, or a [`Refusal`](crate::Refusal). Enforced age bounds are refused.
pub fn rules(
    model: &Model,
    ages: Ages,
    mut stop: impl FnMut(Progress) -> bool,
) -> Result<Answer, Error> {
    refuse_ages(model, ages)?;
    answer(model, &mut stop, |skeleton, precisions, tally| {
        let (numbers, nodes, roots, members) = Default::default();
        let sets = vec![Vec::new()];
        Sets { skeleton, precisions, tally, numbers, nodes, roots, sets, members }.saturate()
    })
}

struct Node<'a> {
    place: usize,
    zone: Zone,
    /// Worked out when the node first joins a set.
    moves: Option<Vec<Move<'a>>>,
}

/// The sets `S(r)`. Set 0 is that of the initial nodes, and no push leads to it.
struct Sets<'a, 't> {
    skeleton: &'a Skeleton<'a>,
    precisions: &'a [Precision],
    tally: &'a mut Tally<'t>,
    /// One number for each class of equivalent nodes.
    numbers: FxHashMap<(usize, Zone), usize>,
    nodes: Vec<Node<'a>>,
    /// The set of each node that is a root.
    roots: FxHashMap<usize, usize>,
    sets: Vec<Vec<usize>>,
    members: FxHashSet<(usize, usize)>,
}

impl<'a> Sets<'a, '_> {
    fn saturate(&mut self) -> Result<(), Halt> {
        // Start.
        self.tally.answer.roots = 1;
        let zero = Zone::zero(self.skeleton.model.clock_count());
        for place in self.skeleton.starts(&zero)? {
            for node in self.settle(place, zero.clone()) {
                self.add(0, node)?;
            }
        }
        loop {
            let before = self.members.len();
            let mut set = 0;
            while set < self.sets.len() {
                self.apply_rules(set)?;
                set += 1;
            }
            if self.members.len() == before {
                return Ok(());
            }
        }
    }

    fn apply_rules(&mut self, set: usize) -> Result<(), Halt> {
        let mut calls = FxHashSet::default();
        let mut position = 0;
        while let Some(&node) = self.sets[set].get(position) {
            position += 1;
            for (action, next) in self.moves(node).to_vec() {
                match *action {
                    // Internal.
                    StackAction::None => self.add(set, arrive(&next)?)?,
                    StackAction::Push(symbol) => {
                        let callee = self.push(arrive(&next)?)?;
                        if calls.insert((symbol, callee)) {
                            self.pop(set, symbol, callee)?;
                        }
                    }
                    StackAction::Pop(..) => {}
                }
            }
        }
        Ok(())
    }

    /// Push: `node` becomes a root, unless an equivalent one exists. Returns the root's set.
    fn push(&mut self, node: usize) -> Result<usize, Halt> {
        let set = *self.roots.entry(node).or_insert(self.sets.len());
        if set == self.sets.len() {
            self.sets.push(Vec::new());
            self.tally.answer.roots += 1;
            self.add(set, node)?;
        }
        Ok(set)
    }

    /// Pop: `set` pushes `symbol` into `callee`, so it gets all that a pop of it gives from there.
    fn pop(&mut self, set: usize, symbol: usize, callee: usize) -> Result<(), Halt> {
        self.tally.pause()?;
        let moves = self.sets[callee].iter().flat_map(|&node| self.moves(node));
        let pops =
            moves.filter(|(action, _)| matches!(action, StackAction::Pop(s, _) if *s == symbol));
        let exits: Vec<usize> = pops.map(|(_, next)| arrive(next)).collect::<Result<_, _>>()?;
        exits.into_iter().try_for_each(|exit| self.add(set, exit))
    }

    fn add(&mut self, set: usize, node: usize) -> Result<(), Halt> {
        if !self.members.insert((set, node)) {
            return Ok(());
        }
        self.sets[set].push(node);
        self.tally.count_node(&self.skeleton.places[self.nodes[node].place].state, set == 0)?;
        if self.nodes[node].moves.is_none() {
            self.nodes[node].moves = Some(self.successors(node)?);
        }
        Ok(())
    }

    fn moves(&self, node: usize) -> &[Move<'a>] {
        self.nodes[node].moves.as_deref().unwrap_or_default()
    }

    fn successors(&mut self, node: usize) -> Result<Vec<Move<'a>>, Halt> {
        let (skeleton, place) = (self.skeleton, self.nodes[node].place);
        let mut moves = Vec::new();
        for transition in &skeleton.places[place].transitions {
            match skeleton.take(place, transition, self.nodes[node].zone.clone()) {
                Ok(None) => {}
                Ok(Some((target, zone))) => {
                    self.tally.pause()?;
                    let nodes = self.settle(target, zone).into_iter();
                    moves.extend(nodes.map(|next| (transition.stack, Ok(next))));
                }
                Err(fault) => moves.push((transition.stack, Err(Box::new(fault)))),
            }
        }
        Ok(moves)
    }

    /// The nodes for `zone` on entering `place`.
    fn settle(&mut self, place: usize, zone: Zone) -> Vec<usize> {
        let zones = zone.settle(&self.skeleton.places[place], &self.precisions[place]);
        let number = |zone: Zone| {
            *self.numbers.entry((place, zone.clone())).or_insert_with(|| {
                self.nodes.push(Node { place, zone, moves: None });
                self.nodes.len() - 1
            })
        };
        zones.into_iter().map(number).collect()
    }
}
