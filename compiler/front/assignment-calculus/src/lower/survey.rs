//! What is found out about a whole term before any of it is compiled.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Form, Name, Node, Term, Timing};

/// How many locations are passed as parameters. The others share an array.
const DIRECT: usize = 12;

/// A bit for each child of a store.
type Children = u16;

#[derive(Default)]
pub struct Survey {
    /// The locations, the most often mentioned first.
    pub locations: Vec<Name>,
    /// The index of each in that list.
    pub places: BTreeMap<Name, usize>,
    /// How many of them are parameters.
    pub direct: usize,
    /// For each location, the closed intensions that are assigned to it as they stand.
    pub likely: FxHashMap<Name, Vec<Term>>,
    /// The locations on the left of `:=` or `:=~`.
    pub assigned: BTreeSet<Name>,
    /// The locations that may be set to a value from elsewhere, by an assignment or through their address.
    pub copied_to: FxHashSet<Name>,
    lazily_assigned: FxHashSet<Name>,
    has_lazy_sequence: bool,
    /// Whether there can be a thunk at all.
    pub has_thunks: bool,
    /// For each subterm, the children of the store on which its value can depend.
    needed: FxHashMap<*const Node, Children>,
}

impl Survey {
    pub fn of(term: &Term) -> Survey {
        let (mut survey, mut counts) = (Survey::default(), BTreeMap::<&Name, usize>::new());
        term.walk(&mut |part| {
            part.location()
                .into_iter()
                .for_each(|name| *counts.entry(name).or_default() += 1);
            survey.note(part);
        });
        survey.locations = counts.keys().map(|&name| name.clone()).collect();
        survey.locations.sort_by_key(|name| Reverse(counts[name]));
        survey.places = survey.locations.iter().cloned().zip(0..).collect();
        survey.direct = survey.locations.len().min(DIRECT);
        survey.note_needs(term);
        survey
    }

    fn note(&mut self, term: &Term) {
        self.copied_to.extend(term.address().cloned());
        self.has_lazy_sequence |= term.form == Form::Sequence(Timing::Lazy);
        self.has_thunks |= matches!(
            term.form,
            Form::Apply | Form::Sequence(Timing::Lazy) | Form::Assign(_, Timing::Lazy)
        );
        let (Form::Assign(name, timing), [right]) = (&term.form, &term.parts[..]) else {
            return;
        };
        self.assigned.insert(name.clone());
        self.copied_to
            .extend((!right.makes_its_value()).then(|| name.clone()));
        if *timing == Timing::Lazy {
            self.lazily_assigned.insert(name.clone());
        } else if right.form == Form::Intension && right.free.is_empty() {
            self.likely
                .entry(name.clone())
                .or_default()
                .push(right.clone());
        }
    }

    fn note_needs(&mut self, term: &Term) -> Children {
        let inner = term
            .parts
            .iter()
            .fold(0, |inner, part| inner | self.note_needs(part));
        let needed = match &term.form {
            Form::Intension => 0,
            Form::Extension | Form::Assign(..) | Form::AssignThrough => Children::MAX,
            Form::Location(name) => 1 << self.places[name].min(self.direct),
            _ => inner,
        };
        self.needed.insert(term.identity(), needed);
        needed
    }

    /// Whether the value of a subterm can depend on this child of the store, counting from 0.
    pub fn needs(&self, term: &Term, child: usize) -> bool {
        self.needed[&term.identity()] >> child & 1 == 1
    }

    /// Whether a subterm invokes or assigns, other than in an intension.
    pub fn needs_whole_store(&self, term: &Term) -> bool {
        self.needed[&term.identity()] == Children::MAX
    }

    pub fn may_hold_thunk(&self, location: &Name) -> bool {
        self.has_lazy_sequence || self.lazily_assigned.contains(location)
    }

    /// The size of the array, if a store has one. A store without locations does, for a node needs a child.
    pub fn others(&self) -> Option<usize> {
        Some(self.locations.len() - self.direct).filter(|&count| count > 0 || self.direct == 0)
    }
}
