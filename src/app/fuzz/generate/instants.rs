//! Networks whose processes act at one instant, for path compression and partial-order reduction.
//!
//! Each process goes round a cycle of locations. In some it waits for a period that it tends to
//! share with the others, and in most of the rest no time passes. How often the processes use the
//! same integers differs from model to model. A process resets its clock only where it starts to
//! wait, so few clocks are active at once.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Statement::{SetClock, SetInt};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{
    Atom, Cell, ChannelAction, Channels, Clocks, Comparison, Edge, Ints, StackAction, Term,
};

use super::builder::{Builder, Clock};
use super::clocks::ALL;
use super::data::compare;
use super::scratch::successor;
use crate::app::fuzz::dice::Dice;
use crate::app::fuzz::features::Feature;
use crate::base::tuning;

/// The bytes from which one process is made.
const BYTES_PER_PROCESS: usize = 420;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Kind {
    /// The invariant makes the process leave at the end of its period.
    Waiting,
    Urgent,
    Committed,
    /// The process may stay for ever.
    Free,
}

/// What the processes have in common.
#[derive(Clone, Copy)]
struct Common {
    period: i64,
    /// The number of shared integers. They are the first arrays of the model.
    integers: usize,
    /// In how many of 100 accesses a process uses a shared integer, and not its own.
    conflicts: usize,
    clock: Option<usize>,
}

/// The process that is being built.
struct Actor {
    common: Common,
    period: i64,
    /// The numbers of its own clock and of its own integer.
    clock: usize,
    integer: usize,
    /// The kinds of the locations on its cycle.
    kinds: Vec<Kind>,
}

fn clock_test(clock: usize, op: Comparison, value: i64) -> Atom {
    Atom::Clock(Cell::first(clock), op, Constant(value))
}

fn integer_test(integer: usize, op: Comparison, value: i64) -> Atom {
    Atom::Int(compare(Term::Int(Cell::first(integer)), op, Constant(value)))
}

impl Builder<'_> {
    pub(super) fn instants(&mut self) {
        let is_large = self.has(Feature::Large);
        let count = if is_large { 5 } else { self.dice.pick(&[2, 3]) };
        self.ceiling = if is_large { 4 } else { self.ceiling.min(2) };
        let common = self.declare_common();
        let are_copies = self.dice.chance(15);
        let mut choices = self.dice.set_aside(BYTES_PER_PROCESS);
        for number in 0..count {
            if number > 0 && !are_copies {
                choices = self.dice.set_aside(BYTES_PER_PROCESS);
            }
            let dice = std::mem::replace(&mut self.dice, Dice::new(choices));
            self.actor(number, common);
            self.dice = dice;
        }
        if self.has(Feature::Uppaal) {
            self.add_priorities(4);
        } else {
            self.lower_channels();
        }
    }

    /// Whether to risk something that may end all runs early, which a large model has to avoid.
    fn risks(&mut self, percent: usize) -> bool {
        self.dice.chance(percent) && !self.has(Feature::Large)
    }

    fn declare_common(&mut self) -> Common {
        let integers = self.dice.pick(&[1, 1, 2]);
        for name in &["g", "h"][..integers] {
            self.model.ints.push(Ints::new(*name, 1, 0, 1, 0));
        }
        for (name, is_broadcast, percent) in [("all", true, 45), ("meet", false, 30)] {
            if self.dice.chance(percent) {
                let mut channels = Channels::new(name, 1);
                channels.broadcast = is_broadcast;
                channels.urgent = self.uses(Feature::Uppaal, 20);
                self.model.channels.push(channels);
            }
        }
        let clock = self.dice.chance(15).then_some(self.model.clocks.len());
        self.model.clocks.extend(clock.map(|_| Clocks::new("z", 1)));
        let period = self.dice.number(1, self.ceiling);
        Common { period, integers, conflicts: self.dice.pick(&[0, 10, 25, 25, 60]), clock }
    }

    fn actor(&mut self, number: usize, common: Common) {
        let length = self.dice.number(2, 4) as usize;
        let mut kinds =
            vec![self.dice.pick(&[Kind::Waiting, Kind::Waiting, Kind::Urgent, Kind::Free])];
        let later = [Kind::Urgent, Kind::Committed, Kind::Urgent, Kind::Waiting, Kind::Free];
        kinds.extend((1..length).map(|_| self.dice.pick(&later)));
        if !kinds.contains(&Kind::Waiting) && !self.risks(60) {
            kinds[0] = Kind::Waiting;
        }
        let own_period = self.dice.number(1, self.ceiling);
        let actor = Actor {
            common,
            period: if self.dice.chance(75) { common.period } else { own_period },
            clock: self.model.clocks.len(),
            integer: self.model.ints.len(),
            kinds,
        };
        self.model.clocks.push(Clocks::new(format!("x{number}"), 1));
        self.clocks = vec![Clock { cell: Cell::first(actor.clock), ops: ALL }];
        self.model.ints.push(Ints::new(format!("v{number}"), 1, 0, 1, 0));
        self.process();
        (1..length).for_each(|_| _ = self.location());
        for at in 0..length {
            self.mark(at, actor.kinds[at], &actor);
        }

        let first_edge = self.model.edges.len();
        for source in 0..length {
            if source + 1 < length || !self.risks(25) {
                self.cycle_edge(source, (source + 1) % length, &actor);
            }
        }
        self.add_call(first_edge);
        for _ in 0..self.dice.pick(&[0, 0, 1, 1, 2]) {
            let (source, target) = (self.dice.below(length), self.dice.below(length));
            self.extra_edge(source, target, &actor);
        }
        if self.risks(40) {
            self.side_exit(&actor);
        }
        if self.dice.chance(6) {
            self.long_chain(number, &actor);
        }
        if self.uses(Feature::Scratch, 35) {
            self.add_scratch_to(number..number + 1, actor.integer, &number.to_string());
        }
    }

    fn mark(&mut self, at: usize, kind: Kind, actor: &Actor) {
        let mut invariant = Vec::new();
        if kind == Kind::Waiting || self.risks(8) {
            let op = if self.risks(5) { Lt } else { Le };
            invariant.push(clock_test(actor.clock, op, actor.period));
        }
        if at > 0 && self.risks(6) {
            let integer = self.accessed_integer(actor);
            invariant.push(integer_test(integer, Eq, self.dice.number(0, 1)));
        }
        let location = &mut self.locations()[at];
        location.invariant = invariant;
        location.urgent = kind == Kind::Urgent;
        location.committed = kind == Kind::Committed;
    }

    fn accessed_integer(&mut self, actor: &Actor) -> usize {
        if self.dice.chance(actor.common.conflicts) {
            self.dice.below(actor.common.integers)
        } else {
            actor.integer
        }
    }

    /// An edge that may wait for the period, start the next one, and assign an integer.
    fn actor_edge(&mut self, source: usize, target: usize, actor: &Actor) -> Edge {
        let kind = |location: usize| actor.kinds.get(location).copied();
        let mut edge = self.bare(source, target);
        if kind(source) == Some(Kind::Waiting) && self.dice.chance(85) {
            let (op, earlier) = self.dice.pick(&[(Ge, 0), (Ge, 0), (Eq, 0), (Ge, 0), (Gt, 1)]);
            edge.guard.push(clock_test(actor.clock, op, actor.period - earlier));
        } else if self.risks(10) {
            edge.guard.push(clock_test(actor.clock, self.dice.pick(ALL), actor.period));
        }
        if kind(target) == Some(Kind::Waiting) && !self.risks(15) {
            edge.statements.push(SetClock(Cell::first(actor.clock), Constant(0)));
        }
        if self.dice.chance(50) {
            let cell = Cell::first(self.accessed_integer(actor));
            let value = match self.dice.below(4) {
                0 => successor(&cell, 1),
                1 => Term::Int(Cell::first(self.accessed_integer(actor))),
                _ => Constant(self.dice.pick(&[1, 1, 0])),
            };
            edge.statements.push(SetInt(cell, value));
        }
        if let Some(clock) = actor.common.clock {
            if self.dice.chance(15) {
                let value = i64::from(self.uses(Feature::Assignments, 40));
                edge.statements.push(SetClock(Cell::first(clock), Constant(value)));
            } else if self.risks(20) {
                edge.guard.push(clock_test(clock, self.dice.pick(ALL), actor.common.period));
            }
        }
        edge
    }

    /// An edge of the cycle. If it tests an integer, another edge usually covers the other value.
    fn cycle_edge(&mut self, source: usize, target: usize, actor: &Actor) {
        let mut edge = self.actor_edge(source, target, actor);
        if self.dice.chance(25) {
            let (integer, value) = (self.accessed_integer(actor), self.dice.number(0, 1));
            edge.guard.push(integer_test(integer, Eq, value));
            if !self.risks(25) {
                let elsewhere = self.dice.below(actor.kinds.len());
                let mut other = self.actor_edge(source, elsewhere, actor);
                other.guard.push(integer_test(integer, Ne, value));
                self.add(other);
            }
        }
        let may_block = actor.kinds[source] == Kind::Free || self.risks(30);
        if self.dice.chance(35) {
            self.add_channel(&mut edge, may_block);
        }
        self.add(edge);
    }

    /// An edge off the cycle, which may close a cycle that takes no time.
    fn extra_edge(&mut self, source: usize, target: usize, actor: &Actor) {
        let mut edge = self.actor_edge(source, target, actor);
        if self.dice.chance(50) {
            let integer = self.accessed_integer(actor);
            edge.guard.push(integer_test(integer, Eq, self.dice.number(0, 1)));
        }
        if self.dice.chance(50) {
            self.add_channel(&mut edge, true);
        }
        self.add(edge);
    }

    /// Unless the edge `may_block`, it can only send a broadcast, which needs no partner.
    fn add_channel(&mut self, edge: &mut Edge, may_block: bool) {
        if self.model.channels.is_empty() {
            return;
        }
        let array = self.dice.below(self.model.channels.len());
        let channels = &self.model.channels[array];
        if may_block || channels.broadcast {
            let sends = !may_block || self.dice.chance(if channels.broadcast { 25 } else { 50 });
            edge.guard.retain(|atom| !(channels.urgent && matches!(atom, Atom::Clock(..))));
            edge.channel = Some(ChannelAction::new(Cell::first(array), sends));
        }
    }

    /// May make one of the edges from `first_edge` on a push, and the next one its pop.
    fn add_call(&mut self, first_edge: usize) {
        let is_plain = |at: &usize| self.model.edges[*at].channel.is_none();
        let plain = Vec::from_iter((first_edge..self.model.edges.len()).filter(is_plain));
        let percent = if self.has(Feature::Large) { 4 } else { 15 };
        if plain.len() >= 2 && self.uses(Feature::Stack, percent) {
            let at = self.dice.below(plain.len() - 1);
            self.model.edges[plain[at]].stack = StackAction::Push(0);
            self.model.edges[plain[at + 1]].stack = self.pop(0);
        }
    }

    /// A way out of the cycle, to a dead end or into a cycle that takes no time and has no exit.
    fn side_exit(&mut self, actor: &Actor) {
        let (source, first) = (self.dice.below(actor.kinds.len()), self.location());
        self.extra_edge(source, first, actor);
        let kind = self.dice.pick(&[Kind::Free, Kind::Committed, Kind::Committed, Kind::Urgent]);
        self.mark(first, kind, actor);
        if kind == Kind::Free || self.dice.chance(25) {
            return;
        }
        let mut last = first;
        if self.dice.chance(40) {
            last = self.location();
            self.mark(last, kind, actor);
            let edge = self.actor_edge(first, last, actor);
            self.add(edge);
        }
        let edge = self.actor_edge(last, first, actor);
        self.add(edge);
    }

    /// A counting loop at a committed location, about as long as the paths that compression cuts.
    fn long_chain(&mut self, number: usize, actor: &Actor) {
        let counter = self.model.ints.len();
        let most = tuning::SHORT_PATH as i64 + self.dice.number(-2, 6);
        self.model.ints.push(Ints::new(format!("i{number}"), 1, 0, most, 0));
        let (source, inside) = (self.dice.below(actor.kinds.len()), self.location());
        self.locations()[inside].committed = true;
        self.extra_edge(source, inside, actor);
        let mut round = self.bare(inside, inside);
        round.guard.push(integer_test(counter, Lt, most));
        round.statements.push(SetInt(Cell::first(counter), successor(&Cell::first(counter), most)));
        let mut exit = self.actor_edge(inside, 0, actor);
        exit.guard.push(integer_test(counter, Eq, most));
        exit.statements.push(SetInt(Cell::first(counter), Constant(0)));
        self.model.edges.extend([round, exit]);
    }
}
