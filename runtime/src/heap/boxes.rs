//! Constants that need the heap: big integers, strings and rare floats.
//!
//! The digits and the text stay outside the heap, so that it holds no raw bytes and a collection
//! never copies them. Each box that owns some is listed here, and freed when it dies.

use dashu_int::IBig;

use super::Heap;
use crate::{Symbol, Value, header};

/// What a box holds.
#[expect(clippy::box_collection, reason = "the heap has one word for it")]
pub(crate) enum Payload {
    Big(Box<IBig>),
    String(Box<String>),
    Float(f64),
}

impl Payload {
    /// The bytes outside the heap, with the allocator's overhead.
    pub fn outside_bytes(&self) -> usize {
        const OVERHEAD: usize = 64;
        match self {
            Payload::Big(n) => OVERHEAD + size_of_val(n.as_sign_words().1),
            Payload::String(text) => OVERHEAD + text.capacity(),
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
        self.old.retain_mut(|(owner, _)| moved(*owner).map(|moved| *owner = moved).is_some());
        self.old_bytes = self.old.iter().map(|(_, payload)| payload.outside_bytes()).sum();
    }
}

impl Heap {
    /// Writes a box.
    ///
    /// # Safety
    /// `place` is the header of a new allocation in the nursery, with room for a box.
    pub(crate) unsafe fn fill_box(&mut self, place: *mut u64, payload: Payload) -> Value {
        let words = match &payload {
            Payload::Big(n) => [header(Symbol::BIG, 0), &raw const **n as u64, 0],
            Payload::String(text) => [header(Symbol::STRING, 0), &raw const **text as u64, 0],
            Payload::Float(x) => [header(Symbol::FLOAT, 0), x.to_bits() >> 32 << 32, x.to_bits() << 32],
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
