//! Collecting and wording messages.

use std::collections::BTreeSet;

use itgl_source::{Diagnostic, FileId, Sources, closest};
use rustc_hash::FxHashSet;

use crate::cursor::{Cursor, Line, Name};

/// The most messages that one run shows.
const MOST_SHOWN: usize = 20;

/// The result of reading part of a line. An error abandons the line.
pub type Parsed<T> = Result<T, Box<Diagnostic>>;

/// The messages so far.
#[derive(Default)]
pub struct Report {
    diagnostics: Vec<Diagnostic>,
    /// The undeclared names that have had their message, each with what it was taken for.
    undeclared: FxHashSet<(&'static str, String)>,
}

impl Report {
    /// Adds a message, unless it is a repetition or there are enough.
    pub fn add(&mut self, diagnostic: Diagnostic) {
        if !self.is_full() && !self.diagnostics.contains(&diagnostic) {
            self.diagnostics.push(diagnostic);
        }
    }

    /// Whether there are more messages than will be shown.
    pub fn is_full(&self) -> bool {
        self.diagnostics.len() > MOST_SHOWN
    }

    /// Whether the specification is refused.
    pub fn has_errors(&self) -> bool {
        self.diagnostics.iter().any(Diagnostic::is_error)
    }

    /// The files that the errors are in.
    pub fn files_with_errors(&self, sources: &Sources) -> BTreeSet<FileId> {
        let errors = self
            .diagnostics
            .iter()
            .filter(|diagnostic| diagnostic.is_error());
        errors
            .filter_map(|error| sources.file(error.span()?))
            .collect()
    }

    /// Reads each line, until there are enough messages.
    pub fn read_lines<'a>(
        &mut self,
        lines: &[Line],
        sources: &'a Sources,
        mut read: impl FnMut(Cursor<'a>, &mut Report) -> Parsed<()>,
    ) {
        for line in lines {
            if self.is_full() {
                return;
            }
            if let Err(refusal) = read(line.cursor(sources), self) {
                self.add(*refusal);
            }
        }
    }

    /// Refuses the first use of an undeclared name or sort. `advice` is for when it looks like no
    /// typo of a known one.
    #[cold]
    pub fn undeclared<'a>(
        &mut self,
        what: &'static str,
        name: Name,
        known: impl Iterator<Item = &'a str>,
        advice: &str,
    ) {
        if self.is_full() || !self.undeclared.insert((what, name.text.into())) {
            return;
        }
        // The names come from a hash table, whose order must not decide between two equally near.
        let mut known: Vec<_> = known.collect();
        known.sort_unstable();
        let refusal =
            Diagnostic::error(format!("the {what} `{name}` is not declared")).at(name.span, "");
        self.add(match closest(name.text, known) {
            Some(meant) => refusal.help(format!("did you mean `{meant}`?")),
            None => refusal.help(advice),
        });
    }

    /// The messages in source order.
    pub fn finish(mut self) -> Vec<Diagnostic> {
        let is_cut = self.is_full();
        self.diagnostics.truncate(MOST_SHOWN);
        self.diagnostics
            .sort_by_key(|diagnostic| diagnostic.span().map(|span| span.start));
        if is_cut {
            self.diagnostics.push(Diagnostic::error(format!(
                "only the first {MOST_SHOWN} errors are shown"
            )));
        }
        self.diagnostics
    }
}
