//! The specialised form of each generic operation, apart from [arithmetic](super::arithmetic).
//!
//! A rule decides before it emits anything, and gives `None` to leave the operation generic. That
//! is always right, so it is the default of every match here.

use itgl_program::{Element, Kinds};
use itgl_runtime::Prim;
use itgl_runtime::invariant::Invariant;
use rustc_hash::FxHashSet;

use crate::analysis::{Likely, Numeric};
use crate::ir::Emitter;
use crate::{Access, FloatOp, FrameState, Op, Tag, Type, Val};

pub(super) struct Specialiser<'a, 'f> {
    pub e: &'a mut Emitter<'f>,
    pub likely: &'a Likely,
    /// See [`absorbed`](super::modular::absorbed).
    pub absorbed: &'a FxHashSet<Val>,
    /// The frame state of the guards that it emits.
    pub state: &'a FrameState,
}

impl Specialiser<'_, '_> {
    /// Emits the specialised form of an instruction, if it has one, and gives its value.
    pub fn instruction(&mut self, val: Val) -> Option<Val> {
        let args = self.e.f.insts[val].args.clone();
        // A unary operation has its operand as both.
        let a = *args.first()?;
        let b = *args.last()?;
        match self.e.f.op(val) {
            Op::Arg(access) => self.load(val, access, a, b),
            Op::Store(access) => self.store(access, args[0], args[1], args[2]),
            Op::Size(access) if self.likely.is_at_most(a, Kinds::NODE) => {
                let node = self.node(a);
                Some(self.e.emit(access.size(), &[node], Type::Int))
            }
            // Once a guard has shown the kind, the value cannot break the invariant.
            Op::CheckInvariant(Invariant::Ints(_)) if self.likely.numeric(a) == Numeric::Int => {
                Some(self.int(a))
            }
            Op::CheckInvariant(Invariant::Nodes(_)) if self.likely.kinds(a) == Kinds::NODE => {
                Some(self.node(a))
            }
            Op::Prim(Prim::UnboxField) if self.likely.numeric(a) == Numeric::Float => {
                Some(self.unbox_field(a))
            }
            Op::Prim(Prim::BoxField) => Some(self.box_field(a)),
            Op::Prim(_) if self.absorbed.contains(&val) => None,
            Op::Prim(_) if let Some(reduced) = self.reduce(val) => Some(reduced),
            Op::Prim(prim) => self.arithmetic(prim, a, b),
            Op::Equal(prim) => self.equal(prim, a, b),
            _ => None,
        }
    }

    pub fn guard(&mut self, op: Op, args: &[Val], ty: Type) -> Val {
        self.e.guard(op, args, ty, self.state)
    }

    /// A guard that a test holds.
    pub fn require(&mut self, test: Op, args: &[Val]) {
        let holds = self.e.test(test, args);
        self.guard(Op::Check, &[holds], Type::Unit);
    }

    /// What defines an operand in the copy, where it may have been specialised already.
    fn definition(&self, val: Val) -> Op {
        self.e.f.op(self.e.f.resolve(val))
    }

    fn is_int(&self, val: Val) -> bool {
        self.e.f.ty(self.e.f.resolve(val)) == Type::Int
    }

    /// A value as an `Int`, behind a guard if it is not known to be one.
    pub fn int(&mut self, val: Val) -> Val {
        if self.is_int(val) {
            return self.e.f.resolve(val);
        }
        self.guard(Op::AsInt, &[val], Type::Int)
    }

    /// A number as a `Float`. If it is expected to be a float, the guard refuses an integer, since
    /// the operation might then be one on integers. Otherwise the guard converts it.
    pub fn float(&mut self, val: Val) -> Val {
        let is_float = self.likely.numeric(val) == Numeric::Float;
        let op = if is_float { Op::AsFloat } else { Op::ToFloat };
        self.guard(op, &[val], Type::Float)
    }

    fn node(&mut self, val: Val) -> Val {
        let node = self.guard(Op::AsNode, &[val], Type::Node);
        self.e.f.insts[node].kinds = self.e.f.insts[self.e.f.resolve(val)].kinds;
        node
    }

    /// A node, and an index that is in its bounds.
    fn checked_place(&mut self, access: Access, node: Val, index: Val) -> Option<(Val, Val)> {
        // The guards would fail every time.
        if !self.likely.kinds(node).may_be(Kinds::NODE)
            || self.likely.numeric(index) != Numeric::Int
        {
            return None;
        }
        let node = self.node(node);
        let index = self.int(index);
        // Every node that can come here has this child.
        if let Some(literal) = self.e.f.as_int(index)
            && (1..=access.least_arity.into()).contains(&literal)
        {
            return Some((node, index));
        }
        let arity = self.e.emit(access.size(), &[node], Type::Int);
        let index = self.guard(Op::IN_BOUNDS, &[index, arity], Type::Int);
        Some((node, index))
    }

    fn load(&mut self, val: Val, access: Access, node: Val, index: Val) -> Option<Val> {
        let (node, index) = self.checked_place(access, node, index)?;
        let load = Op::Load(access);
        let ty = self.e.f.ty(val);
        // The index is in bounds, so the value is a child, and not the `error` of `arg`.
        let (child, kinds) = match access.element {
            Element::Value => (self.e.emit(load, &[node, index], ty), access.kinds),
            // These are the bits of a float, and no value until `box_field` has had them.
            Element::Float => (self.e.emit(load, &[node, index], ty), Kinds::NONE),
            Element::Byte => {
                let byte = self.e.emit(load, &[node, index], Type::Int);
                (self.e.emit(Op::Decode, &[byte], Type::Word), access.kinds)
            }
        };
        self.e.f.insts[child].kinds = kinds;
        self.e.f.insts[child].range = self.e.f.insts[val].range;
        Some(child)
    }

    fn store(&mut self, access: Access, node: Val, index: Val, child: Val) -> Option<Val> {
        let (node, index) = self.checked_place(access, node, index)?;
        // Only these can be a float that is unboxed, now or after the unboxing pass. Any other is a
        // term already, and is stored as it is.
        let may_be_in_register = matches!(self.definition(child), Op::Box | Op::Param);
        let stored = match access.element {
            Element::Byte => self.e.emit(Op::Encode, &[child], Type::Int),
            // As an immediate, a float needs no call to box it, and no write barrier.
            Element::Value if may_be_in_register && self.likely.kinds(child) == Kinds::FLOAT => {
                let float = self.float(child);
                self.guard(Op::Immediate, &[float], Type::Word)
            }
            Element::Value | Element::Float => child,
        };
        Some(
            self.e
                .emit(Op::Write(access), &[node, index, stored], Type::Unit),
        )
    }

    fn unbox_field(&mut self, value: Val) -> Val {
        let float = self.guard(Op::AsFloat, &[value], Type::Float);
        let bits = self.e.emit(Op::Bits, &[float], Type::Word);
        // The bits of a tiny float look like an address, and the runtime must encode it.
        self.require(Op::Is(Tag::UnboxedField), &[bits]);
        bits
    }

    fn box_field(&mut self, word: Val) -> Val {
        // Anything but a load may be the `error` of an index that was out of bounds.
        if !matches!(self.definition(word), Op::Load(_)) {
            self.require(Op::Is(Tag::UnboxedField), &[word]);
        }
        let float = self.e.emit(Op::FromBits, &[word], Type::Float);
        // The runtime hides tiny floats, `undefined` and `error` in a `nan`, the only float that
        // differs from itself.
        self.require(Op::Floating(FloatOp::Equal), &[float, float]);
        self.e.emit(Op::Box, &[float], Type::Term)
    }

    fn equal(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        let is_likely_int = |val| self.likely.kinds(val) - Kinds::UNKNOWN == Kinds::INT;
        if is_likely_int(a) && is_likely_int(b) {
            return Some(self.equal_ints(a, b));
        }
        // Only `=` compares floats by their values.
        let is_likely_float =
            |val| self.likely.kinds(val) == Kinds::FLOAT || self.is_exact_as_float(val);
        if prim == Prim::Equal && is_likely_float(a) && is_likely_float(b) {
            let floats = [self.float(a), self.float(b)];
            return Some(self.e.test(Op::Floating(FloatOp::Equal), &floats));
        }
        None
    }

    /// Only a float can equal a small integer without being the same word. So one operand must be
    /// an `Int`, and the other needs a guard only if it may be a float.
    fn equal_ints(&mut self, a: Val, b: Val) -> Val {
        let may_be_float = |val: Val| self.e.f.insts[val].kinds.may_be(Kinds::FLOAT);
        // Narrowing what is an `Int` already emits nothing. If neither is, `b` gets the guard.
        let a_is_the_int = self.is_int(a) && !self.is_int(b);
        let narrows_a = may_be_float(a) || a_is_the_int;
        let narrows_b = may_be_float(b) || !self.is_int(a);
        let a = if narrows_a { self.int(a) } else { a };
        let b = if narrows_b { self.int(b) } else { b };
        self.e.test(Op::Same, &[a, b])
    }
}
