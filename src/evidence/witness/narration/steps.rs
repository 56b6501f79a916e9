//! Takes the delays and the steps of a run, edge by edge.

use num_traits::Zero;
use pdta_reference::Time;

use super::line::Line;
use super::narrator::{Narrator, Purpose};
use crate::evidence::witness::trace::Step;
use crate::model::evaluate::ClockTests;
use crate::model::listing::Activity;
use crate::model::network::StackAction;
use crate::model::{Cause, EdgeId};

impl Narrator<'_> {
    /// Lets time pass. A preempted task that has the processor again then shows as resuming.
    pub(crate) fn wait(&mut self, delay: &Time) -> Vec<Line> {
        if !delay.is_zero() {
            self.resume();
            self.progress.now += delay;
        }
        std::mem::take(&mut self.lines)
    }

    /// Takes a step that the reference has confirmed, or one that ends the run with a fault.
    pub(crate) fn take(&mut self, step: &Step) -> Vec<Line> {
        self.lines = self.wait(&step.delay);
        let edges: Vec<_> = step
            .edges
            .iter()
            .filter(|&&id| id < self.network.edges.len())
            .map(|&id| id as EdgeId)
            .collect();
        if let Err(cause) = self.step(&edges)
            && let Some(line) = self.lines.last_mut()
        {
            line.effects.push("fault".into());
            self.progress.fault = Some((line.process, line.span, cause));
        }
        std::mem::take(&mut self.lines)
    }

    fn step(&mut self, edges: &[EdgeId]) -> Result<(), Cause> {
        let network = self.network;
        self.machine.updates.clear();
        let mut pushed = Vec::new();
        for &id in edges {
            let edge = network.edge(id);
            if let Err(cause) = self.machine.guard(id, &mut ClockTests::default()) {
                let mut notes = self.listing.notes(id).iter();
                match notes.find(|note| note.event.starts_statement()) {
                    Some(note) => self.tell(edge, note)?,
                    None => self.add_line(edge.process, edge.span, self.source(edge.span)),
                }
                return Err(cause);
            }
            pushed.push(
                edge.saves()
                    .iter()
                    .map(|term| self.machine.term(term))
                    .collect::<Result<Vec<_>, _>>()?,
            );
        }
        for (&id, values) in edges.iter().zip(pushed) {
            let edge = network.edge(id);
            let Some(stack) = network.stack_of(edge) else { continue };
            let saved = self.progress.saved.entry(stack).or_default();
            if matches!(edge.stack, StackAction::Push { .. }) {
                saved.push(values);
            } else {
                self.machine.restore(edge.restores(), &saved.pop().unwrap_or_default())?;
            }
        }
        edges.iter().try_for_each(|&id| self.edge(id))
    }

    fn edge(&mut self, id: EdgeId) -> Result<(), Cause> {
        let network = self.network;
        let edge = network.edge(id);
        self.purpose = Purpose::Source;
        if self.listing.thread(edge.process).is_none() {
            let name = network.edge_name(id);
            let own =
                name.strip_prefix(&network.processes[edge.process as usize].name).unwrap_or(&name);
            self.add_line(edge.process, edge.span, own.trim_start_matches('.').into());
        }
        let statements = &network.program(edge).statements;
        let mut done = 0;
        for note in self.listing.notes(id) {
            statements[done..note.position].iter().try_for_each(|it| self.statement(edge, it))?;
            done = note.position;
            self.tell(edge, note)?;
        }
        statements[done..].iter().try_for_each(|it| self.statement(edge, it))?;
        network.move_to(edge.target, &mut self.machine.state);
        if matches!(
            self.listing.activity(edge.target),
            Activity::Waiting | Activity::Idle | Activity::Done
        ) {
            self.progress.dispatched.retain(|&task| task != edge.process);
            self.progress.announced.take_if(|task| *task == edge.process);
        }
        self.update_line();
        Ok(())
    }
}
