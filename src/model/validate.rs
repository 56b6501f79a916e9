//! The checks that need the whole network.

use rustc_hash::{FxHashMap, FxHashSet};

use super::code::{Atom, Condition, Term};
use super::convex::find_non_convex_atom;
use super::network::{Edge, Network, StackAction, StackId};
use crate::base::text::{counted, nearest};
use crate::base::{Budget, Diagnostic, Diagnostics, Limit, Span, limits};

/// What can be wrong with a network whose parts are each well formed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Flaw {
    NoProcess,
    NoInitialLocation,
    TwoStackActions,
    /// Two edges give one symbol different numbers of values.
    ValueCount,
    /// An invariant has `!=` on a clock, or two alternatives with clocks.
    NotConvex,
    LargeConstant,
    NeverPushed,
}

impl Flaw {
    pub(super) fn is_error(self) -> bool {
        self != Self::NeverPushed
    }
}

type Report<'a> = &'a mut dyn FnMut(Flaw, Diagnostic);

pub(super) fn check(network: &Network, budget: &Budget, report: Report) -> Result<(), Limit> {
    if network.processes.is_empty() {
        let end = network.source.text.trim_ascii_end().len();
        report(Flaw::NoProcess, Diagnostic::new(Span::new(end, end), "the model has no process"));
    }
    for process in &network.processes {
        if !process.locations.iter().any(|&id| network.location(id).initial) {
            let message = format!("process `{}` has no initial location", process.name);
            report(Flaw::NoInitialLocation, Diagnostic::new(process.span, message));
        }
    }
    network.conditions.iter().for_each(|condition| constants_are_small(condition, report));
    budget.check()?;
    syncs_have_one_stack_action(network, report);
    symbols_keep_their_value_count(network, report);
    invariants_are_convex(network, budget, report)?;
    popped_symbols_are_pushed(network, report);
    Ok(())
}

fn constants_are_small(condition: &Condition, report: Report) {
    for (atom, span) in &condition.atoms {
        match atom {
            Atom::Clock(atom) => {
                if matches!(atom.bound, Term::Constant(c) if c.saturating_abs() > limits::CLOCK_CONSTANT)
                {
                    report(Flaw::LargeConstant, large_constant(*span));
                }
            }
            Atom::Any(alternatives) => {
                alternatives.iter().for_each(|each| constants_are_small(each, report));
            }
            Atom::Integer(_) => {}
        }
    }
}

fn large_constant(span: Span) -> Diagnostic {
    Diagnostic::new(span, "this clock constant is past the limit of 10^12")
        .hint("measure time in a larger unit")
}

/// Why a stack symbol cannot have `size`, or `None` if the size is allowed.
pub(crate) fn wrong_size(size: i64) -> Option<&'static str> {
    if size < 0 {
        Some("a size cannot be negative")
    } else if size > limits::SYMBOL_SIZE {
        Some("this size is past the limit of 10^9")
    } else {
        None
    }
}

fn invariants_are_convex(network: &Network, budget: &Budget, report: Report) -> Result<(), Limit> {
    let mut seen = vec![false; network.conditions.len()];
    for location in &network.locations {
        if !std::mem::replace(&mut seen[location.invariant as usize], true)
            && let Some(error) = find_non_convex_atom(network.invariant(location), budget)?
        {
            report(Flaw::NotConvex, error);
        }
    }
    Ok(())
}

/// Steps over channels depend on the state, so the search refuses a step of that kind with two
/// stack actions only when it meets the step.
fn syncs_have_one_stack_action(network: &Network, report: Report) {
    let edges = network.edges.iter().filter(|edge| network.stack_of(edge) == Some(StackId::Shared));
    let acting: FxHashSet<_> = edges.map(|edge| (edge.process, edge.event)).collect();
    for sync in &network.syncs {
        let members = sync.members.iter().filter(|m| acting.contains(&(m.process, m.event)));
        let mut names = members.map(|member| {
            let process = &network.processes[member.process as usize].name;
            format!("`{process}@{}`", network.events[member.event as usize])
        });
        if let (Some(first), Some(second)) = (names.next(), names.next()) {
            let message = "this synchronisation could combine two stack actions";
            let hint = format!(
                "{first} and {second} both push or pop; leave that to one of them, \
                 or give each its own stack with `[local push:…]` and `[local pop:…]`"
            );
            report(Flaw::TwoStackActions, Diagnostic::new(sync.span, message).hint(hint));
        }
    }
}

fn symbols_keep_their_value_count(network: &Network, report: Report) {
    let count = |edge: &Edge| (edge.saves().len() + edge.restores().len()) as u64;
    if network.edges.iter().all(|edge| count(edge) == 0) {
        return;
    }
    let (mut firsts, mut reports_left) = (FxHashMap::default(), Diagnostics::MOST);
    for edge in &network.edges {
        let (StackAction::Push { symbol } | StackAction::Pop { symbol, .. }) = edge.stack else {
            continue;
        };
        let first = *firsts.entry(symbol).or_insert(edge);
        if count(first) != count(edge) && reports_left > 0 {
            let message = format!(
                "`{}` has {} here, and {} on line {}",
                network.symbols[symbol as usize],
                counted(count(edge), "value"),
                count(first),
                network.source.line(first.span),
            );
            let hint = "a symbol has one number of values throughout; a pop drops one with `_`";
            report(Flaw::ValueCount, Diagnostic::new(edge.span, message).hint(hint));
            reports_left -= 1;
        }
    }
}

fn popped_symbols_are_pushed(network: &Network, report: Report) {
    let mut pushed = vec![false; network.symbols.len()];
    for edge in &network.edges {
        if let StackAction::Push { symbol } = edge.stack {
            pushed[symbol as usize] = true;
        }
    }
    let (mut settled, mut reports_left) = (pushed.clone(), Diagnostics::MOST);
    for edge in &network.edges {
        if let StackAction::Pop { symbol, .. } = edge.stack
            && !std::mem::replace(&mut settled[symbol as usize], true)
            && reports_left > 0
        {
            report(Flaw::NeverPushed, never_pushed(network, edge, symbol, &pushed).doubtful());
            reports_left -= 1;
        }
    }
}

fn never_pushed(network: &Network, pop: &Edge, symbol: u32, is_pushed: &[bool]) -> Diagnostic {
    let name = &network.symbols[symbol as usize];
    let stack = network.stack_of_symbol(symbol);
    let pushed = (0..).zip(&network.symbols).filter(|&(other, _)| is_pushed[other as usize]);
    let warning = Diagnostic::new(pop.span, format!("`{name}` is popped but never pushed"));
    if let Some((namesake, _)) = pushed.clone().find(|&(_, other)| other == name) {
        return warning.hint(format!(
            "this edge pops `{}`, and `{name}` is pushed onto `{}`; `local` means the process's own stack",
            network.stack_name(stack),
            network.stack_name(network.stack_of_symbol(namesake)),
        ));
    }
    let near = nearest(name, pushed.map(|(_, name)| name.as_str()));
    warning.suggest(near, "this edge can never be taken")
}
