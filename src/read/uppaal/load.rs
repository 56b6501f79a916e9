//! From a source to a network.

use super::{markup, xml};
use crate::base::{Budget, Error, Source};
use crate::read::frontend::load::{Loaded, load};
use crate::read::frontend::syntax::token::{self, TokenKind};
use crate::read::frontend::syntax::xta;

/// Whether `source` is XML, or starts as only UPPAAL's textual format does.
pub(crate) fn is_uppaal(source: &Source) -> bool {
    const STARTS: [&str; 17] = [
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
        "before_update",
        "after_update",
    ];
    let text = &source.text;
    let first = token::next(text, 0, false);
    let second = token::next(text, first.span.end(), false);
    let is_declaration = first.kind == TokenKind::Word
        && (second.kind == TokenKind::Word
            || matches!(second.text, "[" | "{")
            || second.kind == TokenKind::Quoted)
        && (STARTS.contains(&first.text) || first.text.ends_with("_t") || first.text == "hybrid");
    source.is_xml() || is_declaration || first.kind == TokenKind::Unclosed && first.text == "/*"
}

pub(crate) fn read(
    mut source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<Loaded, Error> {
    budget.check()?;
    if !source.is_xml() {
        return load(source, definitions, budget, xta::document);
    }
    let (text, root) = markup::read(&source.text, budget).map_err(|p| p.into_error(&source))?;
    source.text = text;
    load(source, definitions, budget, move |parser| xml::document(parser, &root))
}
