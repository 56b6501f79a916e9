//! Calls of functions, which are compiled on their first call.

use std::sync::Arc;

use super::compiler::{Binding, Compiler, Frame, Parameter, Reference, Routine, Signature};
use super::expressions::mismatch;
use super::objects::checked;
use super::terms::{self, constant};
use super::types::Type;
use super::values::{Argument, Object, Store, Value};
use crate::base::Span;
use crate::base::text::counted;
use crate::model::Operator;
use crate::model::code::{Function, Place, Statement, Term};
use crate::model::evaluate::Machine;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

/// What a call adds to the depth of nesting.
const CALL_DEPTH: usize = 4;
/// The size of the largest function body that is inlined.
const INLINED: usize = 32;

impl Argument {
    fn term(&self) -> &Term {
        match self {
            Self::Integer(term) => term,
            Self::Copy(object) | Self::Reference(object) => &object.index,
        }
    }

    fn is_constant(&self) -> bool {
        let stores = match self {
            Self::Integer(_) => &[][..],
            Self::Copy(object) | Self::Reference(object) => &*object.stores,
        };
        constant(self.term()).is_some()
            && stores.iter().all(|store| matches!(store, Store::Table(_)))
    }
}

pub(crate) fn check_count(name: &str, wanted: usize, given: usize, span: Span) -> Read<()> {
    if wanted == given {
        return Ok(());
    }
    Err(Problem::new(
        span,
        format!("`{name}` takes {}, not {given}", counted(wanted as u64, "argument")),
    ))
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn call(
        &mut self,
        callee: &'t Expression<'t>,
        arguments: &'t [Expression<'t>],
        call: &'t Expression<'t>,
    ) -> Read<Value> {
        let span = call.span;
        let function = self.function(callee);
        if self.context.is_query
            && !matches!(function, Ok(Some(_)))
            && self.context.split.is_none()
            && callee.text.ends_with("has")
            && let Ok(Value::Has(stack)) = self.value(callee)
        {
            return self.stack_has(stack, arguments, span);
        }
        let Some(function) = function? else {
            if callee.text == "any" && self.context.deferred.is_some() {
                return self.any(arguments, call);
            }
            return self.other_call(callee, arguments, span);
        };
        check_count(callee.text, function.parameters.len(), arguments.len(), span)?;
        let mut passed = Vec::new();
        for (parameter, tree) in function.parameters.iter().zip(arguments) {
            passed.push(self.argument(parameter, tree)?);
        }
        if function.tree.is_procedure {
            let spans = arguments.iter().map(|tree| tree.span);
            return self.procedure_call(function, passed.into_iter().zip(spans).collect(), call);
        }
        let routine = self.routine(&function, &passed, span)?;
        self.invoke(&routine, passed, span)
    }

    fn function(&mut self, callee: &'t Expression<'t>) -> Read<Option<Arc<Signature<'t>>>> {
        let binding = match &callee.form {
            Form::Field(base, name) if self.context.is_query => match self.owner(base)? {
                Value::Process(process) => self.scopes[self.process_scopes[process as usize]]
                    .names
                    .get(name.text)
                    .map(|(_, binding)| binding),
                _ => None,
            },
            _ => self.find(callee.text).map(|(binding, _)| binding),
        };
        Ok(if let Some(Binding::Function(function)) = binding {
            Some(function.clone())
        } else {
            None
        })
    }

    /// Compiles a call that is not of a declared function, such as `abs(n)` or `P(1)`.
    fn other_call(
        &mut self,
        callee: &'t Expression<'t>,
        arguments: &'t [Expression<'t>],
        span: Span,
    ) -> Read<Value> {
        if let ("abs", [argument]) = (callee.text, arguments) {
            let (term, mut code) = (self.number(argument)?, Vec::new());
            let term = self.pinned(term, span, &mut code)?;
            let magnitude = self.operation(terms::minus(term.clone()), Operator::Max, term);
            return Ok(Value::Integer(terms::after(code, magnitude)));
        }
        if self.find(callee.text).is_none()
            && let Some(problem) = self.unsupported_built_in(callee.word())
        {
            let operands =
                arguments.iter().map(|argument| self.number(argument)).collect::<Read<_>>()?;
            return self.unknown(problem, operands).map(Value::Integer);
        }
        if self.context.is_query
            && let Some(process) = self.process_of(callee.word(), arguments, span)?
        {
            return Ok(process);
        }
        if matches!(callee.text, "exit" | "numOf") && self.find(callee.text).is_none() {
            return Err(Problem::unsupported(span, "dynamic processes"));
        }
        Err(mismatch(callee, "a function", &self.value(callee)?))
    }

    pub(crate) fn argument(
        &mut self,
        parameter: &Parameter,
        tree: &'t Expression<'t>,
    ) -> Read<Argument> {
        let kind = &parameter.kind;
        let is_reference = parameter.is_reference || kind.needs_reference();
        if kind.is_integer() && !is_reference {
            let is_double = matches!(**kind, Type::Unsupported(_));
            return if is_double { self.number(tree) } else { self.integer(tree) }
                .map(Argument::Integer);
        }
        if is_reference {
            self.decide_variable(tree)?;
        }
        match self.value(tree)? {
            Value::Integer(term) if kind.is_integer() && parameter.is_constant => {
                Ok(Argument::Integer(term))
            }
            Value::Object(object) if !kind.matches(&object.kind) => {
                let other = if kind.described() == object.kind.described() {
                    " of another type"
                } else {
                    ""
                };
                Err(mismatch(tree, &(kind.described() + other), &Value::Object(object)))
            }
            Value::Object(object) if !is_reference => Ok(Argument::Copy(object)),
            Value::Object(object) if parameter.is_constant || !object.is_constant => {
                Ok(Argument::Reference(object))
            }
            Value::Object(_) | Value::Integer(_) => Err(Problem::new(
                tree.span,
                format!("expected {}, as a variable", kind.described()),
            )
            .hint(format!("the parameter `{}` is a reference", parameter.name.text))),
            other => Err(mismatch(tree, &kind.described(), &other)),
        }
    }

    fn routine(
        &mut self,
        function: &Signature<'t>,
        arguments: &[Argument],
        span: Span,
    ) -> Read<Arc<Routine>> {
        let reference = |argument: &Argument| match argument {
            Argument::Reference(object) => Some((object.stores.to_vec(), constant(&object.index))),
            _ => None,
        };
        let references: Vec<_> = arguments.iter().map(reference).collect();
        let key = (function.view.scope, function.tree.name.span.start(), references);
        if let Some(routine) = self.routines.get(&key).cloned() {
            return self.check_depth(routine.depth, span).map(|()| routine);
        }
        let (outer, deepest) = (std::mem::take(&mut self.context), self.deepest);
        self.deepest = self.depth;
        let compile =
            |this: &mut Self| this.scoped_in(function.view, |this| this.compile(function, &key.2));
        let routine = self.deeper(CALL_DEPTH, span, compile);
        (self.context, self.deepest) = (outer, self.deepest.max(deepest));
        let routine = routine.map_err(|problem| {
            let problem = problem.inside(|| format!("function `{}`", function.name));
            // The error is inside the function, whose text is not that of the query, so it is
            // reported at the call.
            if self.context.is_query { problem.moved_to(span) } else { problem }
        })?;
        Ok(self.routines.entry(key).insert_entry(routine).get().clone())
    }

    fn compile(
        &mut self,
        function: &Signature<'t>,
        references: &[Option<Reference>],
    ) -> Read<Arc<Routine>> {
        let mut inputs = Vec::new();
        for (parameter, reference) in function.parameters.iter().zip(references) {
            parameter.refuse_clock_by_value()?;
            inputs.push(self.input(parameter, reference.as_ref())?);
        }
        let name = function.tree.name;
        let result = self.result_object(name, function)?;
        self.context.function =
            Some(Frame { name: name.text, result: result.clone(), returned: None });
        let body = self.function_body(function.tree)?;
        let inline = match (&body[..], &result) {
            ([only @ Statement::Assign(Place::Local(local, _), term)], Some(result))
                if result.kind.is_integer()
                    && !self.is_unknown(result)
                    && *result.stores == [Store::Local(*local)]
                    && only.size(&self.network.locals) <= INLINED as u64
                    && !terms::runs_statements(term) =>
            {
                Some(term.clone())
            }
            _ => None,
        };
        let functions = &mut self.network.to_mut().functions;
        functions.push(Function { name: function.name.clone(), body: body.into() });
        Ok(Arc::new(Routine {
            function: functions.len() as u32 - 1,
            inline,
            inputs,
            result,
            returned: self.context.function.as_ref().and_then(|frame| frame.returned),
            reads: self.context.reads,
            writes: self.context.writes.is_some(),
            depth: self.deepest - self.depth + CALL_DEPTH,
        }))
    }

    /// Adds the locals that hold the result of `function`, unless the function is `void`.
    pub(crate) fn result_object(
        &mut self,
        name: Word,
        function: &Signature,
    ) -> Read<Option<Object>> {
        if let Type::Void = *function.result {
            return Ok(None);
        }
        let is_constant = self.prefixes(&function.tree.result).is_constant;
        self.local_object(name, &function.result, is_constant).map(Some)
    }

    /// Declares a parameter, and returns the local to which the caller assigns the argument.
    fn input(
        &mut self,
        parameter: &Parameter<'t>,
        reference: Option<&Reference>,
    ) -> Read<Option<Object>> {
        let Parameter { name, ref kind, is_constant, .. } = *parameter;
        let (input, object) = match reference {
            None => {
                let local = self.local_object(name, kind, is_constant)?;
                (Some(local.clone()), local)
            }
            Some((stores, fixed)) => {
                let (input, index) = match *fixed {
                    Some(index) => (None, Term::Constant(index)),
                    None => {
                        let local = self.local_object(name, &Type::Integer.into(), true)?;
                        let index = self.read(local.stores[0], Term::Constant(0), name.span)?;
                        (Some(local), index)
                    }
                };
                (
                    input,
                    Object {
                        index: index.into(),
                        ..Object::new(kind.clone(), stores.clone(), false)
                    },
                )
            }
        };
        self.bind(name, Binding::Value(Value::Object(Object { is_constant, ..object })))?;
        Ok(input)
    }

    fn invoke(
        &mut self,
        routine: &Routine,
        mut arguments: Vec<Argument>,
        span: Span,
    ) -> Read<Value> {
        let is_constant =
            !routine.reads && !routine.writes && arguments.iter().all(Argument::is_constant);
        let mut code = Vec::new();
        // An argument may call the same function, which would overwrite the parameters. So the
        // earlier arguments are kept in temporaries until the last such call is done.
        let last_call =
            arguments.iter().rposition(|argument| terms::runs_statements(argument.term()));
        for argument in &mut arguments[..last_call.filter(|&at| at > 0).map_or(0, |at| at + 1)] {
            match argument {
                Argument::Integer(term) => {
                    *term =
                        self.pinned(std::mem::replace(term, Term::Constant(0)), span, &mut code)?
                }
                Argument::Reference(object) => self.pin(object, span, &mut code)?,
                Argument::Copy(object) => {
                    let copy = self.temporary_object(&object.kind, span)?;
                    self.copy(copy.clone(), std::mem::replace(object, copy), span, &mut code)?;
                }
            }
        }
        for (argument, input) in arguments.into_iter().zip(&routine.inputs) {
            let Some(input) = input.clone() else { continue };
            match argument {
                Argument::Integer(term) => self.set(input, term, span, &mut code)?,
                Argument::Reference(object) => {
                    let index = self.checked_index(&object);
                    self.set(input, index, span, &mut code)?;
                }
                Argument::Copy(object) => self.copy(input, object, span, &mut code)?,
            }
        }
        if routine.inline.is_none() {
            code.push(Statement::Call(routine.function));
        }
        self.context.reads |= routine.reads;
        if routine.writes {
            self.context.writes.get_or_insert(span);
        }
        self.outcome(routine, code, is_constant, span)
    }

    /// The index of a reference argument. A bad index is a fault at the call, even if the function
    /// never uses the argument.
    pub(crate) fn checked_index(&self, object: &Object) -> Term {
        let index = (*object.index).clone();
        let Store::Cells(array) = object.stores[0] else { return index };
        let array = &self.network.integers[array as usize];
        self.within(index, (0, i64::from(array.size) - 1), &array.name, true)
    }

    /// The value of the call that `code` makes.
    fn outcome(
        &mut self,
        routine: &Routine,
        mut code: Vec<Statement>,
        is_constant: bool,
        span: Span,
    ) -> Read<Value> {
        let Some(result) = routine.result.clone() else { return Ok(Value::Nothing(code)) };
        if result.kind.has_parts() {
            if is_constant && let Some(table) = self.evaluate_now(&result, &code, span)? {
                return Ok(Value::Object(table));
            }
            // The result is copied, since another call may overwrite it before it is used.
            let copy = self.temporary_object(&result.kind, span)?;
            self.copy(copy.clone(), result, span, &mut code)?;
            let index = terms::after(code, Term::Constant(0)).into();
            return Ok(Value::Object(Object { index, is_constant: true, ..copy }));
        }
        let value = match &routine.inline {
            Some(term) => self.grow(INLINED, span).map(|()| term.clone())?,
            None => self.read(result.stores[0], Term::Constant(0), span)?,
        };
        let is_plain = code.is_empty();
        let term = terms::after(code, value);
        if is_constant && let Some(values) = self.results(std::slice::from_ref(&term), span)? {
            return Ok(Value::Integer(Term::Constant(values[0])));
        }
        if is_plain {
            return Ok(Value::Integer(term));
        }
        // This check cannot fail. It tells the analysis of clock bounds the range of the result.
        let range = routine.returned.unwrap_or_else(|| self.range_of(&term));
        let name = &self.network.functions[routine.function as usize].name;
        Ok(Value::Integer(checked(term, range, name, false)))
    }

    /// Evaluates constant `terms` in order. Returns nothing if one of them faults.
    fn results(&mut self, terms: &[Term], call: Span) -> Read<Option<Vec<i64>>> {
        self.budget.spend(self.network.locals.len() as u64)?;
        let mut machine = Machine::new(&self.network, self.budget);
        let cause = match terms.iter().map(|term| machine.term(term)).collect() {
            Ok(values) => return Ok(Some(values)),
            Err(cause) => cause,
        };
        if let Some(limit) = cause.limit() {
            return Err(limit.into());
        }
        self.context.faulty_call = Some((call, cause));
        Ok(None)
    }

    /// Runs the constant `code` now, and returns the values that it leaves in `result`.
    fn evaluate_now(
        &mut self,
        result: &Object,
        code: &[Statement],
        span: Span,
    ) -> Read<Option<Object>> {
        let leaves = self.members(result, span)?;
        let call = terms::after(code.to_vec(), Term::Constant(0));
        let all: Vec<_> = std::iter::once(call).chain(leaves.iter().flatten().cloned()).collect();
        let Some(values) = self.results(&all, span)? else { return Ok(None) };
        let mut values = values.into_iter().skip(1);
        let stores =
            leaves.iter().map(|leaf| self.add_table(values.by_ref().take(leaf.len()).collect()));
        Ok(Some(Object::new(result.kind.clone(), stores.collect(), true)))
    }
}
