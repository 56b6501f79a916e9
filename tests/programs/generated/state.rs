//! The states of the interpreter.

use super::tree::{Expression, GLOBALS, LOCALS, Place};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct State {
    pub globals: [i64; GLOBALS],
    /// The two global clocks, in ticks. Each stops just past what anything compares it with.
    pub now: i64,
    pub x: i64,
    pub threads: Vec<Thread>,
    /// The thread that is between two waits. Nothing else moves meanwhile.
    pub executing: Option<usize>,
    /// The tasks that have the processor or have been preempted, in the order of their dispatch.
    pub dispatched: Vec<usize>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Thread {
    pub status: Status,
    /// The next instruction, or during a wait, that of the wait.
    pub at: usize,
    /// The thread's own variables come first.
    pub frames: Vec<Frame>,
    pub operands: Vec<i64>,
    pub locks: Vec<usize>,
    /// For a task, the ticks since its last job was due, or since the start.
    pub since_due: i64,
    pub has_started: bool,
}

#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub struct Frame {
    pub procedure: usize,
    pub variables: [i64; LOCALS],
    /// Addresses count through the globals, and then through the variables of the thread's frames.
    pub references: [i64; 2],
    pub return_to: usize,
    pub outer_locks: usize,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Status {
    Executing,
    /// A thread that has to go on before time passes, or a task that needs the processor to.
    Ready,
    Waiting(Timer),
    /// A task that has seen the condition of this branch hold, and needs the processor.
    Woken(usize, Timer),
    /// With the ticks that are left. They count down only while it has the processor.
    Working(i64),
    /// A task that lets others go first, before it takes a lock.
    Yielding,
    /// With the ticks after which the next job is due.
    Idle(i64),
    /// A job is due, and has not been released.
    Late,
    Done,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Timer {
    pub elapsed: i64,
    /// For each branch that is a delay, its bounds in ticks.
    pub bounds: Vec<Option<(i64, i64)>>,
}

impl Timer {
    /// When some delay must have ended.
    pub fn limit(&self) -> Option<i64> {
        self.bounds.iter().flatten().map(|&(_, most)| most).min()
    }
}

pub fn apply(sign: &str, left: i64, right: i64) -> i64 {
    match sign {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "%" => left % right,
        "<?" => left.min(right),
        "==" => (left == right).into(),
        "!=" => (left != right).into(),
        "<" => (left < right).into(),
        "<=" => (left <= right).into(),
        ">" => (left > right).into(),
        ">=" => (left >= right).into(),
        _ => panic!("unknown operator {sign}"),
    }
}

impl Thread {
    pub fn frame(&self) -> &Frame {
        self.frames.last().expect("the thread's own frame stays")
    }

    pub fn address_of_local(&self, at: usize) -> i64 {
        (GLOBALS + (self.frames.len() - 1) * LOCALS + at) as i64
    }
}

impl State {
    pub fn variable(&mut self, thread: usize, address: i64) -> &mut i64 {
        match (address as usize).checked_sub(GLOBALS) {
            None => &mut self.globals[address as usize],
            Some(at) => &mut self.threads[thread].frames[at / LOCALS].variables[at % LOCALS],
        }
    }

    /// The value of a condition of `await`, which has only simple operands.
    pub fn value(&self, thread: usize, expression: &Expression) -> i64 {
        let own = &self.threads[thread];
        let load = |address: i64| match (address as usize).checked_sub(GLOBALS) {
            None => self.globals[address as usize],
            Some(at) => own.frames[at / LOCALS].variables[at % LOCALS],
        };
        match expression {
            Expression::Number(number) => *number,
            Expression::Read(Place::Global(at)) => self.globals[*at],
            Expression::Read(Place::Local(at)) => own.frame().variables[*at],
            Expression::Read(Place::Reference(at)) => load(own.frame().references[*at]),
            Expression::Binary(sign, parts) => {
                apply(sign, self.value(thread, &parts[0]), self.value(thread, &parts[1]))
            }
            _ => panic!("`await` cannot have {expression}"),
        }
    }
}
