//! The `string.` functions, which count in code points.

use super::compare;
use crate::layout::MAX_ARITY;
use crate::{Halt, Machine, Prim, Symbol, Value, View, header, short, text};

/// Text of up to this many bytes is put together on the stack.
const SMALL: usize = 128;

/// [`apply`](super::apply) for the operations on strings that native code has no inline path for.
/// `None` leaves the operation to `apply`, and then nothing was allocated. A unary one ignores `b`.
#[inline(always)]
pub(crate) fn directly(
    machine: &mut Machine,
    prim: Prim,
    a: Value,
    b: Value,
) -> Result<Option<Value>, Halt> {
    use Prim::*;
    match prim {
        StringConcat => concat(machine, a, b),
        StringCodes => codes(machine, a),
        StringCodeAt => code_at(machine, a, b),
        StringOfCodes => of_codes(machine, a),
        StringShow => show(machine, a).map(Some),
        Equal | Eq | EqualNode | Less | LessEqual | Greater | GreaterEqual => {
            Ok(compare(machine, prim, a, b))
        }
        _ => Ok(None),
    }
}

#[inline(never)]
fn compare(machine: &Machine, prim: Prim, a: Value, b: Value) -> Option<Value> {
    let a = machine.heap.read().text(a)?;
    let b = machine.heap.read().text(b)?;
    match prim {
        Prim::Equal | Prim::Eq | Prim::EqualNode => Some(Value::boolean(a == b)),
        _ => compare::order(prim, View::String(a), View::String(b)),
    }
}

pub(super) fn length(string: View) -> Option<Value> {
    Some(Value::int(string.as_text()?.length() as i64))
}

#[inline(never)]
pub(super) fn concat(machine: &mut Machine, a: Value, b: Value) -> Result<Option<Value>, Halt> {
    machine.concat(a, b)
}

#[inline(never)]
pub(super) fn codes(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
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
    let array = Value::from_address(place);
    if machine.cache.admits(Symbol::ARRAY, length) {
        return machine.intern(array).map(Some);
    }
    Ok(Some(array))
}

#[inline(never)]
pub(super) fn code_at(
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

#[inline(never)]
pub(super) fn of_codes(machine: &mut Machine, array: Value) -> Result<Option<Value>, Halt> {
    let codes = match machine.view(array) {
        View::Node(Symbol::ARRAY, codes) => codes,
        View::Constant(Symbol::ARRAY) => &[],
        _ => return Ok(None),
    };
    // The word of an ASCII code is twice the code, so it has only these bits.
    let is_ascii = |union: u64| union & !Value::int(0x7f).bits() == 0;
    let byte = |code: &Value| (code.bits() >> 1) as u8;
    let mut union = 0;
    if codes.len() <= short::MOST_BYTES {
        let mut bytes = 0;
        for code in codes.iter().rev() {
            union |= code.bits();
            bytes = bytes << 8 | u64::from(byte(code));
        }
        if is_ascii(union) {
            return Ok(Some(short::from_parts(bytes, codes.len())));
        }
    } else if codes.len() <= SMALL {
        let bytes = &mut [0; SMALL][..codes.len()];
        for (place, code) in bytes.iter_mut().zip(codes) {
            union |= code.bits();
            *place = byte(code);
        }
        if is_ascii(union) {
            // SAFETY: ASCII is UTF-8.
            let text = unsafe { str::from_utf8_unchecked(bytes) };
            return machine.string(text).map(Some);
        }
    }
    let mut small = [0; SMALL];
    let mut large = Vec::new();
    let Some(text) = encode(codes, &mut small, &mut large) else {
        return Ok(None);
    };
    machine.string(text).map(Some)
}

/// The text of some code points, in `small` if it fits there.
fn encode<'a>(codes: &[Value], small: &'a mut [u8], large: &'a mut Vec<u8>) -> Option<&'a str> {
    let mut size = 0;
    for &code in codes {
        size += as_char(code)?.len_utf8();
    }
    let bytes = if size <= small.len() {
        &mut small[..size]
    } else {
        large.resize(size, 0);
        large
    };
    let mut done = 0;
    for &code in codes {
        done += as_char(code)?.encode_utf8(&mut bytes[done..]).len();
    }
    // SAFETY: every byte has been written by `encode_utf8`.
    Some(unsafe { str::from_utf8_unchecked(bytes) })
}

#[inline(never)]
pub(super) fn show(machine: &mut Machine, term: Value) -> Result<Value, Halt> {
    if let Some(n) = term.as_int() {
        return show_integer(machine, n);
    }
    let text = text::show(machine, term)?;
    machine.string(&text)
}

/// This is most of what programs show, and setting up a printer would take longer than all of it.
fn show_integer(machine: &mut Machine, n: i64) -> Result<Value, Halt> {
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
