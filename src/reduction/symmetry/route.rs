//! Turns the moves of a reduced search, which renames members at each step, into the moves of a
//! run.

use rustc_hash::FxHashMap;

use super::group::{Swap, Symmetry};
use super::structure::{Head, Name, Node, Permutation, Structure};
use crate::base::{Budget, Clock, Constraint, Limit};
use crate::model::{EdgeId, Network};
use crate::space::Transition;

impl Symmetry {
    /// The transitions of a run that makes each of `moves` in turn, where the search has followed
    /// each move with its swaps. The constraints in `end` are renamed from the search's last state
    /// to the run's last state.
    pub(crate) fn permuted_back<'a>(
        &self,
        network: &Network,
        moves: impl Iterator<Item = (&'a Transition, &'a [Swap])>,
        end: &mut [Constraint],
        budget: &Budget,
    ) -> Result<Vec<Transition>, Limit> {
        let structure = &self.described.structure;
        let edges: FxHashMap<Node, EdgeId> =
            self.described.edges.iter().copied().zip(0..).collect();
        let (images, known) = (structure.identity(), FxHashMap::default());
        let (mut renaming, mut transitions) = (Renaming { structure, images, known }, Vec::new());
        for (transition, swaps) in moves {
            let mut transition = transition.clone();
            for edge in &mut transition.edges {
                let node = self.described.edges[*edge as usize];
                let image = renaming.image(node);
                *edge = if image == node { *edge } else { edges[&image] };
            }
            if let [sender, receivers @ ..] = &mut *transition.edges
                && network.edge(*sender).channel.is_some()
            {
                receivers.sort_by_key(|&edge| network.edge(edge).process);
            }
            renaming.rename(std::sync::Arc::make_mut(&mut transition.guard));
            transitions.push(transition);
            budget.spend(64 + 8 * renaming.known.len() as u64)?;
            renaming.known.clear();
            for &Swap { family, members: [a, b] } in swaps {
                for column in &self.families[family as usize].names {
                    renaming.images.swap(column[a as usize] as usize, column[b as usize] as usize);
                }
            }
        }
        renaming.rename(end);
        Ok(transitions)
    }
}

/// What the run calls each of the search's names.
struct Renaming<'a> {
    structure: &'a Structure,
    images: Permutation,
    /// The images of other nodes, as far as they were needed.
    known: FxHashMap<Node, Node>,
}

impl Renaming<'_> {
    fn image(&mut self, node: Node) -> Node {
        let structure = self.structure;
        if let Head::Name(_) = structure.head(node) {
            return self.images[node as usize];
        }
        self.known.get(&node).copied().unwrap_or_else(|| {
            let mut parts: Vec<_> = structure.parts(node).iter().map(|&p| self.image(p)).collect();
            let image = structure.with_parts(node, &mut parts).expect("it is a symmetry");
            self.known.insert(node, image);
            image
        })
    }

    fn clock(&self, clock: Clock) -> Clock {
        let node = self.structure.named(Name::Clock(clock));
        match node.map(|node| self.structure.head(self.images[node as usize])) {
            Some(Head::Name(Name::Clock(image))) => image,
            _ => clock,
        }
    }

    fn rename(&self, constraints: &mut [Constraint]) {
        for constraint in constraints {
            constraint.plus = self.clock(constraint.plus);
            constraint.minus = self.clock(constraint.minus);
        }
    }
}
