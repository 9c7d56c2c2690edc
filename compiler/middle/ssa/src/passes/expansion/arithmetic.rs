//! The fast paths of arithmetic and comparison: for integers and floats that are immediates.

use itgl_program::Kinds;
use itgl_runtime::native::Shortcut;
use itgl_runtime::{Prim, Value, unboxed};

use super::Expander;
use crate::ir::{LARGEST_EXACT_FLOAT, LARGEST_ROUNDED, SHIFT_LIMIT};
use crate::{FloatOp, IntOp, Op, RawOp, Tag, Type, Val};

impl Expander<'_> {
    pub(super) fn primitive(&mut self, prim: Prim, args: &[Val]) {
        use Prim::*;
        match prim {
            UnboxField => self.unbox_field(args[0]),
            BoxField => {
                self.require(Op::Is(Tag::UnboxedField), args);
                let number = self.e.emit(Op::FromBits, args, Type::Float);
                self.box_number(number);
            }
            Power if self.e.f.as_int(args[1]) == Some(2) => {
                self.on_numbers(Multiply, &[args[0], args[0]])
            }
            Power => self.finish_with_shortcut(Shortcut::Power, args, Type::Word),
            Not => {
                let booleans = vec![Value::TRUE.bits(), Value::FALSE.bits()];
                let blocks = self.e.switch(args[0], booleans);
                self.give_up();
                for (block, opposite) in blocks.into_iter().zip([Value::FALSE, Value::TRUE]) {
                    self.finished.push((block, Some(self.e.f.value(opposite))));
                }
            }
            IsInteger => self.is_number(Tag::Int, args[0]),
            IsFloat => self.is_number(Tag::Float, args[0]),
            IsConstant => self.is_constant(args[0]),
            IsFinite => {
                self.exclude(Op::Is(Tag::Pointer), args);
                let truth = self.e.f.value(Value::TRUE);
                self.finish(truth);
            }
            Afresh => {
                self.exclude(Op::Is(Tag::Pointer), args);
                self.finish(args[0]);
            }
            _ if prim.symbols_tested().is_some() => {
                let is_pointer = self.e.test(Op::Is(Tag::Pointer), args);
                let immediate = self.e.branch(is_pointer);
                self.finished
                    .push((immediate, Some(self.e.f.value(Value::FALSE))));
                let passes = self.e.passes(prim, args[0]);
                self.finish_with(Op::Boolean, &[passes], Type::Word);
            }
            Hash => self.finish_with_shortcut(Shortcut::Hash, args, Type::Word),
            Identity => self.finish_with_shortcut(Shortcut::Identity, args, Type::Word),
            Compare => self.finish_with_shortcut(Shortcut::Compare, args, Type::Word),
            Top => self.top(args[0]),
            EqualTop => self.equal_top(args[0], args[1]),
            Copy => self.copy(args[0]),
            Replace => self.replace(args[0], args[1], args[2]),
            Sqrt | Sin | Cos | Exp | Log => {
                let float = self.as_float(args[0], false);
                let result = if prim == Sqrt {
                    self.e
                        .emit(Op::Floating(FloatOp::Sqrt), &[float], Type::Float)
                } else {
                    self.math(prim, &[float, float])
                };
                self.finish_with_float(result);
            }
            Greater => self.on_numbers(Less, &[args[1], args[0]]),
            GreaterEqual => self.on_numbers(LessEqual, &[args[1], args[0]]),
            Less | LessEqual | Add | Subtract | Multiply | Divide | Modulo | Negate | Abs
            | Floor | Ceil | Min | Max | BitAnd | BitOr | BitXor | ShiftLeft | ShiftRight => {
                self.on_numbers(prim, args)
            }
            // With no fast path it becomes a call of the runtime, which is always right.
            _ => {}
        }
    }

    fn unbox_field(&mut self, number: Val) {
        let is_float = self.e.test(Op::Is(Tag::Float), &[number]);
        let other = self.e.branch(is_float);
        let float = self.e.emit(Op::Unbox, &[number], Type::Float);
        self.finish_with_field_word(float);

        self.e.block = other;
        if !self.e.f.may_be(number, Kinds::INT) {
            return self.give_up();
        }
        let float = self.int_as_float(number, Some(unboxed::HIDDEN_LIMIT));
        let word = self.e.emit(Op::Bits, &[float], Type::Word);
        let bits = self.e.emit(Op::RawBits, &[word], Type::Raw);
        let payload = self
            .e
            .raw_with(RawOp::ShiftRight, bits, unboxed::DROPPED_BITS.into());
        let hidden = self.e.raw_with(RawOp::Or, payload, unboxed::INTEGER);
        self.finish_with(Op::FromRaw, &[hidden], Type::Word);
    }

    pub(super) fn finish_with_field_word(&mut self, number: Val) {
        let bits = self.e.emit(Op::Bits, &[number], Type::Word);
        self.require(Op::Is(Tag::UnboxedField), &[bits]);
        self.finish(bits);
    }

    pub(super) fn box_number(&mut self, number: Val) {
        let is_float = self.e.test(Op::Floating(FloatOp::Equal), &[number, number]);
        let nan = self.e.branch(is_float);
        self.finish_with_float(number);

        self.e.block = nan;
        let word = self.e.emit(Op::Bits, &[number], Type::Word);
        let bits = self.e.emit(Op::RawBits, &[word], Type::Raw);
        let mark = self
            .e
            .raw_with(RawOp::And, bits, unboxed::LEAST.wrapping_neg());
        let integer_mark = self.e.f.raw(unboxed::INTEGER);
        self.require(Op::Raw(RawOp::Equal), &[mark, integer_mark]);
        let payload = self
            .e
            .raw_with(RawOp::ShiftLeft, bits, unboxed::DROPPED_BITS.into());
        let word = self.e.emit(Op::FromRaw, &[payload], Type::Word);
        let whole = self.e.emit(Op::FromBits, &[word], Type::Float);
        self.finish_with(Op::RoundDown, &[whole], Type::Int);
    }

    /// `is.integer` or `is.float`. Only a box is left to the runtime.
    fn is_number(&mut self, tag: Tag, term: Val) {
        let [yes, no] = [Value::TRUE, Value::FALSE].map(|truth| self.e.f.value(truth));
        let has_tag = self.e.test(Op::Is(tag), &[term]);
        let other = self.e.branch(has_tag);
        self.finish(yes);
        self.e.block = other;
        self.exclude_box(term);
        self.finish(no);
    }

    /// Only boxes and the rarer immediates, such as Peano numbers, are left to the runtime.
    fn is_constant(&mut self, term: Val) {
        let [yes, no] = [Value::TRUE, Value::FALSE].map(|truth| self.e.f.value(truth));
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[term]);
        let immediate = self.e.branch(is_pointer);
        self.require_children(term);
        self.finish(no);
        self.e.block = immediate;
        self.finish_if_childless(term, yes);
    }

    /// Gives a value for the usual immediates, which have no children, and leaves the others.
    pub(super) fn finish_if_childless(&mut self, immediate: Val, value: Val) {
        for (tag, kinds) in [
            (Tag::Constant, Kinds::SYMBOLIC | Kinds::BOOL | Kinds::EMPTY),
            (Tag::Int, Kinds::INT),
            (Tag::Float, Kinds::FLOAT),
            (Tag::ShortString, Kinds::STRING),
        ] {
            if self.e.f.may_be(immediate, kinds) {
                let has_tag = self.e.test(Op::Is(tag), &[immediate]);
                let other = self.e.branch(has_tag);
                self.finish(value);
                self.e.block = other;
            }
        }
        self.give_up();
    }

    fn on_numbers(&mut self, prim: Prim, args: &[Val]) {
        let are_ints = self.e.test(Op::Is(Tag::Int), args);
        let other = self.e.branch(are_ints);
        self.on_ints(prim, args);
        self.e.block = other;
        if args.iter().any(|&arg| self.e.f.may_be(arg, Kinds::FLOAT)) {
            self.on_floats(prim, args);
        } else {
            self.give_up();
        }
    }

    fn on_ints(&mut self, prim: Prim, args: &[Val]) {
        let ints: Vec<Val> = args
            .iter()
            .map(|&arg| self.e.emit(Op::Cast, &[arg], Type::Int))
            .collect();
        let [a, b] = [ints[0], ints[ints.len() - 1]];
        let [minus_one, zero, one, limit] = [-1, 0, 1, SHIFT_LIMIT].map(|n| self.e.f.int(n));
        let result = match prim {
            Prim::Less | Prim::LessEqual => {
                let holds = self.e.compare_ints(prim, a, b);
                self.e.boolean(holds)
            }
            Prim::Floor | Prim::Ceil => a,
            Prim::Add => self.unless_overflowing(IntOp::Add, a, b),
            Prim::Subtract => self.unless_overflowing(IntOp::Subtract, a, b),
            Prim::Multiply => self.unless_overflowing(IntOp::Multiply, a, b),
            Prim::Negate => self.unless_overflowing(IntOp::Subtract, zero, a),
            Prim::Abs => {
                let opposite = self.unless_overflowing(IntOp::Subtract, zero, a);
                self.e.int_op(IntOp::Max, a, opposite)
            }
            Prim::ShiftLeft => {
                self.require(Op::Less, &[minus_one, b]);
                self.require(Op::Less, &[b, limit]);
                let factor = self.e.int_op(IntOp::ShiftLeft, one, b);
                self.unless_overflowing(IntOp::Multiply, a, factor)
            }
            Prim::ShiftRight => {
                self.require(Op::Less, &[minus_one, b]);
                let places = self.e.int_op(IntOp::Min, b, limit);
                self.e.int_op(IntOp::ShiftRight, a, places)
            }
            _ => {
                let op = IntOp::of(prim).expect("the others are operations on `Int`s");
                if let IntOp::Divide | IntOp::Modulo = op {
                    self.require(Op::Less, &[zero, b]);
                }
                self.e.int_op(op, a, b)
            }
        };
        self.finish(result);
    }

    fn unless_overflowing(&mut self, op: IntOp, a: Val, b: Val) -> Val {
        self.exclude(Op::Overflows(op), &[a, b]);
        self.e.int_op(op, a, b)
    }

    /// The operands are not all small integers, so if they are all immediates, one is a float.
    fn on_floats(&mut self, prim: Prim, args: &[Val]) {
        use Prim::*;
        let op = match prim {
            Less | LessEqual | Min | Max => return self.compare_floats(prim, args[0], args[1]),
            Floor | Ceil => return self.round(prim, args[0]),
            Modulo => None,
            Add => Some(FloatOp::Add),
            Subtract => Some(FloatOp::Subtract),
            Multiply => Some(FloatOp::Multiply),
            Divide => Some(FloatOp::Divide),
            Negate => Some(FloatOp::Negate),
            Abs => Some(FloatOp::Abs),
            _ => return self.give_up(),
        };
        let floats: Vec<Val> = args.iter().map(|&arg| self.as_float(arg, false)).collect();
        let result = match op {
            Some(op) => self.e.emit(Op::Floating(op), &floats, Type::Float),
            None => self.math(prim, &floats),
        };
        self.finish_with_float(result);
    }

    /// A primitive that gives a float, on two `Float`s.
    pub(super) fn math(&mut self, prim: Prim, floats: &[Val]) -> Val {
        let shortcut = Shortcut::on_floats(prim).expect("the others are instructions");
        let words = [0, 1].map(|index| self.e.emit(Op::Bits, &[floats[index]], Type::Word));
        let answer = self.e.emit(Op::Shortcut(shortcut), &words, Type::Word);
        self.e.emit(Op::FromBits, &[answer], Type::Float)
    }

    fn compare_floats(&mut self, prim: Prim, a: Val, b: Val) {
        let [x, y] = [a, b].map(|number| self.as_float(number, true));
        let (op, operands) = match prim {
            Prim::LessEqual => (FloatOp::LessEqual, [x, y]),
            Prim::Min => (FloatOp::Less, [y, x]),
            _ => (FloatOp::Less, [x, y]),
        };
        let holds = self.e.test(Op::Floating(op), &operands);
        let result = match prim {
            // The second operand wins only if it is strictly better.
            Prim::Min | Prim::Max => self.e.select(holds, b, a),
            _ => self.e.boolean(holds),
        };
        self.finish(result);
    }

    /// `floor` or `ceil` of a float. `⌈x⌉ = -⌊-x⌋`.
    fn round(&mut self, prim: Prim, number: Val) {
        self.require(Op::Is(Tag::Float), &[number]);
        let mut float = self.e.emit(Op::Unbox, &[number], Type::Float);
        let magnitude = self
            .e
            .emit(Op::Floating(FloatOp::Abs), &[float], Type::Float);
        let limit = self.e.f.constant(Op::Float(LARGEST_ROUNDED.to_bits()));
        self.require(Op::Floating(FloatOp::Less), &[magnitude, limit]);
        if prim == Prim::Ceil {
            float = self
                .e
                .emit(Op::Floating(FloatOp::Negate), &[float], Type::Float);
        }
        let mut result = self.e.emit(Op::RoundDown, &[float], Type::Int);
        if prim == Prim::Ceil {
            let zero = self.e.f.int(0);
            result = self.e.int_op(IntOp::Subtract, zero, result);
        }
        self.finish(result);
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
            let float = self.int_as_float(number, exactly.then_some(LARGEST_EXACT_FLOAT));
            self.e.jump(after, &[float]);
        } else {
            self.give_up();
        }
        self.e.block = after;
        self.e.f.new_param(after, Type::Float)
    }

    /// Goes on where a term is an integer, of less than some magnitude, with its nearest float.
    fn int_as_float(&mut self, term: Val, limit: Option<i64>) -> Val {
        self.require(Op::Is(Tag::Int), &[term]);
        let int = self.e.emit(Op::Cast, &[term], Type::Int);
        if let Some(limit) = limit {
            let [below, above] = [-limit, limit].map(|n| self.e.f.int(n));
            self.require(Op::Less, &[below, int]);
            self.require(Op::Less, &[int, above]);
        }
        self.e.emit(Op::IntToFloat, &[int], Type::Float)
    }

    /// Ends a path with a float as an immediate. One that needs a box is left to the runtime.
    pub(super) fn finish_with_float(&mut self, float: Val) {
        let word = self.e.emit(Op::Pack, &[float], Type::Word);
        self.require(Op::Is(Tag::ImmediateFloat), &[word]);
        self.finish(word);
    }
}
