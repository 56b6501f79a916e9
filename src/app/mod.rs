//! The programs that are built on the library.

#[cfg(feature = "tables")]
mod bench;
pub(crate) mod cli;
#[cfg(feature = "explorer")]
mod explorer;
mod families;
#[cfg(feature = "fuzzer")]
mod fuzz;
#[cfg(feature = "internals")]
pub mod internals;
mod output;
#[cfg(any(feature = "tables", feature = "fuzzer"))]
mod process;
mod shard;
mod sweep;
