//! Evaluates expressions and statements by walking their trees.
//!
//! Integers never depend on clocks. So once the integers are known, a guard reduces to a
//! [`Condition`] and statements reduce to a list of [`Assignment`]s, however the clocks are
//! represented.

use std::borrow::Cow;
use std::ops::ControlFlow::{self, Break, Continue};

use rustc_hash::FxHashMap;

use crate::condition::{Condition, Test};
use crate::constraint::Assignment;
use crate::constraint::Stopped;
use crate::error::Cause;
use crate::model::{Allowed, Atom, Cell, Comparison, Operator, Stack, Statement, Term};
use crate::network::Network;
use crate::print::cell_name;
use crate::state::{State, UNKNOWN};
use crate::top::Tops;

/// Maps a stack to the values that a push onto it saves.
pub(crate) type Saved = std::collections::BTreeMap<Stack, Vec<i64>>;

const MAX_ROUNDS: u32 = 10_000_000;

/// The changes that some edges have made to a discrete state.
pub(crate) struct Changes {
    locations: Vec<usize>,
    ints: FxHashMap<usize, i64>,
}

impl Changes {
    pub(crate) fn apply(self, state: &mut State) {
        state.locations = self.locations;
        self.ints.into_iter().for_each(|(cell, value)| state.ints[cell] = value);
    }
}

/// An interpreter for terms and statements. It reads one discrete state, and records its changes
/// separately.
pub(crate) struct Machine<'a> {
    network: Network<'a>,
    pub locations: Cow<'a, [usize]>,
    ints: &'a [i64],
    written: FxHashMap<usize, i64>,
    locals: Vec<Vec<i64>>,
    /// The temporary arrays that have been used so far.
    temporaries: FxHashMap<usize, Vec<i64>>,
    /// The clock assignments so far, in order.
    pub assignments: Vec<Assignment>,
    blocks: u64,
}

impl<'a> Network<'a> {
    pub(crate) fn machine(self, state: &'a State) -> Machine<'a> {
        Machine {
            network: self,
            locations: Cow::Borrowed(&state.locations),
            ints: &state.ints,
            written: FxHashMap::default(),
            locals: Vec::new(),
            temporaries: FxHashMap::default(),
            assignments: Vec::new(),
            blocks: 0,
        }
    }
}

impl Machine<'_> {
    /// Reduces a conjunction to a condition on the clocks.
    pub(crate) fn condition(&mut self, atoms: &[Atom]) -> Result<Condition, Cause> {
        Condition::try_all(atoms.iter().map(|atom| match atom {
            Atom::Int(term) => self.holds(term).map(Condition::constant),
            Atom::Clock(x, op, bound) => self.test(x, None, *op, bound).map(Condition::Test),
            Atom::Diagonal(x, y, op, bound) => {
                self.test(x, Some(y), *op, bound).map(Condition::Test)
            }
            Atom::Any(alternatives) => {
                Condition::try_any(alternatives.iter().map(|atoms| self.condition(atoms)))
            }
        }))
    }

    /// Evaluates conjunctions in order, up to the first that its integers make false.
    pub(crate) fn conditions<'c>(
        &mut self,
        conjunctions: impl IntoIterator<Item = &'c Vec<Atom>>,
    ) -> Result<Vec<Condition>, Cause> {
        let mut all = Vec::new();
        for atoms in conjunctions {
            all.push(self.condition(atoms)?);
            if all.last().is_some_and(Condition::is_false) {
                break;
            }
        }
        Ok(all)
    }

    pub(crate) fn guards(&mut self, edges: &[usize]) -> Result<Vec<Condition>, Cause> {
        let model = self.network.model;
        self.conditions(edges.iter().map(|&edge| &model.edges[edge].guard))
    }

    /// The invariant of each process, in the state after the changes so far.
    pub(crate) fn invariants(&mut self) -> Result<Vec<Condition>, Cause> {
        let (model, locations) = (self.network.model, self.locations.clone());
        let all =
            self.conditions(model.locations(&locations).map(|location| &location.invariant))?;
        if !all.iter().any(Condition::is_false) {
            // A fault in a rate counts as a fault of the invariant, of which it is a part.
            self.stopped()?;
        }
        if all.iter().any(Condition::has_choice) { Err(Cause::NotConvex) } else { Ok(all) }
    }

    /// The clocks that are stopped in the state after the changes so far.
    pub(crate) fn stopped(&mut self) -> Result<Stopped, Cause> {
        let model = self.network.model;
        let rates = Vec::from_iter(model.locations(&self.locations).flat_map(|it| &it.rates));
        let mut stopped = Vec::new();
        for (clock, rate) in rates {
            if self.term(rate)? == 0 {
                stopped.push(self.clock(clock)?);
            }
        }
        stopped.sort_unstable();
        Ok(Stopped(stopped))
    }

    pub(crate) fn test(
        &mut self,
        x: &Cell,
        y: Option<&Cell>,
        op: Comparison,
        bound: &Term,
    ) -> Result<Test, Cause> {
        let (left, right) = (self.clock(x)?, y.map_or(Ok(0), |y| self.clock(y))?);
        Ok(Test { left, right, op, bound: self.term(bound)? })
    }

    /// Runs the statements of `edges`, whose guards must hold. A pop among them restores the values
    /// of the top of its stack. Returns the values that the pushes among them save.
    pub(crate) fn take(&mut self, edges: &[usize], tops: &Tops) -> Result<Saved, Cause> {
        let model = self.network.model;
        let edges = edges.iter().map(|&edge| &model.edges[edge]);
        if edges.clone().filter(|edge| edge.acts_on() == Some(Stack::Shared)).count() > 1 {
            return Err(Cause::TwoStackActions);
        }
        let mut saved = Saved::new();
        let mut restored = Vec::new();
        for edge in edges.clone() {
            let Some(stack) = edge.acts_on() else { continue };
            let values = edge.saves.iter().map(|term| self.term(term));
            saved.insert(stack, values.collect::<Result<_, _>>()?);
            if let Some(top) = tops.get(&stack) {
                restored.extend(edge.restores.iter().zip(top.values));
            }
        }
        for (cell, &value) in restored {
            if let Some(cell) = cell {
                self.statement(&Statement::SetInt(cell.clone(), Term::Constant(value)))
                    .map(drop)?;
            }
        }
        for edge in edges {
            self.locals = edge.locals.iter().map(|&size| vec![0; size]).collect();
            self.block(&edge.statements).map(drop)?;
            self.locations.to_mut()[edge.process] = edge.target;
        }
        Ok(saved)
    }

    pub(crate) fn changes(&self) -> Changes {
        Changes { locations: self.locations.to_vec(), ints: self.written.clone() }
    }

    /// The discrete state after the changes so far.
    pub(crate) fn state(&self) -> State {
        let mut state = State::new(Vec::new(), self.ints.to_vec());
        self.changes().apply(&mut state);
        state
    }

    pub(crate) fn index(&mut self, index: &Term, size: usize) -> Result<usize, Cause> {
        let index = self.term(index)?;
        usize::try_from(index).ok().filter(|&i| i < size).ok_or(Cause::BadIndex { index, size })
    }

    pub(crate) fn clock(&mut self, cell: &Cell) -> Result<usize, Cause> {
        let index = self.index(&cell.index, self.network.model.clocks[cell.array].size)?;
        Ok(self.network.index.first_clock[cell.array] + index)
    }

    fn temporary(&mut self, array: usize) -> &mut Vec<i64> {
        let size = self.network.model.temporaries[array];
        self.temporaries.entry(array).or_insert_with(|| vec![0; size])
    }

    pub(crate) fn holds(&mut self, term: &Term) -> Result<bool, Cause> {
        Ok(self.term(term)? != 0)
    }

    pub(crate) fn term(&mut self, term: &Term) -> Result<i64, Cause> {
        let Network { model, index, .. } = self.network;
        Ok(match term {
            Term::Constant(value) => *value,
            Term::Int(cell) => {
                let at = self.index(&cell.index, model.ints[cell.array].size)?;
                let at = index.first_int[cell.array] + at;
                let value = *self.written.get(&at).unwrap_or(&self.ints[at]);
                let min = model.ints[cell.array].min;
                if value == UNKNOWN && min != UNKNOWN {
                    self.network.watch.unknown_read.set(Some(at));
                    return Ok(min);
                }
                value
            }
            Term::Local(cell) => {
                let at = self.index(&cell.index, self.locals[cell.array].len())?;
                self.locals[cell.array][at]
            }
            Term::Temporary(cell) => {
                let at = self.index(&cell.index, model.temporaries[cell.array])?;
                self.temporary(cell.array)[at]
            }
            Term::Negate(a) => arithmetic(0, Operator::Subtract, self.term(a)?)?,
            Term::Arithmetic(a, op, b) => arithmetic(self.term(a)?, *op, self.term(b)?)?,
            Term::Compare(a, op, b) => op.holds(self.term(a)?, self.term(b)?).into(),
            Term::Not(a) => (!self.holds(a)?).into(),
            Term::And(a, b) => (self.holds(a)? && self.holds(b)?).into(),
            Term::Or(a, b) => (self.holds(a)? || self.holds(b)?).into(),
            Term::If(c, a, b) => {
                let chosen = if self.holds(c)? { a } else { b };
                self.term(chosen)?
            }
            Term::At(process, location) => (self.locations[*process] == *location).into(),
            Term::Label(label) => {
                model.locations(&self.locations).any(|l| l.labels.contains(label)).into()
            }
            Term::Table(entries, at) => entries[self.index(at, entries.len())?],
            Term::Within(a, allowed) => within(self.term(a)?, allowed)?,
            Term::After(statements, a) => {
                self.block(statements).map(drop)?;
                self.term(a)?
            }
        })
    }

    /// Runs `statements`. The result is `Break` if a `return` ended them.
    fn block(&mut self, statements: &[Statement]) -> Result<ControlFlow<()>, Cause> {
        self.blocks += 1;
        if self.blocks.is_multiple_of(1024) {
            self.network.watch.poll().map_err(|_| Cause::Stopped)?;
        }
        let unknown_read = &self.network.watch.unknown_read;
        for statement in statements {
            let was_exact = unknown_read.get().is_none();
            if self.statement(statement)?.is_break() {
                return Ok(Break(()));
            }
            if was_exact
                && unknown_read.get().is_some()
                && let Some(writes) = self.network.harmless_writes(statement)
            {
                self.written.extend(writes.into_iter().flatten().map(|at| (at, UNKNOWN)));
                unknown_read.set(None);
            }
        }
        Ok(Continue(()))
    }

    fn statement(&mut self, statement: &Statement) -> Result<ControlFlow<()>, Cause> {
        let Network { model, index, .. } = self.network;
        match statement {
            Statement::SetInt(cell, term) => {
                let array = &model.ints[cell.array];
                let (at, value) = (self.index(&cell.index, array.size)?, self.term(term)?);
                if !(array.min..=array.max).contains(&value) {
                    let name = cell_name(&array.name, array.size, &array.names, at).into();
                    return Err(Cause::OutOfRange { name, value, min: array.min, max: array.max });
                }
                self.written.insert(index.first_int[cell.array] + at, value);
            }
            Statement::Declare(local) => self.locals[*local].fill(0),
            Statement::SetLocal(cell, term) => {
                let at = self.index(&cell.index, self.locals[cell.array].len())?;
                self.locals[cell.array][at] = self.term(term)?;
            }
            Statement::SetTemporary(cell, term) => {
                let at = self.index(&cell.index, model.temporaries[cell.array])?;
                let value = self.term(term)?;
                self.temporary(cell.array)[at] = value;
            }
            Statement::FillTemporary(array, term) => {
                let value = self.term(term)?;
                self.temporary(*array).fill(value);
            }
            Statement::SetClock(x, term) => {
                let (clock, offset) = (self.clock(x)?, self.term(term)?);
                if offset < 0 {
                    return Err(Cause::NegativeClock);
                }
                self.assignments.push(Assignment { clock, from: 0, offset });
            }
            Statement::CopyClock(x, y, term) => {
                let (clock, from, offset) = (self.clock(x)?, self.clock(y)?, self.term(term)?);
                if offset < 0 && !term.is_constant() {
                    return Err(Cause::NegativeOffset);
                }
                self.assignments.push(Assignment { clock, from, offset });
            }
            Statement::If(condition, then, otherwise) => {
                let chosen = if self.holds(condition)? { then } else { otherwise };
                return self.block(chosen);
            }
            Statement::While(condition, body) => {
                let mut rounds = 0;
                while self.holds(condition)? {
                    if rounds == MAX_ROUNDS {
                        return Err(Cause::EndlessLoop);
                    }
                    rounds += 1;
                    if self.block(body)?.is_break() {
                        return Ok(Break(()));
                    }
                }
            }
            Statement::Call(function) => self.block(&model.functions[*function].body).map(drop)?,
            Statement::Return => return Ok(Break(())),
        }
        Ok(Continue(()))
    }
}

fn within(value: i64, allowed: &Allowed) -> Result<i64, Cause> {
    let &Allowed { ref name, min, max, is_index } = allowed;
    if (min..=max).contains(&value) {
        Ok(value)
    } else if min > max {
        Err(Cause::Assertion(name.clone()))
    } else if is_index {
        Err(Cause::IndexOutOfRange { name: name.as_str().into(), index: value, min, max })
    } else {
        Err(Cause::OutOfRange { name: name.as_str().into(), value, min, max })
    }
}

pub(crate) fn arithmetic(a: i64, op: Operator, b: i64) -> Result<i64, Cause> {
    let result = match op {
        Operator::Divide | Operator::Remainder if b == 0 => return Err(Cause::DivisionByZero),
        Operator::ShiftLeft | Operator::ShiftRight if b < 0 => return Err(Cause::NegativeShift),
        Operator::Add => a.checked_add(b),
        Operator::Subtract => a.checked_sub(b),
        Operator::Multiply => a.checked_mul(b),
        Operator::Divide => a.checked_div(b),
        Operator::Remainder => a.checked_rem(b),
        Operator::BitAnd => Some(a & b),
        Operator::BitOr => Some(a | b),
        Operator::BitXor => Some(a ^ b),
        // A shift by more than 64 has the same result as a shift by 64.
        Operator::ShiftLeft => (0..b.min(64)).try_fold(a, |a, _| a.checked_mul(2)),
        Operator::ShiftRight => Some((0..b.min(64)).fold(a, |a, _| a.div_euclid(2))),
        Operator::Min => Some(a.min(b)),
        Operator::Max => Some(a.max(b)),
    };
    result.ok_or(Cause::Overflow)
}
