//! λGT programs.

#![no_main]

libfuzzer_sys::fuzz_target!(|input: &[u8]| itgl_fuzz::calculi::graphs(
    input,
    itgl_lgt::Language::LambdaGt
));
