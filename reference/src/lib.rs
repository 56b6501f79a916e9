//! Slow, plain reference checkers for pushdown timed automata.
#![forbid(unsafe_code)]
