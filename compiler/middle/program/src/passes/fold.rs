//! Arithmetic on literals, done once: `2 ^ 31 - 1` becomes `2147483647`.

use itgl_runtime::{Data, Ground, IBig, Prim, Value, library};

use crate::{Expr, Kind, Program};

/// The most bits in a power that is worked out here.
const LONGEST_POWER: i64 = 4096;

pub fn run(program: &mut Program) {
    for code in program
        .procedures
        .values_mut()
        .flat_map(|procedure| procedure.code_mut())
    {
        code.walk_up(&mut |expr| {
            if let Kind::Prim(prim, operands) = &expr.kind
                && let Some(literal) = folded(*prim, operands, &mut program.data)
            {
                expr.kind = Kind::Literal(literal);
            }
        });
    }
}

fn folded(prim: Prim, operands: &[Expr], data: &mut Data) -> Option<Ground> {
    let values: Vec<Value> = operands
        .iter()
        .map(Expr::as_immediate)
        .collect::<Option<_>>()?;
    if let Some(value) = library::pure_on_immediates(prim, &values) {
        return Some(Ground::Immediate(value));
    }
    let (base, power) = (values[0].as_int()?, values.get(1)?.as_int()?);
    let bits = i64::from(base.unsigned_abs().checked_ilog2()? + 1).checked_mul(power)?;
    (prim == Prim::Power && (0..=LONGEST_POWER).contains(&bits))
        .then(|| data.integer(IBig::from(base).pow(power as usize)))
}
