//! Random walks with restarts, which find targets that lie too deep for a systematic search
//! (Kiviriga, Larsen and Nyman, FMICS 2021).
//!
//! A walk follows one random transition from each node, and never returns to a node that it has
//! met. The random numbers come from a counter, so every run of one command takes the same walks.

use crate::base::intern::mix;
use crate::base::tuning;
use crate::model::Network;
use crate::space::Transition;

#[derive(Default)]
pub(super) struct Walks {
    /// The number of the current walk.
    walk: u64,
    steps: u64,
    draws: u64,
}

impl Walks {
    /// Counts one step, and says whether the current walk has had its share of steps.
    pub(super) fn is_over(&mut self) -> bool {
        self.steps += 1;
        self.steps > tuning::WALK_STEPS * luby(self.walk + 1)
    }

    pub(super) fn start_next(&mut self) {
        self.walk += 1;
        self.steps = 0;
    }

    /// Cuts a long list of `choices` down to a random sample, since each draw looks at every
    /// remaining choice. Says whether any choice was dropped.
    pub(super) fn sample<T>(&mut self, choices: &mut Vec<T>) -> bool {
        if choices.len() <= tuning::WALK_CHOICES {
            return false;
        }
        for at in 0..tuning::WALK_CHOICES {
            self.draws += 1;
            let later = mix(mix(self.draws)) as usize % (choices.len() - at);
            choices.swap(at, at + later);
        }
        choices.truncate(tuning::WALK_CHOICES);
        true
    }

    /// Draws the position of one of `transitions`, each in proportion to its weight.
    pub(super) fn draw<'t>(
        &mut self,
        network: &Network,
        transitions: impl Iterator<Item = &'t Transition> + Clone,
    ) -> usize {
        self.draws += 1;
        let weights = transitions.map(|transition| self.weight(network, transition));
        let mut rest = mix(mix(self.draws)) % weights.clone().sum::<u64>();
        weights
            .take_while(|&weight| {
                let is_past = rest >= weight;
                rest = rest.wrapping_sub(weight);
                is_past
            })
            .count()
    }

    /// A deep target often needs some kinds of steps to be put off for long. So most walks give
    /// each edge of the source text a weight of its own, as in swarm testing (Groce and others,
    /// ISSTA 2012). The copies of an edge in the instances of a template have the same weight.
    fn weight(&self, network: &Network, transition: &Transition) -> u64 {
        let spread = self.walk % tuning::WALK_WEIGHT_SPREADS;
        let edges = transition.edges.iter().map(|&edge| network.edge(edge).span.start() as u64);
        let class = edges.take(2).fold(self.walk, |class, start| mix(class ^ (start << 24)));
        1 << (spread * (mix(class) % 4))
    }
}

/// The sequence 1, 1, 2, 1, 1, 2, 4, 1, … of Luby, Sinclair and Zuckerman, from position 1.
/// Restarts after these numbers of steps perform within a logarithmic factor of the best fixed
/// length.
fn luby(mut position: u64) -> u64 {
    while !(position + 1).is_power_of_two() {
        position -= (1 << position.ilog2()) - 1;
    }
    position.div_ceil(2)
}

#[cfg(test)]
mod tests {
    #[test]
    fn the_lengths_of_walks_follow_the_luby_sequence() {
        let lengths: Vec<_> = (1..=15).map(super::luby).collect();
        assert_eq!(lengths, [1, 1, 2, 1, 1, 2, 4, 1, 1, 2, 1, 1, 2, 4, 8]);
    }
}
