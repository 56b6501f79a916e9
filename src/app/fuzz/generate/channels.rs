//! What only UPPAAL's models have: channels, priorities, and edges that a `select` can stand for.

use pdta_reference::model::{
    Atom, Cell, ChannelAction, Channels, Member, Stack, StackAction, Term,
};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;
use crate::app::fuzz::walk::has_clocks;

impl Builder<'_> {
    pub(super) fn add_channels(&mut self) {
        let processes = self.model.processes.len();
        for name in &["c", "d"][..1 + self.dice.below(2)] {
            let (array, size) = (self.model.channels.len(), self.dice.pick(&[1, 1, 2]));
            let mut channels = Channels::new(*name, size);
            (channels.broadcast, channels.urgent) = (self.dice.chance(45), self.dice.chance(25));
            // A step has at most one action on the shared stack, so only one process may
            // synchronise on edges that have such an action.
            let (owner, sender) = (self.dice.below(processes), self.dice.below(processes));
            for at in 0..self.model.edges.len() {
                let edge = &self.model.edges[at];
                let (process, is_bare) = (edge.process, edge.acts_on() != Some(Stack::Shared));
                let share = if process == 0 { 25 } else { 55 };
                if edge.channel.is_some()
                    || !(is_bare || process == owner)
                    || !self.dice.chance(share)
                {
                    continue;
                }
                let index = match size > 1 && self.uses(Feature::Integers, 60) {
                    true => self.term_below(2),
                    false => Term::Constant(self.dice.pick(&[0, 0, size as i64 - 1])),
                };
                let sends = (process == sender) != self.dice.chance(20);
                let edge = &mut self.model.edges[at];
                edge.channel = Some(ChannelAction::new(Cell::new(array, index), sends));
                edge.guard.retain(|atom| !(channels.urgent && has_clocks(atom)));
                if self.dice.chance(5) {
                    // Unlike a weak member, a receiver with this guard stays out.
                    edge.guard = vec![Atom::Int(Term::Constant(0))];
                }
            }
            self.model.channels.push(channels);
        }
        self.add_priorities(45);
    }

    pub(super) fn add_priorities(&mut self, percent: usize) {
        // A pop may not have priority over another step. So channels get priorities only if no pop
        // uses one, and the processes that pop keep the lowest priority.
        let pops =
            self.model.edges.iter().filter(|edge| matches!(edge.stack, StackAction::Pop(..)));
        if pops.clone().any(|edge| edge.channel.is_some()) {
            return;
        }
        let last_to_pop = pops.map(|edge| edge.process).max();
        if self.dice.chance(percent) {
            let ranks = [1, if last_to_pop.is_some() { 2 } else { -1 }, 0];
            for channels in &mut self.model.channels {
                channels.priorities = (0..channels.size).map(|_| self.dice.pick(&ranks)).collect();
            }
        }
        if self.dice.chance(percent) {
            // The `system` line lists the processes in order of increasing priority.
            let mut priority = 0;
            for process in &mut self.model.processes[last_to_pop.unwrap_or(0) + 1..] {
                priority += self.dice.pick(&[1, 1, 0]);
                process.priority = priority;
            }
        }
    }

    /// Follows an edge with a copy whose clock constants are greater by one.
    pub(super) fn add_variants(&mut self) {
        let at = self.dice.below(self.model.edges.len());
        let mut variant = self.model.edges[at].clone();
        for atom in &mut variant.guard {
            if let Atom::Clock(_, _, Term::Constant(value)) = atom {
                *value += i64::from(*value < self.ceiling);
            }
        }
        self.model.edges.insert(at + 1, variant);
    }

    /// Turns channels whose indices are constant into TChecker's events and synchronisations.
    pub(super) fn lower_channels(&mut self) {
        let channels = std::mem::take(&mut self.model.channels);
        // Each process that uses a cell, with its event.
        let mut uses: Vec<(ChannelAction, Member)> = Vec::new();
        for edge in &mut self.model.edges {
            let Some(action) = edge.channel.take() else { continue };
            let (array, Term::Constant(index)) =
                (&channels[action.channel.array], &*action.channel.index)
            else {
                unreachable!("the index is a constant")
            };
            let name = format!("{}{index}_{}", array.name, if action.sends { "out" } else { "in" });
            let events = &mut self.model.events;
            edge.event = events.iter().position(|event| *event == name).unwrap_or(events.len());
            events.extend((edge.event == events.len()).then_some(name));
            let member = Member::new(edge.process, edge.event, array.broadcast && !action.sends);
            uses.extend(uses.iter().all(|(_, other)| *other != member).then_some((action, member)));
        }
        for (sent, sender) in uses.iter().filter(|(action, _)| action.sends) {
            let hears = |(action, member): &&(ChannelAction, Member)| {
                action.channel == sent.channel && !action.sends && member.process != sender.process
            };
            let receivers = uses.iter().filter(hears).map(|(_, member)| *member);
            if channels[sent.channel.array].broadcast {
                self.model.syncs.push([*sender].into_iter().chain(receivers).collect());
            } else {
                self.model.syncs.extend(receivers.map(|receiver| vec![*sender, receiver]));
            }
        }
        self.free_weak_edges();
    }
}
