//! Speculative invariants: facts about all the arrays of a class that are true so far.
//!
//! No analysis can show that an array holds only small integers, as any `x[i]` may be `error` and
//! any sum may be big. But each value that goes in can be checked, which costs less than a guard on
//! each that comes out. A value that does not fit invalidates the invariant for good. A loop then
//! tests once, before it starts, that the invariant still holds, and needs no guards.

use crate::{Machine, Value, layout};

/// How many invariants a program can have.
pub const SLOTS: usize = 128;

/// The slot of the invariant that no [unboxed](crate::unboxed) word is other than a float or a
/// hidden integer.
pub const PLAIN_FLOATS: u8 = 0;

/// What a slot holds at first. It is an integer's word, and zero after an invalidation.
pub(crate) const HOLDS: Value = Value::int(layout::MAX_INT);

/// An invariant, with its slot.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Invariant {
    /// Every child is an integer that fits a word.
    Ints(u8),
    /// Every child is a [modest](layout::MODEST) integer or `∞`.
    IntsOrInfinity(u8),
    /// Every child is a pointer.
    Nodes(u8),
    /// No array is shorter than the slot says.
    Length(u8),
}

impl Invariant {
    /// Its slot.
    pub fn slot(self) -> u8 {
        let (Invariant::Ints(slot)
        | Invariant::IntsOrInfinity(slot)
        | Invariant::Nodes(slot)
        | Invariant::Length(slot)) = self;
        slot
    }
}

impl Machine {
    /// Checks a child that is about to be stored, or the length of an array about to be made.
    #[inline]
    pub fn check_invariant(&mut self, invariant: Invariant, value: Value) {
        let slot = &mut self.invariants[usize::from(invariant.slot())];
        *slot = match (invariant, value.as_int()) {
            (Invariant::Ints(_), None) => Value::int(0),
            (Invariant::IntsOrInfinity(_), _) if !value.is_modest_or_infinity() => Value::int(0),
            (Invariant::Nodes(_), _) if !value.is_pointer() => Value::int(0),
            // The words of positive integers are in the order of the integers.
            (Invariant::Length(_), Some(1..)) => value.min(*slot),
            _ => return,
        };
    }
}
