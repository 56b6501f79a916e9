//! Reachability in pushdown timed automata.

mod cli;
mod crosscheck;
mod families;
mod graph;
mod output;
mod shard;
mod table;
mod text;
mod tui;

#[doc(hidden)]
pub use cli::run_command_line;
