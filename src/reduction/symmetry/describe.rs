//! Describes a network and a question: all on which the answer depends, and no more.
//!
//! Stack symbols and saved values are numbers here. So they name no process, and a symmetry leaves
//! the stack of a configuration unchanged.

use rustc_hash::FxHashSet;

use super::description::{Description, NUMBER, Shared, sort_of_cell};
use super::order::{ordered_receivers, syncs};
use super::structure::{Name, Node, Sort, Structure};
use crate::base::{Budget, Limit};
use crate::model::Network;
use crate::model::network::{ChannelAction, Edge, StackAction, Synchronisation};
use crate::reduction::objective::{Aim, Objective};

pub(super) struct Described {
    pub(super) structure: Structure,
    /// By edge.
    pub(super) edges: Vec<Node>,
    /// The sort of each cell, or `None` for a cell that holds numbers.
    pub(super) sorts: Vec<Option<Sort>>,
}

/// Returns `None` for a network that is too large.
pub(super) fn describe(
    network: &Network,
    objectives: &[Objective<'_>],
    budget: &Budget,
) -> Result<Option<Described>, Limit> {
    let syncs = syncs(network, budget)?;
    let mut description = Description::draft(network);
    description.all(&syncs, objectives, budget)?;
    description.end_draft();
    let Some(edges) = description.all(&syncs, objectives, budget)? else { return Ok(None) };
    for processes in ordered_receivers(network, budget)? {
        let names: Vec<_> = processes.iter().map(|&p| description.name(Name::Process(p))).collect();
        description.fact("order", 0, &names);
    }
    let facts = std::mem::take(&mut description.facts);
    description.set("whole", &facts);
    let cells = 0..network.cells.len() as u32;
    let sorts = cells.map(|cell| description.naming(sort_of_cell(cell))).collect();
    Ok(Some(Described { structure: description.structure, edges, sorts }))
}

impl Description<'_> {
    /// Gives the node of each edge. Each of `syncs` says whether its members have no order.
    fn all(
        &mut self,
        syncs: &[(&Synchronisation, bool)],
        objectives: &[Objective<'_>],
        budget: &Budget,
    ) -> Result<Option<Vec<Node>>, Limit> {
        let (network, mut spent) = (self.network, self.effort);
        let mut has_room = |this: &Self| {
            let before = std::mem::replace(&mut spent, this.effort);
            budget.spend(8 * (spent - before)).map(|()| !this.is_too_large())
        };
        for (id, process) in (0..).zip(&network.processes) {
            let name = self.name(Name::Process(id));
            self.fact("process", process.priority.into(), &[name]);
        }
        for (id, location) in (0..).zip(&network.locations) {
            let parts = [
                self.name(Name::Location(id)),
                self.name(Name::Process(location.process)),
                self.numbered_condition(location.invariant),
            ];
            self.fact(
                "location",
                2 * location.urgency as i64 + i64::from(location.initial),
                &parts,
            );
            if !has_room(self)? {
                return Ok(None);
            }
        }
        let members = network.syncs.iter().flat_map(|sync| &sync.members);
        let ports: FxHashSet<_> = members.map(|it| Name::Port(it.process, it.event)).collect();
        for &(sync, is_unordered) in syncs {
            let mut members = Vec::new();
            for member in &sync.members {
                let (process, port) =
                    (Name::Process(member.process), Name::Port(member.process, member.event));
                let parts = [self.name(process), self.name(port)];
                members.push(self.list("member", member.weak.into(), &parts));
            }
            if is_unordered {
                members = vec![self.set("members", &members)];
            }
            self.fact("sync", 0, &members);
        }
        let mut edges = Vec::new();
        for edge in &network.edges {
            edges.push(self.edge(edge, &ports));
            if !has_room(self)? {
                return Ok(None);
            }
        }
        for (at, objective) in (0..).zip(objectives) {
            let mut parts = vec![self.formula(objective.formula)];
            match objective.aim {
                Aim::Reach | Aim::All | Aim::Changes => {}
                Aim::Integer(_, term) | Aim::Stacks(_, _, term) => {
                    parts.push(self.term(term, NUMBER))
                }
                Aim::Clock(_, clock, _) => parts.push(self.clock(clock)),
            }
            self.fact("objective", at, &parts);
        }
        Ok(has_room(self)?.then_some(edges))
    }

    fn numbered_condition(&mut self, id: u32) -> Node {
        let condition = &self.network.conditions[id as usize];
        self.once(Shared::Condition(id), |this| this.condition(condition))
    }

    fn edge(&mut self, edge: &Edge, ports: &FxHashSet<Name>) -> Node {
        let (statements, port) =
            (&self.network.program(edge).statements, Name::Port(edge.process, edge.event));
        let mut parts = vec![
            self.name(Name::Location(edge.source)),
            self.name(Name::Location(edge.target)),
            self.numbered_condition(edge.guard),
            self.once(Shared::Program(edge.program), |this| this.block(statements)),
        ];
        match &edge.channel {
            Some(action) => parts.push(self.channel(action)),
            None if ports.contains(&port) => parts.push(self.name(port)),
            None => {}
        }
        parts.extend(self.stack_action(edge));
        self.fact("edge", 0, &parts)
    }

    fn stack_action(&mut self, edge: &Edge) -> Option<Node> {
        match edge.stack {
            StackAction::None => None,
            StackAction::Push { symbol } => {
                let mut parts = vec![self.number(edge.size().unwrap_or(0))];
                parts.extend(edge.saves().iter().map(|term| self.term(term, NUMBER)));
                Some(self.list("push", symbol.into(), &parts))
            }
            StackAction::Pop { symbol, age } => {
                let mut parts = vec![self.number(age.into())];
                for place in edge.restores() {
                    parts.push(match place {
                        Some(place) => {
                            self.join(NUMBER, self.sort_of_place(place));
                            self.place(place)
                        }
                        None => self.number(0),
                    });
                }
                Some(self.list("pop", symbol.into(), &parts))
            }
        }
    }

    fn channel(&mut self, action: &ChannelAction) -> Node {
        let declared = &self.network.channels[action.channel as usize];
        let array = self.name_with(Name::ChannelArray(action.channel), |this, node| {
            let kind = 2 * i64::from(declared.is_broadcast) + i64::from(declared.is_urgent);
            this.fact("channels", kind, &[node]);
        });
        let channel = self.element(&declared.array, &action.index, |this, at| {
            this.name_with(Name::Channel(at), |this, node| {
                let priority = declared.priorities[(at - declared.array.first) as usize];
                this.fact("channel", priority.into(), &[node, array]);
            })
        });
        self.list("action", action.sends.into(), &[array, channel])
    }
}
