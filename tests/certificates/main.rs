//! Certificates: those of true answers pass, and no other does.

mod answers;
#[cfg(feature = "cli")]
mod command;
mod dead;
mod files;
mod liveness;
mod obligations;
mod seeded;
mod stacks;
mod support;
mod threads;
