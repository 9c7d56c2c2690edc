//! Intervals of integers.

use itgl_runtime::Prim;
use itgl_runtime::layout::{MAX_INT, MIN_INT};

/// The integers from `.0` to `.1`. It is wide enough for the exact result of an operation on words.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Interval(pub i128, pub i128);

impl Default for Interval {
    fn default() -> Interval {
        Interval::NONE
    }
}

const ENDLESS: i128 = 1 << 63;
const THRESHOLDS: [i64; 10] = [MIN_INT, -(1 << 32), -1, 0, 1, 100, 1 << 31, 1 << 32, 1 << 48, MAX_INT];

impl Interval {
    /// The integers that fit a word.
    pub const WORD: Interval = Interval(MIN_INT as i128, MAX_INT as i128);
    /// All integers: an end beyond [`Interval::WORD`] stands for no end at all.
    pub const ALL: Interval = Interval(-ENDLESS, ENDLESS);
    /// No integer.
    pub const NONE: Interval = Interval(ENDLESS, -ENDLESS);

    /// One integer.
    pub fn only(n: i64) -> Interval {
        Interval(n.into(), n.into())
    }

    /// What is in both.
    pub fn meet(self, other: Interval) -> Interval {
        Interval(self.0.max(other.0), self.1.min(other.1))
    }

    /// The least interval that covers both.
    pub fn join(self, other: Interval) -> Interval {
        Interval(self.0.min(other.0), self.1.max(other.1))
    }

    /// Whether all of it is in another.
    pub fn is_within(self, other: Interval) -> bool {
        other.join(self) == other
    }

    /// The same, with each end brought into the range of a word.
    pub fn clamped(self) -> Interval {
        let Interval(least, most) = Interval::WORD;
        Interval(self.0.clamp(least, most), self.1.clamp(least, most))
    }

    /// With each end that has moved since `before` moved on to the next of a few thresholds, so that
    /// an analysis of a loop ends.
    pub fn widened_from(self, before: Interval) -> Interval {
        let thresholds = || THRESHOLDS.into_iter().map(i128::from);
        let low = thresholds().rfind(|&threshold| threshold <= self.0).filter(|_| self.0 < before.0);
        let high = thresholds().find(|&threshold| threshold >= self.1).filter(|_| self.1 > before.1);
        Interval(low.unwrap_or(self.0), high.unwrap_or(self.1))
    }

    /// The results of an operation on words, where a divisor is positive and a shift is short.
    pub fn of(prim: Prim, a: Interval, b: Interval) -> Interval {
        let corners = |apply: fn(i128, i128) -> i128, b: Interval| {
            let all = [apply(a.0, b.0), apply(a.0, b.1), apply(a.1, b.0), apply(a.1, b.1)];
            all.into_iter()
                .fold(Interval(all[0], all[0]), |range, corner| range.join(Interval(corner, corner)))
        };
        let within = |low: i128, high: i128| Interval(b.0.clamp(low, high), b.1.clamp(low, high));
        match prim {
            Prim::Add => Interval(a.0 + b.0, a.1 + b.1),
            Prim::Subtract => Interval(a.0 - b.1, a.1 - b.0),
            Prim::Multiply => corners(|a, b| a * b, b),
            Prim::Divide => corners(i128::div_euclid, within(1, ENDLESS)),
            Prim::Modulo => Interval(0, if a.0 >= 0 { a.1.min(b.1 - 1) } else { b.1 - 1 }),
            Prim::ShiftLeft => corners(|a, b| a << b, within(0, 61)),
            Prim::ShiftRight => corners(|a, b| a >> b, within(0, 62)),
            Prim::BitAnd if a.0 >= 0 || b.0 >= 0 => {
                Interval(0, [a, b].iter().filter(|side| side.0 >= 0).map(|side| side.1).min().unwrap_or(0))
            }
            Prim::BitOr | Prim::BitXor if a.0 >= 0 && b.0 >= 0 => {
                Interval(0, (a.1.max(b.1).max(0) as u128 + 1).next_power_of_two() as i128 - 1)
            }
            Prim::Min => Interval(a.0.min(b.0), a.1.min(b.1)),
            Prim::Max => Interval(a.0.max(b.0), a.1.max(b.1)),
            _ => Interval::ALL,
        }
    }

    /// The integer results of an operation on any numbers, given their integer parts.
    pub(super) fn of_any(prim: Prim, a: Interval, b: Interval) -> Interval {
        use Prim::*;
        let result = match prim {
            Floor | Ceil | CeilDivide => Interval::ALL,
            // The other operand may be a float.
            Min | Max => a.join(b),
            _ if a.0 > a.1 || b.0 > b.1 => return Interval::NONE,
            Negate => Interval(-a.1, -a.0),
            Abs => Interval(0, a.1.max(-a.0)),
            Add | Subtract | Multiply | BitAnd | BitOr | BitXor => Interval::of(prim, a, b),
            Modulo if b.0 >= 0 => Interval::of(prim, a, b),
            Divide | ShiftRight if b.0 >= 0 => a.join(Interval::only(0)),
            _ => Interval::ALL,
        };
        let Interval(least, most) = Interval::WORD;
        match result {
            Interval(low, high) if low > high => Interval::NONE,
            Interval(low, high) => Interval(
                if low < least { -ENDLESS } else { low.min(most) },
                if high > most { ENDLESS } else { high.max(least) },
            ),
        }
    }
}
