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
    /// What is wanted, like "`+` needs a number". It is empty if any value will do.
    need: String,
}

fn unset(location: &str) -> String {
    format!("`{}` is read before it is set", Brief(location))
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
        match &check.location {
            Some(name) if kind == "unset" => self.explain_unset(name, check.span),
            _ => Diagnostic::error(&check.need).at(check.span, format!("this gives {kind}")),
        }
    }

    fn explain_unset(&self, name: &str, span: Span) -> Diagnostic {
        let mut error =
            Diagnostic::error(unset(name)).at(span, "this location has no contents yet");
        // Short names are all close to each other, and one that is assigned somewhere is meant.
        let may_be_typo = name.len() > 2 && !self.assigned.contains(name);
        if may_be_typo && let Some(near) = closest(name, self.assigned.iter().map(|other| &**other))
        {
            error = error.help(format!("did you mean `{near}`?"));
        }
        let name = Brief(name);
        error.help(format!(
            "assign it first, or give it a value with `--input {name}=…`"
        ))
    }

    /// The messages as an ITGL array, for `finish` in `support/standalone.itgl`. Each check has one
    /// for an unset location, and the start of one for a value of the wrong kind.
    pub(super) fn table(&self, sources: &Sources) -> String {
        let mut rows = Vec::new();
        for check in &self.checks {
            let at = place(sources, check.span);
            let if_unset = match &check.location {
                Some(name) => format!("{at}: {}", unset(name)),
                None => String::new(),
            };
            let if_wrong = match check.need.as_str() {
                "" => String::new(),
                need => format!("{at}: {need}, but gets "),
            };
            rows.push(format!("({}, {})", quote(&if_unset), quote(&if_wrong)));
        }
        format!("[{}]", rows.join(",\n"))
    }
}
