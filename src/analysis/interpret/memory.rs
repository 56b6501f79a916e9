//! The values that the variables can have at some point of the code.

use std::collections::BTreeMap;

use crate::analysis::variable::Variable;
use crate::model::range::Range;

#[derive(Clone)]
pub(in crate::analysis) struct Memory<'a> {
    /// The values of the cells before the code runs.
    start: &'a dyn Fn(Variable) -> Range,
    /// What has been assigned or learnt since.
    known: BTreeMap<Variable, Range>,
}

impl<'a> Memory<'a> {
    pub(in crate::analysis) fn new(start: &'a dyn Fn(Variable) -> Range) -> Self {
        Self { start, known: BTreeMap::new() }
    }

    pub(in crate::analysis) fn get(&self, variable: Variable) -> Range {
        match self.known.get(&variable) {
            Some(&range) => range,
            None if variable.is_local() => Range::ALL,
            None => (self.start)(variable),
        }
    }

    pub(in crate::analysis) fn set(&mut self, variable: Variable, range: Range) {
        self.known.insert(variable, range);
    }

    /// Allows the values of `range` too.
    pub(in crate::analysis) fn weak_update(&mut self, variable: Variable, range: Range) {
        self.set(variable, self.get(variable).join(range));
    }

    /// The variables that may differ from the start.
    pub(in crate::analysis) fn variables(&self) -> Vec<Variable> {
        self.known.keys().copied().collect()
    }

    pub(super) fn size(&self) -> u64 {
        self.known.len() as u64
    }

    /// Allows the values of `other` too, and says whether any value was new. `grow` is given each
    /// variable that gains values, with its range before and after, and may widen the range
    /// further.
    pub(super) fn absorb(
        &mut self,
        other: &Self,
        grow: impl Fn(Variable, Range, Range) -> Range,
    ) -> bool {
        let mut has_grown = false;
        for variable in self.variables().into_iter().chain(other.known.keys().copied()) {
            let (old, new) = (self.get(variable), self.get(variable).join(other.get(variable)));
            if new != old {
                self.set(variable, grow(variable, old, new));
                has_grown = true;
            }
        }
        has_grown
    }

    /// The join of the memories after two branches. `None` stands for a branch that no run
    /// completes.
    pub(super) fn either(first: Option<Self>, second: Option<Self>) -> Option<Self> {
        match (first, second) {
            (Some(mut first), Some(second)) => {
                first.absorb(&second, |_, _, new| new);
                Some(first)
            }
            (first, second) => first.or(second),
        }
    }
}
