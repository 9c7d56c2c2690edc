//! The kinds that values have when nothing goes wrong: no `error`, no overflow, nothing unassigned.
//!
//! What comes from outside the function takes its kinds from the whole-program analysis. Within the
//! function they follow the SSA form, which is more exact than a cell for each variable.
//!
//! These are guesses, which choose the guards to emit. A wrong one costs time, and never an answer.

use cranelift_entity::SecondaryMap;
use itgl_program::Kinds;
use itgl_runtime::{Gives, Prim, Takes};

use super::Cfg;
use crate::{Function, Op, Type, Val};

/// What arithmetic should expect of an operand.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub(crate) enum Numeric {
    /// An integer that fits a word. With no hint at all this is the guess.
    Int,
    Float,
    /// Either of those.
    Mixed,
    /// A big integer, a string, or no number.
    Other,
}

pub(crate) struct Likely(SecondaryMap<Val, Kinds>);

impl Likely {
    pub fn of(f: &Function, cfg: &Cfg) -> Likely {
        let mut likely = Likely(SecondaryMap::with_capacity(f.insts.len()));
        for (val, inst) in f.insts.iter() {
            if inst.op.is_constant() {
                likely.0[val] = inst.kinds;
            }
        }
        for &param in &f.blocks[f.entry].params {
            likely.0[param] = expected(f, param);
        }
        // Other parameters start with no kind and only gain kinds, so this ends.
        while likely.propagate(f, cfg) {}
        likely
    }

    /// One sweep over the blocks. True if a loop's parameter gained a kind, which needs another.
    fn propagate(&mut self, f: &Function, cfg: &Cfg) -> bool {
        let mut grew = false;
        for &block in &cfg.order {
            let data = &f.blocks[block];
            for &val in &data.insts {
                self.0[val] = self.result(f, val);
            }
            let Some(&target) = data.end.targets.first() else {
                continue;
            };
            for (&param, &arg) in f.blocks[target].params.iter().zip(&data.end.args) {
                let kinds = self.0[param] | self.0[arg];
                grew |= kinds != self.0[param] && cfg.is_reentered(target);
                self.0[param] = kinds;
            }
        }
        grew
    }

    fn result(&self, f: &Function, val: Val) -> Kinds {
        let inst = &f.insts[val];
        let operand = |index: usize| self.0[inst.args[index]];
        match inst.op {
            Op::Prim(prim) if is_arithmetic(prim) => {
                let last = inst.args.len() - 1;
                Kinds::of_arithmetic(prim, operand(0), operand(last)) - Kinds::ERROR
            }
            Op::Prim(prim) if let Some(kinds) = Kinds::of_result(prim) => kinds - Kinds::ERROR,
            Op::Box | Op::Immediate => Kinds::FLOAT,
            Op::Size(_) => Kinds::INT,
            Op::Boolean => Kinds::BOOL,
            Op::Select => operand(1) | operand(2),
            // For the others there is nothing to add to the whole-program analysis.
            _ => expected(f, val),
        }
    }

    /// Whether nothing suggests that a value has another kind than these.
    pub fn is_at_most(&self, val: Val, kinds: Kinds) -> bool {
        self.0[val] - Kinds::UNKNOWN - kinds == Kinds::NONE
    }

    pub fn kinds(&self, val: Val) -> Kinds {
        self.0[val]
    }

    pub fn numeric(&self, val: Val) -> Numeric {
        let kinds = self.0[val];
        if kinds.has(Kinds::BIG | Kinds::STRING) {
            return Numeric::Other;
        }
        match (kinds.may_be(Kinds::INT), kinds.has(Kinds::FLOAT)) {
            (true, false) => Numeric::Int,
            (false, true) => Numeric::Float,
            (true, true) => Numeric::Mixed,
            (false, false) => Numeric::Other,
        }
    }
}

/// What the type and the whole-program analysis say, without the kinds that mean trouble.
fn expected(f: &Function, val: Val) -> Kinds {
    match f.ty(val) {
        Type::Int => Kinds::INT,
        Type::Float => Kinds::FLOAT,
        _ => f.insts[val].kinds - Kinds::ERROR - Kinds::UNDEFINED - Kinds::EMPTY,
    }
}

/// Whether a primitive takes numbers, and gives a number whose kind depends on theirs.
fn is_arithmetic(prim: Prim) -> bool {
    let is_number = |takes: &Takes| matches!(takes, Takes::Number | Takes::Integer);
    let follows_operands = matches!(
        prim.gives(),
        Gives::Number | Gives::Integer | Gives::EitherOperand
    );
    follows_operands && prim.takes().iter().all(is_number)
}
