//! The inline paths of arithmetic and comparison.

use itgl_program::Kinds;
use itgl_runtime::{Prim, Value};

use super::Expander;
use crate::{FloatOp, IntOp, Op, Tag, Type, Val};

fn int_op(prim: Prim) -> Option<IntOp> {
    Some(match prim {
        Prim::Add => IntOp::Add,
        Prim::Subtract | Prim::Negate => IntOp::Subtract,
        Prim::Multiply => IntOp::Multiply,
        Prim::Divide => IntOp::Divide,
        Prim::Modulo => IntOp::Modulo,
        Prim::BitAnd => IntOp::And,
        Prim::BitOr => IntOp::Or,
        Prim::BitXor => IntOp::Xor,
        Prim::Min => IntOp::Min,
        Prim::Max => IntOp::Max,
        _ => return None,
    })
}

fn float_op(prim: Prim) -> Option<FloatOp> {
    Some(match prim {
        Prim::Add => FloatOp::Add,
        Prim::Subtract => FloatOp::Subtract,
        Prim::Multiply => FloatOp::Multiply,
        Prim::Divide => FloatOp::Divide,
        Prim::Negate => FloatOp::Negate,
        Prim::Less | Prim::Greater => FloatOp::Less,
        Prim::LessEqual | Prim::GreaterEqual => FloatOp::LessEqual,
        _ => return None,
    })
}

impl Expander<'_> {
    fn may_be(&self, val: Val, kinds: Kinds) -> bool {
        if self.e.f.ty(val) == Type::Int {
            Kinds::INT
        } else {
            self.e.f.insts[val].kinds
        }
        .may_be(kinds)
    }

    pub(super) fn prim(&mut self, prim: Prim, args: &[Val]) {
        use Prim::*;
        let compares = matches!(prim, Less | LessEqual | Greater | GreaterEqual);
        match prim {
            UnboxField => {
                self.require(Op::Is(Tag::Float), args);
                let float = self.e.emit(Op::Unbox, args, Type::Float);
                let bits = self.e.emit(Op::Bits, &[float], Type::Word);
                self.require(Op::Is(Tag::UnboxedField), &[bits]);
                self.give(bits);
            }
            BoxField => {
                self.require(Op::Is(Tag::UnboxedField), args);
                let float = self.e.emit(Op::FromBits, args, Type::Float);
                self.pack(float);
            }
            Not => {
                let blocks = self
                    .e
                    .switch(args[0], vec![Value::TRUE.bits(), Value::FALSE.bits()]);
                self.give_up();
                for (block, opposite) in blocks.into_iter().zip([Value::FALSE, Value::TRUE]) {
                    self.results.push((block, Some(self.e.f.value(opposite))));
                }
            }
            IsInteger | Floor | Ceil => {
                self.require(Op::Is(Tag::Int), args);
                let truth = self.e.f.value(Value::TRUE);
                self.give(if prim == IsInteger { truth } else { args[0] });
            }
            _ if compares || int_op(prim).is_some() => {
                let args: Vec<Val> = if matches!(prim, Greater | GreaterEqual) {
                    vec![args[1], args[0]]
                } else {
                    args.into()
                };
                let are_ints = self.e.test(Op::Is(Tag::Int), &args);
                let other = self.e.branch(are_ints);
                self.on_ints(prim, &args);
                self.e.block = other;
                match float_op(prim)
                    .filter(|_| args.iter().any(|&arg| self.may_be(arg, Kinds::FLOAT)))
                {
                    Some(op) => self.on_floats(op, &args, compares),
                    None => self.give_up(),
                }
            }
            _ => {}
        }
    }

    fn on_ints(&mut self, prim: Prim, args: &[Val]) {
        let zero = self.e.f.int(0);
        let ints: Vec<Val> = args
            .iter()
            .map(|&arg| self.e.emit(Op::Cast, &[arg], Type::Int))
            .collect();
        let (a, b) = if let [a, b] = ints[..] {
            (a, b)
        } else {
            (zero, ints[0])
        };
        let Some(op) = int_op(prim) else {
            let strictly = matches!(prim, Prim::Less | Prim::Greater);
            let less = self
                .e
                .test(Op::Less, &if strictly { [a, b] } else { [b, a] });
            let truth = if strictly {
                less
            } else {
                self.e.test(Op::Not, &[less])
            };
            return self.give_op(Op::Boolean, &[truth], Type::Word);
        };
        match op {
            IntOp::Add | IntOp::Subtract | IntOp::Multiply => {
                self.exclude(Op::Overflows(op), &[a, b])
            }
            IntOp::Divide | IntOp::Modulo => self.require(Op::Less, &[zero, b]),
            _ => {}
        }
        self.give_op(Op::Int(op), &[a, b], Type::Int);
    }

    /// The operands are not both small integers.
    fn on_floats(&mut self, op: FloatOp, args: &[Val], compares: bool) {
        let floats: Vec<Val> = args
            .iter()
            .map(|&arg| self.as_float(arg, compares))
            .collect();
        if compares {
            let truth = self.e.test(Op::Floating(op), &floats);
            return self.give_op(Op::Boolean, &[truth], Type::Word);
        }
        let result = self.e.emit(Op::Floating(op), &floats, Type::Float);
        self.pack(result);
    }

    /// An immediate number as a `Float`. With `exactly`, an integer must have a float of its own.
    fn as_float(&mut self, number: Val, exactly: bool) -> Val {
        let (after, is_float) = (
            self.e.new_block(),
            self.e.test(Op::Is(Tag::Float), &[number]),
        );
        let other = self.e.branch(is_float);
        let float = self.e.emit(Op::Unbox, &[number], Type::Float);
        self.e.jump(after, &[float]);
        self.e.block = other;
        if self.may_be(number, Kinds::INT) {
            self.require(Op::Is(Tag::Int), &[number]);
            let int = self.e.emit(Op::Cast, &[number], Type::Int);
            if exactly {
                let (below, above) = (self.e.f.int(-(1 << 53)), self.e.f.int(1 << 53));
                self.require(Op::Less, &[below, int]);
                self.require(Op::Less, &[int, above]);
            }
            let float = self.e.emit(Op::IntToFloat, &[int], Type::Float);
            self.e.jump(after, &[float]);
        } else {
            self.give_up();
        }
        self.e.block = after;
        self.e.f.new_param(after, Type::Float)
    }

    pub(super) fn pack(&mut self, float: Val) {
        let word = self.e.emit(Op::Pack, &[float], Type::Word);
        self.require(Op::Is(Tag::Packed), &[word]);
        self.give(word);
    }

    pub(super) fn equal(&mut self, prim: Prim, a: Val, b: Val) {
        // Apart from floats under `=`, a word equals itself, and only a pointer can equal another word.
        for side in [a, b] {
            if prim == Prim::Equal && self.may_be(side, Kinds::FLOAT) {
                self.exclude(Op::Is(Tag::Float), &[side]);
            }
        }
        let boxed_float_matters =
            prim == Prim::Equal && (self.may_be(a, Kinds::FLOAT) || self.may_be(b, Kinds::FLOAT));
        let (yes, no, same) = (
            self.e.f.constant(Op::Truth(true)),
            self.e.f.constant(Op::Truth(false)),
            self.e.test(Op::Same, &[a, b]),
        );
        let identical = self.e.branch_unless(same);
        self.results.push((identical, Some(yes)));
        for side in [a, b] {
            if boxed_float_matters {
                self.exclude(Op::Is(Tag::Pointer), &[side]);
            } else {
                let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[side]);
                let immediate = self.e.branch(is_pointer);
                self.results.push((immediate, Some(no)));
            }
        }
        if boxed_float_matters {
            self.give(no)
        } else {
            self.give_up()
        }
    }
}
