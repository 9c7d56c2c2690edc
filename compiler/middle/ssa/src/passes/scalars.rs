//! Keeps in registers a node that is made on several ways and only taken apart where they meet.
//!
//! The parameter that held the node becomes one parameter for each child. A node that is made on one
//! way needs no such help: its reads fold, and then nothing uses it.

use rustc_hash::FxHashMap;

use crate::analysis::Cfg;
use crate::{Function, Op, Type, Val};

const WIDEST: usize = 8;

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut candidates: FxHashMap<Val, (Op, usize)> = FxHashMap::default();
    for &block in cfg
        .order
        .iter()
        .filter(|&&block| cfg.preds[block].len() > 1)
    {
        for (index, &param) in f.blocks[block]
            .params
            .iter()
            .enumerate()
            .filter(|(_, param)| f.ty(**param) == Type::Node)
        {
            let shape = |&pred| {
                let inst = &f.insts[f.blocks[pred].end.args[index]];
                (inst.op, inst.args.len())
            };
            let first = shape(&cfg.preds[block][0]);
            if matches!(first, (Op::New(_), ..=WIDEST))
                && cfg.preds[block].iter().all(|pred| shape(pred) == first)
            {
                candidates.insert(param, first);
            }
        }
    }
    if candidates.is_empty() {
        return false;
    }
    for data in cfg.order.iter().map(|&block| &f.blocks[block]) {
        let keeps_node = |&&val: &&Val| !takes_apart(f, val);
        let whole = data
            .insts
            .iter()
            .filter(keeps_node)
            .flat_map(|&val| f.insts[val].uses());
        whole
            .chain(data.end.args.iter().copied())
            .for_each(|val| _ = candidates.remove(&val));
    }
    // Each becomes a new node after the meeting, whose reads `number` folds.
    for &block in &cfg.order {
        for index in (0..f.blocks[block].params.len()).rev() {
            let param = f.blocks[block].params[index];
            let Some(&(op, arity)) = candidates.get(&param) else {
                continue;
            };
            f.blocks[block].params.remove(index);
            f.insts[param].args = (0..arity).map(|_| f.new_param(block, Type::Term)).collect();
            f.insts[param].op = op;
            f.blocks[block].insts.insert(0, param);
            for &pred in &cfg.preds[block] {
                let node = f.blocks[pred].end.args.remove(index);
                f.blocks[pred]
                    .end
                    .args
                    .extend_from_slice(&f.insts[node].args);
            }
        }
    }
    !candidates.is_empty()
}

/// Whether an instruction only reads something of its first operand that never changes.
fn takes_apart(f: &Function, val: Val) -> bool {
    match f.op(val) {
        Op::Arg(access) | Op::Field(access) => !access.mutable && f.as_int(f.arg(val, 1)).is_some(),
        op => matches!(op, Op::Symbol | Op::Arity | Op::Size(_) | Op::Is(_)),
    }
}
