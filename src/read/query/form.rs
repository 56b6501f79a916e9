//! The forms that a query can have.

use super::fairness::{self, Assumption};
use super::{deadline, expectation};
use crate::model::code::Term;
use crate::model::query::{Expectation, Extremum, Formula, Query};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::parser::Parser;
use crate::read::frontend::syntax::token::TokenKind;
use crate::read::frontend::syntax::tree::Expression;

type Path = fn(Formula) -> Query;

/// A query as it was written.
pub(super) enum Tree<'t> {
    Path(Path, Expression<'t>),
    LeadsTo(Expression<'t>, Expression<'t>),
    Assuming(Box<Tree<'t>>, Vec<Assumption<'t>>),
    /// `f --> g within D`, or with no deadline, `latency: f --> g`.
    Wait(Expression<'t>, Expression<'t>, Option<Expression<'t>>),
    /// `sup` or `inf`, or with no extremum, `bounds`.
    Bounds(Option<Extremum>, Option<Expression<'t>>, Vec<Expression<'t>>),
}

/// The tokens that start a query, each with the kind of query. Longer sequences come before their
/// prefixes.
const PATHS: [(&[&str], Path); 5] = [
    (&["E", "[", "]", "<", ">"], Query::Repeatedly),
    (&["E", "<", ">"], Query::Possibly),
    (&["A", "[", "]"], Query::Invariantly),
    (&["E", "[", "]"], Query::PotentiallyAlways),
    (&["A", "<", ">"], Query::Eventually),
];

const FORMS: &str = "a query is `E<> f`, `A[] f`, `E[] f`, `A<> f`, `f --> g`, `E[]<> f`, `sup{f}: t`, `inf{f}: t`, `bounds{f}: t`, `f --> g within D` or `latency: f --> g`";

fn path(parser: &Parser) -> Option<(&'static [&'static str], Path)> {
    let is_next = |words: &[&str]| (0..).zip(words).all(|(at, word)| parser.peek(at).text == *word);
    PATHS.into_iter().find(|(words, _)| is_next(words))
}

/// If the next query is of an unsupported kind, the name of that kind in the plural.
fn other_kind(parser: &Parser) -> Option<&'static str> {
    let [first, second, third] = [0, 1, 2].map(|ahead| parser.peek(ahead));
    Some(match (first.text, second.text, third.text) {
        ("Pr" | "simulate", "[", _) | ("Pr", "(", _) | ("Pmax", ..) => "statistical queries",
        ("simulate", ..) if second.kind == TokenKind::Number => "statistical queries",
        ("E", "[", bound) if bound != "]" && !parser.rest().contains("-->") => {
            "statistical queries"
        }
        ("control", ":", _) | ("control_t", "*", _) | ("{", ..) => "queries on games",
        ("E", "<", ">") if parser.peek(3).text == "control" && parser.peek(4).text == ":" => {
            "queries on games"
        }
        ("strategy", _, "=")
        | ("minE" | "maxE" | "saveStrategy" | "loadStrategy", "(" | "{", _)
        | ("minPr" | "maxPr", "[", _) => "queries on strategies",
        ("sat", ":", _) => "sequence charts",
        ("A", "[", inner)
            if inner != "]" && [" U ", " W "].iter().any(|u| parser.rest().contains(u)) =>
        {
            "queries with `U` or `W`"
        }
        _ => return None,
    })
}

pub(super) fn parse<'t>(parser: &mut Parser<'t, '_>) -> Read<(Tree<'t>, Option<Expectation>)> {
    let start = parser.token.span;
    if let Some(things) = other_kind(parser) {
        return Err(Problem::unsupported(start, things));
    }
    let mut is_liveness = false;
    let mut tree = if let Some((words, query)) = path(parser) {
        words.iter().try_for_each(|word| parser.expect(word))?;
        let next = (parser.token.text, parser.peek(1).text);
        if (words, next) == (&["A", "[", "]"][..], ("<", ">")) {
            return Err(Problem::new(start.to(parser.peek(1).span), "there is no `A[]<>`")
                .hint("for \"again and again on every run\", write `true --> f`"));
        }
        if matches!(next, ("<", ">") | ("[", "]")) || is_nested(parser)? {
            return Err(Problem::unsupported(parser.token.span, "nested queries"));
        }
        is_liveness = query(Formula::Deadlock).is_liveness();
        Tree::Path(query, parser.expression()?)
    } else if let ("sup" | "inf" | "bounds", "{" | ":") = (parser.token.text, parser.peek(1).text) {
        let extremum = match parser.advance()?.text {
            "sup" => Some(Extremum::Sup),
            "inf" => Some(Extremum::Inf),
            _ => None,
        };
        let mut condition = None;
        if parser.eat("{")? {
            condition = (!parser.at("}")).then(|| parser.expression()).transpose()?;
            parser.expect("}")?;
        }
        parser.expect(":")?;
        Tree::Bounds(extremum, condition, parser.list(Parser::expression)?)
    } else if !parser.rest().contains("-->") {
        let problem = Problem::new(start, "this is not a query").hint(FORMS);
        if let word @ ("sup" | "inf") = parser.token.text
            && parser.peek(1).kind == TokenKind::Word
        {
            return Err(problem.hint(format!("put a colon before the term: `{word}: t`")));
        }
        let is_formula = parser.expression().is_ok_and(|_| parser.is_at_end());
        return Err(if is_formula {
            problem.hint("put `E<>` before it for \"possibly\", or `A[]` for \"always\"")
        } else {
            problem
        });
    } else {
        let is_latency = parser.at("latency") && parser.peek(1).text == ":";
        if is_latency {
            parser.advance()?;
            parser.advance()?;
        }
        let premise = parser.expression()?;
        parser.expect("-->")?;
        if is_nested(parser)? {
            return Err(Problem::unsupported(parser.token.span, "nested queries"));
        }
        let goal = parser.expression()?;
        if is_latency {
            Tree::Wait(premise, goal, None)
        } else if parser.eat("within")? {
            Tree::Wait(premise, goal, Some(parser.expression()?))
        } else {
            is_liveness = true;
            Tree::LeadsTo(premise, goal)
        }
    };
    if parser.eat("assuming")? {
        if !is_liveness {
            let message =
                "fairness can be assumed only in `A<> f`, `f --> g`, `E[] f` and `E[]<> f`";
            return Err(Problem::new(parser.previous, message)
                .hint("it is about what happens for ever, so it bounds no time and no state"));
        }
        tree = Tree::Assuming(tree.into(), fairness::parse(parser)?);
    }
    let expectation =
        expectation::parse(parser, matches!(tree, Tree::Bounds(..) | Tree::Wait(.., None)))?;
    match parser.token.text {
        "under" => Err(Problem::unsupported(parser.token.span, "queries on strategies")),
        "-->" => Err(Problem::new(parser.token.span, "`-->` makes a whole query")
            .hint("write `f --> g` with nothing around it, or use `imply`")),
        _ => parser.finish("an operator or the end of the query").map(|()| (tree, expectation)),
    }
}

/// Whether a second `A[]` or the like follows.
fn is_nested(parser: &Parser) -> Read<bool> {
    let mut ahead = parser.fork();
    while !ahead.is_at_end() {
        if matches!(ahead.token.text, "A" | "E") && path(&ahead).is_some() {
            return Ok(true);
        }
        ahead.advance()?;
    }
    Ok(false)
}

pub(super) fn compile<'t>(tree: &'t Tree<'t>, compiler: &mut Compiler<'t, '_>) -> Read<Query> {
    Ok(match tree {
        Tree::Path(query, formula) => query(compiler.formula(formula)?),
        Tree::LeadsTo(premise, goal) => {
            Query::LeadsTo(compiler.formula(premise)?, compiler.formula(goal)?)
        }
        Tree::Assuming(query, assumptions) => Query::Assuming(
            compile(query, compiler)?.into(),
            fairness::compile(assumptions, compiler)?,
        ),
        Tree::Wait(premise, goal, deadline) => {
            let (premise, goal) = (compiler.formula(premise)?, compiler.formula(goal)?);
            match deadline {
                Some(term) => Query::Within(premise, goal, deadline::value(term, compiler)?),
                None => Query::Latency(premise, goal),
            }
        }
        Tree::Bounds(extremum, condition, terms) => {
            let always = Formula::Integer(Term::Constant(1));
            let condition = condition.as_ref().map_or(Ok(always), |tree| compiler.formula(tree))?;
            let terms = terms.iter().map(|term| Ok((term.text.into(), compiler.measure(term)?)));
            let terms = terms.collect::<Read<_>>()?;
            match extremum {
                Some(extremum) => Query::Bounds(*extremum, condition, terms),
                None => Query::Intervals(condition, terms),
            }
        }
    })
}
