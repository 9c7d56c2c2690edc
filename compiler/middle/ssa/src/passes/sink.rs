//! A float is boxed only where a term is needed: a guard hands it over as it is, and any other use
//! that is not in a deeper loop gets a box of its own, just before it.

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loops};
use crate::ir::Emitter;
use crate::{Block, Function, Op, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let depth = Loops::of(&cfg).depth;
    let mut homes: SecondaryMap<Val, Option<Block>> = SecondaryMap::new();
    for &block in &cfg.order {
        let (insts, mut here) = (
            std::mem::take(&mut f.blocks[block].insts),
            FxHashMap::default(),
        );
        insts
            .iter()
            .filter(|&&val| f.op(val) == Op::Box)
            .for_each(|&val| homes[val] = Some(block));
        let mut e = Emitter::new(f, block);
        let mut near = |e: &mut Emitter, used: Val| match homes[used] {
            Some(home) if home != block && depth[home] >= depth[block] => *here
                .entry(used)
                .or_insert_with(|| e.emit(Op::Box, &[e.f.arg(used, 0)], e.f.ty(used))),
            _ => used,
        };
        for val in insts {
            let mut inst = e.f.insts[val].clone();
            inst.args
                .iter_mut()
                .for_each(|arg| *arg = near(&mut e, *arg));
            let kept = inst.state.iter_mut().flat_map(|state| &mut state.values);
            kept.filter(|value| e.f.op(**value) == Op::Box)
                .for_each(|value| *value = e.f.arg(*value, 0));
            e.f.insts[val] = inst;
            e.place(val);
        }
        let args = e.f.blocks[block].end.args.clone();
        e.f.blocks[block].end.args = args.into_iter().map(|arg| near(&mut e, arg)).collect();
    }
    true
}
