//! The rates of clocks, which stand among the conjuncts of an invariant: `x' == 0`.

use super::compiler::{Binding, Compiler};
use super::conditions::{joined, negation};
use super::expressions::mismatch;
use super::terms::{self, constant};
use super::types::{Type, count};
use super::values::{Store, Value};
use crate::model::code::Term;
use crate::model::{Comparison, LocationId, Rate};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Quantifier};

/// The clock and the other side of `x' == term`.
fn equation<'t>(tree: &'t Expression<'t>) -> Option<[&'t Expression<'t>; 2]> {
    let Form::Compare(Comparison::Equal, sides) = &tree.form else { return None };
    match (&sides[0].form, &sides[1].form) {
        (Form::Rate(clock), _) => Some([clock, &sides[1]]),
        (_, Form::Rate(clock)) => Some([clock, &sides[0]]),
        _ => None,
    }
}

fn has_rate<'t>(tree: &'t Expression<'t>) -> bool {
    match &tree.form {
        Form::All(parts) => parts.iter().any(has_rate),
        Form::Imply(parts) => has_rate(&parts[1]),
        Form::Quantified(Quantifier::Forall, _, body) => has_rate(body),
        _ => equation(tree).is_some(),
    }
}

impl<'t> Compiler<'t, '_> {
    /// Records the rates in a part of the invariant of `location`, for the states in which
    /// `premise` holds. The result is the rest of that part.
    pub(crate) fn without_rates(
        &mut self,
        tree: &'t Expression<'t>,
        location: LocationId,
        premise: &Term,
    ) -> Read<Value> {
        let mut rest = Vec::new();
        match &tree.form {
            _ if !has_rate(tree) => return self.truth_value(tree),
            Form::All(parts) => {
                for part in parts {
                    rest.push(self.without_rates(part, location, premise)?);
                }
            }
            Form::Imply(parts) => {
                let own = self.integer(&parts[0])?;
                let both = terms::junction(true, vec![premise.clone(), own.clone()]);
                self.grow(both.size() as usize, tree.span)?;
                let conclusion = self.without_rates(&parts[1], location, &both)?;
                return Ok(joined(false, vec![negation(Value::Integer(own)), conclusion]));
            }
            Form::Quantified(_, binder, body) => {
                let (least, most) = self.domain(binder)?;
                self.expect_room(count((least, most)), tree.span)?;
                for value in least..=most {
                    rest.push(self.scoped(|this| {
                        this.bind(binder.name, Binding::constant(value))?;
                        this.without_rates(body, location, premise)
                    })?);
                }
            }
            _ => self.add_rate(tree, location, premise)?,
        }
        Ok(joined(true, rest))
    }

    fn add_rate(
        &mut self,
        tree: &'t Expression<'t>,
        location: LocationId,
        premise: &Term,
    ) -> Read<()> {
        let [clock, rate] =
            equation(tree).expect("every other form with a rate has been taken apart");
        let object = match self.value(clock)? {
            Value::Object(object) if matches!(*object.kind, Type::Clock) => object,
            other => return Err(mismatch(clock, "a clock", &other)),
        };
        let value = self.clock_operand(rate)?;
        let mut term = self.as_number(value, rate)?;
        // The value of a hybrid clock is unknown anyway.
        let Store::Clocks(array) = object.stores[0] else { return Ok(()) };
        if constant(&term).is_some_and(|rate| rate != 0 && rate != 1) {
            let problem = Problem::unsupported(rate.span, "rates other than 0 and 1");
            term = self.unknown(problem, Vec::new())?;
        }
        self.grow(premise.size() as usize, tree.span)?;
        let term = self.within(term, (0, 1), &format!("{}'", clock.text), false);
        let term = terms::choose(premise.clone(), term, Term::Constant(1));
        if constant(&term) == Some(1) {
            return Ok(());
        }
        // In `forall (i : t) a && forall (j : t) b`, the first quantifier repeats the second.
        let clock = self.clock(array, *object.index);
        let known = || self.network.rates_in(location);
        self.budget.spend(known().count() as u64)?;
        if !known().any(|rate| rate.clock == clock && rate.term == term) {
            self.network.to_mut().rates.push(Rate { location, clock, term, span: tree.span });
        }
        Ok(())
    }
}
