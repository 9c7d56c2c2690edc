//! Box sinking: a number is boxed only where a term is needed.
//!
//! A use in another block gets a box of its own, just before it, unless that is in a deeper loop.
//! This is a simple case of Knoop, Rüthing and Steffen, "Partial Dead Code Elimination". An
//! [anonymous](crate::Inst::is_anonymous) node that is used after a loop is likewise made there.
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

fn is_anonymous_node(f: &Function, val: Val) -> bool {
    matches!(f.op(val), Op::New(_)) && f.insts[val].is_anonymous
}

impl Sinking {
    fn block(&mut self, e: &mut Emitter) {
        let block = e.block;
        for val in std::mem::take(&mut e.f.blocks[block].insts) {
            if e.f.op(val).is_box() || is_anonymous_node(e.f, val) {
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
        // A node is dearer, and several blocks may use it. It only leaves loops.
        if is_anonymous_node(e.f, used) && self.depth[e.block] == self.depth[home] {
            return used;
        }
        if let Some(&copy) = self.copies.get(&(e.block, used)) {
            return copy;
        }
        let mut inst = e.f.insts[used].clone();
        for child in &mut inst.args {
            if e.f.op(*child).is_box() {
                *child = self.nearest(e, *child);
            }
        }
        let copy = e.f.insts.push(inst);
        self.copies.insert((e.block, used), copy);
        e.place(copy)
    }
}
