//! The specialised forms of operations on floats, and of the conversions of unboxed fields.
//!
//! People write `vec(0, 0)` and `s ← 0` where they mean floats, and an operation on two such integers
//! must still give an integer. That happens too often to deoptimise. So a value that is mostly a
//! float is kept as a [number](Op::AsNumber), in which an integer hides in a `nan`. The processor's
//! own operation is tried first, and only if that gives a `nan` are the operands looked into.

use itgl_program::{Interval, Kinds};
use itgl_runtime::Prim;

use super::operations::Specialiser;
use crate::analysis::Numeric;
use crate::ir::LARGEST_EXACT_FLOAT;
use crate::{FloatOp, IntOp, Op, Tag, Type, Val};

/// What the guard on an operand does with an integer.
#[derive(Clone, Copy, PartialEq)]
enum Integers {
    /// It fails. With no float, the operation would be one on integers.
    Refused,
    Converted,
}

impl Specialiser<'_, '_> {
    /// Whether an operation on two operands is likely to be one on floats.
    pub(super) fn are_floats(&self, a: Val, b: Val) -> bool {
        let is_float = |val| {
            matches!(
                self.likely.numeric(val),
                Numeric::Float | Numeric::MostlyFloat
            )
        };
        (is_float(a) && self.is_convertible(b)) || (is_float(b) && self.is_convertible(a))
    }

    /// Whether a value is likely to be a number that [`Self::float`] can convert.
    pub(super) fn is_convertible(&self, val: Val) -> bool {
        if self.is_wide(val) {
            return self.extent(val).is_some_and(|extent| extent.is_one_limb());
        }
        self.likely.numeric(val) != Numeric::Other
    }

    fn float(&mut self, val: Val, integers: Integers) -> Val {
        if self.is_wide(val) && integers == Integers::Converted {
            let limbs = self.limbs(val);
            return self.e.emit(Op::RawToFloat, &[limbs.low], Type::Float);
        }
        // What is surely a float has the same guard at every use, so that all can be merged.
        let converts =
            integers == Integers::Converted && self.likely.numeric(val) != Numeric::Float;
        let op = if converts { Op::ToFloat } else { Op::AsFloat };
        self.guard(op, &[val], Type::Float)
    }

    /// A value that is expected to be a float, as a `Float`.
    pub(super) fn exactly_float(&mut self, val: Val) -> Val {
        self.float(val, Integers::Refused)
    }

    /// Both operands as `Float`s. One float makes the operation one on floats, so only the operand
    /// that is likelier to be one must be.
    fn floats(&mut self, a: Val, b: Val) -> [Val; 2] {
        let [left, right] = [a, b].map(|val| self.likely.numeric(val));
        let is_left_likelier =
            left == Numeric::Float || (left == Numeric::MostlyFloat && right != Numeric::Float);
        let [first, second] = if is_left_likelier {
            [Integers::Refused, Integers::Converted]
        } else {
            [Integers::Converted, Integers::Refused]
        };
        [self.float(a, first), self.float(b, second)]
    }

    /// Whether both operands may well be integers, though one is mostly a float.
    fn are_numbers(&self, a: Val, b: Val) -> bool {
        [a, b]
            .iter()
            .all(|&val| self.likely.numeric(val) != Numeric::Float && !self.is_wide(val))
    }

    fn number(&mut self, val: Val) -> Val {
        if self.likely.numeric(val) == Numeric::Float {
            return self.exactly_float(val);
        }
        self.guard(Op::AsNumber, &[val], Type::Float)
    }

    /// Arithmetic on floats, or else on [numbers](Op::AsNumber). A unary operation has its operand as
    /// both.
    fn operate_on_floats(&mut self, op: FloatOp, a: Val, b: Val) -> Val {
        if !self.are_numbers(a, b) {
            let floats = self.floats(a, b);
            let arity = if matches!(op, FloatOp::Negate | FloatOp::Abs) {
                1
            } else {
                2
            };
            return self.boxed(Op::Floating(op), &floats[..arity]);
        }
        let numbers = [self.number(a), self.number(b)];
        let result = self.guard(Op::OnNumbers(op), &numbers, Type::Float);
        self.e.emit(Op::BoxNumber, &[result], Type::Term)
    }

    /// The users expect a term. Folding takes the box off again for those that want a float.
    fn boxed(&mut self, op: Op, operands: &[Val]) -> Val {
        let result = self.e.emit(op, operands, Type::Float);
        self.e.emit(Op::Box, &[result], Type::Term)
    }

    /// A function that gives a float whatever number it is given.
    pub(super) fn function_of_number(&mut self, prim: Prim, a: Val) -> Val {
        let a = self.float(a, Integers::Converted);
        if prim == Prim::Sqrt {
            self.boxed(Op::Floating(FloatOp::Sqrt), &[a])
        } else {
            self.boxed(Op::Math(prim), &[a, a])
        }
    }

    /// The operands [are floats](Self::are_floats). A unary operation has its operand as both.
    pub(super) fn on_floats(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let op = match prim {
            Min | Max => return self.extreme_of_floats(prim, a, b),
            Floor | Ceil => {
                let a = self.equal_float(a);
                return Some(self.rounded(a, prim == Ceil));
            }
            CeilDivide => {
                let floats = self.floats(a, b);
                let quotient = self
                    .e
                    .emit(Op::Floating(FloatOp::Divide), &floats, Type::Float);
                return Some(self.rounded(quotient, true));
            }
            Power if self.e.f.as_int(b) == Some(2) => return self.on_floats(Multiply, a, a),
            Power | Modulo => {
                let floats = self.floats(a, b);
                return Some(self.boxed(Op::Math(prim), &floats));
            }
            Negate => FloatOp::Negate,
            Abs => FloatOp::Abs,
            Add => FloatOp::Add,
            Subtract => FloatOp::Subtract,
            Multiply => FloatOp::Multiply,
            Divide => FloatOp::Divide,
            _ => return None,
        };
        Some(self.operate_on_floats(op, a, b))
    }

    /// `⌈x⌉ = -⌊-x⌋`.
    fn rounded(&mut self, float: Val, upwards: bool) -> Val {
        if !upwards {
            return self.guard(Op::Floor, &[float], Type::Int);
        }
        let opposite = self
            .e
            .emit(Op::Floating(FloatOp::Negate), &[float], Type::Float);
        let floor = self.guard(Op::Floor, &[opposite], Type::Int);
        let zero = self.e.f.int(0);
        self.checked(IntOp::Subtract, zero, floor)
    }

    /// Whether two numbers, of which one may be a float, can be compared as floats. An integer must
    /// be compared exactly, and not by its nearest float.
    pub(super) fn compare_as_floats(&self, a: Val, b: Val) -> bool {
        let is_exact = |val| match self.likely.numeric(val) {
            Numeric::Float | Numeric::MostlyFloat => true,
            Numeric::Int => !self.is_wide(val),
            Numeric::Mixed | Numeric::Extended => self.has_only_exact_integers(val),
            Numeric::Wide | Numeric::Other => false,
        };
        let may_have_float = (self.likely.kinds(a) | self.likely.kinds(b)).has(Kinds::FLOAT);
        may_have_float && is_exact(a) && is_exact(b)
    }

    fn has_only_exact_integers(&self, val: Val) -> bool {
        let limit = i128::from(LARGEST_EXACT_FLOAT);
        self.likely
            .range(val)
            .is_within(Interval::between(-limit, limit))
    }

    /// An operand as a `Float` that equals it.
    fn equal_float(&mut self, val: Val) -> Val {
        if self.has_only_exact_integers(val) {
            return self.float(val, Integers::Converted);
        }
        if self.likely.numeric(val) == Numeric::MostlyFloat {
            let number = self.number(val);
            return self.guard(Op::NumberAsFloat { converts: true }, &[number], Type::Float);
        }
        if self.likely.numeric(val) != Numeric::Int {
            return self.exactly_float(val);
        }
        let int = self.int(val);
        self.require_magnitude_below(int, LARGEST_EXACT_FLOAT);
        self.e.emit(Op::IntToFloat, &[int], Type::Float)
    }

    /// `=` or an ordering, as a condition. The operands [compare as floats](Self::compare_as_floats).
    pub(super) fn compare_floats(&mut self, prim: Prim, a: Val, b: Val) -> Val {
        let [a, b] = [a, b].map(|val| self.equal_float(val));
        // `>` and `≥` reverse their operands. Negating `≤` and `<` would be wrong for a `nan`.
        let (op, operands) = match prim {
            Prim::Less => (FloatOp::Less, [a, b]),
            Prim::LessEqual => (FloatOp::LessEqual, [a, b]),
            Prim::Greater => (FloatOp::Less, [b, a]),
            Prim::GreaterEqual => (FloatOp::LessEqual, [b, a]),
            Prim::Equal => (FloatOp::Equal, [a, b]),
            _ => unreachable!("{prim:?} is no comparison"),
        };
        self.e.test(Op::Floating(op), &operands)
    }

    fn extreme_of_floats(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        if !self.compare_as_floats(a, b) {
            return None;
        }
        // On a tie the first operand wins.
        let order = if prim == Prim::Min { [b, a] } else { [a, b] };
        let second_wins = self.compare_floats(Prim::Less, order[0], order[1]);
        // The result is one of the operands as it is, so an integer may not become a float.
        let [x, y] = [a, b].map(|val| self.number(val));
        let chosen = self.e.select(second_wins, y, x);
        let are_floats = [a, b]
            .iter()
            .all(|&val| self.likely.numeric(val) == Numeric::Float);
        let boxing = if are_floats { Op::Box } else { Op::BoxNumber };
        Some(self.e.emit(boxing, &[chosen], Type::Term))
    }

    pub(super) fn unbox_field(&mut self, value: Val) -> Option<Val> {
        if self.likely.numeric(value) == Numeric::Other || self.is_wide(value) {
            return None;
        }
        let number = self.number(value);
        Some(self.guard(Op::UnboxedFloat, &[number], Type::Word))
    }

    pub(super) fn box_field(&mut self, val: Val, word: Val) -> Val {
        // A large integer is kept as a pointer. And anything but a child may be the `error` of an
        // index that was out of bounds.
        let has_integers = self.e.f.insts[val].kinds.may_be(Kinds::INT);
        if has_integers || !matches!(self.definition(word), Op::Load(_) | Op::Field(_)) {
            self.require(Op::Is(Tag::UnboxedField), &[word]);
        }
        if has_integers {
            // Each use looks into a `nan` for itself.
            let number = self.e.emit(Op::FromBits, &[word], Type::Float);
            return self.e.emit(Op::BoxNumber, &[number], Type::Term);
        }
        let float = self.guard(Op::FromUnboxedFloat, &[word], Type::Float);
        self.e.emit(Op::Box, &[float], Type::Term)
    }
}
