//! The `string.` functions, which count in code points.

use dashu_int::IBig;

use crate::heap::strings::Cut;
use crate::layout::MAX_ARITY;
use crate::value::symbol_in;
use crate::{Halt, Machine, Symbol, Value, View, header, text};

/// Text of up to this many bytes is put together on the stack.
const SMALL: usize = 128;

pub(super) fn length(string: View) -> Option<Value> {
    Some(Value::int(string.as_text()?.length() as i64))
}

#[inline(always)]
pub(crate) fn codes(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let array = match machine.ascii_codes(string)? {
        Some(array) => Some(array),
        None => any_codes(machine, string)?,
    };
    match array {
        Some(array)
            if machine
                .cache
                .admits(Symbol::ARRAY, machine.children(array).len()) =>
        {
            machine.intern(array).map(Some)
        }
        _ => Ok(array),
    }
}

/// The codes of any string, outside the cache table.
#[inline(never)]
fn any_codes(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let Some(text) = machine.heap.read().text(string) else {
        return Ok(None);
    };
    let length = text.length();
    if length == 0 {
        return Ok(Some(Value::constant(Symbol::ARRAY)));
    }
    if length > MAX_ARITY {
        return Err(machine.out_of_memory());
    }
    let mut kept = [string];
    let place = machine.allocate_keeping(length, &mut kept)?;
    // SAFETY: the place is new, and has room for a header and `length` children.
    let children: &mut [Value] = unsafe {
        *place = header(Symbol::ARRAY, length);
        std::slice::from_raw_parts_mut(place.add(1).cast(), length)
    };
    let text = machine.heap.read().text(kept[0]);
    let text = text.as_ref().expect("it was a string before").to_str();
    if text.len() == length {
        for (child, byte) in children.iter_mut().zip(text.bytes()) {
            *child = Value::int(byte.into());
        }
    } else {
        for (child, character) in children.iter_mut().zip(text.chars()) {
            *child = Value::int(u32::from(character).into());
        }
    }
    Ok(Some(Value::from_address(place)))
}

#[inline]
pub(crate) fn code_at(
    machine: &mut Machine,
    index: Value,
    string: Value,
) -> Result<Option<Value>, Halt> {
    let Some(from_one) = index.as_int() else {
        return Ok(None);
    };
    // An index below 1 wraps round to one that is past every end.
    let code = machine.code_point(string, (from_one - 1) as usize)?;
    Ok(code.map(|code| Value::int(code.into())))
}

fn as_char(code: Value) -> Option<char> {
    char::from_u32(code.as_int()?.try_into().ok()?)
}

pub(super) fn of_code(code: Value) -> Option<Value> {
    Value::try_string(as_char(code)?.encode_utf8(&mut [0; 4]))
}

#[inline(always)]
pub(crate) fn of_codes(machine: &mut Machine, array: Value) -> Result<Option<Value>, Halt> {
    if machine.header(array).map(symbol_in) == Some(Symbol::ARRAY)
        && let Some(string) = machine.ascii_string(array)?
    {
        return Ok(Some(string));
    }
    of_any_codes(machine, array)
}

#[inline(never)]
fn of_any_codes(machine: &mut Machine, array: Value) -> Result<Option<Value>, Halt> {
    let codes = match machine.view(array) {
        View::Node(Symbol::ARRAY, codes) => codes,
        View::Constant(Symbol::ARRAY) => &[],
        _ => return Ok(None),
    };
    let mut small = [0; SMALL];
    let mut large = Vec::new();
    let Some(text) = encode(codes, &mut small, &mut large) else {
        return Ok(None);
    };
    machine.string(text).map(Some)
}

/// The text of some code points, in `small` if it is sure to fit there.
fn encode<'a>(codes: &[Value], small: &'a mut [u8], large: &'a mut Vec<u8>) -> Option<&'a str> {
    let most = codes.len() * size_of::<char>();
    let bytes = if most <= small.len() {
        small
    } else {
        large.resize(most, 0);
        large
    };
    let mut done = 0;
    for &code in codes {
        done += as_char(code)?.encode_utf8(&mut bytes[done..]).len();
    }
    // SAFETY: these bytes have been written by `encode_utf8`.
    Some(unsafe { str::from_utf8_unchecked(&bytes[..done]) })
}

fn is_string(machine: &Machine, value: Value) -> bool {
    machine.heap.read().text(value).is_some()
}

/// An integer, brought into the range from 0 to `most`.
fn clamped(integer: View, most: usize) -> Option<usize> {
    match integer {
        View::Int(n) => Some(n.clamp(0, most as i64) as usize),
        View::Big(n) if *n.digits() < IBig::ZERO => Some(0),
        View::Big(_) => Some(most),
        _ => None,
    }
}

pub(super) fn slice(
    machine: &mut Machine,
    string: Value,
    first: Value,
    last: Value,
) -> Result<Option<Value>, Halt> {
    let Some(length) = machine.heap.read().text(string).map(|text| text.length()) else {
        return Ok(None);
    };
    let first = clamped(machine.view(first), length + 1);
    let (Some(first), Some(end)) = (first, clamped(machine.view(last), length)) else {
        return Ok(None);
    };
    let start = first.saturating_sub(1);
    if start >= end {
        return Ok(Value::try_string(""));
    }
    machine.substring(string, start..end).map(Some)
}

pub(super) fn find(
    machine: &mut Machine,
    string: Value,
    sought: Value,
) -> Result<Option<Value>, Halt> {
    if !is_string(machine, string) || !is_string(machine, sought) {
        return Ok(None);
    }
    let position = machine.find(string, sought)?.map_or(0, |at| at + 1);
    Ok(Some(Value::int(position as i64)))
}

pub(super) fn split(
    machine: &mut Machine,
    string: Value,
    separator: Value,
) -> Result<Option<Value>, Halt> {
    match machine.heap.read().text(separator).and_then(Cut::at) {
        Some(at_separator) => cut(machine, string, &at_separator),
        None => Ok(None),
    }
}

pub(super) fn cut(machine: &mut Machine, string: Value, cut: &Cut) -> Result<Option<Value>, Halt> {
    if !is_string(machine, string) {
        return Ok(None);
    }
    machine.split(string, cut).map(Some)
}

pub(super) fn join(
    machine: &mut Machine,
    node: Value,
    separator: Value,
) -> Result<Option<Value>, Halt> {
    match machine.view(node) {
        View::Node(..) | View::Constant(_) => machine.join_all(node, separator),
        _ => Ok(None),
    }
}

pub(super) fn trim(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    if !is_string(machine, string) {
        return Ok(None);
    }
    machine.trim(string).map(Some)
}

pub(super) fn convert(
    machine: &mut Machine,
    string: Value,
    conversion: fn(&str) -> String,
) -> Result<Option<Value>, Halt> {
    let Some(text) = machine.heap.read().text(string) else {
        return Ok(None);
    };
    let converted = conversion(&text.to_str());
    machine.string(&converted).map(Some)
}

pub(super) fn show(machine: &mut Machine, term: Value) -> Result<Value, Halt> {
    if let Some(n) = term.as_int() {
        return show_integer(machine, n);
    }
    let text = text::show(machine, term)?;
    machine.string(&text)
}

/// This is most of what programs show, and setting up a printer would take longer than all of it.
#[inline]
pub(crate) fn show_integer(machine: &mut Machine, n: i64) -> Result<Value, Halt> {
    let mut bytes = [b'-'; 20];
    let mut start = bytes.len();
    let mut rest = n.unsigned_abs();
    loop {
        start -= 1;
        bytes[start] = b'0' + (rest % 10) as u8;
        rest /= 10;
        if rest == 0 {
            break;
        }
    }
    start -= usize::from(n < 0);
    // SAFETY: digits and the sign are ASCII.
    machine.string(unsafe { str::from_utf8_unchecked(&bytes[start..]) })
}
