//! The steps of operations on strings, as the runtime's [`short`] and [`string_layout`] lay them
//! out.

use cranelift_codegen::ir::condcodes::IntCC;
use cranelift_codegen::ir::types::{I8, I64};
use cranelift_codegen::ir::{self, InstBuilder};
use itgl_runtime::{short, string_layout};
use itgl_ssa::StringOp;

use super::arithmetic;
use super::heap::HEADER;
use crate::clif::{Clif, WORD};

/// The offsets from a pointer to a string.
const LENGTH: i32 = HEADER + string_layout::LENGTH as i32;
const SHAPE: i32 = HEADER + string_layout::SHAPE as i32;
const BYTES: i32 = HEADER + string_layout::BYTES as i32;

const SIZE_SHIFT: i64 = short::SIZE_SHIFT as i64;
const BYTES_SHIFT: i64 = short::BYTES_SHIFT as i64;
/// The bits of a short string that hold its size.
const SIZE_BITS: i64 = (short::MOST_BYTES as i64) << SIZE_SHIFT;
/// The upper bit of each of a short string's bytes.
const UPPER_BITS: i64 = 0x80_8080_8080_8080 << BYTES_SHIFT;

pub fn operation(clif: &mut Clif, op: StringOp, args: &[ir::Value]) -> ir::Value {
    let first = args[0];
    match op {
        StringOp::OfAscii => {
            // The integer's tag is one place of the shift.
            let byte = clif.ins().ishl_imm_u(first, BYTES_SHIFT - 1);
            clif.ins()
                .bor_imm_u(byte, 1 << SIZE_SHIFT | short::TAG as i64)
        }
        StringOp::ShortSize => scaled_size(clif, first, 1),
        StringOp::ShortLength => short_length(clif, first),
        StringOp::JoinShort => join_short(clif, first, args[1]),
        StringOp::ShortPrefix => {
            let bytes = clif.ins().ushr_imm_u(first, BYTES_SHIFT);
            prefix(clif, bytes)
        }
        StringOp::Length => clif.load(first, LENGTH),
        StringOp::IsPlain => {
            let shape = clif.load(first, SHAPE);
            let flags = clif
                .ins()
                .band_imm_u(shape, string_layout::NOT_PLAIN as i64);
            clif.ins().icmp_imm_u(IntCC::Equal, flags, 0)
        }
        StringOp::PlainPrefix => {
            let bytes = clif.load(first, BYTES);
            prefix(clif, bytes)
        }
        StringOp::PlainEquals => plain_equals(clif, first, args[1]),
    }
}

/// The size of a short string, shifted to the left.
fn scaled_size(clif: &mut Clif, string: ir::Value, shift: i64) -> ir::Value {
    let size = clif.ins().band_imm_u(string, SIZE_BITS);
    clif.ins().ushr_imm_u(size, SIZE_SHIFT - shift)
}

/// The size, less the bytes that continue a code point. These have the form `10xxxxxx`.
fn short_length(clif: &mut Clif, string: ir::Value) -> ir::Value {
    let second_bits = clif.ins().ishl_imm_u(string, 1);
    let upper_bits = clif.ins().band_imm_s(string, UPPER_BITS);
    let flags = clif.ins().band_not(upper_bits, second_bits);
    let count = clif.ins().popcnt(flags);
    let continuations = arithmetic::tag(clif, count);
    let size = scaled_size(clif, string, 1);
    clif.ins().isub(size, continuations)
}

fn join_short(clif: &mut Clif, left: ir::Value, right: ir::Value) -> ir::Value {
    let left_bits = scaled_size(clif, left, 3);
    let bytes = clif.ins().band_imm_s(right, -1 << BYTES_SHIFT);
    let moved = clif.ins().ishl(bytes, left_bits);
    let size = clif.ins().band_imm_u(right, SIZE_BITS);
    let sized = clif.ins().iadd(left, size);
    clif.ins().bor(sized, moved)
}

/// An integer whose digits are the lowest seven of these bytes, the lowest of them first.
fn prefix(clif: &mut Clif, bytes: ir::Value) -> ir::Value {
    let swapped = clif.ins().bswap(bytes);
    let seven = clif.ins().ushr_imm_u(swapped, 8);
    arithmetic::tag(clif, seven)
}

/// A string that equals a plain one has the same shape, and the same words, padding included.
fn plain_equals(clif: &mut Clif, plain: ir::Value, other: ir::Value) -> ir::Value {
    let compare = clif.sibling_block();
    let differ = clif.sibling_block();
    let done = clif.sibling_block();

    let shape = clif.load(plain, SHAPE);
    let other_shape = clif.load(other, SHAPE);
    let has_other_shape = clif.ins().icmp(IntCC::NotEqual, shape, other_shape);
    clif.leave_if(has_other_shape, differ);
    let size = clif
        .ins()
        .ushr_imm_u(shape, i64::from(string_layout::SIZE_SHIFT));
    let start = clif.word(0);
    clif.jump(compare, &[start]);

    let offset = clif.switch_to_join(compare, I64);
    let [word, other_word] = [plain, other].map(|string| {
        let address = clif.ins().iadd(string, offset);
        clif.load(address, BYTES)
    });
    let has_other_word = clif.ins().icmp(IntCC::NotEqual, word, other_word);
    clif.leave_if(has_other_word, differ);
    let next = clif.ins().iadd_imm_u(offset, i64::from(WORD));
    let has_more = clif.ins().icmp(IntCC::UnsignedLessThan, next, size);
    let yes = clif.ins().iconst(I8, 1);
    clif.ins()
        .brif(has_more, compare, &[next.into()], done, &[yes.into()]);

    clif.switch_to(differ);
    let no = clif.ins().iconst(I8, 0);
    clif.jump(done, &[no]);

    clif.switch_to_join(done, I8)
}
