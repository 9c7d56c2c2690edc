//! Numbers that need the heap: big integers and rare floats.
//!
//! The digits stay outside the heap, so that it holds no raw bytes and a collection
//! never copies them. Each box that owns some is listed here, and freed when it dies.

use dashu_int::IBig;

use super::{Heap, Objects};
use crate::{Symbol, Value, header};

/// What a box holds.
pub(crate) enum Payload {
    Big(Box<IBig>),
    Float(f64),
}

impl Payload {
    fn address(&self) -> u64 {
        match self {
            Payload::Big(n) => &raw const **n as u64,
            Payload::Float(_) => 0,
        }
    }

    /// The bytes outside the heap, with the allocator's overhead.
    pub fn outside_bytes(&self) -> usize {
        const OVERHEAD: usize = 64;
        match self {
            Payload::Big(n) => OVERHEAD + size_of_val(n.as_sign_words().1),
            Payload::Float(_) => 0,
        }
    }
}

#[derive(Default)]
pub(super) struct Boxes {
    young: Vec<(Value, Payload)>,
    old: Vec<(Value, Payload)>,
    pub young_bytes: usize,
    pub old_bytes: usize,
}

impl Boxes {
    /// After a minor collection; `moved` says where a survivor went.
    pub fn sweep_young(&mut self, moved: impl Fn(Value) -> Option<Value>) {
        for (owner, payload) in self.young.drain(..) {
            if let Some(owner) = moved(owner) {
                self.old_bytes += payload.outside_bytes();
                self.old.push((owner, payload));
            }
        }
        self.young_bytes = 0;
    }

    /// After a major collection, likewise.
    pub fn sweep_old(&mut self, moved: impl Fn(Value) -> Option<Value>) {
        self.old.retain_mut(|(owner, _)| {
            let Some(moved) = moved(*owner) else {
                return false;
            };
            *owner = moved;
            true
        });
        self.old_bytes = self
            .old
            .iter()
            .map(|(_, payload)| payload.outside_bytes())
            .sum();
    }

    /// After a collection, panics unless the heap's `owners` are listed, each with what it points
    /// to.
    pub fn verify(&self, objects: &Objects, owners: usize) {
        assert!(
            self.young.is_empty() && self.old.len() == owners,
            "a box is not listed"
        );
        for (owner, payload) in &self.old {
            objects.check(*owner);
            // SAFETY: the owner is an object, so a word follows its header.
            let held = unsafe { *owner.address().add(1) };
            assert!(held == payload.address(), "a box has lost what it holds");
        }
    }
}

impl Heap {
    /// Writes a box.
    ///
    /// # Safety
    /// `place` is the header of a new allocation in the nursery, with room for a box.
    pub(crate) unsafe fn fill_box(&mut self, place: *mut u64, payload: Payload) -> Value {
        let words = match &payload {
            Payload::Big(_) => [header(Symbol::BIG, 0), payload.address(), 0],
            // Each half is in the upper bits of a word of its own, so both words read as integers.
            Payload::Float(x) => [
                header(Symbol::FLOAT, 0),
                x.to_bits() >> 32 << 32,
                x.to_bits() << 32,
            ],
        };
        // SAFETY: the caller's promise.
        unsafe { place.cast::<[u64; 3]>().write(words) };
        let owner = Value::from_address(place);
        if !matches!(payload, Payload::Float(_)) {
            self.boxes.young_bytes += payload.outside_bytes();
            self.boxes.young.push((owner, payload));
        }
        owner
    }
}
