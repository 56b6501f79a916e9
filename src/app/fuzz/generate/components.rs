//! Networks for the reductions: small processes, each with its own clock.
//!
//! Symmetric ones are made from the same choices, and half of those networks then get one
//! difference. Loosely coupled ones are made from different choices, and share little.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Operator::{Add, Remainder};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{
    Atom, Cell, ChannelAction, Channels, Clocks, Edge, Ints, StackAction, Statement, Term,
};

use super::builder::{Builder, Clock};
use super::clocks::ALL;
use super::data::{arithmetic, compare};
use crate::app::fuzz::dice::Dice;
use crate::app::fuzz::features::Feature;

/// What the processes share. Each number is the position of an array in the model.
#[derive(Clone, Copy, Default)]
struct Ties {
    /// Holds 0, or the number of a process from 1.
    owner: Option<usize>,
    /// A cell for each process.
    flags: Option<usize>,
    /// Whether each process has an integer of its own.
    private: bool,
    counter: Option<usize>,
    /// A channel to the controller for each process.
    request: Option<usize>,
    /// From the controller or from any process, to all others.
    broadcast: Option<usize>,
    /// Between any two processes.
    handshake: Option<usize>,
    /// Whether each process pushes a symbol of its own.
    own_symbols: bool,
    /// Whether a symbol carries the number of the process that pushed it.
    saves_owner: bool,
}

impl<'a> Builder<'a> {
    pub(super) fn components(&mut self) {
        let count = self.dice.pick(&[2, 2, 3]);
        self.ceiling = self.ceiling.min(4 - count as i64);
        let ties = self.ties(count);
        // Terms on shared integers would make nearly every network asymmetric.
        let features = self.features.clone();
        self.features
            .retain(|&feature| feature != Feature::Integers && feature != Feature::Diagonals);
        let mut choices = self.dice.set_aside(200);
        for number in 0..count {
            if self.has(Feature::Loose) {
                choices = self.dice.set_aside(200);
            }
            let dice = std::mem::replace(&mut self.dice, Dice::new(choices));
            self.ages.clear();
            self.component(number, count, ties);
            self.dice = dice;
        }
        if let Some(request) = ties.request {
            self.controller(count, request, ties.broadcast);
        }
        self.features = features;
        if self.uses(Feature::Symmetry, 50) {
            self.spoil(count);
        }
        if self.has(Feature::Uppaal) {
            self.add_priorities(10);
        } else {
            self.lower_channels();
        }
    }

    fn ties(&mut self, count: usize) -> Ties {
        let share = if self.has(Feature::Loose) { 8 } else { 30 };
        let may_count = self.has(Feature::Integers);
        let mut int = |name: &str, size, max, percent| {
            let (ints, is_used) = (&mut self.model.ints, may_count && self.dice.chance(percent));
            ints.extend(is_used.then(|| Ints::new(name, size, 0, max, 0)));
            is_used.then(|| ints.len() - 1)
        };
        let owner = int("id", 1, count as i64, 2 * share);
        let (flags, counter) = (int("flag", count, 1, share / 2), int("n", 1, 2, share / 2));
        let mut channel = |name: &str, size, broadcast| {
            let (channels, is_used) = (&mut self.model.channels, self.dice.chance(25));
            let mut array = Channels::new(name, size);
            array.broadcast = broadcast;
            channels.extend(is_used.then_some(array));
            is_used.then(|| channels.len() - 1)
        };
        let (request, broadcast) = (channel("go", count, false), channel("all", 1, true));
        let handshake = channel("meet", 1, false);
        let own_symbols = self.dice.chance(15);
        if own_symbols {
            self.model.symbols = ["a", "b", "c"][..count].iter().map(|&name| name.into()).collect();
        }
        let private = may_count && flags.is_none() && self.dice.chance(15);
        let saves_owner = owner.is_some() && self.has(Feature::Values);
        Ties {
            owner,
            flags,
            private,
            counter,
            request,
            broadcast,
            handshake,
            own_symbols,
            saves_owner,
        }
    }

    /// A row of locations, with edges that lead back.
    fn component(&mut self, number: usize, count: usize, ties: Ties) {
        self.clocks = vec![Clock { cell: Cell::first(self.model.clocks.len()), ops: ALL }];
        self.model.clocks.push(Clocks::new(format!("x{number}"), 1));
        let mut own = ties.flags.map(|flags| Cell::new(flags, Constant(number as i64)));
        if ties.private {
            own = Some(Cell::first(self.model.ints.len()));
            self.model.ints.push(Ints::new(format!("v{number}"), 1, 0, 1, 0));
        }
        self.process();
        let last = self.dice.number(1, 5 - count as i64) as usize;
        let mut ends = Vec::from_iter((0..last).map(|at| (at, self.location())));
        ends.extend(self.dice.chance(70).then_some((last, 0)));
        ends.extend(self.dice.chance(40).then(|| (self.any_location(), self.any_location())));
        let mut is_pushed = false;
        for (source, target) in ends {
            let mut edge = self.bare(source, target);
            edge.guard.extend(self.dice.chance(50).then(|| self.guard_on(0)));
            edge.statements.extend(self.dice.chance(50).then(|| self.reset(0)));
            self.share_data(&mut edge, number as i64 + 1, own.clone(), ties);
            let channels = [
                ties.request.map(|array| (Cell::new(array, Constant(number as i64)), true)),
                ties.broadcast.map(|array| (Cell::first(array), self.dice.chance(35))),
                ties.handshake.map(|array| (Cell::first(array), self.dice.chance(50))),
            ];
            let channel = channels.into_iter().flatten().find(|_| self.dice.chance(40));
            edge.channel = channel.map(|(cell, sends)| ChannelAction::new(cell, sends));
            if edge.channel.is_none() && self.uses(Feature::Stack, 35) {
                let symbol = if ties.own_symbols { number } else { 0 };
                is_pushed = !is_pushed;
                edge.stack = if is_pushed { StackAction::Push(symbol) } else { self.pop(symbol) };
                match ties.owner.filter(|_| ties.saves_owner) {
                    Some(_) if is_pushed => edge.saves.push(Constant(number as i64 + 1)),
                    Some(owner) => edge.restores.push(Some(Cell::first(owner))),
                    None => {}
                }
            }
            self.add(edge);
        }
        for at in 0..=last {
            if self.uses(Feature::Invariants, 50) {
                let op = self.dice.pick(&[Le, Le, Lt]);
                let invariant = self.compare(0, op, self.ceiling);
                self.locations()[at].invariant.push(invariant);
            }
            self.locations()[at].urgent = at > 0 && self.uses(Feature::Urgency, 15);
            self.locations()[at].committed = at > 0 && self.uses(Feature::Urgency, 15);
        }
        if !self.has(Feature::Uppaal) {
            let label = if self.dice.chance(50) { "red".into() } else { format!("red{number}") };
            self.locations()[last].labels.push(label);
        }
    }

    fn share_data(&mut self, edge: &mut Edge, me: i64, own: Option<Cell>, ties: Ties) {
        let test = |cell: &Cell, op, value| {
            Atom::Int(compare(Term::Int(cell.clone()), op, Constant(value)))
        };
        if let Some(id) = ties.owner.map(Cell::first) {
            if self.dice.chance(50) {
                let (op, value) =
                    self.dice.pick(&[(Eq, 0), (Eq, 0), (Eq, me), (Eq, me), (Ne, me), (Le, me)]);
                edge.guard.push(test(
                    &id,
                    op,
                    if edge.source == 0 && op == Eq { 0 } else { value },
                ));
            }
            if self.dice.chance(50) {
                edge.statements.push(Statement::SetInt(id, Constant(self.dice.pick(&[me, me, 0]))));
            }
        }
        if let Some(own) = own {
            edge.guard.extend(self.dice.chance(20).then(|| test(&own, Eq, self.dice.number(0, 1))));
            if self.dice.chance(40) {
                edge.statements.push(Statement::SetInt(own, Constant(self.dice.pick(&[1, 1, 0]))));
            }
        }
        if let Some(n) = ties.counter.map(Cell::first).filter(|_| self.dice.chance(40)) {
            let mut next = Constant(0);
            if edge.target != 0 {
                edge.guard.push(test(&n, Lt, 2));
                let more = arithmetic(Term::Int(n.clone()), Add, Constant(1));
                next = arithmetic(more, Remainder, Constant(3));
            }
            edge.statements.push(Statement::SetInt(n, next));
        }
    }

    /// Serves one process at a time, and may then tell all.
    fn controller(&mut self, count: usize, request: usize, broadcast: Option<usize>) {
        let (idle, busy) = (self.process(), self.location());
        for number in 0..count as i64 {
            let mut serve = self.bare(idle, busy);
            serve.channel = Some(ChannelAction::new(Cell::new(request, Constant(number)), false));
            self.add(serve);
        }
        let mut release = self.bare(busy, idle);
        release.channel = broadcast.map(|array| ChannelAction::new(Cell::first(array), true));
        if broadcast.is_some() || self.dice.chance(70) {
            self.add(release);
        }
    }

    /// Makes one of the `count` copies differ in one detail.
    fn spoil(&mut self, count: usize) {
        let process = self.dice.below(count);
        let own = |at: &usize| self.model.edges[*at].process == process;
        let at = self.dice.pick(&Vec::from_iter((0..self.model.edges.len()).filter(own)));
        let (other, may_stop) = (Cell::first((process + 1) % count), self.has(Feature::Urgency));
        let may_start = self.has(Feature::Invariants) && !self.has(Feature::Uppaal);
        let (edge, locations) =
            (&mut self.model.edges[at], &mut self.model.processes[process].locations);
        let anywhere = self.dice.below(locations.len());
        let atoms = if self.dice.chance(30) {
            &mut locations[edge.source].invariant
        } else {
            &mut edge.guard
        };
        match (self.dice.below(10), atoms.first_mut()) {
            (0 | 1, Some(Atom::Clock(_, _, Constant(value)))) => *value += self.dice.pick(&[-1, 1]),
            (2 | 3, Some(Atom::Clock(_, op, _))) => {
                *op = match op {
                    Lt | Eq => Le,
                    Le | Ne => Lt,
                    Ge => Gt,
                    Gt => Ge,
                };
            }
            (4, Some(Atom::Clock(x, ..))) => *x = other,
            (0..=4, Some(_)) => drop(atoms.pop()),
            (5, _) if !edge.statements.is_empty() => {
                edge.statements.remove(self.dice.below(edge.statements.len()));
            }
            (6, _) if edge.stack != StackAction::None => match &mut edge.stack {
                StackAction::Pop(_, ages) if !ages.is_empty() => ages.clear(),
                action => (*action, edge.saves, edge.restores) = Default::default(),
            },
            (6 | 7, _) if may_stop => locations[edge.target].urgent ^= true,
            (7, _) if may_start => locations[edge.target].initial = true,
            (8, _) if !self.model.ints.is_empty() => {
                let array = self.dice.below(self.model.ints.len());
                self.model.ints[array].initial = 1;
            }
            _ => edge.target = anywhere,
        }
    }
}
