//! Facts about all the arrays of a class that are true so far.
//!
//! No analysis can show that an array holds only small integers, as any `x[i]` may be `error` and any
//! sum may be big. But each value that goes in can be looked at, which costs less than looking at each
//! that comes out. A loop then checks once, before it starts, that the promise has been kept.

use crate::{Machine, Value, layout};

/// How many promises a program can have.
pub const SLOTS: usize = 128;

/// The slot of the promise that no [raw](crate::unboxed) word hides anything in a `nan`.
pub const PLAIN_FLOATS: u8 = 0;

/// What a slot holds at first. It is an integer's word, and zero once a promise is broken.
pub(crate) const KEPT: Value = Value::int(layout::MAX_INT);

/// A promise, with its slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Invariant {
    /// Every child is an integer that fits a word.
    Ints(u8),
    /// Every child is a pointer.
    Nodes(u8),
    /// No array is shorter than the slot says.
    Length(u8),
}

impl Invariant {
    /// Its slot.
    pub fn slot(self) -> u8 {
        let (Invariant::Ints(slot) | Invariant::Nodes(slot) | Invariant::Length(slot)) = self;
        slot
    }
}

impl Machine {
    /// Takes note of a child that is about to be stored, or of the length of an array about to be made.
    #[inline]
    pub fn check_invariant(&mut self, promise: Invariant, value: Value) {
        let slot = &mut self.invariants[usize::from(promise.slot())];
        *slot = match (promise, value.as_int()) {
            (Invariant::Ints(_), None) => Value::int(0),
            (Invariant::Nodes(_), _) if !value.is_pointer() => Value::int(0),
            (Invariant::Length(_), Some(1..)) => value.min(*slot),
            _ => return,
        };
    }
}
