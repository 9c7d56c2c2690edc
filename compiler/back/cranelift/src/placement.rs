//! Where in a cache line a function starts.
//!
//! A short loop that straddles two lines can take twice as long as one that does not. Cranelift
//! aligns no loops, so the whole function is moved instead, by no-ops before it, to the place that
//! is best for its most deeply nested ones. The no-ops run once for each call.

use std::ops::Range;

use cranelift_codegen::CompiledCode;

use crate::arch::Encoding;

/// The bytes of a line, which is also the alignment that [`shift`] assumes.
pub const LINE: u32 = 64;
/// The function's constants need this alignment, so it moves in such steps.
const STEP: u32 = 16;
/// One line more or less hardly matters to a loop of more bytes than this.
const LONGEST_LOOP: u32 = 4 * LINE;
/// Finding their depths takes quadratic time, so only this many loops are looked at.
const MOST_LOOPS: usize = 200;
/// A loop is taken to run this many times as often as the one around it, down to this depth.
const ITERATIONS: f64 = 4.0;
const DEEPEST: usize = 8;

/// A loop that is short enough to matter.
struct ShortLoop {
    bytes: Range<u32>,
    /// A guess at how often it runs.
    weight: f64,
}

impl ShortLoop {
    /// Its weight, times the lines that it touches for each line that it must.
    fn cost(&self, shift: u32) -> f64 {
        let Range { start, end } = self.bytes;
        let touched = (end - 1 + shift) / LINE - (start + shift) / LINE + 1;
        let fewest = (end - start).div_ceil(LINE);
        self.weight * f64::from(touched) / f64::from(fewest)
    }
}

/// How many bytes to put before a function; `None` if it has no short loop.
pub fn shift(code: &CompiledCode, encoding: &Encoding) -> Option<u32> {
    let loops = short_loops(code, encoding);
    if loops.is_empty() {
        return None;
    }
    let cost = |shift| loops.iter().map(|short| short.cost(shift)).sum::<f64>();
    (0..LINE)
        .step_by(STEP as usize)
        .min_by(|&a, &b| cost(a).total_cmp(&cost(b)))
}

fn short_loops(code: &CompiledCode, encoding: &Encoding) -> Vec<ShortLoop> {
    let mut all = backward_jumps(code, encoding);
    all.truncate(MOST_LOOPS);
    all.dedup();
    let mut short = Vec::new();
    for bytes in &all {
        if bytes.end - bytes.start > LONGEST_LOOP {
            continue;
        }
        let encloses = |outer: &&Range<u32>| outer.start <= bytes.start && bytes.end <= outer.end;
        let depth = all.iter().filter(encloses).count();
        short.push(ShortLoop {
            bytes: bytes.clone(),
            weight: ITERATIONS.powi(depth.min(DEEPEST) as i32),
        });
    }
    short
}

/// From the target of each jump backwards to the end of that jump.
///
/// The jumps are read from the code, because Cranelift's list of edges is wrong when cold blocks
/// have moved.
fn backward_jumps(code: &CompiledCode, encoding: &Encoding) -> Vec<Range<u32>> {
    let bytes = code.buffer.data();
    let mut jumps = Vec::new();
    for &block_end in code.bb_starts.iter().chain(&[bytes.len() as u32]) {
        // A block ends in at most a conditional jump and then a plain one.
        for end in [
            block_end.saturating_sub(encoding.jump_bytes as u32),
            block_end,
        ] {
            // Other bytes can look like a jump, but seldom like one to the start of a block.
            if let Some(distance) = (encoding.last_jump)(&bytes[..end as usize])
                && let Some(target) = end.checked_add_signed(distance)
                && target < end
                && code.bb_starts.binary_search(&target).is_ok()
            {
                jumps.push(target..end);
            }
        }
    }
    jumps
}
