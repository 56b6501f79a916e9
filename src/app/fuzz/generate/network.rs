//! Further processes, and the synchronisations between all of them.

use pdta_reference::model::{Atom, Member, StackAction, Term};

use super::builder::Builder;
use crate::app::fuzz::features::Feature;
use crate::app::fuzz::walk::has_sync;

impl Builder<'_> {
    /// Small processes on the same clocks, integers and stack as the main one.
    pub(super) fn side_processes(&mut self) {
        let count = self.dice.pick(&[1, 1, 2]);
        for _ in 0..count {
            let mut at = self.process();
            if self.uses(Feature::Locals, 80) {
                at = self.side_call(at);
                if self.dice.chance(60) {
                    continue;
                }
            }
            for _ in 0..if count == 1 { 1 + self.dice.below(2) } else { 1 } {
                let next = self.location();
                self.stray_edge(at, next);
                at = next;
            }
            for _ in 0..self.dice.below(3) {
                let target = self.any_location();
                self.stray_edge(at, target);
                at = self.any_location();
            }
        }
    }

    pub(super) fn synchronise(&mut self) {
        let processes = self.model.processes.len();
        for name in &["e", "f"][..1 + self.dice.below(2)] {
            let event = self.model.events.len();
            self.model.events.push((*name).into());
            // A step has at most one action on the shared stack, so only one process may
            // synchronise on edges that have such an action.
            let owner = self.dice.below(processes);
            for edge in self.model.edges.iter_mut().filter(|edge| edge.event == 0) {
                let allowed =
                    edge.process == owner || edge.local || edge.stack == StackAction::None;
                if allowed && self.dice.chance(if edge.process == 0 { 25 } else { 50 }) {
                    edge.event = event;
                }
            }
            for _ in 0..self.dice.pick(&[1, 1, 1, 2]) {
                let member = |process| Member::new(process, event, self.dice.chance(45));
                let mut sync: Vec<Member> = (0..processes).map(member).collect();
                self.dice.shuffle(&mut sync);
                sync.truncate(self.dice.pick(&[3, 3, 3, 3, 2, 2, 2, 1]));
                if self.has(Feature::Extensions) || !has_sync(&self.model, &sync) {
                    self.model.syncs.push(sync);
                }
            }
        }
        self.free_weak_edges();
        // A constant guard obliges a weak member to join even if it is false.
        for edge in self.model.edges.iter_mut().filter(|edge| edge.event != 0) {
            if self.dice.chance(6) {
                edge.guard = vec![Atom::Int(Term::Constant(self.dice.pick(&[0, 0, 1])))];
            }
        }
    }

    /// Takes the guards off weak edges, unless they are allowed.
    pub(super) fn free_weak_edges(&mut self) {
        if self.has(Feature::Extensions) {
            return;
        }
        for member in self.model.syncs.iter().flatten().filter(|member| member.weak) {
            let edges = self.model.edges.iter_mut();
            edges
                .filter(|edge| (edge.process, edge.event) == (member.process, member.event))
                .for_each(|edge| edge.guard.clear());
        }
    }
}
