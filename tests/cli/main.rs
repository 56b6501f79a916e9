//! `pdta check` and `pdta replay` as their users meet them. One binary, so that it links once.

mod examples;
mod support;
