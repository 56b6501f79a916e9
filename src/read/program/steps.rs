//! Cuts a flow into steps, each of which becomes an edge.
//!
//! An edge tests, then pushes or pops, then assigns. So a step takes in as many nodes as fit that
//! order, where a test may be hoisted above simple assignments to locals. A step makes at most one
//! change that a query can see, so every state between two statements is still reached.

use std::collections::BTreeSet;

use rustc_hash::FxHashMap;

use super::busy_waits::BUSY_WAIT;
use super::code::{Accesses, Variable, is_total, slot};
use super::flow::{Call, FlowGraph, NodeId, NodeKind, Trigger};
use super::liveness::Liveness;
use crate::model::code::{Atom, ClockPlace, Place, Statement, Term};
use crate::model::listing::{Event, Note};
use crate::model::network::Urgency;
use crate::read::frontend::compile::Compiler;
use crate::read::frontend::compile::objects::fault;
use crate::read::frontend::problem::Read;
use crate::read::frontend::rewrite::Rewrite;

// Joining nodes into steps copies their code, and these limits bound the size of the copies.
/// The most nodes in one step.
const MOST_NODES: usize = 48;
/// The most steps into which successive branches may split one step.
const MOST_FAN_OUT: usize = 16;
/// The size up to which a term may grow when locals are replaced by their values.
const LARGEST_TERM: usize = 32;

#[derive(Clone, Default)]
pub(super) struct Step {
    pub(super) source: NodeId,
    pub(super) target: NodeId,
    pub(super) trigger: Trigger,
    pub(super) guard: Vec<Atom>,
    /// The call whose frame the step pushes, with the saved values.
    pub(super) push: Option<(NodeId, Vec<Term>)>,
    /// The call whose frame the step pops.
    pub(super) pop: Option<NodeId>,
    pub(super) statements: Vec<Statement>,
    pub(super) notes: Vec<Note>,
    pub(super) writes: BTreeSet<Variable>,
}

/// A step that is being extended.
#[derive(Clone, Default)]
struct Path {
    step: Step,
    /// The written locals whose values are known as terms on the source state.
    values: FxHashMap<u32, Term>,
    nodes: Vec<NodeId>,
    /// The product of the numbers of branches at the tests that the step has taken in.
    fan_out: usize,
    /// Whether the step has done anything but take in notes.
    has_advanced: bool,
    /// Whether the guard can take the next test as it is. The step then evaluates the test exactly
    /// when the program does, so the test may fault.
    is_exact: bool,
    /// Whether an earlier statement of the step has made a visible change, and whether the current
    /// statement has.
    has_changed: bool,
    is_changing: bool,
    /// Whether the step has taken one of several branches that were possible together.
    has_chosen: bool,
}

/// The steps of a flow, and the nodes that become locations.
pub(super) struct Steps {
    pub(super) steps: Vec<Step>,
    pub(super) locations: Vec<NodeId>,
}

struct StepBuilder<'a, 't, 'b> {
    compiler: &'a mut Compiler<'t, 'b>,
    flow: &'a FlowGraph<'t>,
    liveness: &'a Liveness,
    found: Steps,
    is_location: Vec<bool>,
    /// The calls that some step makes.
    calls: Vec<NodeId>,
    is_called: Vec<bool>,
}

/// All the steps that can follow from `starts`, which become the first locations.
pub(super) fn split_into_steps<'t>(
    compiler: &mut Compiler<'t, '_>,
    flow: &FlowGraph<'t>,
    liveness: &Liveness,
    starts: &[NodeId],
) -> Read<Steps> {
    let mut builder = StepBuilder {
        compiler,
        flow,
        liveness,
        found: Steps { steps: Vec::new(), locations: Vec::new() },
        is_location: vec![false; flow.nodes.len()],
        calls: Vec::new(),
        is_called: vec![false; flow.nodes.len()],
    };
    starts.iter().for_each(|&start| builder.add_location(start));
    let (mut locations, mut calls) = (0, 0);
    loop {
        if let Some(&location) = builder.found.locations.get(locations) {
            builder.add_steps_from(location)?;
            locations += 1;
        } else if let Some(&call) = builder.calls.get(calls) {
            builder.add_returns(call)?;
            calls += 1;
        } else {
            return Ok(builder.found);
        }
    }
}

impl StepBuilder<'_, '_, '_> {
    fn add_location(&mut self, node: NodeId) {
        if !std::mem::replace(&mut self.is_location[node], true) {
            self.found.locations.push(node);
        }
    }

    fn add_steps_from(&mut self, source: NodeId) -> Read<()> {
        let node = &self.flow.nodes[source];
        let start = Path {
            step: Step { source, ..Step::default() },
            fan_out: 1,
            is_exact: true,
            is_changing: !node.labels.is_empty(),
            ..Path::default()
        };
        match &node.kind {
            NodeKind::Stop(stop) => {
                for exit in &stop.exits {
                    let mut path = start.clone();
                    path.step.trigger = exit.trigger.clone();
                    path.step.guard.clone_from(&exit.guard);
                    path.has_advanced = true;
                    path.is_exact = stop.urgency == Urgency::Committed;
                    self.extend(path, exit.next)?;
                }
                Ok(())
            }
            NodeKind::Return(_) => Ok(()),
            _ => self.extend(start, source),
        }
    }

    /// Adds the steps that return from the call at `node`.
    fn add_returns(&mut self, node: NodeId) -> Read<()> {
        let call = self.flow.call(node);
        let procedure = &self.flow.procedures[call.procedure];
        self.add_location(procedure.exit);
        let restored = self.liveness.saved(self.flow, call).into_iter().map(Variable::Local);
        let step = Step {
            source: procedure.exit,
            pop: Some(node),
            writes: restored.collect(),
            ..Step::default()
        };
        let mut path =
            Path { step, fan_out: 1, has_advanced: true, is_changing: true, ..Path::default() };
        self.note(&mut path, node, Event::Return(procedure.result.clone()));
        self.extend(path, call.next)
    }

    fn note(&self, path: &mut Path, node: NodeId, event: Event) {
        let position = path.step.statements.len();
        path.step.notes.push(Note { span: self.flow.nodes[node].span, position, event });
    }

    fn extend(&mut self, mut path: Path, mut node: NodeId) -> Read<()> {
        let flow = self.flow;
        loop {
            node = flow.after_jumps(node);
            self.compiler.grow(4, flow.nodes[node].span)?;
            // Leaving a label is part of the statement that it marks.
            if let NodeKind::Note(event, _) = &flow.nodes[node].kind
                && event.starts_statement()
                && !path.nodes.is_empty()
            {
                path.has_changed |= std::mem::take(&mut path.is_changing);
            }
            if !self.fits(&path, node) {
                if node == path.step.source && self.repeats_for_ever(&path) {
                    let span = flow.nodes[node].span;
                    self.compiler.evaluate(fault(BUSY_WAIT), span, &mut path.step.statements)?;
                }
                break;
            }
            path.nodes.push(node);
            path.has_advanced |= !matches!(flow.nodes[node].kind, NodeKind::Note(..));
            node = match &flow.nodes[node].kind {
                NodeKind::Note(event, next) => {
                    let mut event = event.clone();
                    if let Event::Work(amount) = &mut event
                        && let Some(known @ Term::Constant(_)) = self.hoisted(&path, amount)
                    {
                        *amount = known;
                    }
                    self.note(&mut path, node, event);
                    *next
                }
                NodeKind::Run { statements, is_visible, next } => {
                    self.run(&mut path, statements);
                    path.is_changing |= is_visible;
                    *next
                }
                NodeKind::Branch(branches) => return self.branch(&path, branches),
                NodeKind::Choice(branches) => {
                    path.has_chosen = true;
                    return self.branch(&path, branches);
                }
                NodeKind::Call(call) => self.call(&mut path, node, call),
                NodeKind::Fault(message) => {
                    let span = flow.nodes[node].span;
                    self.compiler.evaluate(fault(message), span, &mut path.step.statements)?;
                    node = path.step.source;
                    break;
                }
                NodeKind::Open | NodeKind::Jump(_) | NodeKind::Stop(_) | NodeKind::Return(_) => {
                    unreachable!("no step takes these in")
                }
            };
        }
        self.add_location(node);
        self.compiler.grow(16 + 4 * path.step.statements.len(), flow.nodes[node].span)?;
        self.found.steps.push(Step { target: node, ..path.step });
        Ok(())
    }

    /// Whether a step that leads back to its source is then bound to be taken again and again at one
    /// instant. Nothing else could move any more, which would make every deadline seem to be met.
    fn repeats_for_ever(&self, Path { step, has_chosen, .. }: &Path) -> bool {
        let is_wait = matches!(self.flow.nodes[step.source].kind, NodeKind::Stop(_));
        if *has_chosen || is_wait || step.push.is_some() || step.pop.is_some() {
            return false;
        }
        let network = &self.compiler.network;
        let mut reads = Accesses::of_atoms(network, &step.guard).reads;
        reads.extend(Accesses::of(network, |visit| visit.block(&step.statements)).reads);
        let live = self.liveness.at(step.source);
        let is_dead = |it: &Variable| matches!(it, Variable::Local(local) if !live.contains(local));
        reads.intersection(&step.writes).all(is_dead)
    }

    /// Whether `path` can take in `node`.
    fn fits(&self, path: &Path, node: NodeId) -> bool {
        let kind = &self.flow.nodes[node].kind;
        if matches!(kind, NodeKind::Open | NodeKind::Stop(_) | NodeKind::Return(_))
            || path.nodes.contains(&node)
        {
            return false;
        }
        if path.nodes.len() >= MOST_NODES {
            return false;
        } else if !path.has_advanced {
            return true;
        }
        match kind {
            // A step ends before a statement rather than just after its beginning.
            NodeKind::Note(event, next) if event.starts_statement() => {
                let next = self.flow.after_jumps(*next);
                let is_effect = !matches!(
                    self.flow.nodes[next].kind,
                    NodeKind::Note(..) | NodeKind::Stop(_) | NodeKind::Return(_)
                );
                !is_effect || self.fits(path, next)
            }
            NodeKind::Run { is_visible, .. } => !(*is_visible && path.has_changed),
            NodeKind::Branch(branches) | NodeKind::Choice(branches) => {
                (path.fan_out == 1 || path.fan_out * branches.len() <= MOST_FAN_OUT)
                    && branches.iter().all(|(guard, _)| self.hoisted_guard(path, guard).is_some())
            }
            NodeKind::Call(call) => {
                let has_stack_action = path.step.push.is_some() || path.step.pop.is_some();
                !path.has_changed && !has_stack_action && self.saved_values(path, call).is_some()
            }
            _ => true,
        }
    }

    fn run(&self, path: &mut Path, statements: &[Statement]) {
        let network = &self.compiler.network;
        for statement in statements {
            let value = match statement {
                Statement::Assign(Place::Local(local, _), term)
                | Statement::Declare(local, term)
                    if network.locals[*local as usize].size == 1 =>
                {
                    self.hoisted(path, unchecked(term)).map(|value| (*local, value))
                }
                _ => None,
            };
            let writes =
                Accesses::of(network, |visit| visit.block(std::slice::from_ref(statement))).writes;
            path.values.retain(|&local, _| !writes.contains(&Variable::Local(local)));
            path.values.extend(value);
            path.step.writes.extend(writes);
            path.step.statements.push(statement.clone());
            path.is_exact = false;
        }
    }

    fn branch(&mut self, path: &Path, branches: &[(Vec<Atom>, NodeId)]) -> Read<()> {
        for (guard, next) in branches {
            let guard = self.hoisted_guard(path, guard).expect("the branch fits");
            let network = &self.compiler.network;
            let value = |atom: &Atom| {
                if let Atom::Integer(term) = atom { network.constant(term) } else { None }
            };
            if guard.iter().any(|atom| value(atom) == Some(0)) {
                continue;
            }
            let guard: Vec<_> = guard.into_iter().filter(|atom| value(atom).is_none()).collect();
            let mut path = path.clone();
            path.fan_out *= branches.len();
            // The integers of a guard are evaluated whatever the clocks are.
            path.is_exact &= guard.iter().all(|atom| matches!(atom, Atom::Integer(_)));
            path.step.guard.extend(guard);
            self.extend(path, *next)?;
        }
        Ok(())
    }

    fn call(&mut self, path: &mut Path, node: NodeId, call: &Call) -> NodeId {
        path.step.push = Some((node, self.saved_values(path, call).expect("the call fits")));
        if !std::mem::replace(&mut self.is_called[node], true) {
            self.calls.push(node);
        }
        let procedure = &self.flow.procedures[call.procedure];
        self.note(path, node, Event::Enter);
        self.run(path, &call.enter);
        self.note(path, node, Event::Call(procedure.name.clone(), call.arguments.clone()));
        path.is_changing = true;
        procedure.entry
    }

    fn saved_values(&self, path: &Path, call: &Call) -> Option<Vec<Term>> {
        let size = |local: u32| self.compiler.network.locals[local as usize].size;
        let saved = self.liveness.saved(self.flow, call).into_iter();
        let slots = saved.flat_map(|local| (0..size(local)).map(move |at| slot(local, at)));
        slots.map(|place| self.hoisted(path, &Term::Read(place))).collect()
    }

    /// `guard` as a test of the source state, if it can be made there.
    fn hoisted_guard(&self, path: &Path, guard: &[Atom]) -> Option<Vec<Atom>> {
        if path.is_exact {
            return Some(guard.to_vec());
        }
        let allows_clocks = !path.step.writes.contains(&Variable::Clocks)
            && !matches!(path.step.trigger, Trigger::Urgent | Trigger::Channel(_));
        let hoisted = |atom: &Atom| match atom {
            Atom::Integer(term) => self.hoisted(path, term).map(Atom::Integer),
            Atom::Clock(test) if allows_clocks => {
                let are_fixed = matches!(
                    (&test.plus, &test.minus),
                    (ClockPlace::Fixed(_), ClockPlace::Fixed(_))
                );
                let mut test = test.clone();
                test.bound = self.hoisted(path, &test.bound).filter(|_| are_fixed)?;
                Some(Atom::Clock(test))
            }
            _ => None,
        };
        guard.iter().map(hoisted).collect()
    }

    /// A term that cannot fault, and whose value in the source state is the value that `term` has
    /// after `path`.
    fn hoisted(&self, path: &Path, term: &Term) -> Option<Term> {
        struct Substitution<'a>(&'a FxHashMap<u32, Term>);
        impl Rewrite for Substitution<'_> {
            fn change_term(&mut self, term: &mut Term) {
                if let Term::Read(Place::Local(local, _)) = term
                    && let Some(value) = self.0.get(local)
                {
                    *term = value.clone();
                }
            }
        }
        let accesses = |term| Accesses::of(&self.compiler.network, |visit| visit.term(term));
        let is_known = |variable: &Variable| matches!(variable, Variable::Local(local) if path.values.contains_key(local));
        let before = accesses(term);
        if !is_total(self.compiler, term)
            || !before.reads.intersection(&path.step.writes).all(is_known)
        {
            return None;
        }
        let mut hoisted = term.clone();
        Substitution(&path.values).term(&mut hoisted);
        let is_small = accesses(&hoisted).size <= before.size.max(LARGEST_TERM);
        (is_small && is_total(self.compiler, &hoisted)).then_some(hoisted)
    }
}

/// `term` without its check of the range. If that check fails, the step is a fault in any case.
fn unchecked(term: &Term) -> &Term {
    match term {
        Term::Within(inner, allowed) if allowed.least <= allowed.most => unchecked(inner),
        _ => term,
    }
}
