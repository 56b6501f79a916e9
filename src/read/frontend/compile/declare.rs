//! Declarations of variables, constants and functions.

use std::sync::Arc;

use super::compiler::{Binding, Compiler, Parameter, Signature};
use super::expressions::mismatch;
use super::objects::field_position;
use super::terms::{self, constant};
use super::type_names::refuse_empty_range;
use super::types::{Leaf, Record, Type, default_value};
use super::values::{Object, Store, Value};
use super::variables::{Reason, Variable};
use crate::base::text::counted;
use crate::base::{Clock, Update};
use crate::base::{Diagnostic, Span, limits};
use crate::model::code::{Array, Statement, Term};
use crate::model::network::Channel;
use crate::read::frontend::problem::{Problem, ProblemKind, Read};
use crate::read::frontend::syntax::tree::{
    Declarator, Expression, Form, Function, Names, Prefixes, Word,
};

/// The process whose declarations are being compiled.
#[derive(Clone, Copy, Default)]
pub(crate) struct Owner<'a> {
    /// The name of the process, which is empty for the global declarations.
    pub(crate) process: &'a str,
    pub(crate) template: &'a str,
}

impl Owner<'_> {
    fn member(process: &str, name: &str) -> String {
        if process.is_empty() { name.into() } else { format!("{process}.{name}") }
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn parameters(&mut self, groups: &'t [Names<'t>]) -> Read<Vec<Parameter<'t>>> {
        let mut parameters = Vec::new();
        for group in groups {
            let (base, is_constant) =
                (self.type_named(&group.kind)?, self.prefixes(&group.kind).is_constant);
            for declarator @ &Declarator { name, is_reference, .. } in &group.names {
                parameters.push(Parameter {
                    name,
                    kind: self.type_of(&base, declarator)?,
                    is_constant,
                    is_reference,
                });
            }
        }
        Ok(parameters)
    }

    pub(crate) fn declare_function(&mut self, tree: &'t Function<'t>, owner: Owner) -> Read<()> {
        if matches!(tree.name.text, "__ON_CONSTRUCT__" | "__ON_BEGIN__") {
            return Err(Problem::unsupported(tree.name.span, "functions that run before a search"));
        }
        let parameters = self.parameters(&tree.parameters)?;
        let result = refuse_empty_range(self.type_named(&tree.result)?, tree.result.span)?;
        let name = Owner::member(owner.process, tree.name.text);
        let mut view = self.view();
        if self.is_program && self.scope == Self::GLOBAL {
            // The function may use what is declared after it.
            view.names = usize::MAX;
        }
        self.bind(
            tree.name,
            Binding::Function(Arc::new(Signature { tree, name, parameters, result, view })),
        )
    }

    /// Declares variables outside of functions.
    pub(crate) fn declare_variables(&mut self, names: &'t Names<'t>, owner: Owner) -> Read<()> {
        let (base, is_constant) =
            (self.type_named(&names.kind)?, self.prefixes(&names.kind).is_constant);
        for declarator in &names.names {
            let (name, kind) = (declarator.name, self.type_of(&base, declarator)?);
            let initial = match (self.definition(name, &kind, owner), &declarator.initial) {
                (Some(value), _) => Some(vec![vec![Term::Constant(value)]]),
                (None, Some(tree)) => match self.initial_terms(&kind, tree) {
                    // An unsupported declaration is an error only if the system uses it.
                    Err(problem) if problem.kind() == ProblemKind::Unsupported => {
                        self.bind(name, Binding::Refused(problem))?;
                        continue;
                    }
                    terms => Some(terms?),
                },
                (None, None) if is_constant => {
                    return Err(Problem::new(
                        name.span,
                        format!("the constant `{}` has no value", name.text),
                    ));
                }
                (None, None) => None,
            };
            let span = declarator.initial.as_ref().map_or(name.span, |tree| tree.span);
            self.declare_with(
                self.prefixes(&names.kind),
                &Parameter { name, kind, is_constant, is_reference: false },
                initial,
                owner,
                span,
            )?;
        }
        Ok(())
    }

    /// The value that the user gave for a variable or a constant, as with `-D`.
    pub(crate) fn definition(&mut self, name: Word, kind: &Type, owner: Owner) -> Option<i64> {
        if self.defined.is_empty() || !kind.is_integer() {
            return None;
        }
        let mut found = None;
        for whole in [owner.template, owner.process].map(|owner| Owner::member(owner, name.text)) {
            for ((defined, value), is_used) in
                self.network.definitions.iter().zip(&mut self.defined)
            {
                if *defined == whole {
                    (found, *is_used) = (Some(*value), true);
                }
            }
            self.definable.push(whole);
        }
        found
    }

    /// Declares a variable or a constant, with the terms of its initial value leaf by leaf.
    pub(crate) fn declare(
        &mut self,
        variable: &Parameter<'t>,
        initial: Option<Vec<Vec<Term>>>,
        owner: Owner,
        span: Span,
    ) -> Read<()> {
        self.declare_with(Prefixes::default(), variable, initial, owner, span)
    }

    fn declare_with(
        &mut self,
        prefixes: Prefixes,
        variable: &Parameter<'t>,
        initial: Option<Vec<Vec<Term>>>,
        owner: Owner,
        span: Span,
    ) -> Read<()> {
        let Parameter { name, ref kind, is_constant, .. } = *variable;
        let mut stores = Vec::new();
        for (at, leaf) in
            kind.leaves(&Owner::member(owner.process, name.text)).into_iter().enumerate()
        {
            self.grow(8 + leaf.size as usize / 8, name.span)?;
            self.stored += leaf.size as usize;
            if self.stored > limits::INTEGERS {
                let what = "the model has more integers, constants and channels";
                return Err(Problem::past_limit(name.span, what, limits::INTEGERS));
            }
            let values = match &initial {
                Some(terms) => terms[at].iter().map(|term| self.evaluated(term, span)).collect(),
                None => Ok(vec![self.default_initial_value(&leaf, name); leaf.size as usize]),
            };
            let unsupported =
                |things| Err(Reason::Unsupported(Problem::unsupported(name.span, things)));
            let left_out =
                self.unknowns.left_out.get(&self.unknowns.variables.len()).filter(|_| !is_constant);
            let values = match (values, &*leaf.kind, left_out) {
                (Err(problem), ..) if problem.kind() != ProblemKind::Unsupported => {
                    return Err(problem);
                }
                (_, Type::Unsupported(things), _) => unsupported(things),
                (_, Type::Clock, _) if prefixes.is_hybrid => unsupported("hybrid clocks"),
                (.., Some(reason)) => Err(reason.clone()),
                (values, ..) => values.map_err(Reason::Unsupported),
            };
            let store = match values {
                Ok(values) => self.add_store(leaf, values, is_constant, span)?,
                Err(reason) => {
                    self.unknown_store(Word { text: &leaf.name, ..name }, leaf.size, reason)?
                }
            };
            if !is_constant {
                self.unknowns.variables.push(Variable {
                    store,
                    span: name.span,
                    // In a program, one statement may take several steps, so a `meta` variable has
                    // to stay in the state.
                    is_meta: prefixes.is_meta && !self.is_program,
                });
            }
            stores.push(store);
        }
        let binding = match stores[..] {
            [Store::Table(table)] if !kind.has_parts() => {
                Binding::constant(self.tables[table as usize][0])
            }
            _ => Binding::Value(Value::Object(Object::new(kind.clone(), stores, is_constant))),
        };
        self.bind(name, binding)
    }

    /// The initial value of a leaf that is declared without one. A range without 0 gets only a
    /// warning, since UPPAAL's own examples have such ranges.
    fn default_initial_value(&mut self, leaf: &Leaf, name: Word) -> i64 {
        let value = leaf.kind.range(false).map_or(0, default_value);
        if value != 0 {
            let message = format!("`{}` starts at {value}, as 0 is out of its range", name.text);
            self.warn(
                Diagnostic::new(name.span, message).hint("give it a value").doubtful(),
                name.span,
            );
        }
        value
    }

    pub(crate) fn add_table(&mut self, values: Vec<i64>) -> Store {
        self.tables.push(values.into());
        Store::Table(self.tables.len() as u32 - 1)
    }

    fn add_store(
        &mut self,
        leaf: Leaf,
        values: Vec<i64>,
        is_constant: bool,
        span: Span,
    ) -> Read<Store> {
        let Leaf { kind, name, dimensions, size } = leaf;
        let (network, dimensions) = (self.network.to_mut(), dimensions.into_boxed_slice());
        match (&*kind, kind.range(is_constant)) {
            (_, Some((least, most))) => {
                if let Some(at) = values.iter().position(|value| !(least..=most).contains(value)) {
                    let name = Array { dimensions, ..Array::new(name, 0, size) }.member(at as u32);
                    let message = format!(
                        "the initial value {} is out of the range {least}..{most} of `{name}`",
                        values[at]
                    );
                    return Err(Problem::new(span, message));
                }
                if is_constant {
                    return Ok(self.add_table(values));
                }
                let array = network.add_integers(name, (least, most), values);
                network.integers[array as usize].dimensions = dimensions;
                Ok(Store::Cells(array))
            }
            (Type::Clock, _) if network.clock_count() + size as usize > limits::CLOCKS => {
                Err(Problem::past_limit(span, "the model has more clocks", limits::CLOCKS))
            }
            (Type::Clock, _) => {
                if let Some(value) =
                    values.iter().find(|value| !(0..=limits::INITIAL_CLOCK).contains(value))
                {
                    return Err(Problem::new(
                        span,
                        format!("the clock `{name}` cannot start at {value}"),
                    )
                    .hint("a clock starts between 0 and 2^30"));
                }
                let first = network.clock_count() as Clock + 1;
                let updates =
                    (first..).zip(values).map(|(clock, offset)| Update { clock, from: 0, offset });
                network.initial_clocks.extend(updates.filter(|update| update.offset != 0));
                let array = network.add_clocks(name, size);
                network.clocks[array as usize].dimensions = dimensions;
                Ok(Store::Clocks(array))
            }
            (&Type::Channel { is_urgent, is_broadcast }, _) => {
                let first =
                    network.channels.last().map_or(0, |last| last.array.first + last.array.size);
                let array = Array { dimensions, ..Array::new(name, first, size) };
                let priorities = vec![0; size as usize].into();
                network.channels.push(Channel { array, is_broadcast, is_urgent, priorities });
                Ok(Store::Channels(network.channels.len() as u32 - 1))
            }
            _ => unreachable!("a leaf has no parts, and is not void"),
        }
    }

    /// The members of an initial value, leaf by leaf.
    pub(crate) fn initial_terms(
        &mut self,
        kind: &Arc<Type>,
        tree: &'t Expression<'t>,
    ) -> Read<Vec<Vec<Term>>> {
        let mut leaves = vec![Vec::new(); kind.leaf_count()];
        self.flatten_initial_value(kind, tree, &mut leaves).map(|()| leaves)
    }

    fn flatten_initial_value(
        &mut self,
        kind: &Type,
        tree: &'t Expression<'t>,
        leaves: &mut [Vec<Term>],
    ) -> Read<()> {
        let count = |wanted: usize, items: &[Expression]| {
            let message =
                format!("expected {}, not {}", counted(wanted as u64, "value"), items.len());
            if wanted == items.len() { Ok(()) } else { Err(Problem::new(tree.span, message)) }
        };
        self.deeper(1, tree.span, |this| match (kind, &tree.form) {
            (Type::Array { size, of, .. }, Form::List(items)) => {
                count(*size as usize, items)?;
                items.iter().try_for_each(|item| this.flatten_initial_value(of, item, leaves))
            }
            (Type::Record(record), Form::List(items)) => {
                count(record.fields.len(), items)?;
                record.fields.iter().zip(in_order_of(record, items)?).try_for_each(
                    |(field, item)| {
                        this.flatten_initial_value(
                            &field.kind,
                            item,
                            &mut leaves[field.leaves.clone()],
                        )
                    },
                )
            }
            _ => this.flatten_expression(kind, tree, leaves),
        })
    }

    fn flatten_expression(
        &mut self,
        kind: &Type,
        tree: &'t Expression<'t>,
        leaves: &mut [Vec<Term>],
    ) -> Read<()> {
        if !kind.has_parts() {
            let term = match kind {
                Type::Unsupported(_) => self.number(tree)?,
                Type::Clock => {
                    let value = self.clock_operand(tree)?;
                    self.as_number(value, tree)?
                }
                _ => self.integer(tree)?,
            };
            leaves[0].push(self.converted(term, kind));
            return Ok(());
        }
        let mut object = match self.value(tree)? {
            Value::Object(object) if object.kind.matches(kind) => object,
            other => return Err(mismatch(tree, &kind.described(), &other)),
        };
        let mut code = Vec::new();
        self.pin(&mut object, tree.span, &mut code)?;
        // The leaves are assigned in their order, so `code`, which evaluates the index, is attached
        // to the first member.
        for (leaf, members) in leaves.iter_mut().zip(self.members(&object, tree.span)?) {
            leaf.extend(
                members.into_iter().map(|term| terms::after(std::mem::take(&mut code), term)),
            );
        }
        Ok(())
    }

    /// Declares the variables of a function, and adds their initialisation to `code`.
    pub(crate) fn declare_locals(
        &mut self,
        names: &'t Names<'t>,
        code: &mut Vec<Statement>,
    ) -> Read<()> {
        let (base, is_constant) =
            (self.type_named(&names.kind)?, self.prefixes(&names.kind).is_constant);
        for declarator in &names.names {
            let (name, kind) = (declarator.name, self.type_of(&base, declarator)?);
            let initial = declarator
                .initial
                .as_ref()
                .map(|tree| self.initial_terms(&kind, tree))
                .transpose()?;
            let is_known = |terms: &Vec<Vec<Term>>| {
                terms.iter().flatten().all(|term| constant(term).is_some())
            };
            if is_constant && initial.as_ref().is_some_and(is_known) && !kind.needs_reference() {
                let variable = Parameter { name, kind, is_constant, is_reference: false };
                self.declare(&variable, initial, Owner::default(), name.span)?;
                continue;
            }
            let object = self.local_object(name, &kind, is_constant)?;
            let mut leaves = initial.into_iter().flatten();
            for &store in &*object.stores {
                match (store, leaves.next()) {
                    (Store::Local(local), None) => {
                        let value = default_value(self.local(local).allowed);
                        code.push(Statement::Declare(local, Term::Constant(value)));
                    }
                    (Store::Local(_), Some(terms)) => {
                        for (at, term) in (0..).zip(terms) {
                            code.push(self.write(store, Term::Constant(at), term, name.span)?);
                        }
                    }
                    _ => {}
                }
            }
            self.bind(name, Binding::Value(Value::Object(Object { is_constant, ..object })))?;
        }
        Ok(())
    }
}

/// The initial value of each field, in the order of the fields. An item without a name belongs to
/// the field after that of the previous item.
fn in_order_of<'t>(record: &Record, items: &'t [Expression<'t>]) -> Read<Vec<&'t Expression<'t>>> {
    let (mut values, mut at) = (vec![None; record.fields.len()], 0);
    for item in items {
        let mut value = item;
        if let Form::Named(name, named) = &item.form {
            (at, value) = (field_position(record, *name)?, named);
        }
        match values.get_mut(at) {
            Some(free @ None) => *free = Some(value),
            Some(_) => {
                let message = format!("the field `{}` has a value already", record.fields[at].name);
                return Err(Problem::new(item.span, message));
            }
            None => return Err(Problem::new(item.span, "this value comes after the last field")),
        }
        at += 1;
    }
    Ok(values.into_iter().flatten().collect())
}
