//! Which locations a term may read before it sets them: a definite-assignment analysis. They are
//! the inputs of a program that runs without itgl, which has to name them in advance. The thesis
//! has no need of this.
//!
//! The walk carries the locations that are surely set. What the term itself may read while unset is
//! *exposed*. What an intension reads without setting it is *latent*, and is taken to be read by
//! every later `!`. A location or a function can keep an old store, and evaluation can backtrack to
//! that (§2.5, §5.3), so only what is set in all such stores outlasts an invocation.
//!
//! In `X := 1; S := (Z := 0); Y := 2; S; X + Y`, the store in `S` has `X` and not `Y`, so `Y` is an
//! input.

use itgl_runtime::IBig;
use rustc_hash::FxHashSet;

use super::survey::Survey;
use crate::Typing;
use crate::term::{Form, Name, Term};

/// A set of locations, with a bit for each place.
type Set = IBig;

/// The inputs that can be a number or a truth value, in the order of their names.
pub fn inputs(term: &Term, survey: &Survey, typing: &Typing) -> Vec<Name> {
    let mut reads = Reads {
        survey,
        typing,
        copied: FxHashSet::default(),
        can_backtrack: !typing.store_holders.is_empty(),
        kept: !Set::ZERO,
        latent: Set::ZERO,
        exposed: Set::ZERO,
    };
    term.walk(&mut |part| reads.note(part));
    reads.after(term, &Set::ZERO, false);
    let mut inputs = Vec::new();
    for name in survey.places.keys() {
        let is_exposed = &reads.exposed & reads.just(name) != Set::ZERO;
        if is_exposed && typing.data_holders.contains(name) {
            inputs.push(name.clone());
        }
    }
    inputs
}

struct Reads<'a> {
    survey: &'a Survey,
    typing: &'a Typing,
    /// The locations that are read other than to be invoked.
    copied: FxHashSet<&'a Name>,
    /// Whether a store can be kept, and be given or invoked in later.
    can_backtrack: bool,
    /// What is set in every store that may have been kept so far.
    kept: Set,
    /// What an intension may read without setting it.
    latent: Set,
    /// What may be read while it is unset.
    exposed: Set,
}

impl<'a> Reads<'a> {
    /// Gathers what the walk must know of the whole term beforehand.
    fn note(&mut self, term: &'a Term) {
        if matches!(term.form, Form::Lambda(_)) && self.survey.needs_whole_store(term) {
            self.can_backtrack = true;
        }
        if term.form == Form::Extension {
            return;
        }
        for part in &term.parts {
            if let Form::Location(name) = &part.form {
                self.copied.insert(name);
            }
        }
    }

    /// The set of one location.
    fn just(&self, location: &Name) -> Set {
        Set::ONE << self.survey.places[location]
    }

    /// What is surely set in the store that a term gives, if it gives one. `set` is that for the
    /// store in which it starts.
    fn after(&mut self, term: &Term, set: &Set, in_intension: bool) -> Set {
        let parts = &term.parts;
        match &term.form {
            Form::Sequence(_) => {
                let set = self.after(&parts[0], set, in_intension);
                return self.after(&parts[1], &set, in_intension);
            }
            Form::If => {
                self.after(&parts[0], set, in_intension);
                let if_true = self.after(&parts[1], set, in_intension);
                let if_false = self.after(&parts[2], set, in_intension);
                return if_true & if_false;
            }
            Form::Location(name) => {
                let unset = self.just(name) & !set;
                if in_intension {
                    self.latent |= unset;
                } else {
                    self.exposed |= unset;
                }
            }
            // It may be invoked in any store.
            Form::Intension => {
                self.after(&parts[0], &Set::ZERO, true);
            }
            // An intension that never leaves its location runs only where all that is set now is
            // set.
            Form::Assign(name, _)
                if parts[0].form == Form::Intension && !self.copied.contains(name) =>
            {
                self.after(&parts[0].parts[0], set, true);
            }
            // What an operand sets is undone when it has its value.
            Form::Number(_)
            | Form::Boolean(_)
            | Form::Variable(_)
            | Form::Extension
            | Form::Assign(..)
            | Form::AssignThrough
            | Form::Operator(_)
            | Form::Not
            | Form::Lambda(_)
            | Form::Apply => {
                for part in parts {
                    self.after(part, set, in_intension);
                }
            }
        }
        if !in_intension {
            self.note_effects(term, set);
        }
        match &term.form {
            Form::Assign(name, _) => set | self.just(name),
            Form::AssignThrough => set.clone(),
            // Any other term may give a store that was kept. For one in an intension, that may be a
            // store that the walk has yet to come to.
            _ if in_intension && self.can_backtrack => Set::ZERO,
            _ => set & &self.kept,
        }
    }

    /// Accounts for a store that a term may keep, and for the intensions that it may invoke.
    fn note_effects(&mut self, term: &Term, set: &Set) {
        if self.can_backtrack && self.may_keep_store(term) {
            self.kept &= set;
        }
        // The body of a function may invoke in the store that the function has kept.
        let may_invoke =
            term.form == Form::Extension || (term.form == Form::Apply && self.can_backtrack);
        if may_invoke {
            self.exposed |= &self.latent & !(set & &self.kept);
        }
    }

    fn may_keep_store(&self, term: &Term) -> bool {
        match &term.form {
            Form::Assign(name, _) => self.typing.store_holders.contains(name),
            Form::AssignThrough | Form::Extension | Form::Lambda(_) => true,
            Form::Number(_)
            | Form::Boolean(_)
            | Form::Location(_)
            | Form::Variable(_)
            | Form::Intension
            | Form::Sequence(_)
            | Form::Operator(_)
            | Form::Not
            | Form::Apply
            | Form::If => false,
        }
    }
}
