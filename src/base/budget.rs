//! One budget of time, memory and interruption, which every phase is handed.

use std::cell::{Cell, OnceCell};
use std::time::{Duration, Instant};

use super::control::{Control, Progress};
use super::memory;
use super::options::Options;

/// What can stop a search.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
#[non_exhaustive]
pub enum Limit {
    /// The time ran out.
    Timeout,
    /// The process holds too much memory.
    Memory,
    /// There are too many nodes.
    Nodes,
    /// The user asked for the stop.
    Interrupted,
    /// A bound of some zone outgrew 64 bits.
    Overflow,
    /// A reference engine keeps ages, or a second stack, up to some height, and a run goes higher.
    Height,
    /// A `sup` or `inf` has followed its clock as far as it can: to 10^13, or in a model that lowers
    /// clocks, far past the constants. Or the term of a `bounds` may have ever more intervals.
    Growth,
    /// Two stacks keep growing, and nothing else does. No method decides every such model.
    Stacks,
    /// The model has stopwatches, so its zones may hold states that no run reaches, and no real run
    /// was found that confirms what they show.
    Approximation,
}

impl Limit {
    /// The name of the limit in JSON.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Timeout => "timeout",
            Self::Memory => "memory",
            Self::Nodes => "nodes",
            Self::Interrupted => "interrupted",
            Self::Overflow => "overflow",
            Self::Height => "height",
            Self::Growth => "growth",
            Self::Stacks => "stacks",
            Self::Approximation => "approximation",
        }
    }

    /// A phrase that says what happened, to follow a subject such as "the search".
    pub(crate) fn effect(self) -> &'static str {
        match self {
            Self::Timeout => "reached its time limit",
            Self::Memory => "reached its memory limit",
            Self::Nodes => "reached its node limit",
            Self::Interrupted => "was interrupted",
            Self::Overflow => "met a zone whose bounds do not fit in 64 bits",
            Self::Height => "reached the reference's limit on the height of a stack",
            Self::Growth => "cannot follow the term any further",
            Self::Stacks => "cannot follow more than one unbounded stack",
            Self::Approximation => "over-approximates stopwatches, and has confirmed no real run",
        }
    }
}

/// Reading the memory in use takes a system call.
const MEASURE_INTERVAL: Duration = Duration::from_millis(2);
/// The address space that the work may take between two measurements.
const ADDRESS_SPACE_MARGIN: u64 = 4 << 20;
/// A process that holds less than this is within the default limit. Asking the system for that limit
/// reads a dozen files, which would be a large part of the time for a small model.
const LEAST_DEFAULT_LIMIT: u64 = 16 << 20;

/// The limits on some work. Its time counts from the creation of the budget.
#[derive(Clone)]
pub(crate) struct Budget<'a> {
    started: Instant,
    timeout: Option<Duration>,
    /// Without a limit from the user, the system is asked for one when it is first needed.
    max_memory: OnceCell<u64>,
    control: Control,
    listener: Option<&'a dyn Fn(Progress) -> bool>,
    progress: Cell<Progress>,
    effort: Cell<u64>,
    /// How many more times the limits may be checked. Each check stands for [`Self::EFFORT`].
    checks_left: Cell<u64>,
    next_measure: Cell<Duration>,
}

impl<'a> Budget<'a> {
    /// The effort between two checks: about a hundred microseconds' worth.
    pub(crate) const EFFORT: u64 = 20_000;

    /// The time and the memory that `options` allow.
    pub(crate) fn new(options: &Options) -> Self {
        let first_measure =
            if options.max_memory.is_some() { Duration::ZERO } else { MEASURE_INTERVAL };
        Self {
            started: Instant::now(),
            timeout: options.timeout,
            max_memory: options.max_memory.map_or(OnceCell::new(), OnceCell::from),
            control: options.control.clone(),
            listener: None,
            progress: Cell::default(),
            effort: Cell::new(0),
            checks_left: Cell::new(u64::MAX),
            next_measure: Cell::new(first_measure),
        }
    }

    /// Any time, and most of the memory that is available.
    pub(crate) fn unlimited() -> Self {
        Self::new(&Options::default())
    }

    /// `listener` is called every few milliseconds, and says whether the work may go on.
    pub(crate) fn with_listener(self, listener: &'a dyn Fn(Progress) -> bool) -> Self {
        Self { listener: Some(listener), ..self }
    }

    /// The same limits and listener, for at most `time` from now.
    pub(crate) fn for_at_most(&self, time: Duration) -> Self {
        let end = self.started.elapsed() + time;
        Self { timeout: Some(self.timeout.map_or(end, |own| own.min(end))), ..self.clone() }
    }

    /// The same limits and listener, which also run out of time after about this `effort`. Unlike a time
    /// limit, that ends the work at the same point in every run.
    pub(crate) fn for_effort(&self, effort: u64) -> Self {
        Self { effort: Cell::new(0), checks_left: Cell::new(effort / Self::EFFORT), ..self.clone() }
    }

    /// The same time and interruption, with no listener and no limit on the memory.
    pub(crate) fn only_time(&self) -> Budget<'static> {
        let Self { started, timeout, control, .. } = self.clone();
        Budget { started, timeout, control, max_memory: u64::MAX.into(), ..Budget::unlimited() }
    }

    pub(crate) fn elapsed(&self) -> Duration {
        self.started.elapsed()
    }

    pub(crate) fn is_out_of_time(&self) -> bool {
        self.timeout.is_some_and(|timeout| self.started.elapsed() >= timeout)
    }

    /// Sets what the listener is told next.
    pub(crate) fn report(&self, progress: Progress) {
        self.progress.set(progress);
    }

    /// Counts `effort`, in units of a few nanoseconds, and now and then checks the limits.
    #[inline(always)]
    pub(crate) fn spend(&self, effort: u64) -> Result<(), Limit> {
        self.effort.set(self.effort.get().saturating_add(effort));
        if self.effort.get() < Self::EFFORT { Ok(()) } else { self.check() }
    }

    /// Fails if a limit has been reached. Reading the time is slow, so inner loops use `spend`.
    #[cold]
    pub(crate) fn check(&self) -> Result<(), Limit> {
        self.effort.set(0);
        let elapsed = self.started.elapsed();
        let checks_left = self.checks_left.replace(self.checks_left.get().saturating_sub(1));
        if checks_left == 0 || self.timeout.is_some_and(|timeout| elapsed >= timeout) {
            return Err(Limit::Timeout);
        }
        if self.control.is_cancelled() {
            return Err(Limit::Interrupted);
        }
        if elapsed < self.next_measure.get() {
            return Ok(());
        }
        self.control.report(self.progress.get());
        if self.listener.is_some_and(|listener| !listener(self.progress.get())) {
            return Err(Limit::Interrupted);
        }
        self.reserve(0)?;
        self.next_measure.set(elapsed + MEASURE_INTERVAL);
        Ok(())
    }

    /// Fails if the process cannot take `bytes` more. A step that allocates much at once, and that
    /// cannot be interrupted, asks before it starts.
    pub(crate) fn reserve(&self, bytes: usize) -> Result<(), Limit> {
        let Some(used) = memory_stats::memory_stats() else { return Ok(()) };
        let held = (used.physical_mem + bytes) as u64;
        let default_limit = || memory::default_limit(used.physical_mem as u64);
        let has_limit = self.max_memory.get().is_some() || held > LEAST_DEFAULT_LIMIT;
        let is_over_limit = has_limit && held > *self.max_memory.get_or_init(default_limit);
        // An array that doubles asks for as much again as the process holds. The mapped code and
        // the threads' stacks count towards the cap, but they do not double.
        let needed =
            (used.virtual_mem + bytes + used.physical_mem * 3 / 2) as u64 + ADDRESS_SPACE_MARGIN;
        if is_over_limit || needed > memory::address_space_limit() {
            Err(Limit::Memory)
        } else {
            Ok(())
        }
    }
}
