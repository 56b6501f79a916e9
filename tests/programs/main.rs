//! Programs, as `docs/programs.md` defines them.

mod generated;
mod mistakes;
mod procedures;
mod support;
mod svcomp;
mod task_sets;
mod tasks;
mod threads;
