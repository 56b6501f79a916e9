//! Adds the locations and edges of one thread to the network.

use std::collections::BTreeMap;

use rustc_hash::FxHashMap;

use super::code::locals;
use super::composition::{Composition, SchedulerEvent};
use super::flow::{FlowGraph, NodeId, NodeKind, Stop, Trigger};
use super::liveness::{Liveness, Locals};
use super::promotion::Promotion;
use super::steps::{Step, Steps, split_into_steps};
use crate::base::Span;
use crate::model::StackId;
use crate::model::code::{Atom, Condition, LocationId, Program, Statement, Term};
use crate::model::listing::{Activity, Event, Note, Origin};
use crate::model::network::{ChannelAction, Edge, StackAction, Urgency};
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::problem::Read;
use crate::read::frontend::rewrite::Rewrite;

/// A flow that is ready to become a process.
pub(super) struct Lowered<'t> {
    pub(super) flow: FlowGraph<'t>,
    pub(super) declared: Locals,
    pub(super) start: NodeId,
    /// The node at which the thread or the task has ended for good, unless it gets new jobs for
    /// ever.
    pub(super) done: Option<NodeId>,
    /// The first of the network's functions that was compiled for this flow.
    pub(super) first_function: usize,
}

struct Writer<'a, 't, 'b> {
    compiler: &'a mut Compiler<'t, 'b>,
    composition: &'a mut Composition,
    process: u32,
    flow: &'a FlowGraph<'t>,
    liveness: &'a Liveness,
    promotion: Promotion,
    locations: BTreeMap<NodeId, LocationId>,
    /// The stack symbol of each call.
    symbols: FxHashMap<NodeId, u32>,
    /// The target of the edges that only stop time. Its invariant is false, and it is added on
    /// first use.
    never: Option<LocationId>,
}

/// Adds the locations and edges of `process`, and returns the location of each node that has become
/// a location.
pub(super) fn add<'t>(
    compiler: &mut Compiler<'t, '_>,
    composition: &mut Composition,
    process: u32,
    lowered: &mut Lowered<'t>,
) -> Read<BTreeMap<NodeId, LocationId>> {
    let liveness = Liveness::new(compiler, &mut lowered.flow, &lowered.declared)?;
    let Lowered { flow, declared, start, done, first_function } = &*lowered;
    let starts: Vec<_> = [*start].into_iter().chain(*done).collect();
    let Steps { steps, locations } = split_into_steps(compiler, flow, &liveness, &starts)?;

    let mut promoted = Locals::new();
    for &node in &locations {
        promoted.extend(liveness.at(node));
    }
    for node in steps.iter().filter_map(|step| step.pop) {
        promoted.extend(liveness.saved(flow, flow.call(node)));
    }
    let owner = compiler.network.processes[process as usize].clone();
    let mut promotion = Promotion::new(compiler, &promoted, declared, (&owner.name, owner.span))?;
    // A plain function that takes a local by reference is compiled for that very local, so its body
    // has to use the promoted cells too.
    for function in &mut compiler.network.to_mut().functions[*first_function..] {
        promotion.block(&mut function.body);
    }
    for &local in &promoted {
        let array = promotion.array(local).expect("it has just been promoted");
        let origin = if declared.contains(&local) { Origin::Local } else { Origin::Generated };
        composition.set_origin(array, origin);
    }
    composition.listing.declared_locals.extend(declared);

    let mut writer = Writer {
        compiler,
        composition,
        process,
        flow,
        liveness: &liveness,
        promotion,
        locations: BTreeMap::new(),
        symbols: FxHashMap::default(),
        never: None,
    };
    writer.add_locations(&locations, *done, declared)?;
    steps.into_iter().for_each(|step| writer.add_step(step));
    for node in locations {
        if let NodeKind::Stop(stop) = &flow.nodes[node].kind {
            writer.add_auxiliary_edges(node, stop);
        }
    }
    Ok(writer.locations)
}

impl Writer<'_, '_, '_> {
    /// The first of `nodes` is the initial location. Each is named after its line.
    fn add_locations(
        &mut self,
        nodes: &[NodeId],
        done: Option<NodeId>,
        declared: &Locals,
    ) -> Read<()> {
        let mut on_line = FxHashMap::<usize, usize>::default();
        for &node in nodes {
            let span = self.flow.nodes[node].span;
            let line = self.composition.line(span);
            let name = if Some(node) == done {
                "done".into()
            } else {
                let count = on_line.entry(line).or_default();
                *count += 1;
                if *count == 1 { format!("line-{line}") } else { format!("line-{line}-{count}") }
            };
            let (activity, urgency, invariant) = match &self.flow.nodes[node].kind {
                NodeKind::Stop(stop) => (stop.activity, stop.urgency, stop.invariant.clone()),
                _ => (Activity::Executing, Urgency::Committed, Vec::new()),
            };
            self.compiler.grow(8, span)?;
            let id = self.add_location(&name, span, invariant);
            self.composition.set_activity(id, activity);
            let live = self.liveness.at(node).intersection(declared);
            self.composition.set_live_variables(
                id,
                live.filter_map(|&local| self.promotion.array(local)).collect(),
            );
            let location = &mut self.compiler.network.to_mut().locations[id as usize];
            location.urgency = urgency;
            location.initial = node == nodes[0];
            self.locations.insert(node, id);
        }
        Ok(())
    }

    fn add_location(&mut self, name: &str, span: Span, invariant: Vec<Atom>) -> LocationId {
        let invariant = self.add_condition(invariant, span);
        let network = self.compiler.network.to_mut();
        let id = network.add_location(self.process, name, span);
        network.locations[id as usize].invariant = invariant;
        id
    }

    fn add_condition(&mut self, mut atoms: Vec<Atom>, span: Span) -> u32 {
        atoms.retain(|atom| !matches!(atom, Atom::Integer(Term::Constant(1))));
        atoms.iter_mut().for_each(|atom| self.promotion.atom(atom));
        let atoms = atoms.into_iter().map(|atom| (atom, span)).collect();
        self.compiler.add_condition(Condition { atoms })
    }

    fn add_edge(
        &mut self,
        ends: [LocationId; 2],
        event: &str,
        guard: Vec<Atom>,
        span: Span,
    ) -> &mut Edge {
        let guard = self.add_condition(guard, span);
        let event = self.compiler.add_event(event.into());
        let edge = self.compiler.network.to_mut().add_edge(ends[0], ends[1], event, span);
        edge.guard = guard;
        edge
    }

    fn add_step(&mut self, mut step: Step) {
        let span = step.notes.first().map_or(self.flow.nodes[step.source].span, |note| note.span);
        let program = self.add_program(&mut step, span);
        let (event, channel) = match step.trigger {
            Trigger::Guard => ("tau".into(), None),
            Trigger::Urgent => ("tau".into(), Some(self.composition.urgent_signal(self.compiler))),
            Trigger::Release => (SchedulerEvent::Release.name().into(), None),
            Trigger::Schedule => (SchedulerEvent::Schedule.name().into(), None),
            Trigger::Channel(mut action) => {
                self.promotion.term(&mut action.index);
                (self.channel_event(&action), Some(action))
            }
        };
        let mut stack = StackAction::None;
        let mut size = None;
        let mut saves = Vec::new();
        let mut restores = Vec::new();
        if let Some((call, values)) = step.push {
            stack = StackAction::Push { symbol: self.symbol(call) };
            size = self.flow.procedures[self.flow.call(call).procedure].size;
            saves = values;
            saves.iter_mut().for_each(|value| self.promotion.term(value));
        } else if let Some(call) = step.pop {
            stack = StackAction::Pop { symbol: self.symbol(call), age: 0 };
            for local in self.liveness.saved(self.flow, self.flow.call(call)) {
                restores.extend(self.promotion.places(local).map(Some));
            }
        }
        step.notes.iter_mut().for_each(|note| self.promotion.note(note));
        self.composition.set_notes(self.compiler.network.edges.len(), step.notes);
        let ends = [self.locations[&step.source], self.locations[&step.target]];
        let edge = self.add_edge(ends, &event, step.guard, span);
        edge.program = program;
        edge.channel = channel.map(Box::new);
        edge.set_stack_action(stack, size, saves.into(), restores.into());
    }

    /// The statements of `step`, and those that clear the locals which are dead after it.
    fn add_program(&mut self, step: &mut Step, span: Span) -> u32 {
        let mut statements: Vec<Statement> = std::mem::take(&mut step.statements);
        self.promotion.block(&mut statements);
        step.notes.push(Note { span, position: statements.len(), event: Event::Cleanup });
        let mut touched = self.liveness.at(step.source).clone();
        touched.extend(locals(&step.writes));
        for &local in touched.difference(self.liveness.at(step.target)) {
            statements.extend(self.promotion.clearing(local));
        }
        if statements.is_empty() {
            return 0;
        }
        let programs = &mut self.compiler.network.to_mut().programs;
        programs.push(Program { span, statements, ..Program::default() });
        programs.len() as u32 - 1
    }

    fn channel_event(&self, action: &ChannelAction) -> String {
        let array = &self.compiler.network.channels[action.channel as usize].array;
        let member = self.compiler.network.constant(&action.index).and_then(|at| array.at(at));
        let name = member.map_or_else(|| format!("{}[…]", array.name), |at| array.member(at));
        name + if action.sends { "!" } else { "?" }
    }

    /// Each call has a stack symbol of its own, which serves as its return address. The symbol is
    /// named after the callee.
    fn symbol(&mut self, call: NodeId) -> u32 {
        let name = &self.flow.procedures[self.flow.call(call).procedure].name;
        let network = self.compiler.network.to_mut();
        *self
            .symbols
            .entry(call)
            .or_insert_with(|| network.add_symbol(StackId::Local(self.process), name))
    }

    /// Adds the edges of a stop that stand for no statement: those that consent to the scheduling
    /// of other tasks, and those that keep time from passing.
    fn add_auxiliary_edges(&mut self, node: NodeId, stop: &Stop) {
        let (location, span) = (self.locations[&node], self.flow.nodes[node].span);
        if stop.urgency == Urgency::Committed {
            return;
        }
        for consent in self.composition.consents(self.process) {
            let mut guard = stop.work_goes_on.clone();
            if consent == SchedulerEvent::NothingDue {
                guard.extend_from_slice(&stop.can_wait);
            }
            self.add_edge([location, location], consent.name(), guard, span);
        }
        if let Some(condition) = &stop.is_urgent_if {
            let action = self.composition.urgent_signal(self.compiler);
            self.stop_time(location, vec![Atom::Integer(condition.clone())], action, span);
        }
        for action in stop.channels() {
            if let Some(channel) = self.composition.make_urgent(self.compiler, action.channel) {
                let mut copy = ChannelAction { channel, ..action.clone() };
                self.promotion.term(&mut copy.index);
                self.stop_time(location, Vec::new(), copy, span);
            }
        }
    }

    /// Adds an edge on an urgent channel that is never taken. Time cannot pass while the edge could
    /// synchronise.
    fn stop_time(
        &mut self,
        source: LocationId,
        guard: Vec<Atom>,
        action: ChannelAction,
        span: Span,
    ) {
        let never = match self.never {
            Some(never) => never,
            None => self.add_location("line-0", span, vec![Atom::Integer(Term::Constant(0))]),
        };
        self.never = Some(never);
        self.add_edge([source, never], "tau", guard, span).channel = Some(action.into());
    }
}
