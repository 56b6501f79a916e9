//! From a source to a network and its symbols, for each grammar that makes a [`Document`].

use std::borrow::Cow;
use std::fmt;
use std::mem::take;
use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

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
    /// `None` for a `.tck` model, since its network has all the names that a query needs.
    pub(crate) symbols: Option<Arc<Symbols>>,
}

self_cell::self_cell!(
    /// A text and its syntax tree.
    struct Parsed {
        owner: String,
        #[covariant]
        dependent: Document,
    }
);

/// A further pass of the compiler, which adds processes after those of the templates. Its arguments
/// are the document and the document's text.
type Extension = for<'t> fn(&mut Compiler<'t, '_>, &'t Document<'t>, &str) -> Read<()>;

/// All that the parser has found.
pub(crate) struct Syntax {
    parsed: Parsed,
    has_old_syntax: bool,
    warnings: Diagnostics,
    extend: Extension,
}

self_cell::self_cell!(
    /// The names that a model declares, for its queries. They keep the syntax tree, since a
    /// function is compiled only when something calls it, and that may be a query.
    pub(crate) struct Symbols {
        owner: Arc<Syntax>,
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

    /// Compiles the model of `network` again with the `wanted` variables in its state. Returns
    /// `None` if the model was compiled for these variables already.
    pub(crate) fn including(
        &self,
        wanted: FxHashSet<usize>,
        network: &Network,
        budget: &Budget,
    ) -> Result<Option<Loaded>, Error> {
        if wanted == self.borrow_dependent().unknowns.wanted {
            return Ok(None);
        }
        let syntax = self.borrow_owner().clone();
        compile(syntax, network.source.clone(), &network.definitions, &wanted, budget).map(Some)
    }
}

/// Reads `source` with the grammar `parse`, and compiles and validates what its system uses.
pub(crate) fn load(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
    parse: impl for<'t> FnOnce(&mut Parser<'t, '_>) -> Read<Document<'t>>,
) -> Result<Loaded, Error> {
    load_extended(source, definitions, budget, parse, |_, _, _| Ok(()))
}

/// Like [`load`], for a grammar whose documents have more than templates.
pub(crate) fn load_extended(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
    parse: impl for<'t> FnOnce(&mut Parser<'t, '_>) -> Read<Document<'t>>,
    extend: Extension,
) -> Result<Loaded, Error> {
    let mut warnings = Diagnostics::default();
    let mut has_old_syntax = false;
    budget.reserve(source.text.len())?;
    let parsed = Parsed::try_new(source.text.clone(), |text| {
        let mut parser = Parser::new(text, Span::new(0, text.len()), budget);
        let document = parse(&mut parser)?;
        parser.find_lost_stack_actions(&document)?;
        has_old_syntax = parser.is_version_3();
        warnings = parser.warnings;
        Read::Ok(document)
    });
    let parsed = parsed.map_err(|problem| problem.into_error(&source))?;
    let syntax = Arc::new(Syntax { parsed, has_old_syntax, warnings, extend });
    compile(syntax, source, definitions, &FxHashSet::default(), budget)
}

fn compile(
    syntax: Arc<Syntax>,
    source: Source,
    definitions: &[(String, i64)],
    wanted: &FxHashSet<usize>,
    budget: &Budget,
) -> Result<Loaded, Error> {
    let mut network = Network::new();
    network.name = Path::new(&source.name).file_stem().unwrap_or_default().to_string_lossy().into();
    network.is_uppaal = true;
    network.definitions = definitions.into();
    network.queries.clone_from(&syntax.parsed.borrow_dependent().queries);
    let mut findings = Findings { warnings: syntax.warnings.clone(), ..Findings::default() };
    let end = source.text.trim_ascii_end().len();
    let symbols = Symbols::try_new(syntax, |syntax| {
        let mut left_out = FxHashMap::default();
        let mut warned = FxHashSet::default();
        // Only a model with variables that leave the state takes a second round.
        loop {
            let mut compiler = Compiler::new(Cow::Owned(network.clone()), None, budget);
            compiler.warnings = take(&mut findings.warnings);
            compiler.warned = warned;
            compiler.unknowns.left_out.clone_from(&left_out);
            compiler.unknowns.wanted.clone_from(wanted);
            let document = syntax.parsed.borrow_dependent();
            let leaving = compiler
                .document(document, syntax.has_old_syntax, Span::new(end, end))
                .and_then(|()| (syntax.extend)(&mut compiler, document, &source.text))
                .and_then(|()| compiler.decide_state_variables())
                .map_err(|problem| problem.into_error(&source))?;
            if let Some(message) = compiler.unused_definition() {
                return Err(Error::Model(printable(&message).into()));
            }
            findings.warnings = take(&mut compiler.warnings);
            warned = take(&mut compiler.warned);
            if leaving.is_empty() {
                let table = compiler.symbol_table();
                network = compiler.network.into_owned();
                return Ok(table);
            }
            left_out.extend(leaving);
        }
    })?;
    let (network, warnings) = network.finish(source, findings, |_, complaint| complaint, budget)?;
    Ok(Loaded { network, warnings, symbols: Some(Arc::new(symbols)) })
}
