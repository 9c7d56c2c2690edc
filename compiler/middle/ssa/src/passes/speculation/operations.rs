//! The specialised form of each generic operation, and the choice among those of arithmetic.
//!
//! A rule decides before it emits anything, and gives `None` to leave the operation generic. That
//! is always right, so it is the default of every match here.

use itgl_program::{Element, Kinds};
use itgl_runtime::invariant::Invariant;
use itgl_runtime::{Prim, Takes, Value};
use rustc_hash::FxHashMap;

use super::demand::Demands;
use super::extended::Ordered;
use super::wide::Extent;
use crate::analysis::{Likely, Numeric};
use crate::ir::{Emitter, Limbs};
use crate::{Access, FrameState, Infinities, Op, Type, Val};

/// The values of the generic function that the copy also has in another form than a term's.
#[derive(Default)]
pub(super) struct Numbers {
    pub wide: FxHashMap<Val, (Limbs, Extent)>,
    pub extended: FxHashMap<Val, Ordered>,
}

pub(super) struct Specialiser<'a, 'f> {
    pub e: &'a mut Emitter<'f>,
    pub likely: &'a Likely,
    pub demands: &'a Demands,
    pub numbers: &'a mut Numbers,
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
            Op::CheckInvariant(Invariant::IntsOrInfinity(_))
                if self.likely.infinities(a).is_some() =>
            {
                Some(self.guard(Op::AsExtended(Infinities::Plus), &[a], Type::Word))
            }
            Op::Prim(Prim::UnboxField) => self.unbox_field(a),
            Op::Prim(Prim::BoxField) => Some(self.box_field(val, a)),
            Op::Prim(Prim::UnboxWord) => self.unbox_word(a),
            Op::Prim(Prim::BoxWord) => Some(self.box_word(val, a)),
            Op::Prim(test @ Prim::IsSeldomOpaque) if self.likely.is_at_most(a, Kinds::NODE) => {
                let node = self.node(a);
                let is_opaque = self.e.passes(test, node);
                self.require(Op::Not, &[is_opaque]);
                Some(self.e.f.value(Value::FALSE))
            }
            // With no hint at all, the test is there because the program expects several kinds.
            Op::Prim(Prim::IsInteger) if self.is_only_small_integer(a) => {
                self.int(a);
                Some(self.e.f.value(Value::TRUE))
            }
            Op::Prim(prim) => self.arithmetic(val, prim, a, b),
            Op::Equal(prim) => self.equal(prim, a, b),
            _ => None,
        }
    }

    fn arithmetic(&mut self, val: Val, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        if let Sqrt | Sin | Cos | Exp | Log = prim {
            return self
                .is_convertible(a)
                .then(|| self.function_of_number(prim, a));
        }
        if self.are_extended(a, b)
            && let Some(result) = self.on_extended(val, prim, a, b)
        {
            return Some(result);
        }
        if let Some(result) = self.on_wide(val, prim, a, b) {
            return Some(result);
        }
        if matches!(prim, Less | LessEqual | Greater | GreaterEqual) && self.compare_as_floats(a, b)
        {
            let holds = self.compare_floats(prim, a, b);
            return Some(self.e.boolean(holds));
        }
        if self.are_floats(a, b) {
            return self.on_floats(prim, a, b);
        }
        let takes_only_integers = prim.takes().iter().all(|&takes| takes == Takes::Integer);
        let is_int = |val| match self.likely.numeric(val) {
            Numeric::Int | Numeric::Extended => true,
            Numeric::Mixed => takes_only_integers,
            Numeric::Wide | Numeric::Float | Numeric::MostlyFloat | Numeric::Other => false,
        };
        if is_int(a) && is_int(b) && !self.likely.kinds(val).has(Kinds::BIG) {
            return self.on_ints(prim, a, b);
        }
        None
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
    pub fn definition(&self, val: Val) -> Op {
        self.e.f.op(self.e.f.resolve(val))
    }

    fn is_only_small_integer(&self, val: Val) -> bool {
        self.likely.kinds(val) == Kinds::INT && self.likely.numeric(val) == Numeric::Int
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

    fn node(&mut self, val: Val) -> Val {
        let node = self.guard(Op::AsNode, &[val], Type::Node);
        self.e.f.insts[node].kinds = self.e.f.insts[self.e.f.resolve(val)].kinds;
        node
    }

    /// A node, and an index that is in its bounds.
    fn checked_place(&mut self, access: Access, node: Val, index: Val) -> Option<(Val, Val)> {
        // The guards would fail every time.
        if !self.likely.kinds(node).may_be(Kinds::NODE)
            || !self.likely.kinds(index).may_be(Kinds::INT)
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
            // These are the bits of a number, and no value until they have been converted.
            Element::Float | Element::Word => (self.e.emit(load, &[node, index], ty), Kinds::NONE),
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
                let float = self.exactly_float(child);
                self.guard(Op::Immediate, &[float], Type::Word)
            }
            Element::Value | Element::Float | Element::Word => child,
        };
        Some(
            self.e
                .emit(Op::Write(access), &[node, index, stored], Type::Unit),
        )
    }

    fn equal(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        if let Some(equal) = self.equal_wide(a, b) {
            return Some(equal);
        }
        let is_likely_int = |val| self.likely.kinds(val) - Kinds::UNKNOWN == Kinds::INT;
        if is_likely_int(a) && is_likely_int(b) {
            return Some(self.equal_ints(a, b));
        }
        // Where other values are expected too, as `nil` is, the guards below would fail.
        let numbers = Kinds::INT | Kinds::FLOAT | Kinds::SELDOM_INT | Kinds::INFINITIES;
        let is_number = |val| {
            !self.likely.kinds(val).has(Kinds::UNKNOWN) && self.likely.is_at_most(val, numbers)
        };
        if !is_number(a) || !is_number(b) {
            return None;
        }
        if self.are_extended(a, b) {
            return Some(self.equal_extended(a, b));
        }
        // Only `=` compares floats by their values.
        if prim == Prim::Equal && self.compare_as_floats(a, b) {
            return Some(self.compare_floats(prim, a, b));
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
