//! Constant folding: `2 ^ 31 - 1` becomes `2147483647`.
//!
//! The runtime's own code works out each result, so it is what a run would give. An operation that
//! would make `error` is left, for `--strict` to stop at. Operands are never regrouped, since that
//! changes how floats round.

use itgl_runtime::{Data, Datum, Does, Ground, IBig, Prim, Value, library};

use crate::{Expr, Kind, Program};

/// The most bits in a power that is worked out here. A larger one is left to the run, which has
/// limits on time and memory.
const LONGEST_POWER: i64 = 4096;

pub fn run(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        procedure.walk_up(&mut |expr| {
            if let Kind::Prim(prim, operands) = &expr.kind
                && let Some(literal) = folded(*prim, operands, &mut program.data)
            {
                expr.kind = Kind::Literal(literal);
            }
        });
    }
}

fn folded(prim: Prim, operands: &[Expr], data: &mut Data) -> Option<Ground> {
    match prim.does() {
        Does::Nothing => {}
        Does::Replace | Does::InputOutput => return None,
    }
    let immediates: Option<Vec<Value>> = operands.iter().map(Expr::as_immediate).collect();
    if let Some(values) = immediates
        && let Some(value) = library::pure_on_immediates(prim, &values)
    {
        return Some(Ground::Immediate(value));
    }
    // Of the results that need the heap, those are folded by which large constants are written.
    let a = integer(operands.first()?, data)?;
    let b = integer(operands.last()?, data)?;
    let result = match prim {
        Prim::Add => a + b,
        Prim::Subtract => a - b,
        Prim::Negate => -a,
        Prim::Power => large_power(a.try_into().ok()?, b.try_into().ok()?)?,
        Prim::ShiftLeft => IBig::from(i64::try_from(a).ok()?) * large_power(2, b.try_into().ok()?)?,
        _ => return None,
    };
    Some(data.integer(result))
}

/// The value of a literal integer, unless it is too long to be worth copying.
fn integer(expr: &Expr, data: &Data) -> Option<IBig> {
    let Kind::Literal(Ground::Pooled(index)) = expr.kind else {
        return expr.as_int().map(IBig::from);
    };
    let Datum::Integer(n) = &data.entries()[index as usize] else {
        return None;
    };
    let bits = 8 * size_of_val(n.as_sign_words().1);
    (bits <= LONGEST_POWER as usize).then(|| n.clone())
}

/// `None` if the power is too long, or is no integer.
fn large_power(base: i64, exponent: i64) -> Option<IBig> {
    let base_bits = i64::from(base.unsigned_abs().checked_ilog2()? + 1);
    let bits = base_bits.checked_mul(exponent)?;
    if !(0..=LONGEST_POWER).contains(&bits) {
        return None;
    }
    Some(IBig::from(base).pow(exponent as usize))
}
