//! The locations and edges of one process.

use rustc_hash::FxHashSet;

use super::compiler::{Binding, Compiler, Split};
use super::expressions::mismatch;
use super::stack::StackFields;
use super::terms::{self, constant};
use super::types::count;
use super::values::{Store, Value};
use crate::base::{Diagnostic, Span};
use crate::model::LocationId;
use crate::model::code::{Atom, Condition, Program, Term};
use crate::model::network::ChannelAction;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::token::continues_word;
use crate::read::frontend::syntax::tree::{Edge, Expression, Location, Template};

/// The instance of a template for one process.
struct Graph<'t> {
    process: u32,
    name: &'t str,
    template: &'t Template<'t>,
    /// The location for each node of the template, or `None` for a branch point.
    locations: Vec<Option<LocationId>>,
}

/// What one edge of the template does, for one choice of its `select`.
#[derive(Clone, Default)]
struct Variant {
    guard: Condition,
    channel: Option<Box<ChannelAction>>,
    /// How many atoms at the end of the guard choose the channel.
    channel_tests: usize,
    /// `c[2]!`, or empty.
    event: String,
    /// `i=2`, for each selected value that the channel does not show.
    selected: Vec<String>,
    program: Program,
    stack: Option<StackFields>,
    /// What compiling the variant added to the size of the model.
    size: usize,
}

/// The span from the first expression to the last.
fn extent(all: &[Expression]) -> Span {
    all.iter().map(|tree| tree.span).reduce(Span::to).unwrap_or_default()
}

impl Graph<'_> {
    fn part(&self, label: &str, edge: &Edge) -> String {
        let [source, target] =
            [edge.source, edge.target].map(|at| self.template.locations[at].name.text);
        Edge::part(label, source, target, self.name)
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn add_graph(
        &mut self,
        process: u32,
        name: &'t str,
        template: &'t Template<'t>,
    ) -> Read<()> {
        let (mut locations, mut names) = (Vec::new(), FxHashSet::default());
        for location in &template.locations {
            let shown = if location.is_unnamed() {
                format!("_{}", location.name.text)
            } else {
                location.name.text.into()
            };
            self.grow(8, location.span)?;
            let id =
                (!location.is_branch_point).then(|| self.add_location(process, &shown, location));
            locations.push(id.transpose().map_err(|p| p.inside(|| Location::part(&shown, name)))?);
            if !names.insert(shown) {
                return Err(Problem::new(
                    location.span,
                    format!("two locations are named `{}`", location.name.text),
                ));
            }
        }
        let Some(initial) = locations[template.initial] else {
            return Err(Problem::new(
                template.locations[template.initial].span,
                "a branch point cannot be initial",
            ));
        };
        self.network.to_mut().locations[initial as usize].initial = true;
        let graph = Graph { process, name, template, locations };
        for edge in &template.edges {
            if let Some(source) = graph.locations[edge.source] {
                for variant in self.variants(&graph, edge)? {
                    self.follow(&graph, (source, edge.span), edge.target, variant)?;
                }
            }
        }
        Ok(())
    }

    fn add_location(
        &mut self,
        process: u32,
        name: &str,
        tree: &'t Location<'t>,
    ) -> Read<LocationId> {
        let span = extent(&tree.invariant);
        let never = || Condition { atoms: vec![(Atom::Integer(Term::Constant(0)), span)] };
        let id = self.network.to_mut().add_location(process, name, tree.span);
        let conjunct = |this: &mut Self, tree| this.without_rates(tree, id, &Term::Constant(1));
        let invariant =
            self.conjunction("an invariant", &tree.invariant, &conjunct)?.unwrap_or_else(never);
        let invariant = self.add_condition(invariant);
        let location = &mut self.network.to_mut().locations[id as usize];
        (location.urgency, location.invariant) = (tree.urgency, invariant);
        Ok(id)
    }

    pub(crate) fn add_condition(&mut self, condition: Condition) -> u32 {
        if condition.atoms.is_empty() {
            return 0;
        }
        let conditions = &mut self.network.to_mut().conditions;
        conditions.push(condition);
        conditions.len() as u32 - 1
    }

    /// The variants of `edge`: one for each choice of its `select` whose guard may hold.
    fn variants(&mut self, graph: &Graph<'t>, edge: &'t Edge<'t>) -> Read<Vec<Variant>> {
        let mut variants = Vec::new();
        self.select(graph, edge, &mut Vec::new(), 1, &mut variants).map(|()| variants)
    }

    /// `choices` is the number of ways to choose the `values` so far.
    fn select(
        &mut self,
        graph: &Graph<'t>,
        edge: &'t Edge<'t>,
        values: &mut Vec<i64>,
        choices: u64,
        variants: &mut Vec<Variant>,
    ) -> Read<()> {
        let Some(binder) = edge.select.get(values.len()) else {
            return self.variants_by_channel(graph, edge, values, variants);
        };
        let (least, most) =
            self.domain(binder).map_err(|p| p.inside(|| graph.part("select", edge)))?;
        let choices = choices.saturating_mul(count((least, most)));
        self.expect_room(choices, binder.name.span)?;
        for value in least..=most {
            values.push(value);
            let chosen = |this: &mut Self| {
                this.bind(binder.name, Binding::constant(value))?;
                this.select(graph, edge, values, choices, variants)
            };
            let done = self.deeper(2, binder.name.span, |this| this.scoped(chosen));
            done.map_err(|problem| problem.inside(|| graph.part("select", edge)))?;
            values.pop();
        }
        Ok(())
    }

    /// Adds one variant, or one for each side of a choice of channels, as in `(k ? c : d)!`.
    fn variants_by_channel(
        &mut self,
        graph: &Graph<'t>,
        edge: &'t Edge<'t>,
        values: &[i64],
        variants: &mut Vec<Variant>,
    ) -> Read<()> {
        let problem = match self.variant(graph, edge, values) {
            Ok(variant) => {
                variants.extend(variant);
                return Ok(());
            }
            Err(problem) => problem,
        };
        let channel = edge.sync.as_ref().map(|(channel, _)| channel.span).unwrap_or_default();
        let is_in_channel =
            |split: &Split| (channel.start()..channel.end()).contains(&split.tree.span.start());
        let Some(Split { tree, term, .. }) = self.context.split.take().filter(is_in_channel) else {
            return Err(problem);
        };
        for (value, test) in [(1, term.clone()), (0, terms::not(term))] {
            let first = variants.len();
            self.in_case(tree, value, |this| {
                this.variants_by_channel(graph, edge, values, variants)
            })?;
            for variant in &mut variants[first..] {
                // The test comes after the guard, and before the tests of nested choices.
                let at = variant.guard.atoms.len() - variant.channel_tests;
                variant.guard.atoms.insert(at, (Atom::Integer(test.clone()), tree.span));
                variant.channel_tests += 1;
            }
        }
        Ok(())
    }

    fn variant(
        &mut self,
        graph: &Graph<'t>,
        edge: &'t Edge<'t>,
        values: &[i64],
    ) -> Read<Option<Variant>> {
        let within = |label| move |problem: Problem| problem.inside(|| graph.part(label, edge));
        let size = self.size;
        let Some(guard) = self
            .in_label(edge, extent(&edge.guard), |this| this.condition("a guard", &edge.guard))
            .map_err(within("guard"))?
        else {
            let named = edge
                .stack
                .iter()
                .try_for_each(|action| self.unused_stack_action(action, graph.process));
            return named.map(|()| None).map_err(within("comment"));
        };
        let mut variant = Variant { guard, ..Variant::default() };
        let mut shown = "";
        if let Some((channel, sends)) = &edge.sync
            && self
                .in_label(edge, channel.span, |this| {
                    this.synchronise(channel, *sends, &mut variant)
                })
                .map_err(within("synchronisation"))?
        {
            shown = channel.text;
        }
        for (binder, value) in edge.select.iter().zip(values) {
            if !shown.split(|c| !continues_word(c)).any(|word| word == binder.name.text) {
                variant.selected.push(format!("{}={value}", binder.name.text));
            }
        }
        let code = &mut variant.program.statements;
        self.in_label(edge, extent(&edge.update), |this| this.effects(&edge.update, code))
            .map_err(within("update"))?;
        variant.program.span = extent(&edge.update);
        let stack = edge.stack.as_ref().map(|action| self.stack_action(action, graph.process));
        variant.stack = stack.transpose().map_err(within("comment"))?;
        self.grow(16, edge.span)?;
        Ok(Some(Variant { size: self.size - size, ..variant }))
    }

    /// Runs `inner` on the label at `span`. UPPAAL reads labels in the order of the file, so a
    /// `select` hides no outer name from a label before it.
    fn in_label<T>(
        &mut self,
        edge: &Edge<'t>,
        span: Span,
        inner: impl FnOnce(&mut Self) -> Read<T>,
    ) -> Read<T> {
        if span.is_empty()
            || edge.select.iter().all(|binder| binder.name.span.start() < span.start())
        {
            return inner(self);
        }
        // Each name of the `select` has opened one scope.
        let outside: Vec<_> = self.views().skip(edge.select.len()).collect();
        self.scoped(|this| {
            for name in edge.select.iter().map(|binder| binder.name) {
                if let Some((outer, _)) = this.find_in(outside.iter().copied(), name.text) {
                    this.bind(name, outer.clone())?;
                    let message =
                        format!("the labels before this `select` see the outer `{}`", name.text);
                    let warning =
                        Diagnostic::new(name.span, message).hint("put the `select` first");
                    this.warn(warning.doubtful(), name.span);
                }
            }
            inner(this)
        })
    }

    /// The array of channels that `tree` names a member of, and its index there.
    pub(crate) fn channel(&mut self, tree: &'t Expression<'t>) -> Read<(u32, Term)> {
        match self.value(tree)? {
            Value::Object(object)
                if !object.kind.has_parts()
                    && let Store::Channels(channel) = object.stores[0] =>
            {
                Ok((channel, *object.index))
            }
            other => Err(mismatch(tree, "a channel", &other)),
        }
    }

    /// The number of the event `name`, which is added if it is new.
    pub(crate) fn add_event(&mut self, name: String) -> u32 {
        let events = &mut self.network.to_mut().events;
        *self.events.entry(name).or_insert_with_key(|name| {
            events.push(name.clone());
            events.len() as u32 - 1
        })
    }

    /// Sets the channel of `variant`. Returns whether the channel's index is a constant.
    fn synchronise(
        &mut self,
        tree: &'t Expression<'t>,
        sends: bool,
        variant: &mut Variant,
    ) -> Read<bool> {
        let (channel, index) =
            self.without_effects("a channel's index", |this| this.channel(tree))?;
        let declared = &self.network.channels[channel as usize];
        if declared.is_urgent && variant.guard.clock_atoms().next().is_some() {
            return Err(Problem::new(
                tree.span,
                "an edge on an urgent channel cannot have a clock in its guard",
            ));
        }
        let member = constant(&index).and_then(|at| declared.array.at(at));
        let name = member
            .map_or_else(|| tree.text.split_whitespace().collect(), |at| declared.array.member(at));
        variant.event = name + if sends { "!" } else { "?" };
        variant.channel = Some(Box::new(ChannelAction { channel, index, sends }));
        Ok(member.is_some())
    }

    /// Adds the edge for `variant`. If its target is a branch point, adds one edge for each branch.
    fn follow(
        &mut self,
        graph: &Graph<'t>,
        start: (LocationId, Span),
        target: usize,
        variant: Variant,
    ) -> Read<()> {
        if let Some(target) = graph.locations[target] {
            self.add_edge(start, target, variant);
            return Ok(());
        }
        self.budget.spend(graph.template.edges.len() as u64)?;
        for edge in graph.template.edges.iter().filter(|edge| edge.source == target) {
            for branch in self.variants(graph, edge)? {
                if !branch.guard.atoms.is_empty() || branch.channel.is_some() {
                    let message = "an edge out of a branch point cannot have a guard or a channel";
                    return Err(Problem::new(edge.span, message));
                }
                if branch.stack.is_some() {
                    let message = "a stack action belongs on the edge into a branch point";
                    return Err(Problem::new(edge.span, message));
                }
                self.grow(variant.size, edge.span)?;
                let mut joined = variant.clone();
                if joined.program.span.is_empty() {
                    joined.program.span = branch.program.span;
                }
                joined.program.statements.extend(branch.program.statements);
                joined.selected.extend(branch.selected);
                joined.size += branch.size;
                self.deeper(8, edge.span, |this| this.follow(graph, start, edge.target, joined))?;
            }
        }
        Ok(())
    }

    fn add_edge(
        &mut self,
        (source, span): (LocationId, Span),
        target: LocationId,
        variant: Variant,
    ) {
        let Variant { guard, channel, mut event, selected, program, stack, .. } = variant;
        if event.is_empty() {
            event = "tau".into();
        }
        if !selected.is_empty() {
            event += &format!("({})", selected.join(","));
        }
        let guard = self.add_condition(guard);
        let event = self.add_event(event);
        let network = self.network.to_mut();
        let program = if program.statements.is_empty() {
            0
        } else {
            network.programs.push(program);
            network.programs.len() as u32 - 1
        };
        let edge = network.add_edge(source, target, event, span);
        (edge.guard, edge.program, edge.channel) = (guard, program, channel);
        if let Some(stacking) = stack {
            edge.set_stack_action(
                stacking.action,
                stacking.size,
                stacking.saves,
                stacking.restores,
            );
        }
    }
}
