//! Terms of Assignment Calculus.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| itgl_fuzz::calculi::ac(input));
