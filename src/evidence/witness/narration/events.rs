//! Tells the events in the notes of an edge: statements, calls, waits and the scheduler's actions.

use std::sync::Arc;

use super::line::Job;
use super::narrator::{Narrator, Purpose};
use crate::model::Cause;
use crate::model::listing::{Argument, Event, Note};
use crate::model::network::Edge;

impl Narrator<'_> {
    pub(super) fn tell(&mut self, edge: &Edge, note: &Note) -> Result<(), Cause> {
        let (process, span) = (edge.process, note.span);
        let at = process as usize;
        self.purpose = match note.event {
            Event::Enter => Purpose::PassingArguments,
            Event::Cleanup => Purpose::ClearingDeadVariables,
            _ => Purpose::Source,
        };
        match &note.event {
            Event::Enter | Event::Cleanup => {}
            Event::Statement => self.add_line(process, span, self.source(span)),
            Event::Condition(keyword) => {
                self.add_line(process, span, format!("{keyword} ({})", self.source(span)));
            }
            Event::Label => self.add_line(process, span, self.source(span) + ":"),
            Event::Test(holds) => self.add_effect(edge, span, holds.to_string()),
            Event::Call(name, arguments) => {
                let arguments: Vec<_> =
                    arguments.iter().map(|it| self.argument(it)).collect::<Result<_, _>>()?;
                let text = format!("{name}({})", arguments.join(", "));
                self.add_effect(edge, span, format!("calls {text}"));
                let mut frame = std::mem::take(&mut self.progress.entering[at]);
                frame.call.clone_from(&text);
                frame.site = span;
                frame.depth = self.progress.frames[at].depth + 1;
                frame.caller = Some(Arc::clone(&self.progress.frames[at]));
                self.progress.frames[at] = Arc::new(frame);
                self.progress.calls[at].push(text);
            }
            Event::Return(result) => {
                let call = self.progress.calls[at].pop().unwrap_or_default();
                let caller = self.progress.frames[at].caller.clone();
                self.progress.frames[at] = caller.unwrap_or_default();
                let value = result.as_ref().map(|term| self.machine.term(term)).transpose()?;
                let value = value.map_or(String::new(), |value| format!(" {value}"));
                self.add_line(process, span, self.source(span));
                self.add_effect(edge, span, format!("{call} returns{value}"));
            }
            Event::Work(amount) => {
                let amount = self.machine.term(amount)?;
                self.add_effect(edge, span, format!("works for {amount}"));
            }
            Event::WaitEnds => {
                if self.running() == Some(process) {
                    self.resume();
                }
                self.add_line(process, span, self.source(span));
                let effect = match &edge.channel {
                    Some(action)
                        if self.network.events[edge.event as usize].ends_with(['!', '?']) =>
                    {
                        let member = self.machine.channel(action)?;
                        let name =
                            self.network.channels[action.channel as usize].array.member(member);
                        format!("{} on {name}", if action.sends { "sends" } else { "receives" })
                    }
                    _ => "ends".into(),
                };
                self.add_effect(edge, span, effect);
            }
            Event::Due | Event::Release | Event::Dispatch | Event::End | Event::Overrun => {
                self.add_line(process, span, String::new());
                let effect = self.schedule(edge, &note.event);
                self.add_effect(edge, span, effect);
            }
        }
        self.update_line();
        Ok(())
    }

    /// Follows an event of the scheduler, and gives the words for it.
    fn schedule(&mut self, edge: &Edge, event: &Event) -> String {
        let process = edge.process;
        let thread = self.listing.thread(process).expect("only a thread's edge has notes");
        let clock = thread.response.as_ref().map(|(clock, _)| *clock);
        let is_reset = self.machine.updates.iter().any(|update| Some(update.clock) == clock);
        if is_reset {
            self.progress.due[process as usize] = self.progress.now.clone();
        }
        let line = self.lines.last_mut().expect("the event has a line");
        line.is_due = is_reset && matches!(event, Event::Due | Event::Release);
        line.job = match event {
            Event::Release => Some(Job::Released),
            Event::End => Some(Job::Ended),
            Event::Overrun => Some(Job::Overrun),
            _ => None,
        };
        if matches!(event, Event::End) {
            self.progress.frames[process as usize] = Arc::default();
        }
        match event {
            Event::Due => "job is due".into(),
            Event::Release => "job is released".into(),
            Event::Overrun => "next job is due".into(),
            Event::End if !thread.is_task => "is done".into(),
            Event::End => format!(
                "job ends, response {}",
                &self.progress.now - &self.progress.due[process as usize]
            ),
            _ => {
                self.progress.dispatched.retain(|&task| task != process);
                self.progress.dispatched.push(process);
                match self.progress.announced.replace(process).filter(|&other| other != process) {
                    Some(other) => {
                        format!("preempts {}", self.network.processes[other as usize].name)
                    }
                    None => "gets the processor".into(),
                }
            }
        }
    }

    pub(super) fn resume(&mut self) {
        let Some(task) = self.running().filter(|&task| self.progress.announced != Some(task))
        else {
            return;
        };
        self.progress.announced = Some(task);
        let (_, span) = self.position(task);
        self.add_line(task, span, self.source(span));
        self.lines.last_mut().expect("it was just added").effects.push("resumes".into());
    }

    fn argument(&mut self, argument: &Argument) -> Result<String, Cause> {
        Ok(match argument {
            Argument::Integer(term) => self.machine.term(term)?.to_string(),
            Argument::Written(span) => self.source(*span),
        })
    }
}
