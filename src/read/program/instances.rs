//! One process for each thread and task, and for each value of its parameters, with its clauses.

use super::composition::Composition;
use super::outline::Outline;
use super::processor::{Processor, Task, Timing, dispatched};
use crate::base::{Clock, limits};
use crate::model::listing::Origin;
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::compiler::Binding;
use crate::read::frontend::compile::names::process_name;
use crate::read::frontend::compile::types::{Type, WORD, count};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Document, Expression, Thread};

/// What a process adds to the size of the model, without its code.
const PROCESS_SIZE: u64 = 256;

pub(super) struct Instance<'t> {
    pub(super) tree: &'t Thread<'t>,
    pub(super) process: u32,
    pub(super) name: String,
    /// The scope that has its parameters.
    pub(super) scope: usize,
    pub(super) size: i64,
    pub(super) deadline: Option<i64>,
    /// For a task, its position among the processor's tasks.
    pub(super) task: Option<usize>,
}

/// Adds a process without locations for each thread and task.
pub(super) fn instances<'t>(
    compiler: &mut Compiler<'t, '_>,
    document: &'t Document<'t>,
) -> Read<Vec<Instance<'t>>> {
    let mut instances = Vec::new();
    for tree in &document.threads {
        let parameters = compiler.parameters(&tree.parameters)?;
        let mut choices = vec![Vec::new()];
        for parameter in &parameters {
            let (least, most) = match *parameter.kind {
                Type::Range(least, most) if !parameter.is_reference => (least, most),
                Type::Boolean if !parameter.is_reference => (0, 1),
                _ => {
                    let message = format!(
                        "the parameter `{}` must be a bounded integer",
                        parameter.name.text
                    );
                    return Err(Problem::new(parameter.name.span, message)
                        .hint("one process starts for each of its values, as in `thread Node(int[0, 3] i)`"));
                }
            };
            let size = count((least, most)).saturating_mul(PROCESS_SIZE * choices.len() as u64);
            compiler.expect_room(size, parameter.name.span)?;
            let extended = |values: Vec<i64>| {
                (least..=most).map(move |value| [&values[..], &[value]].concat())
            };
            choices = choices.into_iter().flat_map(extended).collect();
        }
        for values in choices {
            compiler.grow(PROCESS_SIZE as usize, tree.name.span)?;
            compiler.open(compiler.view());
            for (parameter, &value) in parameters.iter().zip(&values) {
                compiler.bind(parameter.name, Binding::constant(value))?;
            }
            instances.push(instance(compiler, tree, process_name(tree.name.text, &values))?);
            compiler.scope = Compiler::GLOBAL;
        }
    }
    Ok(instances)
}

fn instance<'t>(
    compiler: &mut Compiler<'t, '_>,
    tree: &'t Thread<'t>,
    name: String,
) -> Read<Instance<'t>> {
    let process = compiler.network.to_mut().add_process(&name, tree.name.span);
    if compiler.processes.insert(name.clone(), process).is_some() {
        return Err(Problem::new(tree.name.span, format!("`{name}` is already declared"))
            .hint("remove one declaration, or rename it"));
    }
    compiler.process_scopes.push(compiler.scope);
    let size = tree.clauses.size.as_ref().map_or(Ok(0), |size| compiler.symbol_size(size))?;
    Ok(Instance { tree, process, name, scope: compiler.scope, size, deadline: None, task: None })
}

/// The value of a clause that is a time.
fn time<'t>(
    compiler: &mut Compiler<'t, '_>,
    clause: &'t Option<Expression<'t>>,
    least: i64,
) -> Read<Option<i64>> {
    let Some(tree) = clause else { return Ok(None) };
    match compiler.constant(tree)? {
        value if value < least => Err(Problem::new(
            tree.span,
            format!("this time must be at least {least}, and is {value}"),
        )
        .hint("times are whole numbers; choose a smaller unit for fractions")),
        value if value >= WORD.1 => {
            Err(Problem::new(tree.span, "this time does not fit in 32 bits")
                .hint("measure time in a larger unit"))
        }
        value => Ok(Some(value)),
    }
}

/// The priority and the timing of a task.
fn clauses<'t>(compiler: &mut Compiler<'t, '_>, tree: &'t Thread<'t>) -> Read<(i64, Timing)> {
    let clauses = &tree.clauses;
    let Some(priority) = &clauses.priority else {
        return Err(Problem::new(
            tree.name.span,
            format!("the task `{}` has no priority", tree.name.text),
        )
        .hint("add one, as in `priority 1`; a larger number preempts a smaller one"));
    };
    if let (Some(_), Some(sporadic)) = (&clauses.period, &clauses.sporadic) {
        return Err(Problem::new(sporadic.span, "a task cannot have both `period` and `sporadic`")
            .hint("`period` is the exact time between jobs, and `sporadic` the least"));
    }
    time(compiler, &clauses.deadline, 0)?;
    let timing = Timing {
        period: time(compiler, &clauses.period, 1)?.or(time(compiler, &clauses.sporadic, 1)?),
        is_sporadic: clauses.sporadic.is_some(),
        offset: time(compiler, &clauses.offset, 0)?.unwrap_or(0),
        jitter: time(compiler, &clauses.jitter, 0)?.unwrap_or(0),
    };
    Ok((compiler.constant(priority)?, timing))
}

/// Gives the tasks among `instances` their ranks, their ceilings and the scheduler's variables.
pub(super) fn processor<'t>(
    compiler: &mut Compiler<'t, '_>,
    document: &'t Document<'t>,
    instances: &mut [Instance<'t>],
    composition: &mut Composition,
) -> Read<Processor<'t>> {
    let mut processor = Processor::default();
    for resource in &document.resources {
        if processor.ceilings.insert(resource.text, 0).is_some() {
            return Err(Problem::new(
                resource.span,
                format!("`{}` is already declared", resource.text),
            )
            .hint("remove one declaration, or rename it"));
        }
    }
    let outline = Outline::new(document);
    let mut tasks = Vec::new();
    for instance in instances.iter_mut().filter(|instance| instance.tree.is_task) {
        if tasks.len() == limits::CLOCKS / 2 {
            return Err(Problem::past_limit(
                instance.tree.name.span,
                "there are more tasks",
                tasks.len(),
            ));
        }
        compiler.scope = instance.scope;
        let (priority, timing) = clauses(compiler, instance.tree)?;
        tasks.push((priority, timing, outline.locks(&instance.tree.body), instance));
    }
    compiler.scope = Compiler::GLOBAL;
    tasks.sort_by_key(|&(priority, timing, ..)| (timing.is_sporadic, std::cmp::Reverse(priority)));
    let mut priorities: Vec<_> = tasks.iter().map(|&(priority, ..)| priority).collect();
    priorities.sort_unstable();
    priorities.dedup();
    let rank = |priority| priorities.partition_point(|&other| other <= priority) as i64;
    for (priority, _, locks, _) in &tasks {
        for resource in locks {
            processor
                .ceilings
                .entry(resource)
                .and_modify(|ceiling| *ceiling = rank(*priority).max(*ceiling));
        }
    }
    for (priority, timing, locks, instance) in tasks {
        let span = instance.tree.name.span;
        let ceilings = locks.iter().filter_map(|resource| processor.ceilings.get(resource));
        let top_rank = ceilings.copied().fold(rank(priority), i64::max);
        let network = compiler.network.to_mut();
        if network.clock_count() == limits::CLOCKS {
            return Err(Problem::past_limit(span, "the program needs more clocks", limits::CLOCKS));
        }
        let mut add_cell = |name: &str, most: i64| {
            let array = network.add_integers(format!("{}.${name}", instance.name), (0, most), [0]);
            composition.set_origin(array, Origin::Generated);
            network.cells.len() as u32 - 1
        };
        let claim = add_cell("claim", dispatched(top_rank));
        let need = add_cell("need", timing.greatest_need().unwrap_or(WORD.1));
        network.add_clocks(format!("{}.response", instance.name), 1);
        let since_due = network.clock_count() as Clock;
        composition.listing.generated_clocks.push(since_due);
        composition.tasks.push(instance.process);
        instance.task = Some(processor.tasks.len());
        processor.tasks.push(Task {
            span,
            rank: rank(priority),
            top_rank,
            timing,
            claim,
            need,
            since_due,
        });
    }
    Ok(processor)
}

/// Adds a query for each `deadline` to the stored queries, at the position that its task has among
/// them in the source.
pub(super) fn store_deadlines<'t>(
    compiler: &mut Compiler<'t, '_>,
    instances: &mut [Instance<'t>],
) -> Read<()> {
    for instance in instances.iter_mut().rev() {
        let Some(deadline) = &instance.tree.clauses.deadline else { continue };
        compiler.scope = instance.scope;
        let value = instance.deadline.insert(compiler.constant(deadline)?).to_string();
        // A constant keeps its name, so the query follows `-D`.
        let is_name = matches!(compiler.find(deadline.text), Some((_, Compiler::GLOBAL)));
        let query = format!(
            "A[] {}.response <= {}",
            instance.name,
            if is_name { deadline.text } else { &value }
        );
        compiler.network.to_mut().queries.insert(instance.tree.earlier_queries, query);
    }
    compiler.scope = Compiler::GLOBAL;
    Ok(())
}
