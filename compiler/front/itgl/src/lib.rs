//! The ITGL front end: lexer, parser and checker.
//!
//! ```text
//! text ─ token ─► tokens ─ parse ─► ast ─ resolve ─► ast ─ lower ─► Program
//!                            ▲                               │
//!              load: each import, once                      lint: warnings
//!           library: what the program calls
//! ```
//!
//! Every stage recurses as deeply as the program nests, up to [`itgl_program::MAX_NESTING`] levels
//! of about 2 KB each, so call it on a large stack. To keep a level that small, the functions that
//! recurse do little else, and what they call is marked `#[inline(never)]`.

#![forbid(unsafe_code)]

pub mod ast;
pub mod index;
pub mod language;
pub mod library;
mod lint;
mod load;
mod lower;
mod parse;
mod report;
mod resolve;
mod session;
mod spelling;
mod token;

use std::path::Path;

use bumpalo::Bump;
use itgl_program::Program;
use itgl_source::{Diagnostic, FileId, Files, Sources};

pub use lint::covering_rules;
pub use parse::{parse, parse_assertion, parse_policy};
pub use report::arrange;
pub use session::{Session, is_unfinished};
pub use spelling::has_variable_shape;
pub use token::{Token, tokenize};

/// What to check.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The path of the main file. Its imports are relative to it.
    pub path: &'a Path,
    /// Its text.
    pub file: FileId,
    /// The text of `-e`, which replaces the entry terms.
    pub entry: Option<FileId>,
    /// The names given by `--input`; `None` if they will be given only later.
    pub inputs: Option<&'a [String]>,
}

/// Reads a program with its imports, checks it and lowers it.
///
/// Gives the program and its warnings, or `None` and the errors. Either are in source order.
pub fn check(
    request: &Request,
    sources: &mut Sources,
    files: &mut dyn Files,
) -> (Option<Program>, Vec<Diagnostic>) {
    let arena = Bump::new();
    let mut diagnostics = Vec::new();
    let mut loaded = load::load(request, sources, files, &arena, &mut diagnostics);
    let setting = lower::Setting::with_inputs(request.inputs);
    let program = lower::lower(&mut loaded, setting, sources, &arena, &mut diagnostics);
    let accepted = !diagnostics.iter().any(Diagnostic::is_error);
    (accepted.then_some(program), report::arrange(diagnostics))
}
