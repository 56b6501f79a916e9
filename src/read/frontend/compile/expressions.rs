//! Gives each expression its value.

use super::compiler::{Binding, Compiler};
use super::conditions::{decides, joined, joined_as_written, negation, selection, weight};
use super::objects::{ANY, checked};
use super::terms::{self, arithmetic, constant, counting};
use super::types::{Type, WORD, count};
use super::values::{Object, Store, Value};
use crate::base::Span;
use crate::model::code::{Place, Statement, Term};
use crate::model::evaluate::Machine;
use crate::model::{Comparison, Operator};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Binder, Expression, Form, Quantifier, Word};

/// A quantifier over more values than this is compiled as a loop where possible, and so is a power
/// with a larger exponent.
const UNROLLED: i64 = 64;

pub(crate) fn mismatch(tree: &Expression, wanted: &str, found: &Value) -> Problem {
    let (text, described) = (tree.text, found.described());
    let problem =
        Problem::new(tree.span, format!("expected {wanted}, but `{text}` is {described}"));
    match found {
        Value::Process(_) => problem.hint(format!("name a location or a variable: `{text}.q`")),
        Value::Top(_) => problem.hint("compare it with a symbol: `stack.top == a`"),
        Value::Has(_) => problem.hint("name the symbol: `stack.has(a)`"),
        Value::Object(object) if matches!(*object.kind, Type::Array { .. }) => {
            problem.hint(format!("pick one element: `{text}[i]`"))
        }
        Value::Object(object) if matches!(*object.kind, Type::Clock) => {
            problem.hint("a clock, or the difference of two, is compared with an integer")
        }
        _ => problem,
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn value(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        if let Some(value) = self.case_of(tree) {
            return Ok(Value::Integer(Term::Constant(value)));
        }
        self.value_of_form(tree)
            .or_else(|problem| self.by_cases(problem, &|this| this.operand(tree)))
    }

    fn value_of_form(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        self.deeper(1, tree.span, |this| match &tree.form {
            Form::Number(number) => Ok(Value::Integer(Term::Constant(*number))),
            Form::Name => this.whole_variable(tree),
            Form::Field(base, name) => this.member(base, *name, false),
            Form::Location(base, name) => this.member(base, *name, true),
            Form::Index(parts) => this.indexed(&parts[0], &parts[1]),
            Form::Call(callee, arguments) => this.call(callee, arguments, tree),
            Form::Minus(inner) => this.negative(inner),
            Form::Not(inner) => this.negated(inner),
            Form::Chain(first, rest) => this.chain(first, rest),
            Form::Power(parts) => this.power(parts, tree.span),
            Form::Compare(comparison, sides) => this.comparison(*comparison, sides, tree.span),
            Form::All(parts) => this.junction(true, false, parts),
            Form::Any(parts) => this.junction(false, false, parts),
            Form::Imply(parts) => this.junction(false, true, &**parts),
            Form::Xor(parts) => this.exclusive(parts),
            Form::Choose(parts) => match this.case_of(&parts[0]) {
                Some(0) => this.value(&parts[2]),
                Some(_) => this.value(&parts[1]),
                None => this.choice(parts),
            },
            Form::Assign(..) | Form::Postfix(..) => this.assignment_value(tree),
            Form::Quantified(quantifier, binder, body) => {
                this.quantified(*quantifier, binder, body)
            }
            Form::Rate(_) => Err(Problem::unsupported(tree.span, "rates in this place")
                .hint("a rate is a conjunct of an invariant, as in `x <= 5 && x' == 0`")),
            Form::Unsupported(things @ ("doubles" | "strings")) => this
                .unknown(Problem::unsupported(tree.span, things), Vec::new())
                .map(Value::Integer),
            Form::List(_) | Form::Named(..) => {
                Err(Problem::new(tree.span, "expected one value, not a list"))
            }
            Form::Unsupported(things) => Err(Problem::unsupported(tree.span, things)),
        })
    }

    /// The value of `tree`. An integer variable becomes a term that reads it.
    pub(crate) fn operand(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        let value = self.value(tree)?;
        self.read_if_integer(value, tree.span)
    }

    pub(crate) fn read_if_integer(&mut self, value: Value, span: Span) -> Read<Value> {
        match value {
            Value::Object(object) if object.kind.is_integer() || self.is_unknown(&object) => {
                self.read(object.stores[0], *object.index, span).map(Value::Integer)
            }
            value => Ok(value),
        }
    }

    pub(crate) fn integer(&mut self, tree: &'t Expression<'t>) -> Read<Term> {
        match self.operand(tree)? {
            Value::Integer(term) => Ok(term),
            formula @ Value::Formula(_) => self.as_number(formula, tree),
            other => Err(self.not_an_integer(tree, &other)),
        }
    }

    pub(crate) fn not_an_integer(&self, tree: &Expression, found: &Value) -> Problem {
        let is_clock =
            matches!(found, Value::Object(object) if matches!(*object.kind, Type::Clock));
        if (self.context.is_query || self.is_tck)
            && (is_clock || matches!(found, Value::Sum(_) | Value::Formula(_)))
        {
            return Problem::unsupported(
                tree.span,
                &format!("integer operations on `{}`", tree.text),
            );
        }
        mismatch(tree, "an integer", found)
    }

    pub(crate) fn constant(&mut self, tree: &'t Expression<'t>) -> Read<i64> {
        let term = self.integer(tree)?;
        self.evaluated(&term, tree.span)
    }

    /// The value of a term that must be known when the model is loaded.
    pub(crate) fn evaluated(&self, term: &Term, span: Span) -> Read<i64> {
        if !term.is_closed() {
            self.refuse_unknown(term, span)?;
            return Err(match &self.context.faulty_call {
                Some((call, cause)) if (span.start()..span.end()).contains(&call.start()) => {
                    Problem::new(*call, cause.text())
                }
                _ => Problem::new(span, "this must be a constant").hint(
                    "it can use numbers, `const` names, and functions that read nothing else",
                ),
            });
        }
        Machine::new(&self.network, self.budget).term(term).map_err(|cause| {
            cause.limit().map_or_else(|| Problem::new(span, cause.text()), Problem::from)
        })
    }

    /// The value of a name without an index. In a `.tck` model, such a name cannot be an array.
    fn whole_variable(&mut self, tree: &Expression) -> Read<Value> {
        match self.name(tree.word())? {
            Value::Object(array) if self.is_in_tck_model() && array.kind.has_parts() => {
                let message = format!("`{}` is {}", tree.text, array.kind.described());
                Err(Problem::new(tree.span, message)
                    .hint(format!("pick one element, as in `{}[0]`", tree.text)))
            }
            value => Ok(value),
        }
    }

    fn indexed(&mut self, base: &'t Expression<'t>, index: &'t Expression<'t>) -> Read<Value> {
        let array =
            if let Form::Name = base.form { self.name(base.word()) } else { self.value(base) };
        let object = match array? {
            Value::Object(object) => object,
            other => return Err(mismatch(base, "an array", &other)),
        };
        let index = self.integer(index)?;
        let mut array = object.clone();
        // In `.tck`, every variable is an array.
        if self.is_tck && matches!(base.form, Form::Name) && !object.kind.has_parts() {
            array.kind = Type::Array { least: 0, size: 1, of: array.kind }.into();
        }
        let element = self.element(array, index, base.text).map(Value::Object);
        element.ok_or_else(|| mismatch(base, "an array", &Value::Object(object)))
    }

    fn power(&mut self, parts: &'t [Expression<'t>; 2], span: Span) -> Read<Value> {
        let (base, exponent) = (self.number(&parts[0])?, self.number(&parts[1])?);
        let mut code = Vec::new();
        let base = self.pinned(base, span, &mut code)?;
        let times_base = |product| arithmetic(product, Operator::Multiply, base.clone());
        if let Some(exponent @ 0..UNROLLED) = constant(&exponent) {
            let product = (0..exponent).fold(Term::Constant(1), |product, _| times_base(product));
            return Ok(Value::Integer(terms::after(code, self.without_overflow(product))));
        }
        let range = (0, WORD.1);
        let exponent = self.within(exponent, range, "an exponent", false);
        let exponent = self.pinned(exponent, span, &mut code)?;
        let (counter, product) = (self.temporary(range, span)?, self.temporary(ANY, span)?);
        let goes_on = terms::compare(Comparison::Less, Term::Read(counter.clone()), exponent);
        let next = self.without_overflow(times_base(Term::Read(product.clone())));
        let step = Statement::Assign(product.clone(), next);
        code.push(Statement::Assign(product.clone(), Term::Constant(1)));
        code.extend(counting(&counter, range, goes_on, vec![step]));
        Ok(Value::Integer(terms::after(code, Term::Read(product))))
    }

    /// An integer or a formula.
    pub(crate) fn truth_value(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        // A label of a `.tck` model may be all digits.
        if let (Some(tck), Form::Number(_)) = (self.tck_names, &tree.form)
            && let Some(label) = tck.meaning(tree.word())?
        {
            return Ok(label);
        }
        match self.operand(tree)? {
            value @ (Value::Integer(_) | Value::Formula(_)) => Ok(value),
            other => Err(mismatch(tree, "a condition", &other)),
        }
    }

    fn negated(&mut self, tree: &'t Expression<'t>) -> Read<Value> {
        self.truth_value(tree).map(negation)
    }

    /// Compiles `&&` or `||`. An `imply` is an `||` whose first part is negated.
    fn junction(
        &mut self,
        needs_all: bool,
        negates_first: bool,
        parts: &'t [Expression<'t>],
    ) -> Read<Value> {
        let (mut values, outer) = (Vec::new(), self.context.is_skipped);
        for part in parts {
            let value = self.truth_value(part)?;
            let value = if negates_first && values.is_empty() { negation(value) } else { value };
            self.context.is_skipped |= decides(&value, needs_all);
            values.push(value);
        }
        self.context.is_skipped = outer;
        Ok(if self.simplifies {
            joined(needs_all, values)
        } else {
            joined_as_written(needs_all, values)
        })
    }

    fn exclusive(&mut self, parts: &'t [Expression<'t>; 2]) -> Read<Value> {
        let (left, right) = (self.truth_value(&parts[0])?, self.truth_value(&parts[1])?);
        self.differing(left, right, parts[0].span.to(parts[1].span))
    }

    /// The exclusive or of two conditions.
    pub(crate) fn differing(&mut self, left: Value, right: Value, span: Span) -> Read<Value> {
        if let (Value::Integer(left), Value::Integer(right)) = (&left, &right) {
            let (left, right) = (terms::truth(left.clone()), terms::truth(right.clone()));
            return Ok(Value::Integer(terms::compare(Comparison::Unequal, left, right)));
        }
        self.grow(weight(&left) + weight(&right), span)?;
        Ok(selection(left, negation(right.clone()), right))
    }

    fn choice(&mut self, parts: &'t [Expression<'t>; 3]) -> Read<Value> {
        if !self.simplifies {
            let terms =
                [self.integer(&parts[0])?, self.integer(&parts[1])?, self.integer(&parts[2])?];
            return Ok(Value::Integer(Term::Choose(terms.into())));
        }
        let (condition, outer) = (self.truth_value(&parts[0])?, self.context.is_skipped);
        self.context.is_skipped = outer || decides(&condition, true);
        let then = self.operand(&parts[1])?;
        self.context.is_skipped = outer || decides(&condition, false);
        let otherwise = self.operand(&parts[2])?;
        self.context.is_skipped = outer;
        let span = parts[0].span.to(parts[2].span);
        if let Some(value) =
            self.chosen(condition.clone(), [then.clone(), otherwise.clone()], span)?
        {
            return Ok(value);
        }
        if let Value::Integer(term) = condition {
            return Err(self.split_condition(&parts[0], term));
        }
        let test = self.as_number(condition, &parts[0])?;
        let then = self.as_number(then, &parts[1])?;
        Ok(Value::Integer(terms::choose(test, then, self.as_number(otherwise, &parts[2])?)))
    }

    /// `condition ? then : otherwise` as a single value, if the two sides can be joined.
    pub(crate) fn chosen(
        &mut self,
        condition: Value,
        [then, otherwise]: [Value; 2],
        span: Span,
    ) -> Read<Option<Value>> {
        use Value::{Formula, Integer, Nothing};
        let are_truths = self.are_truths(&then, &otherwise);
        Ok(Some(match (condition, then, otherwise) {
            (Integer(Term::Constant(value)), then, otherwise) => {
                if value != 0 {
                    then
                } else {
                    otherwise
                }
            }
            (Integer(test), Integer(then), Integer(otherwise)) => {
                Integer(terms::choose(test, then, otherwise))
            }
            (Integer(test), Nothing(then), Nothing(otherwise)) => {
                Nothing(vec![Statement::If(test.into(), then.into(), otherwise.into())])
            }
            (Integer(test), Value::Object(then), Value::Object(otherwise))
                if *then.stores == *otherwise.stores && then.kind.matches(&otherwise.kind) =>
            {
                let index = terms::choose(test, *then.index, *otherwise.index).into();
                let is_constant = then.is_constant || otherwise.is_constant;
                Value::Object(Object { index, is_constant, ..then })
            }
            (Integer(test), Value::Object(then), Value::Object(otherwise))
                if then.kind.has_parts() && !then.kind.needs_reference() =>
            {
                let (copy, mut codes) =
                    (self.temporary_object(&then.kind, span)?, [Vec::new(), Vec::new()]);
                self.copy(copy.clone(), then, span, &mut codes[0])?;
                self.copy(copy.clone(), otherwise, span, &mut codes[1])?;
                let [then, otherwise] = codes.map(Vec::into_boxed_slice);
                let code = vec![Statement::If(test.into(), then, otherwise)];
                let index = terms::after(code, Term::Constant(0)).into();
                // A change to the copy would be lost.
                Value::Object(Object { index, is_constant: true, ..copy })
            }
            (test, then @ (Integer(_) | Formula(_)), otherwise @ (Integer(_) | Formula(_)))
                if are_truths =>
            {
                self.grow(weight(&test), span)?;
                selection(test, then, otherwise)
            }
            _ => return Ok(None),
        }))
    }

    /// The values of `i` in `i : T`.
    pub(crate) fn domain(&mut self, binder: &'t Binder<'t>) -> Read<(i64, i64)> {
        let kind = self.type_named(&binder.range)?;
        kind.range(false).ok_or_else(|| {
            Problem::new(binder.range.span, format!("expected a range, not {}", kind.described()))
        })
    }

    fn quantified(
        &mut self,
        quantifier: Quantifier,
        binder: &'t Binder<'t>,
        body: &'t Expression<'t>,
    ) -> Read<Value> {
        let (least, most) = self.domain(binder)?;
        if most - least >= UNROLLED
            && !self.context.is_query
            && let Some(term) =
                self.scoped(|this| this.looped(quantifier, binder, (least, most), body))?
        {
            return Ok(Value::Integer(term));
        }
        self.expect_room(count((least, most)), binder.name.span)?;
        let (mut values, mut summands) = (Vec::new(), Vec::new());
        for value in least..=most {
            self.scoped(|this| {
                this.bind(binder.name, Binding::constant(value))?;
                match quantifier {
                    Quantifier::Sum => this.integer(body).map(|term| summands.push(term)),
                    _ => this.truth_value(body).map(|value| values.push(value)),
                }
            })?;
        }
        Ok(match quantifier {
            Quantifier::Sum => Value::Integer(self.without_overflow(terms::total(summands))),
            _ => joined(quantifier == Quantifier::Forall, values),
        })
    }

    /// A quantifier as a loop, if its body has only integers and depends on the state.
    fn looped(
        &mut self,
        quantifier: Quantifier,
        binder: &'t Binder<'t>,
        range: (i64, i64),
        body: &'t Expression<'t>,
    ) -> Read<Option<Term>> {
        let (counter, outer) =
            (self.counter(binder.name, range)?, std::mem::take(&mut self.context.reads));
        let value = self.truth_value(body);
        let reads = self.context.reads || self.context.function.is_some();
        self.context.reads |= outer;
        let term = match value {
            Ok(Value::Integer(term)) if reads => term,
            _ => return Ok(None),
        };
        let (least, most) = self.range_of(&term);
        let times = |end: i64| end.saturating_mul(range.1 - range.0 + 1);
        let held = if quantifier == Quantifier::Sum {
            (times(least).min(0), times(most).max(0))
        } else {
            (0, 1)
        };
        let result = self.temporary(held, body.span)?;
        let so_far = || Term::Read(result.clone());
        let (start, goes_on, next) = match quantifier {
            Quantifier::Forall => (1, so_far(), terms::truth(term)),
            Quantifier::Exists => (0, terms::not(so_far()), terms::truth(term)),
            Quantifier::Sum => (0, Term::Constant(1), arithmetic(so_far(), Operator::Add, term)),
        };
        let mut code = vec![Statement::Assign(result.clone(), Term::Constant(start))];
        code.extend(counting(
            &counter,
            range,
            goes_on,
            vec![Statement::Assign(result.clone(), next)],
        ));
        Ok(Some(self.without_overflow(checked(terms::after(code, so_far()), held, "sum", false))))
    }

    /// Declares `name` as a local that counts through `range`, and that only its loop assigns.
    pub(crate) fn counter(&mut self, name: Word<'t>, range: (i64, i64)) -> Read<Place> {
        let place = self.temporary(range, name.span)?;
        let Place::Local(local, _) = place else { unreachable!("a temporary is a local") };
        let kind = Type::Range(range.0, range.1).into();
        self.bind(
            name,
            Binding::Value(Value::Object(Object::new(kind, vec![Store::Local(local)], true))),
        )?;
        Ok(place)
    }
}
