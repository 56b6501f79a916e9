//! What can be told from the syntax alone: which functions are procedures, and who locks what.

use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::read::frontend::syntax::tree::{
    Action, Base, Declaration, Document, Expression, Form, Function, Interval, Names, Statement,
    Wait, WaitKind,
};

/// What one body of a function or a thread contains.
#[derive(Default)]
pub(super) struct Contents<'t> {
    /// The names that the body calls.
    calls: Vec<&'t str>,
    locks: Vec<&'t str>,
    /// Whether the body waits, works, locks, chooses a branch or has a label.
    has_action: bool,
    /// The types that the declarations of the body name.
    types: Vec<Base<'t>>,
    /// The names in its conditions.
    tested: Vec<&'t str>,
    is_in_condition: bool,
}

/// The contents of the global functions, by name.
pub(super) struct Outline<'t>(FxHashMap<&'t str, Contents<'t>>);

impl<'t> Outline<'t> {
    pub(super) fn new(document: &Document<'t>) -> Self {
        let contents = |function: &Function<'t>| (function.name.text, Contents::of(&function.body));
        Self(functions(document).map(contents).collect())
    }

    /// The names of the functions of `document` that are procedures.
    pub(super) fn procedures(&self, document: &Document<'t>) -> FxHashSet<&'t str> {
        // The global variables and types that are clocks, or hold one.
        let mut clocks = FxHashSet::default();
        for declaration in &document.declarations {
            if let Declaration::Variables(names) | Declaration::Types(names) = declaration {
                clocks.extend(clock_names(names, &clocks));
            }
        }
        let mut procedures = FxHashSet::default();
        for function in functions(document) {
            let contents = &self.0[function.name.text];
            let parameters: Vec<_> =
                function.parameters.iter().flat_map(|names| clock_names(names, &clocks)).collect();
            let is_clock = |name: &&str| clocks.contains(name) || parameters.contains(name);
            if contents.has_action
                || function.size.is_some()
                || contents.types.iter().any(|base| holds_clock(base, &clocks))
                || contents.tested.iter().any(is_clock)
            {
                procedures.insert(function.name.text);
            }
        }
        self.add_callers_and_recursions(&mut procedures);
        procedures
    }

    fn add_callers_and_recursions(&self, procedures: &mut FxHashSet<&'t str>) {
        if !self.0.contains_key("any") {
            procedures.insert("any");
        }
        let mut calls = DiGraph::<&str, ()>::new();
        let nodes: FxHashMap<_, _> =
            self.0.keys().map(|&name| (name, calls.add_node(name))).collect();
        for (caller, contents) in &self.0 {
            for &callee in contents.calls.iter().filter_map(|callee| nodes.get(callee)) {
                calls.add_edge(nodes[caller], callee, ());
            }
        }
        // The components come with the callees before their callers.
        for component in kosaraju_scc(&calls) {
            let name = calls[component[0]];
            let is_procedure = |&callee: &&str| callee == name || procedures.contains(callee);
            if component.len() > 1 || self.0[name].calls.iter().any(is_procedure) {
                procedures.extend(component.into_iter().map(|node| calls[node]));
            }
        }
    }

    /// The resources that `body` locks, itself or in the functions that it calls.
    pub(super) fn locks(&self, body: &Statement<'t>) -> FxHashSet<&'t str> {
        let own = Contents::of(body);
        let mut locks = FxHashSet::default();
        let mut seen = FxHashSet::default();
        let mut pending = vec![&own];
        while let Some(contents) = pending.pop() {
            locks.extend(&contents.locks);
            let unseen = contents.calls.iter().filter(|&&callee| seen.insert(callee));
            pending.extend(unseen.filter_map(|callee| self.0.get(callee)));
        }
        locks
    }
}

fn functions<'a, 't>(document: &'a Document<'t>) -> impl Iterator<Item = &'a Function<'t>> {
    document.declarations.iter().filter_map(|declaration| match declaration {
        Declaration::Function(function) => Some(function),
        _ => None,
    })
}

fn clock_names<'t>(names: &Names<'t>, known: &FxHashSet<&str>) -> Vec<&'t str> {
    if !holds_clock(&names.kind.base, known) {
        return Vec::new();
    }
    names.names.iter().map(|declarator| declarator.name.text).collect()
}

/// Whether a type is or contains a clock, given the names of the `known` such types.
fn holds_clock(base: &Base, known: &FxHashSet<&str>) -> bool {
    match base {
        Base::Clock => true,
        Base::Named(name) => known.contains(name.text),
        Base::Record(fields) => fields.iter().any(|field| holds_clock(&field.kind.base, known)),
        _ => false,
    }
}

impl<'t> Contents<'t> {
    fn of(body: &Statement<'t>) -> Self {
        let mut contents = Self::default();
        contents.statement(body);
        contents
    }

    fn statement(&mut self, statement: &Statement<'t>) {
        match statement {
            Statement::Expressions(all) => self.expressions(all),
            Statement::Variables(names) => {
                self.types.push(names.kind.base.clone());
                self.expressions(names.names.iter().filter_map(|name| name.initial.as_ref()));
            }
            Statement::Types(names) => self.types.push(names.kind.base.clone()),
            Statement::Block(block) => block.iter().for_each(|each| self.statement(each)),
            Statement::If(branches, last) => {
                for (test, body) in branches {
                    self.condition(test);
                    self.statement(body);
                }
                self.statement(last);
            }
            Statement::While { test, body, step } => {
                self.condition(test);
                self.statement(body);
                self.expressions(step);
            }
            Statement::DoWhile(body, test) => {
                self.statement(body);
                self.condition(test);
            }
            Statement::Each(_, body) => self.statement(body),
            Statement::Return(_, value) => self.expressions(value),
            Statement::Assert(claim) => self.condition(std::slice::from_ref(claim)),
            Statement::Action(_, action) => self.action(action),
        }
    }

    fn action(&mut self, action: &Action<'t>) {
        self.has_action = true;
        match action {
            Action::Wait(wait) => self.wait(wait),
            Action::Work(amount) => self.interval(amount),
            Action::Either(branches) => branches.iter().for_each(|each| self.statement(each)),
            Action::First(branches) => {
                for (wait, rest) in branches {
                    self.wait(wait);
                    self.statement(rest);
                }
            }
            Action::Lock { resource, body, .. } => {
                self.locks.push(resource.text);
                self.statement(body);
            }
            Action::Label(_, statement) => self.statement(statement),
        }
    }

    fn wait(&mut self, wait: &Wait<'t>) {
        match &wait.kind {
            WaitKind::Delay(interval) => self.interval(interval),
            WaitKind::Await(tree) | WaitKind::Channel { channel: tree, .. } => {
                self.expression(tree)
            }
        }
    }

    fn interval(&mut self, interval: &Interval<'t>) {
        self.expression(&interval.least);
        self.expressions(&interval.most);
    }

    fn condition(&mut self, test: &[Expression<'t>]) {
        self.is_in_condition = true;
        self.expressions(test);
        self.is_in_condition = false;
    }

    fn expressions<'a>(&mut self, all: impl IntoIterator<Item = &'a Expression<'t>>)
    where
        't: 'a,
    {
        all.into_iter().for_each(|tree| self.expression(tree));
    }

    fn expression(&mut self, tree: &Expression<'t>) {
        match &tree.form {
            Form::Name if self.is_in_condition => self.tested.push(tree.text),
            Form::Call(callee, arguments) => {
                self.calls.push(callee.text);
                self.expressions(arguments);
            }
            form => form.for_each_part(|part| self.expression(part)),
        }
    }
}
