//! Programs: UPPAAL's declarations, with procedures that take time, threads and tasks.
//!
//! The shared front end checks and compiles every type and expression. This reader adds a grammar
//! (`syntax`), builds a control-flow graph for each thread (`flow`, through `builder`), cuts that
//! into steps (`steps`), and writes those as a process with a stack of its own (`automaton`).

mod automaton;
mod builder;
mod busy_waits;
mod calls;
mod code;
mod composition;
mod expressions;
mod flow;
mod frame;
mod instances;
mod liveness;
mod outline;
mod processor;
mod promotion;
mod statements;
mod steps;
mod syntax;
mod tasks;
mod threads;
mod variables;
mod waits;

use rustc_hash::FxHashSet;

use self::composition::Composition;
use self::outline::Outline;
use super::frontend::compile::Compiler;
use super::frontend::compile::terms::junction;
use super::frontend::compile::variables::Reason;
use super::frontend::load::{Loaded, load_extended};
use super::frontend::problem::{Problem, Read};
use super::frontend::syntax::parser::{Parser, Redefined};
use super::frontend::syntax::tree::{Declaration, Document, Word};
use super::frontend::syntax::xta;
use crate::base::{Budget, Error, Source};
use crate::model::code::Term;

pub(super) use syntax::scan;

/// `redefined` is what [`scan`] has found in `source`.
pub(super) fn read(
    source: Source,
    redefined: Redefined,
    definitions: &[(String, i64)],
    budget: &Budget,
) -> Result<Loaded, Error> {
    load_extended(source, definitions, budget, |parser| parse(parser, redefined), lower)
}

fn parse<'t>(parser: &mut Parser<'t, '_>, redefined: Redefined) -> Read<Document<'t>> {
    parser.redefined = Some(redefined.into());
    let mut document = xta::document(parser)?;
    for declaration in &document.declarations {
        if let Declaration::Hook { updates, .. } = declaration
            && let Some(update) = updates.first()
        {
            return Err(Problem::unsupported(
                update.span,
                "in a program, `before_update` and `after_update`",
            ));
        }
    }
    let procedures = Outline::new(&document).procedures(&document);
    for declaration in &mut document.declarations {
        if let Declaration::Function(function) = declaration {
            function.is_procedure = procedures.contains(function.name.text);
        }
    }
    if document.system.is_empty() {
        start_all_templates(&mut document);
        return Ok(document);
    }
    // The threads and tasks run whether or not the `system` line lists them.
    let threads: FxHashSet<_> = document.threads.iter().map(|thread| thread.name.text).collect();
    let listed = |(name, _): &(Word, i32)| threads.contains(name.text);
    if let Some((name, _)) =
        document.system.iter().filter(|item| listed(item)).find(|(_, level)| *level > 0)
    {
        return Err(Problem::new(
            name.span,
            "the `system` line cannot give a thread or a task a priority",
        )
        .hint("a task has its own, as in `task T priority 2`"));
    }
    document.system.retain(|item| !listed(item));
    Ok(document)
}

/// Without a `system` line, each template and instance runs, unless an instance is made from it.
fn start_all_templates(document: &mut Document) {
    let mut unused = Vec::new();
    for declaration in &document.declarations {
        match declaration {
            Declaration::Template(name, _) => unused.push(*name),
            Declaration::Instance(instance) => {
                unused.retain(|name| name.text != instance.of.text);
                unused.push(instance.name);
            }
            _ => {}
        }
    }
    document.system = unused.into_iter().map(|name| (name, 0)).collect();
}

/// Adds the threads and tasks. The compiler has the declarations and the templates' processes.
fn lower<'t>(compiler: &mut Compiler<'t, '_>, document: &'t Document<'t>, text: &str) -> Read<()> {
    let mut composition = Composition::new(compiler, text);
    let mut instances = instances::instances(compiler, document)?;
    let processor = instances::processor(compiler, document, &mut instances, &mut composition)?;
    instances::store_deadlines(compiler, &mut instances)?;
    let mut endings = Vec::new();
    for instance in &instances {
        endings.push(threads::add(compiler, &processor, &mut composition, instance)?);
    }
    refuse_unknown_values(compiler)?;
    // Only a template can stop time. Without templates, the next job of a periodic or sporadic task
    // can always come, so there is no deadlock. Knowing this spares the search the finer zones that
    // `deadlock` needs.
    let always_moves = document.system.is_empty()
        && processor.tasks.iter().any(|task| task.timing.period.is_some());
    composition.listing.is_no_deadlock =
        if always_moves { Term::Constant(1) } else { junction(true, endings) };
    composition.finish(compiler);
    Ok(())
}

/// Refuses doubles and other unknown values in a program. The front end would slice away the code
/// that uses them, which would shift the statements that the listing points to.
fn refuse_unknown_values(compiler: &Compiler) -> Read<()> {
    match compiler.unknowns.locals.iter().min_by_key(|&(local, _)| local) {
        Some((_, Reason::Unsupported(problem))) => Err(problem.clone()),
        _ => Ok(()),
    }
}
