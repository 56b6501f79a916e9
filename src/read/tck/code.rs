//! Compiles the guards, statements and stack actions, once every variable is declared.

use rustc_hash::{FxHashMap, FxHashSet};

use super::compile::{Compiler, Meaning};
use super::draft::{Draft, Loaded};
use super::parser::Parser;
use super::tree::Expression;
use crate::base::{Budget, Diagnostic, Diagnostics, Limit, Span, limits};
use crate::model::StackId;
use crate::model::code::{Place, Term};
use crate::model::network::StackAction;
use crate::model::validate::wrong_size;

/// A compiled stack action. Edges of several processes may share it, so it only names its symbol.
struct Action<'t> {
    name: &'t str,
    is_local: bool,
    /// The age bounds of a pop. A push has none.
    age: Option<u32>,
    size: Option<i64>,
    saves: Box<[Term]>,
    restores: Box<[Option<Place>]>,
}

impl<'t> Draft<'t> {
    pub(super) fn compile(&mut self, budget: &Budget) -> Result<(), Limit> {
        let pending = std::mem::take(&mut self.pending);
        if pending.code_bytes > limits::CODE_BYTES {
            return Ok(());
        }
        let effort = |spans: &[Span]| spans.iter().map(|s| 10 * (s.end() - s.start()) as u64).sum();
        let mut locals = Vec::new();
        for values in &pending.conditions {
            budget.spend(effort(values))?;
            let compiler = Compiler::new(self.text, &self.network, &self.variables);
            let condition = compiler.condition(values, &mut self.findings.warnings);
            if !keep(condition, &mut self.network.conditions, &mut self.findings.errors) {
                return Ok(());
            }
        }
        for values in &pending.programs {
            budget.spend(effort(values))?;
            let compiler = Compiler::new(self.text, &self.network, &self.variables);
            let program = compiler.program(values, &mut locals);
            if !keep(program, &mut self.network.programs, &mut self.findings.errors) {
                return Ok(());
            }
        }
        self.network.locals = locals;
        let mut names = FxHashSet::default();
        let mut actions = Vec::new();
        for &span in &pending.actions {
            budget.spend(effort(&[span]))?;
            if !keep(self.action(span, &mut names), &mut actions, &mut self.findings.errors) {
                return Ok(());
            }
        }
        if !self.findings.errors.is_empty() {
            return Ok(());
        }
        let mut symbols = FxHashMap::default();
        for &(edge, action) in &pending.acting {
            let action = &actions[action as usize];
            budget.spend(4 + 20 * (action.saves.len() + action.restores.len()) as u64)?;
            let process = self.network.edge(edge).process;
            let stack = if action.is_local { StackId::Local(process) } else { StackId::Shared };
            let symbol = *symbols
                .entry((stack, action.name))
                .or_insert_with(|| self.network.add_symbol(stack, action.name));
            let edge = &mut self.network.edges[edge as usize];
            edge.stack = match action.age {
                Some(age) => StackAction::Pop { symbol, age },
                None => StackAction::Push { symbol },
            };
            edge.size = action.size;
            edge.saves = action.saves.clone();
            edge.restores = action.restores.clone();
        }
        Ok(())
    }

    /// `names` are those of the symbols that earlier actions have named.
    fn action(&mut self, span: Span, names: &mut FxHashSet<&'t str>) -> Loaded<Action<'t>> {
        let is_declared = |name: &str| self.variables.contains_key(name);
        let tree = Parser::new(self.text, span, &is_declared)?.stack_action()?;
        let name = tree.symbol.of(self.text);
        if names.insert(name)
            && tree.values.is_empty()
            && let Some(Meaning::Integer(_)) = self.variables.get(name)
        {
            let message =
                format!("this is the symbol `{name}`, not the value of the integer `{name}`");
            let hint = format!(
                "to save the value, write `[push:f({name})]` and `[pop:f({name})]`; \
                 otherwise rename the symbol"
            );
            self.findings.warnings.add(Diagnostic::new(tree.symbol, message).hint(hint).doubtful());
        }
        let compiler = Compiler::new(self.text, &self.network, &self.variables);
        let mut action = Action {
            name,
            is_local: tree.is_local,
            age: None,
            size: tree.size.as_ref().map(|size| self.symbol_size(&compiler, size)).transpose()?,
            saves: Box::default(),
            restores: Box::default(),
        };
        if tree.pushes {
            action.saves = compiler.saves(&tree.values)?;
            return Ok(action);
        }
        action.restores = compiler.restores(&tree.values)?;
        action.age = Some(0);
        if !tree.ages.is_empty() {
            action.age = Some(self.network.age_bounds.len() as u32);
            self.network.age_bounds.push(tree.ages);
        }
        Ok(action)
    }

    fn symbol_size(&self, compiler: &Compiler<'_>, tree: &Expression) -> Loaded<i64> {
        let terms = compiler.saves(std::slice::from_ref(tree))?;
        let Some(size) = self.network.constant(&terms[0]) else {
            return Err(Diagnostic::new(tree.span, "a size is a constant term")
                .hint("for several sizes, use one edge for each"));
        };
        wrong_size(size).map_or(Ok(size), |why| Err(Diagnostic::new(tree.span, why)))
    }
}

/// Files `result` where it belongs, and says whether there is room for more errors.
fn keep<T>(result: Loaded<T>, kept: &mut Vec<T>, errors: &mut Diagnostics) -> bool {
    match result {
        Ok(item) => kept.push(item),
        Err(error) => errors.add(error),
    }
    !errors.is_full()
}
