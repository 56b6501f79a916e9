//! The records of a certificate that are about stacks: lists, letters and sums.

use rustc_hash::FxHashMap;

use super::text::{Failure, Text};
use crate::analysis::{StackStep, Symbol};
use crate::model::query::{Formula, Measure, Query};
use crate::model::{StackId, StackSum, StackUnit};
use crate::space::{Space, StateId};

/// Adds the sums over stacks that `query` has to `sums`.
pub(super) fn add_sums(query: &Query, sums: &mut Vec<StackSum>) {
    fn add(formula: &Formula, sums: &mut Vec<StackSum>) {
        match formula {
            Formula::Stacks(sum, ..) => sums.push(sum.clone()),
            Formula::Not(inner) => add(inner, sums),
            Formula::All(parts) | Formula::Any(parts) => parts.iter().for_each(|it| add(it, sums)),
            _ => {}
        }
    }
    if let Query::Possibly(formula)
    | Query::Invariantly(formula)
    | Query::Bounds(_, formula, _)
    | Query::Intervals(formula, _) = query
    {
        add(formula, sums);
    }
    if let Query::Bounds(.., terms) | Query::Intervals(_, terms) = query {
        for (_, measure) in terms {
            if let Measure::Stacks(sum, _) = measure {
                sums.push(sum.clone());
            }
        }
    }
}

/// The distinct parts of `sums` that are about the `summarised` stack. The depth alone is left out,
/// since every `root` record has the depth anyway.
pub(super) fn shares(sums: &[StackSum], summarised: Option<StackId>) -> Vec<Vec<StackUnit>> {
    let mut shares = Vec::new();
    for sum in sums {
        let own = sum.iter().filter(|(stack, _)| Some(*stack) == summarised);
        let units: Vec<_> = own.map(|&(_, unit)| unit).collect();
        if !matches!(units[..], [] | [StackUnit::Depth]) && !shares.contains(&units) {
            shares.push(units);
        }
    }
    shares
}

pub(super) fn write_sum(text: &mut Text<'_>, units: &[StackUnit]) -> Result<(), Failure> {
    text.line("sum", |text| {
        for unit in units {
            match *unit {
                StackUnit::Depth => text.word("depth"),
                StackUnit::Size => text.word("size"),
                StackUnit::Has(symbol) => {
                    text.word("symbol");
                    text.number(symbol);
                }
            }
        }
    })
}

/// The fields of a letter: the symbol, its age clocks, its role and its values.
pub(super) fn write_letter(text: &mut Text<'_>, space: &Space<'_>, symbol: Symbol, values: &[i64]) {
    let pop = StackStep::Pop(symbol);
    let mut upper = 0;
    let mut lower = 0;
    for test in space.system.ages.guard(pop) {
        upper = upper.max(test.plus);
        lower = lower.max(test.minus);
    }
    let is_owner = space.system.ages.apply(pop, &mut Vec::new()) != 0;
    let role = if symbol.stays { 2 } else { is_owner.into() };
    [symbol.name, upper, lower, role].into_iter().for_each(|field| text.number(field));
    values.iter().for_each(|&value| text.number(value));
}

/// Writes the written-out stacks, and the lists that `states` have on them. Returns the map from
/// the search's numbers of lists to those of the certificate.
pub(super) fn write_lists(
    text: &mut Text<'_>,
    space: &Space<'_>,
    states: impl Iterator<Item = StateId>,
) -> Result<FxHashMap<u32, u32>, Failure> {
    let stacks = &space.system.stacks;
    for &stack in &stacks.written {
        text.line("stack", |text| text.name(&[&space.network.stack_name(stack)]))?;
    }
    let mut numbers = FxHashMap::from_iter([(0, 0)]);
    for state in states {
        for slot in 0..stacks.written.len() {
            let mut missing = Vec::new();
            let mut number = stacks.number(space.states.get(state.0), slot);
            while let Some(list) = stacks.list(number).filter(|_| !numbers.contains_key(&number)) {
                missing.push((number, list));
                number = list.below;
            }
            for (number, list) in missing.into_iter().rev() {
                text.line("list", |text| {
                    text.number(numbers[&list.below]);
                    text.number(stacks.size(list.top));
                    write_letter(text, space, list.top, stacks.values(list.top));
                })?;
                numbers.insert(number, numbers.len() as u32);
            }
        }
    }
    Ok(numbers)
}
