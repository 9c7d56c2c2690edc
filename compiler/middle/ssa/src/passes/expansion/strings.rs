//! The fast paths of the operations on strings.
//!
//! A string of up to seven bytes is an immediate, and is *short*. Most others are *plain*: they
//! have their UTF-8 in the object itself. What these forms allow without allocating is inline, and
//! the other usual cases take a [shortcut](Shortcut).

use itgl_program::Kinds;
use itgl_runtime::native::Shortcut;
use itgl_runtime::{Prim, Symbol, Value, header, short};

use super::Expander;
use crate::{Block, IntOp, Op, StringOp, Tag, Type, Val};

impl Expander<'_> {
    /// Whether [`Self::on_strings`] is the fast path to take.
    pub(super) fn is_on_strings(&self, prim: Prim, args: &[Val]) -> bool {
        use Prim::*;
        match prim {
            IsString | StringLength | StringConcat | StringCodes | StringCodeAt | StringOfCode
            | StringOfCodes | StringShow => true,
            Less | LessEqual | Greater | GreaterEqual => self.may_meet_strings(args[0], args[1]),
            _ => false,
        }
    }

    /// Whether both can be strings, and there is some reason to think that they are.
    fn may_meet_strings(&self, a: Val, b: Val) -> bool {
        let f = &*self.e.f;
        let is_hinted = (f.insts[a].kinds | f.insts[b].kinds).has(Kinds::STRING);
        is_hinted && f.may_be(a, Kinds::STRING) && f.may_be(b, Kinds::STRING)
    }

    pub(super) fn on_strings(&mut self, prim: Prim, args: &[Val]) {
        match prim {
            Prim::IsString => self.is_string(args[0]),
            Prim::StringLength => self.string_length(args[0]),
            Prim::StringConcat => self.concat(args[0], args[1]),
            Prim::StringOfCode => self.of_code(args[0]),
            Prim::StringCodes => self.finish_with_shortcut(Shortcut::Codes, args, Type::Term),
            Prim::StringCodeAt => self.finish_with_shortcut(Shortcut::CodeAt, args, Type::Word),
            Prim::StringOfCodes => self.finish_with_shortcut(Shortcut::OfCodes, args, Type::Term),
            Prim::StringShow => self.finish_with_shortcut(Shortcut::Show, args, Type::Term),
            _ => self.order(prim, args),
        }
    }

    fn string_op(&mut self, op: StringOp, args: &[Val], ty: Type) -> Val {
        self.e.emit(Op::String(op), args, ty)
    }

    /// Goes on where a term is a short string, and gives the other block.
    fn if_short(&mut self, term: Val) -> Block {
        let is_short = self.e.test(Op::Is(Tag::ShortString), &[term]);
        self.e.branch(is_short)
    }

    /// Goes on where a term is a string in the heap, and gives the other blocks.
    fn if_long(&mut self, term: Val) -> [Block; 2] {
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[term]);
        let immediate = self.e.branch(is_pointer);
        let symbol = self.e.emit(Op::Symbol, &[term], Type::Word);
        let string = self.e.f.word(header(Symbol::STRING, 0));
        let is_string = self.e.test(Op::Same, &[symbol, string]);
        [immediate, self.e.branch(is_string)]
    }

    /// Goes on where a term is a string in the heap, and leaves the other cases to the runtime.
    fn require_long(&mut self, term: Val) {
        let others = self.if_long(term);
        self.slow.extend(others);
    }

    /// Goes on where a string in the heap is plain, and gives the other block.
    fn if_plain(&mut self, string: Val) -> Block {
        let is_plain = self.string_op(StringOp::IsPlain, &[string], Type::Bool);
        self.e.branch(is_plain)
    }

    /// Goes on where all of these blocks do.
    fn go_on_from(&mut self, blocks: &[Block]) {
        let after = self.e.new_block();
        for &block in blocks {
            self.e.block = block;
            self.e.jump(after, &[]);
        }
        self.e.block = after;
    }

    fn is_string(&mut self, term: Val) {
        let yes = self.e.f.value(Value::TRUE);
        let no = self.e.f.value(Value::FALSE);
        let other = self.if_short(term);
        self.finish(yes);
        self.e.block = other;
        for block in self.if_long(term) {
            self.finished.push((block, Some(no)));
        }
        self.finish(yes);
    }

    fn string_length(&mut self, string: Val) {
        let other = self.if_short(string);
        self.finish_with(Op::String(StringOp::ShortLength), &[string], Type::Int);
        self.e.block = other;
        self.require_long(string);
        self.finish_with(Op::String(StringOp::Length), &[string], Type::Int);
    }

    /// Calls a shortcut, and goes on where it has not declined.
    pub(super) fn shortcut(&mut self, shortcut: Shortcut, args: &[Val], ty: Type) -> Val {
        let answer = self.e.emit(Op::Shortcut(shortcut), args, ty);
        let declined = self.e.f.value(Shortcut::DECLINED);
        self.exclude(Op::Same, &[answer, declined]);
        answer
    }

    pub(super) fn finish_with_shortcut(&mut self, shortcut: Shortcut, args: &[Val], ty: Type) {
        let answer = self.shortcut(shortcut, args, ty);
        self.finish(answer);
    }

    fn concat(&mut self, left: Val, right: Val) {
        let mut others = Vec::new();
        let [left_size, right_size] = [left, right].map(|string| {
            others.push(self.if_short(string));
            self.string_op(StringOp::ShortSize, &[string], Type::Int)
        });
        let size = self.e.int_op(IntOp::Add, left_size, right_size);
        let too_long = self.e.f.int(short::MOST_BYTES as i64 + 1);
        let fits = self.e.test(Op::Less, &[size, too_long]);
        others.push(self.e.branch(fits));
        self.finish_with(Op::String(StringOp::JoinShort), &[left, right], Type::Word);

        self.go_on_from(&others);
        self.finish_with_shortcut(Shortcut::Concat, &[left, right], Type::Term);
    }

    fn of_code(&mut self, code: Val) {
        self.require(Op::Is(Tag::Int), &[code]);
        let code = self.e.emit(Op::Cast, &[code], Type::Int);
        let not_ascii = self.e.f.int(!0x7f);
        let excess = self.e.int_op(IntOp::And, code, not_ascii);
        let zero = self.e.f.int(0);
        self.require(Op::Same, &[excess, zero]);
        self.finish_with(Op::String(StringOp::OfAscii), &[code], Type::Word);
    }

    /// `<`, `≤`, `>` or `≥`. The first seven bytes decide, unless they are the same.
    fn order(&mut self, prim: Prim, args: &[Val]) {
        if args.iter().all(|&arg| self.e.f.may_be(arg, Kinds::NUMBER)) {
            let is_short = self.e.test(Op::Is(Tag::ShortString), &args[..1]);
            let short = self.e.branch_unless(is_short);
            let is_pointer = self.e.test(Op::Is(Tag::Pointer), &args[..1]);
            let pointer = self.e.branch_unless(is_pointer);
            self.primitive(prim, args);
            self.go_on_from(&[short, pointer]);
        }
        let mut undecided = Vec::new();
        let a = self.prefix(args[0], &mut undecided);
        let b = self.prefix(args[1], &mut undecided);
        let are_tied = self.e.test(Op::Same, &[a, b]);
        undecided.push(self.e.branch_unless(are_tied));
        self.finish_with_order(prim, a, b);

        self.go_on_from(&undecided);
        let sign = self.shortcut(Shortcut::CompareStrings, args, Type::Word);
        let sign = self.e.emit(Op::Cast, &[sign], Type::Int);
        let zero = self.e.f.int(0);
        self.finish_with_order(prim, sign, zero);
    }

    fn finish_with_order(&mut self, prim: Prim, a: Val, b: Val) {
        let holds = self.e.compare_ints(prim, a, b);
        self.finish_with(Op::Boolean, &[holds], Type::Word);
    }

    /// An `Int` that sorts as the start of a short or plain string does. The block for any other
    /// string is added to `others`.
    fn prefix(&mut self, string: Val, others: &mut Vec<Block>) -> Val {
        let after = self.e.new_block();
        let other = self.if_short(string);
        let prefix = self.string_op(StringOp::ShortPrefix, &[string], Type::Int);
        self.e.jump(after, &[prefix]);

        self.e.block = other;
        self.require_long(string);
        others.push(self.if_plain(string));
        let prefix = self.string_op(StringOp::PlainPrefix, &[string], Type::Int);
        self.e.jump(after, &[prefix]);

        self.e.block = after;
        self.e.f.new_param(after, Type::Int)
    }

    /// Compares two different words if strings are expected and one of them is a string in the
    /// heap, and goes on where neither is.
    pub(super) fn equal_if_either_is_a_string(&mut self, a: Val, b: Val) {
        if !self.may_meet_strings(a, b) {
            return;
        }
        let a_is_other = self.if_long(a);
        for b_is_other in self.if_long(b) {
            self.answer(b_is_other, false);
        }
        let not_plain = self.if_plain(a);
        self.finish_with(Op::String(StringOp::PlainEquals), &[a, b], Type::Bool);

        self.e.block = not_plain;
        let answer = self.shortcut(Shortcut::EqualStrings, &[a, b], Type::Word);
        let yes = self.e.f.value(Value::TRUE);
        self.finish_with(Op::Same, &[answer, yes], Type::Bool);

        self.go_on_from(&a_is_other);
        let b_is_other = self.if_long(b);
        self.answer(self.e.block, false);
        self.go_on_from(&b_is_other);
    }
}
