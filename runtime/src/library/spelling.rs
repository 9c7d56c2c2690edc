//! Between strings and the numbers and terms that they spell.

use dashu_int::IBig;

use super::number::Number;
use crate::text::{self, Numeral};
use crate::{Halt, Machine, Value};

/// No float has more digits after its point.
const MOST_DIGITS: usize = 1074;

/// `string.number`.
pub(super) fn number(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let Some(text) = machine.view(string).as_text() else {
        return Ok(None);
    };
    let numeral = text::read_number(text.to_str().trim());
    Ok(Some(match numeral {
        Some(Numeral::Integer(n)) => machine.integer(n)?,
        Some(Numeral::Float(x)) => machine.float(x)?,
        None => return Ok(None),
    }))
}

/// `string.term`.
pub(super) fn term(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let Some(source) = machine.view(string).as_text().map(String::from) else {
        return Ok(None);
    };
    let Ok(term) = machine.read_term(&source) else {
        return Ok(None);
    };
    machine.load_parsed(term)?;
    Ok(Some(machine.roots.pop()))
}

/// A number with so many digits after the point. A float is rounded by its exact value.
pub(super) fn fixed(machine: &mut Machine, x: Value, digits: Value) -> Result<Option<Value>, Halt> {
    let digits = match Number::of(machine.view(digits)).and_then(Number::as_integer) {
        Some(digits) if *digits >= IBig::ZERO => usize::try_from(&*digits).unwrap_or(usize::MAX),
        _ => return Ok(None),
    };
    let Some(number) = Number::of(machine.view(x)) else {
        return Ok(None);
    };
    machine.afford(digits)?;
    let (mut text, zeros) = match number {
        Number::Float(x) if x.is_finite() => {
            let exact = digits.min(MOST_DIGITS);
            (format!("{x:.exact$}"), digits - exact)
        }
        Number::Int(_) | Number::Big(_) if digits > 0 => (text::show(machine, x)? + ".", digits),
        _ => (text::show(machine, x)?, 0),
    };
    text += &"0".repeat(zeros);
    machine.string(&text).map(Some)
}
