//! How a search handles several stacks: it summarises one, and writes out the others.
//!
//! A stack that is written out is part of the control state, up to a height. The age of the symbol
//! at each height is one more clock. The result is an automaton with a single stack. It has all
//! runs of the model unless some run passes the height.

use std::collections::BTreeMap;

use crate::model::{Model, Stack, StackAction};
use crate::network::Network;
use crate::query::Unit;
use crate::time::Ages;
use crate::top::{Top, Tops};
use crate::watch::Halt;

/// [`deepen`] tries no greater height, and starts no further search after a search with more nodes.
const MAX_HEIGHT: usize = 200;
const MAX_NODES: u64 = 200_000;

/// What a push puts on a stack: a symbol with its size, and the values saved with it.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Letter {
    pub symbol: usize,
    pub size: i64,
    pub values: Vec<i64>,
}

impl Letter {
    /// This letter as the top of a stack. `age` is the clock that measures its age.
    pub(crate) fn top(&self, age: Option<usize>) -> Top<'_> {
        Top { symbol: self.symbol, values: &self.values, age }
    }

    pub(crate) fn weight(&self, unit: Unit) -> i64 {
        unit.weight(self.symbol, self.size)
    }
}

/// The letters of each written-out stack that is not empty, from the bottom up.
pub(crate) type Written = BTreeMap<Stack, Vec<Letter>>;

/// Which stack a search summarises, and how it writes out the others.
#[derive(Clone, Debug)]
pub(crate) struct Layout {
    pub summarised: Stack,
    /// A run ends once another stack holds more symbols than this.
    pub height: usize,
    /// The written-out stacks whose ages are tested. Each has `height` clocks, which are numbered
    /// after the model's.
    aged: Vec<Stack>,
    model_clocks: usize,
}

impl Layout {
    pub(crate) fn new(model: &Model, ages: Ages, summarised: Stack, height: usize) -> Self {
        let mut aged = Vec::new();
        for edge in model.edges.iter().filter(|_| ages == Ages::Enforced) {
            if let (StackAction::Pop(_, bounds), Some(stack)) = (&edge.stack, edge.acts_on())
                && stack != summarised
                && !bounds.is_empty()
                && !aged.contains(&stack)
            {
                aged.push(stack);
            }
        }
        Self { summarised, height, aged, model_clocks: model.clock_count() }
    }

    /// The number of the model's clocks and the age clocks, without clock 0.
    pub(crate) fn clock_count(&self) -> usize {
        self.model_clocks + self.aged.len() * self.height
    }

    /// The clock for the age of the symbol that is on top when `stack` holds `depth` symbols.
    pub(crate) fn age_clock(&self, stack: Stack, depth: usize) -> Option<usize> {
        let position = self.aged.iter().position(|&aged| aged == stack)?;
        (depth <= self.height).then_some(self.model_clocks + position * self.height + depth)
    }

    pub(crate) fn tops<'a>(&self, written: &'a Written) -> Tops<'a> {
        let mut tops = Tops::new();
        for (&stack, letters) in written {
            let age = self.age_clock(stack, letters.len());
            tops.extend(letters.last().map(|letter| (stack, letter.top(age))));
        }
        tops
    }
}

/// Calls `search` with one layout after another, until `search` returns `true`, which says that the
/// height sufficed. Each stack is tried as the summarised stack. The height grows for the choice
/// whose last search was the smallest.
pub(crate) fn deepen(
    network: Network,
    ages: Ages,
    mut search: impl FnMut(Layout) -> Result<bool, Halt>,
) -> Result<(), Halt> {
    let mut stacks = network.model.stacks();
    if stacks.is_empty() {
        stacks.push(Stack::Shared);
    }
    let mut choices = Vec::from_iter(stacks.into_iter().map(|stack| (0, 2, stack)));
    while let Some(choice) = choices.iter_mut().min() {
        let (nodes, height, stack) = *choice;
        if nodes > MAX_NODES || search(Layout::new(network.model, ages, stack, height))? {
            break;
        }
        let next_height = height + height / 2;
        let nodes = if next_height > MAX_HEIGHT { u64::MAX } else { network.watch.nodes.get() };
        *choice = (nodes, next_height, stack);
    }
    Ok(())
}
