//! Resets the dead cells of a state, so that states that differ only in those cells become equal.

use super::code::LocationId;
use super::network::{Discrete, LiveCells, Network};

impl LiveCells {
    /// `live_at` lists, for each location, the `sometimes_dead` cells that are live there.
    pub(crate) fn new(
        network: &Network,
        sometimes_dead: impl Iterator<Item = u32>,
        live_at: impl Iterator<Item = impl Iterator<Item = u32>>,
    ) -> Self {
        let bits = |cell: u32| network.cells[cell as usize].field.bits();
        let mut always = vec![u64::MAX; network.words];
        for (word, mask) in sometimes_dead.map(bits) {
            always[word as usize] &= !mask;
        }
        let mut at_location: Vec<Box<[_]>> = Vec::new();
        for cells in live_at {
            let mut words: Vec<(u32, u64)> = Vec::new();
            for (word, mask) in cells.map(bits) {
                match words.last_mut() {
                    Some(last) if last.0 == word => last.1 |= mask,
                    _ => words.push((word, mask)),
                }
            }
            at_location.push(words.into());
        }
        let has_bits = |&process: &u32| {
            let locations = &network.processes[process as usize].locations;
            locations.iter().any(|&location| !at_location[location as usize].is_empty())
        };
        let processes = (0..network.processes.len() as u32).filter(has_bits).collect();
        Self { always, at_location, processes }
    }

    /// Replaces `live` by the bits that are live in `state`.
    fn fill(&self, network: &Network, state: &[u64], live: &mut Vec<u64>) {
        live.clone_from(&self.always);
        for &process in &self.processes {
            let process = &network.processes[process as usize];
            let location = process.locations[process.field.get(state) as usize];
            for &(word, bits) in &self.at_location[location as usize] {
                live[word as usize] |= bits;
            }
        }
    }
}

impl Network {
    /// Sets each dead cell of `state` to the least value of its range.
    #[inline(always)]
    pub(crate) fn reset_dead_cells(&self, state: &mut [u64], scratch: &mut Vec<u64>) {
        let Some(live_cells) = &self.live_cells else { return };
        live_cells.fill(self, state, scratch);
        for (word, live) in state.iter_mut().zip(scratch) {
            *word &= *live;
        }
    }

    /// Whether every state holds the true value of `cell`, which a pass may have dropped.
    pub(crate) fn always_holds(&self, cell: u32) -> bool {
        let (word, mask) = self.cells[cell as usize].field.bits();
        mask != 0 && self.live_cells.as_ref().is_none_or(|it| it.always[word as usize] & mask != 0)
    }

    /// The cells whose values the passes drop from some states.
    pub(crate) fn dropped_cells(&self) -> Vec<u32> {
        let is_dropped = |&cell: &u32| {
            let declared = &self.cells[cell as usize];
            declared.least != declared.most && !self.always_holds(cell)
        };
        (0..self.cells.len() as u32).filter(is_dropped).collect()
    }

    /// Whether a process at `location` keeps `cell` live. `cell` is one of the dropped cells.
    pub(crate) fn is_live_at(&self, cell: u32, location: LocationId) -> bool {
        let (word, mask) = self.cells[cell as usize].field.bits();
        let mut live = self.live_cells.iter().flat_map(|it| &it.at_location[location as usize]);
        live.any(|&(other, bits)| other == word && bits & mask != 0)
    }

    /// Says for each cell whether `state` holds its true value, which a pass may have dropped.
    pub(super) fn known_cells(&self, state: &Discrete) -> Vec<bool> {
        let mut live = vec![u64::MAX; self.words];
        if let Some(live_cells) = &self.live_cells {
            let mut packed = vec![0; self.words];
            state.locations.iter().for_each(|&location| self.move_to(location, &mut packed));
            live_cells.fill(self, &packed, &mut live);
        }
        let is_known = |(word, mask): (u32, u64)| live[word as usize] & mask != 0;
        self.cells
            .iter()
            .map(|cell| cell.least == cell.most || is_known(cell.field.bits()))
            .collect()
    }
}
