//! Store-to-load forwarding across iterations: a child that one iteration stores and the next one
//! loads is handed over in a register.
//!
//! In `for j = 1 to n do { x[j + 1] ← x[j] * 3 }` each iteration would wait for the store before
//! it. The value becomes a parameter of the loop instead, and only the first is loaded. This is
//! LLVM's loop load elimination, and the case of distance 1 in Callahan, Carr and Kennedy,
//! "Improving Register Allocation for Subscripted Variables".
//!
//! ```text
//!                                        v6 = field x, 1
//!     jump b1(1)                         jump b1(1, v6)
//! b1(v1):                            b1(v1, v7):
//!     v2 = int.add v1, 1                 v2 = int.add v1, 1
//!     v3 = load x, v1
//!     v4 = checked.multiply v3, 3        v4 = checked.multiply v7, 3
//!     write x, v2, v4                    write x, v2, v4
//!     jump b1(v2)                        jump b1(v2, v4)
//! ```
//!
//! It is sound if the store is the loop's only write, every iteration makes it, and the load comes
//! before it and reads the place that it wrote one step earlier. It relies on
//! [predication](super::loop_predication) to have checked the first index before the loop.

use super::anchor::Anchor;
use crate::analysis::{Cfg, Loop, Loops};
use crate::ir::Equality;
use crate::{Access, Block, Function, IntOp, Op, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut changed = false;
    for lp in &Loops::of(&cfg).all {
        if lp.innermost
            && let Some(anchor) = Anchor::of_loop(f, lp)
            && let Some(dependence) = find_dependence(f, &cfg, lp)
        {
            forward(f, lp, &anchor, dependence);
            changed = true;
        }
    }
    f.resolve_all();
    changed
}

/// A load that reads what the previous iteration's store wrote.
struct Dependence {
    load: Val,
    store: Val,
    access: Access,
    /// The index of the counter among the header's parameters.
    counter_index: usize,
    /// The load's index is the counter plus this.
    load_offset: i64,
}

fn find_dependence(f: &Function, cfg: &Cfg, lp: &Loop) -> Option<Dependence> {
    let [latch] = lp.latches[..] else {
        return None;
    };
    // Any other write might be to the same child, through another name for the node.
    let (block, store) = only_write(f, lp)?;
    let Op::Write(access) = f.op(store) else {
        return None;
    };
    // After an iteration that skipped the store, there would be nothing to hand over.
    if !lp.always_passes(cfg, block) {
        return None;
    }
    // The node must be the same in both iterations.
    let node = f.arg(store, 0);
    let params = &f.blocks[lp.header].params;
    if params.contains(&node) || lp.insts(f).any(|val| val == node) {
        return None;
    }
    // The index must be a counter plus a literal, and the counter must move by a literal step.
    let (counter, store_offset) = predicated_index(f, store)?;
    let counter_index = params.iter().position(|&param| param == counter)?;
    let (stepped, step) = f.base_and_offset(f.jump_arg(latch, counter_index));
    if stepped != counter || step == 0 {
        return None;
    }
    let load_offset = store_offset - step;
    let reads_previous_store = |&val: &Val| {
        f.op(val) == Op::Load(access)
            && f.arg(val, 0) == node
            && predicated_index(f, val) == Some((counter, load_offset))
    };
    let mut before_store = lp.insts(f).take_while(|&val| val != store);
    let load = before_store.find(reads_previous_store)?;
    // The load's users rely on its type.
    if !f.ty(f.arg(store, 2)).fits(f.ty(load)) {
        return None;
    }
    Some(Dependence {
        load,
        store,
        access,
        counter_index,
        load_offset: load_offset.try_into().ok()?,
    })
}

/// The instruction that can replace children, with its block, if the loop has exactly one.
fn only_write(f: &Function, lp: &Loop) -> Option<(Block, Val)> {
    let mut only = None;
    for &block in &lp.blocks {
        for &val in &f.blocks[block].insts {
            if f.op(val).writes().is_none() {
                continue;
            }
            if only.is_some() {
                return None;
            }
            only = Some((block, val));
        }
    }
    only
}

/// The index of a load or a store as a base and an offset, if both its bounds are known to hold.
fn predicated_index(f: &Function, access: Val) -> Option<(Val, i128)> {
    let index = f.arg(access, 1);
    let Op::InBounds {
        low: false,
        high: false,
    } = f.op(index)
    else {
        return None;
    };
    Some(f.base_and_offset(f.arg(index, 0)))
}

fn forward(f: &mut Function, lp: &Loop, anchor: &Anchor, dependence: Dependence) {
    let Dependence {
        load,
        store,
        access,
        counter_index,
        load_offset,
    } = dependence;
    let start = f.jump_arg(anchor.block, counter_index);
    let offset = f.int(load_offset);
    let first = anchor.emit(f, |e| {
        let mut first = e.f.insts[load].clone();
        first.args[1] = e.int_op(IntOp::Add, start, offset);
        // Its index is not the result of a guard. Unlike a load, a `field` is never moved, so it
        // stays after the checks that it relies on.
        first.op = Op::Field(access);
        let first = e.f.insts.push(first);
        e.place(first)
    });
    let param = f.new_param(lp.header, f.ty(load));
    let stored = f.arg(store, 2);
    f.blocks[anchor.block].end.args.push(first);
    f.blocks[lp.latches[0]].end.args.push(stored);
    f.replace(load, param, Equality::Here);
}
