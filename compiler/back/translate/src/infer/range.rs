//! Intervals of integers, for a target whose plain integers have a given size.
//!
//! With `most` the largest plain integer, an end is a number up to half of it, `most` itself, or
//! missing. `most` stands for a *count*: a number that started within the half and has since moved
//! by ones. That takes 2⁵² steps to get out of range, so `i + 1` on a count stays a count.

use itgl_runtime::Prim;

use super::bound::Bound::{self, At, Infinity, MinusInfinity};

/// The integers from `low` to `high`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Range {
    pub low: Bound,
    pub high: Bound,
}

impl Range {
    pub const ALL: Range = Range {
        low: MinusInfinity,
        high: Infinity,
    };
    /// No integer. It is above and below every number, so a test of either end holds of it.
    pub const NONE: Range = Range {
        low: Infinity,
        high: MinusInfinity,
    };
    /// No node has more children.
    pub const MOST_CHILDREN: i128 = 1 << 40;
    /// The arities that a node can have.
    pub const ARITIES: Range = Range::new(1, Range::MOST_CHILDREN);

    pub const fn new(low: i128, high: i128) -> Range {
        Range {
            low: At(low),
            high: At(high),
        }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn join(self, other: Range) -> Range {
        Range {
            low: self.low.min(other.low),
            high: self.high.max(other.high),
        }
    }

    pub fn meet(self, other: Range) -> Range {
        let both = Range {
            low: self.low.max(other.low),
            high: self.high.min(other.high),
        };
        if both.is_empty() { Range::NONE } else { both }
    }

    pub fn is_within(self, low: i128, high: i128) -> bool {
        self.low >= low && self.high <= high
    }

    pub fn contains(self, n: i128) -> bool {
        self.low <= n && self.high >= n
    }

    /// Whether the target's plain integers hold all of it.
    pub fn is_plain(self) -> bool {
        self.low != MinusInfinity && self.high != Infinity
    }

    fn negated(self) -> Range {
        Range {
            low: -self.high,
            high: -self.low,
        }
    }
}

/// The largest plain integer of a target.
#[derive(Clone, Copy)]
pub struct Word(pub i128);

impl Word {
    fn half(self) -> i128 {
        self.0 / 2
    }

    /// The range of one integer.
    pub fn only(self, n: i128) -> Range {
        self.range(At(n), At(n))
    }

    /// An exact interval, with each end moved outwards to one that a range may have.
    fn range(self, low: Bound, high: Bound) -> Range {
        Range {
            low: -self.upper(-low),
            high: self.upper(high),
        }
    }

    fn upper(self, exact: Bound) -> Bound {
        if exact > self.half() {
            Infinity
        } else {
            exact.max(At(-self.half()))
        }
    }

    /// `grown`, with each end that has moved since `before` moved on to the next of a few thresholds.
    pub fn widen(self, before: Range, grown: Range) -> Range {
        if before.is_empty() {
            return grown;
        }
        let upper = |before: Bound, grown: Bound| {
            if grown <= before {
                return grown;
            }
            let thresholds = [-2, -1, 0, 1, 1 << 31, 1 << 32, self.0];
            thresholds
                .into_iter()
                .find(|&threshold| grown <= threshold)
                .map_or(Infinity, At)
        };
        Range {
            low: -upper(-before.low, -grown.low),
            high: upper(before.high, grown.high),
        }
    }

    /// The upper end of a sum, from those of its operands.
    fn sum(self, a: Bound, b: Bound) -> Bound {
        let (At(a), At(b)) = (a, b) else {
            return Infinity;
        };
        let larger = a.max(b);
        let smaller = a.min(b);
        let stays_a_count = larger == self.0 && smaller <= 1;
        let becomes_a_count = larger == self.half() && smaller == 1;
        if stays_a_count || becomes_a_count {
            At(self.0)
        } else {
            self.upper(At(a + b))
        }
    }

    /// The integers that are at least `gap` less than one of `bound`.
    pub fn below(self, bound: Range, gap: i128) -> Range {
        if bound.is_empty() {
            return Range::NONE;
        }
        Range {
            low: MinusInfinity,
            high: self.sum(bound.high, At(-gap)),
        }
    }

    /// The integers that are at least `gap` more than one of `bound`.
    pub fn above(self, bound: Range, gap: i128) -> Range {
        self.below(bound.negated(), gap).negated()
    }

    /// The results of an operation on integers. A unary one has its operand twice.
    pub fn apply(self, prim: Prim, a: Range, b: Range) -> Range {
        if a.is_empty() || b.is_empty() {
            return Range::NONE;
        }
        let are_natural = a.low >= 0 && b.low >= 0;
        match prim {
            Prim::Add => self.add(a, b),
            Prim::Subtract => self.add(a, b.negated()),
            Prim::Multiply => self.multiply(a, b),
            Prim::Negate => a.negated(),
            Prim::Abs => Range {
                low: At(0),
                high: a.high.max(-a.low),
            },
            Prim::Floor | Prim::Ceil => a,
            Prim::Divide if are_natural => self.divide_naturals(a, b),
            Prim::Divide | Prim::CeilDivide | Prim::ShiftRight if b.low >= 0 => {
                a.join(Range::new(0, 0))
            }
            Prim::Modulo if b.low >= 0 => {
                let remainders = Range {
                    low: At(0),
                    high: self.sum(b.high, At(-1)),
                };
                remainders.meet(up_to_natural(a))
            }
            Prim::ShiftLeft if let (At(least @ 0..=61), At(most @ 0..=61)) = (b.low, b.high) => {
                self.multiply(a, Range::new(1 << least, 1 << most))
            }
            Prim::BitAnd => up_to_natural(a).meet(up_to_natural(b)),
            Prim::BitOr | Prim::BitXor if are_natural => {
                let all_ones =
                    |n: i128| At((n.unsigned_abs() + 1).next_power_of_two().cast_signed() - 1);
                self.range(
                    At(0),
                    a.high.max(b.high).finite().map_or(Infinity, all_ones),
                )
            }
            Prim::Power if are_natural => {
                self.range(a.low.min(At(1)), highest_power(a, b).map_or(Infinity, At))
            }
            Prim::Min => Range {
                low: a.low.min(b.low),
                high: a.high.min(b.high),
            },
            Prim::Max => Range {
                low: a.low.max(b.low),
                high: a.high.max(b.high),
            },
            _ => Range::ALL,
        }
    }

    fn add(self, a: Range, b: Range) -> Range {
        Range {
            low: -self.sum(-a.low, -b.low),
            high: self.sum(a.high, b.high),
        }
    }

    fn multiply(self, a: Range, b: Range) -> Range {
        let mut exact = Range::NONE;
        for corner in [
            a.low.times(b.low),
            a.low.times(b.high),
            a.high.times(b.low),
            a.high.times(b.high),
        ] {
            exact = exact.join(Range {
                low: corner,
                high: corner,
            });
        }
        self.range(exact.low, exact.high)
    }

    fn divide_naturals(self, a: Range, b: Range) -> Range {
        // A zero divisor gives no integer, so the least that matters is 1.
        let low = match (a.low, b.high) {
            (At(dividend), At(divisor)) => At(dividend / divisor.max(1)),
            _ => At(0),
        };
        let high = match (a.high, b.low) {
            (At(dividend), At(divisor)) => At(dividend / divisor.max(1)),
            _ => Infinity,
        };
        Range { low, high }
    }
}

/// From zero to the end of a range of natural numbers. Any other range gives no bound.
fn up_to_natural(range: Range) -> Range {
    if range.low >= 0 {
        Range {
            low: At(0),
            high: range.high,
        }
    } else {
        Range::ALL
    }
}

/// The largest power of natural numbers, if there is one and it is small enough to compute.
fn highest_power(base: Range, exponent: Range) -> Option<i128> {
    let exponent = u32::try_from(exponent.high.finite()?).ok()?;
    base.high.finite()?.max(1).checked_pow(exponent)
}

#[cfg(test)]
mod tests;
