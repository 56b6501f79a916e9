//! Arithmetic and comparisons, in which clocks and the stack may take part, and the guards,
//! invariants and formulas that are made of them.

use super::compiler::{Compiler, Context};
use super::conditions::{formula, is_harmless, negation};
use super::expressions::mismatch;
use super::objects::checked;
use super::terms::{self, arithmetic, constant};
use super::types::{Type, WORD};
use super::values::{Object, Quantity, Store, Sum, Value};
use crate::base::{Span, limits};
use crate::model::code::{Atom, ClockAtom, ClockPlace, Condition, Term};
use crate::model::query::{Formula, Measure};
use crate::model::{Comparison, Operator};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form};

impl<'t> Compiler<'t, '_> {
    pub(crate) fn sum(&mut self, value: Value, tree: &Expression) -> Read<Box<Sum>> {
        match value {
            Value::Sum(sum) => Ok(sum),
            Value::Integer(offset) => {
                Ok(Box::new(Sum { added: vec![], subtracted: vec![], offset }))
            }
            Value::Object(Object { kind, stores, index, .. }) if matches!(*kind, Type::Clock) => {
                let Store::Clocks(array) = stores[0] else {
                    unreachable!("a clock of unknown value has been read as an integer")
                };
                Ok(Sum::of(Quantity::Clock(self.clock(array, *index))))
            }
            other => Err(self.not_an_integer(tree, &other)),
        }
    }

    /// Like [`Self::operand`], but accepts `2.0` for `2`. This serves comparisons and the values of
    /// clocks.
    pub(crate) fn clock_operand(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        if let Form::Unsupported("doubles") = tree.form
            && let Ok(value) = tree.text.parse::<f64>()
            && value.fract() == 0.0
            && value <= WORD.1 as f64
        {
            return Ok(Value::Integer(Term::Constant(value as i64)));
        }
        self.operand(tree)
    }

    pub(crate) fn negative(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        match self.operand(tree)? {
            Value::Integer(term) => Ok(Value::Integer(self.without_overflow(terms::minus(term)))),
            other => {
                let Sum { added, subtracted, offset } = *self.sum(other, tree)?;
                let offset = terms::minus(offset);
                Ok(Value::Sum(Box::new(Sum { added: subtracted, subtracted: added, offset })))
            }
        }
    }

    pub(crate) fn chain(
        &mut self,
        first: &'t Expression<'t>,
        rest: &'t [(Operator, Expression<'t>)],
    ) -> Read<Value> {
        /// Each check for overflow nests the term once more, so a long chain goes through a local.
        const NESTED_CHECKS: usize = 16;
        let mut left = self.operand(first)?;
        let mut code = Vec::new();
        let mut checks = 0;
        for (operator, tree) in rest {
            let right = self.operand(tree)?;
            left = match self.link(left, *operator, right, [first, tree])? {
                Value::Integer(term @ Term::Within(..)) => {
                    checks += 1;
                    match checks % NESTED_CHECKS {
                        0 => Value::Integer(self.pinned(term, tree.span, &mut code)?),
                        _ => Value::Integer(term),
                    }
                }
                other => other,
            };
        }
        if let Value::Sum(sum) = &mut left {
            sum.offset = terms::after(code, std::mem::replace(&mut sum.offset, Term::Constant(0)));
        } else if let Value::Integer(term) = left {
            left = Value::Integer(terms::after(code, term));
        }
        Ok(left)
    }

    fn link(
        &mut self,
        left: Value,
        operator: Operator,
        right: Value,
        trees: [&Expression; 2],
    ) -> Read<Value> {
        match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => {
                Ok(Value::Integer(self.operation(left, operator, right)))
            }
            (left, right) if matches!(operator, Operator::Add | Operator::Subtract) => {
                let (mut left, mut right) = (self.sum(left, trees[0])?, self.sum(right, trees[1])?);
                if operator == Operator::Subtract {
                    std::mem::swap(&mut right.added, &mut right.subtracted);
                }
                left.added.append(&mut right.added);
                left.subtracted.append(&mut right.subtracted);
                left.offset = self.operation(left.offset, operator, right.offset);
                Ok(Value::Sum(left))
            }
            (left, right) => {
                let left = self.as_number(left, trees[0])?;
                Ok(Value::Integer(arithmetic(left, operator, self.as_number(right, trees[1])?)))
            }
        }
    }

    pub(crate) fn comparison(
        &mut self,
        comparison: Comparison,
        sides: &'t [Expression<'t>; 2],
        span: Span,
    ) -> Read<Value> {
        let is_equation = matches!(comparison, Comparison::Equal | Comparison::Unequal);
        if let Some(value) = self.special_equation(comparison, sides)? {
            return Ok(value);
        }
        let (left, right) = (self.clock_operand(&sides[0])?, self.clock_operand(&sides[1])?);
        let differ = match (left, right) {
            (Value::Integer(left), Value::Integer(right)) => {
                return Ok(Value::Integer(terms::compare(comparison, left, right)));
            }
            (Value::Object(left), Value::Object(right)) if is_equation && left.kind.has_parts() => {
                self.differing_objects([left, right], span)?
            }
            (left, right)
                if is_equation && !self.is_in_tck_model() && self.are_truths(&left, &right) =>
            {
                self.differing(left, right, span)?
            }
            (left, right) => return self.inequality(comparison, [left, right], sides),
        };
        Ok(if comparison == Comparison::Equal { negation(differ) } else { differ })
    }

    /// Whether both values are conditions: formulas, or integers that can be only 0 or 1.
    pub(crate) fn are_truths(&self, left: &Value, right: &Value) -> bool {
        [left, right].iter().all(|value| match value {
            Value::Integer(term) => self.is_within(term, (0, 1)),
            other => matches!(other, Value::Formula(_)),
        })
    }

    /// Compiles an equation such as `stack.top == a`, whose sides are not terms.
    fn special_equation(
        &mut self,
        comparison: Comparison,
        sides: &'t [Expression<'t>; 2],
    ) -> Read<Option<Value>> {
        for [side, other] in [[&sides[0], &sides[1]], [&sides[1], &sides[0]]] {
            if self.context.is_query
                && matches!(side.form, Form::Name | Form::Field(..))
                && side.text.ends_with("top")
                && let Ok(Value::Top(stack)) = self.value(side)
            {
                let top = self.symbol_test(stack, other, Formula::Top)?;
                return match comparison {
                    Comparison::Equal => Ok(Some(top)),
                    Comparison::Unequal => Ok(Some(negation(top))),
                    _ => Err(Problem::new(side.span, "stack symbols have no order")
                        .hint("use `==` or `!=`")),
                };
            }
        }
        Ok(None)
    }

    fn differing_objects(&mut self, [mut left, mut right]: [Object; 2], span: Span) -> Read<Value> {
        if !left.kind.matches(&right.kind) {
            return Err(Problem::new(span, "the two sides have different types"));
        }
        let mut code = Vec::new();
        self.pin(&mut left, span, &mut code)?;
        self.pin(&mut right, span, &mut code)?;
        let (left, right) = (self.members(&left, span)?, self.members(&right, span)?);
        let pairs = left.into_iter().flatten().zip(right.into_iter().flatten());
        let differences = pairs.map(|(a, b)| terms::compare(Comparison::Unequal, a, b)).collect();
        Ok(Value::Integer(terms::after(code, terms::junction(false, differences))))
    }

    /// A comparison with clocks, or with the depths and sizes of stacks.
    fn inequality(
        &mut self,
        comparison: Comparison,
        [left, right]: [Value; 2],
        sides: &[Expression; 2],
    ) -> Read<Value> {
        use Quantity::Clock;
        let span = sides[0].span.to(sides[1].span);
        let (mut left, mut right) = (self.sum(left, &sides[0])?, self.sum(right, &sides[1])?);
        let mut comparison = comparison;
        if left.added.is_empty() && right.subtracted.is_empty() {
            (left, right, comparison) = (right, left, comparison.mirrored());
        }
        left.added.append(&mut right.subtracted);
        left.subtracted.append(&mut right.added);
        let of_stacks = left.of_stacks();
        let bound = arithmetic(right.offset, Operator::Subtract, left.offset);
        if let Some(sum) = of_stacks {
            return Ok(Value::Formula(Formula::Stacks(sum, comparison, bound).into()));
        }
        let (plus, minus) = match (&left.added[..], &left.subtracted[..]) {
            ([Clock(plus)], []) => (plus.clone(), ClockPlace::ZERO),
            ([Clock(plus)], [Clock(minus)]) => (plus.clone(), minus.clone()),
            _ => {
                let problem = Problem::unsupported(span, "comparisons of such sums").hint(
                    "compare an integer with a clock, the difference of two, or a sum of depths \
                     and sizes",
                );
                return self.unknown(problem, vec![bound]).map(Value::Integer);
            }
        };
        let bound = self.clock_constant(bound, span)?;
        Ok(Value::Formula(Formula::Clock(ClockAtom { plus, minus, comparison, bound }).into()))
    }

    /// The term that a clock is compared with or set to, rewritten so that the analysis of clock
    /// bounds can see its range.
    pub(crate) fn clock_constant(&self, term: Term, span: Span) -> Read<Term> {
        let most = limits::CLOCK_CONSTANT;
        if constant(&term).is_some_and(|value| value.saturating_abs() > most) {
            return Err(Problem::new(span, "this clock constant is past the limit of 10^12")
                .hint("measure time in a larger unit"));
        }
        if self.is_in_tck_model() {
            return Ok(term);
        }
        let widest = if self.is_tck { (-most, most) } else { WORD };
        let (least, greatest) = self.range_of(&term);
        let range = (least.clamp(widest.0, widest.1), greatest.clamp(widest.0, widest.1));
        let is_plain = range == (least, greatest) && self.context.function.is_none();
        Ok(if is_plain || constant(&term).is_some() {
            term
        } else {
            checked(term, range, "a clock's bound", false)
        })
    }

    /// A guard or an invariant, or `None` if it never holds and has no fault.
    pub(crate) fn condition(
        &mut self,
        what: &str,
        conjuncts: &'t [Expression<'t>],
    ) -> Read<Option<Condition>> {
        self.conjunction(what, conjuncts, &Self::truth_value)
    }

    /// Like [`Self::condition`], with `compile` for each conjunct.
    pub(crate) fn conjunction(
        &mut self,
        what: &str,
        conjuncts: &'t [Expression<'t>],
        compile: &dyn Fn(&mut Self, &'t Expression<'t>) -> Read<Value>,
    ) -> Read<Option<Condition>> {
        let (mut pending, mut condition) =
            (conjuncts.iter().rev().collect::<Vec<_>>(), Condition::default());
        let mut may_fault = false;
        while let Some(tree) = pending.pop() {
            if let Form::All(parts) = &tree.form {
                pending.extend(parts.iter().rev());
                continue;
            }
            let formula = formula(self.without_effects(what, |this| compile(this, tree))?);
            match formula {
                _ if !self.simplifies => {}
                Formula::Integer(Term::Constant(0)) if !may_fault => return Ok(None),
                Formula::Integer(Term::Constant(value)) if value != 0 => continue,
                _ => may_fault |= !is_harmless(&formula),
            }
            add_atoms(formula, true, tree.span, &mut condition);
        }
        Ok(Some(condition))
    }

    /// Runs `inner` on a part of a query.
    fn in_query<T>(&mut self, inner: impl FnOnce(&mut Self) -> Read<T>) -> Read<T> {
        self.context = Context { is_query: true, ..Context::default() };
        self.scope = Self::GLOBAL;
        self.without_effects("a query", inner)
    }

    pub(crate) fn formula(&mut self, tree: &'t Expression<'t>) -> Read<Formula> {
        let value = self.in_query(|this| this.truth_value(tree))?;
        Ok(self.in_program(formula(value)))
    }

    /// A term of `sup` or `inf`.
    pub(crate) fn measure(&mut self, tree: &'t Expression<'t>) -> Read<Measure> {
        self.in_query(|this| {
            let sum = match this.operand(tree)? {
                Value::Integer(term) => return Ok(Measure::Integer(term)),
                value @ Value::Formula(_) => return Err(mismatch(tree, "a term", &value)),
                value => this.sum(value, tree)?,
            };
            if let Some(stacks) = sum.of_stacks() {
                return Ok(Measure::Stacks(stacks, sum.offset));
            }
            match (&sum.added[..], &sum.subtracted[..], &sum.offset) {
                ([Quantity::Clock(clock)], [], Term::Constant(0)) => {
                    Ok(match this.job_condition(clock) {
                        Some(has_job) => Measure::ClockWhile(clock.clone(), has_job),
                        None => Measure::Clock(clock.clone()),
                    })
                }
                ([Quantity::Clock(clock)], [], _) if this.job_condition(clock).is_none() => {
                    Ok(Measure::ClockPlus(clock.clone(), sum.offset))
                }
                _ => Err(Problem::unsupported(
                    tree.span,
                    "bounds of sums of clocks, and of terms that subtract a clock or a stack's depth or size",
                )),
            }
        })
    }
}

/// Adds the atoms of `formula` to `condition`. If `holds` is false, adds those of its negation.
fn add_atoms(formula: Formula, holds: bool, span: Span, condition: &mut Condition) {
    let is_conjunction = matches!(formula, Formula::All(_)) == holds;
    let atom = match formula {
        Formula::Integer(term) => Atom::Integer(if holds { term } else { terms::not(term) }),
        Formula::Clock(atom) if holds => Atom::Clock(atom),
        Formula::Clock(atom) => {
            Atom::Clock(ClockAtom { comparison: atom.comparison.negated(), ..atom })
        }
        Formula::Not(inner) => return add_atoms(*inner, !holds, span, condition),
        Formula::All(parts) | Formula::Any(parts) if is_conjunction => {
            return parts.into_iter().for_each(|part| add_atoms(part, holds, span, condition));
        }
        Formula::All(parts) | Formula::Any(parts) => {
            let alternative = |part| {
                let mut alternative = Condition::default();
                add_atoms(part, holds, span, &mut alternative);
                alternative
            };
            Atom::Any(parts.into_iter().map(alternative).collect())
        }
        Formula::Deadlock | Formula::Top(_) | Formula::Stacks(..) => {
            unreachable!("only a query names these")
        }
    };
    condition.atoms.push((atom, span));
}
