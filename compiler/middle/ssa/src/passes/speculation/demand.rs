//! Finds the arithmetic that is reduced before anything else sees it: by a mask, a modulus or a long
//! shift.
//!
//! Such a result may overflow a word though all the program's variables are small, as the product
//! does in `h * 31 mod m`. So it is worked out in [limbs](super::wide), and has no guard against
//! overflow. This is a choice about speed alone.

use cranelift_entity::SecondaryMap;
use itgl_program::Kinds;
use itgl_runtime::Prim;

use crate::analysis::{Cfg, Likely};
use crate::{Function, Op, Val};

/// A shift by this many places, or a division as large, is there to take a product's upper part.
const LONG_SHIFT: u32 = 24;

/// What the users of an integer need of it, from the least to the most.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Demand {
    /// Only its low bits.
    #[default]
    LowBits,
    /// All its bits, in registers.
    AllBits,
    /// A term.
    Term,
}

pub(super) type Demands = SecondaryMap<Val, Demand>;

pub(super) fn of(f: &Function, cfg: &Cfg, likely: &Likely) -> Demands {
    let mut demands = Demands::new();
    // Backwards, so that all uses of a value are met before it is.
    for &block in cfg.order.iter().rev() {
        let data = &f.blocks[block];
        for &arg in &data.end.args {
            demands[arg] = Demand::Term;
        }
        for &user in data.insts.iter().rev() {
            for (position, &operand) in f.insts[user].args.iter().enumerate() {
                let demand = on_operand(f, likely, user, demands[user], position);
                demands[operand] = demands[operand].max(demand);
            }
        }
    }
    demands
}

/// `own` is the demand on the user's own value.
fn on_operand(f: &Function, likely: &Likely, user: Val, own: Demand, position: usize) -> Demand {
    use Prim::*;
    let Op::Prim(prim) = f.op(user) else {
        return Demand::Term;
    };
    let right = f.insts[user]
        .args
        .last()
        .and_then(|&arg| likely.range(arg).single());
    let is_power_of_two = right.is_some_and(|n| n > 0 && n.count_ones() == 1);
    let is_at_least = |least: i128| right.is_some_and(|n| n >= least);
    // What is large anyway is in limbs too.
    let own = if likely.kinds(user).has(Kinds::BIG) {
        own.min(Demand::AllBits)
    } else {
        own
    };
    match (prim, position) {
        (BitAnd, _) => Demand::LowBits,
        (Modulo, 0) if is_power_of_two => Demand::LowBits,
        (Modulo, 0) => Demand::AllBits,
        (ShiftRight, 0) if is_at_least(LONG_SHIFT.into()) => Demand::AllBits,
        (Divide, 0) if is_power_of_two && is_at_least(1 << LONG_SHIFT) => Demand::AllBits,
        // The low bits of these depend only on the low bits of their operands.
        (Add | Subtract | Negate | BitOr | BitXor, _) => own,
        // But all the bits of a product of three would not fit.
        (Multiply, _) | (ShiftLeft, 0) if own == Demand::LowBits => own,
        _ => Demand::Term,
    }
}
