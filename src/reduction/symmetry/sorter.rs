//! Picks the state that stands for an orbit, by sorting the members of each family.
//!
//! This *representative* is the same for all states of an orbit, unless a member holds the identity
//! of another member. A unique representative would then amount to deciding graph isomorphism, so
//! such an orbit may have several representatives.

use std::cmp::Ordering;
use std::ops::Range;

use super::group::{Swap, Symmetry};

/// Neighbours among the members of a family, any two of which can be exchanged with no change to
/// the discrete state.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Tie {
    pub(crate) family: u32,
    start: u32,
    end: u32,
}

impl Tie {
    pub(crate) fn members(self) -> Range<u32> {
        self.start..self.end
    }
}

/// One thing that tells members apart, whatever their numbers. A key is a single number, so that
/// comparing keys is fast.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
struct Key(u128);

impl Key {
    fn plain(value: u64) -> Self {
        Self(value.into())
    }

    /// The member's own identity, or in a ring the identity of the member that is `ahead` places
    /// further on.
    fn near(column: u32, ahead: u32) -> Self {
        Self(1 << 64 | u128::from(column) << 32 | u128::from(ahead))
    }

    /// The identity of any other member.
    fn other(column: u32) -> Self {
        Self(2 << 64 | u128::from(column))
    }
}

/// Scratch memory for sorting, and the swaps and ties of the last sorting.
#[derive(Default)]
pub(crate) struct Sorter {
    pub(crate) swaps: Vec<Swap>,
    pub(crate) ties: Vec<Tie>,
    /// For each ring, the least rotation that keeps the state.
    pub(super) periods: Vec<u32>,
    keys: Vec<Key>,
    order: Vec<u32>,
    /// By position: the class of the member that is there, and the class of the member that belongs
    /// there.
    present: Vec<u32>,
    wanted: Vec<u32>,
}

impl Sorter {
    /// Turns `state` into a representative of its orbit, and says whether the orbit has no other
    /// representative.
    pub(crate) fn sort_state(&mut self, symmetry: &Symmetry, state: &mut [u64]) -> bool {
        self.swaps.clear();
        self.ties.clear();
        self.periods.clear();
        let (mut keys, mut is_exact) = (std::mem::take(&mut self.keys), true);
        for (family, members) in (0..).zip(&symmetry.families) {
            is_exact &= fill_keys(symmetry, family, state, &mut keys);
            let (size, width, done) =
                (members.size as u32, keys.len() / members.size, self.swaps.len());
            if members.is_ring {
                let length = keys.len();
                keys.extend_from_within(..);
                let rotated = |places: u32| &keys[places as usize * width..][..length];
                let least = (0..size).min_by_key(|&places| rotated(places)).unwrap_or(0);
                self.swaps.extend(members.rotation(family, least));
                let period = (1..size).find(|&places| rotated(places) == rotated(0));
                self.periods.push(period.unwrap_or(size));
            } else {
                let key = |member: u32| &keys[member as usize * width..][..width];
                self.sort(Tie { family, start: 0, end: size }, |a, b| key(a).cmp(key(b)));
                for class in self.wanted.chunk_by(|a, b| a == b).filter(|class| class.len() > 1) {
                    self.ties.push(Tie {
                        family,
                        start: class[0],
                        end: class[0] + class.len() as u32,
                    });
                }
            }
            symmetry.apply(&self.swaps[done..], state);
        }
        if !is_exact {
            self.confirm_ties(symmetry, state);
        }
        self.keys = keys;
        is_exact
    }

    /// Cuts each tie where an exchange of two neighbours changes `state`.
    fn confirm_ties(&mut self, symmetry: &Symmetry, state: &[u64]) {
        let mut changed = state.to_vec();
        for Tie { family, mut start, end } in std::mem::take(&mut self.ties) {
            for member in start + 1..=end {
                if member < end {
                    changed.copy_from_slice(state);
                    symmetry.apply(&[Swap { family, members: [member - 1, member] }], &mut changed);
                }
                if member == end || changed != state {
                    if member - start > 1 {
                        self.ties.push(Tie { family, start, end: member });
                    }
                    start = member;
                }
            }
        }
    }

    /// Adds the swaps that put the members of `tie` in order. A member that is already in its place
    /// is not moved.
    pub(crate) fn sort(&mut self, tie: Tie, compare: impl Fn(u32, u32) -> Ordering) {
        let Self { order, present, wanted, swaps, .. } = self;
        order.clear();
        order.extend(tie.members());
        order.sort_by(|&a, &b| compare(a, b));
        wanted.clear();
        present.resize(order.len(), 0);
        // A class has the number of its first position.
        for class in order.chunk_by(|&a, &b| compare(a, b).is_eq()) {
            let number = wanted.len() as u32;
            wanted.resize(wanted.len() + class.len(), number);
            class.iter().for_each(|&member| present[(member - tie.start) as usize] = number);
        }
        for at in 0..wanted.len() {
            if present[at] != wanted[at] {
                let fits =
                    |&other: &usize| present[other] == wanted[at] && wanted[other] != wanted[at];
                let other = (at + 1..wanted.len()).find(fits).expect("each class has its size");
                present.swap(at, other);
                let members = [tie.start + at as u32, tie.start + other as u32];
                swaps.push(Swap { family: tie.family, members });
            }
        }
    }
}

/// Gives each member of `family` the same number of keys, and says whether the keys describe each
/// member completely.
fn fill_keys(symmetry: &Symmetry, family: u32, state: &[u64], keys: &mut Vec<Key>) -> bool {
    let members = &symmetry.families[family as usize];
    let (size, width, mut is_exact) = (members.size as u32, 1 + members.holders.len(), true);
    keys.clear();
    keys.resize(members.size * width, Key::plain(u64::MAX));
    // The first key is the first variable outside the members that names the member.
    for (at, pointer) in symmetry.fixed_pointers().iter().enumerate().rev() {
        if let Some(named) = symmetry.identity(pointer, state).filter(|it| it.family == family) {
            keys[named.member as usize * width] = Key::plain(at as u64);
        }
    }
    for (at, column) in (1..).zip(&members.holders) {
        for (member, holder) in (0..).zip(column) {
            keys[member as usize * width + at] = match symmetry.identity(holder, state) {
                None => Key::plain(holder.field.get(state)),
                Some(it) if it.family == family && (members.is_ring || it.member == member) => {
                    let turn = if it.member < member { size } else { 0 };
                    Key::near(it.column, turn + it.member - member)
                }
                Some(it) => {
                    is_exact = false;
                    Key::other(it.column)
                }
            };
        }
    }
    is_exact
}
