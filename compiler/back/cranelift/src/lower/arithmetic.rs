//! Arithmetic on tagged integers, which are twice their value, and on floats.
//!
//! Sums, differences, remainders, comparisons and bitwise operations work on tagged words as they
//! are. A product needs one factor untagged. A quotient of two tagged words has lost its tag, and
//! is doubled.
//!
//! Wherever a function has `literal`, that is the value of `b` if `b` is a constant.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Value};
use itgl_runtime::layout;
use itgl_ssa::{FloatOp, IntOp};

use crate::clif::Clif;

/// The word of the integer 1.
pub const ONE: i64 = 2;

/// Clears what a shift to the right has moved into the tag.
const WITHOUT_TAG: i64 = !1;

/// The word of an integer that is in a register without its tag.
pub fn tag(clif: &mut Clif, n: Value) -> Value {
    clif.ins().iadd(n, n)
}

pub fn untag(clif: &mut Clif, int: Value) -> Value {
    clif.ins().sshr_imm_u(int, 1)
}

/// `b` without its tag, so that its product with a tagged word is tagged.
fn factor(clif: &mut Clif, b: Value, literal: Option<i64>) -> Value {
    match literal {
        Some(n) => clif.word(n as u64),
        None => untag(clif, b),
    }
}

/// An operation that is known to succeed.
pub fn on_ints(clif: &mut Clif, op: IntOp, a: Value, b: Value, literal: Option<i64>) -> Value {
    let power_of_two = literal.filter(|&n| n > 0 && n.cast_unsigned().is_power_of_two());
    match (op, power_of_two) {
        (IntOp::Add, _) => clif.ins().iadd(a, b),
        (IntOp::Subtract, _) => clif.ins().isub(a, b),
        (IntOp::Multiply, _) => {
            let b = factor(clif, b, literal);
            clif.ins().imul(a, b)
        }
        // A shift rounds down and a mask is never negative, just as `/` and `mod` require.
        (IntOp::Divide | IntOp::Quotient, Some(n)) => {
            let shifted = clif.ins().sshr_imm_u(a, i64::from(n.ilog2()));
            clif.ins().band_imm_s(shifted, WITHOUT_TAG)
        }
        (IntOp::Modulo | IntOp::Remainder, Some(n)) => clif.ins().band_imm_u(a, 2 * n - 1),
        (IntOp::Quotient, _) => {
            let quotient = natural_quotient(clif, a, b, literal);
            tag(clif, quotient)
        }
        (IntOp::Remainder, _) if literal.is_none() => clif.ins().urem(a, b),
        (IntOp::Remainder, _) => {
            let quotient = natural_quotient(clif, a, b, literal);
            remainder(clif, a, b, quotient)
        }
        (IntOp::Divide, _) => {
            let quotient = floor_quotient(clif, a, b, literal);
            tag(clif, quotient)
        }
        (IntOp::Modulo, _) => {
            let quotient = floor_quotient(clif, a, b, literal);
            remainder(clif, a, b, quotient)
        }
        (IntOp::And, _) => clif.ins().band(a, b),
        (IntOp::Or, _) => clif.ins().bor(a, b),
        (IntOp::Xor, _) => clif.ins().bxor(a, b),
        (IntOp::ShiftLeft, _) => {
            let places = untag(clif, b);
            clif.ins().ishl(a, places)
        }
        (IntOp::ShiftRight, _) => {
            let places = untag(clif, b);
            let shifted = clif.ins().sshr(a, places);
            clif.ins().band_imm_s(shifted, WITHOUT_TAG)
        }
        (IntOp::Min, _) => clif.ins().smin(a, b),
        (IntOp::Max, _) => clif.ins().smax(a, b),
    }
}

/// `⌊a / b⌋`, without a tag, for a positive `b`. For a negative `a` it is `!(!a / b)`, and an
/// exclusive or with the sign makes both complements without a branch.
fn floor_quotient(clif: &mut Clif, a: Value, b: Value, literal: Option<i64>) -> Value {
    let sign = clif.ins().sshr_imm_u(a, 63);
    let positive = clif.ins().bxor(a, sign);
    let quotient = natural_quotient(clif, positive, b, literal);
    clif.ins().bxor(quotient, sign)
}

/// `⌊a / b⌋`, without a tag, for an `a` that is not negative. A literal is no power of two.
///
/// Division by a literal is a multiplication (Granlund and Montgomery, "Division by Invariant
/// Integers using Multiplication", Theorem 4.2). Cranelift would do that too, but it cannot know
/// that `a` has only 63 bits, so for many divisors it takes three more steps.
fn natural_quotient(clif: &mut Clif, a: Value, b: Value, literal: Option<i64>) -> Value {
    let Some(n @ 1..) = literal else {
        return clif.ins().udiv(a, b);
    };
    let divisor = 2 * n as u128;
    let places = divisor.ilog2();
    let multiplier = (1 << (u64::BITS + places)) / divisor + 1;
    let multiplier = clif.word(multiplier as u64);
    let upper = clif.ins().umulhi(a, multiplier);
    clif.ins().ushr_imm_u(upper, i64::from(places))
}

fn remainder(clif: &mut Clif, a: Value, b: Value, quotient: Value) -> Value {
    let whole = clif.ins().imul(quotient, b);
    clif.ins().isub(a, whole)
}

/// The result, and whether it overflowed.
pub fn checked(
    clif: &mut Clif,
    op: IntOp,
    a: Value,
    b: Value,
    literal: Option<i64>,
) -> (Value, Value) {
    match (op, literal) {
        // A comparison fuses with its branch, and Cranelift's overflow flag does not.
        (IntOp::Add, Some(n)) => {
            let sum = clif.ins().iadd(a, b);
            let wrapped = if n < 0 {
                IntCC::SignedGreaterThan
            } else {
                IntCC::SignedLessThan
            };
            (sum, clif.ins().icmp(wrapped, sum, a))
        }
        (IntOp::Add, None) => clif.ins().sadd_overflow(a, b),
        (IntOp::Subtract, _) => clif.ins().ssub_overflow(a, b),
        (IntOp::Multiply, _) => {
            let b = factor(clif, b, literal);
            clif.ins().smul_overflow(a, b)
        }
        _ => unreachable!("{op:?} is never checked for overflow"),
    }
}

/// Whether `1 ≤ index ≤ arity`. One comparison does for both ends: taken as unsigned, one less than
/// an index that is not positive is greater than any arity.
pub fn within(clif: &mut Clif, index: Value, arity: Value) -> Value {
    let from_zero = clif.ins().iadd_imm_s(index, -ONE);
    clif.ins().icmp(IntCC::UnsignedLessThan, from_zero, arity)
}

pub fn on_floats(clif: &mut Clif, op: FloatOp, args: &[Value]) -> Value {
    let a = args[0];
    let b = args[args.len() - 1];
    let ins = clif.ins();
    match op {
        FloatOp::Add => ins.fadd(a, b),
        FloatOp::Subtract => ins.fsub(a, b),
        FloatOp::Multiply => ins.fmul(a, b),
        FloatOp::Divide => ins.fdiv(a, b),
        FloatOp::Negate => ins.fneg(a),
        FloatOp::Abs => ins.fabs(a),
        FloatOp::Sqrt => ins.sqrt(a),
        FloatOp::Less => ins.fcmp(FloatCC::LessThan, a, b),
        FloatOp::LessEqual => ins.fcmp(FloatCC::LessThanOrEqual, a, b),
        // This only asks whether it is a `nan`, which takes one flag where equality takes two.
        FloatOp::Equal if a == b => ins.fcmp(FloatCC::Ordered, a, b),
        FloatOp::Equal => ins.fcmp(FloatCC::Equal, a, b),
    }
}

pub fn int_to_float(clif: &mut Clif, int: Value) -> Value {
    let n = untag(clif, int);
    clif.ins().fcvt_from_sint(F64, n)
}

/// A float that is well inside the integers, rounded down.
pub fn round_down(clif: &mut Clif, float: Value) -> Value {
    // Baseline x86-64 has no instruction that rounds down. Rounding towards zero goes up for a
    // negative fraction, and then one is taken off.
    let truncated = clif.ins().fcvt_to_sint_sat(I64, float);
    let back = clif.ins().fcvt_from_sint(F64, truncated);
    let went_up = clif.ins().fcmp(FloatCC::GreaterThan, back, float);
    let excess = clif.ins().uextend(I64, went_up);
    let floor = clif.ins().isub(truncated, excess);
    tag(clif, floor)
}

pub fn bits(clif: &mut Clif, float: Value) -> Value {
    clif.ins().bitcast(I64, MemFlagsData::new(), float)
}

pub fn from_bits(clif: &mut Clif, bits: Value) -> Value {
    // If the bits were taken from a float, it need never leave its register.
    if let Some(InstructionData::LoadNoOffset {
        opcode: Opcode::Bitcast,
        arg,
        ..
    }) = clif.definition(bits)
    {
        return arg;
    }
    clif.ins().bitcast(F64, MemFlagsData::new(), bits)
}

/// The float in an immediate word.
pub fn unpack(clif: &mut Clif, word: Value) -> Value {
    let rotated = clif
        .ins()
        .rotr_imm_u(word, i64::from(layout::FLOAT_ROTATION));
    let bits = clif
        .ins()
        .iadd_imm_s(rotated, layout::FLOAT_OFFSET.wrapping_neg() as i64);
    from_bits(clif, bits)
}

/// A float's immediate word, if the result has a float's tag and the float is no `nan`.
pub fn rotated(clif: &mut Clif, float: Value) -> Value {
    let bits = bits(clif, float);
    let moved = clif.ins().iadd_imm_s(bits, layout::FLOAT_OFFSET as i64);
    clif.ins()
        .rotl_imm_u(moved, i64::from(layout::FLOAT_ROTATION))
}

/// A float's immediate word, or a word with another tag. A `nan` is left to the runtime, which
/// makes them all one.
pub fn pack(clif: &mut Clif, float: Value) -> Value {
    let word = rotated(clif, float);
    let is_nan = is_nan(clif, float);
    let zero = clif.word(0);
    clif.ins().select(is_nan, zero, word)
}

pub fn is_nan(clif: &mut Clif, float: Value) -> Value {
    clif.ins().fcmp(FloatCC::Unordered, float, float)
}
