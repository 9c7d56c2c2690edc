//! Peels off a loop's first turn when a variable changes kind in it.
//!
//! In `s ← 0; for … do { s ← s + x[i] }` over floats, `s` is an integer only once. After peeling it is
//! a float in every turn of what is left, and so can stay in a register.

use super::duplicate;
use crate::Function;
use crate::analysis::{Likely, Loops, Numeric};
use crate::ir::repair;

const LARGEST_LOOP: usize = 120;

pub fn run(f: &mut Function) -> bool {
    let (cfg, loops) = Loops::with_preheaders(f);
    let (likely, mut chosen) = (Likely::of(f, &cfg), Vec::new());
    for each in loops
        .all
        .iter()
        .filter(|each| each.innermost && f.size_of(&each.blocks) <= LARGEST_LOOP)
    {
        let given = |block, index: usize| likely.numeric(f.blocks[block].end.args[index]);
        let settles = |index| {
            given(each.entries[0], index) != Numeric::Float
                && each
                    .latches
                    .iter()
                    .all(|&latch| given(latch, index) == Numeric::Float)
        };
        chosen.extend(
            (0..f.blocks[each.header].params.len())
                .any(settles)
                .then_some(each),
        );
    }
    // Later loops first, so that no preheader is copied as an edge before it has been redirected.
    let pairs: Vec<_> = chosen
        .iter()
        .flat_map(|each| duplicate::for_jump(f, each.entries[0], &each.blocks).values)
        .collect();
    if !chosen.is_empty() {
        repair(f, pairs);
    }
    !chosen.is_empty()
}
