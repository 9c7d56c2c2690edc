//! Putting guards before a loop.
//!
//! A guard needs a frame state, and only speculation can make one. So speculation ends the
//! preheader of every loop with an [`Op::Anchor`], whose state says "run the generic loop from its
//! start". A guard that is put there borrows that state. It may check more than the loop would
//! have: if it fails, nothing of the loop has happened yet, and the only cost is that generic code
//! runs.

use cranelift_entity::SecondaryMap;

use crate::analysis::Loop;
use crate::ir::Emitter;
use crate::{Block, FrameState, Function, Op, Type, Val};

/// The anchor at the end of a block.
pub struct Anchor {
    pub block: Block,
    pub state: FrameState,
}

impl Anchor {
    pub fn at_end_of(f: &Function, block: Block) -> Option<Anchor> {
        let last = &f.insts[*f.blocks[block].insts.last()?];
        if last.op != Op::Anchor {
            return None;
        }
        let state = last.state.as_deref()?.clone();
        Some(Anchor { block, state })
    }

    /// A loop has none if too many values were live before it, or it has several entries.
    pub fn of_loop(f: &Function, lp: &Loop) -> Option<Anchor> {
        Anchor::at_end_of(f, lp.preheader()?)
    }

    /// Emits instructions just before the anchor.
    pub fn emit<T>(&self, f: &mut Function, emit: impl FnOnce(&mut Emitter) -> T) -> T {
        let anchor = f.blocks[self.block].insts.pop();
        let result = emit(&mut Emitter::new(f, self.block));
        f.blocks[self.block].insts.extend(anchor);
        result
    }

    /// Emits a guard just before the anchor, with the anchor's state.
    pub fn guard(&self, f: &mut Function, op: Op, args: &[Val], ty: Type) -> Val {
        self.emit(f, |e| e.guard(op, args, ty, &self.state))
    }

    /// Likewise, a guard that `a < b`.
    pub fn require_less(&self, f: &mut Function, a: Val, b: Val) {
        let holds = self.emit(f, |e| e.test(Op::Less, &[a, b]));
        self.guard(f, Op::Check, &[holds], Type::Unit);
    }
}

/// Removes the anchors, which keep the values of their states alive.
pub fn remove_all(f: &mut Function) {
    for block in f.blocks.values_mut() {
        block.insts.retain(|&val| f.insts[val].op != Op::Anchor);
    }
}

/// The values that are defined inside one loop. One of these serves all the loops of a function, as
/// it marks values with the loop's header and so never has to be cleared.
#[derive(Default)]
pub struct LoopValues {
    header: Option<Block>,
    marks: SecondaryMap<Val, Option<Block>>,
}

impl LoopValues {
    /// Makes this the set of another loop.
    pub fn enter(&mut self, f: &Function, lp: &Loop) {
        self.header = Some(lp.header);
        for &block in &lp.blocks {
            for val in f.blocks[block].definitions() {
                self.marks[val] = self.header;
            }
        }
    }

    /// Whether a value is defined outside the loop, and so is the same in every iteration.
    pub fn is_invariant(&self, val: Val) -> bool {
        self.marks[val] != self.header
    }

    /// Records that a value has been moved out of the loop.
    pub fn remove(&mut self, val: Val) {
        self.marks[val] = None;
    }
}
