//! Picks the state that stands for an orbit, by sorting the members of each family.
//!
//! This *representative* is the same for all states of an orbit, unless a member holds the identity
//! of another member. A unique representative would then amount to deciding graph isomorphism, so
//! such an orbit may have several representatives.

use std::cmp::Ordering;
use std::ops::Range;

use super::group::{Family, Permutation, Swap, Symmetry};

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

/// Scratch memory for sorting, and the swaps and ties of the last sorting.
#[derive(Default)]
pub(crate) struct Sorter {
    pub(crate) swaps: Vec<Swap>,
    pub(crate) ties: Vec<Tie>,
    /// For each ring, the least rotation that keeps the state.
    pub(super) periods: Vec<u32>,
    keys: Vec<u128>,
    pub(super) permutation: Permutation,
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
                let mut least = 0;
                let mut period = size;
                for places in 1..size {
                    match rotated(places).cmp(rotated(least)) {
                        Ordering::Less => least = places,
                        // All further rotations repeat earlier ones.
                        Ordering::Equal => {
                            period = places - least;
                            break;
                        }
                        Ordering::Greater => {}
                    }
                }
                members.rotate(family, least, &mut self.swaps);
                self.periods.push(period);
            } else {
                let all = Tie { family, start: 0, end: size };
                if width == 1 {
                    self.sort(all, |a, b| keys[a as usize].cmp(&keys[b as usize]));
                } else {
                    let key = |member: u32| &keys[member as usize * width..][..width];
                    self.sort(all, |a, b| key(a).cmp(key(b)));
                }
                for class in self.wanted.chunk_by(|a, b| a == b).filter(|class| class.len() > 1) {
                    self.ties.push(Tie {
                        family,
                        start: class[0],
                        end: class[0] + class.len() as u32,
                    });
                }
            }
            symmetry.apply(&self.swaps[done..], state, &mut self.permutation);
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
                    symmetry.apply(
                        &[Swap { family, members: [member - 1, member] }],
                        &mut changed,
                        &mut self.permutation,
                    );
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

/// Gives each member of `family` the same number of words in `keys`, and says whether the keys
/// describe each member completely.
fn fill_keys(symmetry: &Symmetry, family: u32, state: &[u64], keys: &mut Vec<u128>) -> bool {
    let members @ &Family { size, key_words: width, .. } = &symmetry.families[family as usize];
    let pointers = symmetry.fixed_pointers();
    keys.clear();
    keys.resize(size * width, 0);
    // The first part is the first variable outside the members that names the member.
    keys.iter_mut().step_by(width).for_each(|key| *key = pointers.len() as u128);
    for (at, pointer) in pointers.iter().enumerate().rev() {
        if let Some(named) = symmetry.identity(pointer, state).filter(|it| it.family == family) {
            keys[named.member as usize * width] = at as u128;
        }
    }
    let mut is_exact = true;
    for (column, part) in members.holders.iter().zip(&members.key_parts) {
        for ((member, holder), key) in (0..).zip(column).zip(keys.chunks_exact_mut(width)) {
            let value = match symmetry.identity(holder, state) {
                None => holder.field.get(state).into(),
                // The member holds its own identity, or in a ring that of a member some places ahead.
                Some(it) if it.family == family && (members.is_ring || it.member == member) => {
                    let turn = if it.member < member { size as u32 } else { 0 };
                    let ahead = u128::from(turn + it.member - member);
                    part.first_near + u128::from(it.column) * size as u128 + ahead
                }
                Some(it) => {
                    is_exact = false;
                    part.first_other + u128::from(it.column)
                }
            };
            key[part.word] = key[part.word] << part.bits | value;
        }
    }
    is_exact
}
