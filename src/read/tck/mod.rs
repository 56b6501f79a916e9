//! TChecker's format, with stack actions.

mod action;
mod attach;
mod attribute;
mod code;
mod declaration;
mod definitions;
mod draft;
mod foreign;
mod load;
mod parser;
mod queries;
mod statements;
#[cfg(test)]
mod tests;
mod token;
mod tree;

use crate::base::{Budget, Diagnostic, Error, Source};
use crate::model::validate::Flaw;
use crate::read::frontend::load::Loaded;

/// The validated network that `source` describes, and the warnings about it.
pub(super) fn read(
    source: Source,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<Loaded, Error> {
    let mut draft = draft::Draft::load(&source.text, budget)?;
    if draft.findings.errors.is_empty() {
        definitions.iter().try_for_each(|(name, value)| draft.define(name, *value))?;
    }
    let draft::Draft { mut network, mut findings, .. } = draft;
    network.definitions = definitions.to_vec();
    network.queries = queries::stored(&source.text, &mut findings.errors);
    let (network, warnings) = network.finish(source, findings, advise, budget)?;
    Ok(Loaded { network, warnings, symbols: None })
}

fn advise(flaw: Flaw, complaint: Diagnostic) -> Diagnostic {
    match flaw {
        Flaw::NoProcess => complaint
            .hint("the smallest model is `system:S`, `process:P` and `location:P:q{initial:}`"),
        Flaw::NoInitialLocation => complaint.hint("mark one with `{initial:}`"),
        _ => complaint,
    }
}
