//! From the body of a thread or a task to its process, and the names that queries have for it.

use std::collections::BTreeMap;

use super::automaton::{self, Lowered};
use super::builder::Builder;
use super::busy_waits::forbid_busy_waits;
use super::composition::Composition;
use super::flow::{FlowGraph, Node, NodeId, NodeKind, Stop};
use super::instances::Instance;
use super::processor::{Processor, Task};
use super::tasks::Phases;
use crate::model::code::{LocationId, Statement as Code, Term};
use crate::model::listing::{self, Activity, Event, Scheduling};
use crate::model::network::Urgency;
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::compiler::{Binding, Context, Frame};
use crate::read::frontend::compile::declare::Owner;
use crate::read::frontend::compile::terms::{choose, junction, not};
use crate::read::frontend::compile::values::Store;
use crate::read::frontend::compile::values::Value;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Statement, Word};

/// Gives `instance` its locations and edges. Returns the condition that the instance has ended for
/// good.
pub(super) fn add<'t>(
    compiler: &mut Compiler<'t, '_>,
    processor: &Processor<'t>,
    composition: &mut Composition,
    instance: &Instance<'t>,
) -> Read<Term> {
    let tree = instance.tree;
    let task = instance.task.map(|task| &processor.tasks[task]);
    let first_function = compiler.network.functions.len();
    compiler.scope = instance.scope;
    compiler.context = Context {
        function: Some(Frame::new(tree.name.text)),
        deferred: Some(Default::default()),
        ..Context::default()
    };
    let mut builder = Builder::new(compiler, processor, task, &instance.name, tree.name.span);
    let mut phases = Phases::default();
    let start = builder.here();
    let done = builder.whole_body(instance, &mut phases)?;
    builder.procedure_bodies()?;
    let Builder { mut flow, declared, known_labels, timer, has_effects, .. } = builder;
    compiler.context = Context::default();
    composition.listing.generated_clocks.extend(timer);
    // A program with one thread and no waits only computes, and may well do so for ever.
    let is_wait =
        |(node, it): (NodeId, &Node)| matches!(it.kind, NodeKind::Stop(_)) && Some(node) != done;
    if compiler.network.processes.len() > 1 || flow.nodes.iter().enumerate().any(is_wait) {
        forbid_busy_waits(compiler, &mut flow)?;
    }

    let start =
        if task.is_none() { first_wait(compiler, &flow, start).unwrap_or(start) } else { start };
    let mut lowered = Lowered { flow, declared, start, done, first_function };
    let locations = automaton::add(compiler, composition, instance.process, &mut lowered)?;
    let is_at = |nodes: &[NodeId]| {
        junction(
            false,
            nodes.iter().filter_map(|node| locations.get(node)).map(|&id| Term::At(id)).collect(),
        )
    };
    phases.without_job.extend(done);
    let has_job = not(is_at(&phases.without_job));
    let has_started = not(is_at(&[phases.without_job, phases.before_start].concat()));
    composition.listing.threads.push(listing::Thread {
        process: instance.process,
        is_task: task.is_some(),
        task: task.map(|task| Scheduling {
            rank: task.rank,
            top_rank: task.top_rank,
            period: task.timing.period,
            jitter: task.timing.jitter,
            has_effects,
        }),
        own_size: match instance.size {
            0 => Term::Constant(0),
            size => choose(has_started, Term::Constant(size), Term::Constant(0)),
        },
        response: task.map(|task| (task.since_due, has_job)),
        deadline: instance.deadline,
    });
    if let Some(task) = task {
        add_task_members(compiler, processor, task, tree.name);
    }
    add_labels(compiler, instance, &lowered.flow, &locations, &known_labels);
    compiler.scope = Compiler::GLOBAL;
    Ok(is_at(done.as_slice()))
}

impl<'t> Builder<'_, 't, '_> {
    /// Lowers the body. Returns the node at which the body has ended for good, or `None` for a task
    /// that gets new jobs for ever.
    fn whole_body(&mut self, instance: &Instance<'t>, phases: &mut Phases) -> Read<Option<NodeId>> {
        let tree = instance.tree;
        let mut idle = None;
        match self.task {
            Some(task) => idle = self.releases(task, phases),
            None => self.pause(Urgency::Urgent),
        }
        let Statement::Block(block) = &tree.body else { unreachable!("a body is a block") };
        let owner = Owner { process: &instance.name, template: tree.name.text };
        for statement in block {
            match statement {
                Statement::Variables(names) => self.lasting_variables(names, owner)?,
                _ => self.statement(statement)?,
            }
        }
        self.join(self.end);
        self.begin_with(Event::End, tree.end)?;
        self.run(self.task.iter().map(|task| task.claiming(0)).collect(), true);
        if let Some(idle) = idle {
            self.close(NodeKind::Jump(idle));
            return Ok(None);
        }
        let done = self.here();
        self.close(NodeKind::Stop(Stop::new(Activity::Done, Urgency::None).into()));
        Ok(Some(done))
    }
}

/// The first wait of a thread, if no query and no other thread can tell whether the thread starts
/// there or at `start`. Starting at the wait spares the search all orders in which the threads
/// could reach their first waits.
fn first_wait(compiler: &Compiler, flow: &FlowGraph, start: NodeId) -> Option<NodeId> {
    let mut node = flow.successors(start)[0];
    for _ in 0..flow.nodes.len() {
        node = match &flow.nodes[node].kind {
            NodeKind::Jump(next) | NodeKind::Note(_, next) => *next,
            NodeKind::Run { statements, is_visible: false, next }
                if statements.iter().all(|statement| matches!(statement, Code::AssignClock(_))) =>
            {
                *next
            }
            NodeKind::Stop(stop) => {
                // A thread that is not there yet would miss a broadcast.
                let channels = &compiler.network.channels;
                let can_miss =
                    stop.channels().any(|action| channels[action.channel as usize].is_broadcast);
                return (stop.activity == Activity::Waiting && !can_miss).then_some(node);
            }
            _ => return None,
        };
    }
    None
}

fn add_task_members<'t>(
    compiler: &mut Compiler<'t, '_>,
    processor: &Processor,
    task: &Task,
    name: Word,
) {
    let array = compiler.network.clock_array(task.since_due);
    let response = Value::flat(Store::Clocks(array as u32), &compiler.network.clocks[array]);
    add_member(compiler, Word { text: "response", span: name.span }, response);
    add_member(
        compiler,
        Word { text: "running", span: name.span },
        Value::Integer(processor.is_running(task)),
    );
}

/// Each label becomes a name in queries, and a label of the network for `check`.
fn add_labels<'t>(
    compiler: &mut Compiler<'t, '_>,
    instance: &Instance,
    flow: &FlowGraph<'t>,
    locations: &BTreeMap<NodeId, LocationId>,
    labels: &[Word<'t>],
) {
    let mut by_label: BTreeMap<_, _> =
        labels.iter().map(|label| (label.text, (*label, Vec::new()))).collect();
    for (&node, &location) in locations {
        for label in &flow.nodes[node].labels {
            by_label.get_mut(label).expect("each label is known").1.push(location);
        }
    }
    for (label, locations) in by_label.into_values() {
        let network = compiler.network.to_mut();
        for name in [label.text.to_owned(), format!("{}.{}", instance.name, label.text)] {
            let id = network.labels.iter().position(|known| *known == name).unwrap_or_else(|| {
                network.labels.push(name);
                network.labels.len() - 1
            });
            for &location in &locations {
                let labels = &mut network.locations[location as usize].labels;
                *labels = [&labels[..], &[id as u32]].concat().into();
            }
        }
        let holds = junction(false, locations.into_iter().map(Term::At).collect());
        add_member(compiler, label, Value::Integer(holds));
    }
}

/// A name with two meanings is an error only in a query that uses it.
fn add_member<'t>(compiler: &mut Compiler<'t, '_>, name: Word<'t>, value: Value) {
    if compiler.bind(name, Binding::Value(value)).is_err() {
        let problem = Problem::new(name.span, format!("`{}` has two meanings here", name.text))
            .hint("rename the variable or the label in the program");
        compiler.rebind(name, Binding::Refused(problem));
    }
}
