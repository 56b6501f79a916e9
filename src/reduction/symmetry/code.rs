//! Describes terms, statements, conditions and formulas.

use super::description::{Description, NUMBER, Shared, sort_of_cell};
use super::structure::{Name, Node, Sort};
use super::terms::{Operand, argument, flattened, is_equality, result, summands};
use crate::model::Comparison;
use crate::model::code::{Array, Atom, ClockAtom, ClockPlace, Condition, Place, Statement, Term};
use crate::model::query::Formula;
use crate::model::{StackId, StackUnit};

impl Description<'_> {
    /// Describes a term whose value is used as a value of `sort`.
    pub(super) fn term(&mut self, term: &Term, sort: Sort) -> Node {
        match term {
            Term::Constant(value) => self.value(sort, *value),
            Term::Read(place) => {
                self.join(sort, self.sort_of_place(place));
                self.place(place)
            }
            Term::Within(inner, allowed) => {
                let parts = [self.term(inner, sort), self.range(sort, allowed.least, allowed.most)];
                self.list("within", 0, &parts)
            }
            Term::After(statements, inner) => {
                let parts = [self.block(statements), self.term(inner, sort)];
                self.list("after", 0, &parts)
            }
            Term::Choose(terms) => {
                let parts =
                    [self.truth(&terms[0]), self.term(&terms[1], sort), self.term(&terms[2], sort)];
                self.list("choose", 0, &parts)
            }
            _ => {
                self.join(sort, NUMBER);
                let is_function = !std::ptr::eq(argument(term), term);
                let number = |this: &mut Self, result| Some(this.number(result));
                let function = if is_function { self.function(term, number) } else { None };
                function.unwrap_or_else(|| self.computation(term))
            }
        }
    }

    /// `term` as a table over the values of its argument, if those values can be names.
    fn function(
        &mut self,
        term: &Term,
        mut entry: impl FnMut(&mut Self, i64) -> Option<Node>,
    ) -> Option<Node> {
        let argument = argument(term);
        let sort = self.naming(self.sort_of(argument)?)?;
        let table = self.table(sort, |this, value| entry(this, result(term, value)?));
        let parts = [self.term(argument, sort), table];
        Some(self.list("function", 0, &parts))
    }

    /// A term that gives a number, whatever its operands are.
    fn computation(&mut self, term: &Term) -> Node {
        let (tag, data, parts) = match term {
            Term::At(location) => ("at", 0, vec![self.name(Name::Location(*location))]),
            Term::Minus(inner) => ("minus", 0, vec![self.term(inner, NUMBER)]),
            Term::Not(inner) => ("not", 0, vec![self.truth(inner)]),
            Term::All(terms) => return self.junction(true, terms, Self::truth),
            Term::Any(terms) => return self.junction(false, terms, Self::truth),
            Term::Compare(comparison, sides) if is_equality(*comparison) => {
                return self.equality(*comparison, &sides[0], &sides[1]);
            }
            Term::Compare(comparison, sides) => {
                let sides = sides.iter().map(|side| self.term(side, NUMBER));
                ("compare", *comparison as i64, sides.collect())
            }
            Term::Table(entries, index) => {
                let mut parts = vec![self.term(index, NUMBER)];
                parts.extend(entries.iter().map(|&entry| self.number(entry)));
                ("entries", 0, parts)
            }
            Term::Chain(first, rest) => {
                if let Some(summands) = summands(self.network, term) {
                    let parts: Vec<_> = summands.iter().map(|it| self.term(it, NUMBER)).collect();
                    return self.set("sum", &parts);
                }
                let mut parts = vec![self.term(first, NUMBER)];
                for (operator, operand) in rest {
                    parts.extend([self.number(*operator as i64), self.term(operand, NUMBER)]);
                }
                ("chain", 0, parts)
            }
            Term::Constant(_)
            | Term::Read(_)
            | Term::Within(..)
            | Term::After(..)
            | Term::Choose(_) => return self.term(term, NUMBER),
        };
        self.list(tag, data, &parts)
    }

    fn equality(&mut self, comparison: Comparison, left: &Term, right: &Term) -> Node {
        let sort = self.sort_of(left).or_else(|| self.sort_of(right)).unwrap_or(NUMBER);
        let sides = [self.term(left, sort), self.term(right, sort)];
        if left.is_harmless(self.network) && right.is_harmless(self.network) {
            self.set(if comparison == Comparison::Equal { "equal" } else { "unequal" }, &sides)
        } else {
            self.list("compare", comparison as i64, &sides)
        }
    }

    /// Describes a term that is used as a condition, so that only its comparison with 0 matters.
    fn truth(&mut self, term: &Term) -> Node {
        match self.sort_of(term) {
            Some(NUMBER) | None => self.term(term, NUMBER),
            Some(_) => self.equality(Comparison::Unequal, term, &Term::Constant(0)),
        }
    }

    /// Operands are evaluated from the left, but harmless neighbours may change places.
    fn junction<T: Operand>(
        &mut self,
        all: bool,
        operands: &[T],
        describe: fn(&mut Self, &T) -> Node,
    ) -> Node {
        let mut flat = Vec::new();
        flattened(operands, all, &mut flat);
        let (mut parts, mut harmless) = (Vec::new(), Vec::new());
        for operand in flat {
            let node = describe(self, operand);
            if operand.is_harmless(self.network) {
                harmless.push(node);
            } else {
                parts.extend([self.set("operands", &std::mem::take(&mut harmless)), node]);
            }
        }
        if parts.is_empty() {
            return self.set(if all { "all" } else { "any" }, &harmless);
        }
        parts.push(self.set("operands", &harmless));
        self.list("junction", all.into(), &parts)
    }

    /// The member of `array` at `index`.
    pub(super) fn element(
        &mut self,
        array: &Array,
        index: &Term,
        member: impl Fn(&mut Self, u32) -> Node,
    ) -> Node {
        if let Term::Constant(index) = *index {
            return match array.at(index) {
                Some(at) => member(self, at),
                None => self.list("outside", 0, &[]),
            };
        }
        self.function(index, |this, index| Some(member(this, array.at(index)?))).unwrap_or_else(
            || {
                let mut parts = vec![self.term(index, NUMBER)];
                if self.is_detailed() {
                    parts
                        .extend((array.first..array.first + array.size).map(|at| member(self, at)));
                }
                self.list("element", 0, &parts)
            },
        )
    }

    pub(super) fn place(&mut self, place: &Place) -> Node {
        let network = self.network;
        match *place {
            Place::Cell(cell) => self.cell(cell),
            Place::Element(id, ref index) => {
                let array = &network.integers[id as usize];
                self.once(Shared::Array(id), |this| {
                    let cells = array.first..array.first + array.size;
                    cells.for_each(|cell| this.join(sort_of_cell(array.first), sort_of_cell(cell)));
                    0
                });
                self.element(array, index, Self::cell)
            }
            Place::Local(local, ref index) => {
                let (size, sort) = (network.locals[local as usize].size, self.sort_of_place(place));
                let name = self.name_with(Name::Local(local), |this, node| {
                    let parts = [node, this.sort(sort)];
                    this.fact("local", size.into(), &parts);
                });
                let parts = [name, self.term(index, NUMBER)];
                self.list("slot", 0, &parts)
            }
        }
    }

    pub(super) fn clock(&mut self, place: &ClockPlace) -> Node {
        match place {
            ClockPlace::Fixed(0) => self.number(0),
            ClockPlace::Fixed(clock) => self.name(Name::Clock(*clock)),
            ClockPlace::Element(array, index) => {
                let array = &self.network.clocks[*array as usize];
                self.element(array, index, |this, clock| this.name(Name::Clock(clock)))
            }
        }
    }

    fn clock_atom(&mut self, atom: &ClockAtom) -> Node {
        let ClockAtom { plus, minus, comparison, bound } = atom;
        let parts = [self.clock(plus), self.clock(minus), self.term(bound, NUMBER)];
        self.list("clock test", *comparison as i64, &parts)
    }

    pub(super) fn condition(&mut self, condition: &Condition) -> Node {
        self.junction(true, &condition.atoms, |this, (atom, _)| match atom {
            Atom::Integer(term) => this.truth(term),
            Atom::Clock(atom) => this.clock_atom(atom),
            Atom::Any(alternatives) => this.junction(false, alternatives, Self::condition),
        })
    }

    pub(super) fn formula(&mut self, formula: &Formula) -> Node {
        let (tag, data, parts) = match formula {
            Formula::Integer(term) => return self.truth(term),
            Formula::Clock(atom) => return self.clock_atom(atom),
            Formula::All(parts) => return self.junction(true, parts, Self::formula),
            Formula::Any(parts) => return self.junction(false, parts, Self::formula),
            Formula::Deadlock => ("deadlock", 0, vec![]),
            Formula::Top(symbol) => ("top", (*symbol).into(), vec![]),
            Formula::Stacks(sum, comparison, term) => {
                // Processes with local stacks are never exchanged, since their symbols differ.
                let mut parts = vec![self.term(term, NUMBER)];
                for &(stack, unit) in sum {
                    let owner =
                        if let StackId::Local(process) = stack { process.into() } else { -1 };
                    let unit = match unit {
                        StackUnit::Depth => -1,
                        StackUnit::Size => -2,
                        StackUnit::Has(symbol) => symbol.into(),
                    };
                    parts.extend([self.number(owner), self.number(unit)]);
                }
                ("stacks", *comparison as i64, parts)
            }
            Formula::Not(inner) => ("not", 0, vec![self.formula(inner)]),
        };
        self.list(tag, data, &parts)
    }

    pub(super) fn block(&mut self, block: &[Statement]) -> Node {
        let parts: Vec<_> = block.iter().map(|statement| self.statement(statement)).collect();
        self.list("block", 0, &parts)
    }

    fn statement(&mut self, statement: &Statement) -> Node {
        let (tag, parts) = match statement {
            Statement::Assign(place, term) => {
                ("assign", vec![self.place(place), self.term(term, self.sort_of_place(place))])
            }
            Statement::Declare(local, term) => {
                let place = Place::Local(*local, Term::Constant(0).into());
                ("declare", vec![self.place(&place), self.term(term, self.sort_of_place(&place))])
            }
            Statement::AssignClock(set) => {
                let offset = self.term(&set.offset, NUMBER);
                ("assign clock", vec![self.clock(&set.clock), self.clock(&set.from), offset])
            }
            Statement::If(condition, then, otherwise) => {
                ("if", vec![self.truth(condition), self.block(then), self.block(otherwise)])
            }
            Statement::While(condition, body) => {
                ("while", vec![self.truth(condition), self.block(body)])
            }
            Statement::Call(function) => {
                let body = &self.network.functions[*function as usize].body;
                ("call", vec![self.once(Shared::Function(*function), |this| this.block(body))])
            }
            Statement::Return => ("return", vec![]),
        };
        self.list(tag, 0, &parts)
    }
}
