//! Small programs as data, and their text.

use std::fmt::{self, Display, Formatter};

/// Every variable has the values from 0 to this.
pub const MOST: i64 = 2;
/// `g0`, `g1`, and the two members of the array `v`.
pub const GLOBALS: usize = 4;
/// `n`, `k`, and the two members of the array `a`. A procedure also has the references `r` and `s`.
pub const LOCALS: usize = 4;

#[derive(Clone, Debug)]
pub struct Program {
    pub procedures: Vec<Vec<Statement>>,
    pub threads: Vec<Thread>,
}

#[derive(Clone, Debug)]
pub struct Thread {
    pub task: Option<Task>,
    pub body: Vec<Statement>,
}

#[derive(Clone, Copy, Debug)]
pub struct Task {
    pub priority: i64,
    pub period: Option<i64>,
    pub is_sporadic: bool,
    pub offset: i64,
    pub jitter: i64,
}

#[derive(Clone, Debug)]
pub enum Place {
    Global(usize),
    Local(usize),
    GlobalMember(Box<Expression>),
    LocalMember(Box<Expression>),
    Reference(usize),
}

#[derive(Clone, Debug)]
pub enum Expression {
    Number(i64),
    Read(Place),
    Binary(&'static str, Box<[Expression; 2]>),
    Choose(Box<[Expression; 3]>),
    Any(Box<[Expression; 2]>),
    /// A procedure, with the value of `n` and the variables behind `r` and `s`.
    Call(usize, Box<(Expression, [Place; 2])>),
    /// The global clock, compared by `<=` or `>=` with a number. It stands only as a whole test.
    Clock(&'static str, i64),
}

#[derive(Clone, Debug)]
pub enum Wait {
    Delay([Expression; 2]),
    Await(Expression),
    /// Channel 0 is binary, and channel 1 a broadcast.
    Channel {
        channel: usize,
        sends: bool,
    },
}

#[derive(Clone, Debug)]
pub enum Statement {
    Assign(Place, Expression),
    Evaluate(Expression),
    /// Calls the plain function that exchanges two variables.
    Swap([Place; 2]),
    ResetClock,
    If(Expression, Vec<Statement>, Vec<Statement>),
    While(Expression, Vec<Statement>),
    Either(Vec<Vec<Statement>>),
    Wait(Wait),
    First(Vec<(Wait, Vec<Statement>)>),
    Work([Expression; 2]),
    Lock(usize, Vec<Statement>),
    Label(usize, Box<Statement>),
    Assert(Expression),
    Return(Option<Expression>),
}

/// The size of the frame of a procedure, and that of a thread.
pub fn frame_size(procedure: usize) -> i64 {
    10 + procedure as i64
}
pub const THREAD_SIZE: i64 = 100;

impl Display for Place {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Global(at) => write!(out, "g{at}"),
            Self::Local(at) => out.write_str(["n", "k"][*at]),
            Self::GlobalMember(index) => write!(out, "v[{index}]"),
            Self::LocalMember(index) => write!(out, "a[{index}]"),
            Self::Reference(at) => out.write_str(["r", "s"][*at]),
        }
    }
}

impl Display for Expression {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Number(number) => write!(out, "{number}"),
            Self::Read(place) => write!(out, "{place}"),
            Self::Binary(sign, parts) => write!(out, "({} {sign} {})", parts[0], parts[1]),
            Self::Choose(parts) => write!(out, "({} ? {} : {})", parts[0], parts[1], parts[2]),
            Self::Any(ends) => write!(out, "any({}, {})", ends[0], ends[1]),
            Self::Call(procedure, arguments) => {
                let (n, [r, s]) = &**arguments;
                write!(out, "f{procedure}({n}, {r}, {s})")
            }
            Self::Clock(sign, bound) => write!(out, "x {sign} {bound}"),
        }
    }
}

fn interval([least, most]: &[Expression; 2]) -> String {
    match (least, most) {
        (Expression::Number(least), Expression::Number(most)) if least == most => least.to_string(),
        _ => format!("[{least}, {most}]"),
    }
}

impl Display for Wait {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Delay(ends) => write!(out, "delay {};", interval(ends)),
            Self::Await(condition) => write!(out, "await {condition};"),
            Self::Channel { channel, sends } => {
                write!(out, "{}{};", ["c", "b"][*channel], if *sends { '!' } else { '?' })
            }
        }
    }
}

fn lines(block: &[Statement]) -> String {
    let text: String = block.iter().map(|statement| format!("\n{statement}")).collect();
    text.replace('\n', "\n    ") + "\n"
}

impl Display for Statement {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Assign(place, value) => write!(out, "{place} = {value};"),
            Self::Evaluate(call) => write!(out, "{call};"),
            Self::Swap([left, right]) => write!(out, "swap({left}, {right});"),
            Self::ResetClock => out.write_str("x = 0;"),
            Self::If(test, then, otherwise) => {
                write!(out, "if ({test}) {{{}}} else {{{}}}", lines(then), lines(otherwise))
            }
            Self::While(test, body) => write!(out, "while ({test}) {{{}}}", lines(body)),
            Self::Either(branches) => {
                let branches: Vec<_> = branches.iter().map(|branch| lines(branch)).collect();
                write!(out, "either {{{}}}", branches.join("} or {"))
            }
            Self::Wait(wait) => write!(out, "{wait}"),
            Self::First(branches) => {
                let branch = |(wait, rest): &(Wait, Vec<_>)| format!(" {wait}{}", lines(rest));
                write!(
                    out,
                    "first {{{}}}",
                    branches.iter().map(branch).collect::<Vec<_>>().join("} or {")
                )
            }
            Self::Work(ends) => write!(out, "work {};", interval(ends)),
            Self::Lock(resource, body) => write!(out, "lock (m{resource}) {{{}}}", lines(body)),
            Self::Label(label, statement) => write!(out, "l{label}: {statement}"),
            Self::Assert(claim) => write!(out, "assert({claim});"),
            Self::Return(None) => out.write_str("return;"),
            Self::Return(Some(value)) => write!(out, "return {value};"),
        }
    }
}

impl Display for Program {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        writeln!(out, "typedef int[0, {MOST}] small;\nsmall g0, g1, v[2];\nclock now, x;")?;
        writeln!(out, "chan c;\nbroadcast chan b;\nresource m0, m1;")?;
        writeln!(out, "void swap(small &p, small &q) {{ small t = p; p = q; q = t; }}")?;
        for (at, body) in self.procedures.iter().enumerate() {
            write!(out, "small f{at}(small n, small &r, small &s) size {} ", frame_size(at))?;
            writeln!(out, "{{\n    small k, a[2];{}}}", lines(body))?;
        }
        for (at, Thread { task, body }) in self.threads.iter().enumerate() {
            match task {
                None => write!(out, "thread T{at}")?,
                Some(task) => {
                    write!(out, "task T{at} priority {}", task.priority)?;
                    if let Some(period) = task.period {
                        write!(
                            out,
                            " {} {period}",
                            if task.is_sporadic { "sporadic" } else { "period" }
                        )?;
                    }
                    write!(out, " offset {} jitter {}", task.offset, task.jitter)?;
                }
            }
            // In an inner block the variables belong to the frame, and at the top to the thread.
            let (open, close) = if at % 2 == 0 { ("{ {", "} }") } else { ("{", "}") };
            writeln!(
                out,
                " size {THREAD_SIZE} {open}\n    small n, k, a[2];{}{close}",
                lines(body)
            )?;
        }
        Ok(())
    }
}
