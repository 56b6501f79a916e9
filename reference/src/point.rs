//! The regions of Alur and Dill (1994). A region is represented by one of its points.

use crate::class::{Abstraction, Class};
use crate::condition::Test;
use crate::constraint::{Assignment, Constraint, Valuations};
use crate::watch::Halt;

/// A clock valuation in which only the order of the fractional parts is kept. Each clock has its
/// integer part, and the rank of its fractional part among those of all clocks. Rank 0 means that
/// the value is an integer. This is enough to decide every clock constraint.
#[derive(Clone, Debug)]
pub(crate) struct Point(pub Vec<(i128, usize)>);

#[derive(Debug, PartialEq, Eq, Hash)]
pub(crate) struct Region {
    /// For each clock, the integer part and the rank of the fractional part. Each is `None` if the
    /// region does not depend on it.
    clocks: Vec<(Option<i64>, Option<usize>)>,
    /// The truth of each diagonal that matters.
    diagonals: Vec<bool>,
}

impl Point {
    fn satisfies(&self, constraint: &Constraint) -> bool {
        let (left, right) = (self.0[constraint.left], self.0[constraint.right]);
        let limit = (right.0 + i128::from(constraint.bound.value), right.1);
        left < limit || (constraint.bound.inclusive && left == limit)
    }

    pub(crate) fn is_whole(&self, clock: usize) -> bool {
        self.0[clock].1 == 0
    }

    fn is_below(&self, clock: usize, abstraction: &Abstraction) -> bool {
        abstraction.max_constants[clock]
            .is_some_and(|max_constant| self.0[clock] <= (i128::from(max_constant), 0))
    }

    fn keeps_fraction(&self, clock: usize, abstraction: &Abstraction) -> bool {
        self.is_below(clock, abstraction) || abstraction.fractions.contains(&clock)
    }

    /// Lets time pass until a clock leaves an integer or reaches an integer.
    fn advance(&mut self) {
        let clocks = &mut self.0[1..];
        if clocks.iter().any(|&(_, rank)| rank == 0) {
            clocks.iter_mut().for_each(|(_, rank)| *rank += 1);
        } else {
            let last = clocks.iter().map(|&(_, rank)| rank).max();
            for clock in clocks.iter_mut().filter(|clock| Some(clock.1) == last) {
                *clock = (clock.0 + 1, 0);
            }
        }
    }
}

impl Class for Point {
    const IS_REGION: bool = true;

    type Key = Region;

    fn start(clocks: usize) -> Self {
        Self(vec![(0, 0); 1 + clocks])
    }

    fn key(&self, abstraction: &Abstraction) -> Region {
        let whole = |x| self.is_below(x, abstraction).then(|| self.0[x].0 as i64);
        let rank = |x| self.keeps_fraction(x, abstraction).then(|| self.0[x].1);
        let all = 0..self.0.len();
        // The clocks whose fractions are not kept drop out of the order, so the ranks of the rest
        // are renumbered.
        let mut ranks = Vec::from_iter(all.clone().filter_map(rank).filter(|&rank| rank > 0));
        ranks.sort_unstable();
        let renumbered = |rank| ranks.partition_point(|&other| other <= rank);
        Region {
            clocks: all.map(|x| (whole(x), rank(x).map(renumbered))).collect(),
            diagonals: abstraction.diagonals.iter().map(|d| self.satisfies(d)).collect(),
        }
    }

    fn classes(self, _: &Abstraction) -> Result<Vec<Self>, Halt> {
        Ok(vec![self])
    }

    fn is_last(&self, abstraction: &Abstraction) -> bool {
        !(0..self.0.len()).any(|clock| self.keeps_fraction(clock, abstraction))
    }

    fn later(&self, abstraction: &Abstraction) -> Result<Vec<Self>, Halt> {
        let (now, mut next) = (self.key(abstraction), self.clone());
        next.advance();
        while next.key(abstraction) == now {
            next.advance();
        }
        let invariant = abstraction.control.invariant.iter().flatten();
        Ok(invariant.filter_map(|invariant| next.clone().intersect_all(invariant)).collect())
    }

    fn passes(&self, test: &Test) -> bool {
        let (left, right) = (self.0[test.left], self.0[test.right]);
        test.op.holds(left, (right.0 + i128::from(test.bound), right.1))
    }
}

impl Valuations for Point {
    fn intersect(self, constraint: &Constraint) -> Option<Self> {
        self.satisfies(constraint).then_some(self)
    }

    fn assign(&mut self, assignment: &Assignment) {
        let (whole, rank) = self.0[assignment.from];
        self.0[assignment.clock] = (whole + i128::from(assignment.offset), rank);
    }
}
