//! Arithmetic on tagged integers, which are twice their value, and on floats.

use cranelift_codegen::ir::condcodes::{FloatCC, IntCC};
use cranelift_codegen::ir::types::{F64, I64};
use cranelift_codegen::ir::{InstBuilder, InstructionData, MemFlagsData, Opcode, Value};
use itgl_runtime::layout;
use itgl_ssa::{FloatOp, IntOp};

use crate::clif::Clif;

fn untag(c: &mut Clif, int: Value) -> Value {
    c.ins(|i| i.sshr_imm_u(int, 1))
}

/// The operands of a product that is tagged. `literal` is `b`, if that is a constant.
fn factors(c: &mut Clif, a: Value, b: Value, literal: Option<i64>) -> (Value, Value) {
    (
        a,
        literal
            .map(|n| c.word(n as u64))
            .unwrap_or_else(|| untag(c, b)),
    )
}

pub fn on_ints(c: &mut Clif, op: IntOp, a: Value, b: Value, literal: Option<i64>) -> Value {
    let power_of_two = literal.filter(|&n| n > 0 && n & (n - 1) == 0);
    match (op, power_of_two) {
        (IntOp::Add, _) => c.ins(|i| i.iadd(a, b)),
        (IntOp::Subtract, _) => c.ins(|i| i.isub(a, b)),
        (IntOp::Multiply, _) => {
            let (a, b) = factors(c, a, b, literal);
            c.ins(|i| i.imul(a, b))
        }
        (IntOp::Divide | IntOp::Quotient, Some(n)) => {
            let shifted = c.ins(|i| i.sshr_imm_u(a, i64::from(n.ilog2())));
            c.ins(|i| i.band_imm_s(shifted, -2))
        }
        (IntOp::Modulo | IntOp::Remainder, Some(n)) => c.ins(|i| i.band_imm_u(a, 2 * n - 1)),
        // Cranelift turns an unsigned division by a constant into a multiplication.
        (IntOp::Quotient, _) => {
            let quotient = c.ins(|i| i.udiv(a, b));
            c.ins(|i| i.iadd(quotient, quotient))
        }
        (IntOp::Remainder, _) => c.ins(|i| i.urem(a, b)),
        (IntOp::Divide, _) => {
            let quotient = floor_quotient(c, a, b);
            c.ins(|i| i.iadd(quotient, quotient))
        }
        (IntOp::Modulo, _) => {
            let quotient = floor_quotient(c, a, b);
            let whole = c.ins(|i| i.imul(quotient, b));
            c.ins(|i| i.isub(a, whole))
        }
        (IntOp::And, _) => c.ins(|i| i.band(a, b)),
        (IntOp::Or, _) => c.ins(|i| i.bor(a, b)),
        (IntOp::Xor, _) => c.ins(|i| i.bxor(a, b)),
        (IntOp::ShiftLeft, _) => {
            let places = untag(c, b);
            c.ins(|i| i.ishl(a, places))
        }
        (IntOp::ShiftRight, _) => {
            let places = untag(c, b);
            let shifted = c.ins(|i| i.sshr(a, places));
            c.ins(|i| i.band_imm_s(shifted, -2))
        }
        (IntOp::Min, _) => c.ins(|i| i.smin(a, b)),
        (IntOp::Max, _) => c.ins(|i| i.smax(a, b)),
    }
}

/// `⌊a / b⌋`, without a tag, for a positive `b`. For a negative `a` it is `!(!a / b)`.
fn floor_quotient(c: &mut Clif, a: Value, b: Value) -> Value {
    let sign = c.ins(|i| i.sshr_imm_u(a, 63));
    let positive = c.ins(|i| i.bxor(a, sign));
    let quotient = c.ins(|i| i.udiv(positive, b));
    c.ins(|i| i.bxor(quotient, sign))
}

/// The result, and whether it overflowed.
pub fn checked(
    c: &mut Clif,
    op: IntOp,
    a: Value,
    b: Value,
    literal: Option<i64>,
) -> (Value, Value) {
    match (op, literal) {
        // A comparison fuses with its branch, and Cranelift's overflow flag does not.
        (IntOp::Add, Some(n)) => {
            let sum = c.ins(|i| i.iadd(a, b));
            (
                sum,
                c.ins(|i| {
                    i.icmp(
                        if n < 0 {
                            IntCC::SignedGreaterThan
                        } else {
                            IntCC::SignedLessThan
                        },
                        sum,
                        a,
                    )
                }),
            )
        }
        (IntOp::Add, None) => c.ins(|i| i.sadd_overflow(a, b)),
        (IntOp::Subtract, _) => c.ins(|i| i.ssub_overflow(a, b)),
        _ => {
            let (a, b) = factors(c, a, b, literal);
            c.ins(|i| i.smul_overflow(a, b))
        }
    }
}

/// Whether `1 ≤ index ≤ arity`.
pub fn within(c: &mut Clif, index: Value, arity: Value) -> Value {
    let from_zero = c.ins(|i| i.iadd_imm_s(index, -2));
    c.ins(|i| i.icmp(IntCC::UnsignedLessThan, from_zero, arity))
}

pub fn on_floats(c: &mut Clif, op: FloatOp, args: &[Value]) -> Value {
    let (a, b) = (args[0], args[args.len() - 1]);
    c.ins(|i| match op {
        FloatOp::Add => i.fadd(a, b),
        FloatOp::Subtract => i.fsub(a, b),
        FloatOp::Multiply => i.fmul(a, b),
        FloatOp::Divide => i.fdiv(a, b),
        FloatOp::Negate => i.fneg(a),
        FloatOp::Abs => i.fabs(a),
        FloatOp::Sqrt => i.sqrt(a),
        FloatOp::Less => i.fcmp(FloatCC::LessThan, a, b),
        FloatOp::LessEqual => i.fcmp(FloatCC::LessThanOrEqual, a, b),
        FloatOp::Equal if a == b => i.fcmp(FloatCC::Ordered, a, b),
        FloatOp::Equal => i.fcmp(FloatCC::Equal, a, b),
    })
}

pub fn int_to_float(c: &mut Clif, int: Value) -> Value {
    let n = untag(c, int);
    c.ins(|i| i.fcvt_from_sint(F64, n))
}

pub fn bits(c: &mut Clif, float: Value) -> Value {
    c.ins(|i| i.bitcast(I64, MemFlagsData::new(), float))
}

pub fn from_bits(c: &mut Clif, bits: Value) -> Value {
    if let Some(InstructionData::LoadNoOffset {
        opcode: Opcode::Bitcast,
        arg,
        ..
    }) = c.definition(bits)
    {
        return arg;
    }
    c.ins(|i| i.bitcast(F64, MemFlagsData::new(), bits))
}

/// The float in an immediate word.
pub fn unpack(c: &mut Clif, word: Value) -> Value {
    let rotated = c.ins(|i| i.rotr_imm_u(word, i64::from(layout::FLOAT_ROTATION)));
    let bits = c.ins(|i| i.iadd_imm_s(rotated, layout::FLOAT_OFFSET.wrapping_neg() as i64));
    from_bits(c, bits)
}

/// A float's immediate word, if the result has a float's tag and the float is no `nan`.
pub fn rotated(c: &mut Clif, float: Value) -> Value {
    let bits = bits(c, float);
    let moved = c.ins(|i| i.iadd_imm_s(bits, layout::FLOAT_OFFSET as i64));
    c.ins(|i| i.rotl_imm_u(moved, i64::from(layout::FLOAT_ROTATION)))
}

/// A float's immediate word, or a word with another tag. A `nan` is left to the runtime, which makes
/// them all one.
pub fn pack(c: &mut Clif, float: Value) -> Value {
    let word = rotated(c, float);
    let (is_nan, zero) = (
        c.ins(|i| i.fcmp(FloatCC::Unordered, float, float)),
        c.word(0),
    );
    c.ins(|i| i.select(is_nan, zero, word))
}
