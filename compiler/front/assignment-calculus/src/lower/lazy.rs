//! The terms that keep a store: functions (§5.5), and the thunks (§5.2) of `support/lazy.itgl`.
//!
//! A loop must not leave a chain of old stores behind it. So a term keeps only the locations that
//! it can read, and arithmetic on numbers that are already known is done at once, and keeps
//! nothing. Thus `X :=~ X + 1` makes a thunk only if `X` holds no number yet.

use super::code::{Coder, Role};
use super::operand::{Kind, Operand, Store, call, variable};
use crate::term::{Form, Operator, Term, Timing};

/// The most subterms of arithmetic that is done before it is needed.
const MOST_EARLY: usize = 32;

impl Coder<'_> {
    /// A closure or a thunk, with the part of the store that its term can read.
    pub(super) fn capture(
        &mut self,
        constructor: &str,
        term: &Term,
        role: Role,
        store: &Store,
    ) -> String {
        let kept = store.iter().enumerate().map(|(child, contents)| {
            if self.survey.needs(term, child) {
                contents.text.clone()
            } else {
                "unset".into()
            }
        });
        let kept = call("store", kept);
        format!("{constructor}({}, {kept})", self.code(term, role))
    }

    /// The value of a term, or a thunk that will give it.
    pub(super) fn suspended(&mut self, term: &Term, store: &Store) -> Operand {
        match &term.form {
            // It is a value or a thunk already.
            Form::Variable(name) => Operand::new(variable(name), Kind::Contents),
            // These can neither fail nor loop, so nothing shows that they are evaluated now.
            Form::Number(_) | Form::Boolean(_) | Form::Intension | Form::Lambda(_) => {
                self.value(term, store)
            }
            // A thunk is right for any form.
            _ => {
                let thunk = self.capture("thunk", term, Role::Suspended, store);
                let Some(early) = self.early(term, store) else {
                    return self.bind(thunk, Kind::Contents);
                };
                let early = self.bind(early, Kind::Contents).text;
                let either = format!("if is.integer({early}) then {early} else {thunk}");
                self.bind(either, Kind::Contents)
            }
        }
    }

    /// An expression that quickly gives the value of a term, or else something that is no number.
    /// It forces no thunk, and cannot fail.
    fn early(&self, term: &Term, store: &Store) -> Option<String> {
        if term.size > MOST_EARLY {
            return None;
        }
        let procedure = match &term.form {
            Form::Number(number) => return Some(number.to_string()),
            Form::Variable(name) => return Some(format!("so_far({})", variable(name))),
            Form::Location(name) => {
                return Some(format!("so_far({})", self.contents(name, store).text));
            }
            Form::Operator(Operator::Add) => "early_sum",
            Form::Operator(Operator::Subtract) => "early_difference",
            Form::Operator(Operator::Multiply) => "early_product",
            _ => return None,
        };
        let left = self.early(&term.parts[0], store)?;
        let right = self.early(&term.parts[1], store)?;
        Some(call(procedure, [left, right]))
    }

    /// The store after the left side of a sequence. After `;~`, each location holds a thunk that
    /// reads it from one shared thunk for that side.
    pub(super) fn store_after(&mut self, left: &Term, timing: Timing, store: Store) -> Store {
        if timing == Timing::Strict {
            return self.store(left, store);
        }
        let whole = self.capture("thunk", left, Role::SuspendedStore, &store);
        let whole = self.bind(whole, Kind::Contents).text;
        let mut after = Store::new();
        for place in 1..=self.survey.direct {
            after.push(self.bind(format!("thunk(field({place}), {whole})"), Kind::Contents));
        }
        if let Some(size) = self.survey.array_size() {
            after.push(self.bind(format!("defer({whole}, {size})"), Kind::Contents));
        }
        after
    }

    /// The node for the store that the left side of a `;~` gives. Thunks that have been forced are
    /// replaced by their values, so that it does not keep the stores before it alive.
    pub(super) fn settled(&self, store: &Store) -> String {
        let children = store.iter().enumerate().map(|(child, contents)| {
            let is_array = child == self.survey.direct;
            let settle = if is_array { "each_so_far" } else { "so_far" };
            format!("{settle}({})", contents.text)
        });
        call("store", children)
    }
}
