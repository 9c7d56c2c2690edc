//! The specialised forms of arithmetic and of ordering.
//!
//! A primitive that is not named here stays generic, which is always right.

use itgl_runtime::Prim;

use super::operations::Specialiser;
use crate::analysis::Numeric;
use crate::ir::LARGEST_EXACT_FLOAT;
use crate::{FloatOp, IntOp, Op, Type, Val};

/// A shift is by fewer places than this, so that 2 to that power fits an `Int`.
pub(super) const SHIFT_LIMIT: i64 = 62;

impl Specialiser<'_, '_> {
    /// A unary operation has its operand as both `a` and `b`.
    pub(super) fn arithmetic(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        match (self.likely.numeric(a), self.likely.numeric(b)) {
            (Numeric::Other, _) | (_, Numeric::Other) => None,
            // A square root is a float whatever its operand is.
            _ if prim == Prim::Sqrt => self.on_floats(prim, a, b),
            (Numeric::Int, Numeric::Int) => self.on_ints(prim, a, b),
            // One float makes the operation one on floats, whichever kind the other has.
            (Numeric::Float, _) | (_, Numeric::Float) => self.on_floats(prim, a, b),
            (Numeric::Mixed, _) | (_, Numeric::Mixed) => None,
        }
    }

    /// Whether a value is an integer literal that some float equals.
    pub(super) fn is_exact_as_float(&self, val: Val) -> bool {
        self.e
            .f
            .as_int(val)
            .is_some_and(|n| n.abs() <= LARGEST_EXACT_FLOAT)
    }

    fn checked(&mut self, op: IntOp, a: Val, b: Val) -> Val {
        self.guard(Op::Checked(op), &[a, b], Type::Int)
    }

    fn on_ints(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let zero = self.e.f.int(0);
        let literal = self.e.f.as_int(b);
        match prim {
            // The guard on these right operands would fail every time.
            Divide | Modulo | CeilDivide if literal.is_some_and(|n| n <= 0) => None,
            ShiftLeft | ShiftRight if literal.is_some_and(|n| !(0..SHIFT_LIMIT).contains(&n)) => {
                None
            }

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
                self.require_shift(b);
                self.e.int_op(op, a, b)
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

    pub(super) fn require_positive(&mut self, val: Val) {
        let zero = self.e.f.int(0);
        self.require(Op::Less, &[zero, val]);
    }

    fn require_shift(&mut self, places: Val) {
        let below = self.e.f.int(-1);
        let above = self.e.f.int(SHIFT_LIMIT);
        self.require(Op::Less, &[below, places]);
        self.require(Op::Less, &[places, above]);
    }

    fn power_of_two(&mut self, places: Val) -> Val {
        self.require_shift(places);
        let one = self.e.f.int(1);
        self.e.int_op(IntOp::ShiftLeft, one, places)
    }

    /// Powers of two, squares and cubes.
    fn power(&mut self, base: Val, exponent: Val) -> Option<Val> {
        if self.e.f.as_int(base) == Some(2) {
            let places = self.int(exponent);
            return Some(self.power_of_two(places));
        }
        let Some(exponent @ 2..=3) = self.e.f.as_int(exponent) else {
            return None;
        };
        let base = self.int(base);
        let mut product = base;
        for _ in 1..exponent {
            product = self.checked(IntOp::Multiply, product, base);
        }
        Some(product)
    }

    fn on_floats(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let op = match prim {
            Less => return self.compare_floats(FloatOp::Less, a, b, false),
            LessEqual => return self.compare_floats(FloatOp::LessEqual, a, b, false),
            Greater => return self.compare_floats(FloatOp::Less, a, b, true),
            GreaterEqual => return self.compare_floats(FloatOp::LessEqual, a, b, true),
            Min | Max => return self.extreme_of_floats(prim, a, b),
            Floor => {
                let a = self.float(a);
                return Some(self.guard(Op::Floor, &[a], Type::Int));
            }
            Power if self.e.f.as_int(b) == Some(2) => return self.on_floats(Multiply, a, a),
            Add => FloatOp::Add,
            Subtract => FloatOp::Subtract,
            Multiply => FloatOp::Multiply,
            Divide => FloatOp::Divide,
            Negate => FloatOp::Negate,
            Abs => FloatOp::Abs,
            Sqrt => FloatOp::Sqrt,
            _ => return None,
        };
        let operands = &[a, b][..prim.arity()];
        let floats: Vec<Val> = operands.iter().map(|&val| self.float(val)).collect();
        let result = self.e.emit(Op::Floating(op), &floats, Type::Float);
        // The users expect a term. Folding takes the box off again for those that want a float.
        Some(self.e.emit(Op::Box, &[result], Type::Term))
    }

    /// `>` and `≥` reverse their operands. Negating `≤` and `<` would be wrong for a `nan`.
    fn compare_floats(&mut self, op: FloatOp, a: Val, b: Val, reversed: bool) -> Option<Val> {
        // Any other integer must be compared exactly, and not by its nearest float.
        let is_exact =
            |val| self.likely.numeric(val) == Numeric::Float || self.is_exact_as_float(val);
        if !is_exact(a) || !is_exact(b) {
            return None;
        }
        let mut floats = [self.float(a), self.float(b)];
        if reversed {
            floats.reverse();
        }
        let holds = self.e.test(Op::Floating(op), &floats);
        Some(self.e.boolean(holds))
    }

    fn extreme_of_floats(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        // The result is one of the operands as it is, so an integer may not become a float.
        if self.likely.numeric(a) != self.likely.numeric(b) {
            return None;
        }
        let a = self.float(a);
        let b = self.float(b);
        // On a tie the first operand wins.
        let order = if prim == Prim::Min { [b, a] } else { [a, b] };
        let second_wins = self.e.test(Op::Floating(FloatOp::Less), &order);
        let chosen = self.e.emit(Op::Select, &[second_wins, b, a], Type::Float);
        Some(self.e.emit(Op::Box, &[chosen], Type::Term))
    }
}
