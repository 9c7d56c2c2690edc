//! Which of a program's own calls a procedure of the library works for.

use std::collections::BTreeSet;

use itgl_program::{Kind, Proc, Procedure, Program};
use itgl_runtime::{Definition, Form};
use itgl_source::{Sources, Span};

/// The most functions that one row names.
const MOST_NAMES: usize = 3;

/// Some calls of the library by the program.
#[derive(Clone)]
pub struct Calls {
    /// What they call, as the program writes it.
    names: BTreeSet<String>,
    /// The first in the text.
    first: Span,
    has_others: bool,
}

impl Calls {
    pub fn name_and_place(&self, sources: &Sources) -> (String, String) {
        let mut names: Vec<&str> = self.names.iter().map(String::as_str).collect();
        if names.len() > MOST_NAMES {
            names.truncate(MOST_NAMES);
            names.push("…");
        }
        let others = if self.has_others { " and others" } else { "" };
        (names.join(", "), sources.place(self.first) + others)
    }
}

/// For each procedure, the calls that can lead to it through the library alone.
pub fn leading_to_each(program: &Program) -> Vec<Option<Calls>> {
    let mut calls: Vec<Option<Calls>> = vec![None; program.procedures.len()];
    for procedure in program.procedures.values().filter(|it| !it.is_library) {
        for (callee, span) in library_callees(program, procedure) {
            // Of the calls that make up a `for … in`, only the first has a place.
            let span = if span == Span::NONE {
                procedure.span
            } else {
                span
            };
            let name = as_written(program.procedures[callee].definition());
            let mut pending = vec![callee];
            let mut seen = BTreeSet::new();
            while let Some(id) = pending.pop() {
                if !seen.insert(id) {
                    continue;
                }
                let known = calls[id.as_u32() as usize].get_or_insert(Calls {
                    names: BTreeSet::new(),
                    first: span,
                    has_others: false,
                });
                known.names.insert(name.clone());
                known.has_others |= known.first != span;
                known.first = known.first.min(span);
                let next = library_callees(program, &program.procedures[id]);
                pending.extend(next.into_iter().map(|(callee, _)| callee));
            }
        }
    }
    calls
}

fn library_callees(program: &Program, procedure: &Procedure) -> Vec<(Proc, Span)> {
    let mut callees = Vec::new();
    procedure.walk(&mut |expr| {
        if let Kind::Call(callee, _) = expr.kind
            && program.procedures[callee].is_library
        {
            callees.push((callee, expr.span));
        }
    });
    callees
}

fn as_written(Definition { name, form }: Definition) -> String {
    match (form, name) {
        (Form::Field | Form::SetField, _) => format!(".{name}"),
        (Form::Application, _) => "?f(…)".into(),
        (_, "internal.get") => "t[i]".into(),
        (_, "internal.put") => "t[i] ← x".into(),
        (_, "internal.contains") => "x in t".into(),
        (_, "internal.text" | "internal.format") => "f\"…\"".into(),
        _ if name.starts_with("cursor.") => "for … in".into(),
        _ => name.trim_start_matches("internal.").into(),
    }
}
