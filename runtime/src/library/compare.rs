//! The comparison operators, `min` and `max`. Numbers compare by their exact values.

use std::cmp::Ordering;

use dashu_int::IBig;

use super::equal_terms;
use super::number::Number;
use crate::{Halt, Machine, Prim, Value, View};

/// `a = b`.
pub(super) fn equal(machine: &Machine, a: Value, b: Value) -> Result<bool, Halt> {
    match equal_numbers(machine.view(a), machine.view(b)) {
        Some(equal) => Ok(equal),
        None => equal_terms(machine, a, b),
    }
}

/// `a = b`, if both are numbers.
#[inline]
pub(super) fn equal_numbers(a: View, b: View) -> Option<bool> {
    Some(compare(Number::of(a)?, Number::of(b)?) == Some(Ordering::Equal))
}

/// `<`, `≤`, `>` or `≥`, on two numbers or two strings.
#[inline]
pub(super) fn order(prim: Prim, a: View, b: View) -> Option<Value> {
    let ordering = match (a, b) {
        (View::String(a), View::String(b)) => Some(a.cmp(&b)),
        _ => compare(Number::of(a)?, Number::of(b)?),
    };
    Some(Value::boolean(match ordering {
        Some(Ordering::Less) => matches!(prim, Prim::Less | Prim::LessEqual),
        Some(Ordering::Equal) => matches!(prim, Prim::LessEqual | Prim::GreaterEqual),
        Some(Ordering::Greater) => matches!(prim, Prim::Greater | Prim::GreaterEqual),
        None => false,
    }))
}

/// `min` or `max`: `a`, unless `b` is strictly better.
#[inline]
pub(super) fn extreme<'a>(
    prim: Prim,
    a: Value,
    b: Value,
    view: impl Fn(Value) -> View<'a>,
) -> Option<Value> {
    let better = if prim == Prim::Min {
        Ordering::Less
    } else {
        Ordering::Greater
    };
    let ordering = compare(Number::of(view(b))?, Number::of(view(a))?);
    Some(if ordering == Some(better) { b } else { a })
}

/// The order of two numbers; none if either is `nan`.
#[inline]
pub(super) fn compare(a: Number, b: Number) -> Option<Ordering> {
    match (a, b) {
        (Number::Int(a), Number::Int(b)) => Some(a.cmp(&b)),
        (Number::Float(a), Number::Float(b)) => a.partial_cmp(&b),
        (_, Number::Float(b)) => compare_with_float(a, b),
        (Number::Float(a), _) => compare_with_float(b, a).map(Ordering::reverse),
        _ if let (Some(a), Some(b)) = (a.as_wide(), b.as_wide()) => Some(a.cmp(&b)),
        _ => Some(a.as_integer()?.cmp(&b.as_integer()?)),
    }
}

/// Rounding keeps order, so the integer's nearest float decides unless it is `x` itself.
fn compare_with_float(integer: Number, x: f64) -> Option<Ordering> {
    match integer.to_float().partial_cmp(&x)? {
        Ordering::Equal => match IBig::try_from(x) {
            Ok(whole) => Some(integer.as_integer()?.as_ref().cmp(&whole)),
            Err(_infinite) => 0.0.partial_cmp(&x),
        },
        unequal => Some(unequal),
    }
}
