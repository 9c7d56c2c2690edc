//! The kinds that values have when nothing goes wrong: no `error`, no overflow, nothing unassigned.
//!
//! What comes from outside the function takes its kinds from the whole-program analysis. Within the
//! function they follow the SSA form, which is more exact than a cell for each variable.

use cranelift_entity::SecondaryMap;
use itgl_program::Kinds;
use itgl_runtime::Prim;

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
        for (val, inst) in f.insts.iter().filter(|(_, inst)| inst.op.is_constant()) {
            likely.0[val] = inst.kinds;
        }
        f.blocks[f.entry]
            .params
            .iter()
            .for_each(|&param| likely.0[param] = expected(f, param));
        let mut changed = true;
        while std::mem::take(&mut changed) {
            for &block in &cfg.order {
                let data = &f.blocks[block];
                data.insts
                    .iter()
                    .for_each(|&val| likely.0[val] = likely.result(f, val));
                let params = data
                    .end
                    .targets
                    .first()
                    .map_or(&[][..], |&target| &f.blocks[target].params);
                for (&param, &arg) in params.iter().zip(&data.end.args) {
                    let kinds = likely.0[param] | likely.0[arg];
                    changed |= std::mem::replace(&mut likely.0[param], kinds) != kinds
                        && cfg.is_reentered(data.end.targets[0]);
                }
            }
        }
        likely
    }

    fn result(&self, f: &Function, val: Val) -> Kinds {
        let inst = &f.insts[val];
        match inst.op {
            Op::Prim(prim) if is_arithmetic(prim) => {
                Kinds::of_arithmetic(
                    prim,
                    self.0[inst.args[0]],
                    self.0[inst.args[inst.args.len() - 1]],
                ) - Kinds::ERROR
            }
            Op::Prim(prim) if let Some(kinds) = Kinds::of_result(prim) => kinds - Kinds::ERROR,
            Op::Box | Op::Immediate => Kinds::FLOAT,
            Op::Size(_) => Kinds::INT,
            Op::Boolean => Kinds::BOOL,
            Op::Select => self.0[inst.args[1]] | self.0[inst.args[2]],
            _ => expected(f, val),
        }
    }

    pub fn kinds(&self, val: Val) -> Kinds {
        self.0[val]
    }

    pub fn numeric(&self, val: Val) -> Numeric {
        let kinds = self.0[val];
        match (kinds.may_be(Kinds::INT), kinds.has(Kinds::FLOAT)) {
            _ if kinds.has(Kinds::BIG | Kinds::STRING) => Numeric::Other,
            (true, false) => Numeric::Int,
            (false, true) => Numeric::Float,
            (true, true) => Numeric::Mixed,
            (false, false) => Numeric::Other,
        }
    }
}

fn expected(f: &Function, val: Val) -> Kinds {
    match f.ty(val) {
        Type::Int => Kinds::INT,
        Type::Float => Kinds::FLOAT,
        _ => f.insts[val].kinds - Kinds::ERROR - Kinds::UNDEFINED - Kinds::EMPTY,
    }
}

fn is_arithmetic(prim: Prim) -> bool {
    use Prim::*;
    matches!(
        prim,
        Add | Subtract
            | Multiply
            | Divide
            | Modulo
            | Power
            | Negate
            | Abs
            | Min
            | Max
            | Floor
            | Ceil
            | CeilDivide
    ) || matches!(prim, BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight)
}
