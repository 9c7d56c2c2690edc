//! Tests of tags, and the values that are encoded in a word: booleans, counts and bytes.
//!
//! The layout is that of [`itgl_runtime::layout`]. A word's low bits are `0` for an integer, `11`
//! for a float, `001` for a pointer and `101` for a constant or a short string.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::I32;
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_program::Kinds;
use itgl_runtime::{Symbol, Symbols, Value, layout, packed, short, unboxed};
use itgl_ssa::{Tag, Val};

use super::{Lowering, arithmetic};
use crate::clif::Clif;

/// The bits that hold each sort of tag.
const INT_MASK: u64 = 0b1;
const FLOAT_MASK: u64 = 0b11;
const POINTER_MASK: u64 = 0b111;

/// Of the words that are not integers, only floats have this bit.
const FLOAT_BIT: i64 = 0b10;
/// Of the words that are not numbers, only pointers lack this bit.
const CONSTANT_BIT: u64 = layout::CONSTANT_TAG - layout::POINTER_TAG;

/// Where the count starts in the word of a Peano number.
const COUNT_SHIFT: i64 = layout::SUCCESSOR.ilog2() as i64;

/// The shift from a constant's word to twice its symbol. Bytes are even, as integers' words are.
const SYMBOL_TO_BYTE: i64 = layout::SYMBOL_SHIFT as i64 - 1;
const FIRST_SYMBOL_BYTE: i64 = packed::FIRST_SYMBOL as i64;

impl Lowering<'_, '_> {
    /// Whether the word of `val` has a tag. What `val` cannot be may shorten the test.
    pub(super) fn has_tag(&mut self, val: Val, word: ir::Value, tag: Tag) -> ir::Value {
        let kinds = self.f.insts[val].kinds;
        let clif = &mut *self.clif;
        match tag {
            Tag::Int => low_bits_are(clif, word, INT_MASK, 0),
            Tag::Float if !kinds.may_be(Kinds::INT) => {
                let bit = clif.ins().band_imm_u(word, FLOAT_BIT);
                clif.ins().icmp_imm_u(IntCC::NotEqual, bit, 0)
            }
            Tag::Float | Tag::ImmediateFloat => {
                low_bits_are(clif, word, FLOAT_MASK, layout::FLOAT_TAG)
            }
            Tag::Pointer if !kinds.may_be(Kinds::NUMBER) => {
                low_bits_are(clif, word, CONSTANT_BIT, 0)
            }
            Tag::Pointer => low_bits_are(clif, word, POINTER_MASK, layout::POINTER_TAG),
            Tag::UnboxedField => {
                // The word must be zero or at least `LEAST`. Less one, zero is the greatest of all.
                let below = clif.ins().iadd_imm_s(word, -1);
                let least = unboxed::LEAST as i64 - 1;
                clif.ins()
                    .icmp_imm_u(IntCC::UnsignedGreaterThanOrEqual, below, least)
            }
            Tag::Constant => {
                let symbol_bits = (Symbols::LIMIT as i64 - 1) << layout::SYMBOL_SHIFT;
                let rest = clif.ins().band_imm_s(word, !symbol_bits);
                clif.ins()
                    .icmp_imm_u(IntCC::Equal, rest, layout::CONSTANT_TAG as i64)
            }
            Tag::ShortString => low_bits_are(clif, word, short::TAG_MASK, short::TAG),
            Tag::Peano(zero) => {
                let without_count = clif.ins().ireduce(I32, word);
                let zero = Value::constant(zero).bits() as i64;
                clif.ins().icmp_imm_u(IntCC::Equal, without_count, zero)
            }
        }
    }

    /// [`Op::Is`](itgl_ssa::Op::Is). It has several operands only for [`Tag::Int`], which is a
    /// clear bit, so that the union of their bits can be tested.
    pub(super) fn all_have_tag(&mut self, first: Val, words: &[ir::Value], tag: Tag) -> ir::Value {
        let mut union = words[0];
        for &word in &words[1..] {
            union = self.clif.ins().bor(union, word);
        }
        self.has_tag(first, union, tag)
    }

    /// The count of a Peano number as an integer, and 0 for any other value.
    pub(super) fn count(&mut self, val: Val, word: ir::Value, zero: Symbol) -> ir::Value {
        let is_number = self.has_tag(val, word, Tag::Peano(zero));
        let count = self.clif.ins().ushr_imm_u(word, COUNT_SHIFT);
        let otherwise = self.clif.word(0);
        let count = arithmetic::tag(self.clif, count);
        self.clif.ins().select(is_number, count, otherwise)
    }

    /// The byte that a [packed array](packed) keeps for a value.
    pub(super) fn encode_byte(&mut self, val: Val, word: ir::Value) -> ir::Value {
        let is_int = self.has_tag(val, word, Tag::Int);
        let symbol = self.clif.ins().ushr_imm_u(word, SYMBOL_TO_BYTE);
        let byte = self.clif.ins().iadd_imm_u(symbol, FIRST_SYMBOL_BYTE);
        self.clif.ins().select(is_int, word, byte)
    }
}

/// Subtracting the tag first leaves a test against zero, which needs no comparison of its own.
fn low_bits_are(clif: &mut Clif, mut word: ir::Value, mask: u64, tag: u64) -> ir::Value {
    if tag != 0 {
        word = clif.ins().iadd_imm_s(word, -(tag as i64));
    }
    let bits = clif.ins().band_imm_u(word, mask as i64);
    let zero = clif.word(0);
    clif.ins().icmp(IntCC::Equal, bits, zero)
}

/// A condition as `true` or `false`.
pub fn boolean(clif: &mut Clif, condition: ir::Value) -> ir::Value {
    let yes = clif.word(Value::TRUE.bits());
    let no = clif.word(Value::FALSE.bits());
    clif.ins().select(condition, yes, no)
}

pub fn add_to_count(clif: &mut Clif, number: ir::Value, integer: ir::Value) -> ir::Value {
    // The integer's tag is one place of the shift.
    let successors = clif.ins().ishl_imm_u(integer, COUNT_SHIFT - 1);
    clif.ins().iadd(number, successors)
}

/// The value for which a byte of a packed array stands.
pub fn decode_byte(clif: &mut Clif, byte: ir::Value) -> ir::Value {
    let is_int = clif
        .ins()
        .icmp_imm_u(IntCC::UnsignedLessThan, byte, FIRST_SYMBOL_BYTE);
    // One addition takes off the first symbol's byte and puts on the tag.
    let shifted = clif.ins().ishl_imm_u(byte, SYMBOL_TO_BYTE);
    let correction = layout::CONSTANT_TAG as i64 - (FIRST_SYMBOL_BYTE << SYMBOL_TO_BYTE);
    let constant = clif.ins().iadd_imm_s(shifted, correction);
    clif.ins().select(is_int, byte, constant)
}
