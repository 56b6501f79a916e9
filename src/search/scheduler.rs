//! Divides the turns between a search in global time and one in local time.
//!
//! Local time makes fewer nodes, but each costs more. Both searches have the same discrete states
//! to find, so the search that finds them for less effort gets most of the turns.

use crate::base::tuning;

/// After each turn of one search: the number of states that it had found, and its effort by then.
#[derive(Default)]
pub(super) struct History(Vec<(u64, u64)>);

impl History {
    pub(super) fn note(&mut self, states: u64, effort: u64) {
        self.0.push((states, effort));
    }

    fn last(&self) -> (u64, u64) {
        self.0.last().copied().unwrap_or_default()
    }

    /// An estimate of the effort that the search took to find this number of `states`.
    fn effort_for(&self, states: u64) -> f64 {
        let at = self.0.partition_point(|&(found, _)| found < states);
        let before = at.checked_sub(1).map_or((0, 0), |at| self.0[at]);
        let after = self.0.get(at).copied().unwrap_or(before);
        let part = (states - before.0) as f64 / (after.0 - before.0).max(1) as f64;
        1.0 + before.1 as f64 + part * (after.1 - before.1) as f64
    }

    /// Whether the next turn goes to this search, and not to the one with the `other` history.
    pub(super) fn is_due(&self, other: &Self) -> bool {
        let (own, others) = (self.last(), other.last());
        let states = own.0.min(others.0);
        let before = other.effort_for(states) / self.effort_for(states);
        // The lead is the geometric mean of two ratios: of the efforts for the states that both
        // have found, and of the efforts for each state overall. The second ratio detects a search
        // that stalls.
        let cost = |(states, effort): (u64, u64)| (effort + 1) as f64 / (states + 1) as f64;
        let lead = (before * cost(others) / cost(own)).sqrt();
        let weight =
            3 + (own.1.min(others.1) as f64 / tuning::EFFORT_PER_EVIDENCE).min(100.0) as i32;
        own.1 as f64
            <= others.1 as f64
                * lead.powi(weight).clamp(1.0 / tuning::LEAST_SHARE, tuning::LEAST_SHARE)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// How many turns each of two searches gets, if each turn costs `effort` and finds the search's
    /// number of `states`.
    fn turns(states: [u64; 2], effort: u64) -> [u64; 2] {
        let (mut histories, mut turns) = ([History::default(), History::default()], [0, 0]);
        for _ in 0..170 {
            let at = usize::from(histories[1].is_due(&histories[0]));
            turns[at] += 1;
            histories[at].note(turns[at] * states[at], turns[at] * effort);
        }
        turns
    }

    #[test]
    fn the_search_that_finds_states_for_less_effort_gets_most_turns() {
        assert_eq!(turns([10, 50], 1_000), [10, 160]);
    }

    #[test]
    fn a_small_lead_decides_once_it_has_lasted() {
        assert!(turns([60, 50], 1_000)[1] > 50);
        assert_eq!(turns([60, 50], 200_000), [160, 10]);
    }
}
