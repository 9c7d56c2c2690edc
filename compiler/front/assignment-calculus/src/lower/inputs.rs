//! Which locations a term may read before it sets them. They are the inputs of a program that runs
//! without itgl, which has to name them in advance.
//!
//! The walk carries the locations that are surely set. What an intension reads without setting it is
//! *latent*, and is taken to be read by every later `!`. A location or a function can keep an old store,
//! and evaluation can go back to that, so only what is set in all such stores outlasts an invocation.
//!
//! In `X := 1; S := (Z := 0); Y := 2; S; X + Y`, the store in `S` has `X` and not `Y`, so `Y` is an input.

use itgl_runtime::IBig;
use rustc_hash::FxHashSet;

use super::survey::Survey;
use crate::Typing;
use crate::term::{Form, Name, Term};

/// A set of locations, with a bit for each place.
type Set = IBig;

/// The inputs that can be a number or a truth value, in the order of their names.
pub fn inputs(term: &Term, survey: &Survey, typing: &Typing) -> Vec<Name> {
    let (mut copied, mut goes_back) = (FxHashSet::default(), !typing.store_holders.is_empty());
    term.walk(&mut |part| {
        goes_back |= matches!(part.form, Form::Lambda(_)) && survey.needs_whole_store(part);
        let operands = part.parts.iter().filter(|_| part.form != Form::Extension);
        copied.extend(
            operands
                .filter(|it| matches!(it.form, Form::Location(_)))
                .filter_map(Term::location),
        );
    });
    let [latent, exposed] = [Set::ZERO; 2];
    let mut reads = Reads {
        survey,
        typing,
        copied,
        goes_back,
        kept: !Set::ZERO,
        latent,
        exposed,
    };
    reads.after(term, &Set::ZERO, false);
    let is_input = |name: &&Name| {
        typing.data_holders.contains(*name) && &reads.exposed & reads.just(name) != Set::ZERO
    };
    survey.places.keys().filter(is_input).cloned().collect()
}

struct Reads<'a> {
    survey: &'a Survey,
    typing: &'a Typing,
    /// The locations that are read other than to be invoked.
    copied: FxHashSet<&'a Name>,
    /// Whether a store can be kept, and be given or invoked in later.
    goes_back: bool,
    /// What is set in every store that may have been kept so far.
    kept: Set,
    /// What may be read while unset: by an intension, and by the term itself.
    latent: Set,
    exposed: Set,
}

impl Reads<'_> {
    fn just(&self, location: &Name) -> Set {
        Set::ONE << self.survey.places[location]
    }

    /// What is set in the store that a term gives, if it gives one. A term in an intension is *held*.
    fn after(&mut self, term: &Term, set: &Set, is_held: bool) -> Set {
        let parts = &term.parts;
        match &term.form {
            Form::Sequence(_) => {
                let set = self.after(&parts[0], set, is_held);
                return self.after(&parts[1], &set, is_held);
            }
            Form::If => {
                self.after(&parts[0], set, is_held);
                return self.after(&parts[1], set, is_held) & self.after(&parts[2], set, is_held);
            }
            Form::Location(name) => {
                let unset = self.just(name) & !set;
                *(if is_held {
                    &mut self.latent
                } else {
                    &mut self.exposed
                }) |= unset;
            }
            Form::Intension => _ = self.after(&parts[0], &Set::ZERO, true),
            // An intension that never leaves its location runs only where all that is set now is set.
            Form::Assign(name, _)
                if parts[0].form == Form::Intension && !self.copied.contains(name) =>
            {
                self.after(&parts[0].parts[0], set, true);
            }
            _ => parts
                .iter()
                .for_each(|part| _ = self.after(part, set, is_held)),
        }
        if self.goes_back && !is_held && self.may_keep_store(term) {
            self.kept &= set;
        }
        if !is_held && (term.form == Form::Extension || term.form == Form::Apply && self.goes_back)
        {
            self.exposed |= &self.latent & !(set & &self.kept);
        }
        match &term.form {
            Form::Assign(name, _) => set | self.just(name),
            Form::AssignThrough => set.clone(),
            _ if is_held && self.goes_back => Set::ZERO,
            _ => set & &self.kept,
        }
    }

    fn may_keep_store(&self, term: &Term) -> bool {
        match &term.form {
            Form::Assign(name, _) => self.typing.store_holders.contains(name),
            Form::AssignThrough | Form::Extension | Form::Lambda(_) => true,
            _ => false,
        }
    }
}
