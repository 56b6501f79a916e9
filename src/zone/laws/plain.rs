//! The plain twin of the kernels: a textbook DBM that is closed in full after every operation.

use crate::base::{Bound, Constraint, NO_BOUND, StateBounds, Update, Zone};

/// A constant and whether the bound admits it, so that the derived order is that of bounds.
type Pair = (i128, bool);

const INFINITY: Pair = (i128::MAX, false);
const ZERO: Pair = (0, true);

fn sum(a: Pair, b: Pair) -> Pair {
    if a == INFINITY || b == INFINITY { INFINITY } else { (a.0 + b.0, a.1 && b.1) }
}

fn pair(bound: Bound) -> Pair {
    if bound == Bound::INFINITY { INFINITY } else { (bound.constant().into(), !bound.is_strict()) }
}

/// `self.0[a][b]` bounds `a - b`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(super) struct Plain(Vec<Vec<Pair>>);

impl From<Zone> for Plain {
    fn from(zone: Zone) -> Self {
        Self(
            zone.bounds
                .chunks(zone.dimension)
                .map(|row| row.iter().copied().map(pair).collect())
                .collect(),
        )
    }
}

impl Plain {
    pub(super) fn zero(dimension: usize) -> Self {
        Self(vec![vec![ZERO; dimension]; dimension])
    }

    /// Floyd and Warshall's closure. `None` for an empty zone.
    pub(super) fn closed(mut self) -> Option<Self> {
        let n = self.0.len();
        for k in 0..n {
            for a in 0..n {
                for b in 0..n {
                    self.0[a][b] = self.0[a][b].min(sum(self.0[a][k], self.0[k][b]));
                }
            }
            if (0..n).any(|a| self.0[a][a] < ZERO) {
                return None;
            }
        }
        Some(self)
    }

    pub(super) fn meet(mut self, constraints: &[Constraint]) -> Option<Self> {
        for constraint in constraints {
            let bound = &mut self.0[constraint.plus as usize][constraint.minus as usize];
            *bound = pair(constraint.bound).min(*bound);
        }
        if constraints.is_empty() { Some(self) } else { self.closed() }
    }

    /// `None` if the clock can become negative.
    pub(super) fn update(self, Update { clock, from, offset }: Update) -> Option<Self> {
        let (n, x) = (self.0.len(), clock as usize);
        let old = |a| if a == x { (from as usize, i128::from(offset)) } else { (a, 0) };
        let bound = |a, b| sum(self.0[old(a).0][old(b).0], (old(a).1 - old(b).1, true));
        let new = Self((0..n).map(|a| (0..n).map(|b| bound(a, b)).collect()).collect());
        (new.0[0][x] <= ZERO).then_some(new)
    }

    pub(super) fn enter(self, state_bounds: &StateBounds) -> Option<Self> {
        let mut zone = self.meet(&state_bounds.invariant)?;
        if !state_bounds.urgent {
            zone.0[1..].iter_mut().for_each(|row| row[0] = INFINITY);
        }
        zone.meet(&state_bounds.invariant)
    }

    pub(super) fn includes(&self, other: &Self) -> bool {
        self.0.iter().flatten().zip(other.0.iter().flatten()).all(|(own, other)| own >= other)
    }

    /// Whether the zone has the valuation `point / scale`.
    pub(super) fn contains(&self, point: &[i128], scale: i128) -> bool {
        let within = |a: usize, b: usize| {
            let bound = self.0[a][b];
            bound == INFINITY || (point[a] - point[b], true) <= (bound.0 * scale, bound.1)
        };
        (0..point.len()).all(|a| (0..point.len()).all(|b| within(a, b)))
    }

    /// The usual test, of Herbreteau, Srivathsan and Walukiewicz.
    pub(super) fn simulates(&self, other: &Self, state_bounds: &StateBounds) -> bool {
        let (big, small, n) = (&self.0, &other.0, self.0.len());
        let refutes = |x: usize, y: usize| {
            let (upper, lower) = (state_bounds.upper[x], state_bounds.lower[y]);
            x != y
                && upper != NO_BOUND
                && lower != NO_BOUND
                && small[0][x] >= (-i128::from(upper), true)
                && big[y][x] < small[y][x]
                && sum(big[y][x], (-i128::from(lower), false)) < small[0][x]
        };
        !(0..n).any(|x| (0..n).any(|y| refutes(x, y)))
    }
}
