//! Takes compiled code apart at its calls of procedures.
//!
//! The shared compiler checks and compiles each expression as usual, and leaves a placeholder for
//! each call of a procedure or of `any`. Here, what stands to the left of a placeholder is
//! evaluated into temporaries, and an `&&`, `||` or `?:` around a placeholder becomes a branch.

use super::builder::Builder;
use super::code::{Accesses, Variable, locals};
use super::flow::{NodeId, NodeKind};
use crate::model::code::{Atom, ClockAtom, ClockPlace, Place, Statement, Term};
use crate::model::query::Formula;
use crate::model::visit::Visit;
use crate::model::{Comparison, Operator};
use crate::read::frontend::compile::compiler::Deferred;
use crate::read::frontend::compile::conditions::formula;
use crate::read::frontend::compile::terms::{self, arithmetic, compare, constant, junction};
use crate::read::frontend::problem::Read;
use crate::read::frontend::syntax::tree::Expression;

/// The most values of an `any` or a `work` that each get a branch. From a wider range, the value is
/// chosen bit by bit.
const MOST_BRANCHES: i64 = 64;

impl<'t> Builder<'_, 't, '_> {
    fn deferred(&self, placeholder: u32) -> Option<&Deferred<'t>> {
        self.compiler.context.deferred.as_ref()?.get(&placeholder)
    }

    fn has_placeholder<'a>(&'a self, code: impl FnOnce(&mut Visit<'a, '_>)) -> bool {
        let writes = Accesses::of(&self.compiler.network, code).writes;
        locals(&writes).any(|local| self.deferred(local).is_some())
    }

    pub(super) fn calls(&self, term: &Term) -> bool {
        terms::runs_statements(term) && self.has_placeholder(|visit| visit.term(term))
    }

    pub(super) fn statement_calls(&self, statement: &Statement) -> bool {
        self.has_placeholder(|visit| visit.block(std::slice::from_ref(statement)))
    }

    /// Evaluates an integer expression now, and gives a term that keeps this value.
    pub(super) fn evaluated(&mut self, tree: &'t Expression<'t>) -> Read<Term> {
        let term = self.compiler.integer(tree)?;
        self.pinned_after_calls(term)
    }

    /// Evaluates `term` now, with its calls, and gives a term that keeps this value.
    pub(super) fn pinned_after_calls(&mut self, term: Term) -> Read<Term> {
        match self.term(term)? {
            Term::Read(Place::Local(local, index))
                if self.compiler.network.locals[local as usize].name.is_empty() =>
            {
                Ok(Term::Read(Place::Local(local, index)))
            }
            term => self.pinned(term),
        }
    }

    /// Makes the calls in `term`, and gives what is left of it.
    fn term(&mut self, term: Term) -> Read<Term> {
        if !self.calls(&term) {
            return Ok(term);
        }
        self.compiler.grow(8, self.span)?;
        Ok(match term {
            Term::Constant(_) | Term::At(_) => term,
            Term::Read(place) => Term::Read(self.place(place)?),
            Term::Minus(part) => Term::Minus(self.term(*part)?.into()),
            Term::Not(part) => Term::Not(self.term(*part)?.into()),
            Term::Table(entries, index) => Term::Table(entries, self.term(*index)?.into()),
            Term::Within(part, allowed) => Term::Within(self.term(*part)?.into(), allowed),
            Term::Chain(first, rest) => {
                let mut left = self.term(*first)?;
                for (operator, right) in rest {
                    if self.calls(&right) {
                        left = self.pinned_after_calls(left)?;
                    }
                    left = arithmetic(left, operator, self.term(right)?);
                }
                left
            }
            Term::Compare(comparison, sides) => {
                let [left, right] = *sides;
                let left = if self.calls(&right) {
                    self.pinned_after_calls(left)?
                } else {
                    self.term(left)?
                };
                compare(comparison, left, self.term(right)?)
            }
            Term::All(_) | Term::Any(_) => {
                self.selected(term, [Term::Constant(1), Term::Constant(0)], (0, 1))?
            }
            Term::Choose(_) => {
                let range = self.compiler.range_of(&term);
                let Term::Choose(parts) = term else { unreachable!("it was just matched") };
                let [test, then, otherwise] = *parts;
                self.selected(test, [then, otherwise], range)?
            }
            Term::After(statements, value) => {
                self.code(statements.into_vec())?;
                // The value may read the locals of a plain function, which do not outlast a step.
                self.pinned_after_calls(*value)?
            }
        })
    }

    /// `test ? then : otherwise`, whose value lies in `range`.
    fn selected(&mut self, test: Term, values: [Term; 2], range: (i64, i64)) -> Read<Term> {
        let result = self.temporary(range)?;
        let [then, otherwise] = values.map(|value| vec![Statement::Assign(result.clone(), value)]);
        self.conditional(test, then, otherwise)?;
        Ok(Term::Read(result))
    }

    fn conditional(
        &mut self,
        test: Term,
        then: Vec<Statement>,
        otherwise: Vec<Statement>,
    ) -> Read<()> {
        let (yes, no, end) = (self.open(), self.open(), self.open());
        self.test(test, yes, no)?;
        for (start, code) in [(yes, then), (no, otherwise)] {
            self.resume(start);
            self.code(code)?;
            self.close(NodeKind::Jump(end));
        }
        self.resume(end);
        Ok(())
    }

    fn place(&mut self, place: Place) -> Read<Place> {
        Ok(match place {
            Place::Cell(_) => place,
            Place::Element(array, index) => {
                Place::Element(array, self.pinned_after_calls(*index)?.into())
            }
            Place::Local(local, index) => {
                Place::Local(local, self.pinned_after_calls(*index)?.into())
            }
        })
    }

    fn clock_place(&mut self, clock: &mut ClockPlace) -> Read<()> {
        if let ClockPlace::Element(_, index) = clock {
            **index = self.pinned_after_calls((**index).clone())?;
        }
        Ok(())
    }

    /// Adds compiled statements, with their calls.
    pub(super) fn code(&mut self, statements: Vec<Statement>) -> Read<()> {
        for statement in statements {
            if self.statement_calls(&statement) {
                self.calling_statement(statement)?;
            } else {
                self.push(statement);
            }
        }
        Ok(())
    }

    fn calling_statement(&mut self, statement: Statement) -> Read<()> {
        match statement {
            Statement::Assign(place, value) => {
                let place = self.place(place)?;
                let value = self.term(value)?;
                self.push(Statement::Assign(place, value));
            }
            Statement::AssignClock(mut assignment) => {
                self.clock_place(&mut assignment.clock)?;
                self.clock_place(&mut assignment.from)?;
                assignment.offset = self.term(assignment.offset)?;
                self.push(Statement::AssignClock(assignment));
            }
            Statement::Declare(placeholder, _) => {
                let deferred = self.deferred(placeholder).expect("only a placeholder gets here");
                self.call(deferred.clone())?;
            }
            Statement::If(test, then, otherwise) => {
                self.conditional(*test, then.into_vec(), otherwise.into_vec())?;
            }
            Statement::While(test, body) => {
                let head = self.here();
                let (round, end) = (self.open(), self.open());
                self.test(*test, round, end)?;
                self.resume(round);
                self.code(body.into_vec())?;
                self.close(NodeKind::Jump(head));
                self.resume(end);
            }
            Statement::Call(_) | Statement::Return => {
                unreachable!("a plain function calls no procedure")
            }
        }
        Ok(())
    }

    /// Closes the current code with a test of `tree`, which may compare clocks.
    pub(super) fn condition(
        &mut self,
        tree: &'t Expression<'t>,
        yes: NodeId,
        no: NodeId,
    ) -> Read<()> {
        let value = self.compiler.truth_value(tree)?;
        self.formula(formula(value), yes, no)
    }

    pub(super) fn formula(&mut self, formula: Formula, yes: NodeId, no: NodeId) -> Read<()> {
        match formula {
            Formula::Integer(term) => self.test(term, yes, no),
            Formula::Not(inner) => self.formula(*inner, no, yes),
            Formula::All(parts) => self.all_of(parts.into_vec(), yes, no, Self::formula),
            Formula::Any(parts) => self.all_of(parts.into_vec(), no, yes, |this, part, no, yes| {
                this.formula(part, yes, no)
            }),
            Formula::Clock(mut atom) => {
                self.clock_place(&mut atom.plus)?;
                self.clock_place(&mut atom.minus)?;
                atom.bound = self.pinned_after_calls(atom.bound)?;
                let negation = ClockAtom { comparison: atom.comparison.negated(), ..atom.clone() };
                let branches =
                    vec![(vec![Atom::Clock(atom)], yes), (vec![Atom::Clock(negation)], no)];
                self.close(NodeKind::Branch(branches));
                Ok(())
            }
            _ => unreachable!("only a query names `deadlock` or a stack"),
        }
    }

    /// Tests `parts` from the left, until one fails.
    fn all_of<T>(
        &mut self,
        parts: Vec<T>,
        yes: NodeId,
        no: NodeId,
        test: impl Fn(&mut Self, T, NodeId, NodeId) -> Read<()>,
    ) -> Read<()> {
        for part in parts {
            let next = self.open();
            test(self, part, next, no)?;
            self.resume(next);
        }
        self.close(NodeKind::Jump(yes));
        Ok(())
    }

    fn test(&mut self, term: Term, yes: NodeId, no: NodeId) -> Read<()> {
        let calls = self.calls(&term);
        match term {
            Term::Not(inner) if calls => self.test(*inner, no, yes),
            Term::All(parts) if calls => self.all_of(parts.into_vec(), yes, no, Self::test),
            Term::Any(parts) if calls => {
                self.all_of(parts.into_vec(), no, yes, |this, part, no, yes| {
                    this.test(part, yes, no)
                })
            }
            _ => {
                let mut term = self.term(term)?;
                if self.has_effect(&term) {
                    term = self.pinned(term)?;
                }
                self.branch(term, yes, no);
                Ok(())
            }
        }
    }

    /// Whether `term` changes a variable of the program.
    pub(super) fn has_effect(&self, term: &Term) -> bool {
        let writes = Accesses::of(&self.compiler.network, |visit| visit.term(term)).writes;
        writes.iter().any(|variable| match variable {
            Variable::Local(local) => self.declared.contains(local),
            _ => true,
        })
    }

    /// Gives `result` any value from `least` to `most`, which must have been pinned. `what` is the
    /// text of the range, for the fault if the range is empty.
    pub(super) fn choose(
        &mut self,
        result: &Place,
        [least, most]: [Term; 2],
        what: &str,
    ) -> Read<()> {
        let (first, last) = (self.compiler.range_of(&least).0, self.compiler.range_of(&most).1);
        let at_most =
            |left: &Term, right: &Term| compare(Comparison::AtMost, left.clone(), right.clone());
        // The last two tests hold unless an earlier statement of the same step has a fault. They
        // keep some branch open in that case too, so that the fault is met.
        let is_nonempty = junction(
            true,
            vec![
                at_most(&least, &most),
                at_most(&least, &Term::Constant(last)),
                at_most(&Term::Constant(first), &most),
            ],
        );
        let (empty, end) = (self.open(), self.open());
        if last.saturating_sub(first) < MOST_BRANCHES {
            let mut branches = vec![(terms::not(is_nonempty), empty)];
            for value in (first..=last).map(Term::Constant) {
                let is_inside =
                    junction(true, vec![at_most(&least, &value), at_most(&value, &most)]);
                branches.push((is_inside, self.open()));
            }
            let starts: Vec<_> = branches[1..].iter().map(|&(_, start)| start).collect();
            self.close(NodeKind::Choice(guarded(branches)));
            for (start, value) in starts.into_iter().zip(first..) {
                self.resume(start);
                self.push(Statement::Assign(result.clone(), Term::Constant(value)));
                self.close(NodeKind::Jump(end));
            }
        } else {
            let start = self.open();
            self.branch(is_nonempty, start, empty);
            self.resume(start);
            self.push(Statement::Assign(result.clone(), least));
            self.add_bits(result, &most, last.abs_diff(first));
            self.close(NodeKind::Jump(end));
        }
        self.resume(empty);
        self.close(NodeKind::Fault(format!(
            "`{what}` has no value, as its first bound is the greater"
        )));
        self.resume(end);
        self.compiler
            .grow(8 * MOST_BRANCHES.min(last.saturating_sub(first)).max(1) as usize, self.span)
    }

    /// Adds to `result` any number up to `width`, bit by bit, such that `result` stays at most
    /// `most`.
    fn add_bits(&mut self, result: &Place, most: &Term, width: u64) {
        for bit in (0..=width.ilog2().min(31)).rev() {
            let sum =
                arithmetic(Term::Read(result.clone()), Operator::Add, Term::Constant(1 << bit));
            let has_room = compare(Comparison::AtMost, sum.clone(), most.clone());
            let (add, next) = (self.open(), self.open());
            self.close(NodeKind::Choice(guarded(vec![(Term::Constant(1), next), (has_room, add)])));
            self.resume(add);
            self.push(Statement::Assign(result.clone(), sum));
            self.join(next);
        }
    }
}

/// The branches whose tests may hold.
fn guarded(branches: Vec<(Term, NodeId)>) -> Vec<(Vec<Atom>, NodeId)> {
    let branch = |(test, next)| match constant(&test) {
        Some(0) => None,
        Some(_) => Some((Vec::new(), next)),
        None => Some((vec![Atom::Integer(test)], next)),
    };
    branches.into_iter().filter_map(branch).collect()
}
