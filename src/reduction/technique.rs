//! The names of the reductions, for an outcome to list.

/// A way to search fewer nodes, which a search takes up by itself where it applies.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
#[non_exhaustive]
pub enum Technique {
    /// A search that heads for the target had a turn. See [`guidance`](crate::Options::guidance).
    Guidance,
    /// The model has a symmetry that keeps the question. See [`symmetry`](crate::Options::symmetry).
    Symmetry,
    /// The search that answered gave processes times of their own. See
    /// [`local_time`](crate::Options::local_time).
    LocalTime,
    /// The search that answered kept the contents of some stack in its states. See
    /// [`stack_search`](crate::Options::stack_search).
    WrittenStacks,
}

impl Technique {
    /// Its name in reports and in JSON.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Guidance => "guidance",
            Self::Symmetry => "symmetry",
            Self::LocalTime => "local time",
            Self::WrittenStacks => "written-out stacks",
        }
    }
}
