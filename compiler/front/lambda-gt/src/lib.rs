//! λGT, HyperLMNtal and F_GT, after Sano's thesis. Sections and figures are cited from it.
//!
//! ```text
//!                      ┌─ eval ── matching ─┬─ search
//! text ─ parser ─► tree┼─ rewrite ──────────┘            graph ─ canonical ─► print, dot
//!                      └─ types: infer ─ induction ─ derivation, which matching uses too
//! ```
//!
//! Nothing here does I/O or reads a clock. Only the nesting of a program's text, and of the
//! symmetries of a graph, is followed by recursion. Both are bounded, but need a large stack.

#![forbid(unsafe_code)]

mod canonical;
mod dot;
mod eval;
mod graph;
mod language;
mod lexer;
mod liveness;
mod matching;
mod meter;
mod missing_nu;
mod parser;
mod print;
mod rewrite;
mod search;
mod tree;
mod types;

use itgl_source::{Diagnostic, FileId, Sources, foreign_format, foreign_to_hyperlmntal};

use graph::Value;
pub use meter::{Halt, Limits, Meter};
use tree::{Code, Main};
use types::Types;

/// The two languages of the thesis.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Language {
    /// An expression whose values are graphs, in a `.lgt` file.
    LambdaGt,
    /// A graph and rules that rewrite it, in a `.lmn` file.
    HyperLmntal,
}

impl Language {
    /// What messages call it.
    pub fn name(self) -> &'static str {
        match self {
            Language::LambdaGt => "λGT",
            Language::HyperLmntal => "HyperLMNtal",
        }
    }

    /// The refusal of a file that does not parse in this language, and is in another tool's format.
    pub fn refuse_foreign(self, sources: &Sources, file: FileId) -> Option<Diagnostic> {
        let recognise = match self {
            Language::LambdaGt => foreign_format,
            Language::HyperLmntal => foreign_to_hyperlmntal,
        };
        let refusal = recognise(sources.text(file), sources.start(file))?;
        // A text that only resembles the other format is ours if it parses.
        match parser::parse(self, sources, file, None) {
            Ok(_) => None,
            Err(_) => Some(refusal),
        }
    }
}

/// How a graph is shown.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Form {
    /// As source. Two graphs have the same text exactly when they are congruent.
    Source,
    /// As a picture for Graphviz.
    Dot,
}

/// A program whose names are resolved.
pub struct Program {
    code: Code,
    types: Types,
    main: Main,
    /// Whether it declares a type or has an annotation.
    is_typed: bool,
    /// Whether a pattern asks for the type of a function, which only the checker knows.
    tests_functions: bool,
    warnings: Vec<Diagnostic>,
}

impl Program {
    /// Reads a file. `entry` replaces the expression under its outer `let`s, or the graph beside
    /// its rules.
    pub fn parse(
        language: Language,
        sources: &Sources,
        file: FileId,
        entry: Option<FileId>,
    ) -> Result<Program, Diagnostic> {
        parser::parse(language, sources, file, entry)
            .map_err(|why| language.refuse_foreign(sources, file).unwrap_or(why))
    }

    /// What is allowed in it but probably not meant.
    pub fn warnings(&self) -> &[Diagnostic] {
        &self.warnings
    }

    /// The program's type, or `None` if it says nothing about types.
    pub fn check(&mut self) -> Result<Option<String>, Diagnostic> {
        match self.main {
            Main::Expression(main) if self.is_typed => {
                let found = types::infer(&self.code, &mut self.types, main)?;
                Ok(Some(self.types.show(found.ty, &found.links)))
            }
            _ => Ok(None),
        }
    }

    /// Runs the program, and gives `write` the text of each graph that is logged, then that of the
    /// result.
    pub fn run(
        &mut self,
        sources: &Sources,
        form: Form,
        meter: &mut Meter,
        write: &mut dyn FnMut(&str) -> Result<(), Halt>,
    ) -> Result<(), Halt> {
        if self.tests_functions {
            let note =
                "a pattern tests the type of a function, so the program must be well typed to run";
            self.check().map_err(|why| Halt::Refused(why.note(note)))?;
        }
        let printer = print::Printer {
            code: &self.code,
            sources,
        };
        let mut show = |value: &Value, meter: &mut Meter| {
            let text = match form {
                Form::Dot => dot::draw(&printer, value, meter)?,
                Form::Source => self.main.enclose(&printer.source(value, meter)?),
            };
            write(&text)
        };
        let result = match &self.main {
            Main::Expression(main) => {
                eval::evaluate(&printer, &self.types, *main, meter, &mut show)?
            }
            Main::Rules(graph, rules) => rewrite::normalise(graph, rules, meter)?,
        };
        show(&result, meter)
    }
}

/// What is wrong with a file's syntax, names or types, and its warnings.
pub fn diagnose(language: Language, sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    match Program::parse(language, sources, file, None) {
        Ok(mut program) => {
            let mut messages = Vec::from_iter(program.check().err());
            messages.extend(program.warnings);
            messages
        }
        Err(why) => vec![why],
    }
}
