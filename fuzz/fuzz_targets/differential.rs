//! The engine against the references, on the model that the bytes spell out.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pdta::internals::differential(bytes));
