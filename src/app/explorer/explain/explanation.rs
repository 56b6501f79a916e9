//! The forms that an explanation takes: words, and a picture of zones.

use crate::base::Zone;

/// What an explanation means for the user's run or search.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Tone {
    Plain,
    Heading,
    Minor,
    New,
    Known,
    Blocked,
}

/// The outcome of a step or an edge, in words.
pub(crate) struct Explanation {
    /// A few words that fit in a row. `full` explains the same in sentences.
    pub(crate) brief: String,
    pub(crate) full: String,
    pub(crate) tone: Tone,
}

impl Explanation {
    pub(crate) fn new(tone: Tone, brief: impl Into<String>, full: impl Into<String>) -> Self {
        Self { brief: brief.into(), full: full.into(), tone }
    }
}

/// A zone and its name, perhaps with a second one laid over it.
pub(crate) struct Picture<'a> {
    pub(crate) first: (String, Zone),
    pub(crate) second: Option<(String, Zone)>,
    /// `L` and `U` by clock.
    pub(crate) bounds: (&'a [i64], &'a [i64]),
    /// Two clocks on which the two zones differ. The number 0 stands for no clock.
    pub(crate) telling: [usize; 2],
}

/// The most bytes that the text of a state or a zone may take in a row.
pub(crate) const ROW: usize = 160;
