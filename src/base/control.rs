//! How a program that embeds the library follows the work, and stops it.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// How far the current search has come.
#[derive(Clone, Copy, Debug, Default)]
#[non_exhaustive]
pub struct Progress {
    /// The number of nodes that the search stores.
    pub nodes: u64,
    /// The number of roots of the search.
    pub roots: u64,
    /// The number of nodes that the search has yet to expand.
    pub waiting: u64,
}

/// Follows and stops the work that gets it in [`Options::control`](crate::Options::control).
/// Clones stop the same work, from any thread.
///
/// ```
/// use pdta::{Control, Limit, Model, Options};
///
/// let model = Model::parse(
///     "endless",
///     "system:endless
///      int:1:0:1000000000000:0:n
///      event:e
///      process:P
///      location:P:a{initial:}
///      edge:P:a:a:e{do: n=n+1}",
/// )?;
/// let control = Control::default();
/// let mut options = Options::default();
/// options.control = control.clone().with_progress(move |progress| {
///     if progress.nodes > 1000 {
///         control.cancel();
///     }
/// });
/// let answers = pdta::query(&model, &["A[] n >= 0"], &options)?;
/// assert_eq!(answers[0].stopped, Some(Limit::Interrupted));
/// # Ok::<(), pdta::Error>(())
/// ```
#[derive(Clone, Default)]
pub struct Control {
    is_cancelled: Arc<AtomicBool>,
    on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
}

impl Control {
    /// `callback` is called every few milliseconds, on the thread that does the work.
    #[must_use]
    pub fn with_progress(self, callback: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(callback)), ..self }
    }

    /// Stops the work soon, as [`Limit::Interrupted`](crate::Limit::Interrupted). Later work under
    /// this control stops too.
    pub fn cancel(&self) {
        self.is_cancelled.store(true, Ordering::Relaxed);
    }

    /// Whether [`cancel`](Self::cancel) has been called.
    pub fn is_cancelled(&self) -> bool {
        self.is_cancelled.load(Ordering::Relaxed)
    }

    pub(super) fn report(&self, progress: Progress) {
        if let Some(callback) = &self.on_progress {
            callback(progress);
        }
    }
}

// A panic cannot leave a control half changed, so `Options` may cross `catch_unwind`.
impl UnwindSafe for Control {}
impl RefUnwindSafe for Control {}

impl fmt::Debug for Control {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        out.debug_struct("Control")
            .field("is_cancelled", &self.is_cancelled)
            .finish_non_exhaustive()
    }
}
