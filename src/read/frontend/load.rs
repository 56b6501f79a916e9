//! From a source to a network and its symbols, for each grammar that makes a [`Document`].

use std::borrow::Cow;
use std::fmt;
use std::path::Path;

use super::compile::Compiler;
use super::compile::compiler::SymbolTable;
use super::problem::Read;
use super::syntax::parser::Parser;
use super::syntax::tree::Document;
use crate::base::text::printable;
use crate::base::{Budget, Diagnostics, Error, Source, Span};
use crate::model::Network;
use crate::model::build::Findings;

/// What a reader returns. The spans in the network point into `network.source`.
pub(crate) struct Loaded {
    pub(crate) network: Network,
    pub(crate) warnings: Vec<String>,
    /// None for a `.tck` model, whose network has all of its names.
    pub(crate) symbols: Option<Symbols>,
}

self_cell::self_cell!(
    /// A text and its syntax tree.
    struct Parsed {
        owner: String,
        #[covariant]
        dependent: Document,
    }
);

self_cell::self_cell!(
    /// The names that a model declares, for its queries. They keep the syntax tree, since a
    /// function is compiled only when something calls it, and that may be a query.
    pub(crate) struct Symbols {
        owner: Parsed,
        #[covariant]
        dependent: SymbolTable,
    }
);

impl fmt::Debug for Symbols {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("Symbols")
    }
}

impl Symbols {
    /// A compiler for queries on `network`, which was loaded with these symbols.
    pub(crate) fn compiler<'b>(
        &self,
        network: &'b Network,
        budget: &'b Budget,
    ) -> Compiler<'_, 'b> {
        let mut compiler = Compiler::new(Cow::Borrowed(network), None, budget);
        compiler.restore(self.borrow_dependent().clone());
        compiler
    }
}

/// Reads `source` with the grammar `parse`, and compiles and validates what its system uses.
pub(crate) fn load(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
    parse: impl for<'t> FnOnce(&mut Parser<'t, '_>) -> Read<Document<'t>>,
) -> Result<Loaded, Error> {
    let mut warnings = Diagnostics::default();
    let mut is_old = false;
    budget.reserve(source.text.len())?;
    let parsed = Parsed::try_new(source.text.clone(), |text| {
        let mut parser = Parser::new(text, Span::new(0, text.len()), budget);
        let document = parse(&mut parser)?;
        parser.find_lost_stack_actions(&document)?;
        is_old = parser.is_version_3();
        warnings = parser.warnings;
        Read::Ok(document)
    });
    let parsed = parsed.map_err(|problem| problem.into_error(&source))?;
    let mut network = Network::new();
    network.name = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().into();
    network.is_uppaal = true;
    network.definitions = definitions.into();
    network.queries.clone_from(&parsed.borrow_dependent().queries);
    let mut findings = Findings::default();
    let symbols = Symbols::try_new(parsed, |parsed| {
        let mut compiler = Compiler::new(Cow::Owned(std::mem::take(&mut network)), None, budget);
        compiler.warnings = warnings;
        let end = source.text.trim_ascii_end().len();
        let compiled = compiler.document(parsed.borrow_dependent(), is_old, Span::new(end, end));
        compiled.map_err(|problem| problem.into_error(&source))?;
        if let Some(message) = compiler.unused_definition() {
            return Err(Error::Model(printable(&message).into()));
        }
        let table = compiler.symbol_table();
        findings.warnings = compiler.warnings;
        network = compiler.network.into_owned();
        Ok(table)
    })?;
    let (network, warnings) = network.finish(source, findings, |_, complaint| complaint, budget)?;
    Ok(Loaded { network, warnings, symbols: Some(symbols) })
}
