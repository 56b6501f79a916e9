//! The clause `assuming fair(…), …` after a liveness query.

use crate::model::query::{FairCondition, Fairness};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::parser::Parser;
use crate::read::frontend::syntax::tree::Expression;

const FORMS: &str = "write `fair(h)`, `fair(h1, h2)`, or `fair` alone for what `--fair` does";

/// One item of the clause: `fair` with up to two arguments.
pub(super) struct Assumption<'t>(Vec<Expression<'t>>);

/// Reads the items of the clause, after its keyword.
pub(super) fn parse<'t>(parser: &mut Parser<'t, '_>) -> Read<Vec<Assumption<'t>>> {
    parser.list(|parser| {
        let start = parser.token.span;
        if !parser.eat("fair")? {
            return Err(Problem::new(start, "only fairness can be assumed").hint(FORMS));
        }
        if !parser.eat("(")? {
            return Ok(Assumption(Vec::new()));
        }
        let arguments = parser.list(Parser::expression)?;
        parser.expect(")")?;
        if arguments.len() > 2 {
            return Err(Problem::new(
                start.to(parser.previous),
                "`fair` takes at most two formulas",
            )
            .hint(FORMS));
        }
        Ok(Assumption(arguments))
    })
}

pub(super) fn compile<'t>(
    assumptions: &'t [Assumption<'t>],
    compiler: &mut Compiler<'t, '_>,
) -> Read<Fairness> {
    let mut fairness = Fairness::default();
    for Assumption(arguments) in assumptions {
        let Some((response, requests)) = arguments.split_last() else {
            fairness.processes = true;
            continue;
        };
        let request = requests.first().map(|request| compiler.formula(request)).transpose()?;
        fairness.conditions.push(FairCondition { request, response: compiler.formula(response)? });
    }
    Ok(fairness)
}
