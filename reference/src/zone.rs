//! Zones as textbook difference bound matrices (Bengtsson and Yi, *Timed automata: semantics,
//! algorithms and tools*, 2004). Every zone is non-empty, and closed under shortest paths.

use crate::constraint::{Assignment, Constraint, Stopped, Valuations};
use crate::watch::{Halt, Watch};

/// A bound in one word, since a certificate has millions: `< c` is `2c`, and `<= c` is `2c + 1`. A
/// lesser entry is a tighter bound.
pub(crate) type Entry = i64;

pub(crate) const INFINITE: Entry = Entry::MAX;
pub(crate) const ZERO: Entry = entry(0, true);

pub(crate) const fn entry(value: i64, inclusive: bool) -> Entry {
    2 * value + inclusive as i64
}

pub(crate) fn sum(a: Entry, b: Entry) -> Entry {
    if a == INFINITE || b == INFINITE { INFINITE } else { (a - ((a | b) & 1)).saturating_add(b) }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Zone {
    /// The number of clocks, with clock 0.
    size: usize,
    /// Row `x` and column `y` bound `x - y`.
    entries: Vec<Entry>,
}

impl Zone {
    /// The zone in which all clocks are 0. `size` counts clock 0 too.
    pub(crate) fn zero(size: usize) -> Self {
        Self { size, entries: vec![ZERO; size * size] }
    }

    /// The zone of all valuations. `size` counts clock 0 too.
    pub(crate) fn all(size: usize) -> Self {
        let mut entries = vec![INFINITE; size * size];
        entries[..size].fill(ZERO);
        entries.iter_mut().step_by(size + 1).for_each(|entry| *entry = ZERO);
        Self { size, entries }
    }

    /// The valuations that meet `bounds`, if there are any. A bound `(x, y, entry)` limits `x - y`.
    pub(crate) fn within(
        size: usize,
        bounds: impl IntoIterator<Item = (usize, usize, Entry)>,
        watch: &Watch,
    ) -> Result<Option<Self>, Halt> {
        let mut zone = Self::all(size);
        for (x, y, entry) in bounds {
            zone.entries[x * size + y] = entry.min(zone.get(x, y));
        }
        // The Floyd-Warshall algorithm.
        for via in 0..size {
            if via % 8 == 0 {
                watch.poll()?;
            }
            for x in (0..size).filter(|&x| x != via) {
                zone.shorten(x, zone.get(x, via), via);
            }
            if (0..size).any(|x| zone.get(x, x) < ZERO) {
                return Ok(None);
            }
        }
        Ok(Some(zone))
    }

    pub(crate) fn get(&self, x: usize, y: usize) -> Entry {
        self.entries[x * self.size + y]
    }

    /// Tightens row `x` by the paths through `via`, given that `first` bounds `x - via`.
    fn shorten(&mut self, x: usize, first: Entry, via: usize) {
        if first != INFINITE {
            for y in 0..self.size {
                self.entries[x * self.size + y] = self.get(x, y).min(sum(first, self.get(via, y)));
            }
        }
    }

    pub(crate) fn includes(&self, other: &Self) -> bool {
        self.entries.iter().zip(&other.entries).all(|(ours, theirs)| ours >= theirs)
    }

    pub(crate) fn implies(&self, &Constraint { left, right, bound }: &Constraint) -> bool {
        self.get(left, right) <= entry(bound.value, bound.inclusive)
    }

    /// Intersects the zone with a constraint, which must hold somewhere in the zone.
    pub(crate) fn tighten(&mut self, &Constraint { left, right, bound }: &Constraint) {
        for x in 0..self.size {
            let first = sum(self.get(x, left), entry(bound.value, bound.inclusive));
            if first < self.get(x, right) {
                self.shorten(x, first, right);
            }
        }
    }

    /// Adds every valuation that a delay leads to.
    pub(crate) fn delay(&mut self) {
        (1..self.size).for_each(|x| self.entries[x * self.size] = INFINITE);
    }

    /// Grows to a zone that has every valuation to which a delay leads while some clocks are
    /// `stopped`. The exact result need not be a zone. The zone must be within `invariant`.
    ///
    /// The invariant allows no delay longer than `longest`. A delay raises `x - y` only if `x` runs
    /// and `y` does not, and then by the length of the delay.
    pub(crate) fn delay_with(&mut self, stopped: &Stopped, invariant: &[Constraint]) {
        let upper_bounds = invariant.iter().filter(|c| stopped.runs(c.left) && c.right == 0);
        let slack =
            |c: &Constraint| sum(entry(c.bound.value, c.bound.inclusive), self.get(0, c.left));
        let longest = upper_bounds.map(slack).min().unwrap_or(INFINITE);
        for x in (0..self.size).filter(|&x| stopped.runs(x)) {
            for y in (0..self.size).filter(|&y| !stopped.runs(y)) {
                self.entries[x * self.size + y] = sum(self.get(x, y), longest);
            }
        }
    }
}

impl Valuations for Zone {
    fn intersect(mut self, constraint: &Constraint) -> Option<Self> {
        if self.implies(&constraint.negated()) {
            return None;
        }
        self.tighten(constraint);
        Some(self)
    }

    fn assign(&mut self, &Assignment { clock, from, offset }: &Assignment) {
        for y in (0..self.size).filter(|&y| y != clock) {
            self.entries[clock * self.size + y] = sum(self.get(from, y), entry(offset, true));
            self.entries[y * self.size + clock] = sum(self.get(y, from), entry(-offset, true));
        }
    }
}
