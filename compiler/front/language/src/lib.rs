//! What the compiler and its tools ask of a source language.
//!
//! Each front end implements [`Language`], and the driver lists them as [`Languages`]. The
//! commands, the REPL, the Rust API and the language server find a file's language in that list,
//! and ask it whatever differs between languages.
//!
//! Only three methods have no default: [`Language::name`], [`Language::extension`] and
//! [`Language::check`]. With those a language can be run, built, checked, traced, translated,
//! loaded into the REPL or an `Engine`, and diagnosed in an editor.

#![forbid(unsafe_code)]

mod registry;
mod request;
mod usage;

use std::path::Path;

use itgl_source::{Diagnostic, FileId, Files, Sources};

pub use registry::Languages;
pub use request::{Answer, Awk, Checked, Destination, Request, ResultReader};
pub use usage::{Flag, Task};

/// A source language. Its methods do no input or output, except through the [`Files`] they get.
pub trait Language: Sync {
    /// What messages call it. It must fit both "FILE is …" and "… does not apply to …".
    fn name(&self) -> &'static str;

    /// The extension of its files, without the dot. Letter case is ignored.
    fn extension(&self) -> &'static str;

    /// Reads a program with all that it imports, checks it and lowers it.
    fn check(&self, request: &Request, sources: &mut Sources, files: &mut dyn Files) -> Checked;

    // Recognising a file.

    /// Whether a text with no extension, such as standard input, starts as this language does.
    fn recognises(&self, _text: &str) -> bool {
        false
    }

    /// The refusal of a file that has this language's name, but is in another tool's format.
    ///
    /// This is asked where the file will not be checked, so that no message calls it what it is
    /// not.
    fn refuse_foreign(&self, _sources: &Sources, _file: FileId) -> Option<Diagnostic> {
        None
    }

    // What it supports. By default that is everything.

    /// Why this cannot be done with a file of the language, or `None` if it can.
    fn refuse_task(&self, _task: Task, _path: &Path) -> Option<Diagnostic> {
        None
    }

    /// Why this option does not apply to the language, or `None` if it does.
    fn refuse_flag(&self, _flag: Flag) -> Option<Diagnostic> {
        None
    }

    // Inputs and results. By default both are terms, which the runtime reads and prints.

    /// Whether the values of `--input` are written in the language itself. If so, they come in
    /// [`Request::input_sources`] and become part of the program, and the run is given none.
    fn compiles_inputs(&self) -> bool {
        false
    }

    /// Whether an entry term gives the text of its answer, or a failure, rather than a term to
    /// print. If so, it does that in a form that suits the [`Destination`], and for
    /// [`Destination::Here`] there is a [`Checked::reader`].
    fn answers_in_text(&self) -> bool {
        false
    }

    // Editors.

    /// The errors and warnings to show while a file is being edited.
    fn diagnose(
        &self,
        request: &Request,
        sources: &mut Sources,
        files: &mut dyn Files,
    ) -> Vec<Diagnostic> {
        self.check(request, sources, files).diagnostics
    }

    /// Whether a program can import files, so that an editor must report changes to them.
    fn has_imports(&self) -> bool {
        true
    }

    /// Whether its texts are ITGL, which the formatter, the REPL and the editor's index of names
    /// are made for. Any other language is left unformatted, enters the REPL as its translation,
    /// and has only diagnostics in an editor.
    fn has_itgl_syntax(&self) -> bool {
        false
    }
}
