//! `print` and the `io.` functions.

use crate::machine::io::Request;
use crate::text::{self, Style};
use crate::{Halt, Machine, Value, View};

pub(super) fn print(machine: &Machine, term: Value) -> Result<Value, Halt> {
    if let View::String(text) = machine.view(term) {
        machine.write(text.to_str().as_bytes())?;
        machine.write(b"\n")?;
    } else {
        text::print(machine, term, Style::Term, machine.acyclic)?;
    }
    Ok(term)
}

/// Writes a term as `print` does, but with no line end, and gives it.
pub(super) fn write(
    machine: &Machine,
    term: Value,
    write: fn(&Machine, &[u8]) -> Result<(), Halt>,
) -> Result<Value, Halt> {
    match machine.view(term) {
        View::String(text) => write(machine, text.to_str().as_bytes())?,
        _ => write(machine, text::show(machine, term)?.as_bytes())?,
    }
    Ok(term)
}

pub(super) fn read_file(machine: &mut Machine, path: Value) -> Result<Option<Value>, Halt> {
    let Some(path) = machine.view(path).as_text().map(String::from) else {
        return Ok(None);
    };
    machine.read(Request::File(&path)).map(Some)
}
