//! Resolves the names of graph contexts, and finds what each abstraction captures.
//!
//! Closures are flat: one holds all that its inner abstractions need. In `\x. \y. \z. {x}`, the
//! abstraction of `y` captures `x` from a slot, and that of `z` captures it from there.

use itgl_source::{Diagnostic, Span};

use super::{Parsed, Parser, unknown};
use crate::graph::Name;
use crate::tree::{Capture, Variable};

/// A context is known by its name and its number of links.
pub type Key = (Name, usize);

/// The contexts of the program, or of one abstraction.
#[derive(Default)]
pub struct Scope {
    /// Those that are bound here, the innermost last.
    pub slots: Vec<Key>,
    pub captures: Vec<Capture>,
    /// The abstraction's own name, in a `let rec`.
    pub itself: Option<Key>,
}

impl Scope {
    fn find(&self, name: &Name, arity: usize) -> Option<Variable> {
        let is_wanted = |key: &Key| key.1 == arity && key.0 == *name;
        if let Some(slot) = self.slots.iter().rposition(is_wanted) {
            return Some(Variable::Slot(slot));
        }
        if self.itself.as_ref().is_some_and(is_wanted) {
            return Some(Variable::Itself);
        }
        let is_captured = |capture: &Capture| capture.arity == arity && capture.name == *name;
        self.captures
            .iter()
            .position(is_captured)
            .map(Variable::Captured)
    }
}

impl Parser<'_> {
    /// The slots of the innermost scope.
    pub(super) fn slots(&mut self) -> &mut Vec<Key> {
        let scope = self
            .scopes
            .last_mut()
            .expect("the program's scope stays open");
        &mut scope.slots
    }

    /// Finds a context, and has each abstraction between here and its binding capture it.
    pub(super) fn variable(&mut self, name: &Name, arity: usize, span: Span) -> Parsed<Variable> {
        for depth in (0..self.scopes.len()).rev() {
            let Some(mut variable) = self.scopes[depth].find(name, arity) else {
                continue;
            };
            for inner in &mut self.scopes[depth + 1..] {
                inner.captures.push(Capture {
                    name: name.clone(),
                    arity,
                    from: variable,
                });
                variable = Variable::Captured(inner.captures.len() - 1);
            }
            return Ok(variable);
        }
        Err(self.unbound(name, arity, span))
    }

    fn unbound(&self, name: &Name, arity: usize, span: Span) -> Diagnostic {
        let mut known = Vec::new();
        for scope in &self.scopes {
            for (name, arity) in scope.itself.iter().chain(&scope.slots) {
                known.push((name.as_str(), *arity));
            }
        }
        // Of those with this name, the innermost is the likeliest to be meant.
        let namesake = known.iter().rfind(|(other, _)| *other == name.as_str());
        let namesake = namesake.map(|&(_, arity)| arity);
        let others = known.iter().map(|&(other, _)| other);
        unknown("graph context", name, arity, span, namesake, others)
    }
}
