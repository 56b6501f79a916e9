//! Cancels long-running work.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Options;
use crate::base::Budget;

/// Tells a job that nobody waits for it any more.
#[derive(Clone, Default)]
pub(crate) struct Cancel(Arc<AtomicBool>);

impl Cancel {
    pub(crate) fn raise(&self) {
        self.0.store(true, Ordering::Relaxed);
    }

    pub(crate) fn is_raised(&self) -> bool {
        self.0.load(Ordering::Relaxed)
    }

    /// Gives `work` a budget with the limits of `options`. Raising this flag also ends the budget.
    pub(crate) fn within<T>(&self, options: &Options, work: impl FnOnce(&Budget) -> T) -> T {
        let is_wanted = |_| !self.is_raised();
        work(&Budget::new(options).with_listener(&is_wanted))
    }
}
