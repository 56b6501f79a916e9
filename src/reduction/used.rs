//! The reductions that one search uses.

use std::sync::Arc;

use super::reference_clocks::ReferenceClocks;
use super::symmetry::Symmetry;
use super::technique::Technique;

#[derive(Clone, Default)]
pub(crate) struct Reductions {
    pub(crate) symmetry: Option<Arc<Symmetry>>,
    /// Set for a search in local time. The symmetry maps these reference clocks onto each other.
    pub(crate) references: Option<Arc<ReferenceClocks>>,
}

impl Reductions {
    pub(crate) fn techniques(&self) -> impl Iterator<Item = Technique> + use<> {
        let symmetry = self.symmetry.is_some().then_some(Technique::Symmetry);
        symmetry.into_iter().chain(self.references.is_some().then_some(Technique::LocalTime))
    }
}
