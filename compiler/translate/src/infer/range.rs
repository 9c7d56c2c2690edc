//! Intervals of integers, for a target whose plain integers have a given size.
//!
//! With `most` the largest plain integer, an end is a number up to half of it, `most` itself, or
//! endless. `most` stands for a *count*: a number that started within the half and has since moved
//! by ones. That takes 2⁵² steps to get out of range, so `i + 1` on a count stays a count.

use itgl_runtime::Prim;

const ENDLESS: i128 = 1 << 63;

/// The integers from `low` to `high`.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Range {
    pub low: i128,
    pub high: i128,
}

impl Range {
    pub const ALL: Range = Range { low: -ENDLESS, high: ENDLESS };
    pub const NONE: Range = Range { low: ENDLESS, high: -ENDLESS };
    /// The arities that a node can have.
    pub const ARITIES: Range = Range { low: 1, high: 1 << 40 };

    pub const fn new(low: i128, high: i128) -> Range {
        Range { low, high }
    }

    pub fn is_empty(self) -> bool {
        self.low > self.high
    }

    pub fn join(self, other: Range) -> Range {
        Range::new(self.low.min(other.low), self.high.max(other.high))
    }

    pub fn meet(self, other: Range) -> Range {
        let both = Range::new(self.low.max(other.low), self.high.min(other.high));
        if both.is_empty() { Range::NONE } else { both }
    }

    pub fn is_within(self, low: i128, high: i128) -> bool {
        low <= self.low && self.high <= high
    }

    pub fn contains(self, n: i128) -> bool {
        self.low <= n && n <= self.high
    }

    /// Whether the target's plain integers hold all of it.
    pub fn is_plain(self) -> bool {
        self.is_within(1 - ENDLESS, ENDLESS - 1)
    }

    fn negated(self) -> Range {
        Range::new(-self.high, -self.low)
    }
}

/// The largest plain integer of a target.
#[derive(Clone, Copy)]
pub struct Word(pub i128);

impl Word {
    /// An exact interval, with each end that is past the half made endless.
    pub fn range(self, low: i128, high: i128) -> Range {
        let end = |high: i128| if high > self.0 / 2 { ENDLESS } else { high.max(-self.0 / 2) };
        Range::new(-end(-low), end(high))
    }

    /// `grown`, with each end that has moved since `before` moved on to the next of a few thresholds.
    pub fn widen(self, before: Range, grown: Range) -> Range {
        let end = |before: i128, high: i128| {
            let thresholds = [-2, -1, 0, 1, 1 << 31, 1 << 32, self.0, ENDLESS];
            thresholds.into_iter().find(|&it| it >= high && high > before).unwrap_or(high)
        };
        if before.is_empty() {
            return grown;
        }
        Range::new(-end(-before.low, -grown.low), end(before.high, grown.high))
    }

    /// The upper end of a sum.
    fn sum(self, a: i128, b: i128) -> i128 {
        match (a.max(b), a.min(b)) {
            (ENDLESS, _) => ENDLESS,
            (count, step) if count == self.0 && step <= 1 => count,
            (half, 1) if half == self.0 / 2 => self.0,
            _ => self.range(0, a + b).high,
        }
    }

    /// The integers that are at least `gap` less than one of `bound`.
    pub fn below(self, bound: Range, gap: i128) -> Range {
        Range::new(-ENDLESS, self.sum(bound.high, -gap))
    }

    /// The integers that are at least `gap` more than one of `bound`.
    pub fn above(self, bound: Range, gap: i128) -> Range {
        self.below(bound.negated(), gap).negated()
    }

    /// The results of an operation on integers. A unary one has its operand twice.
    pub fn apply(self, prim: Prim, a: Range, b: Range) -> Range {
        let add = |b: Range| Range::new(-self.sum(-a.low, -b.low), self.sum(a.high, b.high));
        let times = |b: Range| {
            let corners = [a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high];
            self.range(
                corners.into_iter().fold(i128::MAX, i128::min),
                corners.into_iter().fold(i128::MIN, i128::max),
            )
        };
        match prim {
            _ if a.is_empty() || b.is_empty() => Range::NONE,
            Prim::Add => add(b),
            Prim::Subtract => add(b.negated()),
            Prim::Multiply => times(b),
            Prim::Negate => a.negated(),
            Prim::Abs => Range::new(0, a.high.max(-a.low)),
            Prim::Floor | Prim::Ceil => a,
            Prim::Divide if b.low >= 0 && a.low >= 0 => {
                let is_exact = a.high <= self.0 / 2 || (a.is_plain() && b.low > 1);
                Range::new(a.low / b.high.max(1), if is_exact { a.high / b.low.max(1) } else { a.high })
            }
            Prim::Divide | Prim::CeilDivide | Prim::ShiftRight if b.low >= 0 => a.join(Range::new(0, 0)),
            Prim::Modulo if b.low >= 0 => {
                Range::new(0, self.sum(b.high, -1).min(if a.low >= 0 { a.high } else { ENDLESS }))
            }
            Prim::ShiftLeft if b.is_within(0, 61) => times(Range::new(1 << b.low, 1 << b.high)),
            Prim::BitAnd if a.low >= 0 || b.low >= 0 => Range::new(
                0,
                [a, b].iter().filter(|it| it.low >= 0).fold(ENDLESS, |end, it| end.min(it.high)),
            ),
            Prim::BitOr | Prim::BitXor if a.low >= 0 && b.low >= 0 => {
                self.range(0, (a.high.max(b.high) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            Prim::Power if a.low >= 0 && b.low >= 0 => {
                let high = u32::try_from(b.high).ok().and_then(|power| a.high.max(1).checked_pow(power));
                self.range(a.low.min(1), high.unwrap_or(ENDLESS))
            }
            Prim::Min => Range::new(a.low.min(b.low), a.high.min(b.high)),
            Prim::Max => Range::new(a.low.max(b.low), a.high.max(b.high)),
            _ => Range::ALL,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_stays_plain_only_while_it_moves_by_ones() {
        let word = Word((1 << 53) - 1);
        let count = Range::new(0, word.0);
        assert_eq!(word.apply(Prim::Add, count, Range::new(1, 1)), Range::new(1, word.0));
        assert!(!word.apply(Prim::Add, count, Range::new(2, 2)).is_plain());
        assert!(!word.apply(Prim::Multiply, count, Range::new(1, 2)).is_plain());
        assert!(!word.range(word.0, word.0).is_plain());
    }

    #[test]
    fn every_result_on_small_integers_is_in_its_range() {
        let word = Word(63);
        let ranges = || (-9..9).flat_map(|low| (low..9).step_by(4).map(move |high| Range::new(low, high)));
        for (a, b) in ranges().flat_map(|a| ranges().map(move |b| (a, b))) {
            for (x, y) in (a.low..=a.high).flat_map(|x| (b.low..=b.high).map(move |y| (x, y))) {
                let quotient = (y != 0).then(|| (x as f64 / y as f64).floor() as i128);
                let results = [
                    (Prim::Subtract, Some(x - y)),
                    (Prim::Multiply, Some(x * y)),
                    (Prim::Divide, quotient),
                    (Prim::Modulo, quotient.map(|quotient| x - quotient * y)),
                    (Prim::ShiftLeft, (y >= 0).then(|| x << y)),
                    (Prim::ShiftRight, (y >= 0).then(|| x >> y)),
                    (Prim::Power, (y >= 0).then(|| x.pow(y as u32))),
                    (Prim::BitAnd, Some(x & y)),
                    (Prim::BitXor, Some(x ^ y)),
                ];
                for (prim, result) in results {
                    assert!(result.is_none_or(|n| word.apply(prim, a, b).contains(n)), "{prim:?} {x} {y}");
                }
            }
        }
    }
}
