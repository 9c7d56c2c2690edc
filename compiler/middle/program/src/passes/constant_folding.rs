//! Constant folding: `2 ^ 31 - 1` becomes `2147483647`.
//!
//! The runtime's own code works out each result, so it is what a run would give. An operation that
//! would make `error` is left, for `--strict` to stop at. Operands are never regrouped, since that
//! changes how floats round.

use itgl_runtime::{Data, Does, Ground, IBig, Prim, Value, library};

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
    let values: Vec<Value> = operands
        .iter()
        .map(Expr::as_immediate)
        .collect::<Option<_>>()?;
    if let Some(value) = library::pure_on_immediates(prim, &values) {
        return Some(Ground::Immediate(value));
    }
    // Of the results that need the heap only powers are folded, as that is how large constants
    // are written.
    if prim != Prim::Power {
        return None;
    }
    let power = large_power(values[0].as_int()?, values[1].as_int()?)?;
    Some(data.integer(power))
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
