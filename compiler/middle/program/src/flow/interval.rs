//! The interval domain: sets of integers that are described by their two ends.
//!
//! It is that of Cousot and Cousot, "Static Determination of Dynamic Properties of Programs". The
//! whole-program analysis, the SSA form's range analysis and the translator all use it. Every
//! transfer function is about the language's unbounded integers, and may give more than the true
//! results but never fewer. An end that passes 128 bits is rounded outwards.
//!
//! In `i ← 0; while … do i ← i + 1`, the head of the loop sees `[0, 0]`, `[0, 1]`, `[0, 2]` and so
//! on without end. *Widening* stops that: an end that moves jumps to the next of a few thresholds,
//! and after the last to infinity, which leaves `[0, +∞]`.

use std::ops::{Add, Mul, Neg};

use itgl_runtime::layout::{MAX_INT, MAX_WIDE, MIN_INT, MIN_WIDE};
use itgl_runtime::{Data, Datum, Gives, Ground, Prim, Takes, Value};

use Bound::{Finite, MinusInfinity, PlusInfinity};

/// One end of an [`Interval`]. The variants are in their numerical order.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Debug)]
pub enum Bound {
    /// Below every integer.
    MinusInfinity,
    /// This integer.
    Finite(i128),
    /// Above every integer.
    PlusInfinity,
}

const ZERO: Bound = Finite(0);

impl Bound {
    /// The integer, unless the end is infinite.
    pub fn finite(self) -> Option<i128> {
        match self {
            Finite(n) => Some(n),
            MinusInfinity | PlusInfinity => None,
        }
    }

    fn infinity(is_negative: bool) -> Bound {
        if is_negative {
            MinusInfinity
        } else {
            PlusInfinity
        }
    }

    /// An infinity on the left wins. An interval only adds ends of one side, so they never clash.
    fn plus(self, other: Bound) -> Bound {
        match (self, other) {
            (Finite(a), Finite(b)) => a.checked_add(b).map_or(Bound::infinity(a < 0), Finite),
            (Finite(_), infinite) | (infinite, _) => infinite,
        }
    }

    fn times(self, other: Bound) -> Bound {
        let too_large = Bound::infinity((self < ZERO) != (other < ZERO));
        match (self, other) {
            // An infinite end stands for ever larger integers, and zero times each of them is zero.
            (ZERO, _) | (_, ZERO) => ZERO,
            (Finite(a), Finite(b)) => a.checked_mul(b).map_or(too_large, Finite),
            _ => too_large,
        }
    }

    /// The quotient by a positive divisor, rounded down.
    fn divided_by(self, divisor: Bound) -> Bound {
        match (self, divisor) {
            (Finite(a), Finite(b)) => Finite(a.div_euclid(b)),
            (Finite(a), _) => Finite(if a < 0 { -1 } else { 0 }),
            (infinite, _) => infinite,
        }
    }

    /// A power, where neither side is negative.
    fn raised_to(self, exponent: Bound) -> Bound {
        match (self, exponent) {
            (Finite(1), _) | (_, ZERO) => Finite(1),
            (ZERO, _) => ZERO,
            (Finite(base), Finite(exponent)) => match u32::try_from(exponent) {
                Ok(exponent) => base.checked_pow(exponent).map_or(PlusInfinity, Finite),
                Err(_) => PlusInfinity,
            },
            _ => PlusInfinity,
        }
    }
}

impl Neg for Bound {
    type Output = Bound;

    fn neg(self) -> Bound {
        match self {
            MinusInfinity => PlusInfinity,
            Finite(n) => n.checked_neg().map_or(PlusInfinity, Finite),
            PlusInfinity => MinusInfinity,
        }
    }
}

/// The integers between two ends, both included.
///
/// Invariant: the empty interval is [`Interval::NONE`], and only its ends are on the wrong side.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Interval {
    low: Bound,
    high: Bound,
}

impl Default for Interval {
    fn default() -> Interval {
        Interval::NONE
    }
}

/// Where widening stops an end before it gives the end up: at the signs, at what fits a packed
/// array, at sizes that leave room in a word for a product or a sum, and at 64 bits.
const THRESHOLDS: [i128; 13] = [
    i64::MIN as i128,
    MIN_INT as i128,
    -(1 << 32),
    -1,
    0,
    1,
    100,
    1 << 31,
    1 << 32,
    1 << 48,
    MAX_INT as i128,
    i64::MAX as i128,
    u64::MAX as i128,
];

impl Interval {
    /// No integer.
    pub const NONE: Interval = Interval {
        low: PlusInfinity,
        high: MinusInfinity,
    };
    /// All integers.
    pub const ALL: Interval = Interval {
        low: MinusInfinity,
        high: PlusInfinity,
    };
    /// The integers that fit a word.
    pub const WORD: Interval = Interval {
        low: Finite(MIN_INT as i128),
        high: Finite(MAX_INT as i128),
    };
    /// The integers that fit a word or a [wide](itgl_runtime::Big::Wide) box.
    pub const WIDE: Interval = Interval::between(MIN_WIDE, MAX_WIDE);
    /// The natural numbers of up to 64 bits.
    pub const UNSIGNED_64: Interval = Interval::between(0, u64::MAX as i128);
    /// Zero and all above it.
    pub const NATURAL: Interval = Interval {
        low: ZERO,
        high: PlusInfinity,
    };
    /// One and all above it.
    pub const POSITIVE: Interval = Interval {
        low: Finite(1),
        high: PlusInfinity,
    };

    /// The integers between two ends. An end that has overflowed to the infinity of the other side
    /// is brought back to the last integer that can be written.
    pub fn new(low: Bound, high: Bound) -> Interval {
        let low = low.min(Finite(i128::MAX));
        let high = high.max(Finite(i128::MIN));
        if low > high {
            Interval::NONE
        } else {
            Interval { low, high }
        }
    }

    /// The integers from `low` to `high`.
    pub const fn between(low: i128, high: i128) -> Interval {
        if low > high {
            Interval::NONE
        } else {
            Interval {
                low: Finite(low),
                high: Finite(high),
            }
        }
    }

    /// One integer.
    pub fn only(n: i128) -> Interval {
        Interval::between(n, n)
    }

    /// What a literal is, if it is an integer.
    pub fn of_literal(literal: Ground, data: &Data) -> Interval {
        match literal {
            Ground::Immediate(value) => Interval::of_immediate(value),
            Ground::Pooled(index) if let Datum::Integer(n) = &data.entries()[index as usize] => {
                i128::try_from(n).map_or(Interval::ALL, Interval::only)
            }
            Ground::Pooled(_) => Interval::NONE,
        }
    }

    /// Likewise for a value that needs no heap.
    pub fn of_immediate(value: Value) -> Interval {
        value
            .as_int()
            .map_or(Interval::NONE, |n| Interval::only(n.into()))
    }

    /// The lower end.
    pub fn low(self) -> Bound {
        self.low
    }

    /// The upper end.
    pub fn high(self) -> Bound {
        self.high
    }

    /// Its integer, if it has exactly one.
    pub fn single(self) -> Option<i128> {
        if self.low != self.high {
            return None;
        }
        self.low.finite()
    }

    /// Whether it has no integer.
    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    /// Whether all of it is in another.
    pub fn is_within(self, other: Interval) -> bool {
        other.low <= self.low && self.high <= other.high
    }

    /// Whether it has this integer.
    pub fn contains(self, n: i128) -> bool {
        Interval::only(n).is_within(self)
    }

    /// Whether none of its integers is below `n`.
    pub fn is_at_least(self, n: i128) -> bool {
        self.low >= Finite(n)
    }

    /// Whether none of its integers is above `n`.
    pub fn is_at_most(self, n: i128) -> bool {
        self.high <= Finite(n)
    }

    /// Whether it has only finitely many integers.
    pub fn is_bounded(self) -> bool {
        self.low != MinusInfinity && self.high != PlusInfinity
    }

    /// What is in both.
    pub fn meet(self, other: Interval) -> Interval {
        let low = self.low.max(other.low);
        let high = self.high.min(other.high);
        if low > high {
            Interval::NONE
        } else {
            Interval { low, high }
        }
    }

    /// The least interval that covers both.
    pub fn join(self, other: Interval) -> Interval {
        Interval {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    /// The integers that are at most one of these.
    pub fn and_below(self) -> Interval {
        if self.is_empty() {
            self
        } else {
            Interval {
                low: MinusInfinity,
                ..self
            }
        }
    }

    /// The integers that are at least one of these.
    pub fn and_above(self) -> Interval {
        if self.is_empty() {
            self
        } else {
            Interval {
                high: PlusInfinity,
                ..self
            }
        }
    }

    /// With each end that has moved since `before` moved on to the next threshold, or given up
    /// after the last. An end can then move only a few times, so an analysis of a loop ends.
    pub fn widened_from(self, before: Interval) -> Interval {
        self.widened_to_thresholds(before, &THRESHOLDS, &THRESHOLDS)
    }

    /// The same, with the caller's thresholds for each end, in ascending order.
    pub fn widened_to_thresholds(
        self,
        before: Interval,
        lower: &[i128],
        upper: &[i128],
    ) -> Interval {
        let mut widened = self;
        if self.low < before.low {
            let next = lower.iter().copied().rfind(|&next| self.is_at_least(next));
            widened.low = next.map_or(MinusInfinity, Finite);
        }
        if self.high > before.high {
            let next = upper.iter().copied().find(|&next| self.is_at_most(next));
            widened.high = next.map_or(PlusInfinity, Finite);
        }
        widened
    }

    /// The results of an operation on integers, leaving out `error`. A unary one has its operand
    /// twice.
    pub fn of(prim: Prim, a: Interval, b: Interval) -> Interval {
        if a.is_empty() || b.is_empty() {
            return Interval::NONE;
        }
        match prim {
            Prim::Add => a + b,
            Prim::Subtract => a + -b,
            Prim::Multiply => a * b,
            Prim::Negate => -a,
            Prim::Abs => a.meet(Interval::NATURAL).join((-a).meet(Interval::NATURAL)),
            Prim::Floor | Prim::Ceil => a,
            Prim::Divide => a.quotient(b),
            Prim::CeilDivide => -(-a).quotient(b),
            // Negating both operands negates the remainder.
            Prim::Modulo => a
                .remainder_by_positive(b)
                .join(-(-a).remainder_by_positive(-b)),
            Prim::Power => a.power(b),
            Prim::ShiftLeft => a * Interval::only(2).power(b),
            Prim::ShiftRight => a.quotient(Interval::only(2).power(b)),
            Prim::BitAnd => a
                .masked()
                .meet(b.masked())
                .meet(a.join(b).with_any_low_bits()),
            Prim::BitOr | Prim::BitXor => a.join(b).with_any_low_bits(),
            Prim::Min => Interval::new(a.low.min(b.low), a.high.min(b.high)),
            Prim::Max => Interval::new(a.low.max(b.low), a.high.max(b.high)),
            // This is true of any primitive, so a new one needs no case above.
            _ => Interval::ALL,
        }
    }

    /// The integers that an operation on any numbers can give, from the integers among its operands.
    /// [`Interval::of`] alone would not do, as it supposes that no operand is a float.
    pub fn of_numbers(prim: Prim, a: Interval, b: Interval) -> Interval {
        let takes_only_integers = prim.takes().iter().all(|&takes| takes == Takes::Integer);
        match prim.gives() {
            // A float among the operands makes the result a float.
            Gives::Number => Interval::of(prim, a, b),
            Gives::Integer if takes_only_integers => Interval::of(prim, a, b),
            // Either operand can be chosen over a float.
            Gives::EitherOperand => a.join(b),
            // Such as `floor`, which makes integers of floats too.
            Gives::Integer => Interval::ALL,
            // These are no arithmetic, so nothing is said of them.
            Gives::Boolean
            | Gives::Count
            | Gives::Float
            | Gives::LastOperand
            | Gives::Replaced
            | Gives::Child
            | Gives::Top
            | Gives::String
            | Gives::Integers
            | Gives::Strings
            | Gives::Foreign
            | Gives::AnyNumber
            | Gives::StringOrFalse
            | Gives::Never
            | Gives::Converted => Interval::ALL,
        }
    }

    /// The results of an operation whose extremes are at the ends of its operands.
    fn at_corners(self, other: Interval, apply: fn(Bound, Bound) -> Bound) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::NONE;
        }
        let mut low = PlusInfinity;
        let mut high = MinusInfinity;
        for a in [self.low, self.high] {
            for b in [other.low, other.high] {
                let corner = apply(a, b);
                low = low.min(corner);
                high = high.max(corner);
            }
        }
        Interval::new(low, high)
    }

    fn quotient(self, divisor: Interval) -> Interval {
        let by_positive = self.at_corners(divisor.meet(Interval::POSITIVE), Bound::divided_by);
        // Negating both operands leaves the quotient as it is.
        let by_negative =
            (-self).at_corners((-divisor).meet(Interval::POSITIVE), Bound::divided_by);
        by_positive.join(by_negative)
    }

    fn remainder_by_positive(self, divisor: Interval) -> Interval {
        // The remainder is below the divisor, and no larger than a dividend that is not negative.
        let below_divisor = (divisor.meet(Interval::POSITIVE) + Interval::only(-1)).and_below();
        below_divisor.meet(Interval::NATURAL).meet(self.masked())
    }

    fn power(self, exponent: Interval) -> Interval {
        // A negative exponent makes `error`. The powers of a negative base change sign, so their
        // extremes need not be at the corners.
        let exponent = exponent.meet(Interval::NATURAL);
        if self.is_within(Interval::NATURAL) {
            self.at_corners(exponent, Bound::raised_to)
        } else {
            Interval::ALL
        }
    }

    /// A bound on `a mod b` and on `bit.and(a, b)` for any `a` among these: if `a` is not negative,
    /// each lies between 0 and `a`. For `mod`, `b` must be positive.
    fn masked(self) -> Interval {
        if self.is_within(Interval::NATURAL) {
            Interval::new(ZERO, self.high)
        } else {
            Interval::ALL
        }
    }

    /// The integers that have no higher bit than one of these.
    fn with_any_low_bits(self) -> Interval {
        if !self.is_within(Interval::NATURAL) {
            // A negative integer is the complement of a natural one, which is `-n - 1`.
            let complements = |n: Interval| -n + Interval::only(-1);
            let magnitudes = self.join(complements(self)).meet(Interval::NATURAL);
            let naturals = magnitudes.with_any_low_bits();
            return naturals.join(complements(naturals));
        }
        match self.high.finite() {
            // The sign bit is one of the leading zeros, and `i128::MAX` already has that one clear.
            Some(high) => Interval::between(0, i128::MAX >> (high.leading_zeros() - 1)),
            None => Interval::NATURAL,
        }
    }
}

impl Add for Interval {
    type Output = Interval;

    fn add(self, other: Interval) -> Interval {
        if self.is_empty() || other.is_empty() {
            return Interval::NONE;
        }
        Interval::new(self.low.plus(other.low), self.high.plus(other.high))
    }
}

impl Neg for Interval {
    type Output = Interval;

    fn neg(self) -> Interval {
        if self.is_empty() {
            self
        } else {
            Interval::new(-self.high, -self.low)
        }
    }
}

impl Mul for Interval {
    type Output = Interval;

    fn mul(self, other: Interval) -> Interval {
        self.at_corners(other, Bound::times)
    }
}
