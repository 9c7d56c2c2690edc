//! The front end for Assignment Calculus (Marc Bender, *Assignment Calculus: A Pure Imperative
//! Reasoning Language*). Numbers of sections, definitions and rules in this crate are those of that
//! thesis.
//!
//! ```text
//!                           ┌─ types ───► types, warnings
//! text ─ token, parse ─► Term ─ lower ───► ITGL, with support/*.itgl ─ itgl_syntax ─► Program
//!                           └─ rewrite ─► Term ─ print ─► text
//! ```
//!
//! Every stage recurses as deeply as a term nests, up to [`itgl_program::MAX_NESTING`] levels, so
//! call it on a large stack.

#![forbid(unsafe_code)]

mod hints;
pub mod language;
mod lower;
mod parse;
mod print;
pub mod rewrite;
mod setting;
mod term;
mod token;
mod types;

use itgl_source::{Diagnostic, FileId, Sources};

pub use lower::{Delivery, Failures, lower};
pub use parse::parse;
pub use setting::{unbound, with_entry, with_inputs};
pub use term::Term;
pub use types::{Typing, infer};

/// The errors and warnings of a text.
pub fn diagnose(sources: &Sources, file: FileId) -> Vec<Diagnostic> {
    match parse(sources, file) {
        Ok(term) => [unbound(&term, Diagnostic::warning), infer(&term).warnings].concat(),
        Err(errors) => errors,
    }
}
