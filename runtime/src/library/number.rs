//! Arithmetic: sends each operation to the integers or to the floats, and stores its result.

use std::borrow::Cow;

use dashu_int::IBig;

use super::{float, integer};
use crate::{Big, Halt, Machine, Prim, Value, View};

/// A value that is a number.
#[derive(Clone, Copy)]
pub(super) enum Number<'a> {
    Int(i64),
    Big(Big<'a>),
    Float(f64),
}

impl<'a> Number<'a> {
    #[inline]
    pub(super) fn of(view: View<'a>) -> Option<Number<'a>> {
        match view {
            View::Int(n) => Some(Number::Int(n)),
            View::Big(n) => Some(Number::Big(n)),
            View::Float(x) => Some(Number::Float(x)),
            _ => None,
        }
    }

    /// The nearest float, which is an infinity for an integer beyond them all.
    #[inline]
    pub(super) fn to_float(self) -> f64 {
        match self {
            Number::Int(n) => n as f64,
            Number::Big(n) => n.digits().to_f64().value(),
            Number::Float(x) => x,
        }
    }

    /// The integer, if it is at most wide.
    #[inline]
    pub(super) fn as_wide(self) -> Option<i128> {
        match self {
            Number::Int(n) => Some(n.into()),
            Number::Big(n) => n.wide(),
            Number::Float(_) => None,
        }
    }

    /// The integer, if it is one. Nothing is allocated: an `IBig` keeps a word inline.
    pub(super) fn as_integer(self) -> Option<Cow<'a, IBig>> {
        match self {
            Number::Int(n) => Some(Cow::Owned(n.into())),
            Number::Big(n) => Some(n.digits()),
            Number::Float(_) => None,
        }
    }
}

/// [`unary`], where the operand and the result are immediate.
#[inline]
pub(super) fn immediate_unary(prim: Prim, a: Value) -> Option<Value> {
    match (prim, Number::of(a.view_immediate())?) {
        (Prim::Negate, Number::Int(n)) => Value::try_int(-n),
        (Prim::Abs, Number::Int(n)) => Value::try_int(n.abs()),
        (Prim::Floor | Prim::Ceil, Number::Int(_)) => Some(a),
        (_, x) => float::unary(prim, x.to_float())?.immediate(),
    }
}

/// [`binary`], where the operands and the result are immediate.
#[inline]
pub(super) fn immediate_binary(prim: Prim, a: Value, b: Value) -> Option<Value> {
    if let (Some(m), Some(n)) = (a.as_int(), b.as_int()) {
        return Value::try_int(integer::on_words(prim, m, n)?);
    }
    let x = Number::of(a.view_immediate())?.to_float();
    let y = Number::of(b.view_immediate())?.to_float();
    float::binary(prim, x, y)?.immediate()
}

/// An arithmetic operation of one operand.
pub(super) fn unary(machine: &mut Machine, prim: Prim, a: Value) -> Result<Option<Value>, Halt> {
    let Some(x) = Number::of(machine.view(a)) else {
        return Ok(None);
    };
    match (prim, x.as_integer()) {
        (Prim::Floor | Prim::Ceil, Some(_)) => Ok(Some(a)),
        (Prim::Abs, Some(n)) if *n >= IBig::ZERO => Ok(Some(a)),
        (Prim::Negate | Prim::Abs, Some(n)) => {
            machine.afford(integer::bytes(&n))?;
            let negated = -&*n;
            machine.integer(negated).map(Some)
        }
        _ => float::unary(prim, x.to_float())
            .map(|result| result.store(machine))
            .transpose(),
    }
}

/// An arithmetic or bit operation of two operands.
pub(super) fn binary(
    machine: &mut Machine,
    prim: Prim,
    a: Value,
    b: Value,
) -> Result<Option<Value>, Halt> {
    let (Some(x), Some(y)) = (Number::of(machine.view(a)), Number::of(machine.view(b))) else {
        return Ok(None);
    };
    if let (Some(m), Some(n)) = (x.as_wide(), y.as_wide())
        && let Some(result) = integer::on_wide(prim, m, n)
    {
        return machine.wide(result).map(Some);
    }
    match (x.as_integer(), y.as_integer()) {
        (Some(m), Some(n)) if prim != Prim::Atan2 => integer::exact(machine, prim, &m, &n)?
            .map(|n| machine.integer(n))
            .transpose(),
        _ => float::binary(prim, x.to_float(), y.to_float())
            .map(|result| result.store(machine))
            .transpose(),
    }
}
