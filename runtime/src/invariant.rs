//! Facts about all the arrays of a class that are true so far.
//!
//! No analysis can show that an array holds only small integers, as any `x[i]` may be `error` and any
//! sum may be big. But each value that goes in can be looked at, which costs less than looking at each
//! that comes out. A loop then checks once, before it starts, that the promise has been kept.

use crate::{Machine, Value, layout};

/// How many promises a program can have.
pub const SLOTS: usize = 128;

/// The slot of the promise that no [raw](crate::raw) word hides anything in a `nan`.
pub const PLAIN_FLOATS: u8 = 0;

/// What a slot holds at first. It is an integer's word, and zero once a promise is broken.
pub(crate) const KEPT: Value = Value::int(layout::MAX_INT);

/// A promise, with its slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Promise {
    /// Every child is an integer that fits a word.
    Ints(u8),
    /// Every child is a pointer.
    Nodes(u8),
    /// No array is shorter than the slot says.
    Length(u8),
}

impl Promise {
    /// Its slot.
    pub fn slot(self) -> u8 {
        let (Promise::Ints(slot) | Promise::Nodes(slot) | Promise::Length(slot)) = self;
        slot
    }
}

impl Machine {
    /// Takes note of a child that is about to be stored, or of the length of an array about to be made.
    #[inline]
    pub fn note(&mut self, promise: Promise, value: Value) {
        let slot = &mut self.promises[usize::from(promise.slot())];
        *slot = match (promise, value.as_int()) {
            (Promise::Ints(_), None) => Value::int(0),
            (Promise::Nodes(_), _) if !value.is_pointer() => Value::int(0),
            (Promise::Length(_), Some(1..)) => value.min(*slot),
            _ => return,
        };
    }
}
