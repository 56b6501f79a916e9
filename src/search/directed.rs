//! A search that looks for one target in an order of its own, on a small share of the effort.
//!
//! A directed search has its own tables, so the main search stores the same nodes with or without it.

use super::guide::{Guide, TieBreak};
use super::member::Member;
use super::question::Question;
use super::successor::Outcome;
use crate::base::tuning;
use crate::model::query::Formula;
use crate::reduction::Distance;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    /// Expands first the node that seems nearest to the target.
    BestFirst(TieBreak),
    DepthFirst,
}

impl Direction {
    /// In the order in which the searches are started.
    pub(super) const ALL: [Self; 3] =
        [Self::BestFirst(TieBreak::Newest), Self::BestFirst(TieBreak::Oldest), Self::DepthFirst];

    /// The effort that a search in this direction may have, for some effort of the main search.
    pub(super) fn share_of(self, effort: u64) -> u64 {
        effort
            / match self {
                Self::BestFirst(TieBreak::Newest) => tuning::DEEP_BEST_FIRST_SHARE,
                Self::BestFirst(TieBreak::Oldest) => tuning::BROAD_BEST_FIRST_SHARE,
                Self::DepthFirst => tuning::DEPTH_FIRST_SHARE,
            }
    }
}

pub(super) struct DirectedSearch<'a, 'm, Q> {
    pub(super) member: Member<'m, Q>,
    direction: Direction,
    target: &'a Formula,
    guide: Option<Guide<'a>>,
    /// The effort that does not count against the share.
    free_effort: u64,
}

impl<'a, 'm: 'a, Q: Question> DirectedSearch<'a, 'm, Q> {
    pub(super) fn new(member: Member<'m, Q>, target: &'a Formula, direction: Direction) -> Self {
        Self { member, direction, target, guide: None, free_effort: 0 }
    }

    /// Goes on until it has had its share of the effort that was `spent`, which so many `targets`
    /// divide among them. Says whether the search is complete.
    pub(super) fn advance(&mut self, spent: u64, targets: u64) -> Outcome<bool> {
        let share = self.direction.share_of(spent) / targets;
        let Direction::BestFirst(tie_break) = self.direction else {
            return self.member.advance(share);
        };
        let space = &self.member.search.tables.space;
        let guide = self.guide.get_or_insert_with(|| {
            Guide::new(Distance::new(space.network, self.target, space.budget), tie_break)
        });
        loop {
            let before = self.member.effort();
            let is_free = guide.since_progress < tuning::FREE_NODES
                && self.free_effort < tuning::FREE_EFFORT / targets;
            if !is_free && before >= share + self.free_effort {
                return Ok(false);
            }
            if self.member.expand_picked(&mut |tables| guide.take(tables))? {
                return Ok(true);
            }
            if is_free {
                self.free_effort += self.member.effort() - before;
            }
        }
    }
}
