//! The specialised form of each generic operation, for `speculate`.

use itgl_program::Element;
use itgl_program::Kinds;
use itgl_runtime::invariant::Invariant;
use itgl_runtime::{Prim, Value};

use crate::analysis::{Likely, Numeric};
use crate::ir::Emitter;
use crate::{Access, FloatOp, FrameState, IntOp, Op, Tag, Type, Val};

pub struct Specialiser<'a, 'f> {
    pub e: &'a mut Emitter<'f>,
    pub likely: &'a Likely,
    pub state: &'a FrameState,
}

impl Specialiser<'_, '_> {
    fn guard(&mut self, op: Op, args: &[Val], ty: Type) -> Val {
        self.e.guard(op, args, ty, self.state)
    }

    fn int(&mut self, val: Val) -> Val {
        let known = self.e.f.resolve(val);
        if self.e.f.ty(known) == Type::Int {
            known
        } else {
            self.guard(Op::AsInt, &[val], Type::Int)
        }
    }

    fn float(&mut self, val: Val) -> Val {
        self.guard(
            if self.likely.numeric(val) == Numeric::Float {
                Op::AsFloat
            } else {
                Op::ToFloat
            },
            &[val],
            Type::Float,
        )
    }

    /// Checks that `a < b`.
    fn require_less(&mut self, a: Val, b: Val) {
        self.require(Op::Less, &[a, b]);
    }

    fn require(&mut self, op: Op, args: &[Val]) {
        let holds = self.e.test(op, args);
        self.guard(Op::Check, &[holds], Type::Unit);
    }

    /// The specialised form of an instruction, if it has one. Nothing is emitted otherwise.
    pub fn instruction(&mut self, val: Val) -> Option<Val> {
        let (op, args) = (self.e.f.op(val), self.e.f.insts[val].args.clone());
        let (&a, &b) = (args.first()?, args.last()?);
        match op {
            Op::Arg(access) => {
                let (node, index) = self.slot(access, a, b)?;
                let child = self.e.emit(
                    Op::Load(access),
                    &[node, index],
                    if access.element == Element::Byte {
                        Type::Int
                    } else {
                        self.e.f.ty(val)
                    },
                );
                let child = if access.element == Element::Byte {
                    self.e.emit(Op::Decode, &[child], Type::Word)
                } else {
                    child
                };
                // The index is in range, so the value is a child, and not the `error` of `arg`.
                (self.e.f.insts[child].kinds, self.e.f.insts[child].range) = (
                    if access.element == Element::Float {
                        Kinds::NONE
                    } else {
                        access.kinds
                    },
                    self.e.f.insts[val].range,
                );
                Some(child)
            }
            Op::Store(access) => {
                let (node, index) = self.slot(access, a, args[1])?;
                let child = match self.e.f.op(self.e.f.resolve(b)) {
                    _ if access.element == Element::Byte => {
                        self.e.emit(Op::Encode, &[b], Type::Int)
                    }
                    // A float that was just worked out goes in with no call in sight, and no barrier.
                    Op::Box | Op::Param
                        if access.element != Element::Float
                            && self.likely.kinds(b) == Kinds::FLOAT =>
                    {
                        let float = self.float(b);
                        self.guard(Op::Immediate, &[float], Type::Word)
                    }
                    _ => b,
                };
                Some(
                    self.e
                        .emit(Op::Write(access), &[node, index, child], Type::Unit),
                )
            }
            Op::Size(access)
                if self.likely.kinds(a) - Kinds::UNKNOWN - Kinds::NODE == Kinds::NONE =>
            {
                let node = self.node(a);
                Some(self.e.emit(access.size(), &[node], Type::Int))
            }
            Op::Prim(Prim::UnboxField) if self.likely.numeric(a) == Numeric::Float => {
                let float = self.guard(Op::AsFloat, &[a], Type::Float);
                let bits = self.e.emit(Op::Bits, &[float], Type::Word);
                self.require(Op::Is(Tag::UnboxedField), &[bits]);
                Some(bits)
            }
            Op::Prim(Prim::BoxField) => {
                if !matches!(self.e.f.op(self.e.f.resolve(a)), Op::Load(_)) {
                    self.require(Op::Is(Tag::UnboxedField), &[a]);
                }
                let float = self.e.emit(Op::FromBits, &[a], Type::Float);
                self.require(Op::Floating(FloatOp::Equal), &[float, float]);
                Some(self.e.emit(Op::Box, &[float], Type::Term))
            }
            Op::CheckInvariant(Invariant::Ints(_)) if self.likely.numeric(a) == Numeric::Int => {
                Some(self.int(a))
            }
            Op::CheckInvariant(Invariant::Nodes(_)) if self.likely.kinds(a) == Kinds::NODE => {
                Some(self.node(a))
            }
            Op::Equal(prim) => self.equal(prim, a, b),
            Op::Prim(prim) => match (self.likely.numeric(a), self.likely.numeric(b)) {
                (Numeric::Other, _) | (_, Numeric::Other) => None,
                (Numeric::Int, Numeric::Int) if prim != Prim::Sqrt => self.on_ints(prim, a, b),
                (Numeric::Float, _) | (_, Numeric::Float) => self.on_floats(prim, a, b),
                _ if prim == Prim::Sqrt => self.on_floats(prim, a, b),
                _ => None,
            },
            _ => None,
        }
    }

    fn node(&mut self, val: Val) -> Val {
        let node = self.guard(Op::AsNode, &[val], Type::Node);
        self.e.f.insts[node].kinds = self.e.f.insts[self.e.f.resolve(val)].kinds;
        node
    }

    /// A node and an index that is in its bounds.
    fn slot(&mut self, access: Access, node: Val, index: Val) -> Option<(Val, Val)> {
        if !self.likely.kinds(node).may_be(Kinds::NODE)
            || self.likely.numeric(index) != Numeric::Int
        {
            return None;
        }
        let (node, index) = (self.node(node), self.int(index));
        if self
            .e
            .f
            .as_int(index)
            .is_some_and(|index| (1..=access.least_arity.into()).contains(&index))
        {
            return Some((node, index));
        }
        let arity = self.e.emit(access.size(), &[node], Type::Int);
        Some((
            node,
            self.guard(
                Op::InBounds {
                    low: true,
                    high: true,
                },
                &[index, arity],
                Type::Int,
            ),
        ))
    }

    fn equal(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        let only_ints = |val| self.likely.kinds(val) - Kinds::UNKNOWN == Kinds::INT;
        if only_ints(a) && only_ints(b) {
            // No other word is equal to a small integer, unless it is a float.
            let exact = |val: Val| !self.e.f.insts[val].kinds.may_be(Kinds::FLOAT);
            let is_int = |val| self.e.f.ty(self.e.f.resolve(val)) == Type::Int;
            let (leave_a, leave_b) = (exact(a) && (is_int(b) || !is_int(a)), exact(b) && is_int(a));
            let args = [
                if leave_a { a } else { self.int(a) },
                if leave_b { b } else { self.int(b) },
            ];
            return Some(self.e.test(Op::Same, &args));
        }
        let only_floats = |val| self.likely.kinds(val) == Kinds::FLOAT || self.is_exact_float(val);
        if prim == Prim::Equal && only_floats(a) && only_floats(b) {
            let args = [self.float(a), self.float(b)];
            return Some(self.e.test(Op::Floating(FloatOp::Equal), &args));
        }
        None
    }

    /// Whether a value is an integer literal that some float equals.
    fn is_exact_float(&self, val: Val) -> bool {
        self.e.f.as_int(val).is_some_and(|n| n.abs() <= 1 << 53)
    }

    fn on_ints(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let (zero, literal) = (self.e.f.int(0), self.e.f.as_int(b));
        let op = match prim {
            Floor | Ceil => return Some(self.int(a)),
            Power => return self.power(a, b),
            Less | LessEqual | Greater | GreaterEqual => {
                let (a, b) = (self.int(a), self.int(b));
                let less = self.e.test(
                    Op::Less,
                    &if matches!(prim, Less | GreaterEqual) {
                        [a, b]
                    } else {
                        [b, a]
                    },
                );
                let truth = if matches!(prim, Less | Greater) {
                    less
                } else {
                    self.e.test(Op::Not, &[less])
                };
                return Some(self.e.emit(Op::Boolean, &[truth], Type::Word));
            }
            Negate | Abs => {
                let a = self.int(a);
                let opposite = self.guard(Op::Checked(IntOp::Subtract), &[zero, a], Type::Int);
                return Some(if prim == Abs {
                    self.e.int_op(IntOp::Max, a, opposite)
                } else {
                    opposite
                });
            }
            Divide | Modulo | CeilDivide if literal.is_some_and(|n| n <= 0) => return None,
            ShiftLeft | ShiftRight if literal.is_some_and(|n| !(0..62).contains(&n)) => {
                return None;
            }
            Add => IntOp::Add,
            Subtract => IntOp::Subtract,
            Multiply => IntOp::Multiply,
            Divide | CeilDivide => IntOp::Divide,
            Modulo => IntOp::Modulo,
            BitAnd => IntOp::And,
            BitOr => IntOp::Or,
            BitXor => IntOp::Xor,
            ShiftLeft => IntOp::ShiftLeft,
            ShiftRight => IntOp::ShiftRight,
            Min => IntOp::Min,
            Max => IntOp::Max,
            _ => return None,
        };
        let (a, b) = (self.int(a), self.int(b));
        Some(match op {
            IntOp::Add | IntOp::Subtract | IntOp::Multiply => {
                self.guard(Op::Checked(op), &[a, b], Type::Int)
            }
            IntOp::ShiftLeft => {
                let factor = self.power_of_two(b);
                self.guard(Op::Checked(IntOp::Multiply), &[a, factor], Type::Int)
            }
            IntOp::ShiftRight => {
                self.require_shift(b);
                self.e.int_op(op, a, b)
            }
            IntOp::Divide | IntOp::Modulo => {
                self.require_less(zero, b);
                if prim != CeilDivide {
                    return Some(self.e.int_op(op, a, b));
                }
                let (minus_one, one) = (self.e.f.int(-1), self.e.f.int(1));
                let before = self.guard(Op::Checked(IntOp::Add), &[a, minus_one], Type::Int);
                let quotient = self.e.int_op(op, before, b);
                self.e.int_op(IntOp::Add, quotient, one)
            }
            _ => self.e.int_op(op, a, b),
        })
    }

    fn require_shift(&mut self, places: Val) {
        let (below, above) = (self.e.f.int(-1), self.e.f.int(62));
        self.require_less(below, places);
        self.require_less(places, above);
    }

    fn power_of_two(&mut self, places: Val) -> Val {
        self.require_shift(places);
        let one = self.e.f.int(1);
        self.e.int_op(IntOp::ShiftLeft, one, places)
    }

    /// Squares, cubes and powers of two.
    fn power(&mut self, base: Val, power: Val) -> Option<Val> {
        if self.e.f.as_value(base) == Some(Value::int(2)) {
            let places = self.int(power);
            return Some(self.power_of_two(places));
        }
        let power = self
            .e
            .f
            .as_int(power)
            .filter(|power| (2..=3).contains(power))?;
        let base = self.int(base);
        Some((1..power).fold(base, |product, _| {
            self.guard(Op::Checked(IntOp::Multiply), &[product, base], Type::Int)
        }))
    }

    fn on_floats(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let op = match prim {
            Less | LessEqual | Greater | GreaterEqual => {
                // Any other integer must be compared exactly, and not by its nearest float.
                if ![a, b].iter().all(|&val| {
                    self.likely.numeric(val) == Numeric::Float || self.is_exact_float(val)
                }) {
                    return None;
                }
                let (a, b) = (self.float(a), self.float(b));
                let op = Op::Floating(if matches!(prim, Less | Greater) {
                    FloatOp::Less
                } else {
                    FloatOp::LessEqual
                });
                let truth = self.e.test(
                    op,
                    &if matches!(prim, Less | LessEqual) {
                        [a, b]
                    } else {
                        [b, a]
                    },
                );
                return Some(self.e.emit(Op::Boolean, &[truth], Type::Word));
            }
            Min | Max if self.likely.numeric(a) == self.likely.numeric(b) => {
                let (a, b) = (self.float(a), self.float(b));
                let better = self.e.test(
                    Op::Floating(FloatOp::Less),
                    &if prim == Min { [b, a] } else { [a, b] },
                );
                let chosen = self.e.emit(Op::Select, &[better, b, a], Type::Float);
                return Some(self.e.emit(Op::Box, &[chosen], Type::Term));
            }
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
        let args: Vec<Val> = [a, b][..prim.arity()]
            .iter()
            .map(|&val| self.float(val))
            .collect();
        let result = self.e.emit(Op::Floating(op), &args, Type::Float);
        Some(self.e.emit(Op::Box, &[result], Type::Term))
    }
}
