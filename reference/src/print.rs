//! Names for messages, a model as a TChecker file, and a query in UPPAAL's notation.

use std::fmt::{self, Display, Formatter};

use crate::model::{Atom, Cell, Comparison, Edge, Model, Operator, StackAction, Statement, Term};
use crate::query::{Count, Extremum, Formula, Measure, Query, Unit};
use crate::state::State;

/// The name of cell `i` of an array, which may list the `names` of its cells.
pub(crate) fn cell_name(name: &str, size: usize, names: &[String], i: usize) -> String {
    match names.get(i) {
        Some(name) => name.clone(),
        None if size == 1 => name.to_owned(),
        None => format!("{name}[{i}]"),
    }
}

fn cell_names(name: &str, size: usize, names: &[String]) -> impl Iterator<Item = String> {
    (0..size).map(move |i| cell_name(name, size, names, i))
}

fn joined(parts: impl IntoIterator<Item = String>, separator: &str) -> String {
    Vec::from_iter(parts).join(separator)
}

impl Model {
    /// The name of each clock, in the order of [`Run::clocks`](crate::Run::clocks).
    pub fn clock_names(&self) -> Vec<String> {
        self.clocks.iter().flat_map(|a| cell_names(&a.name, a.size, &a.names)).collect()
    }

    /// The name of each integer, in the order of [`State::ints`].
    pub fn int_names(&self) -> Vec<String> {
        self.ints.iter().flat_map(|a| cell_names(&a.name, a.size, &a.names)).collect()
    }

    /// A state of this model as text, such as `P:idle Q:busy n=2`.
    ///
    /// # Panics
    /// If the state names a location that the model lacks.
    pub fn describe(&self, state: &State) -> String {
        joined(self.parts(state), " ")
    }

    fn parts(&self, state: &State) -> impl Iterator<Item = String> {
        let locations = state.locations.iter().enumerate().map(|(p, &l)| self.location_name(p, l));
        let names = self.ints.iter().flat_map(|a| cell_names(&a.name, a.size, &a.names));
        locations.chain(names.zip(&state.ints).map(|(name, value)| format!("{name}={value}")))
    }

    /// Why a condition fails on its integers. A large state is cut short.
    pub(crate) fn false_in(&self, state: &State) -> String {
        let mut parts = Vec::from_iter(self.parts(state).take(41));
        if let Some(excess) = parts.get_mut(40) {
            *excess = "…".into();
        }
        format!("it is false in {}", parts.join(" "))
    }

    pub(crate) fn location_name(&self, process: usize, location: usize) -> String {
        let process = &self.processes[process];
        let separator = if self.dotted_names { '.' } else { ':' };
        format!("{}{separator}{}", process.name, process.locations[location].name)
    }

    /// A query about this model, as `pdta query` reads it. A malformed query is printed as a
    /// comment.
    pub fn query_text(&self, query: &Query) -> String {
        match self.validate_query(query) {
            Ok(()) => Printer { model: self, locals: &[], uppaal: true }.query(query),
            Err(refusal) => format!("// {refusal}"),
        }
    }

    /// The features of the model that a TChecker file cannot declare.
    fn beyond_tchecker(&self) -> Option<&'static str> {
        let has_priorities = self.processes.iter().any(|process| process.priority != 0);
        [
            (!self.channels.is_empty(), "channels"),
            (!self.functions.is_empty(), "functions"),
            (has_priorities, "priorities"),
            (self.ints.iter().any(|array| !array.initials.is_empty()), "initial values by cell"),
            (
                self.clocks.iter().any(|array| !array.initials.is_empty()),
                "initial values of clocks",
            ),
            (self.has_stopwatches(), "stopwatches"),
        ]
        .into_iter()
        .find_map(|(has, what)| has.then_some(what))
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
            Self::BitAnd => "&",
            Self::BitOr => "|",
            Self::BitXor => "^",
            Self::ShiftLeft => "<<",
            Self::ShiftRight => ">>",
            Self::Min => "<?",
            Self::Max => ">?",
        })
    }
}

/// The model as a TChecker file. A malformed model is printed as a comment that names the defect.
/// Local `n` is named `local_n`, and must be declared before its first use. What the format lacks,
/// such as a channel or a call, is written so that no reader accepts it.
impl Display for Model {
    fn fmt(&self, f: &mut Formatter) -> fmt::Result {
        if let Err(refusal) = self.validate() {
            return writeln!(f, "# {refusal}");
        }
        if let Some(what) = self.beyond_tchecker() {
            return writeln!(f, "# the model has {what}, which a TChecker file cannot declare");
        }
        writeln!(f, "system:{}", self.name)?;
        self.clocks.iter().try_for_each(|c| writeln!(f, "clock:{}:{}", c.size, c.name))?;
        for i in &self.ints {
            writeln!(f, "int:{}:{}:{}:{}:{}", i.size, i.min, i.max, i.initial, i.name)?;
        }
        self.events.iter().try_for_each(|event| writeln!(f, "event:{event}"))?;
        let printer = Printer { model: self, locals: &[], uppaal: false };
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
            writeln!(f, "{}", Printer { locals: &edge.locals, ..printer }.edge(edge))?;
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
    /// Whether terms are in UPPAAL's notation.
    uppaal: bool,
}

impl Printer<'_> {
    fn edge(&self, edge: &Edge) -> String {
        let (model, process) = (self.model, &self.model.processes[edge.process]);
        let attributes = attributes([
            ("provided", (!edge.guard.is_empty()).then(|| self.atoms(&edge.guard))),
            ("do", (!edge.statements.is_empty()).then(|| self.block(&edge.statements))),
        ]);
        let values = |values: Vec<String>| match values[..] {
            [] => String::new(),
            _ => format!("({})", values.join(", ")),
        };
        let local = if edge.local { "local " } else { "" };
        let stack = match &edge.stack {
            StackAction::None => String::new(),
            StackAction::Push(symbol) => {
                let saves = values(edge.saves.iter().map(|term| self.term(term)).collect());
                let size = edge.size.map(|size| format!(" size {size}")).unwrap_or_default();
                format!("[{local}push:{}{saves}{size}]", model.symbols[*symbol])
            }
            StackAction::Pop(symbol, bounds) => {
                let name = &model.symbols[*symbol];
                let place = |cell: &Option<Cell>| cell.as_ref().map_or("_".into(), |c| self.int(c));
                let restores = values(edge.restores.iter().map(place).collect());
                let ages = bounds.iter().map(|(op, c)| format!("{op}{c}"));
                format!("[{local}pop:{name}{restores}{}]", joined(ages, &format!(" && {name}")))
            }
        };
        let source = format!("{}:{}", process.name, process.locations[edge.source].name);
        let (target, event) = (&process.locations[edge.target].name, &model.events[edge.event]);
        format!("edge:{source}:{target}:{event}{attributes}{stack}")
    }

    fn sum(&self, sum: &[Count]) -> String {
        let counts = sum.iter().map(|&(stack, unit)| {
            let stack = self.model.stack_name(stack);
            match unit {
                Unit::Depth => format!("{stack}.depth"),
                Unit::Size => format!("{stack}.size"),
                Unit::Symbol(symbol) => format!("{stack}.has({})", self.model.symbols[symbol]),
            }
        });
        if sum.is_empty() { "0".into() } else { joined(counts, " + ") }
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

    fn temporary(&self, cell: &Cell) -> String {
        format!("<temporary {}>[{}]", cell.array, self.term(&cell.index))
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
            Term::Arithmetic(a, op, b) if binding(term) == TIGHTEST => {
                format!("({} {op} {})", self.operand(a, TIGHTEST), self.operand(b, TIGHTEST))
            }
            Term::Arithmetic(a, op, b) => infix(a, op, b),
            Term::Compare(a, op, b) => {
                format!("{}{op}{}", self.operand(a, SUM), self.operand(b, SUM))
            }
            Term::And(a, b) => infix(a, &" && ", b),
            Term::Or(a, b) => infix(a, &" || ", b),
            Term::If(c, a, b) if self.uppaal => {
                format!("({} ? {} : {})", self.term(c), self.term(a), self.term(b))
            }
            Term::If(c, a, b) => {
                format!("(if {} then {} else {})", self.term(c), self.term(a), self.term(b))
            }
            Term::At(process, location) => {
                let process = &self.model.processes[*process];
                format!("{}.{}", process.name, process.locations[*location].name)
            }
            Term::Label(label) => label.clone(),
            Term::Table(entries, index) => format!("<{entries:?}>[{}]", self.term(index)),
            Term::Within(a, range) => format!("<{} in {}..{}>", self.term(a), range.min, range.max),
            Term::Temporary(cell) => self.temporary(cell),
            Term::After(statements, a) => format!("<{}; {}>", self.block(statements), self.term(a)),
        }
    }

    fn clock_test(&self, x: &Cell, y: Option<&Cell>, op: Comparison, bound: &Term) -> String {
        let minus = y.map_or(String::new(), |y| format!("-{}", self.clock(y)));
        format!("{}{minus}{op}{}", self.clock(x), self.operand(bound, SUM))
    }

    fn atoms(&self, atoms: &[Atom]) -> String {
        let atom = |atom: &Atom| match atom {
            Atom::Int(term) => self.operand(term, AND),
            Atom::Clock(x, op, c) => self.clock_test(x, None, *op, c),
            Atom::Diagonal(x, y, op, c) => self.clock_test(x, Some(y), *op, c),
            Atom::Any(alternatives) if alternatives.is_empty() => "0".into(),
            Atom::Any(alternatives) => {
                format!("({})", joined(alternatives.iter().map(|all| self.atoms(all)), " || "))
            }
        };
        if atoms.is_empty() { "1".into() } else { joined(atoms.iter().map(atom), " && ") }
    }

    fn formula(&self, formula: &Formula) -> String {
        let list = |parts: &[Formula], separator| {
            format!("({})", joined(parts.iter().map(|part| self.formula(part)), separator))
        };
        match formula {
            Formula::Int(term) => self.operand(term, AND + 1),
            Formula::Clock(x, op, c) => self.clock_test(x, None, *op, c),
            Formula::Diagonal(x, y, op, c) => self.clock_test(x, Some(y), *op, c),
            Formula::Deadlock => "deadlock".into(),
            Formula::Top(stack, symbol) => {
                format!("{}.top=={}", self.model.stack_name(*stack), self.model.symbols[*symbol])
            }
            Formula::Stacks(sum, op, term) => match (&sum[..], op, term) {
                ([(stack, Unit::Depth)], Comparison::Eq, Term::Constant(0)) => {
                    format!("{}.empty", self.model.stack_name(*stack))
                }
                ([(_, Unit::Symbol(_))], Comparison::Gt, Term::Constant(0)) => self.sum(sum),
                _ => format!("{}{op}{}", self.sum(sum), self.operand(term, SUM)),
            },
            Formula::Not(inner) => format!("!({})", self.formula(inner)),
            Formula::All(parts) if parts.is_empty() => "true".into(),
            Formula::Any(parts) if parts.is_empty() => "false".into(),
            Formula::All(parts) => list(parts, " && "),
            Formula::Any(parts) => list(parts, " || "),
        }
    }

    fn query(&self, query: &Query) -> String {
        let measure = |measure: &Measure| match measure {
            Measure::Int(term) => self.term(term),
            Measure::Clock(x) => self.clock(x),
            Measure::ClockWhile(x, term) => {
                format!("({} ? {} : 0)", self.term(term), self.clock(x))
            }
            Measure::ClockPlus(x, term) => format!("{} + ({})", self.clock(x), self.term(term)),
            Measure::Stacks(sum, Term::Constant(0)) => self.sum(sum),
            Measure::Stacks(sum, term) => format!("{} + ({})", self.sum(sum), self.term(term)),
        };
        match query {
            Query::Possibly(f) => format!("E<> {}", self.formula(f)),
            Query::Invariantly(f) => format!("A[] {}", self.formula(f)),
            Query::Bounds(_, f, measures) | Query::Intervals(f, measures) => {
                let word = match query {
                    Query::Bounds(Extremum::Sup, ..) => "sup",
                    Query::Bounds(Extremum::Inf, ..) => "inf",
                    _ => "bounds",
                };
                let measures = joined(measures.iter().map(measure), ", ");
                if *f == Formula::TRUE {
                    format!("{word}: {measures}")
                } else {
                    format!("{word}{{{}}}: {measures}", self.formula(f))
                }
            }
            Query::PotentiallyAlways(f) => format!("E[] {}", self.formula(f)),
            Query::Eventually(f) => format!("A<> {}", self.formula(f)),
            Query::LeadsTo(f, g) => format!("{} --> {}", self.formula(f), self.formula(g)),
            Query::Within(f, g, deadline) => {
                format!("{} --> {} within {deadline}", self.formula(f), self.formula(g))
            }
            Query::Latency(f, g) => format!("latency: {} --> {}", self.formula(f), self.formula(g)),
            Query::Repeatedly(f) => format!("E[]<> {}", self.formula(f)),
            Query::Assuming(query, fairness) => {
                let mut parts = Vec::new();
                if fairness.processes {
                    parts.push("fair".to_owned());
                }
                for condition in &fairness.conditions {
                    let formulas = condition.request.iter().chain([&condition.response]);
                    parts
                        .push(format!("fair({})", joined(formulas.map(|f| self.formula(f)), ", ")));
                }
                if parts.is_empty() {
                    return self.query(query);
                }
                format!("{} assuming {}", self.query(query), parts.join(", "))
            }
        }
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
            Statement::SetTemporary(cell, term) => {
                format!("{}={}", self.temporary(cell), self.term(term))
            }
            Statement::FillTemporary(n, term) => format!("<temporary {n}>={}", self.term(term)),
            Statement::Call(function) => format!("<call {}>", self.model.functions[*function].name),
            Statement::Return => "<return>".into(),
        }
    }
}

const AND: u8 = 1;
const SUM: u8 = 3;
const TIGHTEST: u8 = 5;

fn binding(term: &Term) -> u8 {
    use Operator::{Add, Divide, Multiply, Remainder, Subtract};
    match term {
        Term::Or(..) => 0,
        Term::And(..) => AND,
        Term::Compare(..) | Term::Not(_) => AND + 1,
        Term::Arithmetic(_, Add | Subtract, _) | Term::Constant(..0) | Term::Negate(_) => SUM,
        Term::Arithmetic(_, Multiply | Divide | Remainder, _) => SUM + 1,
        // Names, and terms that print their own brackets.
        _ => TIGHTEST,
    }
}
