//! Why a run can take no further step, in the words of the model.

use std::collections::BTreeSet;

use pdta_reference::{Run, RunError};

use crate::base::Budget;
use crate::base::text::{one_line, shortened};
use crate::evidence::bridge;
use crate::model::code::{Atom, Place, Term};
use crate::model::evaluate::Machine;
use crate::model::network::Edge;
use crate::model::visit::{Part, visit};
use crate::model::{EdgeId, Network};

/// The most blocked steps that are listed, and the most values that are listed for one guard.
const LISTED: usize = 50;
const VALUES: usize = 20;

/// The end of a run, where the model's code can be evaluated.
pub(crate) struct End<'a> {
    pub(crate) network: &'a Network,
    pub(crate) run: &'a Run,
    pub(crate) budget: &'a Budget<'a>,
}

impl End<'_> {
    /// What bounds the delay, and a line for each step that is blocked.
    pub(super) fn obstacles(&self) -> Vec<String> {
        let mut lines = Vec::new();
        match self.run.time_limit() {
            Some((most, RunError::Invariant { location, .. })) => {
                lines.push(format!("the invariant of {location} bounds the delay by {most}"));
            }
            Some((_, other)) => lines.push(self.reason(&[], &other)),
            None => {}
        }
        let blocked = match self.run.blocked() {
            Ok(blocked) => {
                // The table of a program's run ends with what each thread waits for, so the steps
                // of threads are left out here.
                let is_of_thread =
                    |&edge: &usize| self.network.is_thread(self.network.edges[edge].process);
                Vec::from_iter(
                    blocked.filter(|(edges, _)| !edges.iter().all(is_of_thread)).take(LISTED + 1),
                )
            }
            Err(why) => {
                return [lines, vec![format!("the steps cannot be listed: {why}")]].concat();
            }
        };
        for (edges, why) in blocked.iter().take(LISTED) {
            let names = edges.iter().take(10).map(|&edge| self.network.edge_name(edge as EdgeId));
            lines.push(format!(
                "{}: {}",
                Vec::from_iter(names).join(", "),
                self.reason(edges, why)
            ));
        }
        match blocked.len() {
            0 if self.network.listing.is_none() => {
                lines.push("no edge leaves these locations".into())
            }
            count if count > LISTED => lines.push("and more".into()),
            _ => {}
        }
        lines
    }

    /// Why the step of `edges` is blocked, with names in place of the numbers of edges.
    pub(crate) fn reason(&self, edges: &[usize], why: &RunError) -> String {
        let name = |edge: &usize| self.network.edge_name(*edge as EdgeId);
        match why {
            RunError::Guard { edge, why } => {
                let why = self.false_part(&self.network.edges[*edge]).unwrap_or(why.clone());
                match edges.len() {
                    1 => format!("its guard fails: {why}"),
                    _ => format!("the guard of {} fails: {why}", name(edge)),
                }
            }
            RunError::EmptyStack { symbol, .. } => {
                format!("it pops {symbol}, but the stack is empty")
            }
            RunError::WrongSymbol { symbol, top, .. } => {
                format!("it pops {symbol}, but {top} is on top")
            }
            RunError::Age { bound, age, .. } => {
                format!("it needs an age {bound}, but the age is {age}")
            }
            RunError::Alone { edge, partner } => {
                self.lacks_partner(&self.network.edges[*edge], partner)
            }
            RunError::Invariant { .. } => format!("after it, {why}"),
            RunError::Priority { edge } => format!("{} has priority", name(edge)),
            RunError::WeakMemberLeftOut { edge, .. } | RunError::ReceiverLeftOut { edge, .. } => {
                format!("{} would have to join", name(edge))
            }
            RunError::UrgentChannel { edge } => {
                format!("time cannot pass while {} can send on an urgent channel", name(edge))
            }
            _ => why.to_string(),
        }
    }

    fn machine(&self) -> Machine<'_> {
        let mut machine = Machine::new(self.network, self.budget);
        machine.load(&self.network.pack(&bridge::discrete(self.network, self.run.state())));
        machine
    }

    /// The member of its array of channels that `edge` names here, such as `go[2]`.
    pub(super) fn channel(&self, edge: &Edge) -> Option<String> {
        let action = edge.channel.as_ref()?;
        let member = self.machine().channel(action).ok()?;
        Some(self.network.channels[action.channel as usize].array.member(member))
    }

    fn lacks_partner(&self, edge: &Edge, partner: &str) -> String {
        let (Some(action), Some(channel)) = (&edge.channel, self.channel(edge)) else {
            return format!("it waits for {partner}");
        };
        let verb = if action.sends { "receive" } else { "send" };
        let mut text = format!("it waits for a process that can {verb} on {channel}");
        let written = self.network.events[edge.event as usize].trim_end_matches(['!', '?']);
        if written != channel {
            text += &format!("; {written} is {channel} here");
        }
        text
    }

    /// The first part of the guard of `edge` that the integers make false, as it is written, with
    /// the values that it reads.
    pub(crate) fn false_part(&self, edge: &Edge) -> Option<String> {
        let mut machine = self.machine();
        let mut atoms = self.network.written_condition(edge.guard).atoms.iter();
        let (term, span) = atoms.find_map(|(atom, span)| match atom {
            Atom::Integer(term) if machine.term(term) == Ok(0) => Some((term, span)),
            _ => None,
        })?;
        let mut cells = BTreeSet::new();
        visit(
            self.network,
            |code| code.term(term),
            |part| match part {
                Part::Term(Term::Read(Place::Cell(cell))) => cells.extend([*cell]),
                Part::Term(Term::Read(Place::Element(array, index))) => {
                    let array = &self.network.integers[*array as usize];
                    let all = array.first..array.first + array.size;
                    match self.fixed_index(index) {
                        Some(index) => cells.extend(all.skip(index).take(1)),
                        None => cells.extend(all.take(VALUES + 1)),
                    }
                }
                _ => {}
            },
        );
        let integers = &self.run.state().ints;
        let value =
            |&cell: &u32| format!("{}={}", self.network.cell_name(cell), integers[cell as usize]);
        let mut values: Vec<_> = cells.iter().take(VALUES).map(value).collect();
        if cells.len() > VALUES {
            values.push("…".into());
        }
        let written = one_line(self.network.text(*span));
        let with = if values.is_empty() { "" } else { " with " };
        Some(format!("`{}` is false{with}{}", shortened(&written), values.join(" ")))
    }

    /// The value of `index`, unless it depends on the locals of a function.
    fn fixed_index(&self, index: &Term) -> Option<usize> {
        let mut reads_local = false;
        let see = |part| reads_local |= matches!(part, Part::Term(Term::Read(Place::Local(..))));
        visit(self.network, |code| code.term(index), see);
        if reads_local { None } else { self.machine().term(index).ok()?.try_into().ok() }
    }
}
