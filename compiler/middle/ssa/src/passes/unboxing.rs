//! Unboxing: keeps integers and floats as such where paths meet, and so around loops.
//!
//! This is representation selection for φ-functions. It is optimistic, in the manner of Wegman and
//! Zadeck's constant propagation: every parameter that is likely a number of one kind is assumed to
//! be, until one of its arguments is found that cannot be given so. A counter is thus an `Int`
//! because its successor is, and the other way round.
//!
//! ```text
//!                                        v3 = as_float v0
//!     anchor                             anchor
//!     jump b1(v0)                        jump b1(v3)
//! b1(v1: term):                      b1(v4: float):
//!     …                                  v1 = box v4
//!     v2 = box v5                        …
//!     jump b1(v2)                        jump b1(v5)
//! ```
//!
//! It is sound because in the end every argument has the new type: by its own definition, or by a
//! guard at the loop's [anchor](super::anchor), which checks it once. The users of a float still
//! see a term. The pass relies on folding to cancel that box against their `as_float`.

use itgl_program::Kinds;
use rustc_hash::FxHashMap;

use super::anchor::Anchor;
use crate::analysis::{Cfg, Likely};
use crate::{Block, Function, Op, Type, Val};

/// A parameter that may get a narrower type.
struct Candidate {
    block: Block,
    index: usize,
    param: Val,
    ty: Type,
}

struct Unboxing<'a> {
    cfg: &'a Cfg,
    likely: Likely,
    /// The types of the candidates that are left.
    assumed: FxHashMap<Val, Type>,
    /// For a term, the guards that already give it as a `Float`, each with its block.
    float_guards: FxHashMap<Val, Vec<(Block, Val)>>,
}

pub fn run(f: &mut Function) -> bool {
    let cfg = Cfg::of(f);
    let mut pass = Unboxing {
        cfg: &cfg,
        likely: Likely::of(f, &cfg),
        assumed: FxHashMap::default(),
        float_guards: float_guards(f, &cfg),
    };
    let mut candidates = pass.candidates(f);
    pass.drop_refuted(f, &mut candidates);
    // All parameters change before any argument, as an argument may itself be a candidate.
    for candidate in &candidates {
        retype(f, candidate);
    }
    for &Candidate {
        block, index, ty, ..
    } in &candidates
    {
        for &pred in &cfg.preds[block] {
            f.blocks[pred].end.args[index] = pass.give(f, pred, f.jump_arg(pred, index), ty);
        }
    }
    !candidates.is_empty()
}

fn float_guards(f: &Function, cfg: &Cfg) -> FxHashMap<Val, Vec<(Block, Val)>> {
    let mut guards: FxHashMap<Val, Vec<(Block, Val)>> = FxHashMap::default();
    for &block in &cfg.order {
        for &val in &f.blocks[block].insts {
            if f.op(val) == Op::AsFloat {
                guards.entry(f.arg(val, 0)).or_default().push((block, val));
            }
        }
    }
    guards
}

fn retype(
    f: &mut Function,
    &Candidate {
        block,
        index,
        param,
        ty,
    }: &Candidate,
) {
    // An `Int` has the bits of its term, so its users need not know.
    if ty == Type::Int {
        f.insts[param].ty = Type::Int;
        return;
    }
    let float = f.new_inst(Op::Param, &[], Type::Float);
    f.blocks[block].params[index] = float;
    f.redefine(param, Op::Box, &[float]);
    f.blocks[block].insts.insert(0, param);
}

impl Unboxing<'_> {
    fn likely_type(&self, val: Val) -> Option<Type> {
        // `UNKNOWN` marks a source with no hint, such as an input, so the other sources decide.
        match self.likely.kinds(val) - Kinds::UNKNOWN {
            Kinds::INT => Some(Type::Int),
            Kinds::FLOAT => Some(Type::Float),
            _ => None,
        }
    }

    fn candidates(&mut self, f: &Function) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        // The entry comes first, and the calling convention fixes the types of its parameters.
        for &block in &self.cfg.order[1..] {
            for (index, &param) in f.blocks[block].params.iter().enumerate() {
                if let Some(ty) = self.likely_type(param)
                    && ty != f.ty(param)
                {
                    self.assumed.insert(param, ty);
                    candidates.push(Candidate {
                        block,
                        index,
                        param,
                        ty,
                    });
                }
            }
        }
        candidates
    }

    /// Dropping one candidate can refute another that it is passed to, so this repeats.
    fn drop_refuted(&mut self, f: &mut Function, candidates: &mut Vec<Candidate>) {
        loop {
            let before = candidates.len();
            candidates.retain(
                |&Candidate {
                     block,
                     index,
                     param,
                     ty,
                 }| {
                    let mut preds = self.cfg.preds[block].iter();
                    let holds =
                        preds.all(|&pred| self.can_give(f, pred, f.jump_arg(pred, index), ty));
                    if !holds {
                        self.assumed.remove(&param);
                    }
                    holds
                },
            );
            if candidates.len() == before {
                return;
            }
        }
    }

    /// The argument of a block's jump with this type, if that takes no new instruction.
    fn at_hand(&self, f: &mut Function, from: Block, arg: Val, ty: Type) -> Option<Val> {
        if f.ty(arg) == ty {
            return Some(arg);
        }
        if ty != Type::Float {
            return None;
        }
        match f.op(arg) {
            Op::Box => Some(f.arg(arg, 0)),
            Op::Const(value) => Some(f.constant(Op::Float(value.as_immediate_float()?.to_bits()))),
            _ => {
                // A guard on another path may not have run.
                let mut guards = self.float_guards.get(&arg)?.iter();
                let (_, guard) = guards.find(|&&(home, _)| self.cfg.dominates(home, from))?;
                Some(*guard)
            }
        }
    }

    fn can_give(&self, f: &mut Function, from: Block, arg: Val, ty: Type) -> bool {
        if self.assumed.get(&arg) == Some(&ty) || self.at_hand(f, from, arg, ty).is_some() {
            return true;
        }
        // A guard that is likely to fail would send the whole loop to the generic version.
        let guard_should_pass =
            self.likely_type(arg) == Some(ty) || self.likely.kinds(arg) == Kinds::UNKNOWN;
        guard_should_pass && Anchor::at_end_of(f, from).is_some()
    }

    fn give(&self, f: &mut Function, from: Block, arg: Val, ty: Type) -> Val {
        if let Some(unboxed) = self.at_hand(f, from, arg, ty) {
            return unboxed;
        }
        let anchor = Anchor::at_end_of(f, from).expect("`can_give` found an anchor");
        let op = if ty == Type::Float {
            Op::AsFloat
        } else {
            Op::AsInt
        };
        anchor.guard(f, op, &[arg], ty)
    }
}
