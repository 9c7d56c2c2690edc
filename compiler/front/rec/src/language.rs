//! REC as a source language of the compiler.

use itgl_language::{Checked, Language, Request};
use itgl_source::{Diagnostic, FileId, Files, Sources, foreign_format};

use crate::Awk;

/// The specifications of the Rewrite Engines Competition.
pub struct Rec;

impl Language for Rec {
    fn name(&self) -> &'static str {
        "a REC specification"
    }

    fn extension(&self) -> &'static str {
        "rec"
    }

    fn check(&self, request: &Request, sources: &mut Sources, files: &mut dyn Files) -> Checked {
        let mut awk = request.awk;
        let awk = awk.as_mut().map(|awk| awk as &mut dyn Awk);
        let request = crate::Request {
            path: request.path,
            file: request.file,
            entry: request.entry,
            include: request.include,
        };
        let (program, diagnostics) = crate::check(&request, sources, files, awk);
        Checked::new(program, diagnostics)
    }

    fn recognises(&self, text: &str) -> bool {
        let is_code = |line: &&str| !line.is_empty() && !line.starts_with(['#', '%']);
        let first_line = text.lines().map(str::trim_start).find(is_code);
        first_line.is_some_and(|line| line.starts_with("REC-SPEC"))
    }

    fn refuse_foreign(&self, sources: &Sources, file: FileId) -> Option<Diagnostic> {
        // No specification starts as a foreign file does, so this one need not be parsed.
        foreign_format(sources.text(file), sources.start(file))
    }
}

impl Awk for itgl_language::Awk {
    fn run(&mut self, program: &str) -> Result<String, String> {
        self(program)
    }
}
