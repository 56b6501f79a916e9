//! Compiles the guards, statements and stack actions, once every variable is declared.

use std::borrow::Cow;
use std::mem::take;

use rustc_hash::{FxHashMap, FxHashSet};

use super::draft::{Draft, Meaning, Pending};
use super::parser::{Parsed, Parser};
use super::token::continues_name;
use super::{statements, tree};
use crate::base::{Budget, Diagnostic, Diagnostics, Limit, Span, limits};
use crate::model::code::{Place, Term};
use crate::model::network::StackAction;
use crate::model::{Network, Operator, StackId};
use crate::read::frontend::compile::compiler::Binding;
use crate::read::frontend::compile::values::Store;
use crate::read::frontend::compile::{Compiler, Value};
use crate::read::frontend::problem::{Problem, ProblemKind, Read};
use crate::read::frontend::syntax::tree::{Expression, Form, Word};

/// A compiled stack action. Edges of several processes may share the action, and each process has
/// its own local symbols, so the action has only the name of its symbol.
struct Action<'t> {
    name: &'t str,
    is_local: bool,
    /// The age bounds of a pop. A push has none.
    age: Option<u32>,
    size: Option<i64>,
    saves: Box<[Term]>,
    restores: Box<[Option<Place>]>,
}

impl Draft<'_> {
    pub(super) fn compile(&mut self, budget: &Budget) -> Result<(), Limit> {
        let Pending { conditions, programs, actions, edge_actions, code_bytes, .. } =
            take(&mut self.pending);
        if code_bytes > limits::CODE_BYTES {
            return Ok(());
        }
        let Self { text, variables, findings, .. } = self;
        let is_declared = |name: &str| variables.contains_key(name);
        let parser = |span: Span| Parser::new(text, span, &is_declared);
        let condition = |spans: &[Span]| -> Parsed<Vec<_>> {
            spans.iter().map(|&span| parser(span)?.condition()).collect()
        };
        let program = |spans: &[Span]| {
            let mut block = Vec::new();
            for &span in spans {
                block.extend(parser(span)?.statements()?);
            }
            Ok((block, spans[0].to(spans[spans.len() - 1])))
        };
        let errors = &mut findings.errors;
        let conditions =
            parse_each(conditions.iter().map(Vec::as_slice), condition, errors, budget)?;
        let programs = parse_each(programs.iter().map(Vec::as_slice), program, errors, budget)?;
        let actions = parse_each(
            actions.chunks(1),
            |spans| parser(spans[0])?.stack_action(),
            errors,
            budget,
        )?;

        let mut compiler = Compiler::for_tck(Cow::Owned(take(&mut self.network)), budget);
        for (&name, &meaning) in &*variables {
            let network = &compiler.network;
            let value = match meaning {
                Meaning::Clock(at) => Value::flat(Store::Clocks(at), &network.clocks[at as usize]),
                Meaning::Integer(at) => {
                    Value::flat(Store::Cells(at), &network.integers[at as usize])
                }
            };
            let name = Word { text: name, span: Span::default() };
            compiler.bind(name, Binding::Value(value)).expect("the names in a map differ");
        }
        let conditions = compile_each(&conditions, errors, |conjuncts| {
            let condition = compiler.condition("a condition", conjuncts)?.unwrap_or_default();
            conjuncts
                .iter()
                .for_each(|tree| warn_of_fractions(tree, variables, &mut findings.warnings));
            Ok(condition)
        })?;
        let programs = compile_each(&programs, errors, |(block, span)| {
            statements::program(&mut compiler, block, *span)
        })?;
        let mut names = FxHashSet::default();
        let actions = compile_each(&actions, errors, |tree| {
            let name = tree.symbol.of(text);
            if names.insert(name)
                && tree.values.is_empty()
                && let Some(Meaning::Integer(_)) = variables.get(name)
            {
                findings.warnings.add(not_the_integer(name, tree.symbol));
            }
            action(&mut compiler, name, tree)
        })?;
        self.network = compiler.network.into_owned();
        self.network.conditions.extend(conditions);
        self.network.programs.extend(programs);
        if errors.is_empty() {
            attach(&mut self.network, &edge_actions, &actions, budget)?;
        }
        Ok(())
    }
}

/// The trees of the `texts` that have no error.
fn parse_each<'s, T>(
    texts: impl Iterator<Item = &'s [Span]>,
    parse: impl Fn(&[Span]) -> Parsed<T>,
    errors: &mut Diagnostics,
    budget: &Budget,
) -> Result<Vec<T>, Limit> {
    let mut trees = Vec::new();
    for spans in texts {
        budget.spend(spans.iter().map(|span| 10 * (span.end() - span.start()) as u64).sum())?;
        match parse(spans) {
            Ok(tree) => trees.push(tree),
            Err(error) => errors.add(error),
        }
    }
    Ok(trees)
}

/// The code of the `trees` that have no error, until there is no room for more errors.
fn compile_each<'t, T, C>(
    trees: &'t [T],
    errors: &mut Diagnostics,
    mut compile: impl FnMut(&'t T) -> Read<C>,
) -> Result<Vec<C>, Limit> {
    let mut all = Vec::new();
    for tree in trees {
        if errors.is_full() {
            break;
        }
        match compile(tree) {
            Ok(code) => all.push(code),
            Err(problem) => errors.add(match problem.kind() {
                ProblemKind::Stopped(limit) => return Err(limit),
                ProblemKind::Mistake => problem.diagnostic(),
                // In this grammar, the only unsupported code is a misplaced clock.
                ProblemKind::Unsupported => {
                    Diagnostic::new(problem.span(), "a clock cannot be used this way").hint(
                        "a guard or invariant compares `x` or `x-y` with an integer term; \
                     a statement sets `x` to a term or to `y` plus a term",
                    )
                }
            }),
        }
    }
    Ok(all)
}

fn action<'t>(
    compiler: &mut Compiler<'t, '_>,
    name: &'t str,
    tree: &'t tree::StackAction<'t>,
) -> Read<Action<'t>> {
    let mut saves = Vec::new();
    let mut restores = Vec::new();
    for value in &tree.values {
        if value.text == "_" && !tree.pushes {
            restores.push(None);
            continue;
        }
        let term = compiler.integer(value).map_err(|problem| match problem.kind() {
            ProblemKind::Unsupported => {
                Problem::new(value.span, "a clock cannot be saved on the stack").hint(
                    "that would stop the clock, which makes reachability undecidable; \
                 bound the symbol's age instead, as in `[pop:f<=3]` with `--ages`",
                )
            }
            _ => problem,
        })?;
        match (term, &value.form) {
            (term, _) if tree.pushes => saves.push(term),
            (Term::Read(place), Form::Name | Form::Index(_)) => restores.push(Some(place)),
            _ => {
                return Err(Problem::new(value.span, "expected an integer to assign, or `_`")
                    .hint("a pop does not match values; assign this one, and test it on the next edge"));
            }
        }
    }
    let mut age = if tree.pushes { None } else { Some(0) };
    if !tree.ages.is_empty() {
        age = Some(compiler.network.age_bounds.len() as u32);
        compiler.network.to_mut().age_bounds.push(tree.ages.clone());
    }
    let size = tree.size.as_ref().map(|size| compiler.symbol_size(size)).transpose()?;
    Ok(Action {
        name,
        is_local: tree.is_local,
        age,
        size,
        saves: saves.into(),
        restores: restores.into(),
    })
}

/// Gives each edge in `edge_actions` its action.
fn attach(
    network: &mut Network,
    edge_actions: &[(u32, u32)],
    actions: &[Action],
    budget: &Budget,
) -> Result<(), Limit> {
    let mut symbols = FxHashMap::default();
    for &(edge, action) in edge_actions {
        let action = &actions[action as usize];
        budget.spend(4 + 20 * (action.saves.len() + action.restores.len()) as u64)?;
        let process = network.edge(edge).process;
        let stack = if action.is_local { StackId::Local(process) } else { StackId::Shared };
        let symbol = *symbols
            .entry((stack, action.name))
            .or_insert_with(|| network.add_symbol(stack, action.name));
        let step = match action.age {
            Some(age) => StackAction::Pop { symbol, age },
            None => StackAction::Push { symbol },
        };
        let (saves, restores) = (action.saves.clone(), action.restores.clone());
        network.edges[edge as usize].set_stack_action(step, action.size, saves, restores);
    }
    Ok(())
}

fn not_the_integer(name: &str, span: Span) -> Diagnostic {
    Diagnostic::new(span, format!("this is the symbol `{name}`, not the value of the integer `{name}`"))
        .hint(format!("to save the value, write `[push:f({name})]` and `[pop:f({name})]`; otherwise rename the symbol"))
        .doubtful()
}

/// In `x < 3/2` the bound is 1, which is hardly what its writer meant.
fn warn_of_fractions(
    tree: &Expression,
    variables: &FxHashMap<&str, Meaning>,
    warnings: &mut Diagnostics,
) {
    match &tree.form {
        Form::All(parts) | Form::Any(parts) => {
            parts.iter().for_each(|part| warn_of_fractions(part, variables, warnings))
        }
        Form::Not(inner) => warn_of_fractions(inner, variables, warnings),
        Form::Compare(_, sides) => {
            let mut words = tree.text.split(|c| !continues_name(c));
            for side in &**sides {
                if let Form::Chain(over, under) = &side.form
                    && let (Form::Number(over), [(Operator::Divide, under)]) =
                        (&over.form, &under[..])
                    && let Form::Number(under @ 1..) = under.form
                    && over % under != 0
                    && words.any(|word| matches!(variables.get(word), Some(Meaning::Clock(_))))
                {
                    let warning = Diagnostic::new(
                        side.span,
                        format!("integer division makes this {}", over / under),
                    );
                    let hint = format!("for a fraction, multiply all time constants by {under}");
                    warnings.add(warning.hint(hint).doubtful());
                }
            }
        }
        _ => {}
    }
}
