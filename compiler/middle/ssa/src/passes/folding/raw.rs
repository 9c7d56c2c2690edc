//! The rules for operations on raw words. Most remove the limbs that are known to be zero.

use crate::{Function, Op, RawOp, Val};

pub(super) fn operation(f: &mut Function, val: Val, op: RawOp) -> Option<Val> {
    use RawOp::*;
    let commutes = matches!(
        op,
        Add | Multiply | MultiplyHigh | MultiplyHighSigned | And | Or | Xor | Equal
    );
    if commutes && f.as_raw(f.arg(val, 0)).is_some() {
        f.insts[val].args.swap(0, 1);
    }
    let a = f.arg(val, 0);
    let b = f.arg(val, 1);
    match (op, f.as_raw(a), f.as_raw(b)) {
        (_, Some(m), Some(n)) => evaluate(f, op, m, n),
        (Add | Subtract | Or | Xor, _, Some(0)) | (Multiply, _, Some(1)) => Some(a),
        (And, _, Some(u64::MAX)) | (ShiftLeft | ShiftRight | ShiftRightSigned, Some(0), _) => {
            Some(a)
        }
        (ShiftLeft | ShiftRight | ShiftRightSigned, _, Some(n)) if n % 64 == 0 => Some(a),
        (Multiply | MultiplyHigh | And, _, Some(0)) => Some(b),
        (Below, _, Some(0)) => Some(f.truth(false)),
        (Below | Less, ..) if a == b => Some(f.truth(false)),
        (Equal, ..) if a == b => Some(f.truth(true)),
        // This is how the limbs of two integers are compared.
        (Equal, _, Some(0)) if f.op(a) == Op::Raw(Xor) => {
            f.insts[val].args = f.insts[a].args.clone();
            None
        }
        _ => None,
    }
}

fn evaluate(f: &mut Function, op: RawOp, a: u64, b: u64) -> Option<Val> {
    let [signed_a, signed_b] = [a, b].map(u64::cast_signed);
    let bits = match op {
        RawOp::Below => return Some(f.truth(a < b)),
        RawOp::Less => return Some(f.truth(signed_a < signed_b)),
        RawOp::Equal => return Some(f.truth(a == b)),
        RawOp::Add => a.wrapping_add(b),
        RawOp::Subtract => a.wrapping_sub(b),
        RawOp::Multiply => a.wrapping_mul(b),
        RawOp::MultiplyHigh => ((u128::from(a) * u128::from(b)) >> u64::BITS) as u64,
        RawOp::MultiplyHighSigned => {
            ((i128::from(signed_a) * i128::from(signed_b)) >> u64::BITS) as u64
        }
        // A divisor of zero is behind a guard that fails.
        RawOp::Quotient => a.checked_div(b)?,
        RawOp::Remainder => a.checked_rem(b)?,
        RawOp::And => a & b,
        RawOp::Or => a | b,
        RawOp::Xor => a ^ b,
        RawOp::ShiftLeft => a.wrapping_shl(b as u32),
        RawOp::ShiftRight => a.wrapping_shr(b as u32),
        RawOp::ShiftRightSigned => signed_a.wrapping_shr(b as u32) as u64,
    };
    Some(f.raw(bits))
}
