//! A closed term as a checked program, with the meaning of Definition 2.8 (§2.3) and Chapter 5.
//!
//! The method is store passing and defunctionalisation (Reynolds, "Definitional Interpreters for
//! Higher-Order Programming Languages"). Each intension, function and suspended term is a *code*.
//! Code number 1 has a procedure `run_1`, which takes its free variables and the store, and a
//! constructor `code_1`, which stands for it in values. The rewrite procedures `invoke` and `apply`
//! lead from the one to the other. With checks and guesses left out, `P := ^(X + 1); X := 2; !P`
//! becomes
//!
//! ```text
//! procedure run(P, X) { t1 ← intension(code_1); return invoke(arg(1, t1), store(t1, 2)) };;
//! procedure run_1(P, X) { t1 ← X + 1; return t1 };;
//! rewrite invoke { invoke(code_1, s) → run_1(s[1], s[2]) };;
//! ```
//!
//! 1. `survey` finds the locations and what each subterm needs, and `inputs` those that may be read
//!    before they are set.
//! 2. `code` writes the procedures, with `lazy` for closures and thunks. It notes each check in
//!    `failures`.
//! 3. `tables` writes what leads from a code to its procedure and its text, and `entry` the entry
//!    term.
//! 4. All that, with the fixed part in `support/`, goes through ITGL's own front end.

mod code;
mod entry;
mod failures;
mod inputs;
mod lazy;
mod operand;
mod survey;
mod tables;

use std::path::Path;

use itgl_program::{Body, Kind, Program};
use itgl_source::{Diagnostic, MemoryFiles, Sources, Span};
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Typing;
use crate::term::{Form, Name, Node, Term};
use code::{Code, Coder, Role};
pub use failures::Failures;
use survey::Survey;

/// How the entry term hands over its result. An integer is always itself.
///
/// Except for [`Delivery::Host`], the entry term's inputs are the locations that may be read first.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Delivery {
    /// It gives a string with the text, or `failure(number, kind)` for [`Failures::explain`].
    Host,
    /// It writes the text or the message itself, and ends the process.
    Process,
    /// It gives a string with the text, or an array that holds a message.
    Text,
    /// It gives a string with the text, or prints a message and gives `error`.
    Term,
}

/// Compiles a term that has no free variables.
pub fn lower(
    term: &Term,
    typing: &Typing,
    delivery: Delivery,
    sources: &mut Sources,
) -> Result<(Program, Failures), Diagnostic> {
    let survey = Survey::of(term);
    // A host has put the inputs into the term already.
    let inputs = if delivery == Delivery::Host {
        Vec::new()
    } else {
        inputs::inputs(term, &survey, typing)
    };
    let mut coder = Coder::new(&survey, typing.warnings.is_empty(), &inputs);
    let mut items = coder.procedures(term);
    items.extend(tables::tables(&coder));
    items.push(include_str!("../../support/core.itgl").into());
    items.push(include_str!("../../support/print.itgl").into());
    if survey.has_thunks {
        items.push(include_str!("../../support/lazy.itgl").into());
    } else {
        items.push("procedure force(v) {} v;;".into());
    }
    items.extend(entry::entry(&inputs, delivery, &coder, sources));

    let mut program = check(items.join("\n\n"), term.span, sources)?;
    // The other deliveries are translated to text, where the names must stay identifiers.
    if matches!(delivery, Delivery::Host | Delivery::Process) {
        relocate(&mut program, term, &coder, sources);
    }
    if delivery == Delivery::Term {
        mark_unread_variables(&mut program);
    }
    Ok((program, coder.failures))
}

/// Starts the name of each variable that is never read with `_`, so that ITGL does not warn of it.
fn mark_unread_variables(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        let mut assigned = FxHashSet::default();
        let mut read = FxHashSet::default();
        procedure.walk(&mut |expr| match expr.kind {
            Kind::Assign(local, _) => _ = assigned.insert(local),
            Kind::Local(local) => _ = read.insert(local),
            _ => {}
        });
        for &local in assigned.difference(&read) {
            // The name of an input shows, and a local without a name is not written.
            let is_parameter = (local.as_u32() as usize) < procedure.arity;
            if !is_parameter && !procedure.locals[local].is_empty() {
                procedure.locals[local].insert(0, '_');
            }
        }
    }
}

/// Puts the ITGL for the term at `span` through ITGL's front end.
fn check(text: String, span: Span, sources: &mut Sources) -> Result<Program, Diagnostic> {
    let file = sources.add("the term as ITGL", text)?;
    let request = itgl_syntax::Request {
        path: Path::new(""),
        file,
        entry: None,
        inputs: None,
    };
    let (program, messages) = itgl_syntax::check(&request, sources, &mut MemoryFiles::default());
    if let Some(program) = program {
        return Ok(program);
    }
    let first_error = messages.iter().find(|message| message.is_error());
    let why = first_error.map_or("", Diagnostic::message);
    let error = Diagnostic::error("the term cannot be compiled").at(span, "");
    Err(error.note(format!("as ITGL, {why}")))
}

/// Gives each procedure a name and a place in the term, for the messages about limits and for
/// profiles. Nothing is left to point into the generated text, which the user never sees.
fn relocate(program: &mut Program, term: &Term, coder: &Coder, sources: &Sources) {
    let mut holders: FxHashMap<*const Node, &Name> = FxHashMap::default();
    for (location, intensions) in &coder.survey.likely {
        for intension in intensions {
            holders.insert(intension.identity(), location);
        }
    }
    program.comments.clear();
    for procedure in program.procedures.values_mut() {
        procedure.span = term.span;
        if let Some(digits) = procedure.name.strip_prefix("run_")
            && let Ok(number) = digits.parse::<usize>()
        {
            let Code { term, role } = &coder.codes[number - 1];
            let name = match (holders.get(&term.identity()), role, &term.form) {
                (Some(location), ..) => format!("!{location}"),
                (None, Role::Written, Form::Lambda(name)) => format!("\\{name}"),
                (None, Role::Written, _) => "the intension".into(),
                (None, Role::Suspended | Role::SuspendedStore, _) => "the lazy term".into(),
            };
            procedure.name = format!("{name} at {}", place(sources, term.span));
            procedure.span = term.span;
        }
        for code in procedure.code_mut() {
            code.walk_up(&mut |expr| expr.span = Span::NONE);
        }
        if let Body::Rules(rules) = &mut procedure.body {
            for rule in rules.iter_mut() {
                rule.span = Span::NONE;
            }
        }
    }
}

/// A place with only the file's own name, so that what is made does not depend on where it was
/// made.
fn place(sources: &Sources, span: Span) -> String {
    sources
        .place(span)
        .rsplit('/')
        .next()
        .unwrap_or_default()
        .into()
}

/// Text as an ITGL string.
fn quote(text: &str) -> String {
    let escaped = text.chars().map(|c| match c {
        '"' | '\\' => format!("\\{c}"),
        ' '..='~' => c.into(),
        _ => c.escape_unicode().to_string(),
    });
    format!("\"{}\"", escaped.collect::<String>())
}
