//! The quick ways out of a function, for inlining where the whole is too large.
//!
//! Half the calls of a recursion on a tree only find a leaf and return. The *head* of such a function
//! makes its first tests, returns where that is all, and otherwise calls the function.

use cranelift_entity::SecondaryMap;

use crate::analysis::Cfg;
use crate::{Block, BlockData, End, Exit, Function, Op};

const LARGEST_HEAD: usize = 10;

/// `None` if there is no quick way out.
pub fn of(f: &Function) -> Option<Function> {
    let cfg = Cfg::of(f);
    let is_quick = |op: Op| {
        op.is_movable()
            || matches!(op, Op::Symbol | Op::Equal(_))
            || matches!(op, Op::Prim(_)) && !op.has_effect()
    };
    // A block is in the head if it is quick, is reached only through the head, and can lead to a return.
    let (mut reached, mut room): (SecondaryMap<Block, bool>, _) =
        (SecondaryMap::new(), LARGEST_HEAD);
    for &block in &cfg.order {
        let is_inside = cfg.preds[block].iter().all(|&pred| reached[pred])
            && f.blocks[block].insts.iter().all(|&val| is_quick(f.op(val)));
        if let Some(left) = room
            .checked_sub(f.size_of(&[block]))
            .filter(|_| is_inside && !f.blocks[block].cold)
        {
            (reached[block], room) = (true, left);
        }
    }
    let mut kept: SecondaryMap<Block, bool> = SecondaryMap::new();
    for &block in cfg.order.iter().rev().filter(|&&block| reached[block]) {
        let end = &f.blocks[block].end;
        kept[block] = end.exit == Exit::Return || end.targets.iter().any(|&target| kept[target]);
    }
    if !kept[f.entry] {
        return None;
    }
    let mut head = f.clone();
    let call = End::leave(Exit::TailCall(f.id), &f.blocks[f.entry].params);
    let fallback = head.blocks.push(BlockData {
        end: call,
        ..BlockData::default()
    });
    for &block in cfg.order.iter().filter(|&&block| !kept[block]) {
        let params = std::mem::take(&mut head.blocks[block].params);
        head.blocks[block] = BlockData {
            params,
            end: End::jump(fallback, &[]),
            ..BlockData::default()
        };
    }
    Some(head)
}
