//! Register promotion: a child that a loop reads and replaces again and again, such as a global or the
//! end of a queue, is read from a register (Cooper and Lu, "Register Promotion in C Programs").
//!
//! Otherwise each iteration waits for the store before it to reach the load. The stores stay, so the
//! heap is right wherever a guard fails.
//!
//! ```text
//!                                        v4 = load x, 2
//!     jump b1                            jump b1(v4)
//! b1:                                b1(v5):
//!     v1 = load x, 2
//!     v2 = checked.add v1, 1             v2 = checked.add v5, 1
//!     write x, 2, v2                     write x, 2, v2
//!     jump b1                            jump b1(v2)
//! ```
//!
//! It is sound if the node is the same in every iteration, is sure to have that child, and all that
//! the loop writes in the child's region is written through that one name for the node.

use itgl_program::{Element, Kinds};
use rustc_hash::FxHashMap;

use super::anchor::{Anchor, LoopValues};
use crate::analysis::{Cfg, Loop, Loops};
use crate::ir::{Emitter, Equality};
use crate::{Access, Block, Function, Op, Type, Val};

/// The most children that one loop keeps. More would only be spilled.
const MOST_PROMOTED: usize = 4;

/// Each block of a larger loop would get parameters, for little gain.
const LARGEST_LOOP: usize = 64;

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut values = LoopValues::default();
    let mut changed = false;
    // Outer loops first, so that a child is loaded as seldom as it can be.
    for lp in Loops::of(&cfg).all.iter().rev() {
        let Some(anchor) = Anchor::of_loop(f, lp) else {
            continue;
        };
        if lp.blocks.len() > LARGEST_LOOP {
            continue;
        }
        for _ in 0..MOST_PROMOTED {
            values.enter(f, lp);
            let Some(load) = find_load(f, &cfg, lp, &values) else {
                break;
            };
            promote(f, &cfg, lp, &anchor, load);
            f.resolve_all();
            changed = true;
        }
    }
    changed
}

/// A load that every iteration makes, and that can be promoted.
fn find_load(f: &Function, cfg: &Cfg, lp: &Loop, values: &LoopValues) -> Option<Val> {
    for &block in &lp.blocks {
        if !lp.always_passes(cfg, block) {
            continue;
        }
        for &val in &f.blocks[block].insts {
            if let Op::Load(access) = f.op(val)
                && values.is_invariant(f.arg(val, 0))
                && is_plain_field(f, val, access)
                && is_only_written_here(f, lp, val, access)
            {
                return Some(val);
            }
        }
    }
    None
}

/// Whether a load is of a tagged child that every such node has.
fn is_plain_field(f: &Function, load: Val, access: Access) -> bool {
    let is_present = |index| (1..=access.least_arity.into()).contains(&index);
    // A float would have to stay boxed all the way round the loop.
    access.element == Element::Value
        && !access.kinds.may_be(Kinds::FLOAT)
        && f.ty(f.arg(load, 0)) == Type::Node
        && f.as_int(f.arg(load, 1)).is_some_and(is_present)
}

/// Whether the loop replaces the child of a load, and nothing else in it could.
fn is_only_written_here(f: &Function, lp: &Loop, load: Val, access: Access) -> bool {
    let mut is_written = false;
    for val in lp.insts(f) {
        if f.op(val)
            .writes()
            .is_some_and(|region| region.overlaps(access.region))
        {
            if !matches!(f.op(val), Op::Write(_)) || !has_same_place(f, val, load) {
                return false;
            }
            is_written = true;
        }
    }
    is_written
}

fn has_same_place(f: &Function, a: Val, b: Val) -> bool {
    f.insts[a].args[..2] == f.insts[b].args[..2]
}

fn promote(f: &mut Function, cfg: &Cfg, lp: &Loop, anchor: &Anchor, load: Val) {
    let ty = f.ty(load);
    let first = anchor.emit(f, |e| {
        let copy = e.f.insts.push(e.f.insts[load].clone());
        e.place(copy)
    });
    // What the child is at the end of each block. A block with one predecessor comes after it.
    let mut at_end: FxHashMap<Block, Val> = FxHashMap::from_iter([(anchor.block, first)]);
    let mut meetings = Vec::new();
    for &block in &lp.blocks {
        let mut child = if let [only] = cfg.preds[block][..] {
            at_end[&only]
        } else {
            meetings.push(block);
            let param = f.new_param(block, ty);
            f.copy_facts(first, param, Equality::Everywhere);
            param
        };
        let insts = std::mem::take(&mut f.blocks[block].insts);
        let mut e = Emitter::new(f, block);
        for val in insts {
            let op = e.f.op(val);
            let is_here =
                matches!(op, Op::Load(_) | Op::Write(_)) && has_same_place(e.f, val, first);
            if is_here && matches!(op, Op::Load(_)) && ty.fits(e.f.ty(val)) {
                e.f.replace(val, child, Equality::Here);
                continue;
            }
            e.place(val);
            if is_here && matches!(op, Op::Write(_)) {
                child = e.f.arg(val, 2);
                // The load's type comes from the whole-program analysis, and holds of this too.
                if !e.f.ty(child).fits(ty) {
                    child = e.emit(Op::Cast, &[child], ty);
                }
            }
        }
        at_end.insert(block, child);
    }
    for block in meetings {
        for &pred in &cfg.preds[block] {
            f.blocks[pred].end.args.push(at_end[&pred]);
        }
    }
}
