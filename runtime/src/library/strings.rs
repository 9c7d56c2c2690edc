//! The `string.` functions, which count in code points.

use crate::{Halt, Machine, Symbol, Value, View, text};

fn as_str<'a>(value: Value) -> Option<&'a str> {
    match value.view() {
        View::String(text) => Some(text),
        _ => None,
    }
}

fn as_char(code: Value) -> Option<char> {
    char::from_u32(code.as_int()?.try_into().ok()?)
}

pub(super) fn length(string: Value) -> Option<Value> {
    Some(Value::int(as_str(string)?.chars().count() as i64))
}

pub(super) fn concat(machine: &mut Machine, a: Value, b: Value) -> Result<Option<Value>, Halt> {
    let (Some(a), Some(b)) = (as_str(a), as_str(b)) else {
        return Ok(None);
    };
    machine.afford(a.len() + b.len())?;
    machine.string([a, b].concat()).map(Some)
}

pub(super) fn codes(machine: &mut Machine, string: Value) -> Result<Option<Value>, Halt> {
    let Some(text) = as_str(string) else {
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
    if !matches!(
        array.view(),
        View::Node(Symbol::ARRAY, _) | View::Constant(Symbol::ARRAY)
    ) {
        return Ok(None);
    }
    let characters = array.children().iter().map(|&code| as_char(code));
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
