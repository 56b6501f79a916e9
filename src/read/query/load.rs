//! From the texts of queries to their meaning in one network.

use std::borrow::Cow;

use super::form::{self, Tree};
use super::names::Names;
use crate::base::{Budget, Diagnostics, Error, Source, Span, limits};
use crate::model::Network;
use crate::model::query::{Expectation, Query};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::load::{Loaded, Symbols};
use crate::read::frontend::problem::{Problem, ProblemKind, Read};
use crate::read::frontend::syntax::parser::{NameFinder, Parser};
use crate::read::frontend::syntax::token;

/// The compiled queries, with the changes to the model that they need.
pub(crate) struct Queries {
    pub(crate) queries: Vec<Query>,
    pub(crate) expectations: Vec<Option<Expectation>>,
    /// The network with more functions, locals or cautions, if the queries add any.
    pub(crate) network: Option<Network>,
    /// The model as it has been compiled again, if the queries read a variable that had left the
    /// state.
    pub(crate) reloaded: Option<Loaded>,
    pub(crate) warnings: Vec<String>,
}

/// The queries of a `.q` file, each on one line and without comments.
pub(crate) fn split_file(text: &str) -> Vec<String> {
    let mut lines = token::lines(&Source::new("", text.into()).text);
    lines.retain(|line| !line.starts_with('#'));
    lines
}

/// `symbols` are those that the reader returned with `network`.
pub(crate) fn read(
    network: &Network,
    symbols: Option<&Symbols>,
    texts: &[String],
    budget: &Budget,
) -> Result<Queries, Error> {
    let name = |number| if texts.len() == 1 { "query".into() } else { format!("query {number}") };
    let sources: Vec<_> =
        (1..).zip(texts).map(|(at, text)| Source::new(&name(at), text.clone())).collect();
    let mut warnings = Vec::new();
    let mut doubts = Vec::new();
    let names;
    let trees;
    let mut compiler = match symbols {
        Some(symbols) => {
            trees = parse(&sources, None, &mut warnings, &mut doubts, budget);
            symbols.compiler(network, budget)
        }
        None => {
            names = Names::new(network);
            let finder = |text: &str| names.length(text);
            trees = parse(&sources, Some(&finder), &mut warnings, &mut doubts, budget);
            Compiler::new(Cow::Borrowed(network), Some(&names), budget)
        }
    };
    let queries = compile(&sources, &trees, &mut compiler, texts == network.queries);
    let wanted = std::mem::take(&mut compiler.unknowns.wanted);
    if let Some(symbols) = symbols
        && let Some(loaded) = symbols.including(wanted, network, budget)?
    {
        let queries = read(&loaded.network, loaded.symbols.as_deref(), texts, budget)?;
        return Ok(Queries { reloaded: queries.reloaded.or(Some(loaded)), ..queries });
    }
    let (queries, expectations) = queries?;
    if !doubts.is_empty() {
        compiler.network.to_mut().doubts.extend(doubts);
    }
    let network = if let Cow::Owned(grown) = compiler.network { Some(grown) } else { None };
    Ok(Queries { queries, expectations, network, reloaded: None, warnings })
}

fn parse<'t>(
    sources: &'t [Source],
    names: Option<NameFinder>,
    warnings: &mut Vec<String>,
    doubts: &mut Vec<String>,
    budget: &Budget,
) -> Vec<Read<(Tree<'t>, Option<Expectation>)>> {
    let one = |source: &'t Source| {
        if source.text.len() > limits::ATTRIBUTE_BYTES {
            return Err(Problem::past_limit(
                Span::default(),
                "this query has more bytes",
                limits::ATTRIBUTE_BYTES,
            ));
        }
        let mut parser = Parser::for_query(&source.text, names, budget);
        let tree = form::parse(&mut parser)?;
        doubts.extend(parser.warnings.doubts(source));
        warnings.extend(parser.warnings.sorted().iter().map(|warning| warning.as_warning(source)));
        Ok(tree)
    };
    sources.iter().map(one).collect()
}

/// Stored queries go stale as a model is edited, so a stored query with a mistake is `unsupported`,
/// and not an error.
fn compile<'t>(
    sources: &[Source],
    trees: &'t [Read<(Tree<'t>, Option<Expectation>)>],
    compiler: &mut Compiler<'t, '_>,
    are_stored: bool,
) -> Result<(Vec<Query>, Vec<Option<Expectation>>), Error> {
    let (mut queries, mut mistakes) = (Vec::new(), Vec::new());
    for (source, tree) in sources.iter().zip(trees) {
        // Looking up a label, or suggesting a name for a mistake, goes through every location.
        compiler.budget.spend(compiler.network.locations.len() as u64)?;
        let query = tree
            .as_ref()
            .map_err(Problem::clone)
            .and_then(|(tree, _)| form::compile(tree, compiler));
        queries.push(query.or_else(|problem| {
            match problem.kind() {
                ProblemKind::Stopped(limit) => return Err(limit),
                ProblemKind::Mistake if are_stored => {
                    return Ok(Query::Unsupported(problem.one_line()));
                }
                ProblemKind::Mistake => mistakes.push(problem.diagnostic().as_error(source)),
                ProblemKind::Unsupported => {}
            }
            Ok(Query::Unsupported(problem.message()))
        })?);
    }
    if mistakes.is_empty() {
        return Ok((queries, trees.iter().map(|tree| tree.as_ref().ok()?.1).collect()));
    }
    mistakes.truncate(Diagnostics::MOST);
    Err(Error::Query(mistakes.join("\n\n").trim_start_matches("error: ").into()))
}
