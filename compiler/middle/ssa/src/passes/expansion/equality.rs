//! The fast paths of the equalities, and of `top`, by which two nodes are first told apart.

use itgl_program::Kinds;
use itgl_runtime::Prim;

use super::Expander;
use crate::{Access, Block, FloatOp, Op, Tag, Type, Val};

impl Expander<'_> {
    /// `eq`, `=` or `equal.node`.
    ///
    /// A word equals itself, and two different words can be equal only if both are pointers. The
    /// exception is a float under `=`, which can equal an integer or, as a `nan`, differ from
    /// itself.
    pub(super) fn equal(&mut self, prim: Prim, a: Val, b: Val) {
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
            self.tell_nodes_apart(a, b);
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

    /// Most unequal terms differ in their top symbols, or in a key that is their first child, and
    /// a token such as `word("if")` has no other. Only the rest are worth the runtime's walk. `a`
    /// is a node, and `b` is a pointer.
    fn tell_nodes_apart(&mut self, a: Val, b: Val) {
        let same_top = self.have_same_top(a, b);
        let other_top = self.e.branch(same_top);
        self.answer(other_top, false);

        let one = self.e.f.int(1);
        let first = Op::Field(Access::ANY_CHILD);
        let keys = [a, b].map(|node| self.e.emit(first, &[node, one], Type::Term));
        let same_key = self.e.test(Op::Same, &keys);
        let other_key = self.e.branch(same_key);
        let arity = self.e.emit(Op::Arity, &[a], Type::Int);
        self.require(Op::Same, &[arity, one]);
        self.answer(self.e.block, true);

        self.e.block = other_key;
        for key in keys {
            self.exclude(Op::Is(Tag::Pointer), &[key]);
        }
        self.answer(self.e.block, false);
    }

    /// `top(term)`. Peano numbers and the rarer constants are left to the runtime.
    pub(super) fn top(&mut self, term: Val) {
        let is_pointer = self.e.test(Op::Is(Tag::Pointer), &[term]);
        let immediate = self.e.branch(is_pointer);
        self.require_children(term);
        self.finish_with(Op::Top, &[term], Type::Word);

        self.e.block = immediate;
        let is_constant = self.e.test(Op::Is(Tag::Constant), &[term]);
        let other = self.e.branch(is_constant);
        self.finish(term);

        self.e.block = other;
        self.require(Op::Is(Tag::Int), &[term]);
        self.finish(term);
    }

    /// `equal.top` of two nodes.
    pub(super) fn equal_top(&mut self, a: Val, b: Val) {
        for side in [a, b] {
            self.require(Op::Is(Tag::Pointer), &[side]);
        }
        // Two boxes have one top only if they have the same contents.
        self.require_children(a);
        let same_top = self.have_same_top(a, b);
        self.finish_with(Op::Boolean, &[same_top], Type::Word);
    }

    fn have_same_top(&mut self, a: Val, b: Val) -> Val {
        let tops = [a, b].map(|pointer| self.e.emit(Op::Top, &[pointer], Type::Word));
        self.e.test(Op::Same, &tops)
    }

    /// Goes on where a pointer is to a node, and leaves a box to the runtime.
    fn require_children(&mut self, pointer: Val) {
        let zero = self.e.f.int(0);
        let arity = self.e.emit(Op::Arity, &[pointer], Type::Int);
        self.exclude(Op::Same, &[arity, zero]);
    }

    /// Goes on where a term is an immediate or a node.
    fn exclude_box(&mut self, term: Val) {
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
