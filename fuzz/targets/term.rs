//! Data terms.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| itgl_fuzz::data::round_trip(
    input,
    itgl_runtime::text::read
));
