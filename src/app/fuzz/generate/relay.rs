//! Small models in which one construct alone decides what the engine must remember.
//!
//! A first edge establishes a fact about a clock, one or two more do something awkward, and a last
//! one tests the fact at its border. In a larger model some other guard would keep the clock's
//! bounds high by accident, and hide a bound that the construct fails to pass back.

use pdta_reference::model::Comparison::{Eq, Ge, Gt, Le, Lt, Ne};
use pdta_reference::model::Term::Constant;
use pdta_reference::model::{
    Atom, Cell, ChannelAction, Channels, Edge, Member, StackAction, Statement,
};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;

/// The roles of the three clocks.
#[derive(Clone, Copy)]
struct Cast {
    /// The clock that the fact is about.
    known: usize,
    /// The clock that receives copies.
    spare: usize,
    /// The clock that is reset when the fact is established, so that the last edge can forbid any
    /// delay.
    watch: usize,
}

impl Builder<'_> {
    pub(super) fn relay(&mut self) {
        let mut clocks = [0, 1, 2];
        self.dice.shuffle(&mut clocks);
        let mut cast = Cast { known: clocks[0], spare: clocks[1], watch: clocks[2] };
        let (start, fact) = (self.process(), self.dice.number(1, self.ceiling));
        let mut at = self.location();
        for value in
            [fact, fact + self.dice.pick(&[1, -1])].into_iter().take(1 + self.dice.below(2))
        {
            let (mut edge, op) = (self.bare(start, at), self.dice.pick(&[Ge, Gt, Eq, Le, Lt]));
            edge.guard.push(self.compare(cast.known, op, value));
            edge.statements.push(self.reset(cast.watch));
            self.add(edge);
        }
        if self.uses(Feature::Diagonals, 25) {
            at = self.march(at, cast.watch);
        }

        let (mut edges, mut value) = (Vec::new(), fact);
        for _ in 0..self.dice.pick(&[1, 1, 2]) {
            let next = self.location();
            let mut edge = self.bare(at, next);
            value += self.awkward(&mut edge, &mut cast, value);
            edges.push(edge);
            at = next;
        }
        let end = self.location();
        let mut test = self.bare(at, end);
        let op = if self.uses(Feature::Extensions, 15) {
            Ne
        } else {
            self.dice.pick(&[Le, Lt, Eq, Ge, Gt])
        };
        let border = value + self.dice.pick(&[0, 0, 1, -1]);
        let (tested, bound) = (self.cell(cast.known), self.disguised(border));
        test.guard.push(match self.has(Feature::Diagonals) {
            true => Atom::Diagonal(tested, self.cell(cast.watch), op, bound),
            false => Atom::Clock(tested, op, bound),
        });
        let at_once = Vec::from_iter(self.dice.chance(60).then(|| self.compare(cast.watch, Le, 0)));
        if self.uses(Feature::Stack, 40) || self.has(Feature::Ages) {
            let symbol = self.symbol();
            (edges[0].stack, test.stack) = (StackAction::Push(symbol), self.pop(symbol));
        }

        // Any edge may hand its guard and statements to another process, which synchronises with
        // it.
        self.decoy(border);
        for mut edge in edges {
            if self.uses(Feature::Networks, 50) {
                edge = self.delegate(edge, false);
                self.decoy(border);
            }
            self.add(edge);
        }
        if self.uses(Feature::Networks, 50) {
            test = self.delegate(test, self.has(Feature::Extensions));
        }
        test.guard.extend(at_once);
        self.add(test);
    }

    /// Sometimes gives the current process clock tests in a location that it never enters. The
    /// engine must not let these tests stand in for the real test.
    fn decoy(&mut self, near: i64) {
        if self.uses(Feature::Networks, 50) {
            let (nowhere, value) = (self.location(), near + self.dice.number(-2, 1));
            let mut edge = self.bare(nowhere, nowhere);
            edge.guard = (0..3).map(|x| Atom::Clock(self.cell(x), Eq, Constant(value))).collect();
            self.add(edge);
        }
    }

    /// A row of long waits. The other clocks grow far past every constant, and a diagonal keeps
    /// the engine from forgetting them.
    fn march(&mut self, mut at: usize, watch: usize) -> usize {
        for _ in 0..self.dice.number(4, 9) {
            let next = self.location();
            let (mut edge, op) = (self.bare(at, next), self.dice.pick(&[Eq, Eq, Ge]));
            edge.guard.push(Atom::Clock(self.cell(watch), op, Constant(self.ceiling + 1)));
            edge.statements.push(self.reset(watch));
            self.add(edge);
            at = next;
        }
        at
    }

    /// Gives `edge` its statements, which may copy the fact to another clock. Returns the amount by
    /// which they shift the clock's value.
    fn awkward(&mut self, edge: &mut Edge, cast: &mut Cast, fact: i64) -> i64 {
        let (mut tested, mut shift) = (cast.known, 0);
        let mut statement = self.reset(cast.known);
        let assigns = self.uses(Feature::Assignments, 80) && !self.has(Feature::Uppaal);
        if assigns {
            tested = self.dice.pick(&[cast.spare, cast.spare, cast.known]);
            shift = self.dice.number(if self.has(Feature::Extensions) { -fact } else { 0 }, 2);
            statement =
                Statement::CopyClock(self.cell(tested), self.cell(cast.known), Constant(shift));
        }
        if self.uses(Feature::Integers, if assigns { 40 } else { 90 }) {
            let (body, condition) = (vec![statement], self.condition(0));
            // A loop that may move a clock again and again would only be refused.
            let may_repeat = tested == cast.known || self.model.clocks.len() == 1;
            let matters = shift < 0 || (shift > 0 && self.has(Feature::Diagonals));
            let may_loop = !assigns || (self.has(Feature::Extensions) && !(may_repeat && matters));
            edge.statements = match self.dice.below(2 + usize::from(may_loop)) {
                0 => vec![Statement::If(condition, body, Vec::new())],
                1 => vec![Statement::If(condition, Vec::new(), body)],
                _ => self.counting_loop(edge, body),
            };
        } else if assigns {
            edge.statements.push(statement);
        } else {
            edge.statements.push(self.reset(cast.spare));
        }
        if tested != cast.known {
            (cast.known, cast.spare) = (cast.spare, cast.known);
        }
        shift
    }

    /// Moves the guard and statements of `edge` to a new process that synchronises with it.
    fn delegate(&mut self, mut edge: Edge, weak: bool) -> Edge {
        let (source, target) = (self.process(), self.location());
        let mut theirs = self.bare(source, target);
        theirs.guard = std::mem::take(&mut edge.guard);
        theirs.locals = std::mem::take(&mut edge.locals);
        theirs.statements = std::mem::take(&mut edge.statements);
        if self.has(Feature::Uppaal) {
            let (array, broadcast) = (self.model.channels.len(), self.dice.chance(50));
            self.model.channels.push(Channels::new(format!("c{array}"), 1));
            self.model.channels[array].broadcast = broadcast;
            let sends = broadcast || self.dice.chance(50);
            edge.channel = Some(ChannelAction::new(Cell::first(array), sends));
            theirs.channel = Some(ChannelAction::new(Cell::first(array), !sends));
            self.add(theirs);
            return edge;
        }
        let event = self.model.events.len();
        self.model.events.push(format!("e{event}"));
        (edge.event, theirs.event) = (event, event);
        let mut sync = vec![Member::new(0, event, false), Member::new(theirs.process, event, weak)];
        self.dice.shuffle(&mut sync);
        self.model.syncs.push(sync);
        self.add(theirs);
        edge
    }
}
