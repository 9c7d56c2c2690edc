//! Assignment Calculus as a source language of the compiler.
//!
//! A file is one term. Its inputs are terms of the calculus too, and are put in front of it as
//! assignments. Its result is written in the calculus's notation by the lowered program itself.

use std::path::Path;

use itgl_language::{Answer, Checked, Destination, Flag, Language, Request, ResultReader, Task};
use itgl_runtime::{Halt, Machine, Value, View, text};
use itgl_source::{Diagnostic, FileId, Files, Sources, foreign_format};

use crate::{Delivery, Failures, Term, infer, lower, parse, unbound, with_entry, with_inputs};

/// Bender's Assignment Calculus.
pub struct AssignmentCalculus;

/// The term of a file, ending in that of `-e`, and after the assignments of the inputs.
pub fn assemble(request: &Request, sources: &Sources) -> Result<Term, Vec<Diagnostic>> {
    let mut term = parse(sources, request.file)?;
    if let Some(entry) = request.entry {
        term = with_entry(&term, parse(sources, entry)?);
    }
    let mut inputs = Vec::new();
    for (name, file) in request.input_sources {
        inputs.push((name.clone(), parse(sources, *file)?));
    }
    with_inputs(&term, &inputs).map_err(|error| vec![error])
}

impl Language for AssignmentCalculus {
    fn name(&self) -> &'static str {
        "Assignment Calculus"
    }

    fn extension(&self) -> &'static str {
        "ac"
    }

    fn check(&self, request: &Request, sources: &mut Sources, _: &mut dyn Files) -> Checked {
        let term = match assemble(request, sources) {
            Ok(term) => term,
            Err(errors) => return Checked::refused(errors),
        };
        // An open term can be rewritten, but has no value to compute.
        let errors = unbound(&term, Diagnostic::error);
        if !errors.is_empty() {
            return Checked::refused(errors);
        }
        let delivery = match request.destination {
            Destination::Here => Delivery::Host,
            Destination::Built => Delivery::Process,
            Destination::OtherLanguage => Delivery::Text,
            Destination::Itgl => Delivery::Term,
        };
        let typing = infer(&term);
        match lower(&term, &typing, delivery, sources) {
            Ok((program, failures)) => Checked {
                program: Some(program),
                diagnostics: typing.warnings,
                reader: Some(Box::new(failures)),
            },
            Err(error) => Checked::refused([typing.warnings, vec![error]].concat()),
        }
    }

    fn refuse_foreign(&self, sources: &Sources, file: FileId) -> Option<Diagnostic> {
        // A term may happen to start as a foreign file does.
        if parse(sources, file).is_ok() {
            return None;
        }
        foreign_format(sources.text(file), sources.start(file))
    }

    fn refuse_task(&self, task: Task, path: &Path) -> Option<Diagnostic> {
        let lacks = |what| Diagnostic::error(format!("a term of {} has no {what}", self.name()));
        match task {
            Task::Build | Task::Translate | Task::Trace | Task::Repl => None,
            Task::Load => {
                let help = format!("`itgl repl {}` rewrites it", path.display());
                Some(lacks("definitions to load").help(help))
            }
            Task::Embed => {
                let help = "`itgl translate FILE --to itgl` writes it as an ITGL program";
                Some(lacks("procedures for a host to call").help(help))
            }
        }
    }

    fn refuse_flag(&self, flag: Flag) -> Option<Diagnostic> {
        let written = match flag {
            // These are about how the lowered program runs, or have no effect on it.
            Flag::AllowMeta
            | Flag::Include
            | Flag::Input
            | Flag::Jit
            | Flag::Link
            | Flag::Profile
            | Flag::Rewrites
            | Flag::Strict => return None,
            // These would show the procedures and nodes of the lowering, which are not the user's.
            Flag::Cache
            | Flag::Coc
            | Flag::Effects
            | Flag::EmitLib
            | Flag::EmitObj
            | Flag::Export
            | Flag::Html => flag.to_string(),
            Flag::OutputDot | Flag::OutputJson | Flag::OutputShared => "--output".into(),
        };
        let error = Diagnostic::error(format!("`{written}` does not apply to {}", self.name()));
        Some(error.help(
            "`itgl translate FILE --to itgl` writes the term as an ITGL program, to which it does",
        ))
    }

    fn compiles_inputs(&self) -> bool {
        true
    }

    fn answers_in_text(&self) -> bool {
        true
    }

    fn diagnose(
        &self,
        request: &Request,
        sources: &mut Sources,
        _: &mut dyn Files,
    ) -> Vec<Diagnostic> {
        crate::diagnose(sources, request.file)
    }

    fn has_imports(&self) -> bool {
        false
    }
}

/// Reads what [`Delivery::Host`] gives.
impl ResultReader for Failures {
    fn read(&self, machine: &Machine, result: Value) -> Result<Answer, Halt> {
        Ok(match machine.view(result) {
            View::Node(_, [check, kind])
                if let (View::Int(check), View::String(kind)) =
                    (machine.view(*check), machine.view(*kind)) =>
            {
                Answer::Failure(self.explain(check as usize, &kind.to_str()))
            }
            View::String(text) => Answer::Text(text.into()),
            _ => Answer::Text(text::show(machine, result)?),
        })
    }
}
