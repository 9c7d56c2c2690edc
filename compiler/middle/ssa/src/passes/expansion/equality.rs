//! The fast paths of the equalities, and of `top`, by which two nodes are first told apart.

use itgl_program::{Kinds, Record};
use itgl_runtime::native::Shortcut;
use itgl_runtime::{Prim, Value};

use super::Expander;
use crate::{Access, Block, End, FloatOp, Op, RawOp, Tag, Type, Val};

/// How many children of two nodes are compared before the runtime is asked.
const INLINE_CHILDREN: i64 = 2;

impl Expander<'_> {
    /// `eq`, `=` or `equal.node`.
    ///
    /// A word equals itself, and two different words can be equal only if both are pointers. The
    /// exception is a float under `=`, which can equal an integer or, as a `nan`, differ from
    /// itself.
    pub(super) fn equal(&mut self, prim: Prim, a: Val, b: Val) {
        if !self.e.f.may_be(a, Kinds::BOXED) && !self.e.f.may_be(b, Kinds::BOXED) {
            if prim == Prim::EqualNode {
                self.finish_with(Op::Same, &[a, b], Type::Bool);
            } else {
                self.equal_nodes_or_constants(a, b);
            }
            return;
        }
        let may_be_float = |side: Val| self.e.f.may_be(side, Kinds::FLOAT);
        let floats_matter = prim == Prim::Equal && (may_be_float(a) || may_be_float(b));
        if floats_matter {
            self.equal_if_either_is_a_float(a, b);
        }
        let same = self.e.test(Op::Same, &[a, b]);
        let identical = self.e.branch_unless(same);
        self.answer(identical, true);

        self.equal_if_either_is_a_string(a, b);
        if floats_matter {
            // A box may hold a float that equals an integer.
            self.exclude_box(a);
            self.exclude_box(b);
        }
        for side in [a, b] {
            let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[side]);
            let immediate = self.e.branch(is_pointer);
            self.answer(immediate, false);
        }
        // Boxes are compared by their contents.
        self.require_children(a);
        if prim == Prim::EqualNode {
            self.answer(self.e.block, false);
        } else {
            self.require_same_top(a, b);
            self.require_equal_keys(a, b);
            self.compare_children(a, b);
        }
    }

    /// Where neither is a box, any pointer has a first child, and that tells most terms apart.
    fn equal_nodes_or_constants(&mut self, a: Val, b: Val) {
        self.equal_if_either_is_immediate(a, b);
        self.require_equal_keys(a, b);
        let same = self.e.test(Op::Same, &[a, b]);
        let identical = self.e.branch_unless(same);
        self.answer(identical, true);
        self.require_same_top(a, b);
        self.compare_children(a, b);
    }

    /// A child that is a box is left to the service. That is slower than a shortcut, but its call
    /// takes no registers from the code around it.
    pub(super) fn equal_records(&mut self, a: Val, b: Val, record: Record) {
        self.equal_if_either_is_immediate(a, b);
        for index in 1..=record.arity.into() {
            let children = self.children(a, b, index);
            let same_child = self.e.test(Op::Same, &children);
            let next = self.e.branch_unless(same_child);
            if record.may_hold_boxes {
                self.exclude(Op::Is(Tag::Pointer), &children[..1]);
            }
            self.answer(self.e.block, false);
            self.e.block = next;
            if index == 1 {
                // In a search, few get this far.
                self.e.f.blocks[next].cold = true;
                // Every node has a first child. With one top, both have the others.
                self.require_same_top(a, b);
            }
        }
        self.answer(self.e.block, true);
    }

    /// Where neither is a box: compares their words unless both are nodes, and goes on where they are.
    fn equal_if_either_is_immediate(&mut self, a: Val, b: Val) {
        for side in [a, b] {
            let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[side]);
            let immediate = self.e.branch(is_pointer);
            let pointer = std::mem::replace(&mut self.e.block, immediate);
            self.e.f.blocks[immediate].cold = true;
            self.finish_with(Op::Same, &[a, b], Type::Bool);
            self.e.block = pointer;
        }
    }

    /// Compares the two as numbers if one is an immediate float, and goes on where neither is.
    fn equal_if_either_is_a_float(&mut self, a: Val, b: Val) {
        let numbers = self.e.new_block();
        for side in [a, b] {
            if self.e.f.may_be(side, Kinds::FLOAT) {
                let is_float = self.e.test(Op::Is(Tag::Float), &[side]);
                let other = self.e.branch(is_float);
                self.e.jump(numbers, &[]);
                self.e.block = other;
            }
        }
        let neither = std::mem::replace(&mut self.e.block, numbers);
        let floats = [self.as_float(a, true), self.as_float(b, true)];
        self.finish_with(Op::Floating(FloatOp::Equal), &floats, Type::Bool);
        self.e.block = neither;
    }

    fn require_same_top(&mut self, a: Val, b: Val) {
        let same_top = self.have_same_top(a, b);
        let other_top = self.e.branch(same_top);
        self.answer(other_top, false);
    }

    fn children(&mut self, a: Val, b: Val, index: i64) -> [Val; 2] {
        let index = self.e.f.int(index);
        let child = Op::Field(Access::ANY_CHILD);
        [a, b].map(|node| self.e.emit(child, &[node, index], Type::Term))
    }

    /// Goes on where the *keys* of two nodes, their first children, may be equal. In a search they
    /// seldom are, so what follows is laid out as cold.
    fn require_equal_keys(&mut self, a: Val, b: Val) {
        let keys = self.children(a, b, 1);
        let same_key = self.e.test(Op::Same, &keys);
        let equal = self.e.branch_unless(same_key);
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &keys[..1]);
        let pointer = self.e.branch_unless(is_pointer);
        self.answer(self.e.block, false);

        let after = self.e.new_block();
        for block in [equal, pointer] {
            self.e.f.blocks[block].end = End::jump(after, &[]);
        }
        for block in [equal, pointer, after] {
            self.e.f.blocks[block].cold = true;
        }
        self.e.block = after;
    }

    /// Compares two nodes that have one top. Tokens and pairs of immediates need no call.
    fn compare_children(&mut self, a: Val, b: Val) {
        // Only an equality whose operands may be cyclic has a site.
        if self.site != 0 {
            return self.compare_by(Shortcut::EqualWatchedTerms, a, b);
        }
        let after = self.e.new_block();
        let arity = self.e.emit(Op::Arity, &[a], Type::Int);
        for index in 1..=INLINE_CHILDREN {
            let children = self.children(a, b, index);
            let same_child = self.e.test(Op::Same, &children);
            let next = self.e.branch_unless(same_child);
            let is_pointer = self.e.test(Op::Is(Tag::Pointer), &children[..1]);
            let immediate = self.e.branch(is_pointer);
            self.answer(immediate, false);
            self.e.jump(after, &[]);

            self.e.block = next;
            let compared = self.e.f.int(index);
            let is_last = self.e.test(Op::Same, &[arity, compared]);
            let equal = self.e.branch_unless(is_last);
            self.answer(equal, true);
        }
        self.e.jump(after, &[]);

        self.e.block = after;
        self.compare_by(Shortcut::EqualSmallTerms, a, b);
    }

    fn compare_by(&mut self, shortcut: Shortcut, a: Val, b: Val) {
        let answer = self.shortcut(shortcut, &[a, b], Type::Word);
        let truth = self.e.f.value(Value::TRUE);
        self.finish_with(Op::Same, &[answer, truth], Type::Bool);
    }

    /// `top(term)`. Peano numbers and the rarer constants are left to the runtime.
    pub(super) fn top(&mut self, term: Val) {
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[term]);
        let immediate = self.e.branch(is_pointer);
        self.require_children(term);
        self.finish_with(Op::Top, &[term], Type::Word);

        self.e.block = immediate;
        self.finish_if_childless(term, term);
    }

    /// `equal.top`. An immediate other than a Peano number is its own top.
    pub(super) fn equal_top(&mut self, a: Val, b: Val) {
        let same = self.e.test(Op::Same, &[a, b]);
        let identical = self.e.branch_unless(same);
        let [yes, no] = [Value::TRUE, Value::FALSE].map(|truth| self.e.f.value(truth));
        self.finished.push((identical, Some(yes)));
        for side in [a, b] {
            let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[side]);
            let immediate = self.e.branch(is_pointer);
            let pointer = std::mem::replace(&mut self.e.block, immediate);
            self.finish_if_childless(side, no);
            self.e.block = pointer;
        }
        // Two boxes have one top only if they have the same contents.
        self.require_children(a);
        let same_top = self.have_same_top(a, b);
        self.finish_with(Op::Boolean, &[same_top], Type::Word);
    }

    fn have_same_top(&mut self, a: Val, b: Val) -> Val {
        let [first, second] = [a, b].map(|pointer| self.e.emit(Op::Header, &[pointer], Type::Raw));
        self.e.raw(RawOp::Equal, first, second)
    }

    /// Goes on where a pointer is to a node, and leaves a box to the runtime.
    pub(super) fn require_children(&mut self, pointer: Val) {
        if self.e.f.may_be(pointer, Kinds::BOXED) {
            let zero = self.e.f.int(0);
            let arity = self.e.emit(Op::Arity, &[pointer], Type::Int);
            self.exclude(Op::Same, &[arity, zero]);
        }
    }

    /// Goes on where a term is an immediate or a node.
    pub(super) fn exclude_box(&mut self, term: Val) {
        let after = self.e.new_block();
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[term]);
        let immediate = self.e.branch(is_pointer);
        self.require_children(term);
        self.e.jump(after, &[]);
        self.e.block = immediate;
        self.e.jump(after, &[]);
        self.e.block = after;
    }

    pub(super) fn answer(&mut self, block: Block, truth: bool) {
        let truth = self.e.f.truth(truth);
        self.finished.push((block, Some(truth)));
    }
}
