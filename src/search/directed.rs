//! A search that looks for one target in an order of its own, on a small share of the effort.
//!
//! A directed search has its own tables, so the main search stores the same nodes with or without
//! it.

use super::guide::{Guide, Preference};
use super::member::Member;
use super::novelty::Novelty;
use super::question::Question;
use super::successor::Outcome;
use super::walk::Walks;
use crate::base::{Options, tuning};
use crate::model::query::Formula;
use crate::reduction::Distance;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Direction {
    BestFirst(Preference),
    DepthFirst,
    Random,
}

impl Direction {
    /// The directions that `options` allow, in the order in which their searches take turns.
    pub(super) fn allowed(options: &Options) -> Vec<Self> {
        let mut directions = Vec::new();
        if options.guidance {
            directions.extend([Preference::Nearest, Preference::Novel].map(Self::BestFirst));
            directions.push(Self::DepthFirst);
        }
        if options.random_walks {
            directions.push(Self::Random);
        }
        directions
    }

    /// The effort that a search in this direction may spend, once the main search has spent
    /// `effort`.
    pub(super) fn share_of(self, effort: u64) -> u64 {
        effort
            / match self {
                Self::BestFirst(Preference::Nearest) => tuning::NEAREST_FIRST_SHARE,
                Self::BestFirst(Preference::Novel) => tuning::NOVEL_FIRST_SHARE,
                Self::DepthFirst => tuning::DEPTH_FIRST_SHARE,
                Self::Random => tuning::WALK_SHARE,
            }
    }
}

pub(super) struct DirectedSearch<'a, 'm, Q> {
    pub(super) member: Member<'m, Q>,
    direction: Direction,
    target: &'a Formula,
    guide: Option<Guide<'a>>,
    walks: Walks,
    /// The effort that does not count against the share.
    free_effort: u64,
}

impl<'a, 'm: 'a, Q: Question> DirectedSearch<'a, 'm, Q> {
    pub(super) fn new(member: Member<'m, Q>, target: &'a Formula, direction: Direction) -> Self {
        Self { member, direction, target, guide: None, walks: Walks::default(), free_effort: 0 }
    }

    /// Advances the search until it has used its share of the effort that was `spent`. That share
    /// is divided by the number of `targets`. Says whether the search is complete.
    pub(super) fn advance(&mut self, spent: u64, targets: u64) -> Outcome<bool> {
        let share = self.direction.share_of(spent) / targets;
        match self.direction {
            Direction::BestFirst(preference) => self.advance_best_first(preference, share, targets),
            Direction::DepthFirst => self.member.advance(share),
            Direction::Random => {
                while self.member.effort() < share {
                    self.member.walk(&mut self.walks)?;
                }
                // Random walks cannot show that they have visited every node, so this search is
                // never complete.
                Ok(false)
            }
        }
    }

    fn advance_best_first(
        &mut self,
        preference: Preference,
        share: u64,
        targets: u64,
    ) -> Outcome<bool> {
        let space = &self.member.search.tables.space;
        let guide = self.guide.get_or_insert_with(|| {
            let novelty = (preference == Preference::Novel).then(|| Novelty::new(space.network));
            Guide::new(Distance::new(space.network, self.target, space.budget), novelty)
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
