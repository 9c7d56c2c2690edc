//! The checks that compiled code makes, and what to say when one fails.

use std::collections::BTreeSet;

use itgl_source::{Brief, Diagnostic, Sources, Span, closest};

use super::{place, quote};
use crate::term::{Form, Name, Term};

/// The checks of a program, numbered from 1.
pub struct Failures {
    checks: Vec<Check>,
    /// The locations that `:=` or `:=~` sets somewhere.
    assigned: BTreeSet<Name>,
}

struct Check {
    span: Span,
    /// The location that is read there, which may be unset.
    location: Option<Name>,
    /// What is wanted, like "`+` needs a number".
    need: String,
}

impl Check {
    fn unset(&self) -> Option<String> {
        self.location
            .as_ref()
            .map(|name| format!("`{}` is read before it is set", Brief(name)))
    }
}

impl Failures {
    pub(super) fn new(assigned: BTreeSet<Name>) -> Failures {
        Failures {
            checks: Vec::new(),
            assigned,
        }
    }

    /// Adds a check of a term's value, and gives its number.
    pub(super) fn add(&mut self, term: &Term, need: String) -> usize {
        let location = if let Form::Location(name) = &term.form {
            Some(name.clone())
        } else {
            None
        };
        self.checks.push(Check {
            span: term.span,
            location,
            need,
        });
        self.checks.len()
    }

    /// The message for the result `failure(number, kind)`.
    pub fn explain(&self, number: usize, kind: &str) -> Diagnostic {
        let check = &self.checks[number - 1];
        match check
            .unset()
            .zip(check.location.as_deref())
            .filter(|_| kind == "unset")
        {
            Some((message, name)) => {
                let is_slip = name.len() > 2 && !self.assigned.contains(name);
                let near =
                    closest(name, self.assigned.iter().map(|other| &**other)).filter(|_| is_slip);
                let error =
                    Diagnostic::error(message).at(check.span, "this location has no contents yet");
                near.into_iter()
                    .fold(error, |error, near| {
                        error.help(format!("did you mean `{near}`?"))
                    })
                    .help(format!(
                        "assign it first, or give it a value with `--input {}=…`",
                        Brief(name)
                    ))
            }
            None => Diagnostic::error(&check.need).at(check.span, format!("this gives {kind}")),
        }
    }

    /// The messages as an ITGL array, for `finish` in `support/standalone.itgl`.
    pub(super) fn table(&self, sources: &Sources) -> String {
        let row = |check: &Check| {
            let at = place(sources, check.span);
            let unset = check
                .unset()
                .map_or(String::new(), |message| format!("{at}: {message}"));
            let wrong = if check.need.is_empty() {
                String::new()
            } else {
                format!("{at}: {}, but gets ", check.need)
            };
            format!("({}, {})", quote(&unset), quote(&wrong))
        };
        format!(
            "[{}]",
            self.checks.iter().map(row).collect::<Vec<_>>().join(",\n")
        )
    }
}
