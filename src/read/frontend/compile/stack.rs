//! The stack actions in the comments of edges.

use super::compiler::{Binding, Compiler};
use super::expressions::mismatch;
use super::values::Value;
use crate::base::limits;
use crate::model::code::{Place, Term};
use crate::model::network::StackAction;
use crate::model::validate::wrong_size;
use crate::model::{Comparison, StackId};
use crate::read::frontend::problem::{Problem, Read};
use crate::read::frontend::syntax::tree::{self, Expression, Form};

const FORMS: &str = "a stack action is `[push:a]`, `[local push:f(n, m + 1) size 48]`, `[pop:f(n, _)]` or `[pop:a >= 1 && a < 3]`";

/// The fields of an edge that its stack action sets.
#[derive(Clone)]
pub(crate) struct StackFields {
    pub(crate) action: StackAction,
    pub(crate) size: Option<i64>,
    pub(crate) saves: Box<[Term]>,
    pub(crate) restores: Box<[Option<Place>]>,
}

fn stack_of(action: &tree::StackAction, process: u32) -> StackId {
    if action.is_local { StackId::Local(process) } else { StackId::Shared }
}

fn conjuncts<'a, 't>(tree: &'a Expression<'t>) -> &'a [Expression<'t>] {
    if let Form::All(parts) = &tree.form { parts } else { std::slice::from_ref(tree) }
}

/// The sides of `a < b` or `a < b < c`, and the comparisons between them.
fn links<'a, 't>(mut tree: &'a Expression<'t>) -> (Vec<&'a Expression<'t>>, Vec<Comparison>) {
    let (mut sides, mut comparisons) = (Vec::new(), Vec::new());
    while let Form::Compare(comparison, pair) = &tree.form {
        sides.insert(0, &pair[1]);
        comparisons.insert(0, *comparison);
        tree = &pair[0];
    }
    sides.insert(0, tree);
    (sides, comparisons)
}

/// The name and the values of `a` or `f(n, m)`.
fn symbol<'t>(tree: &'t Expression<'t>) -> Read<(&'t str, &'t [Expression<'t>])> {
    match &tree.form {
        Form::Name | Form::Number(_) | Form::Field(..) => Ok((tree.text, &[])),
        Form::Call(name, values) => Ok((name.text, values)),
        _ => Err(Problem::new(tree.span, "expected a stack symbol").hint(FORMS)),
    }
}

impl<'t> Compiler<'t, '_> {
    pub(crate) fn stack_action(
        &mut self,
        action: &'t tree::StackAction<'t>,
        process: u32,
    ) -> Read<StackFields> {
        let stack = stack_of(action, process);
        if !action.pushes {
            return self.pop(stack, &action.content);
        }
        let (name, values) = symbol(&action.content)?;
        let saves = self.without_effects("a saved value", |this| {
            values.iter().map(|value| this.integer(value)).collect()
        })?;
        let size = action.size.as_ref().map(|size| self.symbol_size(size)).transpose()?;
        let action = StackAction::Push { symbol: self.add_symbol(stack, name) };
        Ok(StackFields { action, size, saves, restores: Box::default() })
    }

    pub(crate) fn symbol_size(&mut self, tree: &'t Expression<'t>) -> Read<i64> {
        let size = self.constant(tree)?;
        wrong_size(size).map_or(Ok(size), |why| {
            Err(Problem::new(tree.span, why)
                .hint("a size is a whole number, such as the bytes of a frame"))
        })
    }

    /// Adds only the symbol, which a query may name although the edge is never enabled.
    pub(crate) fn unused_stack_action(
        &mut self,
        action: &'t tree::StackAction<'t>,
        process: u32,
    ) -> Read<()> {
        let (sides, _) = links(&conjuncts(&action.content)[0]);
        self.add_symbol(stack_of(action, process), symbol(sides[self.symbol_among(&sides)])?.0);
        Ok(())
    }

    fn add_symbol(&mut self, stack: StackId, name: &'t str) -> u32 {
        let network = self.network.to_mut();
        *self.symbols.entry((stack, name)).or_insert_with(|| network.add_symbol(stack, name))
    }

    fn pop(&mut self, stack: StackId, content: &'t Expression<'t>) -> Read<StackFields> {
        let (mut first, mut bounds) = (None, Vec::new());
        for part in conjuncts(content) {
            let (sides, comparisons) = links(part);
            let at = self.symbol_among(&sides);
            let (name, places) = symbol(sides[at])?;
            let is_repeated = first.is_some_and(|(known, _)| known != name || !places.is_empty());
            if is_repeated
                || at > 1
                || sides.len() > at + 2
                || comparisons.contains(&Comparison::Unequal)
            {
                return Err(Problem::new(part.span, "expected one symbol, with bounds on its age")
                    .hint(FORMS));
            }
            first.get_or_insert((name, places));
            if at == 1 {
                bounds.push((comparisons[0].mirrored(), self.age(sides[0])?));
            }
            if let Some(side) = sides.get(at + 1) {
                bounds.push((comparisons[at], self.age(side)?));
            }
        }
        let (name, places) = first.expect("a conjunction has parts");
        let restores = places.iter().map(|place| self.restored(place)).collect::<Read<_>>()?;
        let all = &mut self.network.to_mut().age_bounds;
        self.budget.spend(all.len() as u64)?;
        let age = all.iter().position(|known| *known == bounds).unwrap_or_else(|| {
            all.push(bounds);
            all.len() - 1
        });
        let action = StackAction::Pop { symbol: self.add_symbol(stack, name), age: age as u32 };
        Ok(StackFields { action, size: None, saves: Box::default(), restores })
    }

    /// The position of the stack symbol among the `sides` of an age bound.
    fn symbol_among(&self, sides: &[&Expression]) -> usize {
        let is_symbol = |side: &&Expression| match &side.form {
            Form::Name => {
                !matches!(self.find(side.text), Some((Binding::Value(Value::Integer(_)), _)))
            }
            form => matches!(form, Form::Call(..)),
        };
        sides.iter().position(is_symbol).unwrap_or(0)
    }

    fn age(&mut self, tree: &'t Expression<'t>) -> Read<i64> {
        let age = self.constant(tree)?;
        if age.saturating_abs() > limits::CLOCK_CONSTANT {
            return Err(Problem::new(tree.span, "this age is past the limit of 10^12"));
        }
        Ok(age)
    }

    fn restored(&mut self, tree: &'t Expression<'t>) -> Read<Option<Place>> {
        if tree.text == "_" {
            return Ok(None);
        }
        let object = self.without_effects("an index in a pop", |this| this.target(tree))?;
        if !object.kind.is_integer() {
            return Err(mismatch(tree, "an integer", &Value::Object(object)));
        }
        self.written(object.stores[0], *object.index, tree.span).map(Some)
    }
}
