//! REC specifications.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| itgl_fuzz::source::rec(input));
