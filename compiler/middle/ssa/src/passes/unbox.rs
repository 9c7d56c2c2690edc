//! Keeps integers and floats as such across the meeting of ways, and so around loops.
//!
//! A parameter that is likely a number of one kind is assumed to be, until one of its arguments is
//! found not to be. An argument from before a loop need not be known: a guard there checks it once.

use itgl_program::Kinds;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Likely};
use crate::ir::Emitter;
use crate::{Block, FrameState, Function, Op, Type, Val};

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut pass = Unboxing {
        likely: Likely::of(f, &cfg),
        wanted: FxHashMap::default(),
        unboxed: FxHashMap::default(),
        cfg,
    };
    let mut params = Vec::new();
    for &block in &pass.cfg.order {
        for (index, &param) in f.blocks[block]
            .params
            .iter()
            .enumerate()
            .filter(|_| block != f.entry)
        {
            if let Some(ty) = pass.likely_type(param).filter(|&ty| ty != f.ty(param)) {
                pass.wanted.insert(param, ty);
                params.push((block, index, param));
            }
        }
        for &val in f.blocks[block]
            .insts
            .iter()
            .filter(|&&val| f.op(val) == Op::AsFloat)
        {
            pass.unboxed
                .entry(f.arg(val, 0))
                .or_default()
                .push((block, val));
        }
    }
    let mut count = usize::MAX;
    while std::mem::replace(&mut count, params.len()) != params.len() {
        params.retain(|&(block, index, param)| {
            let ty = pass.wanted[&param];
            let holds = pass.cfg.preds[block]
                .iter()
                .all(|&pred| pass.can_give(f, pred, f.blocks[pred].end.args[index], ty));
            holds || pass.wanted.remove(&param).is_none()
        });
    }
    for &(block, index, param) in &params {
        if pass.wanted[&param] == Type::Float {
            let float = f.new_inst(Op::Param, &[], Type::Float);
            f.blocks[block].params[index] = float;
            (f.insts[param].op, f.insts[param].args) = (Op::Box, [float][..].into());
            f.blocks[block].insts.insert(0, param);
        } else {
            f.insts[param].ty = Type::Int;
        }
    }
    for &(block, index, param) in &params {
        for &pred in &pass.cfg.preds[block] {
            f.blocks[pred].end.args[index] =
                pass.give(f, pred, f.blocks[pred].end.args[index], pass.wanted[&param]);
        }
    }
    !params.is_empty()
}

struct Unboxing {
    cfg: Cfg,
    likely: Likely,
    wanted: FxHashMap<Val, Type>,
    /// The guards that already give a term as a `Float`.
    unboxed: FxHashMap<Val, Vec<(Block, Val)>>,
}

/// The state of the anchor at the end of a block.
pub(super) fn anchor(f: &Function, block: Block) -> Option<FrameState> {
    let inst = &f.insts[*f.blocks[block].insts.last()?];
    inst.state
        .as_deref()
        .filter(|_| inst.op == Op::Anchor)
        .cloned()
}

/// Emits instructions at the end of a block, before its anchor.
pub(super) fn before_anchor<T>(
    f: &mut Function,
    block: Block,
    emit: impl FnOnce(&mut Emitter) -> T,
) -> T {
    let anchor = f.blocks[block].insts.pop();
    let result = emit(&mut Emitter::new(f, block));
    f.blocks[block].insts.extend(anchor);
    result
}

impl Unboxing {
    fn likely_type(&self, val: Val) -> Option<Type> {
        match self.likely.kinds(val) - Kinds::UNKNOWN {
            Kinds::INT => Some(Type::Int),
            Kinds::FLOAT => Some(Type::Float),
            _ => None,
        }
    }

    fn as_float(&self, f: &mut Function, from: Block, arg: Val) -> Option<Val> {
        match f.op(arg) {
            Op::Box => Some(f.arg(arg, 0)),
            Op::Const(value) => value
                .as_immediate_float()
                .map(|x| f.constant(Op::Float(x.to_bits()))),
            _ => self
                .unboxed
                .get(&arg)?
                .iter()
                .find(|guard| self.cfg.dominates(guard.0, from))
                .map(|guard| guard.1),
        }
    }

    fn can_give(&self, f: &mut Function, from: Block, arg: Val, ty: Type) -> bool {
        let could_be =
            self.likely_type(arg) == Some(ty) || self.likely.kinds(arg) == Kinds::UNKNOWN;
        f.ty(arg) == ty
            || self.wanted.get(&arg) == Some(&ty)
            || ty == Type::Float && self.as_float(f, from, arg).is_some()
            || could_be && anchor(f, from).is_some()
    }

    fn give(&self, f: &mut Function, from: Block, arg: Val, ty: Type) -> Val {
        let at_hand = if ty == Type::Float {
            self.as_float(f, from, arg)
        } else {
            (f.ty(arg) == ty).then_some(arg)
        };
        at_hand.unwrap_or_else(|| {
            let state = anchor(f, from).expect("`can_give` found an anchor");
            before_anchor(f, from, |e| {
                e.guard(
                    if ty == Type::Float {
                        Op::AsFloat
                    } else {
                        Op::AsInt
                    },
                    &[arg],
                    ty,
                    &state,
                )
            })
        })
    }
}
