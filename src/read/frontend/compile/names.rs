//! Resolves names. The model's declarations come first. A query can also name processes, the parts
//! of a stack and `deadlock`.

use super::compiler::{Binding, Compiler, Split};
use super::stack_parts::PARTS;
use super::terms::constant;
use super::values::Value;
use crate::base::Span;
use crate::base::text::nearest;
use crate::model::code::Term;
use crate::model::query::Formula;
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

/// Marks `deadlock` or a part of a stack, where a `.tck` model has declared that name too.
pub(crate) const BUILT_IN_PREFIX: &str = "builtin:";

const BUILT_IN: [&str; 8] = [
    "deadlock",
    "stack.empty",
    "stack.top",
    "stack.depth",
    "stack.size",
    "stack.has",
    "true",
    "false",
];

/// UPPAAL's functions and constants on doubles.
const ON_DOUBLES: &str = "fabs fmod fma fmax fmin fdim exp exp2 expm1 ln log log10 log2 log1p pow \
    sqrt cbrt hypot sin cos tan asin acos atan atan2 sinh cosh tanh asinh acosh atanh erf erfc \
    tgamma lgamma ceil floor trunc round fint ldexp ilogb logb nextafter copysign fpclassify \
    isfinite isinf isnan isnormal signbit isunordered FLT_MIN FLT_MAX DBL_MIN DBL_MAX M_PI M_PI_2 \
    M_PI_4 M_E M_LOG2E M_LOG10E M_LN2 M_LN10 M_1_PI M_2_PI M_2_SQRTPI M_SQRT2 M_SQRT1_2";

/// `P(1,2)`.
pub(crate) fn process_name(template: &str, arguments: &[i64]) -> String {
    let arguments: Vec<_> = arguments.iter().map(i64::to_string).collect();
    if arguments.is_empty() {
        template.into()
    } else {
        format!("{template}({})", arguments.join(","))
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn name(&mut self, name: Word) -> Read<Value> {
        let found = self.find(name.text);
        // UPPAAL reserves the word in queries, so a variable of that name cannot hide the predicate.
        if self.context.is_query && self.tck_names.is_none() && name.text == "deadlock" {
            return Ok(Value::Formula(Formula::Deadlock.into()));
        }
        if let Some(tck) = self.tck_names
            && found.is_none_or(|(_, scope)| scope <= Self::GLOBAL)
            && let Some(value) = tck.meaning(name)?
        {
            return Ok(value);
        }
        if let Some((binding, _)) = found {
            return self.bound(binding.clone(), name);
        }
        let is_constant = name.text.starts_with(char::is_uppercase);
        if is_constant
            && let Some(problem) = self.unsupported_built_in(name)
            && self.process(name.text).is_none()
        {
            return self.unknown(problem, Vec::new()).map(Value::Integer);
        }
        if !self.context.is_query {
            return Err(self.undeclared(name));
        }
        let name = Word { text: name.text.trim_start_matches(BUILT_IN_PREFIX), ..name };
        match self.process(name.text) {
            Some(process) => Ok(process),
            None if name.text == "deadlock" => Ok(Value::Formula(Formula::Deadlock.into())),
            None => self.named_stack_part(name).unwrap_or_else(|| Err(self.undeclared(name))),
        }
    }

    fn bound(&mut self, binding: Binding, name: Word) -> Read<Value> {
        let is = |what| Problem::new(name.span, format!("`{}` is {what}", name.text));
        match binding {
            Binding::Value(value) => Ok(value),
            Binding::Type(..) => Err(is("a type")),
            Binding::Function(_) => {
                Err(is("a function").hint(format!("call it: `{}(…)`", name.text)))
            }
            Binding::Refused(problem) => Err(problem.moved_to(name.span)),
        }
    }

    fn process(&self, name: &str) -> Option<Value> {
        self.processes.get(name).copied().map(Value::Process)
    }

    /// Why `name` has no known value, if it is one of UPPAAL's functions or constants on doubles.
    pub(crate) fn unsupported_built_in(&self, Word { text, span }: Word) -> Option<Problem> {
        if self.is_tck {
            None
        } else if text == "random" || text.starts_with("random_") {
            Some(Problem::unsupported(span, "random numbers"))
        } else {
            ON_DOUBLES
                .split(' ')
                .any(|known| known == text)
                .then(|| Problem::unsupported(span, "doubles"))
        }
    }

    pub(crate) fn undeclared(&self, name: Word) -> Problem {
        let Word { text, span } = name;
        if self.context.function.as_ref().is_some_and(|function| function.name == text) {
            return Problem::new(span, "a function cannot call itself")
                .hint("for recursion, put `[push:a]` and `[pop:a]` in the comments of edges");
        }
        let problem = Problem::new(span, format!("`{text}` is not declared"));
        if self.is_in_tck_model() {
            let known = self.views().flat_map(|view| self.scopes[view.scope].names.keys().copied());
            let declare =
                format!("declare it with `clock:1:{text}` or `int:1:MIN:MAX:INITIAL:{text}`");
            return problem.hint(match nearest(text, known) {
                Some(near) => format!("did you mean `{near}`? If not, {declare}"),
                None => declare,
            });
        }
        let scopes = || self.views().map(|view| &self.scopes[view.scope]);
        if scopes().any(|scope| scope.names.contains_key(text)) {
            return problem.hint("it is declared further down; move it up");
        }
        let mut names: Vec<String> = Vec::new();
        if self.context.is_query {
            if let Some(whole) = self.qualified(text) {
                return problem.hint(format!("did you mean `{whole}`?"));
            }
            if let Some((_, bare)) = text.rsplit_once('.')
                && self.tck_names.is_some_and(|tck| tck.names().iter().any(|n| n == bare))
            {
                return problem.hint(not_a_member(bare));
            }
            names.extend(BUILT_IN.map(String::from));
            names.extend(self.processes.keys().map(|p| p.split('(').next().unwrap_or(p).into()));
            names.extend(self.tck_names.iter().flat_map(|tck| tck.names()));
        }
        let declared = scopes().flat_map(|scope| scope.names.keys().copied());
        problem.suggest(text, declared.chain(names.iter().map(String::as_str)))
    }

    /// The whole name of a process, a location or a variable of which `name` is only a part.
    fn qualified(&self, name: &str) -> Option<String> {
        let processes = &self.network.processes;
        let is_member = |process: &&String| is_of_family(process, name);
        let mut names = processes.iter().map(|process| &process.name);
        let owner = || {
            let location = self.network.locations.iter().find(|location| *location.name == *name);
            let declares = |&scope: &usize| self.scopes[scope].names.contains_key(name);
            location
                .map(|l| l.process as usize)
                .or_else(|| self.process_scopes.iter().position(declares))
        };
        let member = || owner().map(|process| format!("{}.{name}", processes[process].name));
        names.find(is_member).cloned().or_else(member)
    }

    /// `base.name`, or with `is_location`, `base:name`.
    pub(crate) fn member(
        &mut self,
        base: &'t Expression<'t>,
        name: Word,
        is_location: bool,
    ) -> Read<Value> {
        let span = base.span.to(name.span);
        if self.context.is_query && matches!(base.form, Form::Name) {
            let whole =
                format!("{}{}{}", base.text, if is_location { ':' } else { '.' }, name.text);
            if self.tck_names.is_some() {
                return self.name(Word { text: &whole, span });
            }
            let declared =
                self.owner(base).and_then(|owner| self.member_of(owner, base, name, is_location));
            if declared.is_ok()
                && base.text == "stack"
                && PARTS.contains(&name.text)
                && !self.network.symbols.is_empty()
            {
                return Err(Problem::new(span, format!("`{whole}` has more than one meaning"))
                    .hint("the model uses the stack, and also declares `stack`; rename that"));
            }
            let is_stack = base.text == "stack"
                && self.find("stack").is_none()
                && self.process("stack").is_none();
            return declared.or_else(|problem| {
                let whole = Word { text: &whole, span };
                let unknown = || Err(if is_stack { self.undeclared(whole) } else { problem });
                self.named_stack_part(whole).unwrap_or_else(unknown)
            });
        }
        let owner = self.value(base);
        // A variable that a process has named `stack` comes before its local stack.
        let is_struct = matches!(&owner, Ok(Value::Object(object)) if object.kind.has_parts());
        let declared = owner.and_then(|owner| self.member_of(owner, base, name, is_location));
        if declared.is_err()
            && self.context.is_query
            && !is_location
            && (!is_struct || PARTS.contains(&name.text))
            && let Some(stack) = self.local_stack(base)
        {
            return self.stack_part(stack, name.text, span);
        }
        declared
    }

    /// The meaning of what stands before a `.`. A process takes precedence over a variable that has
    /// no fields.
    pub(crate) fn owner(&mut self, base: &'t Expression<'t>) -> Read<Value> {
        let value = self.value(base);
        match (self.process(base.text), value) {
            (Some(_), Ok(Value::Object(object))) if object.kind.has_parts() => Err(Problem::new(
                base.span,
                format!("`{}` is both a process and a variable", base.text),
            )
            .hint("rename one of them")),
            (Some(process), _) => Ok(process),
            (None, value) => value,
        }
    }

    fn member_of(
        &mut self,
        owner: Value,
        base: &Expression,
        name: Word,
        is_location: bool,
    ) -> Read<Value> {
        let described = owner.described();
        let found = match owner {
            Value::Process(process) => return self.member_of_process(process, name, is_location),
            Value::Object(object) if !is_location => self.field(object, name)?,
            _ => None,
        };
        found.map(Value::Object).ok_or_else(|| {
            Problem::new(
                base.span,
                format!("`{}` is {described}, and has no `{}`", base.text, name.text),
            )
        })
    }

    fn member_of_process(&mut self, process: u32, name: Word, is_location: bool) -> Read<Value> {
        let (network, Word { text, span }) = (&self.network, name);
        let declared = &self.scopes[self.process_scopes[process as usize]].names;
        let process = &network.processes[process as usize];
        self.budget.spend(process.locations.len() as u64)?;
        let locations = process.locations.iter().map(|&id| (id, network.short_location_name(id)));
        let location = locations.clone().find(|(_, name)| *name == text);
        let process = &process.name;
        match (location, declared.get(text).filter(|_| !is_location)) {
            (Some((id, _)), None) => Ok(Value::Integer(Term::At(id))),
            (None, Some((_, binding))) => self.bound(binding.clone(), name),
            (Some(_), Some(_)) => Err(Problem::new(
                span,
                format!("`{process}.{text}` is both a location and a variable"),
            )
            .hint(format!("write `{process}:{text}` for the location, or rename the variable"))),
            (None, None) if text == "location" => {
                Err(Problem::unsupported(span, "locations as numbers"))
            }
            (None, None) => {
                let kinds = if is_location { "location" } else { "location or variable" };
                let problem = Problem::new(span, format!("`{process}` has no {kinds} `{text}`"));
                if self.scopes[Self::GLOBAL].names.contains_key(text) {
                    return Err(problem.hint(not_a_member(text)));
                }
                let members = locations.map(|(_, name)| name).chain(declared.keys().copied());
                Err(problem.suggest(text, members))
            }
        }
    }

    /// `P(1)`, if `P` made processes from its free parameters.
    pub(crate) fn process_of(
        &mut self,
        family: Word,
        arguments: &'t [Expression<'t>],
        span: Span,
    ) -> Read<Option<Value>> {
        let mut values = Vec::new();
        let mut variable = None;
        for (position, argument) in arguments.iter().enumerate() {
            let term = self.integer(argument)?;
            match constant(&term) {
                Some(value) => values.push(value),
                None => variable = Some((position, term)),
            }
        }
        let name = process_name(family.text, &values);
        if let Some(process) = self.process(&name).filter(|_| variable.is_none()) {
            return Ok(Some(process));
        }
        self.budget.spend(self.network.processes.len() as u64)?;
        let mut processes = self.network.processes.iter().zip(0..);
        let Some((first, id)) =
            processes.find(|(process, _)| is_of_family(&process.name, family.text))
        else {
            return Ok(None);
        };
        if let Some((position, term)) = variable {
            // A family has a process for each combination of values, from the least to the greatest.
            let last =
                self.network.processes.iter().rfind(|it| is_of_family(&it.name, family.text));
            let value_in = |name: &str| name.split(['(', ',', ')']).nth(position + 1)?.parse().ok();
            let Some(range) = value_in(&first.name).zip(last.and_then(|last| value_in(&last.name)))
            else {
                return Err(Problem::new(span, "there is no process with so many parameters")
                    .hint(format!("the first of its kind is `{}`", first.name)));
            };
            let split = Split {
                tree: &arguments[position],
                term: self.within(term, range, family.text, true),
                range,
            };
            Err(self.ask_for(split, "such uses of a process that a variable chooses"))
        } else if self.context.is_skipped {
            // The process need not exist in code that is never evaluated, as in
            // `forall (i : T) i < N imply P(i + 1).q`.
            Ok(Some(Value::Process(id)))
        } else {
            Err(Problem::new(span, format!("there is no process `{name}`"))
                .hint(format!("the first of its kind is `{}`", first.name)))
        }
    }
}

fn not_a_member(global: &str) -> String {
    format!("did you mean `{global}`? It belongs to no process")
}

fn is_of_family(process: &str, family: &str) -> bool {
    process.strip_prefix(family).is_some_and(|rest| rest.starts_with('('))
}
