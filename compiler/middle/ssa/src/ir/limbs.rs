//! Arithmetic modulo 2¹²⁸, on pairs of [`Type::Raw`] values.
//!
//! Both halves of every result are emitted. Folding simplifies what is known to be zero, and
//! dead-code elimination removes the halves that nothing reads. So a product that is masked to 64
//! bits comes to one multiplication, with no analysis of demanded bits.

use super::{Emitter, Op, RawOp, Type, Val};

/// The low 128 bits of an integer, in two's complement.
#[derive(Clone, Copy)]
pub(crate) struct Limbs {
    pub low: Val,
    pub high: Val,
}

/// The number of the sign bit of a limb.
const SIGN: u64 = 63;

impl Emitter<'_> {
    pub fn raw(&mut self, op: RawOp, a: Val, b: Val) -> Val {
        let ty = match op {
            RawOp::Below | RawOp::Less | RawOp::Equal => Type::Bool,
            _ => Type::Raw,
        };
        self.emit(Op::Raw(op), &[a, b], ty)
    }

    /// The same, with a constant on the right.
    pub fn raw_with(&mut self, op: RawOp, a: Val, b: u64) -> Val {
        let b = self.f.raw(b);
        self.raw(op, a, b)
    }

    pub fn select(&mut self, condition: Val, yes: Val, no: Val) -> Val {
        let ty = self.f.ty(yes).join(self.f.ty(no));
        self.emit(Op::Select, &[condition, yes, no], ty)
    }

    /// 1 if `a < b` without their signs, and else 0.
    pub fn carry(&mut self, a: Val, b: Val) -> Val {
        let is_below = self.raw(RawOp::Below, a, b);
        let [one, zero] = [1, 0].map(|bits| self.f.raw(bits));
        self.select(is_below, one, zero)
    }

    /// All ones if a limb is negative, and else zero.
    pub fn sign(&mut self, limb: Val) -> Val {
        self.raw_with(RawOp::ShiftRightSigned, limb, SIGN)
    }

    pub fn constant_limbs(&mut self, n: i128) -> Limbs {
        Limbs {
            low: self.f.raw(n as u64),
            high: self.f.raw((n >> u64::BITS) as u64),
        }
    }

    pub fn zero_extended(&mut self, low: Val) -> Limbs {
        let high = self.f.raw(0);
        Limbs { low, high }
    }

    pub fn sign_extended(&mut self, low: Val) -> Limbs {
        let high = self.sign(low);
        Limbs { low, high }
    }

    /// An operation that takes each limb by itself.
    pub fn bitwise(&mut self, op: RawOp, a: Limbs, b: Limbs) -> Limbs {
        Limbs {
            low: self.raw(op, a.low, b.low),
            high: self.raw(op, a.high, b.high),
        }
    }

    pub fn select_limbs(&mut self, condition: Val, yes: Limbs, no: Limbs) -> Limbs {
        Limbs {
            low: self.select(condition, yes.low, no.low),
            high: self.select(condition, yes.high, no.high),
        }
    }

    pub fn add_limbs(&mut self, a: Limbs, b: Limbs) -> Limbs {
        let mut sum = self.bitwise(RawOp::Add, a, b);
        let carry = self.carry(sum.low, a.low);
        sum.high = self.raw(RawOp::Add, sum.high, carry);
        sum
    }

    pub fn subtract_limbs(&mut self, a: Limbs, b: Limbs) -> Limbs {
        let mut difference = self.bitwise(RawOp::Subtract, a, b);
        let borrow = self.carry(a.low, b.low);
        difference.high = self.raw(RawOp::Subtract, difference.high, borrow);
        difference
    }

    pub fn multiply_limbs(&mut self, a: Limbs, b: Limbs) -> Limbs {
        let low = self.raw(RawOp::Multiply, a.low, b.low);
        let mut high = self.raw(RawOp::MultiplyHigh, a.low, b.low);
        for (left, right) in [(a.low, b.high), (a.high, b.low)] {
            let cross = self.raw(RawOp::Multiply, left, right);
            high = self.raw(RawOp::Add, high, cross);
        }
        Limbs { low, high }
    }

    /// The product of two limbs that have signs.
    pub fn multiply_signed(&mut self, a: Val, b: Val) -> Limbs {
        Limbs {
            low: self.raw(RawOp::Multiply, a, b),
            high: self.raw(RawOp::MultiplyHighSigned, a, b),
        }
    }

    /// The bits that a shift by `places` moves out of a limb, in their places in the other. `back` is
    /// the opposite shift. It takes two steps, as one of 64 places would be one of none.
    fn shifted_out(&mut self, back: RawOp, limb: Val, places: Val) -> Val {
        let by_one = self.raw_with(back, limb, 1);
        let rest = self.raw_with(RawOp::Xor, places, SIGN);
        self.raw(back, by_one, rest)
    }

    /// By fewer than 64 places.
    pub fn shift_left(&mut self, a: Limbs, places: Val) -> Limbs {
        let own = self.raw(RawOp::ShiftLeft, a.high, places);
        let carried = self.shifted_out(RawOp::ShiftRight, a.low, places);
        Limbs {
            low: self.raw(RawOp::ShiftLeft, a.low, places),
            high: self.raw(RawOp::Or, own, carried),
        }
    }

    /// By fewer than 64 places. `op` is the shift of the upper limb, with or without its sign.
    pub fn shift_right(&mut self, op: RawOp, a: Limbs, places: Val) -> Limbs {
        let own = self.raw(RawOp::ShiftRight, a.low, places);
        let carried = self.shifted_out(RawOp::ShiftLeft, a.high, places);
        Limbs {
            low: self.raw(RawOp::Or, own, carried),
            high: self.raw(op, a.high, places),
        }
    }

    /// `a < b`. `op` compares the upper limbs, with or without their signs.
    pub fn less_limbs(&mut self, op: RawOp, a: Limbs, b: Limbs) -> Val {
        let are_tied = self.raw(RawOp::Equal, a.high, b.high);
        let by_low = self.raw(RawOp::Below, a.low, b.low);
        let by_high = self.raw(op, a.high, b.high);
        self.select(are_tied, by_low, by_high)
    }

    pub fn equal_limbs(&mut self, a: Limbs, b: Limbs) -> Val {
        let differences = self.bitwise(RawOp::Xor, a, b);
        let any = self.raw(RawOp::Or, differences.low, differences.high);
        self.raw_with(RawOp::Equal, any, 0)
    }

    /// Whether an integer with a sign fits an `Int`: whether, with 2⁶² added, it is below 2⁶³.
    pub fn fits_int(&mut self, n: Limbs) -> Val {
        let bias = self.constant_limbs(1 << (SIGN - 1));
        let biased = self.add_limbs(n, bias);
        let top_bit = self.raw_with(RawOp::ShiftRight, biased.low, SIGN);
        let excess = self.raw(RawOp::Or, top_bit, biased.high);
        self.raw_with(RawOp::Equal, excess, 0)
    }
}
