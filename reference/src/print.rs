//! Names for messages, and a model as the text of a TChecker file.

use std::fmt::{self, Display, Formatter};

use crate::State;
use crate::model::{Atom, Cell, Comparison, Edge, Model, Operator, StackAction, Statement, Term};

fn cell_names(name: &str, size: usize) -> impl Iterator<Item = String> {
    (0..size).map(move |i| if size == 1 { name.to_owned() } else { format!("{name}[{i}]") })
}

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

impl Model {
    /// The name of each clock, in the order of [`Run::clocks`](crate::Run::clocks).
    pub fn clock_names(&self) -> Vec<String> {
        self.clocks.iter().flat_map(|array| cell_names(&array.name, array.size)).collect()
    }

    /// The name of each integer, in the order of [`State::ints`].
    pub fn int_names(&self) -> Vec<String> {
        self.ints.iter().flat_map(|array| cell_names(&array.name, array.size)).collect()
    }

    /// A state of this model as text, such as `P:idle Q:busy n=2`.
    ///
    /// # Panics
    /// If the state names a location that the model lacks.
    pub fn describe(&self, state: &State) -> String {
        let locations = state.locations.iter().enumerate().map(|(p, &l)| self.location_name(p, l));
        let ints = self.int_names().into_iter().zip(&state.ints).map(|(n, v)| format!("{n}={v}"));
        joined(locations.chain(ints), " ")
    }

    pub(crate) fn location_name(&self, process: usize, location: usize) -> String {
        let process = &self.processes[process];
        format!("{}:{}", process.name, process.locations[location].name)
    }
}

impl Display for Comparison {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Lt => "<",
            Self::Le => "<=",
            Self::Eq => "==",
            Self::Ne => "!=",
            Self::Ge => ">=",
            Self::Gt => ">",
        })
    }
}

impl Display for Operator {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        f.write_str(match self {
            Self::Add => "+",
            Self::Subtract => "-",
            Self::Multiply => "*",
            Self::Divide => "/",
            Self::Remainder => "%",
        })
    }
}

/// The model as a file; a malformed one as a comment that says so. Local `n` is named `local_n`,
/// and must be declared before its first use.
impl Display for Model {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if let Err(refusal) = self.validate() {
            return writeln!(f, "# {refusal}");
        }
        writeln!(f, "system:{}", self.name)?;
        self.clocks.iter().try_for_each(|c| writeln!(f, "clock:{}:{}", c.size, c.name))?;
        for i in &self.ints {
            writeln!(f, "int:{}:{}:{}:{}:{}", i.size, i.min, i.max, i.initial, i.name)?;
        }
        self.events.iter().try_for_each(|event| writeln!(f, "event:{event}"))?;
        let printer = Printer { model: self, locals: &[] };
        for process in &self.processes {
            writeln!(f, "process:{}", process.name)?;
            for l in &process.locations {
                let attributes = attributes([
                    ("initial", l.initial.then(String::new)),
                    ("committed", l.committed.then(String::new)),
                    ("urgent", l.urgent.then(String::new)),
                    ("invariant", (!l.invariant.is_empty()).then(|| printer.atoms(&l.invariant))),
                    ("labels", (!l.labels.is_empty()).then(|| l.labels.join(","))),
                ]);
                writeln!(f, "location:{}:{}{attributes}", process.name, l.name)?;
            }
        }
        for edge in &self.edges {
            writeln!(f, "{}", Printer { model: self, locals: &edge.locals }.edge(edge))?;
        }
        for sync in &self.syncs {
            let members = sync.iter().map(|member| {
                let (process, event) =
                    (&self.processes[member.process], &self.events[member.event]);
                format!("{}@{event}{}", process.name, if member.weak { "?" } else { "" })
            });
            writeln!(f, "sync:{}", joined(members, ":"))?;
        }
        Ok(())
    }
}

fn attributes<const N: usize>(pairs: [(&str, Option<String>); N]) -> String {
    let present = pairs.into_iter().filter_map(|(key, value)| Some(format!("{key}:{}", value?)));
    format!("{{{}}}", joined(present, " : "))
}

struct Printer<'a> {
    model: &'a Model,
    locals: &'a [usize],
}

impl Printer<'_> {
    fn edge(&self, edge: &Edge) -> String {
        let (model, process) = (self.model, &self.model.processes[edge.process]);
        let attributes = attributes([
            ("provided", (!edge.guard.is_empty()).then(|| self.atoms(&edge.guard))),
            ("do", (!edge.statements.is_empty()).then(|| self.block(&edge.statements))),
        ]);
        let stack = match &edge.stack {
            StackAction::None => String::new(),
            StackAction::Push(symbol) => format!("[push:{}]", model.symbols[*symbol]),
            StackAction::Pop(symbol, bounds) => {
                let name = &model.symbols[*symbol];
                let ages = joined(bounds.iter().map(|(op, c)| format!("{name}{op}{c}")), " && ");
                format!("[pop:{}]", if bounds.is_empty() { name } else { &ages })
            }
        };
        let source = model.location_name(edge.process, edge.source);
        let (target, event) = (&process.locations[edge.target].name, &model.events[edge.event]);
        format!("edge:{source}:{target}:{event}{attributes}{stack}")
    }

    fn cell(&self, name: &str, size: usize, cell: &Cell) -> String {
        match *cell.index {
            Term::Constant(0) if size == 1 => name.to_owned(),
            ref index => format!("{name}[{}]", self.term(index)),
        }
    }

    fn clock(&self, cell: &Cell) -> String {
        self.cell(&self.model.clocks[cell.array].name, self.model.clocks[cell.array].size, cell)
    }

    fn int(&self, cell: &Cell) -> String {
        self.cell(&self.model.ints[cell.array].name, self.model.ints[cell.array].size, cell)
    }

    fn local(&self, cell: &Cell) -> String {
        self.cell(&format!("local_{}", cell.array), self.locals[cell.array], cell)
    }

    /// `term`, in brackets unless it binds at least as tightly as `level`.
    fn operand(&self, term: &Term, level: u8) -> String {
        if binding(term) >= level { self.term(term) } else { format!("({})", self.term(term)) }
    }

    fn term(&self, term: &Term) -> String {
        let infix = |a, op: &dyn Display, b| {
            let level = binding(term);
            format!("{}{op}{}", self.operand(a, level), self.operand(b, level + 1))
        };
        match term {
            Term::Constant(value) => value.to_string(),
            Term::Int(cell) => self.int(cell),
            Term::Local(cell) => self.local(cell),
            Term::Negate(a) => format!("-{}", self.operand(a, TIGHTEST)),
            Term::Not(a) => format!("!{}", self.operand(a, TIGHTEST)),
            Term::Arithmetic(a, op, b) => infix(a, op, b),
            Term::Compare(a, op, b) => {
                format!("{}{op}{}", self.operand(a, SUM), self.operand(b, SUM))
            }
            Term::And(a, b) => infix(a, &" && ", b),
            Term::If(c, a, b) => {
                format!("(if {} then {} else {})", self.term(c), self.term(a), self.term(b))
            }
        }
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        let atom = |atom: &Atom| match atom {
            Atom::Int(term) => self.term(term),
            Atom::Clock(x, op, c) => format!("{}{op}{}", self.clock(x), self.operand(c, SUM)),
            Atom::Diagonal(x, y, op, c) => {
                format!("{}-{}{op}{}", self.clock(x), self.clock(y), self.operand(c, SUM))
            }
        };
        joined(atoms.iter().map(atom), " && ")
    }

    fn block(&self, statements: &[Statement]) -> String {
        if statements.is_empty() {
            return "nop".into();
        }
        joined(statements.iter().map(|statement| self.statement(statement)), "; ")
    }

    fn statement(&self, statement: &Statement) -> String {
        match statement {
            Statement::SetInt(cell, term) => format!("{}={}", self.int(cell), self.term(term)),
            Statement::Declare(n) if self.locals[*n] == 1 => format!("local local_{n}"),
            Statement::Declare(n) => format!("local local_{n}[{}]", self.locals[*n]),
            Statement::SetLocal(cell, term) => format!("{}={}", self.local(cell), self.term(term)),
            Statement::SetClock(x, term) => format!("{}={}", self.clock(x), self.term(term)),
            Statement::CopyClock(x, y, term) => {
                let (x, y) = (self.clock(x), self.clock(y));
                match term {
                    Term::Constant(0) => format!("{x}={y}"),
                    Term::Constant(negative @ ..0) => format!("{x}={y}{negative}"),
                    // `tck-reach` takes the offset only in front.
                    _ => format!("{x}={}+{y}", self.operand(term, SUM + 1)),
                }
            }
            Statement::If(c, a, b) if b.is_empty() => {
                format!("if {} then {} end", self.term(c), self.block(a))
            }
            Statement::If(c, a, b) => {
                format!("if {} then {} else {} end", self.term(c), self.block(a), self.block(b))
            }
            Statement::While(c, body) => {
                format!("while {} do {} end", self.term(c), self.block(body))
            }
        }
    }
}

const SUM: u8 = 2;
const TIGHTEST: u8 = 4;

fn binding(term: &Term) -> u8 {
    match term {
        Term::And(..) => 0,
        Term::Compare(..) | Term::Not(_) => 1,
        Term::Arithmetic(_, Operator::Add | Operator::Subtract, _) => SUM,
        Term::Constant(..0) | Term::Negate(_) => SUM,
        Term::Arithmetic(..) => SUM + 1,
        Term::Constant(_) | Term::Int(_) | Term::Local(_) | Term::If(..) => TIGHTEST,
    }
}
