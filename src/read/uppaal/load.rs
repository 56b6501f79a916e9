//! From a source to a network.

use std::borrow::Cow;
use std::cell::Cell;
use std::path::Path;

use rustc_hash::FxHashSet;

use super::markup::{self, Element};
use super::xml;
use crate::base::text::printable;
use crate::base::{Budget, Diagnostic, Diagnostics, Error, Source, Span};
use crate::model::Network;
use crate::model::build::Findings;
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::Read;
use crate::read::frontend::syntax::parser::Parser;
use crate::read::frontend::syntax::token::{self, Kind};
use crate::read::frontend::syntax::tree::{Declaration, Document};
use crate::read::frontend::syntax::{stack_marks, xta};

fn is_xml(text: &str) -> bool {
    text.trim_ascii_start().starts_with('<')
}

/// Whether `text` is XML, or starts as only UPPAAL's textual format does.
pub(crate) fn is_uppaal(text: &str) -> bool {
    const STARTS: [&str; 15] = [
        "const",
        "int",
        "bool",
        "clock",
        "chan",
        "urgent",
        "broadcast",
        "typedef",
        "meta",
        "process",
        "struct",
        "void",
        "double",
        "scalar",
        "import",
    ];
    let first = token::next(text, 0, false);
    let second = token::next(text, first.span.end(), false);
    let is_declaration = first.kind == Kind::Word
        && (second.kind == Kind::Word
            || matches!(second.text, "[" | "{")
            || second.kind == Kind::Quoted)
        && (STARTS.contains(&first.text) || first.text.ends_with("_t") || first.text == "hybrid");
    is_xml(text) || is_declaration || first.kind == Kind::Unclosed && first.text == "/*"
}

/// A source whose XML, if it has any, has been taken apart.
pub(crate) struct Unpacked {
    source: Source,
    /// The XML as it was saved, and its root.
    markup: Option<(String, Element)>,
}

/// A model that has been parsed.
pub(crate) struct Parsed<'t> {
    unpacked: &'t Unpacked,
    document: Document<'t>,
    is_old: bool,
    /// The compiler takes them over.
    warnings: Cell<Diagnostics>,
}

/// The validated network that `source` describes, and the warnings about it.
pub(crate) fn read(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<(Network, Vec<String>), Error> {
    let unpacked = Unpacked::new(source, budget)?;
    let parsed = unpacked.parse(budget)?;
    parsed.finish(parsed.compile(definitions, budget)?, budget)
}

impl Unpacked {
    fn new(source: Source, budget: &Budget) -> Result<Self, Error> {
        budget.check()?;
        if !is_xml(&source.text) {
            return Ok(Self { source, markup: None });
        }
        let (text, root) = markup::read(&source.text, budget).map_err(|p| p.into_error(&source))?;
        Ok(Self { source: Source { name: source.name, text }, markup: Some((source.text, root)) })
    }

    /// The source of `network`, if it is in one of UPPAAL's formats.
    pub(crate) fn of(network: &Network, budget: &Budget) -> Result<Option<Self>, Error> {
        let text = network.markup.as_ref().unwrap_or(&network.source.text);
        let source = || Source { name: network.source.name.clone(), text: text.clone() };
        network.is_uppaal.then(|| Self::new(source(), budget)).transpose()
    }

    pub(crate) fn parse(&self, budget: &Budget) -> Result<Parsed<'_>, Error> {
        let text = &self.source.text;
        let mut parser = Parser::new(text, Span::new(0, text.len()), budget);
        let document: Read<_> = match &self.markup {
            Some((_, root)) => xml::document(&mut parser, root),
            None => xta::document(&mut parser),
        };
        let document = document.map_err(|problem| problem.into_error(&self.source))?;
        let Parser { is_old, mut warnings, .. } = parser;
        warn_of_stray_stack_actions(text, &document, &mut warnings);
        Ok(Parsed { unpacked: self, document, is_old, warnings: warnings.into() })
    }
}

impl<'t> Parsed<'t> {
    /// A compiler that has built the network, and can go on with queries.
    pub(crate) fn compile(
        &'t self,
        definitions: &[(String, i64)],
        budget: &'t Budget,
    ) -> Result<Compiler<'t>, Error> {
        let source = &self.unpacked.source;
        let mut network = Network::new();
        (network.is_uppaal, network.definitions) = (true, definitions.into());
        let mut compiler = Compiler::new(Cow::Owned(network), None, budget);
        compiler.warnings = self.warnings.take();
        let end = source.text.trim_ascii_end().len();
        let compiled = compiler.document(&self.document, self.is_old, Span::new(end, end));
        compiled.map_err(|problem| problem.into_error(source))?;
        match compiler.unused_definition() {
            Some(message) => Err(Error::Model(printable(&message).into())),
            None => Ok(compiler),
        }
    }

    pub(crate) fn finish(
        &self,
        compiler: Compiler,
        budget: &Budget,
    ) -> Result<(Network, Vec<String>), Error> {
        let Unpacked { source, markup } = self.unpacked;
        let stem = Path::new(&source.name).file_stem().unwrap_or_default();
        let mut network = compiler.network.into_owned();
        network.name = stem.to_string_lossy().into();
        network.queries.clone_from(&self.document.queries);
        network.markup = markup.as_ref().map(|(xml, _)| xml.clone());
        let findings = Findings { warnings: compiler.warnings, ..Findings::default() };
        network.finish(source.clone(), findings, |_, complaint| complaint, budget)
    }
}

/// A stack action in any other comment than an edge's would be lost without a word.
fn warn_of_stray_stack_actions(text: &str, document: &Document, warnings: &mut Diagnostics) {
    let mut taken = FxHashSet::default();
    for declaration in &document.declarations {
        match declaration {
            Declaration::Template(_, Ok(template)) => {
                let actions = template.edges.iter().filter_map(|edge| edge.stack.as_ref());
                taken.extend(actions.map(|action| action.span.start()));
            }
            // Its edges are not known.
            Declaration::Template(_, Err(_)) => return,
            _ => {}
        }
    }
    let marks = stack_marks(text, Span::new(0, text.len())).map(|mark| mark.span);
    for mark in marks.filter(|mark| !taken.contains(&mark.start())).take(Diagnostics::MOST) {
        let warning = Diagnostic::new(mark, "this stack action belongs to no edge, and is ignored");
        warnings.add(
            warning.hint("it goes in the edge's comment; in `.xta`, inside the edge's braces"),
        );
    }
}
