//! Lists that share one arena, so that each costs no allocation and its items have global numbers.

/// A linked list, with the oldest item first. [`Lists::walk`] iterates over a copy of this header.
#[derive(Clone, Copy, Default)]
pub(in crate::search) struct List {
    first: u32,
    last: u32,
    length: u32,
}

impl List {
    /// Whether nothing was ever added.
    pub(in crate::search) fn is_empty(self) -> bool {
        self.length == 0
    }

    /// The number of items that were ever added.
    pub(in crate::search) fn len(self) -> u32 {
        self.length
    }
}

struct Link<T> {
    item: T,
    /// The number of the next item, plus [`REMOVED`] if this item has been removed.
    next: u32,
}

const REMOVED: u32 = 1 << 31;

pub(in crate::search) struct Lists<T>(Vec<Link<T>>);

impl<T> Default for Lists<T> {
    fn default() -> Self {
        Self(Vec::new())
    }
}

impl<T> Lists<T> {
    /// The number that the next item will have.
    pub(in crate::search) fn count(&self) -> u32 {
        self.0.len() as u32
    }

    #[inline(always)]
    pub(in crate::search) fn add(&mut self, list: &mut List, item: T) -> u32 {
        let new = self.count();
        if list.is_empty() {
            list.first = new;
        } else {
            self.0[list.last as usize].next |= new;
        }
        self.0.push(Link { item, next: 0 });
        (list.last, list.length) = (new, list.length + 1);
        new
    }

    pub(in crate::search) fn remove(&mut self, number: u32) {
        self.0[number as usize].next |= REMOVED;
    }

    /// Advances `rest`, a copy of a list's header, past the next item that has not been removed.
    /// Returns the number of that item.
    #[inline(always)]
    pub(in crate::search) fn walk(&self, rest: &mut List) -> Option<u32> {
        loop {
            rest.length = rest.length.checked_sub(1)?;
            let link = &self.0[rest.first as usize];
            let number = std::mem::replace(&mut rest.first, link.next & !REMOVED);
            if link.next & REMOVED == 0 {
                return Some(number);
            }
        }
    }

    /// The item with this `number`, or `None` if the item was removed.
    pub(in crate::search) fn get(&self, number: u32) -> Option<&T> {
        Some(&self.0[number as usize])
            .filter(|link| link.next & REMOVED == 0)
            .map(|link| &link.item)
    }
}

/// The item with some number, even if it was removed.
impl<T> std::ops::Index<u32> for Lists<T> {
    type Output = T;

    #[inline(always)]
    fn index(&self, number: u32) -> &T {
        &self.0[number as usize].item
    }
}
