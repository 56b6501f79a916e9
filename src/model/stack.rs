//! The stacks of a network: the shared one, and a local one for each process.

use super::code::{Place, Term};
use super::network::{Edge, EdgeId, Frame, Network, StackAction, StackId};

/// What a query can count on a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StackUnit {
    /// The number of symbols.
    Depth,
    /// The sum of their sizes.
    Size,
    /// 1 if this symbol is on the stack, and else 0. This count is only ever compared with 0.
    Has(u32),
}

impl StackUnit {
    /// What one `symbol` of this `size` adds to the count.
    pub(crate) fn weight(self, symbol: u32, size: i64) -> i64 {
        match self {
            Self::Depth => 1,
            Self::Size => size,
            Self::Has(wanted) => i64::from(symbol == wanted),
        }
    }
}

/// Some counts on some stacks, added up.
pub(crate) type StackSum = Box<[(StackId, StackUnit)]>;

impl StackAction {
    pub(crate) fn symbol(self) -> Option<u32> {
        match self {
            Self::None => None,
            Self::Push { symbol } | Self::Pop { symbol, .. } => Some(symbol),
        }
    }
}

impl Edge {
    /// The size of the symbol that a push puts on its stack, if the push gives a size. A size is
    /// not negative.
    pub(crate) fn size(&self) -> Option<i64> {
        self.frame.as_ref()?.size
    }

    /// What a push saves with its symbol, read in the source state.
    pub(crate) fn saves(&self) -> &[Term] {
        self.frame.as_ref().map_or(&[], |frame| &frame.saves)
    }

    /// Where a pop puts the saved values, after the guards and before all statements of its step.
    pub(crate) fn restores(&self) -> &[Option<Place>] {
        self.frame.as_ref().map_or(&[], |frame| &frame.restores)
    }

    pub(crate) fn saves_and_restores_mut(&mut self) -> (&mut [Term], &mut [Option<Place>]) {
        self.frame
            .as_mut()
            .map(|frame| (&mut *frame.saves, &mut *frame.restores))
            .unwrap_or_default()
    }

    pub(crate) fn set_stack_action(
        &mut self,
        action: StackAction,
        size: Option<i64>,
        saves: Box<[Term]>,
        restores: Box<[Option<Place>]>,
    ) {
        let is_plain = size.is_none() && saves.is_empty() && restores.is_empty();
        self.stack = action;
        self.frame = (!is_plain).then(|| Box::new(Frame { size, saves, restores }));
    }
}

impl Network {
    /// Adds a symbol of `stack`. Two symbols may have the same name, and a query then means both.
    pub(crate) fn add_symbol(&mut self, stack: StackId, name: impl Into<String>) -> u32 {
        self.symbols.push(name.into());
        self.symbol_stacks.push(stack);
        self.symbols.len() as u32 - 1
    }

    pub(crate) fn stack_of_symbol(&self, symbol: u32) -> StackId {
        self.symbol_stacks[symbol as usize]
    }

    /// The stack on which `edge` pushes or pops.
    pub(crate) fn stack_of(&self, edge: &Edge) -> Option<StackId> {
        edge.stack.symbol().map(|symbol| self.stack_of_symbol(symbol))
    }

    /// The stacks that have symbols, in order.
    pub(crate) fn stacks(&self) -> Vec<StackId> {
        let mut stacks = self.symbol_stacks.clone();
        stacks.dedup();
        stacks.sort_unstable();
        stacks.dedup();
        stacks
    }

    /// `push` or `local pop`, as the stack action of `edge` is written.
    pub(crate) fn action_word(&self, edge: &Edge) -> &'static str {
        let is_local = self.stack_of(edge) != Some(StackId::Shared);
        match (edge.stack, is_local) {
            (StackAction::None, _) => "",
            (StackAction::Push { .. }, false) => "push",
            (StackAction::Push { .. }, true) => "local push",
            (StackAction::Pop { .. }, false) => "pop",
            (StackAction::Pop { .. }, true) => "local pop",
        }
    }

    /// What precedes a name that belongs to `stack`: its process and `separator`, if it is local.
    pub(crate) fn owner_prefix(&self, stack: StackId, separator: char) -> String {
        match stack {
            StackId::Shared => String::new(),
            StackId::Local(at) => format!("{}{separator}", self.processes[at as usize].name),
        }
    }

    /// `stack` or `P.stack`, as a query names it.
    pub(crate) fn stack_name(&self, stack: StackId) -> String {
        self.owner_prefix(stack, '.') + "stack"
    }

    /// The size with which one of `edges` pushes `symbol`, or 0 if the push gives no size.
    pub(crate) fn pushed_size(&self, edges: &[EdgeId], symbol: u32) -> i64 {
        let mut edges = edges.iter().map(|&edge| self.edge(edge));
        edges
            .find(|edge| edge.stack == StackAction::Push { symbol })
            .and_then(Edge::size)
            .unwrap_or(0)
    }

    /// Whether two pushes give one symbol different sizes.
    pub(crate) fn has_varying_sizes(&self) -> bool {
        let mut sizes = vec![None; self.symbols.len()];
        self.edges.iter().any(|edge| match edge.stack {
            StackAction::Push { symbol } => {
                *sizes[symbol as usize].get_or_insert(edge.size()) != edge.size()
            }
            _ => false,
        })
    }

    /// The first edge that pushes onto `stack` without a size.
    pub(crate) fn push_without_size(&self, stack: StackId) -> Option<&Edge> {
        self.edges.iter().find(|edge| {
            matches!(edge.stack, StackAction::Push { .. })
                && edge.size().is_none()
                && self.stack_of(edge) == Some(stack)
        })
    }
}
