//! Jump threading: a jump that already knows the answer to the test that it leads to gets its own
//! copy of the test (Mueller and Whalley, "Avoiding Conditional Branches by Code Replication").
//!
//! After inlining, `if less(a, b) then …` thus branches straight from each of the callee's results.
//! Below, `on` is some constant.
//!
//! ```text
//! b1: jump b3(on)                    b1: jump b6(on)
//! b2: jump b3(v0)                    b6(v3):
//! b3(v1):                                v4 = same v3, on
//!     v2 = same v1, on                   branch v4, b4, b5
//!     branch v2, b4, b5              b2: jump b3(v0)
//!                                    b3(v1): … as before …
//! ```
//!
//! This pass only copies, which is always sound. It relies on dead-code elimination to put the
//! argument in the place of the copy's parameter, and on value numbering to fold the test.

use crate::analysis::Cfg;
use crate::ir::{Copies, repair};
use crate::{Block, Exit, Function, Op, Type, Val};

const LARGEST_COPY: usize = 6;

/// What a copy costs besides its block: the blocks on the edges that leave it.
const COST_OF_EDGES: usize = 2;

/// How many instructions threading may copy in one clean-up, so that code grows only linearly.
pub fn budget(f: &Function) -> usize {
    200 + f.insts.len() / 2
}

pub fn run(f: &mut Function, budget: &mut usize) -> bool {
    let cfg = Cfg::of(f);
    let mut pairs = Vec::new();
    let mut changed = false;
    for &block in &cfg.order {
        // Threading through a loop's header would give the loop a second entry.
        if cfg.preds[block].len() < 2 || cfg.is_reentered(block) {
            continue;
        }
        let Some(tested) = tested_param(f, block) else {
            continue;
        };
        let cost = f.size_of(&[block]) + COST_OF_EDGES;
        for &pred in &cfg.preds[block] {
            // `cfg` is from before this run's copies, so the jump is checked to be still there.
            let still_jumps_here = f.blocks[pred].end.targets[0] == block;
            if still_jumps_here && cost <= *budget && decides_tests(f, f.jump_arg(pred, tested)) {
                *budget -= cost;
                pairs.extend(Copies::for_jump(f, pred, &[block]).pairs());
                changed = true;
            }
        }
    }
    if changed {
        repair(f, pairs);
    }
    changed
}

/// The index of the parameter that a small block does little but test.
fn tested_param(f: &Function, block: Block) -> Option<usize> {
    let data = &f.blocks[block];
    if !matches!(data.end.exit, Exit::Branch | Exit::Switch(_)) {
        return None;
    }
    let is_cheap =
        |&val: &Val| f.op(val).is_movable() || matches!(f.op(val), Op::Symbol | Op::Field(_));
    if data.insts.len() > LARGEST_COPY || !data.insts.iter().all(is_cheap) {
        return None;
    }
    // Look through the tests that folding can decide from their operand.
    let tested = data.end.args[0];
    let mut subject = match f.op(tested) {
        Op::Same if f.op(f.arg(tested, 1)).is_constant() => f.arg(tested, 0),
        Op::Is(_) | Op::Not => f.arg(tested, 0),
        _ => tested,
    };
    if f.op(subject) == Op::Symbol {
        subject = f.arg(subject, 0);
    }
    data.params.iter().position(|&param| param == subject)
}

/// Whether a test of this value's word, tag or symbol is likely to fold.
fn decides_tests(f: &Function, arg: Val) -> bool {
    // A condition that goes straight to its branch can stay in the processor's flags.
    let is_condition = f.ty(arg) == Type::Bool;
    is_condition
        || f.op(arg).is_constant()
        || matches!(f.op(arg), Op::Boolean | Op::New(_) | Op::Top)
}
