//! Reads, writes and takes apart variables and constants.

use std::sync::Arc;

use super::compiler::{Compiler, Local};
use super::terms::{self, arithmetic, constant};
use super::types::{Record, Type, WORD};
use super::values::{Object, Store};
use crate::base::{Span, limits};
use crate::model::Operator;
use crate::model::code::{Allowed, Array, ClockPlace, Place, Statement, Term};
use crate::model::range::Range;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::Word;

pub(crate) const ANY: (i64, i64) = (i64::MIN, i64::MAX);

pub(crate) fn hull(a: (i64, i64), b: (i64, i64)) -> (i64, i64) {
    (a.0.min(b.0), a.1.max(b.1))
}

pub(crate) fn checked(term: Term, (least, most): (i64, i64), name: &str, is_index: bool) -> Term {
    Term::Within(term.into(), Arc::new(Allowed { least, most, name: name.into(), is_index }))
}

/// A term that is a fault, with this message.
pub(crate) fn fault(message: &str) -> Term {
    checked(Term::Constant(0), (1, 0), message, false)
}

/// Where member `offset` of an object lies, in a store in which each object has `size` members.
pub(crate) fn position(index: Term, size: u32, offset: Term) -> Term {
    let first = arithmetic(index, Operator::Multiply, Term::Constant(size.into()));
    arithmetic(first, Operator::Add, offset)
}

pub(crate) fn field_position(record: &Record, name: Word) -> Read<usize> {
    record.positions.get(name.text).copied().ok_or_else(|| {
        Problem::new(name.span, format!("this struct has no field `{}`", name.text))
            .suggest(name.text, record.positions.keys().map(String::as_str))
    })
}

impl Compiler<'_, '_> {
    /// The least and the greatest value of a term. It may overestimate.
    pub(crate) fn range_of(&self, term: &Term) -> (i64, i64) {
        let of_cell = |cell: u32| {
            let cell = &self.network.cells[cell as usize];
            (cell.least, cell.most)
        };
        match term {
            Term::Constant(value) => (*value, *value),
            Term::Read(Place::Cell(cell)) => of_cell(*cell),
            Term::Read(Place::Element(array, _)) => {
                of_cell(self.network.integers[*array as usize].first)
            }
            Term::Read(Place::Local(local, _)) => self.local(*local).held,
            Term::Table(entries, _) if entries.len() <= 1024 => {
                entries.iter().map(|&entry| (entry, entry)).reduce(hull).unwrap_or(ANY)
            }
            Term::Within(term, allowed) => {
                let (least, most) = self.range_of(term);
                let inside = |end: i64| end.max(allowed.least).min(allowed.most);
                (inside(least), inside(most))
            }
            Term::After(_, term) => self.range_of(term),
            Term::Minus(term) => {
                let (least, most) = self.range_of(term);
                (most.saturating_neg(), least.saturating_neg())
            }
            Term::Choose(terms) => hull(self.range_of(&terms[1]), self.range_of(&terms[2])),
            Term::Chain(first, rest) => {
                rest.iter().fold(self.range_of(first), |left, (operator, right)| {
                    let right = self.range_of(right);
                    let result =
                        Range::new(left.0, left.1).apply(*operator, Range::new(right.0, right.1));
                    (result.least, result.most)
                })
            }
            _ if terms::is_boolean(term) => (0, 1),
            _ => ANY,
        }
    }

    pub(crate) fn is_within(&self, term: &Term, range: (i64, i64)) -> bool {
        hull(self.range_of(term), range) == range
    }

    /// The value of `term`, with a check that it is within `range`.
    pub(crate) fn within(&self, term: Term, range: (i64, i64), name: &str, is_index: bool) -> Term {
        if self.is_within(&term, range) { term } else { checked(term, range, name, is_index) }
    }

    /// `term` with a check for overflow. UPPAAL's terms have 32 bits, and an overflow is a fault.
    pub(crate) fn without_overflow(&self, term: Term) -> Term {
        if self.is_tck { term } else { self.within(term, WORD, "a term", false) }
    }

    /// `left operator right`. Only `<<` wraps around, as it does in UPPAAL.
    pub(crate) fn operation(&self, left: Term, operator: Operator, right: Term) -> Term {
        use Operator::{Add, BitAnd, ShiftLeft, ShiftRight, Subtract};
        if self.is_tck || !matches!(operator, ShiftLeft | ShiftRight) {
            return self.without_overflow(arithmetic(left, operator, right));
        }
        let distance = match self.range_of(&right) {
            (_, ..32) => right,
            _ => checked(right, (WORD.0, 31), "a shift's distance", false),
        };
        let shifted = arithmetic(left, operator, distance);
        if self.is_within(&shifted, WORD) {
            return shifted;
        }
        let steps = [(Add, 1 << 31), (BitAnd, u32::MAX.into()), (Subtract, 1 << 31)];
        steps
            .into_iter()
            .fold(shifted, |term, (step, by)| arithmetic(term, step, Term::Constant(by)))
    }

    pub(crate) fn local(&self, local: u32) -> &Local {
        &self.locals[local as usize]
    }

    /// Adds a local with slots of its own. No function recurses, so one copy of each local is
    /// enough.
    pub(crate) fn add_local(&mut self, name: Word, size: u32, local: Local) -> Read<u32> {
        let locals = &mut self.network.to_mut().locals;
        let first = locals.last().map_or(0, |last| last.first + last.size);
        if (first + size) as usize > limits::INTEGERS {
            let what = "the functions have more local integers";
            return Err(Problem::past_limit(name.span, what, limits::INTEGERS));
        }
        self.locals.resize(locals.len(), Local { allowed: ANY, held: ANY });
        locals.push(Array::new(name.text, first, size));
        self.locals.push(local);
        Ok(locals.len() as u32 - 1)
    }

    /// A new local that holds only values in `range`.
    pub(crate) fn temporary(&mut self, range: (i64, i64), span: Span) -> Read<Place> {
        let local =
            self.add_local(Word { text: "", span }, 1, Local { allowed: ANY, held: range })?;
        Ok(Place::Local(local, Term::Constant(0).into()))
    }

    /// Evaluates `term` in `code`, and gives a term that has this value from then on.
    pub(crate) fn pinned(
        &mut self,
        term: Term,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<Term> {
        if constant(&term).is_some() {
            return Ok(term);
        }
        let place = self.temporary(self.range_of(&term), span)?;
        code.push(Statement::Assign(place.clone(), term));
        Ok(Term::Read(place))
    }

    /// Evaluates the object's index in `code`, so that the object can be used more than once.
    pub(crate) fn pin(
        &mut self,
        object: &mut Object,
        span: Span,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        let index = std::mem::replace(&mut *object.index, Term::Constant(0));
        *object.index = self.pinned(index, span, code)?;
        Ok(())
    }

    /// `object[index]`, if it is an array.
    pub(crate) fn element(&self, object: Object, index: Term, name: &str) -> Option<Object> {
        let Type::Array { least, size, ref of } = *object.kind else { return None };
        // The evaluator checks an index into a whole array by itself.
        let is_whole = least == 0
            && !of.has_parts()
            && matches!(object.stores[0], Store::Cells(array) if self.network.integers[array as usize].size == size)
            && constant(&object.index) == Some(0)
            && constant(&index).is_none();
        let range = (least, least + i64::from(size) - 1);
        let index =
            if is_whole || self.is_tck { index } else { self.within(index, range, name, true) };
        let offset = arithmetic(index, Operator::Subtract, Term::Constant(least));
        let (kind, index) = (of.clone(), position(*object.index, size, offset).into());
        Some(Object { kind, index, ..object })
    }

    /// `object.name`, if it is a struct.
    pub(crate) fn field(&self, object: Object, name: Word) -> Read<Option<Object>> {
        let Type::Record(record) = &*object.kind else { return Ok(None) };
        let field = &record.fields[field_position(record, name)?];
        let stores = object.stores.part(&field.leaves);
        Ok(Some(Object { kind: field.kind.clone(), stores, ..object }))
    }

    fn place(&self, store: Store, index: Term, span: Span) -> Read<Place> {
        match store {
            Store::Cells(array) => {
                let cell =
                    constant(&index).and_then(|at| self.network.integers[array as usize].at(at));
                Ok(cell.map_or_else(|| Place::Element(array, index.into()), Place::Cell))
            }
            Store::Local(local) => Ok(Place::Local(local, index.into())),
            Store::Table(_) => Err(Problem::new(span, "a constant cannot be assigned")),
            Store::Clocks(_) | Store::Channels(_) => Err(Problem::new(
                span,
                "channels cannot be copied, and neither they nor clocks can be compared as a whole",
            )),
        }
    }

    pub(crate) fn read(&mut self, store: Store, index: Term, span: Span) -> Read<Term> {
        if let Store::Table(table) = store {
            let entries = &self.tables[table as usize];
            let entry = constant(&index).and_then(|at| entries.get(usize::try_from(at).ok()?));
            return Ok(entry.map_or_else(
                || Term::Table(entries.clone(), index.into()),
                |&e| Term::Constant(e),
            ));
        }
        self.context.reads |= matches!(store, Store::Cells(_));
        if let Store::Local(local) = store {
            self.note_unknown(local, span)?;
        }
        self.place(store, index, span).map(Term::Read)
    }

    /// The place to assign to. The evaluator checks the range of a cell, but not that of a local.
    pub(crate) fn written(&mut self, store: Store, index: Term, span: Span) -> Read<Place> {
        if let Store::Cells(_) = store {
            self.context.writes.get_or_insert(span);
        }
        self.place(store, index, span)
    }

    pub(crate) fn write(
        &mut self,
        store: Store,
        index: Term,
        value: Term,
        span: Span,
    ) -> Read<Statement> {
        let value = match store {
            Store::Local(local) => {
                let name = &self.network.locals[local as usize].name;
                self.within(value, self.local(local).allowed, name, false)
            }
            _ => value,
        };
        Ok(Statement::Assign(self.written(store, index, span)?, value))
    }

    /// Converts `value` for a variable of this `kind`. For a `bool`, every value but 0 becomes 1.
    pub(crate) fn converted(&self, value: Term, kind: &Type) -> Term {
        let is_changed = matches!(kind, Type::Boolean) && !self.is_within(&value, (0, 1));
        if is_changed { terms::truth(value) } else { value }
    }

    pub(crate) fn clock(&mut self, array: u32, index: Term) -> ClockPlace {
        self.context.reads = true;
        let clock = constant(&index).and_then(|at| self.network.clocks[array as usize].at(at));
        clock.map_or_else(|| ClockPlace::Element(array, index.into()), ClockPlace::Fixed)
    }

    /// Reads every member of a pinned object, leaf by leaf.
    pub(crate) fn members(&mut self, object: &Object, span: Span) -> Read<Vec<Vec<Term>>> {
        let mut all = Vec::new();
        for (leaf, &store) in object.kind.leaves("").iter().zip(&*object.stores) {
            self.grow(leaf.size as usize, span)?;
            let at =
                |k: u32| position((*object.index).clone(), leaf.size, Term::Constant(k.into()));
            all.push((0..leaf.size).map(|k| self.read(store, at(k), span)).collect::<Read<_>>()?);
        }
        Ok(all)
    }
}
