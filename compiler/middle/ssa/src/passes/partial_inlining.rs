//! Partial inlining: the quick exits of a function, for inlining where the whole is too large.
//!
//! Half the calls of a recursion on a tree only find a leaf and return. The *head* of such a
//! function makes its first tests, returns where that is all, and otherwise calls the function.
//! [Inlining](super::inlining) then treats the head as the callee. GCC and LLVM split the rest off
//! as a new function; here the rest is the whole function, which makes its first tests again.
//!
//! ```text
//! b0(v0):                            b0(v0):
//!     v1 = same v0, nil                  v1 = same v0, nil
//!     branch v1, b1, b2                  branch v1, b1, b2
//! b1: return 0                       b1: return 0
//! b2: … much work …                  b2: tail_call.f v0
//! ```
//!
//! That is sound because nothing in a head has an effect, so doing it twice cannot show.

use cranelift_entity::SecondaryMap;

use crate::analysis::Cfg;
use crate::{Block, BlockData, End, Exit, Function, Op};

const LARGEST_HEAD: usize = 10;

/// `None` if the function has no quick exit.
pub fn head_of(f: &Function) -> Option<Function> {
    let cfg = Cfg::of(f);
    let is_quick = quickly_reached(f, &cfg);
    // A quick block that leads to no quick return would only be work done twice.
    let mut is_kept: SecondaryMap<Block, bool> = SecondaryMap::new();
    for &block in cfg.order.iter().rev() {
        let end = &f.blocks[block].end;
        let can_return =
            end.exit == Exit::Return || end.targets.iter().any(|&target| is_kept[target]);
        is_kept[block] = is_quick[block] && can_return;
    }
    if !is_kept[f.entry] {
        return None;
    }
    let mut head = f.clone();
    let whole_call = head.new_block();
    head.blocks[whole_call].end = End::leave(Exit::TailCall(f.id), &f.blocks[f.entry].params);
    for &block in &cfg.order {
        if !is_kept[block] {
            // It keeps its parameters, as jumps from the head still pass them.
            head.blocks[block] = BlockData {
                params: f.blocks[block].params.clone(),
                end: End::jump(whole_call, &[]),
                ..BlockData::default()
            };
        }
    }
    Some(head)
}

/// The blocks that are cheap, and are reached only through such blocks, as far as there is room.
fn quickly_reached(f: &Function, cfg: &Cfg) -> SecondaryMap<Block, bool> {
    let mut is_quick: SecondaryMap<Block, bool> = SecondaryMap::new();
    let mut room = LARGEST_HEAD;
    for &block in &cfg.order {
        let data = &f.blocks[block];
        let size = f.size_of(&[block]);
        // This also rules out loops, since a latch is looked at only after its header.
        let follows_quick_blocks = cfg.preds[block].iter().all(|&pred| is_quick[pred]);
        let is_repeatable = data.insts.iter().all(|&val| is_cheap_to_repeat(f.op(val)));
        if follows_quick_blocks && is_repeatable && !data.cold && size <= room {
            is_quick[block] = true;
            room -= size;
        }
    }
    is_quick
}

fn is_cheap_to_repeat(op: Op) -> bool {
    match op {
        Op::Symbol | Op::Equal(_) | Op::EqualRecords(_) => true,
        Op::Prim(_) => !op.has_effect(),
        // Saying no only makes the head smaller.
        _ => op.is_movable(),
    }
}
