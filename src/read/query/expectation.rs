//! The clause `expect RESULT` at the end of a query.

use crate::model::query::Expectation;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::parser::Parser;

/// Reads the clause, if it comes next. Only a query that `has_values` may expect a value.
pub(super) fn parse(parser: &mut Parser<'_, '_>, has_values: bool) -> Read<Option<Expectation>> {
    if !parser.eat("expect")? {
        return Ok(None);
    }
    let start = parser.token.span;
    if parser.eat("satisfied")? {
        return Ok(Some(Expectation::Satisfied));
    }
    if parser.eat("violated")? {
        return Ok(Some(Expectation::Violated));
    }
    let expectation = if parser.eat("unbounded")? {
        Expectation::Unbounded
    } else if parser.eat("<=")? {
        Expectation::AtMost(number(parser)?)
    } else if parser.eat(">=")? {
        Expectation::AtLeast(number(parser)?)
    } else {
        Expectation::Exactly(number(parser)?)
    };
    if !has_values {
        return Err(Problem::new(start.to(parser.previous), "this query has no value")
            .hint("expect `satisfied` or `violated`"));
    }
    Ok(Some(expectation))
}

fn number(parser: &mut Parser<'_, '_>) -> Read<i64> {
    let sign = if parser.eat("-")? { "-" } else { "" };
    let Ok(number) = format!("{sign}{}", parser.token.text).parse() else {
        return Err(Problem::new(parser.token.span, "this is no result that a query can have").hint(
            "expect `satisfied`, `violated`, `unbounded`, a number, or `<=` or `>=` and a number",
        ));
    };
    parser.advance()?;
    Ok(number)
}
