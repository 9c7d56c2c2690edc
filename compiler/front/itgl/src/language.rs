//! ITGL as a source language of the compiler.

use itgl_language::{Checked, Language, Request};
use itgl_source::{Files, Sources};

/// The Imperative Term Graph Language.
pub struct Itgl;

impl Language for Itgl {
    fn name(&self) -> &'static str {
        "ITGL"
    }

    fn extension(&self) -> &'static str {
        "itgl"
    }

    fn check(&self, request: &Request, sources: &mut Sources, files: &mut dyn Files) -> Checked {
        let request = crate::Request {
            path: request.path,
            file: request.file,
            entry: request.entry,
            inputs: request.inputs,
        };
        let (program, diagnostics) = crate::check(&request, sources, files);
        Checked::new(program, diagnostics)
    }

    fn has_itgl_syntax(&self) -> bool {
        true
    }
}
