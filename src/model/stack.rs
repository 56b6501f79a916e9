//! The stacks of a network: the shared one, and a local one for each process.

use super::network::{Edge, Network, StackAction, StackId};

/// What a query can count on a stack.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum StackUnit {
    /// The number of symbols.
    Depth,
    /// The sum of their sizes.
    Size,
}

impl StackAction {
    pub(crate) fn symbol(self) -> Option<u32> {
        match self {
            Self::None => None,
            Self::Push { symbol } | Self::Pop { symbol, .. } => Some(symbol),
        }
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

    pub(crate) fn has_local_stacks(&self) -> bool {
        self.symbol_stacks.iter().any(|&stack| stack != StackId::Shared)
    }

    /// `stack` or `P.stack`, as a query names it.
    pub(crate) fn stack_name(&self, stack: StackId) -> String {
        match stack {
            StackId::Shared => "stack".into(),
            StackId::Local(process) => format!("{}.stack", self.processes[process as usize].name),
        }
    }

    /// The first edge that pushes onto `stack` without a size.
    pub(crate) fn push_without_size(&self, stack: StackId) -> Option<&Edge> {
        self.edges.iter().find(|edge| {
            matches!(edge.stack, StackAction::Push { .. })
                && edge.size.is_none()
                && self.stack_of(edge) == Some(stack)
        })
    }
}
