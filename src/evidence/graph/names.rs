//! The words for states, zones and transitions, all taken from the user's model.

use std::fmt;

use super::constraints;
use super::record::{Kind, Link, Record, Scope, ShownZone};
use crate::analysis::{StackStep, Symbol};
use crate::base::text::one_line;
use crate::model::code::{ClockPlace, Condition, Statement, Term};
use crate::model::listing::{Event, Note};
use crate::model::network::{Edge, StackAction};
use crate::model::{Comparison, Discrete, EdgeId, LocationId, Network};
use crate::search::{NodeId, RootId};
use crate::space::{StateId, TransitionId};

impl fmt::Display for NodeId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "n{}", self.0)
    }
}

/// A root's name has a capital, since the paper's own models have locations `r1`, `r2` and so on.
impl fmt::Display for RootId {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(out, "R{}", self.0)
    }
}

/// Joins `parts` until the text is `longest` bytes long, and marks what is left out.
pub(crate) fn joined(
    parts: impl Iterator<Item = String>,
    separator: &str,
    longest: usize,
) -> String {
    let mut text = String::new();
    for part in parts {
        text += if text.is_empty() { "" } else { separator };
        if text.len() >= longest {
            return text + "…";
        }
        text += &part;
    }
    text
}

fn sign_of(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Less => "<",
        Comparison::AtMost => "<=",
        Comparison::Equal => "==",
        Comparison::Unequal => "!=",
        Comparison::AtLeast => ">=",
        Comparison::Greater => ">",
    }
}

impl Network {
    /// `P:q`, or `q` where there is only one process.
    pub(crate) fn place_name(&self, location: LocationId) -> String {
        match self.processes.len() {
            1 => self.short_location_name(location).into(),
            _ => self.location_name(location),
        }
    }

    pub(crate) fn location_in(&self, process: usize, state: &[u64]) -> LocationId {
        let process = &self.processes[process];
        process.locations[process.field.get(state) as usize]
    }

    /// Empty for the silent event `tau`.
    pub(crate) fn event_name(&self, edge: &Edge) -> &str {
        Some(&*self.events[edge.event as usize]).filter(|&name| name != "tau").unwrap_or("")
    }

    /// The edge that sends, or else the first.
    pub(crate) fn leader(&self, edges: &[EdgeId]) -> Option<&Edge> {
        let mut all = edges.iter().map(|&id| self.edge(id));
        all.clone().find(|edge| edge.channel.as_ref().is_some_and(|on| on.sends)).or(all.next())
    }

    /// `push f(3, 8)`, or `pop a<=4` with `ages`. `saved` may be left empty.
    pub(crate) fn action_text(&self, edge: &Edge, saved: &[i64], ages: bool) -> Option<String> {
        match edge.stack {
            StackAction::None => None,
            StackAction::Push { symbol } => {
                Some(format!("{} {}", self.action_word(edge), self.symbol_name(symbol, saved)))
            }
            StackAction::Pop { symbol, age } => {
                let bounds = self.age_bounds[age as usize].iter().filter(|_| ages);
                let bounds = bounds.map(|&(sign, value)| format!("{}{value}", sign_of(sign)));
                Some(format!(
                    "{} {}{}",
                    self.action_word(edge),
                    self.symbol_name(symbol, saved),
                    joined(bounds, ",", 200)
                ))
            }
        }
    }

    /// The atoms of a guard or an invariant, as they are written.
    pub(crate) fn condition_text(&self, condition: &Condition) -> String {
        let mut spans: Vec<_> = condition.atoms.iter().map(|(_, span)| self.text(*span)).collect();
        spans.dedup();
        joined(spans.into_iter().map(String::from), " && ", 200)
    }

    /// `P:q0→q1` for each of the edges of a step.
    pub(crate) fn route(&self, edges: &[EdgeId]) -> String {
        let route = |&id: &EdgeId| {
            let edge = self.edge(id);
            format!("{}→{}", self.place_name(edge.source), self.short_location_name(edge.target))
        };
        joined(edges.iter().map(route), " ", 200)
    }

    /// The guards of a step as they are written, and its plain resets: `x>=1, x:=0`.
    pub(crate) fn conditions_of(&self, edges: &[EdgeId]) -> String {
        let edges = edges.iter().map(|&id| self.edge(id));
        let atoms = edges.clone().flat_map(|edge| &self.guard(edge).atoms);
        let reset = |statement: &Statement| {
            let Statement::AssignClock(set) = statement else { return None };
            match (&set.clock, &set.offset) {
                (ClockPlace::Fixed(clock), Term::Constant(value)) if set.from.is_zero() => {
                    Some(format!("{}:={value}", self.clock_name(*clock)))
                }
                _ => None,
            }
        };
        let resets = edges.flat_map(|edge| &self.program(edge).statements).filter_map(reset);
        joined(atoms.map(|(_, span)| self.text(*span).into()).chain(resets), ", ", 200)
    }

    /// A step in one row: `q0→q1 push a`. A process that takes part but stays where it is comes
    /// last, by its name. With `ages`, a pop has its bounds.
    pub(crate) fn step_text(
        &self,
        edges: &[EdgeId],
        saved: &dyn Fn(&Edge) -> Vec<i64>,
        ages: bool,
    ) -> String {
        if edges.iter().any(|&id| self.is_thread(self.edge(id).process)) {
            let acting = edges.iter().filter(|&&id| !self.is_auxiliary(id));
            return joined(acting.map(|&id| self.source_step_text(id)), ", with ", 200);
        }
        let is_loop = |&id: &EdgeId| self.edge(id).source == self.edge(id).target;
        let (loops, moving): (Vec<_>, Vec<_>) =
            edges.iter().partition(|id| is_loop(id) && !edges.iter().all(is_loop));
        let mut text = self.route(&moving);
        for action in edges
            .iter()
            .map(|&id| self.edge(id))
            .filter_map(|edge| self.action_text(edge, &saved(edge), ages))
        {
            text += &format!(" {action}");
        }
        let others =
            loops.iter().map(|&id| self.processes[self.edge(id).process as usize].name.clone());
        if loops.is_empty() { text } else { format!("{text} with {}", joined(others, ", ", 200)) }
    }

    /// What an edge of a program is about to do: `Main 7: n++; 8: delay 1`.
    fn source_step_text(&self, id: EdgeId) -> String {
        let process = self.edge(id).process;
        let Some(listing) = self.listing.as_ref().filter(|_| self.is_thread(process)) else {
            return self.route(&[id]);
        };
        let told = |note: &Note| {
            let statement = || {
                format!(
                    "{}: {}",
                    self.source.line(note.span),
                    one_line(self.text(note.span).trim_end_matches(';'))
                )
            };
            Some(match &note.event {
                Event::Statement | Event::Condition(_) | Event::Label => statement(),
                Event::WaitEnds => statement() + " ends",
                Event::Test(holds) => holds.to_string(),
                Event::Work(Term::Constant(amount)) => format!("works for {amount}"),
                Event::Return(_) => "returns".into(),
                Event::Due => "job is due".into(),
                Event::Release => "job is released".into(),
                Event::Dispatch => "gets the processor".into(),
                Event::End => "ends".into(),
                Event::Overrun => "overruns".into(),
                Event::Enter | Event::Call(..) | Event::Work(_) | Event::Cleanup => return None,
            })
        };
        let notes = joined(listing.notes(id).iter().filter_map(told), "; ", 200);
        format!("{} {notes}", self.processes[process as usize].name)
    }

    /// The events of a step, and its guards and resets: `on call: x>=1, x:=0`.
    pub(crate) fn details_of(&self, edges: &[EdgeId]) -> String {
        if edges.iter().any(|&id| self.is_thread(self.edge(id).process)) {
            // The guards of a program's step are generated, and `step_text` has its statements.
            return String::new();
        }
        let mut events: Vec<_> =
            edges.iter().map(|&id| self.events[self.edge(id).event as usize].clone()).collect();
        events.dedup();
        match (joined(events.into_iter(), ", ", 200), self.conditions_of(edges)) {
            (events, _) if events.is_empty() => events,
            (events, conditions) if conditions.is_empty() => format!("on {events}"),
            (events, conditions) => format!("on {events}: {conditions}"),
        }
    }

    /// `q`, or `⟨q,r⟩ i=3`: the locations in the order of the processes, and the integers.
    /// In a large network, `q×3` stands for three neighbours in locations of that name.
    pub(crate) fn state_text(&self, state: &Discrete, longest: usize) -> String {
        let name = |&id: &LocationId| self.short_location_name(id);
        let is_large = state.locations.len() > 5;
        let runs = state.locations.chunk_by(|a, b| is_large && name(a) == name(b));
        let names = runs.map(|run| match run {
            [only] => name(only).into(),
            _ => format!("{}×{}", name(&run[0]), run.len()),
        });
        let places = match joined(names, ",", longest) {
            only if self.processes.len() == 1 => only,
            all => format!("⟨{all}⟩"),
        };
        let values = (0..)
            .zip(&state.integers)
            .map(|(cell, value)| format!("{}={value}", self.cell_name(cell)));
        joined([places].into_iter().chain(values), " ", longest)
    }
}

impl Scope {
    /// The constraints of a zone with this scope, and a note on it.
    pub(crate) fn qualify(self, constraints: String) -> String {
        match self {
            Self::Partial if constraints.is_empty() => "depends on the caller".into(),
            _ if constraints.is_empty() => "true".into(),
            Self::Exact => constraints,
            Self::Covering => constraints + " (also covers other values)",
            Self::FirstCaller => constraints + " (for the first caller)",
            Self::Partial => constraints + " (the rest depends on the caller)",
        }
    }
}

impl Record {
    pub(crate) fn state_text(&self, state: StateId, longest: usize) -> String {
        let text = self.network().state_text(&self.network().unpack(self.packed(state)), longest);
        self.with_written_stacks(text, state)
    }

    /// `text`, followed by the written-out stacks of `state` that are not empty.
    pub(crate) fn with_written_stacks(&self, text: String, state: StateId) -> String {
        match self.written_stacks(state).filter(|written| !written.text.is_empty()) {
            Some(written) => format!("{text} {}", written.text),
            None => text,
        }
    }

    /// The edges of a transition in one row, with the values that it pushes or pops.
    pub(crate) fn move_text(&self, transition: TransitionId) -> String {
        let transition = self.transition(transition);
        self.network().step_text(
            &transition.edges,
            &|edge| edge.stack.symbol().map_or(Vec::new(), |it| transition.values_of(it).to_vec()),
            self.options.ages,
        )
    }

    /// The minimal constraints of a zone, or `true` if it has none, with a note if the zone is not
    /// exact.
    pub(crate) fn zone_text(
        &self,
        ShownZone { zone, scope }: &ShownZone,
        longest: usize,
    ) -> String {
        scope.qualify(joined(constraints::minimal(zone, &self.clocks), ", ", longest))
    }

    pub(crate) fn symbol_name(&self, symbol: Symbol) -> String {
        self.ages.symbol_name(self.network(), symbol)
    }

    /// `push a` or `pop f(3, 8)`. With ages, the symbol is followed by the age bounds that its pop
    /// will have to meet.
    pub(crate) fn stack_text(&self, transition: TransitionId) -> Option<String> {
        let transition = self.transition(transition);
        let network = self.network();
        let written = transition.written().iter().map(|written| written.step);
        let mut texts = Vec::new();
        for step in [transition.stack].into_iter().chain(written) {
            let (action, symbol) = match step {
                StackStep::None => continue,
                StackStep::Push(symbol) => ("push", symbol),
                StackStep::Pop(symbol) => ("pop", symbol),
            };
            let owner = network.owner_prefix(network.stack_of_symbol(symbol.name), ':');
            let name = network.symbol_name(symbol.name, transition.values_of(symbol.name));
            let with_bounds = self.symbol_name(symbol);
            let age_bounds = &with_bounds[network.symbols[symbol.name as usize].len()..];
            texts.push(format!("{action} {owner}{name}{age_bounds}"));
        }
        (!texts.is_empty()).then(|| texts.join(", "))
    }

    /// A link in a few words: its stack action, or else who takes which event.
    pub(crate) fn link_text(&self, link: Link) -> String {
        let Some(transition) = self.transition_of(link) else { return "covered by".into() };
        let (network, edges) = (self.network(), &self.transition(transition).edges);
        let event = |&id: &EdgeId| {
            let edge = network.edge(id);
            let event = &network.events[edge.event as usize];
            match &network.processes[..] {
                [_] => event.clone(),
                all => format!("{}@{event}", all[edge.process as usize].name),
            }
        };
        match self.stack_text(transition) {
            Some(push) if link.kind == Kind::Summary => push + " … pop",
            Some(action) => action,
            // The channel comes first, so that it still shows when a label is cut short.
            None if network.is_uppaal && !edges.is_empty() => {
                let process =
                    |&id| network.processes[network.edge(id).process as usize].name.clone();
                let channel = network.event_name(network.edge(edges[0]));
                let processes = joined(edges.iter().map(process), ",", 200);
                format!("{channel} {processes}").trim_start().into()
            }
            None => joined(edges.iter().map(event), ",", 200),
        }
    }

    /// The guards and resets along a link that is a single transition.
    pub(crate) fn link_conditions(&self, link: Link) -> String {
        let transition = self.transition_of(link).filter(|_| link.kind != Kind::Summary);
        transition
            .map_or_else(String::new, |id| self.network().conditions_of(&self.transition(id).edges))
    }
}
