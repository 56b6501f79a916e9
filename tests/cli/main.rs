//! `pdta query`, `check` and `replay` as their users meet them. One binary, so that it links once.

mod ages;
mod check;
mod diagonals;
mod examples;
mod faults;
mod help;
mod language;
mod limits;
mod manual;
mod mistakes;
mod output;
mod programs;
mod query;
mod replay;
mod saved;
mod stacks;
mod suites;
mod support;
mod witnesses;
