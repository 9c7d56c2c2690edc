//! Unboxing: keeps numbers as such where paths meet, and so around loops.
//!
//! This is representation selection for φ-functions. It is optimistic, in the manner of Wegman and
//! Zadeck's constant propagation: every parameter that is likely a number of one [form](Form) is
//! assumed to be, until one of its arguments is found that cannot be given so. A counter is thus an
//! `Int` because its successor is, and the other way round.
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

use itgl_program::{Interval, Kinds};
use itgl_runtime::unboxed;
use rustc_hash::FxHashMap;

use super::anchor::Anchor;
use crate::analysis::{Cfg, Likely, Numeric};
use crate::ir::{Emitter, Limbs};
use crate::{Block, Function, Half, Op, Type, Val};

/// How a parameter is kept.
#[derive(Clone, Copy, PartialEq)]
enum Form {
    Int,
    Float,
    /// As a [number](Op::AsNumber): a float, or an integer that hides in one.
    Number,
    /// It is the word of an unboxed field, and is kept as the number that this stands for.
    Field,
    /// As two parameters.
    Limbs,
}

/// A parameter that may get a narrower type.
#[derive(Clone, Copy)]
struct Candidate {
    block: Block,
    index: usize,
    param: Val,
    form: Form,
}

struct Unboxing<'a> {
    cfg: &'a Cfg,
    likely: Likely,
    /// The forms of the candidates that are left.
    assumed: FxHashMap<Val, Form>,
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
    for &candidate in &candidates {
        retype(f, candidate);
    }
    for &candidate in &candidates {
        for &pred in &cfg.preds[candidate.block] {
            let arg = f.jump_arg(pred, candidate.index);
            let given = if candidate.form == Form::Limbs {
                // The upper limbs follow all other parameters, in the order of the candidates.
                let limbs = pass.give_limbs(f, pred, arg);
                f.blocks[pred].end.args.push(limbs.high);
                limbs.low
            } else {
                pass.give(f, pred, arg, candidate.form)
            };
            f.blocks[pred].end.args[candidate.index] = given;
        }
    }
    !candidates.is_empty()
}

fn float_guards(f: &Function, cfg: &Cfg) -> FxHashMap<Val, Vec<(Block, Val)>> {
    let mut guards: FxHashMap<Val, Vec<(Block, Val)>> = FxHashMap::default();
    for &block in &cfg.order {
        for &val in &f.blocks[block].insts {
            if let Op::AsFloat | Op::AsNumber = f.op(val) {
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

fn is_field_word(op: Op) -> bool {
    matches!(op, Op::UnboxedFloat | Op::FieldWord | Op::Bits)
}

fn retype(f: &mut Function, candidate: Candidate) {
    let Candidate { block, param, .. } = candidate;
    let (ty, boxing) = match candidate.form {
        // An `Int` has the bits of its term, so its users need not know.
        Form::Int => {
            f.insts[param].ty = Type::Int;
            return;
        }
        Form::Float => (Type::Float, Op::Box),
        Form::Number => (Type::Float, Op::BoxNumber),
        Form::Field => (Type::Float, Op::FieldWord),
        Form::Limbs => (Type::Raw, Op::BoxWide),
    };
    let mut unboxed = vec![f.new_inst(Op::Param, &[], ty)];
    f.blocks[block].params[candidate.index] = unboxed[0];
    if candidate.form == Form::Limbs {
        unboxed.push(f.new_param(block, ty));
    }
    f.redefine(param, boxing, &unboxed);
    f.blocks[block].insts.insert(0, param);
}

impl Unboxing<'_> {
    fn likely_form(&self, val: Val) -> Option<Form> {
        // `UNKNOWN` marks a source with no hint, such as an input, so the other sources decide.
        let kinds = self.likely.kinds(val) - Kinds::UNKNOWN;
        if kinds == Kinds::INT {
            Some(Form::Int)
        } else if kinds == Kinds::FLOAT {
            Some(Form::Float)
        } else if kinds == Kinds::FLOAT | Kinds::SELDOM_INT {
            Some(Form::Number)
        } else if kinds - Kinds::HUGE == Kinds::INT | Kinds::BIG {
            (self.likely.numeric(val) == Numeric::Wide).then_some(Form::Limbs)
        } else {
            None
        }
    }

    fn candidates(&mut self, f: &Function) -> Vec<Candidate> {
        let mut candidates = Vec::new();
        // The entry comes first, and the calling convention fixes the types of its parameters.
        for &block in &self.cfg.order[1..] {
            for (index, &param) in f.blocks[block].params.iter().enumerate() {
                let first = f.jump_arg(self.cfg.preds[block][0], index);
                let is_field =
                    is_field_word(f.op(first)) || self.assumed.get(&first) == Some(&Form::Field);
                let form = match (self.likely_form(param), f.ty(param)) {
                    _ if is_field => Form::Field,
                    (Some(form), Type::Term) => form,
                    // A box of limbs could not stand for it, as the collector would miss that.
                    (Some(form), Type::Word | Type::Node) if form != Form::Limbs => form,
                    _ => continue,
                };
                self.assumed.insert(param, form);
                candidates.push(Candidate {
                    block,
                    index,
                    param,
                    form,
                });
            }
        }
        candidates
    }

    /// Dropping one candidate can refute another that it is passed to, so this repeats.
    fn drop_refuted(&mut self, f: &mut Function, candidates: &mut Vec<Candidate>) {
        loop {
            let before = candidates.len();
            candidates.retain(|candidate| {
                let holds = self.cfg.preds[candidate.block].iter().all(|&pred| {
                    self.can_give(f, pred, f.jump_arg(pred, candidate.index), candidate.form)
                });
                if !holds {
                    self.assumed.remove(&candidate.param);
                }
                holds
            });
            if candidates.len() == before {
                return;
            }
        }
    }

    /// The argument of a block's jump in this form, if that takes no new instruction.
    fn at_hand(&self, f: &mut Function, from: Block, arg: Val, form: Form) -> Option<Val> {
        match (form, f.op(arg)) {
            (Form::Int, _) => (f.ty(arg) == Type::Int).then_some(arg),
            (Form::Field, op) => is_field_word(op).then(|| f.arg(arg, 0)),
            (Form::Limbs, _) => None,
            (Form::Float | Form::Number, Op::Box) | (Form::Number, Op::BoxNumber) => {
                Some(f.arg(arg, 0))
            }
            (Form::Number, Op::Const(value)) if let Some(n) = value.as_int() => {
                Some(f.constant(Op::Float(unboxed::hide(n)?)))
            }
            (Form::Float | Form::Number, Op::Const(value)) => {
                Some(f.constant(Op::Float(value.as_immediate_float()?.to_bits())))
            }
            (Form::Float | Form::Number, _) => {
                // A guard on another path may not have run.
                let serves = |&&(home, guard): &&(Block, Val)| {
                    (form == Form::Number || f.op(guard) == Op::AsFloat)
                        && self.cfg.dominates(home, from)
                };
                let (_, guard) = self.float_guards.get(&arg)?.iter().find(serves)?;
                Some(*guard)
            }
        }
    }

    fn can_give(&self, f: &mut Function, from: Block, arg: Val, form: Form) -> bool {
        // Whether a value that has the other form can be given in this one.
        let serves = |other: Option<Form>| {
            other == Some(form)
                || matches!(
                    (other, form),
                    (Some(Form::Float), Form::Number) | (Some(Form::Int), Form::Limbs)
                )
        };
        if serves(self.assumed.get(&arg).copied()) || self.at_hand(f, from, arg, form).is_some() {
            return true;
        }
        let has_limbs =
            f.ty(arg) == Type::Int || f.op(arg) == Op::BoxWide || wide_literal(f, arg).is_some();
        if form == Form::Limbs && has_limbs {
            return true;
        }
        // A guard that is likely to fail would send the whole loop to the generic version.
        let guard_should_pass = serves(self.likely_form(arg))
            || self.likely.kinds(arg) == Kinds::UNKNOWN
            || (form == Form::Number && self.likely_form(arg) == Some(Form::Int));
        form != Form::Field && guard_should_pass && Anchor::at_end_of(f, from).is_some()
    }

    fn give(&self, f: &mut Function, from: Block, arg: Val, form: Form) -> Val {
        if let Some(unboxed) = self.at_hand(f, from, arg, form) {
            return unboxed;
        }
        let anchor = Anchor::at_end_of(f, from).expect("`can_give` found an anchor");
        let (op, ty) = match form {
            Form::Int => (Op::AsInt, Type::Int),
            Form::Float => (Op::AsFloat, Type::Float),
            Form::Number => (Op::AsNumber, Type::Float),
            Form::Field | Form::Limbs => unreachable!("no one guard gives these"),
        };
        anchor.guard(f, op, &[arg], ty)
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
}
