//! The reader of programs on raw bytes: no panic and no hang.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pdta::internals::program(bytes));
