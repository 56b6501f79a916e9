//! The integers as the analysis tells them apart.

use std::ops;

use crate::model::code::Array;
use crate::model::network::Network;
use crate::model::range::Range;

/// The members of a larger array count as one variable.
const MEMBERS: u32 = 256;

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) enum ArrayId {
    Cells(u32),
    Local(u32),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub(super) struct Variable {
    pub(super) array: ArrayId,
    /// The index in the array, or `None` if the variable stands for all members.
    pub(super) member: Option<u32>,
}

impl ArrayId {
    fn declaration(self, network: &Network) -> &Array {
        match self {
            Self::Cells(array) => &network.integers[array as usize],
            Self::Local(local) => &network.locals[local as usize],
        }
    }

    pub(super) fn indices(self, network: &Network) -> Range {
        Range::new(0, i64::from(self.declaration(network).size) - 1)
    }

    /// The variables at some of its `indices`.
    pub(super) fn at(
        self,
        network: &Network,
        indices: Range,
    ) -> impl Iterator<Item = Variable> + use<> {
        let is_small = self.declaration(network).size <= MEMBERS;
        let indices = if is_small { indices } else { Range::only(0) }.values();
        indices.map(move |index| Variable { array: self, member: is_small.then_some(index as u32) })
    }
}

impl Variable {
    /// The array of a cell, and its index there.
    pub(super) fn place_of(network: &Network, cell: u32) -> (ArrayId, Range) {
        let array = network.cells[cell as usize].array;
        (ArrayId::Cells(array), Range::only((cell - network.integers[array as usize].first).into()))
    }

    pub(super) fn is_local(self) -> bool {
        matches!(self.array, ArrayId::Local(_))
    }

    /// The numbers of the cells that the variable stands for. A local has none.
    fn cells(self, network: &Network) -> ops::Range<usize> {
        let Array { first, size, .. } = *self.array.declaration(network);
        let (skipped, count) = self.member.map_or((0, size), |member| (member, 1));
        let start = (first + skipped) as usize;
        if self.is_local() { 0..0 } else { start..start + count as usize }
    }

    /// The values of the variable, if those of each cell are in `ranges`.
    pub(super) fn range_in(self, network: &Network, ranges: &[Range]) -> Range {
        ranges[self.cells(network)].iter().copied().reduce(Range::join).unwrap_or(Range::ALL)
    }

    /// The members of an array share their declared range.
    pub(super) fn declared(self, network: &Network) -> Range {
        network.cells[self.cells(network)]
            .first()
            .map_or(Range::ALL, |cell| Range::new(cell.least, cell.most))
    }

    pub(super) fn initial(self, network: &Network) -> Range {
        let values =
            network.cells[self.cells(network)].iter().map(|cell| Range::only(cell.initial));
        values.reduce(Range::join).unwrap_or(Range::ALL)
    }
}
