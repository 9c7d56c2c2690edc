//! Where in a cache line a function starts.
//!
//! A short loop that straddles two lines can take twice as long as one that does not. Cranelift
//! aligns no loops, so the whole function is moved instead, by no-ops before it, to the place that is
//! best for its most deeply nested ones.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

use crate::arch::Encoding;

/// The bytes of a line, which is also the alignment that [`shift`] assumes.
pub const LINE: u32 = 64;
/// The function's constants need this alignment, so it moves in such steps.
const STEP: u32 = 16;
const LONGEST_LOOP: u32 = 4 * LINE;
const MOST_LOOPS: usize = 200;

/// How many bytes to put before a function; `None` if it has no short loop.
pub fn shift(code: &CompiledCode, encoding: &Encoding) -> Option<u32> {
    let mut loops: Vec<Range<u32>> = backward_jumps(code, encoding).take(MOST_LOOPS).collect();
    loops.dedup();
    let weighed = loops
        .iter()
        .filter(|span| span.end - span.start <= LONGEST_LOOP)
        .map(|span| {
            let depth = loops
                .iter()
                .filter(|outer| outer.start <= span.start && span.end <= outer.end)
                .count();
            (span, 4f64.powi(depth.min(8) as i32))
        });
    let weighed: Vec<_> = weighed.collect();
    let cost = |shift: u32| {
        let lines =
            |span: &Range<u32>| (span.end - 1 + shift) / LINE - (span.start + shift) / LINE + 1;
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

/// From the target of each jump backwards to its end. They are read from the code, where a block ends in
/// at most a conditional jump and a plain one, because Cranelift's list of edges is wrong when cold
/// blocks have moved.
fn backward_jumps(code: &CompiledCode, encoding: &Encoding) -> impl Iterator<Item = Range<u32>> {
    let bytes = code.buffer.data();
    let ends = code
        .bb_starts
        .iter()
        .map(|&start| start as usize)
        .chain([bytes.len()]);
    ends.flat_map(|end| [end.saturating_sub(encoding.jump_bytes), end])
        .filter_map(move |end| {
            let target = (end as u32).checked_add_signed((encoding.last_jump)(&bytes[..end])?)?;
            (target < end as u32 && code.bb_starts.binary_search(&target).is_ok())
                .then_some(target..end as u32)
        })
}
