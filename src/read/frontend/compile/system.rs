//! From the global declarations and the `system` line to the processes.

use rustc_hash::FxHashMap;

use super::calls::check_count;
use super::compiler::{Binding, Compiler, Parameter};
use super::declare::Owner;
use super::expressions::mismatch;
use super::names::process_name;
use super::types::{Type, count};
use super::values::{Argument, Object, Store, Value};
use crate::base::Span;
use crate::base::text::nearest;
use crate::model::code::Term;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{
    Declaration, Document, Expression, Instance, Names, Template, Word,
};

/// What a process adds to the size of the model, without its template.
const PROCESS_SIZE: u64 = 64;

/// A template or a partial instance, from which processes can be made.
#[derive(Clone, Copy)]
enum Instantiable<'t> {
    Template(Word<'t>, &'t Read<Template<'t>>),
    /// An instance, with the position of the template or instance to which it gives arguments.
    Instance(&'t Instance<'t>, Option<usize>),
}

#[derive(Default)]
struct Instantiables<'t> {
    all: Vec<Instantiable<'t>>,
    positions: FxHashMap<&'t str, usize>,
}

impl<'t> Instantiables<'t> {
    fn add(&mut self, name: Word<'t>, instantiable: Instantiable<'t>) -> Read<()> {
        let earlier = self.positions.insert(name.text, self.all.len()).map(|at| self.all[at]);
        self.all.push(instantiable);
        match (earlier, instantiable) {
            // An instance may have the name of its template, as in `P = P();`.
            (None, _) | (Some(Instantiable::Template(..)), Instantiable::Instance(..)) => Ok(()),
            _ => Err(Problem::new(name.span, format!("`{}` is already declared", name.text))),
        }
    }

    fn unknown(&self, name: Word) -> Problem {
        Problem::new(name.span, format!("there is no template or process `{}`", name.text))
            .suggest(name.text, self.positions.keys().copied())
    }
}

impl<'t> Instantiable<'t> {
    fn parameters(self) -> Read<&'t [Names<'t>]> {
        match self {
            Self::Template(_, template) => {
                Ok(&template.as_ref().map_err(Problem::clone)?.parameters)
            }
            Self::Instance(instance, _) => Ok(&instance.parameters),
        }
    }

    fn name(self) -> Word<'t> {
        match self {
            Self::Template(name, _) | Self::Instance(&Instance { name, .. }, _) => name,
        }
    }
}

impl<'t> Compiler<'t, '_> {
    /// Compiles the global declarations and the processes of the `system` line. `has_old_syntax` is
    /// whether the text has the syntax of UPPAAL 3.
    pub(crate) fn document(
        &mut self,
        document: &'t Document<'t>,
        has_old_syntax: bool,
        end: Span,
    ) -> Read<()> {
        self.is_program = !document.threads.is_empty();
        let (mut instantiables, mut priorities) = (Instantiables::default(), Vec::new());
        let mut hooks = Vec::new();
        for declaration in &document.declarations {
            match declaration {
                Declaration::Template(name, template) => {
                    instantiables.add(*name, Instantiable::Template(*name, template))?
                }
                Declaration::Instance(instance) => {
                    let of = instantiables.positions.get(instance.of.text).copied();
                    instantiables.add(instance.name, Instantiable::Instance(instance, of))?;
                }
                Declaration::Priorities(levels) => priorities.extend(levels),
                Declaration::Hook { is_before, updates } => {
                    hooks.push((*is_before, self.hook(*is_before, updates)?))
                }
                _ => self.declaration(declaration, Owner::default())?,
            }
        }
        if document.system.is_empty() && !self.is_program {
            return Err(Problem::new(end, "the model has no `system` line")
                .hint("list the processes, as in `system P, Q;`"));
        }
        for &(name, priority) in &document.system {
            let first = self.network.processes.len();
            self.add_family(&instantiables, name, has_old_syntax)?;
            self.network.to_mut().processes[first..].iter_mut().for_each(|p| p.priority = priority);
        }
        self.add_hooks(&hooks)?;
        self.prioritise(&priorities)
    }

    /// An error message for the first `-D` definition that names nothing in the model.
    pub(crate) fn unused_definition(&self) -> Option<String> {
        let (name, _) =
            &self.network.definitions[self.defined.iter().position(|is_used| !is_used)?];
        let names = || self.definable.iter().map(String::as_str);
        let local = names().find(|whole| whole.rsplit('.').next() == Some(name));
        let near = local
            .or_else(|| nearest(name, names()))
            .map(|near| format!("; did you mean `{near}`?"));
        Some(format!(
            "the model has no integer or constant `{name}` to define{}",
            near.unwrap_or_default()
        ))
    }

    fn declaration(&mut self, declaration: &'t Declaration<'t>, owner: Owner) -> Read<()> {
        match declaration {
            Declaration::Variables(names) => self.declare_variables(names, owner),
            Declaration::Types(names) => self.declare_types(names),
            Declaration::Function(function) => self.declare_function(function, owner),
            Declaration::Unsupported(name, things) => {
                self.bind(*name, Binding::Refused(Problem::unsupported(name.span, things)))
            }
            _ => unreachable!("a template has no other declarations"),
        }
    }

    /// One process for each choice of values for the parameters that are still free.
    fn add_family(
        &mut self,
        instantiables: &Instantiables<'t>,
        name: Word<'t>,
        has_old_syntax: bool,
    ) -> Read<()> {
        let instantiable = instantiables.all
            [*instantiables.positions.get(name.text).ok_or_else(|| instantiables.unknown(name))?];
        let mut ranges = Vec::new();
        for parameter in self.parameters(instantiable.parameters()?)? {
            ranges.push(match *parameter.kind {
                Type::Range(least, most) if !parameter.is_reference => (least, most),
                Type::Boolean if !parameter.is_reference => (0, 1),
                _ => {
                    let message = format!(
                        "the parameter `{}` of `{}` has no value",
                        parameter.name.text, name.text
                    );
                    return Err(Problem::new(name.span, message).hint(format!(
                        "give it one, as in `P = {}(…);`, or make it a bounded integer",
                        name.text
                    )));
                }
            });
        }
        let size = ranges.iter().map(|&range| count(range)).fold(PROCESS_SIZE, u64::saturating_mul);
        self.expect_room(size, name.span)?;
        let mut values: Vec<_> = ranges.iter().map(|range| range.0).collect();
        loop {
            let arguments =
                values.iter().map(|&value| (Argument::Integer(Term::Constant(value)), name.span));
            let added = self.add_process(
                instantiables,
                instantiable,
                &process_name(name.text, &values),
                arguments.collect(),
                has_old_syntax,
            );
            self.scope = Self::GLOBAL;
            added?;
            let Some(last) = (0..values.len()).rfind(|&at| values[at] < ranges[at].1) else {
                return Ok(());
            };
            values[last] += 1;
            (last + 1..values.len()).for_each(|at| values[at] = ranges[at].0);
        }
    }

    fn add_process(
        &mut self,
        instantiables: &Instantiables<'t>,
        mut instantiable: Instantiable<'t>,
        process: &str,
        mut arguments: Vec<(Argument, Span)>,
        has_old_syntax: bool,
    ) -> Read<()> {
        let (global, span) = (self.view(), instantiable.name().span);
        self.grow(PROCESS_SIZE as usize, span)?;
        while let Instantiable::Instance(instance, of) = instantiable {
            instantiable =
                instantiables.all[of.ok_or_else(|| instantiables.unknown(instance.of))?];
            let wanted = self.parameters(instantiable.parameters()?)?;
            check_count(
                instance.of.text,
                wanted.len(),
                instance.arguments.len(),
                instance.of.span,
            )?;
            let own = self.parameters(&instance.parameters)?;
            arguments = self.scoped(|this| {
                for (parameter, argument) in own.into_iter().zip(arguments) {
                    let is_constant =
                        parameter.is_constant || !matches!(argument.0, Argument::Reference(_));
                    this.pass(&Parameter { is_constant, ..parameter }, argument, Owner::default())?;
                }
                let pairs = wanted.iter().zip(&instance.arguments);
                pairs
                    .map(|(parameter, tree)| {
                        Ok((this.process_argument(parameter, tree, has_old_syntax)?, tree.span))
                    })
                    .collect::<Read<_>>()
            })?;
        }
        let Instantiable::Template(name, template) = instantiable else {
            unreachable!("the loop ends at a template")
        };
        let template = template.as_ref().map_err(Problem::clone)?;
        let id = self.network.to_mut().add_process(process, span);
        if self.processes.insert(process.into(), id).is_some() {
            return Err(Problem::new(span, format!("the system has `{process}` twice")));
        }
        let (owner, parameters) =
            (Owner { process, template: name.text }, self.parameters(&template.parameters)?);
        self.open(global);
        self.process_scopes.push(self.scope);
        let body = || {
            parameters
                .iter()
                .zip(arguments)
                .try_for_each(|(parameter, argument)| self.pass(parameter, argument, owner))?;
            template
                .declarations
                .iter()
                .try_for_each(|declaration| self.declaration(declaration, owner))?;
            self.add_graph(id, name.text, template)
        };
        body().map_err(|problem| problem.inside(|| format!("template `{}`", name.text)))
    }

    /// In version 3, a parameter that is not `const` is a reference.
    fn process_argument(
        &mut self,
        parameter: &Parameter<'t>,
        tree: &'t Expression<'t>,
        has_old_syntax: bool,
    ) -> Read<Argument> {
        if !has_old_syntax {
            parameter.refuse_clock_by_value()?;
        }
        let is_variable = matches!(self.value(tree)?, Value::Object(object) if !object.is_constant);
        if !is_variable
            || parameter.is_reference
            || parameter.is_constant
            || parameter.kind.needs_reference()
        {
            return self.argument(parameter, tree);
        }
        if !has_old_syntax {
            let name = parameter.name.text;
            let message =
                format!("the variable `{}` cannot be passed by value to a template", tree.text);
            return Err(Problem::new(tree.span, message)
                .hint(format!("for a reference, write `&{name}`; for a value, pass a constant")));
        }
        self.argument(
            &Parameter { is_reference: true, kind: parameter.kind.clone(), ..*parameter },
            tree,
        )
    }

    /// Declares a parameter of a template or of an instance.
    fn pass(
        &mut self,
        parameter: &Parameter<'t>,
        (argument, span): (Argument, Span),
        owner: Owner,
    ) -> Read<()> {
        let initial = match argument {
            Argument::Integer(term) => vec![vec![self.converted(term, &parameter.kind)]],
            Argument::Copy(object) => self.members(&object, span)?,
            Argument::Reference(object) => {
                let index = Term::Constant(self.evaluated(&object.index, span)?).into();
                let object = Object {
                    kind: parameter.kind.clone(),
                    index,
                    is_constant: parameter.is_constant,
                    ..object
                };
                return self.bind(parameter.name, Binding::Value(Value::Object(object)));
            }
        };
        self.declare(parameter, Some(initial), owner, span)
    }

    /// Channels that no list names have the priority of `default`, which is the lowest unless it is
    /// listed.
    fn prioritise(&mut self, levels: &[&'t (Option<Expression<'t>>, i32)]) -> Read<()> {
        let default =
            levels.iter().rfind(|(channel, _)| channel.is_none()).map_or(0, |(_, level)| *level);
        let network = self.network.to_mut();
        network.default_priority = default;
        network.channels.iter_mut().for_each(|channel| channel.priorities.fill(default));
        for (tree, level) in levels {
            let Some(tree) = tree else { continue };
            let value = self.value(tree)?;
            let Value::Object(Object { kind, stores, index, .. }) = &value else {
                return Err(mismatch(tree, "a channel", &value));
            };
            let &[Store::Channels(channel)] = &stores[..] else {
                return Err(mismatch(tree, "a channel", &value));
            };
            let (index, size) =
                (self.evaluated(index, tree.span)? as usize, kind.extent().0 as usize);
            self.budget.spend(size as u64)?;
            self.network.to_mut().channels[channel as usize].priorities[index * size..][..size]
                .fill(*level);
        }
        Ok(())
    }
}
