//! Box sinking: a number is boxed only where a term is needed.
//!
//! A use in another block gets a box of its own, just before it, unless that is in a deeper loop.
//! This is a simple case of Knoop, Rüthing and Steffen, "Partial Dead Code Elimination".
//!
//! ```text
//! b1(v0):                                b1(v0):
//!     v1 = floating.multiply v0, 1.5f        v1 = floating.multiply v0, 1.5f
//!     v2 = box v1
//!     branch v4, b2, b3                      branch v4, b2, b3
//! b2: return v2                          b2: v5 = box v1
//!                                            return v5
//! ```
//!
//! It relies on dead-code elimination to remove the first box, which no frame state
//! [needs](super::rematerialisation). It is sound because a box has no identity: two boxes of one
//! number cannot be told apart, even by `equal.node`.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loops};
use crate::ir::Emitter;
use crate::{Block, Function, Op, Val};

/// Always true, as it keeps no record of what it moves.
pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut pass = Sinking {
        depth: Loops::of(&cfg).depth,
        homes: SecondaryMap::new(),
        copies: FxHashMap::default(),
    };
    // In reverse postorder a box is met before its uses.
    for &block in &cfg.order {
        pass.block(&mut Emitter::new(f, block));
    }
    true
}

struct Sinking {
    /// How many loops each block is in.
    depth: SecondaryMap<Block, u32>,
    /// The block of each of the original boxes.
    homes: SecondaryMap<Val, Option<Block>>,
    /// The copies that blocks have made of boxes.
    copies: FxHashMap<(Block, Val), Val>,
}

impl Sinking {
    fn block(&mut self, e: &mut Emitter) {
        let block = e.block;
        for val in std::mem::take(&mut e.f.blocks[block].insts) {
            if let Op::Box | Op::BoxWide = e.f.op(val) {
                self.homes[val] = Some(block);
            }
            for index in 0..e.f.insts[val].args.len() {
                e.f.insts[val].args[index] = self.nearest(e, e.f.insts[val].args[index]);
            }
            e.place(val);
        }
        for index in 0..e.f.blocks[block].end.args.len() {
            e.f.blocks[block].end.args[index] = self.nearest(e, e.f.blocks[block].end.args[index]);
        }
    }

    /// What to use in the current block for a value, which changes only if it is a box.
    fn nearest(&mut self, e: &mut Emitter, used: Val) -> Val {
        let Some(home) = self.homes[used] else {
            return used;
        };
        // In a deeper loop, the box would be made again in each iteration.
        if home == e.block || self.depth[e.block] > self.depth[home] {
            return used;
        }
        let copy = self.copies.entry((e.block, used));
        *copy.or_insert_with(|| {
            let copy = e.f.insts.push(e.f.insts[used].clone());
            e.place(copy)
        })
    }
}
