//! Follows a run of a program statement by statement, and says what happens in the source's terms.

use std::sync::Arc;

use num_traits::Zero;
use pdta_reference::Time;
use rustc_hash::FxHashMap;

use super::frames::{Frame, assigned_locals};
use super::trace::Step;
use crate::base::text::{one_line, printable};
use crate::base::{Budget, Clock, Error, Span};
use crate::model::code::{Place, Statement, Term};
use crate::model::evaluate::{ClockTests, Machine};
use crate::model::listing::{Activity, Argument, Event, Listing, Note, Origin};
use crate::model::network::{Edge, StackAction};
use crate::model::{Cause, EdgeId, LocationId, Network, StackId};

/// The innermost calls that a line names.
const CALLS: usize = 3;
/// The changes that a line lists.
const CHANGES: usize = 12;

/// One statement of one thread, or one event of the scheduler.
#[derive(Clone, Debug)]
pub(crate) struct Line {
    pub(crate) time: Time,
    pub(crate) process: u32,
    pub(crate) span: Span,
    /// Empty for an event of the scheduler.
    pub(crate) statement: String,
    pub(crate) effects: Vec<String>,
    /// The innermost calls, as `f(2) > g(1)`.
    pub(crate) calls: String,
    /// Whether its statement began in an earlier step.
    pub(crate) is_continued: bool,
    /// The number of calls that are open when it begins.
    pub(crate) depth: usize,
    /// The innermost call of its thread after it.
    pub(crate) frame: Arc<Frame>,
    /// The packed state after it.
    pub(crate) state: Box<[u64]>,
    /// The clocks that it sets.
    pub(crate) clocks: Vec<Clock>,
    /// The task that has the processor after it.
    pub(crate) running: Option<u32>,
    pub(crate) job: Option<Job>,
    /// Whether a job of its task becomes due with it.
    pub(crate) is_due: bool,
}

/// What happens to a task's job.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Job {
    Released,
    Ended,
    /// The next job is due before this one has ended.
    Overrun,
}

impl Line {
    pub(crate) fn is_fault(&self) -> bool {
        self.effects.last().is_some_and(|effect| effect == "fault")
    }

    /// That a wait has ended goes without saying if its thread goes on with the `next` line.
    pub(crate) fn goes_without_saying(&self, next: Option<&Self>) -> bool {
        self.effects == ["ends"] && next.is_some_and(|next| next.process == self.process)
    }
}

/// `f(2) > g(1)`, without the middle of a long chain.
pub(crate) fn call_chain(open: &[String]) -> String {
    const AT_EACH_END: usize = 10;
    if open.len() <= 2 * AT_EACH_END {
        return open.join(" > ");
    }
    let (first, last) = (&open[..AT_EACH_END], &open[open.len() - AT_EACH_END..]);
    format!(
        "{} > ({} more) > {}",
        first.join(" > "),
        open.len() - 2 * AT_EACH_END,
        last.join(" > ")
    )
}

/// How far a run has been followed.
#[derive(Clone)]
pub(crate) struct Progress {
    now: Time,
    /// Packed. While a narrator is at work, its machine has the state.
    state: Vec<u64>,
    saved: FxHashMap<StackId, Vec<Vec<i64>>>,
    /// By process, the calls that have not returned, as `f(2)`. The outermost comes first.
    calls: Vec<Vec<String>>,
    /// By process, its innermost call, and the parameters of the call that it is about to make.
    frames: Vec<Arc<Frame>>,
    entering: Vec<Frame>,
    /// By process, when its last job was due.
    due: Vec<Time>,
    /// The tasks that have been dispatched and have not given up the processor, in that order.
    dispatched: Vec<u32>,
    /// The task that was last said to have the processor.
    announced: Option<u32>,
    /// The process and the statement at which the run has met a fault, and its cause.
    fault: Option<(u32, Span, Cause)>,
}

pub(crate) struct Narrator<'a> {
    network: &'a Network,
    listing: &'a Listing,
    machine: Machine<'a>,
    progress: Progress,
    lines: Vec<Line>,
    purpose: Purpose,
}

/// What the statements at hand are for.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Purpose {
    Source,
    PassingArguments,
    ClearingDeadVariables,
}

impl Progress {
    /// The start of a run, if `network` is that of a program.
    pub(crate) fn start(network: &Network) -> Option<Self> {
        network.listing.as_ref()?;
        let mut state = vec![0; network.words];
        network.cells.iter().for_each(|cell| cell.set(&mut state, cell.initial));
        for location in network.initial_locations().next()? {
            network.move_to(location, &mut state);
        }
        Some(Self {
            now: Time::zero(),
            state,
            saved: FxHashMap::default(),
            calls: vec![Vec::new(); network.processes.len()],
            frames: vec![Arc::default(); network.processes.len()],
            entering: vec![Frame::default(); network.processes.len()],
            due: vec![Time::zero(); network.processes.len()],
            dispatched: Vec::new(),
            announced: None,
            fault: None,
        })
    }
}

impl<'a> Narrator<'a> {
    /// Starts in the initial state, if `network` is that of a program.
    pub(crate) fn new(network: &'a Network, budget: &'a Budget<'a>) -> Option<Self> {
        Progress::start(network).map(|start| Self::resuming(network, start, budget))
    }

    pub(crate) fn resuming(
        network: &'a Network,
        progress: Progress,
        budget: &'a Budget<'a>,
    ) -> Self {
        let listing = network.listing.as_deref().expect("only a program's run has a progress");
        let mut machine = Machine::new(network, budget);
        machine.load(&progress.state);
        Self { network, listing, machine, progress, lines: Vec::new(), purpose: Purpose::Source }
    }

    pub(crate) fn suspend(self) -> Progress {
        Progress { state: self.machine.state, ..self.progress }
    }

    pub(crate) fn now(&self) -> &Time {
        &self.progress.now
    }

    pub(crate) fn calls(&self, process: u32) -> &[String] {
        &self.progress.calls[process as usize]
    }

    pub(crate) fn location(&self, process: u32) -> LocationId {
        let process = &self.network.processes[process as usize];
        process.locations[process.field.get(&self.machine.state) as usize]
    }

    /// What `process` is doing, unless a template has made it, and where in the source.
    pub(crate) fn position(&self, process: u32) -> (Option<Activity>, Span) {
        let location = self.location(process);
        let (activity, span) = match self.progress.fault {
            Some((culprit, span, _)) if culprit == process => (Activity::Executing, span),
            _ => (self.listing.activity(location), self.network.location(location).span),
        };
        (self.listing.thread(process).map(|_| activity), span)
    }

    /// The task that has the processor.
    pub(crate) fn running(&self) -> Option<u32> {
        self.progress.dispatched.last().copied()
    }

    /// The variables that a query can name, with their values.
    pub(crate) fn variables(&self) -> impl Iterator<Item = (String, i64)> {
        let cells = (0..).zip(&self.network.cells);
        let lasting =
            cells.filter(|(_, cell)| self.listing.origins[cell.array as usize] == Origin::Lasting);
        lasting.map(|(id, cell)| (self.network.cell_name(id), cell.get(&self.machine.state)))
    }

    /// The fault that the run has met, with the very statement and the calls around it.
    pub(crate) fn fault(&self) -> Option<Error> {
        let (process, span, cause) = self.progress.fault.as_ref()?;
        let network = self.network;
        let (file, line) = (&network.source.name, network.source.line(*span));
        let name = &network.processes[*process as usize].name;
        let mut lines = vec![cause.text().into(), format!("  by {name} at {file}:{line}")];
        if !self.calls(*process).is_empty() {
            lines.push(format!("  in {}", call_chain(self.calls(*process))));
        }
        Some(Error::Fault(lines.iter().map(|line| printable(line)).collect::<Vec<_>>().join("\n")))
    }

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
                edge.saves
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
                self.machine.restore(&edge.restores, &saved.pop().unwrap_or_default())?;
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

    /// Gives the current line what holds now.
    fn update_line(&mut self) {
        let running = self.running();
        let Some(line) = self.lines.last_mut().filter(|line| line.time == self.progress.now) else {
            return;
        };
        line.state.copy_from_slice(&self.machine.state);
        line.running = running;
        line.frame = Arc::clone(&self.progress.frames[line.process as usize]);
    }

    fn tell(&mut self, edge: &Edge, note: &Note) -> Result<(), Cause> {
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

    fn resume(&mut self) {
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

    /// Runs one statement, and adds what it changes to the current line.
    fn statement(&mut self, edge: &Edge, statement: &Statement) -> Result<(), Cause> {
        let network = self.network;
        let before = self.machine.state.clone();
        let earlier_updates = self.machine.updates.len();
        let slots = self.machine.slots().to_vec();
        self.machine.execute(statement)?;
        let at = edge.process as usize;
        let frame = match self.purpose {
            Purpose::Source => Arc::make_mut(&mut self.progress.frames[at]),
            Purpose::PassingArguments => &mut self.progress.entering[at],
            Purpose::ClearingDeadVariables => return Ok(()),
        };
        let earlier = (&before[..], &slots[..]);
        for (name, value) in
            assigned_locals(network, self.listing, statement, earlier, &self.machine)
        {
            frame.assign(name, value);
        }
        if self.purpose != Purpose::Source {
            return Ok(());
        }
        let mut changes = Vec::new();
        if let Some((name, place)) = self.assigned_local(statement) {
            changes.push(format!("{name}={}", self.machine.term(&Term::Read(place))?));
        } else if before != self.machine.state {
            for (id, cell) in (0..).zip(&network.cells) {
                let value = cell.get(&self.machine.state);
                if value != cell.get(&before)
                    && self.listing.origins[cell.array as usize] != Origin::Generated
                {
                    changes.push(format!("{}={value}", self.own_name(edge, network.cell_name(id))));
                }
            }
        }
        for update in &self.machine.updates[earlier_updates..] {
            if !self.listing.generated_clocks.contains(&update.clock) {
                let from = if update.from == 0 {
                    String::new()
                } else {
                    network.clock_name(update.from) + "+"
                };
                changes.push(format!(
                    "{}={from}{}",
                    self.own_name(edge, network.clock_name(update.clock)),
                    update.offset
                ));
            }
        }
        let span = network.location(edge.source).span;
        changes.into_iter().for_each(|change| self.add_effect(edge, span, change));
        if let Some(line) = self.lines.last_mut() {
            line.clocks.extend(self.machine.updates[earlier_updates..].iter().map(|it| it.clock));
        }
        self.update_line();
        Ok(())
    }

    /// The name and the place of the local integer that `statement` assigns, if it is that simple.
    fn assigned_local(&self, statement: &Statement) -> Option<(String, Place)> {
        let network = self.network;
        let Statement::Assign(place, _) = statement else { return None };
        let name = match place {
            Place::Local(local, index) if self.listing.declared_locals.contains(local) => {
                let array = &network.locals[*local as usize];
                array.member(array.at(network.constant(index)?)?)
            }
            Place::Cell(cell)
                if self.listing.origins[network.cells[*cell as usize].array as usize]
                    == Origin::Local =>
            {
                network.cell_name(*cell).split_once('.')?.1.into()
            }
            _ => return None,
        };
        Some((name, place.clone()))
    }

    /// `name` without the prefix of the process that takes `edge`.
    fn own_name(&self, edge: &Edge, name: String) -> String {
        let process = &self.network.processes[edge.process as usize].name;
        name.strip_prefix(process)
            .and_then(|rest| rest.strip_prefix('.'))
            .map_or(name.clone(), String::from)
    }

    fn source(&self, span: Span) -> String {
        one_line(self.network.text(span).trim_end_matches(';'))
    }

    fn add_line(&mut self, process: u32, span: Span, statement: String) {
        let open = self.calls(process);
        let hidden = open.len().saturating_sub(CALLS);
        let mut names = open[hidden..].to_vec();
        if hidden > 0 {
            names.insert(0, format!("({hidden} more)"));
        }
        let (time, calls) = (self.progress.now.clone(), names.join(" > "));
        let frame = Arc::clone(&self.progress.frames[process as usize]);
        self.lines.push(Line {
            time,
            process,
            span,
            statement,
            effects: Vec::new(),
            calls,
            is_continued: false,
            depth: frame.depth,
            frame,
            state: self.machine.state.as_slice().into(),
            clocks: Vec::new(),
            running: self.running(),
            job: None,
            is_due: false,
        });
    }

    /// A step may begin in the middle of the statement at `span`, which then gets another line.
    fn add_effect(&mut self, edge: &Edge, span: Span, effect: String) {
        if self
            .lines
            .last()
            .is_none_or(|line| line.process != edge.process || line.time != self.progress.now)
        {
            self.add_line(edge.process, span, self.source(span));
            self.lines.last_mut().expect("it was just added").is_continued = true;
        }
        let effects = &mut self.lines.last_mut().expect("there is a line").effects;
        match effects.len() {
            0..CHANGES => effects.push(effect),
            CHANGES => effects.push("…".into()),
            _ => {}
        }
    }
}
