//! All that the explorer remembers, and its work in the background.

pub(super) mod action;
pub(super) mod background;
pub(super) mod comparison;
pub(super) mod dialog;
pub(super) mod explorer;
pub(super) mod graph_view;
pub(super) mod labels;
pub(super) mod position;
pub(super) mod queries;
pub(super) mod ranking;
pub(super) mod run_view;
pub(super) mod session;
pub(super) mod simulator;
pub(super) mod watcher;
pub(super) mod zone_view;
