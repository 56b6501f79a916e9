//! The containers of a search. Each keeps its items in a few large arrays, so it seldom allocates.

mod buckets;
mod indexed_pops;
mod list;
mod map;
mod memo;
mod open_pops;
mod sets;
mod summaries;
mod waiting;

pub(super) use indexed_pops::IndexedPops;
pub(super) use memo::{Memo, StepKey, StepResult};
pub(super) use open_pops::OpenPops;
pub(super) use sets::{Candidate, Covering, Set, Sets};
pub(super) use summaries::{Exit, Summaries, SummaryId};
pub(super) use waiting::WaitingList;
