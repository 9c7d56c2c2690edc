//! What is found out about a whole term before any of it is compiled.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Form, Name, Term, Timing};

/// How many locations are passed as parameters. The others share an array.
const DIRECT: usize = 12;

pub struct Survey {
    /// The locations, the most often mentioned first.
    pub locations: Vec<Name>,
    /// The index of each in that list.
    pub places: BTreeMap<Name, usize>,
    /// How many of them are parameters.
    pub direct: usize,
    /// For each location, the closed intensions that are assigned to it as they stand.
    pub likely: FxHashMap<Name, Vec<Term>>,
    lazily_assigned: FxHashSet<Name>,
    has_lazy_sequence: bool,
    /// Whether there can be a thunk at all.
    pub has_thunks: bool,
}

impl Survey {
    pub fn of(term: &Term) -> Survey {
        let mut counts = BTreeMap::<&Name, usize>::new();
        let (mut likely, mut lazily_assigned) =
            (FxHashMap::<Name, Vec<Term>>::default(), FxHashSet::default());
        let (mut has_lazy_sequence, mut has_functions) = (false, false);
        term.walk(&mut |part| {
            part.location().into_iter().for_each(|name| *counts.entry(name).or_default() += 1);
            match &part.form {
                Form::Assign(name, Timing::Lazy) => _ = lazily_assigned.insert(name.clone()),
                Form::Assign(name, _) if part.parts[0].form == Form::Intension && part.free.is_empty() => {
                    likely.entry(name.clone()).or_default().push(part.parts[0].clone());
                }
                Form::Sequence(Timing::Lazy) => has_lazy_sequence = true,
                Form::Apply => has_functions = true,
                _ => {}
            }
        });
        let mut locations: Vec<Name> = counts.keys().map(|&name| name.clone()).collect();
        locations.sort_by_key(|name| Reverse(counts[name]));
        Survey {
            places: locations.iter().cloned().zip(0..).collect(),
            direct: locations.len().min(DIRECT),
            has_thunks: has_lazy_sequence || has_functions || !lazily_assigned.is_empty(),
            locations,
            likely,
            lazily_assigned,
            has_lazy_sequence,
        }
    }

    pub fn may_hold_thunk(&self, location: &Name) -> bool {
        self.has_lazy_sequence || self.lazily_assigned.contains(location)
    }

    /// The size of the array, if a store has one. A store without locations does, for a node needs a child.
    pub fn others(&self) -> Option<usize> {
        Some(self.locations.len() - self.direct).filter(|&count| count > 0 || self.direct == 0)
    }
}

/// The locations that a term may read before it sets them, taking `!` to invoke any intension
/// that evaluation can have met by then.
pub fn inputs(term: &Term) -> BTreeSet<Name> {
    fn invokes(term: &Term) -> bool {
        term.form == Form::Extension || term.form != Form::Intension && term.parts.iter().any(invokes)
    }
    let (mut copied, mut reads) = (FxHashSet::default(), Reads::default());
    term.walk(&mut |part| {
        reads.calls_invoke |= matches!(part.form, Form::Lambda(..)) && invokes(part);
        let operands = part.parts.iter().filter(|_| part.form != Form::Extension);
        copied.extend(operands.filter(|it| matches!(it.form, Form::Location(_))).filter_map(Term::location));
    });
    reads.visit(term, &copied, false);
    reads.exposed
}

#[derive(Default)]
struct Reads {
    set: FxHashSet<Name>,
    /// The members of `set`, in the order in which they joined.
    trail: Vec<Name>,
    /// What may be read while unset: in an intension, and by the term itself.
    latent: BTreeSet<Name>,
    exposed: BTreeSet<Name>,
    /// Whether the body of some function has a `!` of its own.
    calls_invoke: bool,
}

impl Reads {
    fn undoing(&mut self, term: &Term, copied: &FxHashSet<&Name>, is_held: bool) {
        let length = self.trail.len();
        self.visit(term, copied, is_held);
        self.trail.drain(length..).for_each(|name| _ = self.set.remove(&name));
    }

    /// `copied` has the locations that are read other than to be invoked.
    fn visit(&mut self, term: &Term, copied: &FxHashSet<&Name>, is_held: bool) {
        let parts = &term.parts;
        match &term.form {
            Form::Intension => {
                let outer = std::mem::take(&mut self.set);
                self.undoing(&parts[0], copied, true);
                self.set = outer;
            }
            // An intension that never leaves its location runs only where all that is set now is set.
            Form::Assign(name, _) if parts[0].form == Form::Intension && !copied.contains(name) => {
                self.undoing(&parts[0].parts[0], copied, true);
            }
            Form::Sequence(_) => parts.iter().for_each(|part| self.visit(part, copied, is_held)),
            _ => parts.iter().for_each(|part| self.undoing(part, copied, is_held)),
        }
        match &term.form {
            Form::Location(name) if !self.set.contains(name) => {
                let reads = if is_held { &mut self.latent } else { &mut self.exposed };
                reads.insert(name.clone());
            }
            Form::Assign(name, _) if self.set.insert(name.clone()) => self.trail.push(name.clone()),
            Form::Extension | Form::Apply
                if !is_held && (term.form == Form::Extension || self.calls_invoke) =>
            {
                self.exposed.extend(self.latent.extract_if(.., |name| !self.set.contains(name)));
            }
            _ => {}
        }
    }
}
