//! A check of the heap between collections, for tests.

use super::Heap;
use crate::Value;
use crate::value::words_after;

/// The objects of the old space, in order.
pub(crate) struct Objects(Vec<Value>);

impl Objects {
    /// Panics if the value points to anything else.
    pub fn check(&self, value: Value) {
        assert!(
            !value.is_reference() || self.0.binary_search(&value).is_ok(),
            "{value:x?} points to no object"
        );
    }
}

impl Heap {
    /// Just after a collection, checks that the old space is a run of objects that point only to
    /// each other. A large heap is checked only now and then.
    pub(crate) fn verify(&self) -> Option<Objects> {
        if self.old_bytes() > 4096 && !self.major_is_due() {
            return None;
        }
        let (mut objects, mut next) = (Objects(Vec::new()), self.old_start());
        while next < self.old_end {
            let object = Value::from_address((next + self.prefix * 8) as *mut u64);
            let header = object.header()?;
            assert!(header as u8 == 0, "{header:x} is no header");
            objects.0.push(object);
            next += (self.prefix + 1 + words_after(object, header)) * 8;
        }
        assert_eq!(next, self.old_end, "the last object overruns the old space");
        objects.0.iter().flat_map(|object| object.children()).for_each(|&child| objects.check(child));
        Some(objects)
    }
}
