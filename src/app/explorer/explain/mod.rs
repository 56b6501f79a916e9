//! Explanations of a model, a search or a run. Nothing here depends on the terminal.

pub(super) mod blocked_edges;
pub(super) mod cancel;
mod closest;
pub(super) mod completion;
pub(super) mod edge_code;
pub(super) mod explanation;
pub(super) mod find;
pub(super) mod indexed_model;
pub(super) mod outline;
pub(super) mod reply;
pub(super) mod schedule;
pub(super) mod search_step;
pub(super) mod simulation;
pub(super) mod source_view;
pub(super) mod stored_query;
pub(super) mod timed_run;
pub(super) mod timeline;
pub(super) mod timeline_svg;
pub(super) mod variables;
pub(super) mod visibility;
