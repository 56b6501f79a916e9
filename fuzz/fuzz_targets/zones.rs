//! The zone operations against their plain definitions.
#![no_main]

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| pdta::internals::zones(bytes));
