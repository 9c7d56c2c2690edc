//! Raw words, and the guards that take numbers out of boxes and unboxed fields.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I64;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_runtime::native::offsets;
use itgl_runtime::{Symbol, Value, layout, reciprocal, unboxed, word};
use itgl_ssa::{Half, Infinities, RawOp, Tag, Val};

use super::Lowering;
use super::arithmetic::ONE;
use super::heap::{self, HEADER};
use crate::clif::{Clif, WORD};

/// The number of bits below [`unboxed::LEAST`].
const ADDRESS_BITS: i64 = unboxed::LEAST.ilog2() as i64;

pub fn on_raw(clif: &mut Clif, op: RawOp, a: ir::Value, b: ir::Value) -> ir::Value {
    let ins = clif.ins();
    match op {
        RawOp::Add => ins.iadd(a, b),
        RawOp::Subtract => ins.isub(a, b),
        RawOp::Multiply => ins.imul(a, b),
        RawOp::MultiplyHigh => ins.umulhi(a, b),
        RawOp::MultiplyHighSigned => ins.smulhi(a, b),
        RawOp::Quotient => ins.udiv(a, b),
        RawOp::Remainder => ins.urem(a, b),
        RawOp::And => ins.band(a, b),
        RawOp::Or => ins.bor(a, b),
        RawOp::Xor => ins.bxor(a, b),
        RawOp::ShiftLeft => ins.ishl(a, b),
        RawOp::ShiftRight => ins.ushr(a, b),
        RawOp::ShiftRightSigned => ins.sshr(a, b),
        RawOp::Below => ins.icmp(IntCC::UnsignedLessThan, a, b),
        RawOp::Less => ins.icmp(IntCC::SignedLessThan, a, b),
        RawOp::Equal => ins.icmp(IntCC::Equal, a, b),
    }
}

/// The reciprocal of a divisor if the machine's table has it, and else zero.
pub fn known_reciprocal(clif: &mut Clif, divisor: ir::Value) -> ir::Value {
    let hash = clif
        .ins()
        .imul_imm_s(divisor, reciprocal::MULTIPLIER as i64);
    let unused_bits = u64::BITS - reciprocal::INDEX_BITS;
    let index = clif.ins().ushr_imm_u(hash, i64::from(unused_bits));
    let offset = clif.ins().imul_imm_s(index, i64::from(2 * WORD));
    let machine = clif.machine();
    let entry = clif.ins().iadd(machine, offset);
    let key = clif.load(entry, offsets::RECIPROCALS);
    let found = clif.load(entry, offsets::RECIPROCALS + WORD);
    let is_hit = clif.ins().icmp(IntCC::Equal, key, divisor);
    let zero = clif.word(0);
    clif.ins().select(is_hit, found, zero)
}

/// Whether a word is a modest integer or one of some infinities, with no branch.
pub fn is_extended(clif: &mut Clif, word: ir::Value, infinities: Infinities) -> ir::Value {
    let mut found = word;
    if infinities == Infinities::Both {
        // The words of the two infinities differ in one bit.
        let sign = Value::INFINITY.bits() ^ Value::MINUS_INFINITY.bits();
        found = clif.ins().bor_imm_u(word, sign as i64);
    }
    let infinity = clif.word(Value::INFINITY.bits());
    let is_infinite = clif.ins().icmp(IntCC::Equal, found, infinity);
    // With the word of the bound added, a modest integer has no tag, and no bit above twice that.
    let bound = Value::int(layout::MODEST).bits();
    let biased = clif.ins().iadd_imm_s(word, bound as i64);
    let zero = clif.word(0);
    let tested = clif.ins().select(is_infinite, zero, biased);
    let forbidden = (2 * bound).wrapping_neg() | 1;
    let excess = clif.ins().band_imm_s(tested, forbidden as i64);
    clif.ins().icmp(IntCC::Equal, excess, zero)
}

impl Lowering<'_, '_> {
    /// One limb of an integer that is an immediate or is [wide](itgl_runtime::Big::Wide).
    pub(super) fn guard_wide(&mut self, guard: Val, word: ir::Value, half: Half) -> ir::Value {
        let exit = self.exit(guard);
        let val = self.f.arg(guard, 0);
        let not_immediate = self.clif.sibling_block();
        let done = self.clif.sibling_block();

        let is_int = self.has_tag(val, word, Tag::Int);
        self.clif.leave_unless(is_int, not_immediate);
        let places = if half == Half::Low { 1 } else { 63 };
        let limb = self.clif.ins().sshr_imm_u(word, places);
        self.clif.jump(done, &[limb]);

        self.clif.switch_to(not_immediate);
        let is_pointer = self.has_tag(val, word, Tag::Pointer);
        let clif = &mut *self.clif;
        clif.leave_unless(is_pointer, exit);
        let found = clif.load(word, HEADER);
        let is_wide = heap::is_box_of(clif, found, Symbol::WIDE);
        clif.leave_unless(is_wide, exit);
        // The lower word has bits 0 to 62, and the upper the rest. Each has a tag below them.
        let upper = clif.load(word, HEADER + 2 * WORD);
        let limb = match half {
            Half::Low => {
                let lower = clif.load(word, HEADER + WORD);
                let most = clif.ins().ushr_imm_u(lower, 1);
                let last = clif.ins().ishl_imm_u(upper, 62);
                clif.ins().bor(most, last)
            }
            Half::High => clif.ins().sshr_imm_u(upper, 2),
        };
        clif.jump(done, &[limb]);

        clif.switch_to_join(done, I64)
    }

    /// The [unboxed word](word) of a limb.
    pub(super) fn guard_to_word(&mut self, guard: Val, limb: ir::Value) -> ir::Value {
        let exit = self.exit(guard);
        let word = self.clif.ins().bxor_imm_s(limb, word::KEY as i64);
        unless_small(self.clif, word, |clif| {
            let index = clif.get(offsets::RARE_COUNT);
            let entry = rare_entry(clif, index, exit);
            clif.store(word, entry, 0);
            let count = clif.ins().iadd_imm_s(index, ONE);
            clif.set([(offsets::RARE_COUNT, count)]);
            index
        })
    }

    /// The limb of an unboxed word.
    pub(super) fn guard_from_word(&mut self, guard: Val, word: ir::Value) -> ir::Value {
        let exit = self.exit(guard);
        let word = unless_small(self.clif, word, |clif| {
            let entry = rare_entry(clif, word, exit);
            clif.load(entry, 0)
        });
        self.clif.ins().bxor_imm_s(word, word::KEY as i64)
    }
}

/// A word, unless it is small enough to be an ordinary value. Then it is what a cold path gives.
fn unless_small(
    clif: &mut Clif,
    word: ir::Value,
    cold_path: impl FnOnce(&mut Clif) -> ir::Value,
) -> ir::Value {
    let small = clif.cold_block();
    let done = clif.sibling_block();
    let upper = clif.ins().ushr_imm_u(word, ADDRESS_BITS);
    let is_small = clif.ins().icmp_imm_u(IntCC::Equal, upper, 0);
    clif.ins().brif(is_small, small, &[], done, &[word.into()]);

    clif.switch_to(small);
    let other = cold_path(clif);
    clif.jump(done, &[other]);
    clif.switch_to_join(done, I64)
}

/// The address of an entry in the table of rare numbers. A word that is no index goes to `exit`.
fn rare_entry(clif: &mut Clif, index: ir::Value, exit: ir::Block) -> ir::Value {
    const { assert!(word::MOST_RARE.is_power_of_two()) };
    let last = Value::int(word::MOST_RARE as i64 - 1).bits() as i64;
    let excess = clif.ins().band_imm_s(index, !last);
    let is_index = clif.ins().icmp_imm_u(IntCC::Equal, excess, 0);
    clif.leave_unless(is_index, exit);
    let bytes = clif.ins().imul_imm_s(index, i64::from(WORD) / ONE);
    let table = clif.get(offsets::RARE_WORDS);
    clif.ins().iadd(table, bytes)
}
