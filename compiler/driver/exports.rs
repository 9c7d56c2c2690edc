//! Which procedures a host can call.

use std::collections::HashSet;

use itgl_program::{Kind, Proc, Program};
use itgl_runtime::Prim;
use itgl_source::{Diagnostic, Span, closest};

/// The procedures with these names, or all that the user defined if there is no name.
pub fn choose(program: &Program, names: &[String]) -> Result<Vec<Proc>, Diagnostic> {
    let mut defined = Vec::new();
    for (id, procedure) in &program.procedures {
        if procedure.is_public() {
            defined.push((id, &procedure.name));
        }
    }
    let defined_names = || defined.iter().map(|(_, name)| name.as_str());
    for name in names {
        if !defined_names().any(|other| other == name) {
            let error = Diagnostic::error(format!("there is no procedure `{name}` to export"));
            return Err(match closest(name, defined_names()) {
                Some(near) => error.help(format!("did you mean `{near}`?")),
                None => error,
            });
        }
    }
    if !names.is_empty() {
        defined.retain(|(_, name)| names.contains(name));
    }
    Ok(defined.into_iter().map(|(id, _)| id).collect())
}

/// Refuses a program whose exports, or the first values of whose globals, can lead to `io`.
pub fn refuse_io(program: &Program, exports: &[Proc]) -> Result<(), Diagnostic> {
    use Prim::{ReadAll, ReadFile, ReadLine, Write, WriteError};
    let starts = exports
        .iter()
        .chain(&program.entries[..program.initialisers]);
    // Each comes with the last place in the program's own code on the way to it.
    let mut pending: Vec<(Proc, Span)> = starts.map(|&id| (id, Span::NONE)).collect();
    let mut seen = HashSet::new();
    let mut found = None;
    while let Some((id, call)) = pending.pop() {
        if !seen.insert(id) {
            continue;
        }
        let procedure = &program.procedures[id];
        procedure.walk(&mut |expr| {
            let place = if procedure.is_library {
                call
            } else {
                expr.span
            };
            match expr.kind {
                Kind::Call(callee, _) => pending.push((callee, place)),
                Kind::Prim(ReadAll | ReadLine | ReadFile | Write | WriteError, _) => {
                    found = found.or(Some(place));
                }
                _ => {}
            }
        });
    }
    match found {
        Some(place) => {
            let error = Diagnostic::error("the program uses `io`, which its host has not allowed");
            Err(error.at(place, ""))
        }
        None => Ok(()),
    }
}
