//! Follows a search, and writes its certificate once it is complete.

use std::io::Write;

use pdta_reference::certificate::Claim;

use super::numbering::{Numbering, depths, sums};
use super::record::{Frame, Record};
use super::stacks::{add_sums, shares, write_letter, write_lists, write_sum};
use super::text::{Failure, Text};
use crate::analysis::Groups;
use crate::base::{Budget, Clock, Limit, NO_BOUND, StateBounds};
use crate::model::query::Query;
use crate::model::{StackSum, StackUnit};
use crate::search::{Event, FixedPoint, Observer, View};
use crate::space::{Space, StateId};
use rustc_hash::FxHashMap;

/// The observer that writes a certificate. It writes nothing for a search that ends early.
pub(crate) struct Writer<'a> {
    text: Text<'a>,
    claims: &'a [Option<Claim>],
    sums: Vec<StackSum>,
    record: Record,
    failure: Option<Failure>,
}

impl<'a> Writer<'a> {
    /// `claims` has the bounds of the terms of a `sup` or `inf`.
    pub(crate) fn new(
        out: &'a mut dyn Write,
        claims: &'a [Option<Claim>],
        budget: &'a Budget<'a>,
    ) -> Self {
        Self {
            text: Text::new(out, budget),
            claims,
            sums: Vec::new(),
            record: Record::default(),
            failure: None,
        }
    }

    /// Makes the certificate bound the sums over stacks that `query` has.
    pub(crate) fn declare_sums(&mut self, query: &Query) {
        add_sums(query, &mut self.sums);
        self.restart();
    }

    pub(crate) fn finish(self) -> Result<(), Failure> {
        self.failure.map_or(Ok(()), Err)
    }

    fn write(&mut self, search: &mut dyn FixedPoint, numbering: &Numbering) -> Result<(), Failure> {
        self.text.line("pdta certificate 1", |_| {})?;
        let flags = flags(search.space(), numbering)?;
        self.names(search.space(), &flags)?;
        let states = numbering.states.iter().map(|&(state, _)| state);
        let lists = write_lists(&mut self.text, search.space(), states)?;
        let shares = shares(&self.sums, search.space().system.stacks.summarised);
        shares.iter().try_for_each(|units| write_sum(&mut self.text, units))?;
        for claim in self.claims {
            self.text
                .line("claim", |text| text.word(&claim.map_or("*".into(), |c| c.to_string())))?;
        }
        self.dead_cells(search.space())?;
        self.states(search.space(), numbering, &flags, &lists)?;
        for &(state, zone_id) in &numbering.zones {
            let zone = search.zone(state, zone_id)?;
            self.text.line("zone", |text| {
                for (x, row) in zone.bounds.chunks(zone.dimension).enumerate() {
                    row[..x].iter().chain(&row[x + 1..]).for_each(|&bound| text.bound(bound));
                }
            })?;
        }
        self.calls(search.space(), numbering, &shares)?;
        self.entries(numbering)?;
        self.text.line("end", |_| {})?;
        self.text.flush()
    }

    fn names(&mut self, space: &Space<'_>, flags: &[Clock]) -> Result<(), Failure> {
        let network = space.network;
        let mut line = |kind, name: &[&str]| self.text.line(kind, |text| text.name(name));
        for clock in 1..space.system.dimension() as Clock {
            line("clock", &[&space.system.clock_name(clock)])?;
        }
        let cells = (0..network.cells.len() as u32).map(|cell| network.cell_name(cell));
        for name in cells.chain(flags.iter().map(|&clock| space.system.clock_name(clock))) {
            line("integer", &[&name])?;
        }
        for (id, location) in (0..).zip(&network.locations) {
            let process = &network.processes[location.process as usize].name;
            line("location", &[process, ":", network.short_location_name(id)])?;
        }
        for (symbol, name) in (0..).zip(&network.symbols) {
            line("symbol", &[&network.owner_prefix(network.stack_of_symbol(symbol), ':'), name])?;
        }
        Ok(())
    }

    /// Writes the `dead` and `live` records, which claim that the values dropped by the passes
    /// cannot matter.
    fn dead_cells(&mut self, space: &Space<'_>) -> Result<(), Failure> {
        let (network, dropped) = (space.network, space.network.dropped_cells());
        if dropped.is_empty() {
            return Ok(());
        }
        self.text.line("dead", |text| dropped.iter().for_each(|&cell| text.number(cell)))?;
        if network.live_cells.is_none() {
            return Ok(());
        }
        for location in 0..network.locations.len() as u32 {
            space.budget.spend(dropped.len() as u64)?;
            let live =
                Vec::from_iter(dropped.iter().filter(|&&cell| network.is_live_at(cell, location)));
            if !live.is_empty() {
                self.text.line("live", |text| {
                    text.number(location);
                    live.iter().for_each(|&&cell| text.number(cell));
                })?;
            }
        }
        Ok(())
    }

    fn states(
        &mut self,
        space: &Space<'_>,
        numbering: &Numbering,
        flags: &[Clock],
        lists: &FxHashMap<u32, u32>,
    ) -> Result<(), Failure> {
        let (network, mut state_bounds, mut owned) =
            (space.network, StateBounds::default(), Vec::new());
        for &state in &numbering.bounds {
            fill(space, state, &mut state_bounds)?;
            // A helper clock has a `U` just while some symbol owns it.
            owned.extend(flags.iter().map(|&clock| state_bounds.upper[clock as usize] != NO_BOUND));
            self.text.line("bounds", |text| {
                for (&lower, &upper) in state_bounds.lower.iter().zip(&state_bounds.upper).skip(1) {
                    text.number(lower);
                    text.number(upper);
                }
                for diagonal in &state_bounds.diagonals {
                    text.number(diagonal.plus);
                    text.number(diagonal.minus);
                    text.bound(diagonal.bound);
                }
            })?;
        }
        numbering.states.iter().try_for_each(|&(state, bounds)| {
            let (words, owned) = (space.packed(state), &owned[bounds as usize * flags.len()..]);
            self.text.line("state", |text| {
                text.number(bounds);
                network.cells.iter().for_each(|cell| text.number(cell.get(words)));
                owned[..flags.len()].iter().for_each(|&flag| text.number(flag));
                for slot in 0..space.system.stacks.written.len() {
                    text.number(
                        lists[&space.system.stacks.number(space.states.get(state.0), slot)],
                    );
                }
                network.locations_in(words).for_each(|location| text.number(location));
            })
        })
    }

    fn calls(
        &mut self,
        space: &Space<'_>,
        numbering: &Numbering,
        shares: &[Vec<StackUnit>],
    ) -> Result<(), Failure> {
        let mut counts = vec![depths(&self.record)];
        counts.extend(shares.iter().map(|units| sums(&self.record, units)));
        for root in 0..counts[0].len() {
            self.text.line("root", |text| {
                for (least, most) in counts.iter().map(|ranges| ranges[root]) {
                    text.number(least);
                    match most {
                        Some(most) => text.number(most),
                        None => text.word("*"),
                    }
                }
            })?;
        }
        for &Frame { callee, symbol, push } in &self.record.frames {
            let Some(push) = push else { continue };
            self.text.line("frame", |text| {
                text.number(callee.0);
                write_letter(text, space, symbol, space.transition(push).values());
            })?;
        }
        self.record.calls.iter().try_for_each(|&(caller, frame)| {
            self.text.line("call", |text| {
                text.number(caller.0);
                text.number(numbering.frames[frame as usize]);
            })
        })
    }

    fn entries(&mut self, numbering: &Numbering) -> Result<(), Failure> {
        let Numbering { entries, hints, nodes, .. } = numbering;
        let by_source = Groups::new(entries.len(), hints.iter().map(|&(source, _)| source));
        entries.iter().enumerate().try_for_each(|(number, entry)| {
            self.text.line(if number < *nodes { "node" } else { "exit" }, |text| {
                [entry.set, entry.state, entry.zone].into_iter().for_each(|n| text.number(n));
                by_source
                    .of(number as u32)
                    .iter()
                    .for_each(|&at| text.number(hints[at as usize].1));
            })
        })
    }
}

/// Computes the clock bounds of `state`. The search has entered the state, so only a limit can make
/// this fail.
fn fill(space: &Space<'_>, state: StateId, state_bounds: &mut StateBounds) -> Result<(), Limit> {
    space
        .state_bounds(state, state_bounds)
        .err()
        .and_then(|cause| cause.limit())
        .map_or(Ok(()), Err)
}

/// The helper clocks of upper age bounds, which are those with no `L`. For each, the certificate
/// has an integer flag that says whether some symbol owns the clock.
fn flags(space: &Space<'_>, numbering: &Numbering) -> Result<Vec<Clock>, Limit> {
    let (Some(&state), mut state_bounds) = (numbering.bounds.first(), StateBounds::default())
    else {
        return Ok(Vec::new());
    };
    fill(space, state, &mut state_bounds)?;
    let helpers = space.network.clock_count() as Clock + 1..space.system.dimension() as Clock;
    Ok(helpers.filter(|&clock| state_bounds.lower[clock as usize] == NO_BOUND).collect())
}

impl Observer for Writer<'_> {
    fn wants_zones(&self) -> bool {
        false
    }

    fn see(&mut self, event: Event, view: &View<'_>) {
        self.record.note(event, view);
    }

    fn completed(&mut self, search: &mut dyn FixedPoint) -> Result<(), Limit> {
        let numbering = Numbering::new(&self.record, search)?;
        // If one of these zones overflows, the search starts again. So they are all computed before
        // anything is written.
        for (state, zone_id) in numbering.unread_zones() {
            search.space().budget.spend(search.space().system.dimension().pow(2) as u64)?;
            search.zone(state, zone_id)?;
        }
        self.failure = self.write(search, &numbering).err();
        Ok(())
    }

    fn restart(&mut self) {
        self.record = Record::default();
        self.record.keeps_pushes = !self.sums.is_empty();
    }
}
