//! Integers among which there are infinities, as in a table of distances that starts as `∞`.
//!
//! Infinities are common there, and come in no order that a processor could predict. So they are
//! neither guarded against nor branched on. The word of `∞` is odd, and greater than that of any
//! [modest](itgl_runtime::layout::MODEST) integer. With its opposite for `-∞`, words are in the order
//! of their values, and a sum is infinite if an operand is odd:
//!
//! ```text
//! v3 = prim.add v1, v2            v5 = raw.add v1, v2
//!                                 v3 = select (v1 | v2 is odd), ∞, v5
//! v4 = prim.less v3, v0           v4 = raw.less v3, v0
//! ```

use itgl_program::{Interval, Kinds};
use itgl_runtime::layout::MODEST;
use itgl_runtime::{Prim, Value};

use super::operations::Specialiser;
use crate::{Infinities, Op, RawOp, Type, Val};

/// The ordered words of the infinities.
const PLUS: u64 = Value::INFINITY.bits();
const MINUS: u64 = PLUS.wrapping_neg();

/// Each sum can double the magnitude, and a word has room for this many.
const MOST_SUMS: u8 = 2;

/// An integer or an infinity, as a `Raw` word that is in the order of the values.
#[derive(Clone, Copy)]
pub(super) struct Ordered {
    word: Val,
    /// Which infinities it can be. Guards have ruled the others out.
    infinities: Kinds,
    /// How many sums deep it is above modest integers.
    sums: u8,
}

impl Specialiser<'_, '_> {
    /// Whether both are likely to be integers or infinities, and an infinity and an integer can meet.
    pub(super) fn are_extended(&self, a: Val, b: Val) -> bool {
        let (Some(left), Some(right)) = (self.likely.infinities(a), self.likely.infinities(b))
        else {
            return false;
        };
        let may_have_int = (self.likely.kinds(a) | self.likely.kinds(b)).may_be(Kinds::INT);
        may_have_int && !(left | right).is_empty()
    }

    /// The operands [are extended](Self::are_extended).
    pub(super) fn on_extended(&mut self, val: Val, prim: Prim, a: Val, b: Val) -> Option<Val> {
        use Prim::*;
        let result = match prim {
            Less | LessEqual | Greater | GreaterEqual => {
                let [mut x, mut y] = [a, b].map(|val| self.ordered(val, MOST_SUMS).word);
                if let Greater | LessEqual = prim {
                    std::mem::swap(&mut x, &mut y);
                }
                let mut holds = self.e.raw(RawOp::Less, x, y);
                if let LessEqual | GreaterEqual = prim {
                    holds = self.e.test(Op::Not, &[holds]);
                }
                return Some(self.e.boolean(holds));
            }
            Min | Max => {
                let [x, y] = [a, b].map(|val| self.ordered(val, MOST_SUMS));
                let [first, second] = if prim == Min { [y, x] } else { [x, y] };
                let second_wins = self.e.raw(RawOp::Less, first.word, second.word);
                Ordered {
                    word: self.e.select(second_wins, y.word, x.word),
                    infinities: x.infinities | y.infinities,
                    sums: x.sums.max(y.sums),
                }
            }
            Negate => {
                let x = self.ordered(a, MOST_SUMS);
                self.opposite(x)
            }
            Add | Subtract => {
                let [x, mut y] = [a, b].map(|val| self.ordered(val, MOST_SUMS - 1));
                if prim == Subtract {
                    y = self.opposite(y);
                }
                self.sum(x, y)
            }
            _ => return None,
        };
        self.numbers.extended.insert(val, result);
        let term = self.e.emit(Op::FromRaw, &[result.word], Type::Word);
        if !result.infinities.has(Kinds::MINUS_INFINITY) {
            return Some(term);
        }
        let is_minus = self.e.raw_with(RawOp::Equal, result.word, MINUS);
        let minus = self.e.f.value(Value::MINUS_INFINITY);
        Some(self.e.select(is_minus, minus, term))
    }

    pub(super) fn equal_extended(&mut self, a: Val, b: Val) -> Val {
        let [x, y] = [a, b].map(|val| self.ordered(val, MOST_SUMS));
        self.e.raw(RawOp::Equal, x.word, y.word)
    }

    /// An operand's ordered word, which is at most this many sums deep.
    fn ordered(&mut self, val: Val, most_sums: u8) -> Ordered {
        if let Some(&known) = self.numbers.extended.get(&val)
            && known.sums <= most_sums
        {
            return known;
        }
        let mut infinities = self.likely.infinities(val).unwrap_or(Kinds::INFINITIES);
        let word = match self.e.f.as_value(val) {
            Some(Value::INFINITY) => self.e.f.raw(PLUS),
            Some(Value::MINUS_INFINITY) => self.e.f.raw(MINUS),
            _ if infinities.is_empty() => {
                let int = self.modest_int(val);
                self.e.emit(Op::RawBits, &[int], Type::Raw)
            }
            _ if infinities == Kinds::PLUS_INFINITY => {
                let term = self.guard(Op::AsExtended(Infinities::Plus), &[val], Type::Word);
                self.e.emit(Op::RawBits, &[term], Type::Raw)
            }
            _ => {
                infinities = Kinds::INFINITIES;
                let term = self.guard(Op::AsExtended(Infinities::Both), &[val], Type::Word);
                let bits = self.e.emit(Op::RawBits, &[term], Type::Raw);
                let is_minus = self
                    .e
                    .raw_with(RawOp::Equal, bits, Value::MINUS_INFINITY.bits());
                let minus = self.e.f.raw(MINUS);
                self.e.select(is_minus, minus, bits)
            }
        };
        Ordered {
            word,
            infinities,
            sums: 0,
        }
    }

    fn modest_int(&mut self, val: Val) -> Val {
        let int = self.int(val);
        let modest = Interval::between((-MODEST).into(), MODEST.into());
        if !self.likely.range(val).is_within(modest) {
            self.require_magnitude_below(int, MODEST);
        }
        int
    }

    fn opposite(&mut self, x: Ordered) -> Ordered {
        let zero = self.e.f.raw(0);
        Ordered {
            word: self.e.raw(RawOp::Subtract, zero, x.word),
            infinities: x.infinities.negated(),
            ..x
        }
    }

    fn sum(&mut self, x: Ordered, y: Ordered) -> Ordered {
        let infinities = x.infinities | y.infinities;
        let mut word = self.e.raw(RawOp::Add, x.word, y.word);
        if infinities == Kinds::INFINITIES {
            if !x.infinities.is_empty() && !y.infinities.is_empty() {
                // `∞ - ∞` is a `nan`. Only there do two odd words add up to zero.
                let cancel = self.e.raw_with(RawOp::Equal, word, 0);
                let zero = self.e.f.raw(0);
                let cancelled = self.e.select(cancel, x.word, zero);
                let is_number = self.is_finite(cancelled);
                self.guard(Op::Check, &[is_number], Type::Unit);
            }
            for operand in [x, y] {
                if !operand.infinities.is_empty() {
                    let is_finite = self.is_finite(operand.word);
                    word = self.e.select(is_finite, word, operand.word);
                }
            }
        } else {
            let either = self.e.raw(RawOp::Or, x.word, y.word);
            let are_finite = self.is_finite(either);
            let is_minus = infinities == Kinds::MINUS_INFINITY;
            let infinity = self.e.f.raw(if is_minus { MINUS } else { PLUS });
            word = self.e.select(are_finite, word, infinity);
        }
        Ordered {
            word,
            infinities,
            sums: 1 + x.sums.max(y.sums),
        }
    }

    fn is_finite(&mut self, word: Val) -> Val {
        let tag = self.e.raw_with(RawOp::And, word, 1);
        self.e.raw_with(RawOp::Equal, tag, 0)
    }
}
