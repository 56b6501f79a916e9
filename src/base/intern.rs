//! Gives equal things one number.

use std::hash::{BuildHasher, Hash};
use std::sync::{Mutex, PoisonError};

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// A hash table of the numbers of items that are stored elsewhere. The table keeps the hash of each
/// item, so it grows without reading the items.
#[derive(Default)]
pub(crate) struct Index(HashTable<(u32, u32)>);

/// `HashTable` takes bits from both ends of a hash, so a stored hash of 32 bits fills both halves.
#[inline(always)]
fn spread(&(hash, _): &(u32, u32)) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Index {
    /// The number that has this `hash` and that `is_wanted`.
    #[inline(always)]
    pub(crate) fn find(&self, hash: u64, is_wanted: impl Fn(u32) -> bool) -> Option<u32> {
        let is_equal = |&(known, id): &(u32, u32)| known == hash as u32 && is_wanted(id);
        self.0.find(spread(&(hash as u32, 0)), is_equal).map(|&(_, id)| id)
    }

    /// Like [`Self::find`], but adds and returns `new` if no number is found.
    #[inline(always)]
    pub(crate) fn find_or_add(
        &mut self,
        hash: u64,
        new: u32,
        is_wanted: impl Fn(u32) -> bool,
    ) -> u32 {
        self.find(hash, is_wanted).unwrap_or_else(|| self.add(hash, new))
    }

    #[inline(always)]
    pub(crate) fn add(&mut self, hash: u64, new: u32) -> u32 {
        let entry = (hash as u32, new);
        self.0.insert_unique(spread(&entry), entry, spread);
        new
    }

    pub(crate) fn clear(&mut self) {
        self.0.clear();
    }
}

/// Numbers items on demand, for several threads at once. Reading an item takes no lock.
///
/// Which item gets which number depends on the timing of the threads. A search therefore compares
/// these numbers for equality, and never orders anything by them.
pub(crate) struct SharedInterner<T> {
    items: boxcar::Vec<T>,
    index: Mutex<Index>,
}

impl<T> Default for SharedInterner<T> {
    fn default() -> Self {
        Self { items: boxcar::Vec::new(), index: Mutex::default() }
    }
}

impl<T> SharedInterner<T> {
    #[inline(always)]
    pub(crate) fn get(&self, id: u32) -> &T {
        &self.items[id as usize]
    }

    pub(crate) fn count(&self) -> usize {
        self.items.count()
    }

    /// Adds an item that no look-up will find. `make` is given its number.
    pub(crate) fn add(&self, make: impl FnOnce(u32) -> T) -> u32 {
        // The lock keeps other threads from taking the same number.
        let _index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        self.items.push(make(self.count() as u32)) as u32
    }

    /// The number of the item that has this `hash` and that `is_wanted`. If there is no such item,
    /// `make` is given the next number and creates the item.
    pub(crate) fn intern_with(
        &self,
        hash: u64,
        is_wanted: impl Fn(&T) -> bool,
        make: impl FnOnce(u32) -> T,
    ) -> u32 {
        let mut index = self.index.lock().unwrap_or_else(PoisonError::into_inner);
        index.find(hash, |id| is_wanted(self.get(id))).unwrap_or_else(|| {
            let new = self.count() as u32;
            self.items.push(make(new));
            index.add(hash, new)
        })
    }
}

impl<T: Copy + Eq + Hash> SharedInterner<Box<[T]>> {
    pub(crate) fn intern(&self, wanted: &[T]) -> u32 {
        let hash = FxBuildHasher.hash_one(wanted);
        self.intern_with(hash, |known| **known == *wanted, |_| wanted.into())
    }
}

/// Numbers slices, and keeps them all in one allocation. The empty slice is number 0.
pub(crate) struct Interner<T> {
    items: Vec<T>,
    ends: Vec<usize>,
    index: Index,
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { items: Vec::new(), ends: vec![0], index: Index::default() }
    }
}

impl<T: Copy + Eq + Hash> Interner<T> {
    #[inline(always)]
    pub(crate) fn get(&self, id: u32) -> &[T] {
        slice(&self.items, &self.ends, id)
    }

    pub(crate) fn intern(&mut self, wanted: &[T]) -> u32 {
        if wanted.is_empty() {
            return 0;
        }
        let (hash, new) = (FxBuildHasher.hash_one(wanted), self.ends.len() as u32);
        let is_wanted = |id| slice(&self.items, &self.ends, id) == wanted;
        let id = self.index.find_or_add(hash, new, is_wanted);
        if id == new {
            self.items.extend_from_slice(wanted);
            self.ends.push(self.items.len());
        }
        id
    }
}

#[inline(always)]
fn slice<'a, T>(items: &'a [T], ends: &[usize], id: u32) -> &'a [T] {
    if id == 0 { &[] } else { &items[ends[id as usize - 1]..ends[id as usize]] }
}

/// Spreads each bit of `word` over all bits of a hash, by folding a wide product.
#[inline(always)]
pub(crate) fn mix(word: u64) -> u64 {
    let product = u128::from(word ^ 0x243f_6a88_85a3_08d3) * 0x9e37_79b9_7f4a_7c15;
    product as u64 ^ (product >> 64) as u64
}

/// A hash of some words. The multiplications are independent, so the processor can overlap them.
#[inline(always)]
pub(crate) fn hash_words(words: impl IntoIterator<Item = u64>) -> u64 {
    words.into_iter().fold(0, |hash: u64, word| hash.rotate_left(23).wrapping_add(mix(word)))
}
