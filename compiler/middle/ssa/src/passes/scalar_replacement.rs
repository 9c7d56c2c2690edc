//! Scalar replacement: a node that is made on several paths, and only taken apart where they meet,
//! is kept in registers. It is the case of merging virtual objects in Stadler, Würthinger and
//! Mössenböck, "Partial Escape Analysis and Scalar Replacement for Java".
//!
//! ```text
//! b1: v2 = new.pair v0, v1           b1: jump b3(v0, v1)
//!     jump b3(v2)                    b2: jump b3(v1, v0)
//! b2: v3 = new.pair v1, v0           b3(v6, v7):
//!     jump b3(v3)                        v4 = new.pair v6, v7
//! b3(v4):                                v5 = arg v4, 1
//!     v5 = arg v4, 1
//! ```
//!
//! The parameter that held the node becomes one parameter for each child, and the node is made
//! after the meeting. The pass relies on folding to answer the reads from the operands of that
//! `new`, and on dead-code elimination to remove the nodes. A node that is made on one path needs
//! only those two.
//!
//! The node after the meeting has another identity than those before it. That cannot show, because
//! nothing is read of it but its shape and children that no replacement in the program can reach.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::Cfg;
use crate::{Block, Function, Op, Type, Val, Vals};

const MOST_CHILDREN: usize = 8;

/// The operation that makes a node, and its number of children.
type Shape = (Op, usize);

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut candidates: FxHashMap<Val, Shape> = FxHashMap::default();
    for &block in &cfg.order {
        if cfg.preds[block].len() < 2 {
            continue;
        }
        for (index, &param) in f.blocks[block].params.iter().enumerate() {
            if f.ty(param) == Type::Node
                && let Some(shape) = common_shape(f, &cfg.preds[block], index)
            {
                candidates.insert(param, shape);
            }
        }
    }
    if candidates.is_empty() {
        return false;
    }
    remove_escaping(f, &cfg, &mut candidates);
    for &block in &cfg.order {
        // Backwards, so that removing a parameter does not move those that are still to come.
        for index in (0..f.blocks[block].params.len()).rev() {
            if let Some(&shape) = candidates.get(&f.blocks[block].params[index]) {
                split_param(f, &cfg, block, index, shape);
            }
        }
    }
    !candidates.is_empty()
}

/// The shape of the new nodes that all these blocks pass to a parameter, if they have one shape.
fn common_shape(f: &Function, preds: &[Block], index: usize) -> Option<Shape> {
    let shape = |&pred: &Block| {
        let inst = &f.insts[f.jump_arg(pred, index)];
        (inst.op, inst.args.len())
    };
    let first = shape(&preds[0]);
    let is_small_node = matches!(first, (Op::New(_), ..=MOST_CHILDREN));
    if is_small_node && preds.iter().all(|pred| shape(pred) == first) {
        Some(first)
    } else {
        None
    }
}

/// Rules out the nodes that something uses whole: stores, or passes on.
fn remove_escaping(f: &Function, cfg: &Cfg, candidates: &mut FxHashMap<Val, Shape>) {
    let mut whole_uses: SecondaryMap<Val, u32> = SecondaryMap::new();
    let mut is_in_state: SecondaryMap<Val, bool> = SecondaryMap::new();
    let mut homes: SecondaryMap<Val, Option<Block>> = SecondaryMap::new();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        for &val in &data.insts {
            homes[val] = Some(block);
            let inst = &f.insts[val];
            if !only_takes_apart(f, val) {
                for &used in &inst.args {
                    whole_uses[used] += 1;
                }
            }
            for &used in inst.state.iter().flat_map(|state| &state.values) {
                is_in_state[used] = true;
            }
        }
        for &arg in &data.end.args {
            whole_uses[arg] += 1;
        }
    }
    for &block in &cfg.order {
        for (index, &param) in f.blocks[block].params.iter().enumerate() {
            // The generic version may do anything with a node of a frame state. So nothing but the
            // parameter may be left to hold the node that it was given.
            let is_given_up = |&pred: &Block| {
                let node = f.jump_arg(pred, index);
                whole_uses[node] == 1 && homes[node].is_some_and(|home| !cfg.dominates(home, block))
            };
            if candidates.contains_key(&param)
                && (whole_uses[param] > 0
                    || (is_in_state[param] && !cfg.preds[block].iter().all(is_given_up)))
            {
                candidates.remove(&param);
            }
        }
    }
}

/// Whether an instruction only reads something of its first operand that never changes.
fn only_takes_apart(f: &Function, val: Val) -> bool {
    match f.op(val) {
        Op::Arg(access) | Op::Field(access) | Op::Load(access) => {
            !access.mutable && f.as_int(f.arg(val, 1)).is_some()
        }
        Op::Symbol | Op::Arity | Op::Size(_) | Op::Is(_) => true,
        // Taking any other use for an escape is safe.
        _ => false,
    }
}

fn split_param(f: &mut Function, cfg: &Cfg, block: Block, index: usize, (op, arity): Shape) {
    let param = f.blocks[block].params.remove(index);
    let children: Vals = (0..arity).map(|_| f.new_param(block, Type::Term)).collect();
    f.redefine(param, op, &children);
    f.blocks[block].insts.insert(0, param);
    for &pred in &cfg.preds[block] {
        let args = &mut f.blocks[pred].end.args;
        let node = args.remove(index);
        args.extend_from_slice(&f.insts[node].args);
    }
}
