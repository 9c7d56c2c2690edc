//! What the analysis is told of a program's inputs.

use std::ops::Range;

use itgl_runtime::{Data, Datum, Ground};

use super::Kinds;

/// What is known of an input.
#[derive(Clone, Debug)]
pub struct Input {
    pub(super) name: String,
    pub(super) kinds: Kinds,
    /// The kinds of all that is below its top.
    pub(super) inside: Kinds,
    pub(super) may_have_cycle: bool,
}

impl Input {
    /// Describes any integer.
    pub fn integer(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::INT,
            inside: Kinds::NONE,
            may_have_cycle: false,
        }
    }

    /// Describes any term that has no cycle.
    pub fn finite(name: &str) -> Input {
        Input {
            name: name.into(),
            kinds: Kinds::UNKNOWN,
            inside: Kinds::UNKNOWN,
            may_have_cycle: false,
        }
    }

    /// Describes a term. `entries` are the entries of `data` that it uses.
    pub fn new(name: &str, term: Ground, data: &Data, entries: Range<usize>) -> Input {
        let mut inside = Kinds::NONE;
        for datum in &data.entries()[entries.clone()] {
            if let Datum::Node(_, children) = datum {
                for &child in children {
                    inside |= Kinds::of(child, data);
                }
            }
        }
        Input {
            name: name.into(),
            kinds: Kinds::of(term, data),
            inside,
            may_have_cycle: data.has_cycle(entries),
        }
    }
}
