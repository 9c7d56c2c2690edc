//! Operations on floats.

use dashu_int::IBig;

use crate::{Halt, Machine, Prim, Value};

/// What an operation on floats gives.
#[derive(Clone, Copy)]
pub(super) enum Outcome {
    Float(f64),
    /// The integer equal to this float, which is finite and whole.
    Whole(f64),
}

impl Outcome {
    fn whole(x: f64) -> Option<Outcome> {
        x.is_finite().then_some(Outcome::Whole(x))
    }

    #[inline]
    pub(super) fn immediate(self) -> Option<Value> {
        match self {
            Outcome::Float(x) => Value::try_float(x),
            // The cast saturates, and what it saturates to is not immediate.
            Outcome::Whole(x) => Value::try_int(x as i64),
        }
    }

    pub(super) fn store(self, machine: &mut Machine) -> Result<Value, Halt> {
        match self {
            Outcome::Float(x) => machine.float(x),
            Outcome::Whole(x) => {
                machine.integer(IBig::try_from(x).expect("a whole float is finite"))
            }
        }
    }
}

/// `prim(x)`, unless that is `error` or `prim` is not arithmetic.
#[inline]
pub(super) fn unary(prim: Prim, x: f64) -> Option<Outcome> {
    Some(Outcome::Float(match prim {
        Prim::Floor => return Outcome::whole(x.floor()),
        Prim::Ceil => return Outcome::whole(x.ceil()),
        Prim::Negate => -x,
        Prim::Abs => x.abs(),
        Prim::Sqrt => x.sqrt(),
        Prim::Sin => x.sin(),
        Prim::Cos => x.cos(),
        Prim::Tan => x.tan(),
        Prim::Log2 => x.log2(),
        Prim::Exp => x.exp(),
        Prim::Log => x.ln(),
        _ => return None,
    }))
}

/// `prim(x, y)`, unless that is `error` or `prim` is not arithmetic.
#[inline]
pub(super) fn binary(prim: Prim, x: f64, y: f64) -> Option<Outcome> {
    Some(Outcome::Float(match prim {
        Prim::CeilDivide => return Outcome::whole((x / y).ceil()),
        Prim::Add => x + y,
        Prim::Subtract => x - y,
        Prim::Multiply => x * y,
        Prim::Divide => x / y,
        Prim::Atan2 => x.atan2(y),
        Prim::Modulo => modulo(x, y),
        // `pow` is not always correctly rounded and a product is, so every engine squares by
        // multiplying.
        Prim::Power if y == 2.0 => x * x,
        Prim::Power => x.powf(y),
        _ => return None,
    }))
}

/// An operation that gives a float. A unary one has its operand twice.
#[inline]
pub(crate) fn function(prim: Prim, x: f64, y: f64) -> f64 {
    match unary(prim, x).or_else(|| binary(prim, x, y)) {
        Some(Outcome::Float(result)) => result,
        _ => unreachable!("{prim:?} gives no float"),
    }
}

/// The remainder of the division rounded down. It has the sign of `y`, even when it is zero.
fn modulo(x: f64, y: f64) -> f64 {
    // An angle or a position that wraps round is seldom more than one turn out. By Sterbenz's lemma
    // the difference is exact.
    if 0.0 < x && x < 2.0 * y {
        return if x < y { x } else { x - y };
    }
    let remainder = x % y;
    if remainder == 0.0 {
        0.0f64.copysign(y)
    } else if (remainder < 0.0) != (y < 0.0) {
        remainder + y
    } else {
        remainder
    }
}
