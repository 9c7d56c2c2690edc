//! The `string.` functions, which count in code points.

use crate::{Halt, Machine, Symbol, Value, View, text};

fn as_char(code: Value) -> Option<char> {
    char::from_u32(code.as_int()?.try_into().ok()?)
}

pub(super) fn length(string: View) -> Option<Value> {
    Some(Value::int(string.as_str()?.chars().count() as i64))
}

pub(super) fn concat(machine: &mut Machine, a: Value, b: Value) -> Result<Option<Value>, Halt> {
    let (Some(a), Some(b)) = (machine.view(a).as_str(), machine.view(b).as_str()) else {
        return Ok(None);
    };
    machine.afford(a.len() + b.len())?;
    machine.string([a, b].concat()).map(Some)
}

pub(super) fn codes(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let Some(text) = machine.heap.read().view(string).as_str() else {
        return Ok(None);
    };
    // Each code is held twice: in the roots, and in the array.
    machine.afford(2 * text.chars().count() * size_of::<Value>())?;
    let base = machine.roots.len();
    for character in text.chars() {
        machine.roots.push(Value::int(u32::from(character).into()));
    }
    machine.construct(Symbol::ARRAY, base).map(Some)
}

pub(super) fn of_codes(machine: &mut Machine, array: Value) -> Result<Option<Value>, Halt> {
    let codes = match machine.view(array) {
        View::Node(Symbol::ARRAY, codes) => codes,
        View::Constant(Symbol::ARRAY) => &[],
        _ => return Ok(None),
    };
    let characters = codes.iter().map(|&code| as_char(code));
    let size: Option<usize> = characters
        .clone()
        .map(|character| character.map(char::len_utf8))
        .sum();
    let Some(size) = size else { return Ok(None) };
    machine.afford(size)?;
    let mut text = String::with_capacity(size);
    text.extend(characters.flatten());
    machine.string(text).map(Some)
}

pub(super) fn show(machine: &mut Machine, term: Value) -> Result<Value, Halt> {
    let text = text::show(machine, term)?;
    machine.string(text)
}
