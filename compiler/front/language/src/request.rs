//! What a front end is given, and what it gives back.

use std::path::{Path, PathBuf};

use itgl_program::Program;
use itgl_runtime::{Halt, Machine, Value};
use itgl_source::{Diagnostic, FileId};

/// Runs an awk program with no input. Gives what it prints, or a sentence that says why it failed.
pub type Awk = fn(&str) -> Result<String, String>;

/// What to check. A language ignores the fields that mean nothing to it.
#[derive(Clone, Copy)]
pub struct Request<'a> {
    /// The path of the main file. Its imports are relative to it.
    pub path: &'a Path,
    /// Its text.
    pub file: FileId,
    /// The text of `-e`, which replaces the entry terms.
    pub entry: Option<FileId>,
    /// The names given by `--input`, or `None` if they will be given only later.
    pub inputs: Option<&'a [String]>,
    /// Those names with the texts of their values, if the language
    /// [compiles its inputs](crate::Language::compiles_inputs).
    pub input_sources: &'a [(String, FileId)],
    /// The directories given by `-I`.
    pub include: &'a [PathBuf],
    /// There is an awk only with `--allow-meta`.
    pub awk: Option<Awk>,
    /// Where the program will run.
    pub destination: Destination,
}

impl<'a> Request<'a> {
    /// A file as it stands, with no options.
    pub fn new(path: &'a Path, file: FileId) -> Request<'a> {
        Request {
            path,
            file,
            entry: None,
            inputs: None,
            input_sources: &[],
            include: &[],
            awk: None,
            destination: Destination::Here,
        }
    }
}

/// Where a program will run. It matters to a language that reads its inputs or writes its answers
/// in a form of its own, since only here is the front end at hand to do that.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Destination {
    /// In this process.
    Here,
    /// In what `itgl build` makes.
    Built,
    /// As a translation to C, Python or JavaScript.
    OtherLanguage,
    /// As a translation to ITGL.
    Itgl,
}

/// The outcome of [`Language::check`](crate::Language::check).
pub struct Checked {
    /// `None` if and only if one of the diagnostics is an error.
    pub program: Option<Program>,
    /// The errors and warnings, in the order in which to show them.
    pub diagnostics: Vec<Diagnostic>,
    /// What puts the results of `itgl run` in words. Without one they are printed as terms.
    pub reader: Option<Box<dyn ResultReader>>,
}

impl Checked {
    /// For a program whose results are terms.
    pub fn new(program: Option<Program>, diagnostics: Vec<Diagnostic>) -> Checked {
        Checked {
            program,
            diagnostics,
            reader: None,
        }
    }

    /// For a program with errors.
    pub fn refused(diagnostics: Vec<Diagnostic>) -> Checked {
        Checked::new(None, diagnostics)
    }
}

/// Puts the result of an entry term in the words of the source language.
pub trait ResultReader {
    /// What a value in this machine's heap stands for.
    fn read(&self, machine: &Machine, result: Value) -> Result<Answer, Halt>;
}

/// A result, in the words of the source language.
pub enum Answer {
    /// A line to print, without its line break.
    Text(String),
    /// Why the evaluation failed.
    Failure(Diagnostic),
}
