//! Fits the intervals of [`itgl_program`] to a target whose own integers have a given size.
//!
//! The interval of a counter that nothing bounds is `[0, +∞]`, which would make every such loop
//! use calls for its arithmetic. So, with `most` the target's largest integer, an upper end here is
//! one of three things, and a lower end is the negation of one:
//!
//! - a number no further from zero than half of `most`;
//! - `most` itself, which stands for a *count*: a number that started within that half and has
//!   since moved by ones. It would take 2⁵² steps to get out of range, which no run has time for;
//! - infinity.
//!
//! So `i + 1` on a count is a count, while `i + 2` and `2 * i` are unbounded. An interval fits the
//! target's own integers just when it is bounded.

use itgl_program::Bound::{self, Finite, MinusInfinity, PlusInfinity};
use itgl_program::Interval;
use itgl_runtime::Prim;

/// The largest of a target's own integers.
#[derive(Clone, Copy)]
pub struct Word(pub i128);

impl Word {
    fn half(self) -> i128 {
        self.0 / 2
    }

    /// The interval of one integer.
    pub fn only(self, n: i128) -> Interval {
        self.round(Interval::only(n), Word::upper_end)
    }

    /// Moves each end of an exact interval outwards to one that is allowed, by a rule for the
    /// upper.
    fn round(self, exact: Interval, upper_end: fn(Word, Bound) -> Bound) -> Interval {
        if exact.is_empty() {
            return exact;
        }
        Interval::new(
            -upper_end(self, -exact.low()),
            upper_end(self, exact.high()),
        )
    }

    /// The upper end for a value that is not known to be a count.
    fn upper_end(self, exact: Bound) -> Bound {
        if exact > Finite(self.half()) {
            PlusInfinity
        } else {
            exact.max(Finite(-self.half()))
        }
    }

    /// The upper end for a value that can pass half the word only by being a count.
    fn upper_end_of_count(self, exact: Bound) -> Bound {
        if Finite(self.half()) < exact && exact <= Finite(self.0) {
            Finite(self.0)
        } else {
            self.upper_end(exact)
        }
    }

    /// The upper end of a sum of two intervals, neither of them empty.
    fn upper_end_of_sum(self, a: Interval, b: Interval) -> Bound {
        let larger = a.high().max(b.high());
        let smaller = a.high().min(b.high());
        let stays_a_count = larger == Finite(self.0) && smaller <= Finite(1);
        let becomes_a_count = larger == Finite(self.half()) && smaller == Finite(1);
        if stays_a_count || becomes_a_count {
            Finite(self.0)
        } else {
            self.upper_end((a + b).high())
        }
    }

    /// `grown`, with each end that has moved since `before` moved on to the next threshold.
    pub fn widen(self, before: Interval, grown: Interval) -> Interval {
        if before.is_empty() {
            return grown;
        }
        // The small ones decide whether an index is too low, the next two keep 32-bit values
        // bounded with room for arithmetic on them, and the last makes a count.
        let upper = [-2, -1, 0, 1, 1 << 31, 1 << 32, self.0];
        let mut lower = upper.map(|threshold| -threshold);
        lower.reverse();
        grown.widened_to_thresholds(before, &lower, &upper)
    }

    /// The integers that are at least `gap` less than one of `bound`.
    pub fn below(self, bound: Interval, gap: i128) -> Interval {
        if bound.is_empty() {
            return Interval::NONE;
        }
        Interval::new(
            MinusInfinity,
            self.upper_end_of_sum(bound, Interval::only(-gap)),
        )
    }

    /// The integers that are at least `gap` more than one of `bound`.
    pub fn above(self, bound: Interval, gap: i128) -> Interval {
        -self.below(-bound, gap)
    }

    /// The results of an operation on integers. A unary one has its operand twice.
    pub fn apply(self, prim: Prim, a: Interval, b: Interval) -> Interval {
        use Prim::*;
        if a.is_empty() || b.is_empty() {
            return Interval::NONE;
        }
        match prim {
            Add => self.add(a, b),
            Subtract => self.add(a, -b),
            // Where the result of these is bounded, it is no further from zero than an operand. So
            // it has moved no faster than a count does.
            Negate | Abs | Floor | Ceil | Min | Max | Divide | CeilDivide | Modulo | ShiftRight
            | BitAnd => self.round(Interval::of(prim, a, b), Word::upper_end_of_count),
            // This gives up on counts, which is safe for any primitive.
            _ => self.round(Interval::of(prim, a, b), Word::upper_end),
        }
    }

    fn add(self, a: Interval, b: Interval) -> Interval {
        Interval::new(-self.upper_end_of_sum(-a, -b), self.upper_end_of_sum(a, b))
    }
}

#[cfg(test)]
mod tests;
