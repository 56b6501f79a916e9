//! The declarations of variables in threads, tasks and procedures.

use super::builder::Builder;
use super::code::{locals_of, set_clock};
use crate::base::Span;
use crate::model::code::{Statement, Term};
use crate::read::frontend::compile::compiler::{Binding, Parameter};
use crate::read::frontend::compile::declare::Owner;
use crate::read::frontend::compile::types::{Type, WORD, default_value};
use crate::read::frontend::compile::values::{Object, Store, Value};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Declarator, Names, Word};

fn extent(names: &Names) -> Span {
    let end = |last: &Declarator| last.initial.as_ref().map_or(last.name.span, |tree| tree.span);
    names.kind.span.to(names.names.last().map_or(names.kind.span, end))
}

impl<'t> Builder<'_, 't, '_> {
    /// The variable that `name` has just been declared as, unless it is a constant.
    fn object_named(&self, name: Word) -> Option<Object> {
        match self.compiler.find(name.text) {
            Some((Binding::Value(Value::Object(object)), _)) => Some(object.clone()),
            _ => None,
        }
    }

    /// Declares the variables of a procedure or of a block. They belong to a frame, and no query
    /// can name them.
    pub(super) fn local_variables(&mut self, names: &'t Names<'t>) -> Read<()> {
        if self.compiler.type_named(&names.kind)?.needs_reference() {
            let name =
                self.procedure.map(|at| format!("{}.{}", self.name, self.frames[at].function.name));
            let process = name.as_deref().unwrap_or(self.name);
            if let Some(procedure) = self.procedure {
                self.frames[procedure].clock.get_or_insert(extent(names));
            }
            return self.lasting_variables(names, Owner { process, template: process });
        }
        self.begin(extent(names))?;
        let mut code = Vec::new();
        self.compiler.declare_locals(names, &mut code)?;
        for declarator in &names.names {
            let Some(object) = self.object_named(declarator.name) else { continue };
            for local in locals_of(&object) {
                self.declared.insert(local);
                if declarator.initial.is_some() && object.kind.has_parts() {
                    self.push(self.cleared(local));
                }
            }
        }
        self.code(code)
    }

    /// Declares clocks, or the variables at the top of a thread's body. They are part of every
    /// state.
    pub(super) fn lasting_variables(&mut self, names: &'t Names<'t>, owner: Owner) -> Read<()> {
        self.begin(extent(names))?;
        let base = self.compiler.type_named(&names.kind)?;
        for declarator in &names.names {
            let kind = self.compiler.type_of(&base, declarator)?;
            let variable = Parameter {
                name: declarator.name,
                kind,
                is_constant: self.compiler.prefixes(&names.kind).is_constant,
                is_reference: false,
            };
            self.lasting_variable(variable, declarator, owner)?;
        }
        Ok(())
    }

    fn lasting_variable(
        &mut self,
        mut variable: Parameter<'t>,
        declarator: &'t Declarator<'t>,
        owner: Owner,
    ) -> Read<()> {
        let name = variable.name;
        let is_constant = variable.is_constant;
        let initial =
            match (self.compiler.definition(name, &variable.kind, owner), &declarator.initial) {
                (Some(value), _) => Some(vec![vec![Term::Constant(value)]]),
                (None, Some(tree)) => Some(self.compiler.initial_terms(&variable.kind, tree)?),
                (None, None) if is_constant => {
                    let message = format!("the constant `{}` has no value", name.text);
                    return Err(Problem::new(name.span, message).hint("give it one with `=`"));
                }
                (None, None) => None,
            };
        let is_known = initial.iter().flatten().flatten().all(Term::is_closed);
        let mut start = initial.clone();
        if !is_known {
            if variable.kind.needs_reference() {
                return Err(Problem::new(
                    name.span,
                    "the initial value of a clock must be a constant",
                )
                .hint("assign it in a statement of its own"));
            }
            // The variable starts at its default value, and is assigned when its declaration runs.
            if is_constant && matches!(*variable.kind, Type::Integer) {
                variable.kind = Type::Range(WORD.0, WORD.1).into();
            }
            variable.is_constant = false;
            let leaves = variable.kind.leaves("");
            let default = |kind: &Type| Term::Constant(kind.range(false).map_or(0, default_value));
            start = Some(
                leaves.iter().map(|leaf| vec![default(&leaf.kind); leaf.size as usize]).collect(),
            );
        }
        let span = declarator.initial.as_ref().map_or(name.span, |tree| tree.span);
        self.compiler.declare(&variable, start, owner, span)?;
        let Some(object) = self.object_named(name) else { return Ok(()) };
        let code = self.initialising(&object, initial.filter(|_| !is_known), name)?;
        self.code(code)?;
        self.compiler.rebind(name, Binding::Value(Value::Object(Object { is_constant, ..object })));
        Ok(())
    }

    /// The statements that a declaration runs. Without `terms`, the variables are set to their
    /// initial values.
    fn initialising(
        &mut self,
        object: &Object,
        terms: Option<Vec<Vec<Term>>>,
        name: Word,
    ) -> Read<Vec<Statement>> {
        let mut code = Vec::new();
        for (leaf, &store) in object.stores.iter().enumerate() {
            let network = &self.compiler.network;
            match store {
                Store::Clocks(array) => {
                    let array = &network.clocks[array as usize];
                    let clocks = array.first..array.first + array.size;
                    code.extend(clocks.map(|clock| set_clock(clock, network.initial_value(clock))));
                }
                // A thread runs its body only once.
                Store::Cells(_) if terms.is_none() && self.task.is_none() => {}
                Store::Cells(array) => {
                    let array = &network.integers[array as usize];
                    let cells = &network.cells[array.first as usize..][..array.size as usize];
                    let values = match &terms {
                        Some(terms) => terms[leaf].clone(),
                        None => cells.iter().map(|cell| Term::Constant(cell.initial)).collect(),
                    };
                    self.compiler.grow(values.len(), name.span)?;
                    for (at, value) in (0..).zip(values) {
                        code.push(self.compiler.write(
                            store,
                            Term::Constant(at),
                            value,
                            name.span,
                        )?);
                    }
                }
                Store::Channels(_) => {
                    return Err(Problem::new(name.span, "a channel cannot be local")
                        .hint("declare it outside of the threads and functions"));
                }
                Store::Local(_) | Store::Table(_) => {}
            }
        }
        Ok(code)
    }
}
