//! The specialised forms of arithmetic and of ordering on integers that fit a word.
//!
//! A primitive that is not named here stays generic, which is always right.

use itgl_runtime::Prim;

use super::operations::Specialiser;
use crate::ir::SHIFT_LIMIT;
use crate::{IntOp, Op, Type, Val};

impl Specialiser<'_, '_> {
    pub(super) fn checked(&mut self, op: IntOp, a: Val, b: Val) -> Val {
        self.guard(Op::Checked(op), &[a, b], Type::Int)
    }

    /// A unary operation has its operand as both `a` and `b`.
    pub(super) fn on_ints(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let zero = self.e.f.int(0);
        let literal = self.e.f.as_int(b);
        match prim {
            // The guard on these right operands would fail every time.
            Divide | Modulo | CeilDivide if literal.is_some_and(|n| n <= 0) => None,
            ShiftLeft if literal.is_some_and(|n| !(0..SHIFT_LIMIT).contains(&n)) => None,
            ShiftRight if literal.is_some_and(|n| n < 0) => None,

            Floor | Ceil => Some(self.int(a)),
            Power => self.power(a, b),
            Less | LessEqual | Greater | GreaterEqual => {
                let a = self.int(a);
                let b = self.int(b);
                let holds = self.e.compare_ints(prim, a, b);
                Some(self.e.boolean(holds))
            }
            Negate | Abs => {
                let a = self.int(a);
                // The opposite of the least `Int` is no `Int`.
                let opposite = self.checked(IntOp::Subtract, zero, a);
                Some(if prim == Abs {
                    self.e.int_op(IntOp::Max, a, opposite)
                } else {
                    opposite
                })
            }
            CeilDivide => Some(self.ceil_divide(a, b)),
            _ => Some(self.binary(IntOp::of(prim)?, a, b)),
        }
    }

    /// An operation on two integers, with the guards that it needs.
    fn binary(&mut self, op: IntOp, a: Val, b: Val) -> Val {
        let a = self.int(a);
        let b = self.int(b);
        match op {
            IntOp::Add | IntOp::Subtract | IntOp::Multiply => self.checked(op, a, b),
            // As a product, it has a check for overflow.
            IntOp::ShiftLeft => {
                let factor = self.power_of_two(b);
                self.checked(IntOp::Multiply, a, factor)
            }
            IntOp::ShiftRight => {
                let [below, most] = [-1, SHIFT_LIMIT].map(|n| self.e.f.int(n));
                self.require(Op::Less, &[below, b]);
                // After so many places only the sign is left.
                let places = self.e.int_op(IntOp::Min, b, most);
                self.e.int_op(op, a, places)
            }
            IntOp::Divide | IntOp::Modulo | IntOp::Quotient | IntOp::Remainder => {
                self.require_positive(b);
                self.e.int_op(op, a, b)
            }
            IntOp::And | IntOp::Or | IntOp::Xor | IntOp::Min | IntOp::Max => {
                self.e.int_op(op, a, b)
            }
        }
    }

    /// For a positive `b`, `⌈a / b⌉ = ⌊(a - 1) / b⌋ + 1`.
    fn ceil_divide(&mut self, a: Val, b: Val) -> Val {
        let a = self.int(a);
        let b = self.int(b);
        self.require_positive(b);
        let minus_one = self.e.f.int(-1);
        let one = self.e.f.int(1);
        let before = self.checked(IntOp::Add, a, minus_one);
        let quotient = self.e.int_op(IntOp::Divide, before, b);
        self.e.int_op(IntOp::Add, quotient, one)
    }

    pub(super) fn require_magnitude_below(&mut self, int: Val, limit: i64) {
        let [below, above] = [-limit, limit].map(|n| self.e.f.int(n));
        self.require(Op::Less, &[below, int]);
        self.require(Op::Less, &[int, above]);
    }

    fn require_positive(&mut self, val: Val) {
        let zero = self.e.f.int(0);
        self.require(Op::Less, &[zero, val]);
    }

    fn power_of_two(&mut self, places: Val) -> Val {
        let below = self.e.f.int(-1);
        let above = self.e.f.int(SHIFT_LIMIT);
        self.require(Op::Less, &[below, places]);
        self.require(Op::Less, &[places, above]);
        let one = self.e.f.int(1);
        self.e.int_op(IntOp::ShiftLeft, one, places)
    }

    /// Powers of two and of -1, and the lowest powers of any base.
    fn power(&mut self, base: Val, exponent: Val) -> Option<Val> {
        if self.e.f.as_int(base) == Some(2) {
            let places = self.int(exponent);
            return Some(self.power_of_two(places));
        }
        if self.e.f.as_int(base) == Some(-1) {
            let exponent = self.int(exponent);
            let [minus_one, one] = [-1, 1].map(|n| self.e.f.int(n));
            self.require(Op::Less, &[minus_one, exponent]);
            let parity = self.e.int_op(IntOp::And, exponent, one);
            let is_odd = self.e.test(Op::Same, &[parity, one]);
            return Some(self.e.select(is_odd, minus_one, one));
        }
        let Some(exponent @ 2..=5) = self.e.f.as_int(exponent) else {
            return None;
        };
        let base = self.int(base);
        let mut product = base;
        for _ in 1..exponent {
            product = self.checked(IntOp::Multiply, product, base);
        }
        Some(product)
    }
}
