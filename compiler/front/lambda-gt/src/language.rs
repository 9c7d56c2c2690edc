//! λGT and HyperLMNtal as source languages of the compiler.
//!
//! Their values are hypergraphs, so they are not lowered to a program over terms. They have an
//! evaluator of their own, with which they can be run and checked, and they refuse all the rest.

use std::fmt::Display;
use std::path::Path;

use itgl_language::{Checked, Flag, Request, Task};
use itgl_source::{Diagnostic, FileId, Files, Sources};

use crate::Language;

impl itgl_language::Language for Language {
    fn name(&self) -> &'static str {
        Language::name(*self)
    }

    fn extension(&self) -> &'static str {
        match self {
            Language::LambdaGt => "lgt",
            Language::HyperLmntal => "lmn",
        }
    }

    fn check(&self, _: &Request, _: &mut Sources, _: &mut dyn Files) -> Checked {
        let message = format!("{} is not compiled to a program over terms", self.name());
        Checked::refused(vec![Diagnostic::error(message)])
    }

    fn refuse_foreign(&self, sources: &Sources, file: FileId) -> Option<Diagnostic> {
        Language::refuse_foreign(*self, sources, file)
    }

    fn refuse_task(&self, task: Task, _: &Path) -> Option<Diagnostic> {
        let help = "`itgl run` evaluates the file, and `itgl check` checks it";
        Some(does_not_apply(task, *self).help(help))
    }

    fn refuse_flag(&self, flag: Flag) -> Option<Diagnostic> {
        if flag == Flag::OutputDot {
            return None;
        }
        let note = "`itgl run` takes `-e`, `--output dot`, `--stats` and the limits, \
                    and `itgl check` takes `-e`";
        Some(does_not_apply(flag, *self).note(note))
    }

    fn diagnose(
        &self,
        request: &Request,
        sources: &mut Sources,
        _: &mut dyn Files,
    ) -> Vec<Diagnostic> {
        crate::diagnose(*self, sources, request.file)
    }

    fn has_imports(&self) -> bool {
        false
    }
}

fn does_not_apply(what: impl Display, language: Language) -> Diagnostic {
    Diagnostic::error(format!("`{what}` does not apply to {}", language.name()))
}
