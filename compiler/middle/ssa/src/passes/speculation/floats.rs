//! The specialised forms of operations on floats, and of the conversions of unboxed fields.

use itgl_program::{Interval, Kinds};
use itgl_runtime::{Prim, unboxed};

use super::operations::Specialiser;
use crate::analysis::Numeric;
use crate::ir::LARGEST_EXACT_FLOAT;
use crate::{FloatOp, IntOp, Op, RawOp, Tag, Type, Val};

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
        let term = self.e.f.resolve(val);
        if self.e.f.op(term) == Op::Prim(Prim::BoxField) {
            return self.field_as_float(self.e.f.arg(term, 0), converts);
        }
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
                let a = self.exactly_float(a);
                return Some(self.rounded(a, prim == Ceil));
            }
            CeilDivide => {
                let floats = self.floats(a, b);
                let quotient = self
                    .e
                    .emit(Op::Floating(FloatOp::Divide), &floats, Type::Float);
                return Some(self.rounded(quotient, true));
            }
            Negate | Abs => {
                let a = self.exactly_float(a);
                let op = if prim == Abs {
                    FloatOp::Abs
                } else {
                    FloatOp::Negate
                };
                return Some(self.boxed(Op::Floating(op), &[a]));
            }
            Power if self.e.f.as_int(b) == Some(2) => return self.on_floats(Multiply, a, a),
            Power | Modulo => Op::Math(prim),
            Add => Op::Floating(FloatOp::Add),
            Subtract => Op::Floating(FloatOp::Subtract),
            Multiply => Op::Floating(FloatOp::Multiply),
            Divide => Op::Floating(FloatOp::Divide),
            _ => return None,
        };
        let floats = self.floats(a, b);
        Some(self.boxed(op, &floats))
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
        // The result is one of the operands as it is, so an integer may not become a float.
        if [a, b]
            .iter()
            .any(|&val| self.likely.numeric(val) != Numeric::Float)
        {
            return None;
        }
        let [a, b] = [a, b].map(|val| self.exactly_float(val));
        // On a tie the first operand wins.
        let order = if prim == Prim::Min { [b, a] } else { [a, b] };
        let second_wins = self.e.test(Op::Floating(FloatOp::Less), &order);
        Some(self.boxed(Op::Select, &[second_wins, b, a]))
    }

    pub(super) fn unbox_field(&mut self, value: Val) -> Option<Val> {
        if self.likely.kinds(value) == Kinds::INT {
            // The field is unboxed only because all its integers fit the payload of a `nan`.
            let int = self.int(value);
            let bits = self.e.emit(Op::Untag, &[int], Type::Raw);
            let payload = self.e.raw_with(RawOp::And, bits, unboxed::LEAST - 1);
            let hidden = self.e.raw_with(RawOp::Or, payload, unboxed::INTEGER);
            return Some(self.e.emit(Op::FromRaw, &[hidden], Type::Word));
        }
        if self.likely.numeric(value) != Numeric::Float {
            return None;
        }
        let float = self.exactly_float(value);
        Some(self.guard(Op::UnboxedFloat, &[float], Type::Word))
    }

    pub(super) fn box_field(&mut self, val: Val, word: Val) -> Option<Val> {
        // Where there are integers too, each user decides what to do with those.
        if self.likely.numeric(val) == Numeric::MostlyFloat {
            return None;
        }
        let float = self.field_as_float(word, false);
        Some(self.e.emit(Op::Box, &[float], Type::Term))
    }

    fn field_as_float(&mut self, word: Val, converts: bool) -> Val {
        // Anything but a child may be the `error` of an index that was out of bounds.
        if !matches!(self.definition(word), Op::Load(_) | Op::Field(_)) {
            self.require(Op::Is(Tag::UnboxedField), &[word]);
        }
        self.guard(Op::FromUnboxedFloat { converts }, &[word], Type::Float)
    }
}
