//! Operations on two integers: on machine words where the result fits one, and otherwise exactly.

use dashu_int::ops::{DivRem, EstimatedLog2};
use dashu_int::{IBig, Sign};

use crate::{Halt, Machine, Prim};

/// The memory that a product, quotient or power takes while it is computed, in sizes of its result.
const WORKSPACE: usize = 3;

/// `prim(a, b)` on immediate integers, unless that overflows, is `error` or is no such operation.
#[inline]
pub(super) fn on_words(prim: Prim, a: i64, b: i64) -> Option<i64> {
    match prim {
        Prim::Add => a.checked_add(b),
        Prim::Subtract => a.checked_sub(b),
        Prim::Multiply => a.checked_mul(b),
        Prim::Divide => divide_words(a, b).map(|(quotient, _)| quotient),
        Prim::Modulo => divide_words(a, b).map(|(_, remainder)| remainder),
        Prim::CeilDivide => {
            divide_words(a, b).map(|(quotient, rest)| quotient + i64::from(rest != 0))
        }
        Prim::Power if b < 0 => None,
        // The powers of 0, 1 and -1 are small however large the exponent is.
        Prim::Power if b > 0 && a.abs() <= 1 => Some(if b % 2 == 0 { a.abs() } else { a }),
        Prim::Power => a.checked_pow(b.try_into().ok()?),
        Prim::BitAnd => Some(a & b),
        Prim::BitOr => Some(a | b),
        Prim::BitXor => Some(a ^ b),
        Prim::ShiftLeft if b >= 0 => (i128::from(a) << b.min(64)).try_into().ok(),
        Prim::ShiftRight if b >= 0 => Some(a >> b.min(63)),
        _ => None,
    }
}

/// The common cases of `prim(a, b)` on integers of up to 126 bits, where the result fits 128.
#[inline]
pub(super) fn on_wide(prim: Prim, a: i128, b: i128) -> Option<i128> {
    match prim {
        Prim::Add => Some(a + b),
        Prim::Subtract => Some(a - b),
        Prim::Multiply => a.checked_mul(b),
        Prim::Divide if b > 0 => Some(a.div_euclid(b)),
        Prim::Modulo if b > 0 => Some(a.rem_euclid(b)),
        Prim::BitAnd => Some(a & b),
        Prim::BitOr => Some(a | b),
        Prim::BitXor => Some(a ^ b),
        Prim::ShiftLeft if (0..127).contains(&b) => a.checked_mul(1 << b),
        Prim::ShiftRight if b >= 0 => Some(a >> b.min(127)),
        _ => None,
    }
}

/// The quotient rounded down, and its remainder.
#[inline]
fn divide_words(a: i64, b: i64) -> Option<(i64, i64)> {
    let quotient = a.checked_div(b)?;
    let remainder = a.checked_rem(b)?;
    // The processor rounds towards zero, which is upwards for a negative quotient.
    let rounded_up = remainder != 0 && (remainder < 0) != (b < 0);
    Some(if rounded_up {
        (quotient - 1, remainder + b)
    } else {
        (quotient, remainder)
    })
}

/// `prim(a, b)`, unless that is `error`. Halts before any work if the result could not fit in
/// memory.
pub(super) fn exact(
    machine: &Machine,
    prim: Prim,
    a: &IBig,
    b: &IBig,
) -> Result<Option<IBig>, Halt> {
    let undefined = match prim {
        Prim::Divide | Prim::Modulo | Prim::CeilDivide => b.is_zero(),
        Prim::Power | Prim::ShiftLeft | Prim::ShiftRight => b.sign() == Sign::Negative,
        _ => false,
    };
    if undefined {
        return Ok(None);
    }
    machine.afford(cost(prim, a, b))?;
    Ok(Some(match prim {
        Prim::Add => a + b,
        Prim::Subtract => a - b,
        Prim::Multiply => a * b,
        Prim::Divide => divide(a, b).0,
        Prim::Modulo => divide(a, b).1,
        Prim::CeilDivide => {
            let (quotient, remainder) = divide(a, b);
            quotient + u8::from(!remainder.is_zero())
        }
        Prim::Power if is_unit_or_zero(a) && !b.is_zero() => a.pow(if is_odd(b) { 1 } else { 2 }),
        Prim::Power => a.pow(count(b)),
        Prim::BitAnd => a & b,
        Prim::BitOr => a | b,
        Prim::BitXor => a ^ b,
        Prim::ShiftLeft if a.is_zero() => IBig::ZERO,
        Prim::ShiftLeft => a << count(b),
        Prim::ShiftRight => a >> count(b),
        _ => return Ok(None),
    }))
}

/// About how many bytes computing `prim(a, b)` takes.
fn cost(prim: Prim, a: &IBig, b: &IBig) -> usize {
    match prim {
        Prim::Multiply => (bytes(a) + bytes(b)) * WORKSPACE,
        Prim::Divide | Prim::Modulo | Prim::CeilDivide => bytes(a) * WORKSPACE,
        Prim::Power if is_unit_or_zero(a) => 0,
        Prim::Power => {
            let bits = f64::from(a.log2_bounds().1) * count(b) as f64;
            (bits as usize / 8) * WORKSPACE
        }
        Prim::ShiftLeft if a.is_zero() => 0,
        Prim::ShiftLeft => bytes(a) + count(b) / 8,
        Prim::ShiftRight => bytes(a).saturating_sub(count(b) / 8),
        _ => bytes(a).max(bytes(b)),
    }
}

/// The size of an integer's digits.
pub(super) fn bytes(n: &IBig) -> usize {
    size_of_val(n.as_sign_words().1)
}

/// A natural number as an exponent or a shift. One beyond `usize` acts as the greatest: either is
/// more bits than any memory holds.
fn count(n: &IBig) -> usize {
    n.try_into().unwrap_or(usize::MAX)
}

fn is_unit_or_zero(n: &IBig) -> bool {
    matches!(n.as_sign_words().1, [] | [1])
}

fn is_odd(n: &IBig) -> bool {
    n.trailing_zeros() == Some(0)
}

/// The quotient rounded down, and its remainder.
fn divide(a: &IBig, b: &IBig) -> (IBig, IBig) {
    let (quotient, remainder) = a.div_rem(b);
    let rounded_up = !remainder.is_zero() && remainder.sign() != b.sign();
    if rounded_up {
        (quotient - 1u8, remainder + b)
    } else {
        (quotient, remainder)
    }
}
