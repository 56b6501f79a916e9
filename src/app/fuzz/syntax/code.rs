//! One process's conditions and statements in UPPAAL's language, with holes.

use pdta_reference::model::{
    Atom, Cell, Comparison, Edge, Ints, Location, Model, Operator, StackAction, Statement, Term,
};

use super::holes::Hole;
use super::style::Style;

/// How tightly each form binds. An operand in brackets counts as `NAME`.
const CHOICE: u8 = 0;
const OR: u8 = 1;
const AND: u8 = 2;
const EQUALITY: u8 = 3;
const ORDER: u8 = 4;
const SUM: u8 = 5;
const PRODUCT: u8 = 6;
const SIGN: u8 = 7;
const NAME: u8 = 8;

pub(super) struct Writer<'a> {
    model: &'a Model,
    style: Style,
    /// The functions and tables that the code so far needs.
    pub(super) declarations: String,
    /// Counts the choices made, so that they vary within a process and repeat in its copies.
    turns: usize,
    /// The locals of the edge whose statements are being written. Other functions cannot see them.
    locals: &'a [usize],
}

pub(super) fn int_type(ints: &Ints) -> String {
    match (ints.min, ints.max) {
        (-32768, 32767) => "int".into(),
        (min, max) => format!("int[{min},{max}]"),
    }
}

pub(super) fn dimension(size: usize) -> String {
    if size == 1 { String::new() } else { format!("[{size}]") }
}

impl<'a> Writer<'a> {
    pub(super) fn new(model: &'a Model, style: Style) -> Self {
        Self { model, style, declarations: String::new(), turns: 0, locals: &[] }
    }

    /// Chooses one of `ways` spellings: they take turns if `varies`, and otherwise the first is
    /// used.
    fn way(&mut self, varies: bool, ways: usize) -> usize {
        self.turns += 1;
        if varies { (self.turns + self.turns / 5) % ways } else { 0 }
    }

    /// Declares `head name tail` under a new name, and returns that.
    fn declare(&mut self, head: &str, tail: &str) -> String {
        let name = format!("f{}", self.declarations.lines().count());
        self.declarations += &format!("{head} {name}{tail}\n");
        name
    }

    fn cell(&mut self, hole: Hole, size: usize, cell: &Cell) -> String {
        if size == 1 {
            hole.to_string()
        } else {
            format!("{hole}[{}]", self.term(&cell.index, CHOICE))
        }
    }

    fn clock(&mut self, cell: &Cell) -> String {
        self.cell(Hole::Clock(cell.array), self.model.clocks[cell.array].size, cell)
    }

    fn int(&mut self, cell: &Cell) -> String {
        self.cell(Hole::Int(cell.array), self.model.ints[cell.array].size, cell)
    }

    fn local(&mut self, cell: &Cell) -> String {
        match self.locals[cell.array] {
            1 => format!("l{}", cell.array),
            _ => format!("l{}[{}]", cell.array, self.term(&cell.index, CHOICE)),
        }
    }

    /// `term`, in brackets unless it binds at least as tightly as `level`.
    fn term(&mut self, term: &Term, level: u8) -> String {
        let (text, binding) = self.form(term);
        if binding >= level { text } else { format!("({text})") }
    }

    fn infix(&mut self, a: &Term, op: &str, b: &Term, level: u8) -> (String, u8) {
        (format!("{} {op} {}", self.term(a, level), self.term(b, level + 1)), level)
    }

    /// `a` and `b` as the two cases of a quantifier.
    fn quantified(&mut self, word: &str, a: &Term, b: &Term) -> (String, u8) {
        let (k, a, b) = (format!("k{}", self.turns), self.term(a, OR), self.term(b, OR));
        (format!("({word} ({k} : int[0,1]) {k} == 0 ? {a} : {b})"), NAME)
    }

    fn form(&mut self, term: &Term) -> (String, u8) {
        use Operator::{Add, Divide, Multiply, Remainder, Subtract};
        let is_leaf = matches!(term, Term::Constant(_) | Term::Int(_));
        let way = if is_leaf { 0 } else { self.way(self.style.synonyms, 4) };
        match term {
            Term::Constant(value) => (Hole::Number(*value).to_string(), NAME),
            Term::Int(cell) => (self.int(cell), NAME),
            Term::Local(cell) => (self.local(cell), NAME),
            Term::Negate(a) => (format!("-{}", self.term(a, NAME)), SIGN),
            Term::Not(a) if way == 1 => (format!("(not {})", self.term(a, NAME)), NAME),
            Term::Not(a) => (format!("!{}", self.term(a, SIGN)), SIGN),
            Term::Arithmetic(a, Add, b) if way == 1 => self.quantified("sum", a, b),
            Term::Arithmetic(a, op @ (Add | Subtract), b) => self.infix(a, &op.to_string(), b, SUM),
            Term::Arithmetic(a, op @ (Multiply | Divide | Remainder), b) => {
                self.infix(a, &op.to_string(), b, PRODUCT)
            }
            Term::Arithmetic(a, op, b) => (self.infix(a, &op.to_string(), b, SUM).0, CHOICE),
            Term::Compare(a, op @ (Comparison::Eq | Comparison::Ne), b) => {
                self.infix(a, &op.to_string(), b, EQUALITY)
            }
            Term::Compare(a, op, b) => self.infix(a, &op.to_string(), b, ORDER),
            Term::And(a, b) if way == 1 => self.quantified("forall", a, b),
            Term::And(a, b) => self.infix(a, if way == 2 { "and" } else { "&&" }, b, AND),
            Term::Or(a, b) if way == 1 => self.quantified("exists", a, b),
            Term::Or(a, b) if way == 3 => self.infix(&Term::Not(a.clone()), "imply", b, OR),
            Term::Or(a, b) => self.infix(a, if way == 2 { "or" } else { "||" }, b, OR),
            Term::If(c, a, b) => {
                let (c, a, b) = (self.term(c, OR), self.term(a, OR), self.term(b, CHOICE));
                (format!("{c} ? {a} : {b}"), CHOICE)
            }
            Term::Table(entries, index) => {
                let list = Vec::from_iter(entries.iter().map(i64::to_string)).join(", ");
                let table =
                    self.declare("const int", &format!("[{}] = {{{list}}};", entries.len()));
                (format!("{table}[{}]", self.term(index, CHOICE)), NAME)
            }
            other => unreachable!("the generator makes no {other:?}"),
        }
    }

    /// A whole term, which may become a call.
    fn value(&mut self, term: &Term, level: u8) -> String {
        let may_call = self.style.functions && self.locals.is_empty();
        if matches!(term, Term::Constant(_)) || self.way(may_call, 3) == 0 {
            return self.term(term, level);
        }
        let (parameters, body, arguments) = match term {
            Term::If(c, a, b) => {
                let (c, a, b) =
                    (self.term(c, CHOICE), self.value(a, CHOICE), self.value(b, CHOICE));
                ("", format!("if ({c}) return {a}; return {b};"), String::new())
            }
            Term::Arithmetic(a, op, b) => {
                let arguments = format!("{}, {}", self.value(a, CHOICE), self.value(b, CHOICE));
                ("int a, const int b", format!("a = a {op} b; return a;"), arguments)
            }
            _ => ("", format!("return {};", self.term(term, CHOICE)), String::new()),
        };
        format!("{}({arguments})", self.declare("int", &format!("({parameters}) {{ {body} }}")))
    }

    pub(super) fn condition(&mut self, atoms: &[Atom]) -> String {
        let atom = |atom: &Atom| match atom {
            Atom::Int(term) => self.value(term, EQUALITY),
            Atom::Clock(x, op, c) => format!("{} {op} {}", self.clock(x), self.value(c, SUM)),
            Atom::Diagonal(x, y, op, c) => {
                format!("{} - {} {op} {}", self.clock(x), self.clock(y), self.value(c, SUM))
            }
            Atom::Any(alternatives) => {
                let one = |atoms: &Vec<Atom>| match atoms[..] {
                    [] => "true".into(),
                    _ => self.condition(atoms),
                };
                format!("({})", Vec::from_iter(alternatives.iter().map(one)).join(" || "))
            }
            other => unreachable!("the generator makes no {other:?}"),
        };
        Vec::from_iter(atoms.iter().map(atom)).join(" && ")
    }

    /// The invariant of `location`, with its rates.
    pub(super) fn invariant(&mut self, location: &Location) -> String {
        let mut parts = vec![self.condition(&location.invariant)];
        for (x, rate) in &location.rates {
            parts.push(format!("{}' == {}", self.clock(x), self.value(rate, SUM)));
        }
        parts.retain(|part| !part.is_empty());
        parts.join(" && ")
    }

    /// An assignment as an expression.
    fn assignment(&mut self, statement: &Statement) -> Option<String> {
        let (through_call, way) =
            (self.way(self.style.functions, 3) == 1, self.way(self.style.synonyms, 3));
        let (reference, place, term) = match statement {
            Statement::SetInt(cell, term) => {
                (int_type(&self.model.ints[cell.array]), self.int(cell), term)
            }
            Statement::SetLocal(cell, term) => ("int".into(), self.local(cell), term),
            Statement::SetClock(x, term) => ("clock".into(), self.clock(x), term),
            _ => return None,
        };
        if let (Statement::SetInt(cell, _), Term::Arithmetic(a, Operator::Add, b)) =
            (statement, term)
            && **a == Term::Int(cell.clone())
            && way > 0
        {
            return Some(match **b {
                Term::Constant(1) if way == 1 => format!("{place}++"),
                _ => format!("{place} += {}", self.value(b, CHOICE)),
            });
        }
        let value = self.value(term, CHOICE);
        Some(if through_call {
            let set = self.declare("void", &format!("({reference} &r, int v) {{ r = v; }}"));
            format!("{set}({place}, {value})")
        } else {
            format!("{place} {} {value}", if way == 1 { ":=" } else { "=" })
        })
    }

    fn block(&mut self, statements: &[Statement]) -> String {
        let statement = |statement: &Statement| match statement {
            Statement::Declare(n) => match self.locals[*n] {
                1 => format!("l{n} = 0;"),
                size => format!("for (k : int[0,{}]) l{n}[k] = 0;", size - 1),
            },
            Statement::If(c, then, otherwise) => {
                let (c, then) = (self.value(c, CHOICE), self.block(then));
                match otherwise[..] {
                    [] => format!("if ({c}) {{ {then} }}"),
                    _ => format!("if ({c}) {{ {then} }} else {{ {} }}", self.block(otherwise)),
                }
            }
            Statement::While(c, body) => {
                let (c, body) = (self.value(c, CHOICE), self.block(body));
                match self.way(self.style.synonyms, 3) {
                    0 => format!("while ({c}) {{ {body} }}"),
                    1 => format!("for (0; {c}; 0) {{ {body} }}"),
                    _ => format!("if ({c}) do {{ {body} }} while ({c});"),
                }
            }
            _ => self.assignment(statement).expect("UPPAAL's models copy no clocks") + ";",
        };
        Vec::from_iter(statements.iter().map(statement)).join(" ")
    }

    /// A list of assignments if that will do, and else the call of a function.
    fn update(&mut self, edge: &'a Edge) -> String {
        let is_plain = |s: &Statement| matches!(s, Statement::SetInt(..) | Statement::SetClock(..));
        let is_list = edge.locals.is_empty() && edge.statements.iter().all(is_plain);
        if edge.statements.is_empty() || (is_list && self.way(self.style.functions, 3) != 1) {
            let assignments = edge.statements.iter().filter_map(|s| self.assignment(s));
            return Vec::from_iter(assignments).join(", ");
        }
        self.locals = &edge.locals;
        let locals = edge.locals.iter().enumerate();
        let locals: String =
            locals.map(|(n, &size)| format!("int l{n}{}; ", dimension(size))).collect();
        let body = match edge.statements.split_last() {
            Some((Statement::If(c, then, otherwise), earlier)) if self.style.functions => {
                let (earlier, c) = (self.block(earlier), self.value(c, CHOICE));
                format!(
                    "{earlier} if ({c}) {{ {} return; }} {}",
                    self.block(then),
                    self.block(otherwise)
                )
            }
            _ => self.block(&edge.statements),
        };
        self.locals = &[];
        self.declare("void", &format!("() {{ {locals}{body} }}")) + "()"
    }

    fn stack_action(&mut self, edge: &Edge) -> String {
        let list = |values: Vec<String>| match values[..] {
            [] => String::new(),
            _ => format!("({})", values.join(", ")),
        };
        let local = if edge.local { "local " } else { "" };
        match &edge.stack {
            StackAction::Push(symbol) => {
                let saves = list(edge.saves.iter().map(|term| self.value(term, CHOICE)).collect());
                let size = edge.size.map(|size| format!(" size {size}")).unwrap_or_default();
                format!("[{local}push:{}{saves}{size}]", self.model.symbols[*symbol])
            }
            StackAction::Pop(symbol, ages) => {
                let name = &self.model.symbols[*symbol];
                let place = |cell: &Option<Cell>| cell.as_ref().map_or("_".into(), |c| self.int(c));
                let restores = list(edge.restores.iter().map(place).collect());
                let ages = Vec::from_iter(ages.iter().map(|(op, c)| format!("{op}{c}")));
                format!("[{local}pop:{name}{restores}{}]", ages.join(&format!(" && {name}")))
            }
            _ => String::new(),
        }
    }

    /// The guard, the synchronisation, the update and the comment of `edge`.
    pub(super) fn labels(&mut self, edge: &'a Edge) -> [String; 4] {
        let sync = edge.channel.as_ref().map_or(String::new(), |action| {
            let (cell, mark) = (&action.channel, if action.sends { "!" } else { "?" });
            self.cell(Hole::Channel(cell.array), self.model.channels[cell.array].size, cell) + mark
        });
        [self.condition(&edge.guard), sync, self.update(edge), self.stack_action(edge)]
    }
}
