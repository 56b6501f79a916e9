//! Compiles an expression once for each value of a choice in it.
//!
//! A term can choose between integers, but not between variables, clocks, channels or processes.
//! Where the compiler meets such a choice, as in `f(c ? u : v)` or `P(cur).x > 1`, it fails with a
//! [`Split`]. The smallest enclosing expression whose cases can be joined is then compiled once for
//! each case.

use super::compiler::{Compiler, Split};
use super::terms;
use super::values::Value;
use crate::base::Span;
use crate::model::Comparison;
use crate::model::code::Term;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form};

type Case<'c, C> = &'c dyn Fn(&mut C) -> Read<Value>;

impl<'t> Compiler<'t, '_> {
    /// The value of `tree` in the case that is being compiled, if it has been split.
    pub(crate) fn case_of(&self, tree: &Expression<'t>) -> Option<i64> {
        let case = self.context.cases.iter().find(|(known, _)| std::ptr::eq(*known, tree));
        case.map(|&(_, value)| value)
    }

    pub(crate) fn in_case<T>(
        &mut self,
        tree: &'t Expression<'t>,
        value: i64,
        inner: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        self.context.cases.push((tree, value));
        let result = self.deeper(2, tree.span, inner);
        self.context.cases.pop();
        result
    }

    /// Fails with a request for `split`. If no enclosing expression can be compiled by cases, the
    /// problem is reported to the user.
    pub(crate) fn ask_for(&mut self, split: Split<'t>, things: &str) -> Problem {
        let problem = Problem::unsupported(split.tree.span, things);
        self.context.split = Some(split);
        problem
    }

    pub(crate) fn split_condition(&mut self, tree: &'t Expression<'t>, term: Term) -> Problem {
        let split = Split { tree, term: terms::truth(term), range: (0, 1) };
        self.ask_for(split, "choices of this kind")
    }

    /// Asks for a split if a `c ? a : b` decides which variable `target` lies in.
    pub(crate) fn decide_variable(&mut self, mut target: &'t Expression<'t>) -> Read<()> {
        loop {
            target = match &target.form {
                Form::Field(base, _) => base,
                Form::Index(parts) => &parts[0],
                Form::Choose(parts) => match self.case_of(&parts[0]) {
                    Some(0) => &parts[2],
                    Some(_) => &parts[1],
                    None => {
                        let condition = self.integer(&parts[0])?;
                        return Err(self.split_condition(&parts[0], condition));
                    }
                },
                _ => return Ok(()),
            };
        }
    }

    /// Runs `compile`. If `compile` requests a split, compiles each case separately.
    pub(crate) fn with_cases(&mut self, compile: Case<Self>) -> Read<Value> {
        compile(self).or_else(|problem| self.by_cases(problem, &|this| this.with_cases(compile)))
    }

    /// Tries `compile`, which has failed with `problem`, once for each case of the split that
    /// it has asked for.
    #[cold]
    pub(crate) fn by_cases(&mut self, problem: Problem, compile: Case<Self>) -> Read<Value> {
        let Some(split) = self.context.split.take() else { return Err(problem) };
        let range = terms::constant(&split.term).map_or(split.range, |value| (value, value));
        match self.cases(&split, range, compile)? {
            Some(value) => Ok(value),
            None => {
                self.context.split = Some(split);
                Err(problem)
            }
        }
    }

    /// Compiles the cases in `range`, and joins them by a binary search on the value that was
    /// split. Returns nothing if their values cannot be joined.
    fn cases(
        &mut self,
        split: &Split<'t>,
        (least, most): (i64, i64),
        compile: Case<Self>,
    ) -> Read<Option<Value>> {
        let span = split.tree.span;
        if least == most {
            let value = self.in_case(split.tree, least, compile)?;
            let can_join =
                matches!(value, Value::Integer(_) | Value::Formula(_) | Value::Nothing(_));
            return Ok(can_join.then_some(value));
        }
        let middle = least + (most - least) / 2;
        let Some(low) = self.cases(split, (least, middle), compile)? else { return Ok(None) };
        let Some(high) = self.cases(split, (middle + 1, most), compile)? else { return Ok(None) };
        self.join_cases(&split.term, middle, [low, high], span)
    }

    fn join_cases(
        &mut self,
        term: &Term,
        middle: i64,
        values: [Value; 2],
        span: Span,
    ) -> Read<Option<Value>> {
        self.grow(term.size() as usize, span)?;
        let is_low = terms::compare(Comparison::AtMost, term.clone(), Term::Constant(middle));
        self.chosen(Value::Integer(is_low), values, span)
    }
}
