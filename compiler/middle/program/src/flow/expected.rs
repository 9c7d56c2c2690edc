//! The kinds that numbers are expected to have, which the flow's [hints](super::hints) and the SSA
//! form's guesses both work out by these rules.

use itgl_runtime::{Gives, Prim, Value};

use super::{Interval, Kinds};

impl Kinds {
    /// These kinds, with each hint in the place of the kind that it narrows. The result is a guess,
    /// and no longer a proof. But unlike hints, guesses can be joined: `∞` and any float give both.
    pub fn expected(mut self) -> Kinds {
        if self.has(Kinds::INFINITIES) {
            self -= Kinds::FLOAT;
        }
        if self.has(Kinds::SELDOM_INT) {
            self -= Kinds::INT;
        }
        self
    }

    /// The expected kind of a value that needs no heap.
    pub fn expected_of_immediate(value: Value) -> Kinds {
        match value.as_immediate_float() {
            Some(f64::INFINITY) => Kinds::PLUS_INFINITY,
            Some(f64::NEG_INFINITY) => Kinds::MINUS_INFINITY,
            _ => Kinds::of_immediate(value),
        }
    }

    /// The expected kinds of an operation on numbers, from those of its operands and from their
    /// intervals. A unary one has its operand twice.
    pub fn expected_of_arithmetic(prim: Prim, a: (Kinds, Interval), b: (Kinds, Interval)) -> Kinds {
        let both_may_be = |kinds| a.0.may_be(kinds) && b.0.may_be(kinds);
        let either = a.0 | b.0;
        let mut result = Kinds::NONE;
        if is_big(prim, a, b) {
            result =
                Kinds::BIG.of_size(Interval::of_numbers(prim, likely_range(a), likely_range(b)));
        }
        match prim.gives() {
            Gives::Number => {
                if both_may_be(Kinds::INT) {
                    result |= Kinds::INT;
                } else if both_may_be(Kinds::INT | Kinds::SELDOM_INT) {
                    result |= Kinds::SELDOM_INT;
                }
                let infinities = match prim {
                    Prim::Negate => a.0.negated(),
                    Prim::Subtract => a.0 | b.0.negated(),
                    _ => either,
                };
                result
                    | (either & (Kinds::FLOAT | Kinds::UNKNOWN))
                    | (infinities & Kinds::INFINITIES)
            }
            Gives::EitherOperand => {
                let numbers = Kinds::NUMBER | Kinds::HUGE | Kinds::SELDOM_INT | Kinds::INFINITIES;
                either & (numbers | Kinds::UNKNOWN)
            }
            // The only other arithmetic gives integers.
            _ => result | Kinds::INT,
        }
    }

    /// These kinds, with [`Kinds::HUGE`] if they are those of a large integer that passes 64 bits.
    pub fn of_size(self, range: Interval) -> Kinds {
        if self.has(Kinds::BIG) && !range.is_within(Interval::UNSIGNED_64) {
            self | Kinds::HUGE
        } else {
            self
        }
    }

    /// With the signs of the infinities changed.
    pub fn negated(self) -> Kinds {
        let mut negated = self;
        negated.set(Kinds::PLUS_INFINITY, self.has(Kinds::MINUS_INFINITY));
        negated.set(Kinds::MINUS_INFINITY, self.has(Kinds::PLUS_INFINITY));
        negated
    }
}

/// The part of an operand's interval that it is likely to be in. A seed that comes from the input
/// has no bounds, but does not make a generator's state any longer.
fn likely_range((kinds, range): (Kinds, Interval)) -> Interval {
    if kinds.has(Kinds::HUGE) || range.is_bounded() {
        range
    } else {
        range.meet(Interval::UNSIGNED_64)
    }
}

/// Whether an operation is likely to give an integer that is too large for a word.
///
/// An interval alone is no evidence: that of a product of two arities is large, and the product
/// never is. So largeness starts only at a literal, or at a shift whose size is known.
fn is_big(prim: Prim, a: (Kinds, Interval), b: (Kinds, Interval)) -> bool {
    let [a_is_big, b_is_big] = [a.0, b.0].map(|kinds| kinds.has(Kinds::BIG));
    let is_shift = prim == Prim::ShiftLeft || (prim == Prim::Power && a.1.single().is_some());
    if !a_is_big && !b_is_big && !is_shift {
        return false;
    }
    let result = Interval::of_numbers(prim, a.1, b.1);
    if result.is_within(Interval::WORD) {
        return false;
    }
    match prim {
        Prim::Modulo => b_is_big,
        Prim::Divide | Prim::CeilDivide | Prim::ShiftRight => a_is_big,
        // A large mask is there to cut something larger. `bit.and(hash, size - 1)` is small.
        Prim::BitAnd if !a_is_big => b.1.single().is_some(),
        Prim::BitAnd if !b_is_big => a.1.single().is_some(),
        _ => a_is_big || b_is_big || result.is_bounded(),
    }
}
