//! The terms that keep a store: functions, and the thunks of `support/lazy.itgl`.
//!
//! A loop must not leave a chain of old stores behind it. So a term keeps only the locations that it
//! can read, and arithmetic on numbers that are already known is done at once, and keeps nothing.

use super::code::{Atom, Coder, Kind, Role, Store, call, variable};
use crate::term::{Form, Operator, Term, Timing};

/// The most subterms of arithmetic that is done before it is needed.
const MOST_EARLY: usize = 32;

impl Coder<'_> {
    /// A closure or a thunk.
    pub(super) fn capture(
        &mut self,
        constructor: &str,
        term: &Term,
        role: Role,
        store: &Store,
    ) -> String {
        let kept = store.iter().enumerate().map(|(child, contents)| {
            if self.survey.needs(term, child) {
                contents.0.clone()
            } else {
                "unset".into()
            }
        });
        let kept = call("store", kept);
        format!("{constructor}({}, {kept})", self.code(term, role))
    }

    /// The value of a term, or a thunk that will give it.
    pub(super) fn suspended(&mut self, term: &Term, store: &Store) -> Atom {
        match &term.form {
            Form::Variable(name) => Atom(variable(name), Kind::Contents),
            Form::Number(_) | Form::Boolean(_) | Form::Intension | Form::Lambda(_) => {
                self.value(term, store)
            }
            _ => {
                let thunk = self.capture("thunk", term, Role::Suspended, store);
                let Some(early) = self.early(term, store) else {
                    return self.bind(thunk, Kind::Contents);
                };
                let Atom(early, kind) = self.bind(early, Kind::Contents);
                self.bind(
                    format!("if is.integer({early}) then {early} else {thunk}"),
                    kind,
                )
            }
        }
    }

    /// An expression that quickly gives the value of a term, or else something that is no number.
    fn early(&self, term: &Term, store: &Store) -> Option<String> {
        let procedure = match &term.form {
            _ if term.size > MOST_EARLY => return None,
            Form::Number(number) => return Some(number.to_string()),
            Form::Variable(name) => return Some(format!("so_far({})", variable(name))),
            Form::Location(name) => {
                return Some(format!("so_far({})", self.contents(name, store).0));
            }
            Form::Operator(Operator::Add) => "early_sum",
            Form::Operator(Operator::Subtract) => "early_difference",
            Form::Operator(Operator::Multiply) => "early_product",
            _ => return None,
        };
        Some(call(
            procedure,
            [
                self.early(&term.parts[0], store)?,
                self.early(&term.parts[1], store)?,
            ],
        ))
    }

    /// The store for the right side of a sequence. After `;~`, each location holds a thunk.
    pub(super) fn before(&mut self, left: &Term, timing: Timing, store: Store) -> Store {
        if timing == Timing::Strict {
            return self.store(left, store);
        }
        let whole = self.capture("thunk", left, Role::SuspendedStore, &store);
        let whole = self.bind(whole, Kind::Contents).0;
        let direct =
            (1..=self.survey.direct).map(|place| format!("thunk(field({place}), {whole})"));
        let others = self
            .survey
            .others()
            .map(|count| format!("defer({whole}, {count})"));
        direct
            .chain(others)
            .map(|thunk| self.bind(thunk, Kind::Contents))
            .collect()
    }

    /// The node for the store that the left side of a `;~` gives, cut loose from the stores before it.
    pub(super) fn settled(&self, store: &Store) -> String {
        let children = store.iter().enumerate().map(|(child, Atom(contents, _))| {
            format!(
                "{}({contents})",
                if child < self.survey.direct {
                    "so_far"
                } else {
                    "each_so_far"
                }
            )
        });
        call("store", children)
    }
}
