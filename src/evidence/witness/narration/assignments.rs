//! Runs the statements of an edge, and tells which variables and clocks they change.

use std::sync::Arc;

use super::narrator::{Narrator, Purpose};
use crate::evidence::witness::frames::assigned_locals;
use crate::model::Cause;
use crate::model::code::{Place, Statement, Term};
use crate::model::listing::Origin;
use crate::model::network::Edge;

impl Narrator<'_> {
    /// Runs one statement, and adds what it changes to the current line.
    pub(super) fn statement(&mut self, edge: &Edge, statement: &Statement) -> Result<(), Cause> {
        let network = self.network;
        let before = self.machine.state.clone();
        let earlier_updates = self.machine.updates.len();
        let slots = self.machine.slots().to_vec();
        self.machine.execute(statement)?;
        let at = edge.process as usize;
        let frame = match self.purpose {
            Purpose::Source => Arc::make_mut(&mut self.progress.frames[at]),
            Purpose::PassingArguments => &mut self.progress.entering[at],
            Purpose::ClearingDeadVariables => return Ok(()),
        };
        let earlier = (&before[..], &slots[..]);
        for (name, value) in
            assigned_locals(network, self.listing, statement, earlier, &self.machine)
        {
            frame.assign(name, value);
        }
        if self.purpose != Purpose::Source {
            return Ok(());
        }
        let mut changes = Vec::new();
        if let Some((name, place)) = self.assigned_local(statement) {
            changes.push(format!("{name}={}", self.machine.term(&Term::Read(place))?));
        } else if before != self.machine.state {
            for (id, cell) in (0..).zip(&network.cells) {
                let value = cell.get(&self.machine.state);
                if value != cell.get(&before)
                    && self.listing.origins[cell.array as usize] != Origin::Generated
                {
                    changes.push(format!("{}={value}", self.own_name(edge, network.cell_name(id))));
                }
            }
        }
        for update in &self.machine.updates[earlier_updates..] {
            if !self.listing.generated_clocks.contains(&update.clock) {
                let from = if update.from == 0 {
                    String::new()
                } else {
                    network.clock_name(update.from) + "+"
                };
                changes.push(format!(
                    "{}={from}{}",
                    self.own_name(edge, network.clock_name(update.clock)),
                    update.offset
                ));
            }
        }
        let span = network.location(edge.source).span;
        changes.into_iter().for_each(|change| self.add_effect(edge, span, change));
        if let Some(line) = self.lines.last_mut() {
            line.clocks.extend(self.machine.updates[earlier_updates..].iter().map(|it| it.clock));
        }
        self.update_line();
        Ok(())
    }

    /// The name and the place of the declared local that `statement` assigns, if the statement is
    /// an assignment to a fixed place.
    fn assigned_local(&self, statement: &Statement) -> Option<(String, Place)> {
        let network = self.network;
        let Statement::Assign(place, _) = statement else { return None };
        let name = match place {
            Place::Local(local, index) if self.listing.declared_locals.contains(local) => {
                let array = &network.locals[*local as usize];
                array.member(array.at(network.constant(index)?)?)
            }
            Place::Cell(cell)
                if self.listing.origins[network.cells[*cell as usize].array as usize]
                    == Origin::Local =>
            {
                network.cell_name(*cell).split_once('.')?.1.into()
            }
            _ => return None,
        };
        Some((name, place.clone()))
    }

    /// `name` without the prefix of the process that takes `edge`.
    fn own_name(&self, edge: &Edge, name: String) -> String {
        let process = &self.network.processes[edge.process as usize].name;
        name.strip_prefix(process)
            .and_then(|rest| rest.strip_prefix('.'))
            .map_or(name.clone(), String::from)
    }
}
