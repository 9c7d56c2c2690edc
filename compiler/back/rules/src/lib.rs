//! ITGL programs as rewrite rules and as source text, and the checks of rewriting theory.
//!
//! ```text
//! Program ─┬─ restore ─┬─────────────┬─ write ─► ITGL text
//!          │           └─ eliminate ─┘
//!          └─ coc, dependence ─────────────────► reports
//! ```
//!
//! Everything here takes the tree as a front end made it, before [`itgl_program::prepare`]. It
//! recurses as deeply as the program nests, so call it on a large stack. The functions that are
//! marked `#[inline(never)]` keep their variables out of the frames of those recursions.

#![forbid(unsafe_code)]

mod coc;
mod dependence;
mod eliminate;
mod restore;
mod shapes;
mod write;

use itgl_program::Program;
use itgl_source::{Diagnostic, Sources};

pub use coc::{Verdict, coc};
pub use dependence::term_dependence;

/// The program as one file of ITGL. `heading` is its first comment, and `prefix` starts the name
/// of each procedure.
pub fn to_itgl(
    program: &Program,
    sources: &Sources,
    heading: &str,
    prefix: &str,
) -> Result<String, Diagnostic> {
    write::program(&restore::program(program), sources, heading, prefix)
}

/// As [`to_itgl`], but with rewrite procedures in place of imperative ones and of loops.
pub fn to_rules(
    program: &Program,
    sources: &Sources,
    heading: &str,
    prefix: &str,
) -> Result<String, Diagnostic> {
    let rules = eliminate::program(&restore::program(program))?;
    write::program(&rules, sources, heading, prefix)
}
