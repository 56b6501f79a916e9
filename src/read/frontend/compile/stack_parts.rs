//! What a query can ask of a stack: `stack.depth`, `P.stack.has(f)` and their like.

use super::compiler::Compiler;
use super::conditions::joined;
use super::values::{Quantity, Sum, Value};
use crate::base::Span;
use crate::model::code::Term;
use crate::model::network::StackAction;
use crate::model::query::Formula;
use crate::model::{Comparison, StackId, StackUnit};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

pub(crate) const PARTS: [&str; 5] = ["empty", "top", "depth", "size", "has"];

/// The `P` and the `depth` of `P.stack.depth`.
pub(crate) fn split_local_stack_part(name: &str) -> Option<(&str, &str)> {
    name.rsplit_once(".stack.").filter(|(_, part)| PARTS.contains(part))
}

impl<'t> Compiler<'t, '_> {
    /// The meaning of a whole name such as `stack.depth` or `P.stack.depth`, if it is one.
    pub(crate) fn named_stack_part(&self, name: Word) -> Option<Read<Value>> {
        if let Some((owner, part)) = split_local_stack_part(name.text) {
            let process = self.network.processes.iter().position(|it| it.name == owner)?;
            return Some(self.stack_part(StackId::Local(process as u32), part, name.span));
        }
        let part = name.text.strip_prefix("stack.").filter(|part| PARTS.contains(part))?;
        Some(self.stack_part(StackId::Shared, part, name.span))
    }

    /// The stack that `tree` names, if it has the form `P.stack` or `P(1).stack`.
    pub(crate) fn local_stack(&mut self, tree: &'t Expression<'t>) -> Option<StackId> {
        match &tree.form {
            Form::Field(owner, name) if name.text == "stack" => match self.owner(owner) {
                Ok(Value::Process(process)) => Some(StackId::Local(process)),
                _ => None,
            },
            _ => None,
        }
    }

    pub(crate) fn stack_part(&self, stack: StackId, part: &str, span: Span) -> Read<Value> {
        let name = self.network.stack_name(stack);
        if let Some(local) = self.stack_instead_of(stack) {
            return Err(Problem::new(span, "nothing is pushed onto the shared stack").hint(
                format!("name a process, as in `{}.{part}`", self.network.stack_name(local)),
            ));
        }
        let thread = match (&self.network.listing, stack) {
            (Some(listing), StackId::Local(process)) => listing.thread(process),
            _ => None,
        };
        Ok(match part {
            "empty" => {
                let depth = Box::new([(stack, StackUnit::Depth)]);
                Value::Formula(Formula::Stacks(depth, Comparison::Equal, Term::Constant(0)).into())
            }
            "top" => Value::Top(stack),
            "has" => Value::Has(stack),
            "depth" => Value::Sum(Sum::of(Quantity::Stack(stack, StackUnit::Depth))),
            "size" => {
                self.budget.spend(self.network.edges.len() as u64)?;
                if let Some(edge) = self.network.push_without_size(stack) {
                    let symbol = edge.stack.symbol().expect("a push has a symbol");
                    if thread.is_some() {
                        let procedure = &self.network.symbols[symbol as usize];
                        let message =
                            format!("`{name}.size` is not known: `{procedure}` has no size");
                        return Err(Problem::new(span, message).hint(format!(
                            "give it one, as in `void {procedure}() size 48 {{ … }}`"
                        )));
                    }
                    let message = format!(
                        "`{name}.size` is not known: a push of `{}` from `{}` has no size",
                        self.network.symbols[symbol as usize],
                        self.network.location_name(edge.source),
                    );
                    return Err(Problem::new(span, message)
                        .hint("give each push onto that stack a size, as in `[push:f size 48]`"));
                }
                let mut sum = Sum::of(Quantity::Stack(stack, StackUnit::Size));
                if let Some(thread) = thread {
                    sum.offset = thread.own_size.clone();
                }
                Value::Sum(sum)
            }
            _ => {
                let problem = Problem::new(span, format!("`{name}` has no `{part}`"))
                    .hint("a stack has `empty`, `top`, `depth`, `size` and `has(f)`");
                return Err(problem.suggest(part, PARTS));
            }
        })
    }

    /// A local stack that is in use, if `stack` is the shared stack and has no symbols. A query on
    /// the shared stack would then be about a stack that is always empty, which is surely a
    /// mistake.
    fn stack_instead_of(&self, stack: StackId) -> Option<StackId> {
        let network = &self.network;
        if stack != StackId::Shared || network.stacks().contains(&stack) {
            return None;
        }
        let push = network.edges.iter().find(|it| matches!(it.stack, StackAction::Push { .. }))?;
        network.stack_of(push)
    }

    /// `stack.has(f)`.
    pub(crate) fn stack_has(
        &self,
        stack: StackId,
        arguments: &[Expression],
        span: Span,
    ) -> Read<Value> {
        let [symbol] = arguments else {
            return Err(Problem::new(span, "`has` takes one stack symbol"));
        };
        self.symbol_test(stack, symbol, |symbol| {
            let count = Box::new([(stack, StackUnit::Has(symbol))]);
            Formula::Stacks(count, Comparison::Greater, Term::Constant(0))
        })
    }

    /// Whether `test` holds for some symbol of `stack` that `name` spells.
    pub(crate) fn symbol_test(
        &self,
        stack: StackId,
        name: &Expression,
        test: impl Fn(u32) -> Formula,
    ) -> Read<Value> {
        let network = &self.network;
        self.budget.spend(network.symbols.len() as u64)?;
        let all = || (0..).zip(network.symbols.iter().map(String::as_str));
        let own = || all().filter(|&(symbol, _)| network.stack_of_symbol(symbol) == stack);
        let named = own().filter(|&(_, text)| text == name.text);
        let tests: Vec<_> = named.map(|(symbol, _)| Value::Formula(test(symbol).into())).collect();
        if !tests.is_empty() {
            return Ok(joined(false, tests));
        }
        if let Form::Call(function, _) = &name.form
            && own().any(|(_, text)| text == function.text)
        {
            let things = "conditions on the values saved on the stack";
            return Err(Problem::unsupported(name.span, things));
        }
        if let Some((symbol, text)) = all().find(|&(_, text)| text == name.text) {
            let message = format!("`{text}` is never on `{}`", network.stack_name(stack));
            let other = network.stack_name(network.stack_of_symbol(symbol));
            return Err(
                Problem::new(name.span, message).hint(format!("it is a symbol of `{other}`"))
            );
        }
        Err(Problem::new(name.span, format!("there is no stack symbol `{}`", name.text))
            .hint("name a symbol that an edge pushes or pops")
            .suggest(name.text, own().map(|(_, text)| text)))
    }
}
