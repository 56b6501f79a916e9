//! Runs a program in every way, with time that passes in ticks.
//!
//! This follows `docs/programs.md`, and shares nothing with the reader: a frame has real references,
//! no variable is ever dropped, and a preempted task's work really stands still.

mod scheduling;

use std::collections::{BTreeSet, HashSet};

use super::instructions::{Code, Instruction};
use super::state::{Frame, State, Status, Thread, Timer, apply};
use super::tree::{GLOBALS, MOST, Program, THREAD_SIZE, Task, Wait, frame_size};

/// Observations tell times apart up to here.
pub const HORIZON: i64 = 6;
/// No test of the clock `x` has a larger bound.
const LARGEST_TEST: i64 = 3;
/// No generated loop has more statements in one round.
const LONGEST_LOOP: usize = 200;

/// What a query can see of one state.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Observation {
    pub globals: [i64; GLOBALS],
    pub running: Option<usize>,
    pub done: Vec<bool>,
    /// The time, if it is a whole number within the horizon.
    pub now: Option<i64>,
    /// Some thread and one of the labels at which it is, or none.
    pub label: Option<(usize, usize)>,
}

#[derive(Debug, Default)]
pub struct Outcome {
    pub has_fault: bool,
    pub has_deadlock: bool,
    pub observations: BTreeSet<Observation>,
    /// By thread: the largest stack, and for a task with a period, its longest response in ticks.
    pub sizes: Vec<i64>,
    pub responses: Vec<i64>,
}

struct Interpreter<'p> {
    program: &'p Program,
    code: Code,
    /// In one unit of time.
    ticks: i64,
    ceilings: [i64; 2],
    outcome: Outcome,
    successors: Vec<State>,
}

/// `None` if there are more than `most_states`. The search ends at the first fault.
pub fn explore(program: &Program, ticks: i64, most_states: usize) -> Option<Outcome> {
    search(program, ticks, most_states).map(|(interpreter, _)| interpreter.outcome)
}

/// Whether a thread can get into a loop in which it neither waits nor has a choice.
pub fn has_endless_loop(program: &Program, ticks: i64) -> bool {
    let Some((mut interpreter, states)) = search(program, ticks, usize::MAX) else { return false };
    states.iter().any(|start| {
        let mut state = start.clone();
        for _ in 0..LONGEST_LOOP {
            let Some(thread) = state.executing else { return false };
            interpreter.execute(state, thread);
            let Ok([next]) = <[_; 1]>::try_from(std::mem::take(&mut interpreter.successors)) else {
                return false;
            };
            if next == *start {
                return true;
            }
            state = next;
        }
        false
    })
}

fn search(
    program: &Program,
    ticks: i64,
    most_states: usize,
) -> Option<(Interpreter<'_>, HashSet<State>)> {
    let zeros = vec![0; program.threads.len()];
    let outcome = Outcome { sizes: zeros.clone(), responses: zeros, ..Outcome::default() };
    let mut interpreter = Interpreter {
        program,
        code: Code::of(program),
        ticks,
        ceilings: [0; 2],
        outcome,
        successors: Vec::new(),
    };
    interpreter.find_ceilings();
    let mut pending = vec![interpreter.initial()];
    let mut seen: HashSet<_> = pending.iter().cloned().collect();
    while let Some(state) = pending.pop() {
        match state.executing {
            Some(thread) => interpreter.execute(state, thread),
            None => interpreter.rest(&state),
        }
        if interpreter.outcome.has_fault {
            break;
        }
        pending.extend(interpreter.successors.drain(..).filter(|next| seen.insert(next.clone())));
        if seen.len() > most_states {
            return None;
        }
    }
    Some((interpreter, seen))
}

impl Interpreter<'_> {
    fn task(&self, thread: usize) -> Option<Task> {
        self.program.threads[thread].task
    }

    fn find_ceilings(&mut self) {
        let starts =
            [&self.code.procedures[..], &self.code.threads, &[self.code.instructions.len()]]
                .concat();
        for thread in 0..self.program.threads.len() {
            let Some(task) = self.task(thread) else { continue };
            let mut bodies = vec![self.code.procedures.len() + thread];
            let mut next = 0;
            while let Some(&body) = bodies.get(next) {
                for instruction in &self.code.instructions[starts[body]..starts[body + 1]] {
                    match *instruction {
                        Instruction::Lock(at) => {
                            self.ceilings[at] = self.ceilings[at].max(task.priority)
                        }
                        Instruction::Call(callee) if !bodies.contains(&callee) => {
                            bodies.push(callee)
                        }
                        _ => {}
                    }
                }
                next += 1;
            }
        }
    }

    fn fresh(&self, thread: usize, status: Status, since_due: i64) -> Thread {
        let frames = vec![Frame::default()];
        let at = self.code.threads[thread];
        Thread {
            status,
            at,
            frames,
            operands: Vec::new(),
            locks: Vec::new(),
            since_due,
            has_started: false,
        }
    }

    fn initial(&self) -> State {
        let thread = |at| match self.task(at) {
            Some(task) => self.fresh(at, Status::Idle(task.offset * self.ticks), 0),
            None => Thread { has_started: true, ..self.fresh(at, Status::Ready, 0) },
        };
        let threads = (0..self.program.threads.len()).map(thread).collect();
        State {
            globals: [0; GLOBALS],
            now: 0,
            x: 0,
            threads,
            executing: None,
            dispatched: Vec::new(),
        }
    }

    fn observe(&mut self, state: &State) {
        let is_whole = state.now % self.ticks == 0 && state.now <= HORIZON * self.ticks;
        let observation = Observation {
            globals: state.globals,
            running: state.dispatched.last().copied(),
            done: state.threads.iter().map(|thread| thread.status == Status::Done).collect(),
            now: is_whole.then_some(state.now / self.ticks),
            label: None,
        };
        for (at, thread) in state.threads.iter().enumerate() {
            let labels = match (&thread.status, &self.code.instructions[thread.at]) {
                (Status::Executing, Instruction::Between(labels))
                | (Status::Waiting(_) | Status::Woken(..), Instruction::Wait(_, labels))
                | (Status::Working(_), Instruction::Work(labels)) => &labels[..],
                _ => &[],
            };
            for &label in labels {
                self.outcome
                    .observations
                    .insert(Observation { label: Some((at, label)), ..observation.clone() });
            }
            let calls: i64 =
                thread.frames[1..].iter().map(|frame| frame_size(frame.procedure)).sum();
            let size = calls + if thread.has_started { THREAD_SIZE } else { 0 };
            self.outcome.sizes[at] = self.outcome.sizes[at].max(size);
            if !matches!(thread.status, Status::Idle(_) | Status::Done) {
                self.outcome.responses[at] = self.outcome.responses[at].max(thread.since_due);
            }
        }
        self.outcome.observations.insert(observation);
    }

    /// Runs the executing thread up to its next choice, wait or statement.
    fn execute(&mut self, mut state: State, me: usize) {
        if matches!(self.code.instructions[state.threads[me].at], Instruction::Between(_)) {
            self.observe(&state);
        }
        loop {
            let instruction = self.code.instructions[state.threads[me].at].clone();
            if !self.is_simple(&instruction) {
                return self.control(state, me, instruction);
            }
            if self.simple(&mut state, me, &instruction).is_none() {
                self.outcome.has_fault = true;
                return;
            }
            if matches!(self.code.instructions[state.threads[me].at], Instruction::Between(_)) {
                return self.successors.push(state);
            }
        }
    }

    fn is_simple(&self, instruction: &Instruction) -> bool {
        use Instruction::*;
        !matches!(instruction, Any | Either(_) | Wait(..) | Broadcast | Work(_) | Lock(_) | End)
    }

    /// `None` is a fault.
    fn simple(&self, state: &mut State, me: usize, instruction: &Instruction) -> Option<()> {
        let mut operands = std::mem::take(&mut state.threads[me].operands);
        let mut pop = || operands.pop().expect("the operand was pushed");
        let thread = &mut state.threads[me];
        thread.at += 1;
        let member = |index: i64| (0..2).contains(&index).then_some(2 + index);
        let mut result = None;
        match *instruction {
            Instruction::Between(_) => {}
            Instruction::Push(value) => result = Some(value),
            Instruction::Pop => drop(pop()),
            Instruction::Global(at) => result = Some(at as i64),
            Instruction::Local(at) => result = Some(thread.address_of_local(at)),
            Instruction::GlobalMember => result = Some(member(pop())?),
            Instruction::LocalMember => result = Some(thread.address_of_local(0) + member(pop())?),
            Instruction::Reference(at) => result = Some(thread.frame().references[at]),
            Instruction::Load => result = Some(*state.variable(me, pop())),
            Instruction::Store => {
                let value = pop();
                *state.variable(me, pop()) = value;
            }
            Instruction::Swap => {
                let (right, left) = (pop(), pop());
                let value = *state.variable(me, right);
                *state.variable(me, right) = std::mem::replace(state.variable(me, left), value);
            }
            Instruction::CheckRange => {
                result = Some(Some(pop()).filter(|value| (0..=MOST).contains(value))?)
            }
            Instruction::Binary(sign) => {
                let right = pop();
                result = Some(apply(sign, pop(), right));
            }
            Instruction::Clock(sign, bound) => {
                result = Some(apply(sign, state.x, bound * self.ticks))
            }
            Instruction::ResetClock => state.x = 0,
            Instruction::Jump(target) => thread.at = target,
            Instruction::JumpUnless(target) => {
                if pop() == 0 {
                    thread.at = target;
                }
            }
            Instruction::Assert => (pop() != 0).then_some(())?,
            Instruction::Call(procedure) => {
                let (s, r, n) = (pop(), pop(), pop());
                let (return_to, outer_locks) = (thread.at, thread.locks.len());
                thread.frames.push(Frame {
                    procedure,
                    variables: [n, 0, 0, 0],
                    references: [r, s],
                    return_to,
                    outer_locks,
                });
                thread.at = self.code.procedures[procedure];
            }
            Instruction::Return => {
                let frame = thread.frames.pop().expect("a procedure has a frame");
                thread.locks.truncate(frame.outer_locks);
                thread.at = frame.return_to;
            }
            Instruction::Unlock => drop(thread.locks.pop()),
            _ => unreachable!("the others are not simple"),
        }
        operands.extend(result);
        state.threads[me].operands = operands;
        Some(())
    }

    fn control(&mut self, mut state: State, me: usize, instruction: Instruction) {
        let thread = &mut state.threads[me];
        let mut pop = || thread.operands.pop().expect("the operand was pushed");
        let mut then = |state: &State, change: &dyn Fn(&mut Thread)| {
            let mut next = state.clone();
            change(&mut next.threads[me]);
            self.successors.push(next);
        };
        let status = match instruction {
            Instruction::Any => {
                let (most, least) = (pop(), pop());
                for value in least..=most {
                    then(&state, &|thread| {
                        thread.operands.push(value);
                        thread.at += 1;
                    });
                }
                return self.outcome.has_fault |= least > most;
            }
            Instruction::Either(starts) => {
                return starts
                    .into_iter()
                    .for_each(|start| then(&state, &|thread| thread.at = start));
            }
            Instruction::Broadcast => {
                thread.at += 1;
                return self.broadcast(state, 0);
            }
            Instruction::Lock(resource) => {
                if self.may_be_dispatched(&state).is_empty() {
                    state.threads[me].locks.push(resource);
                    state.threads[me].at += 1;
                    return self.successors.push(state);
                }
                Status::Yielding
            }
            Instruction::Work(_) => Status::Working(pop() * self.ticks),
            Instruction::Wait(branches, _) => {
                let mut bounds = vec![None; branches.len()];
                for (at, (wait, _)) in branches.iter().enumerate().rev() {
                    if let Wait::Delay(_) = wait {
                        let (most, least) = (pop(), pop());
                        self.outcome.has_fault |= least > most;
                        bounds[at] = Some((least * self.ticks, most * self.ticks));
                    }
                }
                state.dispatched.retain(|&task| task != me);
                Status::Waiting(Timer { elapsed: 0, bounds })
            }
            _ => {
                let period = self.task(me).and_then(|task| task.period);
                let status =
                    period.map_or(Status::Done, |period| Status::Idle(period * self.ticks));
                state.threads[me] = self.fresh(me, status.clone(), state.threads[me].since_due);
                state.dispatched.retain(|&task| task != me);
                status
            }
        };
        state.threads[me].status = status;
        state.executing = None;
        self.successors.push(state);
    }

    fn branches(&self, state: &State, thread: usize) -> Vec<(Wait, usize)> {
        match (&state.threads[thread].status, &self.code.instructions[state.threads[thread].at]) {
            (Status::Waiting(_) | Status::Woken(..), Instruction::Wait(branches, _)) => {
                branches.clone()
            }
            _ => Vec::new(),
        }
    }

    /// Where `thread` can go on after this action on a channel.
    fn offers(&self, state: &State, thread: usize, wanted: usize, is_sender: bool) -> Vec<usize> {
        let is_waiting = matches!(state.threads[thread].status, Status::Waiting(_));
        let fits = |wait: &Wait| matches!(*wait, Wait::Channel { channel, sends } if channel == wanted && sends == is_sender);
        let branches = self.branches(state, thread).into_iter();
        branches.filter(|(wait, _)| is_waiting && fits(wait)).map(|(_, start)| start).collect()
    }

    /// Each thread from `first` on that listens takes one of its branches.
    fn broadcast(&mut self, state: State, first: usize) {
        let listens = |&thread: &usize| !self.offers(&state, thread, 1, false).is_empty();
        let Some(listener) = (first..state.threads.len()).find(listens) else {
            return self.successors.push(state);
        };
        for start in self.offers(&state, listener, 1, false) {
            self.broadcast(made_ready(&state, listener, start), listener + 1);
        }
    }
}

fn made_ready(state: &State, thread: usize, start: usize) -> State {
    let mut next = state.clone();
    (next.threads[thread].status, next.threads[thread].at) = (Status::Ready, start);
    next
}

fn executing(state: &State, thread: usize, start: usize) -> State {
    let mut next = state.clone();
    (next.threads[thread].status, next.threads[thread].at) = (Status::Executing, start);
    next.executing = Some(thread);
    next
}
