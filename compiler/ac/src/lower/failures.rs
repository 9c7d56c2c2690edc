//! The checks that compiled code makes, and what to say when one fails.

use itgl_source::{Brief, Diagnostic, Sources, Span};

use super::{place, quote};
use crate::term::{Form, Name, Term};

/// The checks of a program, numbered from 1.
#[derive(Default)]
pub struct Failures(Vec<Check>);

struct Check {
    span: Span,
    /// The location that is read there, which may be unset.
    location: Option<Name>,
    /// What is wanted, like "`+` needs a number".
    need: String,
}

impl Check {
    fn unset(&self) -> Option<String> {
        self.location.as_ref().map(|name| format!("`{}` is read before it is set", Brief(name)))
    }
}

impl Failures {
    /// Adds a check of a term's value, and gives its number.
    pub(super) fn add(&mut self, term: &Term, need: String) -> usize {
        let location = if let Form::Location(name) = &term.form { Some(name.clone()) } else { None };
        self.0.push(Check { span: term.span, location, need });
        self.0.len()
    }

    /// The message for the result `failure(number, kind)`.
    pub fn explain(&self, number: usize, kind: &str) -> Diagnostic {
        let check = &self.0[number - 1];
        match check.unset().zip(check.location.as_deref()).filter(|_| kind == "unset") {
            Some((message, name)) => Diagnostic::error(message)
                .at(check.span, "this location has no contents yet")
                .help(format!("assign it first, or give it a value with `--input {}=…`", Brief(name))),
            None => Diagnostic::error(&check.need).at(check.span, format!("this gives {kind}")),
        }
    }

    /// The messages as an ITGL array, for `explain` in `support/standalone.itgl`.
    pub(super) fn table(&self, sources: &Sources) -> String {
        let row = |check: &Check| {
            let at = place(sources, check.span);
            let unset = check.unset().map_or(String::new(), |message| format!("{at}: {message}"));
            let wrong = if check.need.is_empty() {
                String::new()
            } else {
                format!("{at}: {}, but gets ", check.need)
            };
            format!("({}, {})", quote(&unset), quote(&wrong))
        };
        format!("[{}]", self.0.iter().map(row).collect::<Vec<_>>().join(",\n"))
    }
}
