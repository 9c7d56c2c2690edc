//! The front end for specifications of the Rewrite Engines Competition, in both dialects.
//!
//! ```text
//! text ─ load ─► lines, by section ─ signature ─► names and sorts ─ rule, term ─► Program
//!         ▲
//!   reuse: includes and imports     meta: terms printed by awk
//! ```
//!
//! REC has one declaration, rule or term a line, so there are no tokens and no syntax tree: each
//! line is parsed, checked and lowered in one pass, and a mistake spoils no other line. Terms are
//! read by recursion, up to [`itgl_program::MAX_NESTING`] levels deep, so call [`check`] on a large
//! stack.

#![forbid(unsafe_code)]

mod cursor;
mod hints;
pub mod language;
mod load;
mod meta;
mod report;
mod reuse;
mod rule;
mod signature;
mod term;

use std::path::{Path, PathBuf};

use itgl_program::Program;
use itgl_runtime::Tally;
use itgl_source::{Diagnostic, FileId, Files, Sources, foreign_format};

use crate::cursor::Name;
use crate::load::Outline;
use crate::report::Report;
use crate::signature::Signature;
use crate::term::Terms;

/// What to check.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The path of the main file. What it includes and imports is looked for beside it first.
    pub path: &'a Path,
    /// Its text.
    pub file: FileId,
    /// The text of `-e`: terms, one a line, that replace those of `EVAL` and `META`.
    pub entry: Option<FileId>,
    /// The directories given by `-I`.
    pub include: &'a [PathBuf],
}

/// What runs `META` blocks.
pub trait Awk {
    /// What a complete awk program prints without input, or a sentence that says why it failed.
    fn run(&mut self, program: &str) -> Result<String, String>;
}

/// Reads a specification with all that it includes and imports, checks it and lowers it.
///
/// Gives the program, unless there is an error, and the messages in source order. Without `awk`,
/// a `META` block is an error.
pub fn check(
    request: &Request,
    sources: &mut Sources,
    files: &mut dyn Files,
    awk: Option<&mut dyn Awk>,
) -> (Option<Program>, Vec<Diagnostic>) {
    let mut report = Report::default();
    let outline = load::load(request, sources, files, awk, &mut report);
    let program = outline.map(|outline| lower(&outline, sources, &mut report));
    if !report.has_errors() {
        return (program, report.finish());
    }
    // A file in some other format has many errors, and one message that names the format says
    // more. It may be an included file.
    for file in report.files_with_errors(sources) {
        if let Some(refusal) = foreign_format(sources.text(file), sources.start(file)) {
            return (None, vec![refusal]);
        }
    }
    (None, report.finish())
}

/// Reads the lines of an outline. All the declarations come before any rule, so a name can be used
/// above its declaration, or in a file that is read earlier.
fn lower(outline: &Outline, sources: &Sources, report: &mut Report) -> Program {
    let mut program = Program {
        errors_spread: true,
        ..Program::default()
    };
    program.symbols.verbatim = true;
    if let Some(name) = first_without_room(outline, sources, program.symbols.room()) {
        report.add(signature::table_is_full(name));
        return program;
    }
    let mut signature = Signature::default();
    report.read_lines(&outline.sorts, sources, |line, _| {
        signature.declare_sorts(line)
    });
    report.read_lines(&outline.constructors, sources, |line, report| {
        signature.declare_constructor(line, &mut program, report)
    });
    report.read_lines(&outline.operations, sources, |line, report| {
        signature.declare_operation(line, &mut program, report)
    });
    let mut rule_number = 0;
    for module in &outline.modules {
        signature.begin_module();
        report.read_lines(&module.variables, sources, |line, report| {
            signature.declare_variables(line, report)
        });
        report.read_lines(&module.rules, sources, |line, report| {
            rule_number += 1;
            Terms::new(line, &signature, report).rule(rule_number, &mut program)
        });
    }
    report.read_lines(&outline.terms, sources, |line, report| {
        Terms::new(line, &signature, report).entry(&mut program)
    });
    program.sorts = Some(signature.into_sorts());
    // Comments were met in the order of reading, and twice in a file that is included twice.
    program.comments = outline.comments.clone();
    program.comments.sort_unstable();
    program.comments.dedup();
    program
}

/// The first constructor that a table with this much room cannot hold. This is far quicker than
/// declaring them all.
fn first_without_room<'a>(
    outline: &Outline,
    sources: &'a Sources,
    room: usize,
) -> Option<Name<'a>> {
    if outline.constructors.len() <= room {
        return None;
    }
    // A file that is included twice repeats its declarations, so names may be fewer than lines.
    let mut tally = Tally::with_room(room)?;
    for line in &outline.constructors {
        if let Some(name) = line.cursor(sources).name() {
            tally.count(name.text, name);
        }
    }
    tally.finish()
}
