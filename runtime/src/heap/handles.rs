//! A host's references to terms, which the collector keeps up to date.

use crate::{Machine, Value};

/// A reference to a term: `[ the slot's generation : 32 ][ the slot : 32 ]`. It is never zero, and
/// one that was released is told from whatever has its slot now.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
#[repr(transparent)]
pub struct Handle(pub u64);

#[derive(Default)]
pub(crate) struct Handles {
    /// The generation is odd while the slot is in use.
    slots: Vec<(u32, Value)>,
    free: Vec<u32>,
    /// The slots from this one on, and those in `reused`, may point to the nursery.
    fresh: usize,
    reused: Vec<u32>,
    /// While an `extern` function of C runs, the handles that were made for it or by it.
    pub temporary: Option<Vec<Handle>>,
}

impl Handles {
    pub fn hold(&mut self, value: Value) -> Handle {
        let index = self.free.pop().unwrap_or_else(|| {
            self.slots.push((0, value));
            self.slots.len() as u32 - 1
        });
        if (index as usize) < self.fresh && value.is_pointer() {
            self.reused.push(index);
            // A host that never allocates must not make the list grow for ever.
            if self.reused.len() > self.fresh {
                self.fresh = 0;
                self.reused = Vec::new();
            }
        }
        let slot = &mut self.slots[index as usize];
        *slot = (slot.0.wrapping_add(1), value);
        let handle = Handle(u64::from(slot.0) << 32 | u64::from(index));
        if let Some(temporary) = &mut self.temporary {
            temporary.push(handle);
        }
        handle
    }

    pub fn get(&self, handle: Handle) -> Option<Value> {
        let &(generation, value) = self.slots.get(handle.0 as u32 as usize)?;
        let is_current = generation % 2 == 1 && u64::from(generation) == handle.0 >> 32;
        is_current.then_some(value)
    }

    pub fn release(&mut self, handle: Handle) -> Option<()> {
        self.get(handle)?;
        let slot = &mut self.slots[handle.0 as u32 as usize];
        *slot = (slot.0.wrapping_add(1), Value::UNDEFINED);
        self.free.push(handle.0 as u32);
        Some(())
    }

    /// Visits the terms that may be young, for a minor collection.
    pub fn each_changed(&mut self, mut visit: impl FnMut(&mut Value)) {
        for index in self.reused.drain(..) {
            visit(&mut self.slots[index as usize].1);
        }
        for slot in &mut self.slots[self.fresh..] {
            visit(&mut slot.1);
        }
        self.fresh = self.slots.len();
    }

    pub fn all(&mut self) -> impl Iterator<Item = &mut Value> {
        self.slots.iter_mut().map(|slot| &mut slot.1)
    }
}

impl Machine {
    /// A new reference to a term.
    pub fn hold(&mut self, value: Value) -> Handle {
        self.handles.hold(value)
    }
}
