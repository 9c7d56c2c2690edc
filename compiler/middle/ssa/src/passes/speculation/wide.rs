//! Integers of up to 128 bits in registers.
//!
//! An operation is done on [`Limbs`] if it or an operand is likely to be large, or if it is a
//! product that is [reduced at once](super::demand). With `x` below 2⁶⁴:
//!
//! ```text
//! v1 = prim.multiply x, 6364136223846793005       v3 = as_wide.low x       else p0(x)
//! v2 = prim.bit_and v1, 18446744073709551615      v4 = raw.multiply v3, 6364136223846793005
//!                                                 v2 = box_wide v4, 0
//! ```
//!
//! The limbs of a result are always its low 128 bits. Intervals, which are proved and not guessed,
//! say whether those are all of it, so nothing is checked for overflow. Users that know nothing of
//! limbs get a term: an `Int`, a `box_wide`, or else the generic operation, which stays. Most such
//! terms are never used, and so never made.

use itgl_program::{Interval, Kinds};
use itgl_runtime::Prim;

use super::demand::Demand;
use super::operations::Specialiser;
use crate::analysis::Numeric;
use crate::ir::Limbs;
use crate::{Half, Op, RawOp, Type, Val};

const SIGNED_64: Interval = Interval::between(i64::MIN as i128, i64::MAX as i128);

/// What is known of the size of an integer.
#[derive(Clone, Copy)]
pub(super) struct Extent {
    range: Interval,
    /// An interval ends at 2¹²⁷, which a product of two limbs can pass. For such a number, which is
    /// natural and below 2¹²⁸, this says how many more limbs can be added to it and leave it so.
    spare_addends: Option<u8>,
}

impl Extent {
    fn of(range: Interval) -> Extent {
        Extent {
            range,
            spare_addends: None,
        }
    }

    /// Whether its limbs are the whole integer.
    fn is_exact(self) -> bool {
        self.range.is_bounded() || self.spare_addends.is_some()
    }

    fn is_natural(self) -> bool {
        self.range.is_within(Interval::NATURAL)
    }

    pub fn is_one_limb(self) -> bool {
        self.range.is_within(Interval::UNSIGNED_64)
    }

    /// Its logarithm, if it is a known power of two.
    fn logarithm(self) -> Option<u32> {
        let n = self.range.single()?;
        (n > 0 && n.count_ones() == 1).then(|| n.ilog2())
    }
}

impl Specialiser<'_, '_> {
    /// The size that an operand has once [`Self::limbs`] has guarded it. `None` if it is not likely
    /// to be an integer that limbs can hold.
    pub(super) fn extent(&self, val: Val) -> Option<Extent> {
        if let Some(&(_, extent)) = self.numbers.wide.get(&val) {
            return Some(extent);
        }
        let proved = self.likely.range(val);
        let range = match self.likely.numeric(val) {
            Numeric::Int | Numeric::Extended => proved.meet(Interval::WORD),
            Numeric::Wide if proved.is_within(Interval::WIDE) => proved,
            Numeric::Wide => proved.meet(Interval::UNSIGNED_64),
            Numeric::Float | Numeric::MostlyFloat | Numeric::Mixed | Numeric::Other => return None,
        };
        (!range.is_empty()).then_some(Extent::of(range))
    }

    pub(super) fn is_wide(&self, val: Val) -> bool {
        self.numbers.wide.contains_key(&val) || self.likely.numeric(val) == Numeric::Wide
    }

    /// The limbs of an operand that has an [extent](Self::extent).
    pub(super) fn limbs(&mut self, val: Val) -> Limbs {
        if let Some(&(limbs, _)) = self.numbers.wide.get(&val) {
            return limbs;
        }
        let range = self.extent(val).expect("the caller has asked").range;
        if !self.is_wide(val) {
            let int = self.int(val);
            let low = self.e.emit(Op::Untag, &[int], Type::Raw);
            return self.within(Limbs { low, high: low }, range);
        }
        if self.e.f.op(val).is_constant() {
            let n = range.single().expect("a literal is one integer");
            return self.e.constant_limbs(n);
        }
        let low = self.guard(Op::AsWide(Half::Low), &[val], Type::Raw);
        let is_proved = self.likely.range(val).is_within(range);
        let mut high = low;
        if !is_proved || !(range.is_within(Interval::UNSIGNED_64) || range.is_within(SIGNED_64)) {
            high = self.guard(Op::AsWide(Half::High), &[val], Type::Raw);
        }
        if !is_proved {
            self.require_zero(high);
        }
        self.within(Limbs { low, high }, range)
    }

    /// The same integer, with the limbs that follow from its interval in place of its own.
    fn within(&mut self, n: Limbs, range: Interval) -> Limbs {
        if let Some(only) = range.single() {
            self.e.constant_limbs(only)
        } else if range.is_within(Interval::UNSIGNED_64) {
            self.e.zero_extended(n.low)
        } else if range.is_within(SIGNED_64) {
            self.e.sign_extended(n.low)
        } else {
            n
        }
    }

    fn require_zero(&mut self, limb: Val) {
        let zero = self.e.f.raw(0);
        self.require(Op::Raw(RawOp::Equal), &[limb, zero]);
    }

    /// Does an operation on limbs, if that is called for. Gives its value, which is `val` itself if
    /// the generic operation must stay as well.
    pub(super) fn on_wide(&mut self, val: Val, prim: Prim, a: Val, b: Val) -> Option<Val> {
        let is_big = self.likely.kinds(val).has(Kinds::BIG);
        let demand = self.demands[val];
        let has_wide_operand = self.is_wide(a) || self.is_wide(b);
        let is_reduced = demand != Demand::Term && matches!(prim, Prim::Multiply | Prim::ShiftLeft);
        if !is_big && !has_wide_operand && !is_reduced {
            return None;
        }
        let left = self.extent(a)?;
        let right = self.extent(b)?;
        if let Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual = prim {
            let holds = self.order_wide(prim, a, b)?;
            return Some(self.e.boolean(holds));
        }
        let mut result = extent_of_result(prim, left, right)?;
        result.range = result.range.meet(self.likely.range(val));
        let is_small = result.range.is_within(Interval::WORD);
        // Arithmetic on `Int`s does better with the first, and its guards may still hold of the
        // second.
        let is_needless = is_small && !has_wide_operand;
        let is_useless = !result.is_exact() && demand != Demand::LowBits;
        if is_needless || is_useless {
            return None;
        }
        let limbs = self.operate(prim, a, b);
        let limbs = self.within(limbs, result.range);
        if !is_small && !is_big && demand == Demand::Term {
            return Some(self.narrowed(limbs, result));
        }
        Some(self.term(val, limbs, result))
    }

    /// Records the limbs of a value, and gives it as a term.
    fn term(&mut self, val: Val, n: Limbs, extent: Extent) -> Val {
        if extent.range.is_within(Interval::WORD) {
            return self.tagged(n.low, extent.range);
        }
        self.numbers.wide.insert(val, (n, extent));
        if !extent.range.is_within(Interval::WIDE) {
            return val;
        }
        let term = self.e.emit(Op::BoxWide, &[n.low, n.high], Type::Term);
        self.e.f.insts[term].kinds = Kinds::INT | Kinds::BIG;
        self.e.f.insts[term].range = extent.range;
        term
    }

    fn tagged(&mut self, low: Val, range: Interval) -> Val {
        let int = self.e.emit(Op::Tag, &[low], Type::Int);
        self.e.f.insts[int].kinds = Kinds::INT;
        self.e.f.insts[int].range = range;
        int
    }

    /// An integer that is expected to be small as an `Int`, behind a guard that it fits.
    fn narrowed(&mut self, n: Limbs, extent: Extent) -> Val {
        if extent.is_natural() {
            // With its upper bit set it would otherwise be taken for a negative number.
            self.require_zero(n.high);
        }
        let fits = self.e.fits_int(n);
        self.guard(Op::Check, &[fits], Type::Unit);
        self.tagged(n.low, extent.range.meet(Interval::WORD))
    }

    /// An operation that [`extent_of_result`] has accepted.
    fn operate(&mut self, prim: Prim, a: Val, b: Val) -> Limbs {
        let [left, right] = [a, b].map(|val| self.extent(val).expect("the caller has asked"));
        if let Prim::Min | Prim::Max = prim {
            let order = if prim == Prim::Min { [b, a] } else { [a, b] };
            let second_wins = self.order_wide(Prim::Less, order[0], order[1]);
            let [x, y] = [a, b].map(|val| self.limbs(val));
            return self
                .e
                .select_limbs(second_wins.expect("both are bounded"), y, x);
        }
        let x = self.limbs(a);
        if let Prim::ShiftLeft | Prim::ShiftRight | Prim::Power = prim {
            return self.shift_by_operand(prim, x, left, b, places_of(right));
        }
        let y = self.limbs(b);
        match prim {
            Prim::Add => self.e.add_limbs(x, y),
            Prim::Subtract => self.e.subtract_limbs(x, y),
            Prim::Negate => {
                let zero = self.e.constant_limbs(0);
                self.e.subtract_limbs(zero, x)
            }
            Prim::Multiply if left.range.join(right.range).is_within(SIGNED_64) => {
                self.e.multiply_signed(x.low, y.low)
            }
            Prim::Multiply => self.e.multiply_limbs(x, y),
            Prim::BitAnd => self.e.bitwise(RawOp::And, x, y),
            Prim::BitOr => self.e.bitwise(RawOp::Or, x, y),
            Prim::BitXor => self.e.bitwise(RawOp::Xor, x, y),
            Prim::Divide if let Some(places) = right.logarithm() => {
                let count = self.e.f.raw(places.into());
                self.shift(Prim::ShiftRight, x, left, count, places >= u64::BITS)
            }
            Prim::Modulo if let Some(places) = right.logarithm() => {
                let mask = self.e.constant_limbs((1 << places) - 1);
                self.e.bitwise(RawOp::And, x, mask)
            }
            Prim::Divide | Prim::Modulo => self.divide(prim, x, left, y, right),
            _ => unreachable!("{prim:?} has no extent"),
        }
    }

    fn divide(&mut self, prim: Prim, x: Limbs, left: Extent, y: Limbs, right: Extent) -> Limbs {
        if !right.range.is_at_least(1) {
            let zero = self.e.f.raw(0);
            let order = if right.is_natural() {
                RawOp::Below
            } else {
                RawOp::Less
            };
            self.require(Op::Raw(order), &[zero, y.low]);
        }
        let low = if prim == Prim::Divide {
            self.e.raw(RawOp::Quotient, x.low, y.low)
        } else if left.is_one_limb() {
            self.e.raw(RawOp::Remainder, x.low, y.low)
        } else {
            let signed = !left.is_natural();
            let operands = [x.low, x.high, y.low];
            self.e
                .emit(Op::WideRemainder { signed }, &operands, Type::Raw)
        };
        self.e.zero_extended(low)
    }

    /// `x` shifted by an operand, behind guards that this is one of `allowed`.
    fn shift_by_operand(
        &mut self,
        prim: Prim,
        mut x: Limbs,
        left: Extent,
        places: Val,
        allowed: Interval,
    ) -> Limbs {
        if prim == Prim::Power {
            x = self.e.constant_limbs(1);
        }
        let may_be_long = !allowed.is_at_most(63);
        let is_proved = self.likely.range(places).is_within(allowed);
        let places = self.int(places);
        let count = self.e.emit(Op::Untag, &[places], Type::Raw);
        if !is_proved {
            // Taken without its sign, a negative count is above any.
            let limit = self.e.f.raw(if may_be_long { 128 } else { 64 });
            self.require(Op::Raw(RawOp::Below), &[count, limit]);
        }
        self.shift(prim, x, left, count, may_be_long)
    }

    /// By fewer than 64 places, or if it `may_be_long` by fewer than 128.
    fn shift(
        &mut self,
        prim: Prim,
        x: Limbs,
        left: Extent,
        count: Val,
        may_be_long: bool,
    ) -> Limbs {
        // A raw shift takes its count modulo 64. What is left of a long one moves a whole limb.
        let (short, long) = if prim != Prim::ShiftRight {
            let short = self.e.shift_left(x, count);
            let low = self.e.f.raw(0);
            (
                short,
                Limbs {
                    low,
                    high: short.low,
                },
            )
        } else if left.is_natural() {
            let short = self.e.shift_right(RawOp::ShiftRight, x, count);
            (short, self.e.zero_extended(short.high))
        } else {
            let short = self.e.shift_right(RawOp::ShiftRightSigned, x, count);
            (short, self.e.sign_extended(short.high))
        };
        if !may_be_long {
            return short;
        }
        let is_short = self.e.raw_with(RawOp::Below, count, u64::BITS.into());
        self.e.select_limbs(is_short, short, long)
    }

    /// Whether the limbs of two operands can be compared. If so, gives the test of their upper limbs.
    fn comparison(&self, a: Val, b: Val) -> Option<RawOp> {
        let [left, right] = [self.extent(a)?, self.extent(b)?];
        if left.range.is_bounded() && right.range.is_bounded() {
            return Some(RawOp::Less);
        }
        let is_unsigned = |extent: Extent| extent.is_exact() && extent.is_natural();
        (is_unsigned(left) && is_unsigned(right)).then_some(RawOp::Below)
    }

    fn order_wide(&mut self, prim: Prim, a: Val, b: Val) -> Option<Val> {
        let op = self.comparison(a, b)?;
        let [mut x, mut y] = [a, b].map(|val| self.limbs(val));
        if let Prim::Greater | Prim::LessEqual = prim {
            std::mem::swap(&mut x, &mut y);
        }
        let less = self.e.less_limbs(op, x, y);
        Some(match prim {
            Prim::LessEqual | Prim::GreaterEqual => self.e.test(Op::Not, &[less]),
            _ => less,
        })
    }

    pub(super) fn equal_wide(&mut self, a: Val, b: Val) -> Option<Val> {
        // Where other values are expected too, as `nil` is, the guards would fail.
        let integers = Kinds::INT | Kinds::BIG | Kinds::HUGE;
        let are_integers = [a, b]
            .iter()
            .all(|&val| self.likely.is_at_most(val, integers));
        if !are_integers || !(self.is_wide(a) || self.is_wide(b)) {
            return None;
        }
        self.comparison(a, b)?;
        let [x, y] = [a, b].map(|val| self.limbs(val));
        Some(self.e.equal_limbs(x, y))
    }

    /// The integer that an [unboxed word](itgl_runtime::word) stands for.
    pub(super) fn box_word(&mut self, val: Val, word: Val) -> Val {
        let low = self.guard(Op::FromUnboxedWord, &[word], Type::Raw);
        let limbs = self.e.zero_extended(low);
        let range = self.likely.range(val).meet(Interval::UNSIGNED_64);
        self.term(val, limbs, Extent::of(range))
    }

    pub(super) fn unbox_word(&mut self, number: Val) -> Option<Val> {
        let extent = self.extent(number)?;
        if !extent.is_exact() {
            return None;
        }
        let limbs = self.limbs(number);
        self.require_zero(limbs.high);
        Some(self.guard(Op::UnboxedWord, &[limbs.low], Type::Word))
    }
}

/// The counts that a shift allows. One with no small bound is taken to be short.
fn places_of(count: Extent) -> Interval {
    let most = if count.range.is_at_most(127) { 127 } else { 63 };
    count.range.meet(Interval::between(0, most))
}

/// The size of an operation's result. `None` if it cannot be done on limbs.
fn extent_of_result(prim: Prim, left: Extent, right: Extent) -> Option<Extent> {
    use Prim::*;
    let mut result = Extent::of(Interval::of(prim, left.range, right.range));
    let is_divisor = right.is_one_limb() || right.range.is_within(SIGNED_64);
    match prim {
        Multiply if left.is_one_limb() && right.is_one_limb() => result.spare_addends = Some(2),
        Add if left.is_one_limb() || right.is_one_limb() => {
            let larger = if left.is_one_limb() { right } else { left };
            result.spare_addends = larger.spare_addends.and_then(|spare| spare.checked_sub(1));
        }
        // The result is no larger than a natural operand.
        BitAnd => result.spare_addends = left.spare_addends.or(right.spare_addends),
        Add | Subtract | Negate | Multiply | BitOr | BitXor => {}
        Min | Max if left.range.is_bounded() && right.range.is_bounded() => {}
        ShiftLeft => result.range = Interval::of(prim, left.range, places_of(right)),
        Power if left.range.single() == Some(2) => {
            result.range = Interval::of(prim, left.range, places_of(right));
        }
        ShiftRight if left.is_exact() => result = shifted_right(left, places_of(right)),
        Divide
            if left.is_exact()
                && let Some(places) = right.logarithm() =>
        {
            result = shifted_right(left, Interval::only(places.into()));
        }
        Modulo if right.logarithm().is_some() => {}
        // A guard will show that the divisor is positive.
        Divide | Modulo
            if is_divisor && (left.is_one_limb() || (prim == Modulo && left.is_exact())) =>
        {
            result.range = Interval::of(prim, left.range, right.range.meet(Interval::POSITIVE));
        }
        _ => return None,
    }
    // The guards would fail every time.
    (!result.range.is_empty()).then_some(result)
}

fn shifted_right(left: Extent, places: Interval) -> Extent {
    let mut result = left;
    result.range = Interval::of(Prim::ShiftRight, left.range, places);
    if left.spare_addends.is_some()
        && let Some(least @ 1..) = places.low().finite()
    {
        let most = (u128::MAX >> least) as i128;
        result.range = result.range.meet(Interval::between(0, most));
    }
    result
}
