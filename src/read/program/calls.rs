//! Calls of procedures, and their bodies.

use std::sync::Arc;

use super::builder::Builder;
use super::code::{locals_of, slot};
use super::flow::{Call, NodeKind, Procedure};
use super::frame::{Frame, FrameKey, Referent};
use crate::base::Span;
use crate::model::code::{Statement, Term};
use crate::model::listing;
use crate::read::frontend::compile::compiler::{
    self, Binding, Deferred, Local, Parameter, Signature,
};
use crate::read::frontend::compile::terms::constant;
use crate::read::frontend::compile::types::{Type, WORD, default_value};
use crate::read::frontend::compile::values::{Argument, Object, Store, Value};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Word};

impl<'t> Builder<'_, 't, '_> {
    pub(super) fn call(&mut self, deferred: Deferred<'t>) -> Read<()> {
        let Deferred { function, arguments, result, text } = deferred;
        let Some(function) = function else {
            return self.any(arguments, result.as_ref(), text);
        };
        let spans: Vec<_> = arguments.iter().map(|(_, span)| *span).collect();
        let mut passed = Vec::new();
        for (parameter, (argument, span)) in function.parameters.iter().zip(arguments) {
            passed.push(self.passed(parameter, argument, span)?);
        }
        let (key, lent) = self.key(&function, &passed);
        let procedure = match self.frame_of.get(&key) {
            Some(&procedure) => procedure,
            None => self.add_procedure(function, key, &lent)?,
        };
        let frame = self.frames[procedure].clone();
        let enter = self.entering(&frame, passed, &lent)?;
        let shown = |(parameter, span): (&Object, Span)| match parameter.stores[..] {
            [Store::Local(local)]
                if parameter.kind.is_integer() && constant(&parameter.index).is_some() =>
            {
                listing::Argument::Integer(Term::Read(slot(
                    local,
                    constant(&parameter.index).unwrap_or(0) as u32,
                )))
            }
            _ => listing::Argument::Written(span),
        };
        let arguments = frame.parameters.iter().zip(spans).map(shown).collect();
        self.append(|next| NodeKind::Call(Call { procedure, enter, arguments, next }.into()));

        let mut after = Vec::new();
        for (&(_, output), &own) in frame.borrowed.iter().zip(&lent) {
            self.transfer(own, output, &mut after)?;
        }
        if let (Some(own), Some(result)) = (&result, &frame.result) {
            for (own, output) in locals_of(own).zip(locals_of(result)) {
                self.transfer(own, output, &mut after)?;
            }
        }
        after.into_iter().for_each(|statement| self.push(statement));
        self.flush();
        Ok(())
    }

    fn any(
        &mut self,
        arguments: Vec<(Argument, Span)>,
        result: Option<&Object>,
        text: &'t str,
    ) -> Read<()> {
        let mut bounds = [Term::Constant(0), Term::Constant(0)];
        for (bound, (argument, _)) in bounds.iter_mut().zip(arguments) {
            let Argument::Integer(term) = argument else { unreachable!("`any` takes integers") };
            *bound = self.pinned_after_calls(term)?;
        }
        let local = result.into_iter().flat_map(locals_of).next().expect("`any` has a result");
        self.choose(&slot(local, 0), bounds, text)
    }

    /// Evaluates an argument now, so that later arguments cannot change it.
    fn passed(&mut self, parameter: &Parameter, argument: Argument, span: Span) -> Read<Argument> {
        Ok(match argument {
            Argument::Integer(term) => {
                let mut term = self.compiler.converted(term, &parameter.kind);
                if let Some(range) = parameter.kind.range(parameter.is_constant) {
                    term = self.compiler.within(term, range, parameter.name.text, false);
                }
                Argument::Integer(self.pinned_after_calls(term)?)
            }
            Argument::Reference(mut object) => {
                let index = self.compiler.checked_index(&object);
                *object.index = self.pinned_after_calls(index)?;
                Argument::Reference(object)
            }
            Argument::Copy(mut object) => {
                *object.index = self.pinned_after_calls(*object.index)?;
                let copy = self.compiler.temporary_object(&object.kind, span)?;
                let mut code: Vec<_> = locals_of(&copy).map(|local| self.cleared(local)).collect();
                self.compiler.copy(copy.clone(), object, span, &mut code)?;
                self.code(code)?;
                Argument::Copy(copy)
            }
        })
    }

    /// Sets a whole local, which tells the analysis of live variables that its old value is dead.
    pub(super) fn cleared(&self, local: u32) -> Statement {
        Statement::Declare(local, Term::Constant(default_value(self.compiler.local(local).held)))
    }

    /// Adds to `code` a copy of a whole local into another of the same size.
    fn transfer(&mut self, to: u32, from: u32, code: &mut Vec<Statement>) -> Read<()> {
        let size = self.compiler.network.locals[from as usize].size;
        self.compiler.grow(3 * size as usize, self.span)?;
        if size > 1 {
            code.push(self.cleared(to));
        }
        code.extend(
            (0..size).map(|at| Statement::Assign(slot(to, at), Term::Read(slot(from, at)))),
        );
        Ok(())
    }

    /// The key of a call, and the caller's locals that the call passes by reference.
    fn key(&self, function: &Signature, arguments: &[Argument]) -> (FrameKey, Vec<u32>) {
        let mut lent = Vec::new();
        let mut referent = |&store: &Store| {
            let Store::Local(local) = store else { return Referent::Lasting(store) };
            if !lent.contains(&local) {
                lent.push(local);
            }
            Referent::Borrowed(lent.iter().position(|&known| known == local).unwrap_or(0))
        };
        let reference = |argument: &Argument| match argument {
            Argument::Reference(object) => {
                Some((object.stores.iter().map(&mut referent).collect(), constant(&object.index)))
            }
            _ => None,
        };
        let references = arguments.iter().map(reference).collect();
        let shape = |&local: &u32| {
            (self.compiler.network.locals[local as usize].size, self.compiler.local(local).held)
        };
        let key = FrameKey {
            function: function.tree.name.span.start(),
            references,
            borrowed: lent.iter().map(shape).collect(),
            ceiling: self.ceiling,
        };
        (key, lent)
    }

    /// A new local with the size and the range of `like`.
    fn local_like(&mut self, like: u32, name: &str) -> Read<u32> {
        let size = self.compiler.network.locals[like as usize].size;
        let range = self.compiler.local(like).held;
        let name = Word { text: name, span: self.span };
        self.compiler.add_local(name, size, Local { allowed: range, held: range })
    }

    /// Makes the frame for `key`. Its body is lowered later.
    fn add_procedure(
        &mut self,
        function: Arc<Signature<'t>>,
        key: FrameKey,
        lent: &[u32],
    ) -> Read<usize> {
        let tree = function.tree;
        let mut borrowed = Vec::new();
        for &local in lent {
            let name = self.compiler.network.locals[local as usize].name.clone();
            borrowed.push((self.local_like(local, &name)?, self.local_like(local, "")?));
        }
        self.declared.extend(borrowed.iter().map(|&(own, _)| own));
        let mut parameters = Vec::new();
        let mut inputs = Vec::new();
        for (parameter, reference) in function.parameters.iter().zip(&key.references) {
            let (object, input) = self.parameter(parameter, reference.as_ref(), &borrowed)?;
            parameters.push(Object { is_constant: parameter.is_constant, ..object });
            inputs.push(input);
        }
        let result = self.compiler.result_object(tree.name, &function)?;
        let mut outputs: Vec<_> = result.iter().flat_map(locals_of).collect();
        let is_integer = function.result.is_integer();
        let shown = outputs.first().filter(|_| is_integer).map(|&local| Term::Read(slot(local, 0)));
        outputs.extend(borrowed.iter().map(|&(_, output)| output));
        let size = tree.size.as_ref().map(|size| self.frame_size(&function, size)).transpose()?;
        let (entry, epilogue, exit) = (self.open(), self.open(), self.open());
        let name = function.name.clone();
        self.flow.procedures.push(Procedure { name, size, entry, exit, outputs, result: shown });
        self.frame_of.insert(key.clone(), self.frames.len());
        self.frames.push(Frame {
            function,
            key,
            parameters,
            inputs,
            borrowed,
            result,
            epilogue,
            clock: None,
        });
        Ok(self.frames.len() - 1)
    }

    fn frame_size(&mut self, function: &Signature, size: &'t Expression<'t>) -> Read<i64> {
        self.compiler.scoped_in(function.view, |compiler| compiler.symbol_size(size))
    }

    /// The object that a parameter stands for in the body, and the local that the caller assigns,
    /// if any.
    fn parameter(
        &mut self,
        parameter: &Parameter<'t>,
        reference: Option<&(Vec<Referent>, Option<i64>)>,
        borrowed: &[(u32, u32)],
    ) -> Read<(Object, Option<Object>)> {
        let Parameter { name, ref kind, is_constant, .. } = *parameter;
        let Some((referents, fixed)) = reference else {
            let object = self.compiler.local_object(name, kind, is_constant)?;
            self.declared.extend(locals_of(&object));
            return Ok((object.clone(), Some(object)));
        };
        let store = |referent: &Referent| match *referent {
            Referent::Lasting(store) => store,
            Referent::Borrowed(at) => Store::Local(borrowed[at].0),
        };
        let mut object = Object::new(kind.clone(), referents.iter().map(store).collect(), false);
        if let Some(index) = fixed {
            *object.index = Term::Constant(*index);
            return Ok((object, None));
        }
        let index = self.compiler.local_object(name, &Type::Range(0, WORD.1).into(), false)?;
        *object.index = self.compiler.read(index.stores[0], Term::Constant(0), name.span)?;
        Ok((object, Some(index)))
    }

    /// The statements that give a frame its arguments.
    fn entering(
        &mut self,
        frame: &Frame<'t>,
        arguments: Vec<Argument>,
        lent: &[u32],
    ) -> Read<Vec<Statement>> {
        let mut code = Vec::new();
        // In a recursion, the lent variables may be the very places that are about to be assigned.
        let mut copies = Vec::new();
        for &local in lent {
            let copy = self.local_like(local, "")?;
            self.transfer(copy, local, &mut code)?;
            copies.push(copy);
        }
        for (argument, input) in arguments.into_iter().zip(&frame.inputs) {
            let Some(input) = input.clone() else { continue };
            match argument {
                Argument::Integer(term) => self.compiler.set(input, term, self.span, &mut code)?,
                Argument::Reference(object) => {
                    self.compiler.set(input, *object.index, self.span, &mut code)?
                }
                Argument::Copy(object) => {
                    code.extend(locals_of(&input).map(|local| self.cleared(local)));
                    self.compiler.copy(input, object, self.span, &mut code)?;
                }
            }
        }
        for (&(own, _), copy) in frame.borrowed.iter().zip(copies) {
            self.transfer(own, copy, &mut code)?;
        }
        Ok(code)
    }

    /// Lowers the body of each procedure that has been called, and of those that these call.
    pub(super) fn procedure_bodies(&mut self) -> Read<()> {
        let outer = self.compiler.scope;
        let mut procedure = 0;
        while let Some(frame) = self.frames.get(procedure).cloned() {
            self.procedure_body(procedure, &frame)?;
            procedure += 1;
        }
        self.compiler.scope = outer;
        self.refuse_recursive_clocks()
    }

    fn procedure_body(&mut self, procedure: usize, frame: &Frame<'t>) -> Read<()> {
        let tree = frame.function.tree;
        self.procedure = Some(procedure);
        self.ceiling = frame.key.ceiling;
        self.span = tree.name.span;
        self.compiler.context.function = Some(compiler::Frame::new(tree.name.text));
        self.compiler.open(frame.function.view);
        for (parameter, object) in frame.function.parameters.iter().zip(&frame.parameters) {
            self.compiler.bind(parameter.name, Binding::Value(Value::Object(object.clone())))?;
        }
        self.resume(self.flow.procedures[procedure].entry);
        self.statement(&tree.body)?;
        self.flush();
        self.span = tree.end;
        if let Some(message) = self.compiler.missing_result(tree) {
            self.begin(tree.end)?;
            self.close(NodeKind::Fault(message));
        }
        self.join(frame.epilogue);
        let mut code = Vec::new();
        for &(own, output) in &frame.borrowed {
            self.transfer(output, own, &mut code)?;
        }
        self.code(code)?;
        self.join(self.flow.procedures[procedure].exit);
        self.close(NodeKind::Return(procedure));
        Ok(())
    }

    /// Refuses a recursive procedure that declares a clock, since a clock cannot be saved on the
    /// stack.
    fn refuse_recursive_clocks(&self) -> Read<()> {
        for (procedure, frame) in self.frames.iter().enumerate() {
            let Some(clock) = frame.clock else { continue };
            self.compiler.budget.spend(self.flow.nodes.len() as u64)?;
            if self.calls_itself(procedure) {
                let message = format!(
                    "`{}` is recursive, and cannot have a clock of its own",
                    frame.function.name
                );
                return Err(
                    Problem::new(clock, message).hint("declare the clock outside of the function")
                );
            }
        }
        Ok(())
    }

    fn calls_itself(&self, procedure: usize) -> bool {
        let function = self.frames[procedure].key.function;
        let mut is_seen = vec![false; self.flow.nodes.len()];
        let mut pending = vec![self.flow.procedures[procedure].entry];
        while let Some(node) = pending.pop() {
            if std::mem::replace(&mut is_seen[node], true) {
                continue;
            }
            if let NodeKind::Call(call) = &self.flow.nodes[node].kind {
                if self.frames[call.procedure].key.function == function {
                    return true;
                }
                pending.push(self.flow.procedures[call.procedure].entry);
            }
            pending.extend(self.flow.successors(node));
        }
        false
    }
}
