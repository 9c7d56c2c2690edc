//! What is found out about a whole term before any of it is compiled, and the layout of its stores.
//!
//! A store has a child for each of the most often mentioned locations, which are *direct*, and then
//! one for an array of all the others. Each child is a parameter of every procedure.

use std::cmp::Reverse;
use std::collections::{BTreeMap, BTreeSet};

use rustc_hash::{FxHashMap, FxHashSet};

use crate::term::{Form, Name, Node, Term, Timing};

/// How many locations are passed as parameters. The others share an array.
const DIRECT: usize = 12;

/// A bit for each child of a store.
type Children = u16;

/// Where a store keeps the contents of a location. Children count from 0, and ITGL's indices from
/// 1.
#[derive(Clone, Copy)]
pub enum Home {
    Direct(usize),
    InArray { child: usize, index: usize },
}

#[derive(Default)]
pub struct Survey {
    /// The locations, the most often mentioned first.
    pub locations: Vec<Name>,
    /// The index of each in that list.
    pub places: BTreeMap<Name, usize>,
    /// How many of them are parameters.
    pub direct: usize,
    /// For each location, the closed intensions that are assigned to it as they stand. An
    /// invocation of the location guesses that it holds one of them.
    pub likely: FxHashMap<Name, Vec<Term>>,
    /// The locations on the left of `:=` or `:=~`.
    pub assigned: BTreeSet<Name>,
    /// The locations that may be set to a value from elsewhere, by an assignment or through their
    /// address.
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
        let mut survey = Survey::default();
        let mut mentions = BTreeMap::<&Name, usize>::new();
        term.walk(&mut |part| {
            if let Some(name) = part.location() {
                *mentions.entry(name).or_default() += 1;
            }
            survey.note(part);
        });
        survey.locations = mentions.keys().map(|&name| name.clone()).collect();
        survey.locations.sort_by_key(|name| Reverse(mentions[name]));
        survey.places = survey.locations.iter().cloned().zip(0..).collect();
        survey.direct = survey.locations.len().min(DIRECT);
        // This needs the layout, so it is a second walk.
        survey.note_needs(term);
        survey
    }

    fn note(&mut self, term: &Term) {
        if let Some(name) = term.address() {
            self.copied_to.insert(name.clone());
        }
        self.has_lazy_sequence |= term.form == Form::Sequence(Timing::Lazy);
        self.has_thunks |= matches!(
            term.form,
            Form::Apply | Form::Sequence(Timing::Lazy) | Form::Assign(_, Timing::Lazy)
        );
        let (Form::Assign(name, timing), [right]) = (&term.form, &term.parts[..]) else {
            return;
        };
        self.assigned.insert(name.clone());
        if !right.makes_its_value() {
            self.copied_to.insert(name.clone());
        }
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
        let mut of_parts = 0;
        for part in &term.parts {
            of_parts |= self.note_needs(part);
        }
        let needed = match &term.form {
            // Its body will read the store of its invocation.
            Form::Intension => 0,
            // An invocation can read anything, and an assignment gives the whole store.
            Form::Extension | Form::Assign(..) | Form::AssignThrough => Children::MAX,
            Form::Location(name) => match self.home(name) {
                Home::Direct(child) | Home::InArray { child, .. } => 1 << child,
            },
            Form::Number(_)
            | Form::Boolean(_)
            | Form::Variable(_)
            | Form::Sequence(_)
            | Form::Operator(_)
            | Form::Not
            | Form::Lambda(_)
            | Form::Apply
            | Form::If => of_parts,
        };
        self.needed.insert(term.identity(), needed);
        needed
    }

    pub fn home(&self, location: &Name) -> Home {
        let place = self.places[location];
        if place < self.direct {
            Home::Direct(place)
        } else {
            Home::InArray {
                child: self.direct,
                index: place - self.direct + 1,
            }
        }
    }

    /// Whether the value of a subterm can depend on this child of the store, counting from 0.
    pub fn needs(&self, term: &Term, child: usize) -> bool {
        self.needed[&term.identity()] & (1 << child) != 0
    }

    /// Whether a subterm invokes or assigns, other than in an intension.
    pub fn needs_whole_store(&self, term: &Term) -> bool {
        self.needed[&term.identity()] == Children::MAX
    }

    pub fn may_hold_thunk(&self, location: &Name) -> bool {
        // After `;~`, every location holds one.
        self.has_lazy_sequence || self.lazily_assigned.contains(location)
    }

    /// The size of the array, if a store has one. A store without locations does, for a node needs
    /// a child.
    pub fn array_size(&self) -> Option<usize> {
        let others = self.locations.len() - self.direct;
        if others > 0 || self.direct == 0 {
            Some(others)
        } else {
            None
        }
    }

    /// How many children a store has.
    pub fn width(&self) -> usize {
        self.direct + usize::from(self.array_size().is_some())
    }
}
