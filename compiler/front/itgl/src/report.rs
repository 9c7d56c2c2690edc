//! Choosing, ordering and wording messages.

use itgl_program::MAX_NESTING;
use itgl_source::{Diagnostic, Span};

/// The most messages that one run shows.
const MOST_SHOWN: usize = 20;

/// The messages worth reading, in source order. Errors push out warnings, which they may have
/// caused.
pub fn arrange(mut diagnostics: Vec<Diagnostic>) -> Vec<Diagnostic> {
    let refused = diagnostics.iter().any(Diagnostic::is_error);
    diagnostics.retain(|diagnostic| diagnostic.is_error() == refused);
    diagnostics.sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
    diagnostics.dedup();
    if diagnostics.len() > MOST_SHOWN {
        diagnostics.truncate(MOST_SHOWN);
        diagnostics.push(if refused {
            Diagnostic::error(format!("only the first {MOST_SHOWN} errors are shown"))
        } else {
            Diagnostic::warning(format!("only the first {MOST_SHOWN} warnings are shown"))
        });
    }
    diagnostics
}

/// The refusal of a name that appears twice where each may appear once.
pub fn repeated(message: String, again: Span, first: Span, help: &str) -> Diagnostic {
    Diagnostic::error(message)
        .at(again, "again here")
        .also(first, "first here")
        .help(help)
}

/// The refusal of a tree that later passes could not walk.
pub fn too_deep(span: Span) -> Diagnostic {
    let message = format!("this is nested more than {MAX_NESTING} levels deep");
    Diagnostic::error(message)
        .at(span, "")
        .note("each operator in a chain and each `else if` counts as a level")
        .help("split it up with variables or procedures, or pass a large term with `--input`")
}
