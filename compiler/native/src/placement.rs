//! Where in a cache line a function starts.
//!
//! A short loop that straddles two lines can take twice as long as one that does not. Cranelift
//! aligns no loops, so the whole function is moved instead, by no-ops before it, to the place that is
//! best for its most deeply nested ones.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

/// The bytes of a line, which is also the alignment that [`shift`] assumes.
pub const LINE: u32 = 64;
/// The function's constants need this alignment, so it moves in such steps.
const STEP: u32 = 16;
const LONGEST_LOOP: u32 = 4 * LINE;
const MOST_LOOPS: usize = 200;

/// How many bytes to put before a function; `None` if it has no short loop.
pub fn shift(code: &CompiledCode) -> Option<u32> {
    let end_of = |start: u32| {
        *code.bb_starts.get(code.bb_starts.partition_point(|&other| other <= start)).unwrap_or(&start)
    };
    let backwards = code.bb_edges.iter().filter(|(from, to)| to <= from).map(|&(from, to)| to..end_of(from));
    let loops: Vec<Range<u32>> = backwards.filter(|span| !span.is_empty()).take(MOST_LOOPS).collect();
    let weighed = loops.iter().filter(|span| span.end - span.start <= LONGEST_LOOP).map(|span| {
        let depth = loops.iter().filter(|outer| outer.start <= span.start && span.end <= outer.end).count();
        (span, 4f64.powi(depth.min(8) as i32))
    });
    let weighed: Vec<_> = weighed.collect();
    let cost = |shift: u32| {
        let lines = |span: &Range<u32>| (span.end - 1 + shift) / LINE - (span.start + shift) / LINE + 1;
        weighed
            .iter()
            .map(|(span, weight)| {
                weight * f64::from(lines(span)) / f64::from((span.end - span.start).div_ceil(LINE))
            })
            .sum::<f64>()
    };
    (0..LINE)
        .step_by(STEP as usize)
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
        .filter(|_| !weighed.is_empty())
}
