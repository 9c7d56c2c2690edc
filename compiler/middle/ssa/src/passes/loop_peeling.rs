//! Loop peeling: a loop's first iteration gets code of its own, if a variable changes kind in it.
//!
//! In `s ← 0; while … do { s ← s + 0.5 }`, `s` is an integer only once. After peeling it is a float
//! in every iteration of what is left, and so can stay in a register. Tracing compilers peel for
//! the same reason (Ardö, Bolz and Fijałkowski, "Loop-Aware Optimizations in PyPy's Tracing JIT").
//!
//! ```text
//!     jump b1(0)                         jump b3(0)
//!                                    b3(v3):
//!                                        v4 = prim.add v3, 0.5
//!                                        jump b1(v4)
//! b1(v1):                            b1(v1):
//!     v2 = prim.add v1, 0.5              v2 = prim.add v1, 0.5
//!     jump b1(v2)                        jump b1(v2)
//! ```
//!
//! It relies on [likely kinds](Likely) only to choose the loops. Any loop may be peeled: every path
//! runs the same operations as before, and SSA repair merges the two versions at the exits.

use crate::Function;
use crate::analysis::{Likely, Loop, Loops, Numeric};
use crate::ir::{Copies, repair};

const LARGEST_LOOP: usize = 120;

pub fn run(f: &mut Function) -> bool {
    let (cfg, loops) = Loops::with_preheaders(f);
    let likely = Likely::of(f, &cfg);
    // All are chosen before any is copied, since the analyses know nothing of the copies.
    let chosen: Vec<&Loop> = loops
        .all
        .iter()
        .filter(|lp| is_worth_peeling(f, &likely, lp))
        .collect();
    if chosen.is_empty() {
        return false;
    }
    // Later loops come first in the list. That matters, because one loop's preheader may be the
    // exit of an earlier one, and must have been redirected before it is copied with that.
    let mut pairs = Vec::new();
    for lp in chosen {
        pairs.extend(Copies::for_jump(f, lp.entries[0], &lp.blocks).pairs());
    }
    repair(f, pairs);
    true
}

fn is_worth_peeling(f: &Function, likely: &Likely, lp: &Loop) -> bool {
    // Peeling each loop of a nest would double the innermost one at every level.
    if !lp.innermost || f.size_of(&lp.blocks) > LARGEST_LOOP {
        return false;
    }
    let becomes_float = |index| {
        let gives_float = |&from| likely.numeric(f.jump_arg(from, index)) == Numeric::Float;
        !gives_float(&lp.entries[0]) && lp.latches.iter().all(gives_float)
    };
    (0..f.blocks[lp.header].params.len()).any(becomes_float)
}
