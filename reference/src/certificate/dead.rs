//! The claim that some integers are dead: their values cannot matter, except at certain locations.
//!
//! The checker does not trust the claim. It makes those values unknown, and rejects the certificate
//! if it ever has to read an unknown value.

use rustc_hash::FxHashMap;

use super::lines::Lines;
use super::rejection::{Checked, Obligation};
use crate::model::Model;
use crate::network::Network;
use crate::state::{State, UNKNOWN};

#[derive(Default)]
pub(super) struct DeadIntegers {
    /// The positions of the integers that are dead, unless some current location keeps them live.
    dead: Vec<usize>,
    /// Maps a process and its location to the integers that are live there.
    live: FxHashMap<(usize, usize), Vec<usize>>,
}

impl DeadIntegers {
    /// `ints` and `locations` say what the numbers in the file stand for.
    pub(super) fn read(
        lines: &mut Lines,
        model: &Model,
        ints: &[usize],
        locations: &[(usize, usize)],
    ) -> Checked<Self> {
        let integers = |lines: &mut Lines| {
            std::iter::from_fn(|| lines.has_more().then(|| lines.item(ints, "integer")))
                .collect::<Checked<Vec<_>>>()
        };
        let mut claim = Self::default();
        if lines.record("dead")? {
            claim.dead = integers(lines)?;
        }
        while lines.record("live")? {
            claim.live.insert(lines.item(locations, "location")?, integers(lines)?);
        }
        // The flags of ages follow the model's integers, and are read without the interpreter.
        let minima = Vec::from_iter(model.ints.iter().flat_map(|it| vec![it.min; it.size]));
        let can_be_unknown = |&int: &usize| minima.get(int).is_some_and(|&min| min != UNKNOWN);
        Obligation::Dead.require(claim.dead.iter().all(can_be_unknown), || {
            "it names the flag of an age, or an integer whose range starts at -2^63".into()
        })?;
        Ok(claim)
    }

    /// Makes each integer that is dead in `state` unknown.
    pub(super) fn forget(&self, state: &mut State) {
        if self.dead.is_empty() {
            return;
        }
        let locations = state.locations.iter().copied().enumerate();
        let live = locations.filter_map(|location| self.live.get(&location)).flatten();
        let kept = Vec::from_iter(live.map(|&int| (int, state.ints[int])));
        for &int in &self.dead {
            state.ints[int] = UNKNOWN;
        }
        for (int, value) in kept {
            state.ints[int] = value;
        }
    }
}

impl Network<'_> {
    /// Fails if some evaluation has read an unknown integer, since its result then means nothing.
    pub(super) fn check_no_unknown_read(self, place: impl FnOnce() -> String) -> Checked {
        let Some(int) = self.watch.unknown_read.get() else { return Ok(()) };
        let name = &self.model.int_names()[int];
        Err(Obligation::Dead.unmet(format!("the value of `{name}` matters in {}", place())))
    }
}
