//! What the analysis is told of a program's inputs.

use itgl_runtime::text::{Parsed, Sort};

use super::Kinds;

/// What is known of an input.
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) name: String,
    pub(super) kinds: Kinds,
    /// The kinds of all that is below its top.
    pub(super) inside: Kinds,
    pub(super) may_have_cycle: bool,
    /// Whether a list, a map, a set or a heap may be in it.
    pub has_collections: bool,
}

impl Input {
    /// Whether this is the input of that name, and it may be no number.
    pub(crate) fn may_be_other_than_number(&self, name: &str) -> bool {
        self.name == name && !(self.kinds - Kinds::NUMBER).is_empty()
    }

    /// Describes any integer.
    pub fn integer(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::INT,
            inside: Kinds::NONE,
            may_have_cycle: false,
            has_collections: false,
        }
    }

    /// Describes any term that has no cycle and no collection.
    pub fn finite(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::UNKNOWN,
            inside: Kinds::UNKNOWN,
            may_have_cycle: false,
            has_collections: false,
        }
    }

    /// Describes a term that has been read.
    pub fn new(name: &str, term: &Parsed) -> Input {
        let (top, below) = term.sorts();
        let has_collections = term.has_collections();
        // The hidden nodes of a collection hold more than the text shows.
        let mut inside = if has_collections {
            Kinds::UNKNOWN
        } else {
            Kinds::NONE
        };
        for sort in below {
            inside |= kinds_of(sort);
        }
        Input {
            name: name.into(),
            kinds: kinds_of(top),
            inside,
            may_have_cycle: term.has_cycle(),
            has_collections,
        }
    }
}

fn kinds_of(sort: Sort) -> Kinds {
    match sort {
        Sort::Int => Kinds::INT,
        Sort::Big => Kinds::INT | Kinds::BIG,
        Sort::Float => Kinds::FLOAT,
        Sort::String => Kinds::STRING,
        Sort::Boolean => Kinds::BOOL,
        Sort::Undefined => Kinds::UNDEFINED,
        Sort::Error => Kinds::ERROR,
        Sort::Constant => Kinds::CONSTANT,
        Sort::Node => Kinds::NODE,
    }
}
