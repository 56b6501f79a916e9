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
    /// Some variables, locations or tasks that cannot matter were left out. See
    /// [`slicing`](crate::Options::slicing).
    Slicing,
    /// Some variables were reset where their values cannot matter. See
    /// [`dead_variables`](crate::Options::dead_variables).
    DeadVariables,
    /// Some states were passed and not stored. See
    /// [`path_compression`](crate::Options::path_compression).
    PathCompression,
    /// Some independent steps were taken in one order only. See
    /// [`partial_order`](crate::Options::partial_order).
    PartialOrder,
    /// A random walk found the answer. See [`random_walks`](crate::Options::random_walks).
    RandomWalks,
    /// The matrices held only the clocks that matter in each state. See
    /// [`active_clocks`](crate::Options::active_clocks).
    ActiveClocks,
    /// The search that answered kept the contents of some stack in its states. See
    /// [`stack_search`](crate::Options::stack_search).
    WrittenStacks,
    /// A search that merges zones has ruled out the target. See
    /// [`convex_hull`](crate::Options::convex_hull).
    ConvexHull,
}

impl Technique {
    /// The name of the technique in reports and in JSON.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Guidance => "guidance",
            Self::Symmetry => "symmetry",
            Self::LocalTime => "local time",
            Self::Slicing => "slicing",
            Self::DeadVariables => "dead variables",
            Self::PathCompression => "path compression",
            Self::PartialOrder => "partial order",
            Self::RandomWalks => "random walks",
            Self::ActiveClocks => "active clocks",
            Self::WrittenStacks => "written-out stacks",
            Self::ConvexHull => "convex hull",
        }
    }

    /// Whether a complete search that uses the technique may have met fewer discrete states than the
    /// model has, and cannot count the others.
    pub(crate) fn omits_states(self) -> bool {
        matches!(
            self,
            Self::Slicing | Self::DeadVariables | Self::PathCompression | Self::PartialOrder
        )
    }
}
