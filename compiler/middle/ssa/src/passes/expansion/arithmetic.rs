//! The fast paths of arithmetic and comparison: for integers and floats that are immediates.

use itgl_program::Kinds;
use itgl_runtime::{Prim, Value};

use super::Expander;
use crate::ir::LARGEST_EXACT_FLOAT;
use crate::{FloatOp, IntOp, Op, Tag, Type, Val};

impl Expander<'_> {
    pub(super) fn primitive(&mut self, prim: Prim, args: &[Val]) {
        use Prim::*;
        match prim {
            UnboxField => {
                self.require(Op::Is(Tag::Float), args);
                let float = self.e.emit(Op::Unbox, args, Type::Float);
                let bits = self.e.emit(Op::Bits, &[float], Type::Word);
                self.require(Op::Is(Tag::UnboxedField), &[bits]);
                self.finish(bits);
            }
            BoxField => {
                self.require(Op::Is(Tag::UnboxedField), args);
                let float = self.e.emit(Op::FromBits, args, Type::Float);
                // A `nan`, which may encode something else, is no immediate.
                self.finish_with_float(float);
            }
            Not => {
                let booleans = vec![Value::TRUE.bits(), Value::FALSE.bits()];
                let blocks = self.e.switch(args[0], booleans);
                self.give_up();
                for (block, opposite) in blocks.into_iter().zip([Value::FALSE, Value::TRUE]) {
                    self.finished.push((block, Some(self.e.f.value(opposite))));
                }
            }
            IsInteger | Floor | Ceil => {
                self.require(Op::Is(Tag::Int), args);
                let truth = self.e.f.value(Value::TRUE);
                self.finish(if prim == IsInteger { truth } else { args[0] });
            }
            Top => self.top(args[0]),
            EqualTop => self.equal_top(args[0], args[1]),
            Greater => self.on_numbers(Less, &[args[1], args[0]]),
            GreaterEqual => self.on_numbers(LessEqual, &[args[1], args[0]]),
            Less | LessEqual | Add | Subtract | Multiply | Divide | Modulo | Negate | Min | Max
            | BitAnd | BitOr | BitXor => self.on_numbers(prim, args),
            // With no fast path it becomes a call of the runtime, which is always right.
            _ => {}
        }
    }

    fn on_numbers(&mut self, prim: Prim, args: &[Val]) {
        let are_ints = self.e.test(Op::Is(Tag::Int), args);
        let other = self.e.branch(are_ints);
        self.on_ints(prim, args);
        self.e.block = other;
        let may_have_float = args.iter().any(|&arg| self.e.f.may_be(arg, Kinds::FLOAT));
        match float_op(prim) {
            Some(op) if may_have_float => self.on_floats(op, args),
            _ => self.give_up(),
        }
    }

    fn on_ints(&mut self, prim: Prim, args: &[Val]) {
        let zero = self.e.f.int(0);
        let ints: Vec<Val> = args
            .iter()
            .map(|&arg| self.e.emit(Op::Cast, &[arg], Type::Int))
            .collect();
        let (prim, a, b) = match prim {
            Prim::Negate => (Prim::Subtract, zero, ints[0]),
            _ => (prim, ints[0], ints[1]),
        };
        let Some(op) = IntOp::of(prim) else {
            let holds = self.e.compare_ints(prim, a, b);
            self.finish_with(Op::Boolean, &[holds], Type::Word);
            return;
        };
        match op {
            IntOp::Add | IntOp::Subtract | IntOp::Multiply => {
                self.exclude(Op::Overflows(op), &[a, b])
            }
            IntOp::Divide | IntOp::Modulo => self.require(Op::Less, &[zero, b]),
            IntOp::And | IntOp::Or | IntOp::Xor | IntOp::Min | IntOp::Max => {}
            IntOp::Quotient | IntOp::Remainder | IntOp::ShiftLeft | IntOp::ShiftRight => {
                unreachable!("{op:?} has no fast path")
            }
        }
        self.finish_with(Op::Int(op), &[a, b], Type::Int);
    }

    /// The operands are not all small integers, so if they are all immediates, one is a float.
    fn on_floats(&mut self, op: FloatOp, args: &[Val]) {
        let compares = matches!(op, FloatOp::Less | FloatOp::LessEqual);
        let floats: Vec<Val> = args
            .iter()
            .map(|&arg| self.as_float(arg, compares))
            .collect();
        if compares {
            let holds = self.e.test(Op::Floating(op), &floats);
            self.finish_with(Op::Boolean, &[holds], Type::Word);
        } else {
            let result = self.e.emit(Op::Floating(op), &floats, Type::Float);
            self.finish_with_float(result);
        }
    }

    /// An immediate number as a `Float`. With `exactly`, an integer that the conversion might round
    /// is left to the runtime, as a comparison needs.
    pub(super) fn as_float(&mut self, number: Val, exactly: bool) -> Val {
        let after = self.e.new_block();
        let is_float = self.e.test(Op::Is(Tag::Float), &[number]);
        let other = self.e.branch(is_float);
        let float = self.e.emit(Op::Unbox, &[number], Type::Float);
        self.e.jump(after, &[float]);

        self.e.block = other;
        if self.e.f.may_be(number, Kinds::INT) {
            self.require(Op::Is(Tag::Int), &[number]);
            let int = self.e.emit(Op::Cast, &[number], Type::Int);
            if exactly {
                let below = self.e.f.int(-LARGEST_EXACT_FLOAT);
                let above = self.e.f.int(LARGEST_EXACT_FLOAT);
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

    /// Ends a path with a float as an immediate. One that needs a box is left to the runtime.
    pub(super) fn finish_with_float(&mut self, float: Val) {
        let word = self.e.emit(Op::Pack, &[float], Type::Word);
        self.require(Op::Is(Tag::ImmediateFloat), &[word]);
        self.finish(word);
    }
}

/// `None` leaves floats to the runtime.
fn float_op(prim: Prim) -> Option<FloatOp> {
    match prim {
        Prim::Add => Some(FloatOp::Add),
        Prim::Subtract => Some(FloatOp::Subtract),
        Prim::Multiply => Some(FloatOp::Multiply),
        Prim::Divide => Some(FloatOp::Divide),
        Prim::Negate => Some(FloatOp::Negate),
        Prim::Less => Some(FloatOp::Less),
        Prim::LessEqual => Some(FloatOp::LessEqual),
        _ => None,
    }
}
