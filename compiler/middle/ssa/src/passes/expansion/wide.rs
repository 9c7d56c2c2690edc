//! Integers of two limbs: making a term of one, and its remainder.

use itgl_runtime::native::Service;
use itgl_runtime::{Symbol, layout, reciprocal};

use super::Expander;
use crate::ir::Limbs;
use crate::{Op, RawOp, Type, Val};

/// The `k` of a divisor that is `2ᵏ - 1`, if three digits of `k` bits hold a dividend, and a limb
/// holds their sum.
fn mersenne_exponent(divisor: u64) -> Option<u64> {
    let exponent = divisor.trailing_ones();
    let is_mersenne = exponent == divisor.count_ones();
    (is_mersenne && (32..=62).contains(&exponent)).then_some(exponent.into())
}

impl Expander<'_> {
    /// An immediate if it fits, and else a [box](itgl_runtime::Big::Wide).
    pub(super) fn box_wide(&mut self, n: Limbs) {
        let lower = self.e.emit(Op::Tag, &[n.low], Type::Int);
        let fits = self.e.fits_int(n);
        let large = self.e.branch(fits);
        self.finish(lower);

        self.e.block = large;
        let one = self.e.f.raw(1);
        let doubled = self.e.shift_left(n, one);
        let upper = self.e.emit(Op::Tag, &[doubled.high], Type::Int);
        let address = self.reserve(self.bytes_of_node(layout::BOX_WORDS));
        self.finish_with(
            Op::Place(Symbol::WIDE, 0),
            &[address, lower, upper],
            Type::Node,
        );
    }

    pub(super) fn wide_remainder(&mut self, n: Limbs, divisor: Val, signed: bool) {
        // Under a large modulus, products are nearly always large too.
        let is_large = self.e.f.as_raw(divisor).is_some_and(|n| n > 1 << 40);
        if !is_large {
            let is_one_limb = self.e.raw_with(RawOp::Equal, n.high, 0);
            let two_limbs = self.e.branch(is_one_limb);
            self.finish_with(Op::Raw(RawOp::Remainder), &[n.low, divisor], Type::Raw);
            self.e.block = two_limbs;
        }
        let high = self.reduced(n.high, divisor, signed);
        let n = Limbs { high, ..n };
        let remainder = match self.e.f.as_raw(divisor).and_then(mersenne_exponent) {
            Some(exponent) => self.add_digits(n, exponent),
            None => self.divide_by_reciprocal(n, divisor),
        };
        self.finish(remainder);
    }

    /// The remainder by `2ᵏ - 1`, where the upper limb is below that. A number has the remainder of
    /// the sum of its digits in base `2ᵏ`, as in casting out nines.
    fn add_digits(&mut self, n: Limbs, exponent: u64) -> Val {
        let e = &mut self.e;
        let [places, divisor] = [exponent, (1 << exponent) - 1].map(|bits| e.f.raw(bits));
        let upper = e.shift_right(RawOp::ShiftRight, n, places);
        let first = e.raw(RawOp::And, n.low, divisor);
        let second = e.raw(RawOp::And, upper.low, divisor);
        let third = e.raw(RawOp::ShiftRight, upper.low, places);
        let partial = e.raw(RawOp::Add, first, third);
        let sum = e.raw(RawOp::Add, partial, second);

        // The sum's own second digit is at most 2, so one subtraction is then enough.
        let digit = e.raw(RawOp::And, sum, divisor);
        let carry = e.raw(RawOp::ShiftRight, sum, places);
        let nearly = e.raw(RawOp::Add, digit, carry);
        let is_right = e.raw(RawOp::Below, nearly, divisor);
        let lowered = e.raw(RawOp::Subtract, nearly, divisor);
        e.select(is_right, nearly, lowered)
    }

    /// The upper limb modulo the divisor. It is already below it if the factors were.
    fn reduced(&mut self, high: Val, divisor: Val, signed: bool) -> Val {
        let after = self.e.new_block();
        let sign = if signed {
            self.e.sign(high)
        } else {
            self.e.f.raw(0)
        };
        // A negative limb is taken for all ones, since its own bits can be below a large divisor.
        let tested = self.e.raw(RawOp::Or, high, sign);
        let is_reduced = self.e.raw(RawOp::Below, tested, divisor);
        let other = self.e.branch(is_reduced);
        self.e.jump(after, &[high]);

        // For a negative `h`, `h mod d` is `!(!h mod d) + d`.
        self.e.block = other;
        let natural = self.e.raw(RawOp::Xor, high, sign);
        let remainder = self.e.raw(RawOp::Remainder, natural, divisor);
        let complemented = self.e.raw(RawOp::Xor, remainder, sign);
        let correction = self.e.raw(RawOp::And, divisor, sign);
        let reduced = self.e.raw(RawOp::Add, complemented, correction);
        self.e.jump(after, &[reduced]);

        self.e.block = after;
        self.e.f.new_param(after, Type::Raw)
    }

    /// The remainder, where the upper limb is below the divisor. This is Algorithm 4 of Möller and
    /// Granlund, "Improved Division by Invariant Integers", without its quotient.
    fn divide_by_reciprocal(&mut self, n: Limbs, divisor: Val) -> Val {
        let (places, reciprocal) = self.normalisation(divisor);
        let e = &mut self.e;
        let divisor = e.raw(RawOp::ShiftLeft, divisor, places);
        let n = e.shift_left(n, places);

        let [reciprocal, upper] = [reciprocal, n.high].map(|limb| e.zero_extended(limb));
        let product = e.multiply_limbs(reciprocal, upper);
        let estimate = e.add_limbs(product, n);
        // The candidate quotient is one more than the estimate's upper limb.
        let whole = e.raw(RawOp::Multiply, estimate.high, divisor);
        let less_one_divisor = e.raw(RawOp::Subtract, n.low, divisor);
        let mut remainder = e.raw(RawOp::Subtract, less_one_divisor, whole);

        let was_too_large = e.raw(RawOp::Below, estimate.low, remainder);
        let raised = e.raw(RawOp::Add, remainder, divisor);
        remainder = e.select(was_too_large, raised, remainder);
        let is_right = e.raw(RawOp::Below, remainder, divisor);
        let lowered = e.raw(RawOp::Subtract, remainder, divisor);
        remainder = e.select(is_right, remainder, lowered);
        e.raw(RawOp::ShiftRight, remainder, places)
    }

    /// How far a divisor must be shifted to set its upper bit, and its [`reciprocal`].
    fn normalisation(&mut self, divisor: Val) -> (Val, Val) {
        // A divisor of zero is behind a guard that fails.
        if let Some(known @ 1..) = self.e.f.as_raw(divisor) {
            let places = self.e.f.raw(known.leading_zeros().into());
            return (places, self.e.f.raw(reciprocal::of(known)));
        }
        let after = self.e.new_block();
        let known = self.e.emit(Op::KnownReciprocal, &[divisor], Type::Raw);
        let is_missing = self.e.raw_with(RawOp::Equal, known, 0);
        let missing = self.e.branch_unless(is_missing);
        self.e.jump(after, &[known]);

        self.e.f.blocks[missing].cold = true;
        self.e.block = missing;
        let found = self
            .e
            .emit(Op::Service(Service::Reciprocal), &[divisor], Type::Raw);
        self.e.jump(after, &[found]);

        self.e.block = after;
        let reciprocal = self.e.f.new_param(after, Type::Raw);
        let places = self.e.emit(Op::LeadingZeros, &[divisor], Type::Raw);
        (places, reciprocal)
    }
}
