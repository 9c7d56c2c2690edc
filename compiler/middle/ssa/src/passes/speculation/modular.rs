//! Arithmetic that is reduced at once, by a mask or by `mod`, and so needs no big integer.
//!
//! The low bits of a sum, difference, product, left shift or bitwise operation depend only on the
//! low bits of its operands. So under a mask these may wrap round, as they would in C. This is the
//! truncation of JavaScript compilers, or LLVM's demanded bits:
//!
//! ```text
//! v1 = prim.multiply v0, 2246822507      v4 = as_int v0                else p0(v0)
//! v2 = prim.add v1, 1                    v5 = wrapping.multiply v4, 2246822507
//! v3 = prim.bit_and v2, 4294967295       v6 = wrapping.add v5, 1
//!                                        v3 = int.and v6, 4294967295
//! ```
//!
//! Under any other modulus, `a * b` and `a * b + c` become an [`Op::WideModulo`], which goes
//! through 128 bits when it has to.
//!
//! A reduction works its operand out again from the leaves, and the operations that it *absorbs*
//! stay generic, to be removed as dead code. So a wrapped value never has another use, and never
//! reaches a frame state. That makes [`absorbed`] a choice about speed alone.

use cranelift_entity::SecondaryMap;
use itgl_runtime::Prim;
use rustc_hash::FxHashSet;

use super::arithmetic::SHIFT_LIMIT;
use super::is_followed_by_point;
use super::operations::Specialiser;
use crate::analysis::{Cfg, Likely, Numeric};
use crate::{Function, IntOp, Op, Type, Val};

/// How deep below a mask operations are absorbed. It bounds the recursion here.
const DEEPEST: usize = 16;

enum Reduction {
    /// It keeps these bits, which are not negative as an integer.
    Mask(i64),
    /// By a divisor that is not known to be a power of two.
    Modulus(Val),
}

/// How an instruction reduces an operand, and that operand.
fn reduction(f: &Function, val: Val) -> Option<(Reduction, Val)> {
    let Op::Prim(prim @ (Prim::BitAnd | Prim::Modulo)) = f.op(val) else {
        return None;
    };
    let a = f.insts[val].args[0];
    let b = f.insts[val].args[1];
    match (prim, f.as_int(a), f.as_int(b)) {
        (Prim::BitAnd, _, Some(mask @ 0..)) => Some((Reduction::Mask(mask), a)),
        (Prim::BitAnd, Some(mask @ 0..), _) => Some((Reduction::Mask(mask), b)),
        (Prim::BitAnd, ..) => None,
        (_, _, Some(n)) if n <= 0 => None,
        (_, _, Some(n)) if n.count_ones() == 1 => Some((Reduction::Mask(n - 1), a)),
        _ => Some((Reduction::Modulus(b), a)),
    }
}

/// The operation of an instruction whose low bits depend only on those of its operands.
fn wrapping_op(f: &Function, val: Val) -> Option<IntOp> {
    use IntOp::*;
    let Op::Prim(prim) = f.op(val) else {
        return None;
    };
    match IntOp::of(prim)? {
        op @ (Add | Subtract | Multiply | And | Or | Xor) => Some(op),
        ShiftLeft => {
            let places = f.as_int(f.insts[val].args[1])?;
            (0..SHIFT_LIMIT).contains(&places).then_some(ShiftLeft)
        }
        Divide | Modulo | Quotient | Remainder | ShiftRight | Min | Max => None,
    }
}

/// The operations that reductions absorb.
///
/// One that had another use, or was live at a point, would have to be done as well, and generically.
pub(super) fn absorbed(f: &Function, cfg: &Cfg, likely: &Likely) -> FxHashSet<Val> {
    let mut uses: SecondaryMap<Val, u32> = SecondaryMap::new();
    for used in cfg.order.iter().flat_map(|&block| f.uses_in(block)) {
        uses[used] += 1;
    }
    let is_on_ints = |val: Val| {
        let mut operands = f.insts[val].args.iter();
        operands.all(|&operand| likely.numeric(operand) == Numeric::Int)
    };
    let mut choice = Choice {
        f,
        candidates: FxHashSet::default(),
        absorbed: FxHashSet::default(),
    };
    for &block in &cfg.order {
        choice.candidates.clear();
        for &val in &f.blocks[block].insts {
            match reduction(f, val) {
                Some((Reduction::Mask(_), operand)) => choice.absorb_tree(operand, DEEPEST),
                Some((Reduction::Modulus(_), operand)) if is_on_ints(val) => {
                    choice.absorb_product(operand);
                }
                Some(_) => {}
                None if is_followed_by_point(f.op(val)) => choice.candidates.clear(),
                None if uses[val] == 1 && wrapping_op(f, val).is_some() && is_on_ints(val) => {
                    choice.candidates.insert(val);
                }
                None => {}
            }
        }
    }
    choice.absorbed
}

struct Choice<'f> {
    f: &'f Function,
    /// The operations since the last point that could be absorbed.
    candidates: FxHashSet<Val>,
    absorbed: FxHashSet<Val>,
}

impl Choice<'_> {
    fn absorb_tree(&mut self, val: Val, depth: usize) {
        if depth == 0 || !self.candidates.contains(&val) {
            return;
        }
        self.absorbed.insert(val);
        for &operand in &self.f.insts[val].args {
            self.absorb_tree(operand, depth - 1);
        }
    }

    /// Absorbs a product, or a sum with one product.
    fn absorb_product(&mut self, val: Val) {
        if self.is_candidate(val, Prim::Multiply) {
            self.absorbed.insert(val);
        } else if self.is_candidate(val, Prim::Add) {
            let mut terms = self.f.insts[val].args.iter();
            if let Some(&product) = terms.find(|&&term| self.is_candidate(term, Prim::Multiply)) {
                self.absorbed.extend([val, product]);
            }
        }
    }

    fn is_candidate(&self, val: Val, prim: Prim) -> bool {
        self.candidates.contains(&val) && self.f.op(val) == Op::Prim(prim)
    }
}

impl Specialiser<'_, '_> {
    /// The specialised form of a reduction that has absorbed its operand.
    pub(super) fn reduce(&mut self, val: Val) -> Option<Val> {
        let (reduction, operand) = reduction(self.e.f, val)?;
        if !self.absorbed.contains(&operand) {
            return None;
        }
        Some(match reduction {
            Reduction::Mask(mask) => {
                let wrapped = self.low_bits(operand);
                let mask = self.e.f.int(mask);
                self.e.int_op(IntOp::And, wrapped, mask)
            }
            Reduction::Modulus(divisor) => self.wide_modulo(operand, divisor),
        })
    }

    /// An `Int` with the low 63 bits of a value.
    fn low_bits(&mut self, val: Val) -> Val {
        let op = match wrapping_op(self.e.f, val) {
            Some(op) if self.absorbed.contains(&val) => op,
            _ => return self.int(val),
        };
        let [a, b] = self.operands(val);
        let operands = [self.low_bits(a), self.low_bits(b)];
        self.e.emit(Op::Wrapping(op), &operands, Type::Int)
    }

    fn wide_modulo(&mut self, dividend: Val, divisor: Val) -> Val {
        let (product, addend) = match self.operands(dividend) {
            _ if self.e.f.op(dividend) == Op::Prim(Prim::Multiply) => (dividend, self.e.f.int(0)),
            [product, addend] if self.absorbed.contains(&product) => (product, addend),
            [addend, product] => (product, addend),
        };
        let [a, b] = self.operands(product);
        let [a, b, addend, divisor] = [a, b, addend, divisor].map(|val| self.int(val));
        self.require_positive(divisor);
        let multiply = Op::Wrapping(IntOp::Multiply);
        let mut wrapped = self.e.emit(multiply, &[a, b], Type::Int);
        if self.e.f.as_int(addend) != Some(0) {
            let add = Op::Wrapping(IntOp::Add);
            wrapped = self.e.emit(add, &[wrapped, addend], Type::Int);
        }
        let operands = [wrapped, divisor, a, b, addend];
        self.e
            .emit(Op::WideModulo(IntOp::Modulo), &operands, Type::Int)
    }

    fn operands(&self, val: Val) -> [Val; 2] {
        let args = &self.e.f.insts[val].args;
        [args[0], args[1]]
    }
}
