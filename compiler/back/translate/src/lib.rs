//! Translates a checked program into C, Python or JavaScript that a person can read.
//!
//! ```text
//! Program ─ tidy ─► infer ─► emit ─► functions ─┐
//!                              │                ├─► one file
//!                           target ── support ──┘
//! ```
//!
//! One emitter keeps the author's structure, and asks a `Target` how to spell each thing. Where
//! `infer` shows that the target's own operator or indexing has ITGL's meaning, that is written;
//! elsewhere it is a call of the support code, of which the file gets only what it uses.
//!
//! For Python and JavaScript, `additions` finds the forms that the front end has lowered to the
//! core, so that they are written as the target's own, and `natives` lists the library functions
//! that are support code.

#![forbid(unsafe_code)]

mod additions;
mod assigned;
mod code;
mod comments;
mod emit;
mod infer;
mod layout;
mod names;
mod natives;
mod nesting;
mod scan;
mod support;
mod target;
mod tidy;
mod tree;

use itgl_program::{Effects, Program};
use itgl_source::{Diagnostic, Sources};

use additions::Additions;
use infer::{Inferred, Setting};
use names::Globals;
use support::Support;
use target::Target;

/// What a program can be translated into.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Language {
    /// C11.
    C,
    /// Python 3.9.
    Python,
    /// JavaScript, as a CommonJS module.
    JavaScript,
}

/// What to make.
#[derive(Clone, Copy, Debug)]
pub struct Request<'a> {
    /// The target.
    pub language: Language,
    /// The text of the first comment.
    pub heading: &'a str,
    /// What the name of each procedure starts with.
    pub prefix: &'a str,
    /// Whether Python may demand that arguments from outside suit their uses, to keep its operators
    /// plain, and whether both it and JavaScript take a host's values to have the fields that are used.
    pub may_demand: bool,
    /// Whether a string is printed bare, and an array is a message whose length, 1 or 2, is the
    /// exit status.
    pub answers_in_text: bool,
}

/// The text of a translation, or why the target cannot have this program.
///
/// It recurses as deeply as the program nests, so call it on a large stack.
pub fn translate(
    mut program: Program,
    sources: &Sources,
    request: &Request,
) -> Result<String, Diagnostic> {
    if !request.prefix.is_empty() && names::identifier(request.prefix) != request.prefix {
        return Err(Diagnostic::error(format!(
            "a name cannot start with `{}`",
            request.prefix.escape_debug()
        ))
        .help("give `--prefix` a letter, and then letters, digits and `_`"));
    }
    let target: &dyn Target = match request.language {
        Language::C => &target::c::C,
        Language::Python => &target::python::Python,
        Language::JavaScript => &target::js::JavaScript,
    };
    let additions = match request.language {
        Language::C => target::c::lower(&mut program, sources, request.may_demand),
        Language::Python | Language::JavaScript => Additions::prepare(&mut program, sources),
    };
    nesting::check_source(&program)?;
    tidy::tidy(&mut program);
    let files = target.support_with(&program, &additions);
    let support = Support::new(request.language, &files);
    target::check_primitives(&program, target, &support)?;
    let effects = Effects::of(&program);
    let demanding = request.may_demand && request.language == Language::Python;
    let setting = Setting {
        program: &program,
        additions: &additions,
        word: target.words().word,
    };
    let inferred = Inferred::of(setting, &effects, demanding);
    let globals = Globals::new(&program, &additions, target, &support, request.prefix);
    let context = emit::Context {
        program: &program,
        sources,
        additions: &additions,
        effects: &effects,
        inferred: &inferred,
        globals: &globals,
        target,
        answers_in_text: request.answers_in_text,
        trusts_hosts: request.may_demand,
        compares_procedures: emit::compares_procedures(&program, &additions, &inferred),
    };
    Ok(target.file(&emit::program(context, request)?, support))
}
