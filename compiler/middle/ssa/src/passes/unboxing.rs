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
//! see a term. The pass relies on folding to cancel that box against their `as_float`. A wide integer
//! is treated as a float is, but takes two parameters, one for each limb.

use itgl_program::{Interval, Kinds};
use rustc_hash::FxHashMap;

use super::anchor::Anchor;
use crate::analysis::{Cfg, Likely, Numeric};
use crate::ir::{Emitter, Limbs};
use crate::{Block, Function, Half, Op, Type, Val};

/// A parameter that may get a narrower type.
struct Candidate {
    block: Block,
    index: usize,
    param: Val,
    /// `Raw` stands for two limbs.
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
            let arg = f.jump_arg(pred, index);
            if ty == Type::Raw {
                // The upper limbs follow all other parameters, in the order of the candidates.
                let limbs = pass.give_limbs(f, pred, arg);
                f.blocks[pred].end.args[index] = limbs.low;
                f.blocks[pred].end.args.push(limbs.high);
            } else {
                f.blocks[pred].end.args[index] = pass.give(f, pred, arg, ty);
            }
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

fn wide_literal(f: &Function, val: Val) -> Option<i128> {
    if !f.op(val).is_constant() {
        return None;
    }
    f.insts[val].range.meet(Interval::WIDE).single()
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
    let unboxed = f.new_inst(Op::Param, &[], ty);
    f.blocks[block].params[index] = unboxed;
    if ty == Type::Float {
        f.redefine(param, Op::Box, &[unboxed]);
    } else {
        let high = f.new_param(block, Type::Raw);
        f.redefine(param, Op::BoxWide, &[unboxed, high]);
    }
    f.blocks[block].insts.insert(0, param);
}

impl Unboxing<'_> {
    fn likely_type(&self, val: Val) -> Option<Type> {
        // `UNKNOWN` marks a source with no hint, such as an input, so the other sources decide.
        match self.likely.kinds(val) - Kinds::UNKNOWN {
            Kinds::INT => Some(Type::Int),
            Kinds::FLOAT => Some(Type::Float),
            kinds if kinds - Kinds::HUGE == Kinds::INT | Kinds::BIG => {
                (self.likely.numeric(val) == Numeric::Wide).then_some(Type::Raw)
            }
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
                    && f.ty(param).fits(Type::Term)
                    && (ty != Type::Raw || f.ty(param) == Type::Term)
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
        let assumed = self.assumed.get(&arg).copied();
        if assumed == Some(ty) || self.at_hand(f, from, arg, ty).is_some() {
            return true;
        }
        if ty == Type::Raw {
            let is_int = assumed == Some(Type::Int) || f.ty(arg) == Type::Int;
            let is_literal = wide_literal(f, arg).is_some();
            let guard_should_pass =
                matches!(self.likely.numeric(arg), Numeric::Int | Numeric::Wide);
            return is_int
                || is_literal
                || f.op(arg) == Op::BoxWide
                || (guard_should_pass && Anchor::at_end_of(f, from).is_some());
        }
        // A guard that is likely to fail would send the whole loop to the generic version.
        let guard_should_pass =
            self.likely_type(arg) == Some(ty) || self.likely.kinds(arg) == Kinds::UNKNOWN;
        guard_should_pass && Anchor::at_end_of(f, from).is_some()
    }

    fn give_limbs(&self, f: &mut Function, from: Block, arg: Val) -> Limbs {
        if f.op(arg) == Op::BoxWide {
            return Limbs {
                low: f.arg(arg, 0),
                high: f.arg(arg, 1),
            };
        }
        if let Some(n) = wide_literal(f, arg) {
            return Emitter::new(f, from).constant_limbs(n);
        }
        // An upper limb that is zero on every path needs no parameter.
        let is_one_limb = self.likely.range(arg).is_within(Interval::UNSIGNED_64);
        let anchor = Anchor::at_end_of(f, from);
        let emit = |e: &mut Emitter| {
            if e.f.ty(arg) == Type::Int {
                let low = e.emit(Op::Untag, &[arg], Type::Raw);
                return e.sign_extended(low);
            }
            let state = &anchor.as_ref().expect("`can_give` found an anchor").state;
            let low = e.guard(Op::AsWide(Half::Low), &[arg], Type::Raw, state);
            if is_one_limb {
                return e.zero_extended(low);
            }
            let high = e.guard(Op::AsWide(Half::High), &[arg], Type::Raw, state);
            Limbs { low, high }
        };
        let mut limbs = match &anchor {
            Some(anchor) => anchor.emit(f, emit),
            None => emit(&mut Emitter::new(f, from)),
        };
        if is_one_limb {
            limbs.high = f.raw(0);
        }
        limbs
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
