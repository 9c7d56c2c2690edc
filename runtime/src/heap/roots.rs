//! The stack of values that the collector keeps alive and up to date.

use std::ops::{Index, IndexMut};

use crate::Value;

/// The interpreter's frames and the runtime's temporaries.
///
/// Values below the current frame may not be changed. In return a minor collection scans only the
/// frames that have been current since the last one, however deep the stack is.
#[derive(Default)]
pub struct Roots {
    values: Vec<Value>,
    frame: usize,
    /// No value below this points to the nursery.
    clean: usize,
}

impl Roots {
    /// Adds a value.
    #[inline]
    pub fn push(&mut self, value: Value) {
        self.values.push(value);
    }

    /// Takes the last value.
    #[inline]
    pub fn pop(&mut self) -> Value {
        self.values.pop().expect("every pop follows its push")
    }

    /// The number of values.
    #[inline]
    pub fn len(&self) -> usize {
        self.values.len()
    }

    /// Whether there are none.
    pub fn is_empty(&self) -> bool {
        self.values.is_empty()
    }

    /// Drops all but the first `len` values.
    #[inline]
    pub fn truncate(&mut self, len: usize) {
        self.values.truncate(len);
    }

    /// Gives back the memory that a great many values have taken.
    pub(crate) fn shrink(&mut self) {
        const MODEST: usize = 1 << 16;
        self.values.shrink_to(MODEST.max(2 * self.values.len()));
    }

    /// Adds copies of a value until there are `len` values.
    #[inline]
    pub fn fill_to(&mut self, len: usize, value: Value) {
        self.values.resize(len, value);
    }

    /// The values from `base` on.
    #[inline]
    pub fn from(&self, base: usize) -> &[Value] {
        &self.values[base..]
    }

    /// Moves the last `count` values down to `base`, and drops the others from there on.
    #[inline]
    pub fn slide(&mut self, base: usize, count: usize) {
        let values = &mut self.values[base..];
        let from = values.len() - count;
        for i in 0..count {
            values[i] = values[from + i];
        }
        self.values.truncate(base + count);
    }

    /// Makes the frame that starts at `base` the current one.
    #[inline]
    pub fn set_frame(&mut self, base: usize) {
        self.frame = base;
        self.clean = self.clean.min(base);
    }

    /// Where the current frame starts.
    #[inline]
    pub fn frame(&self) -> usize {
        self.frame
    }

    /// The values that may point to the nursery, for a minor collection to update.
    pub(crate) fn changed(&mut self) -> &mut [Value] {
        let clean = std::mem::replace(&mut self.clean, self.frame);
        &mut self.values[clean..]
    }

    pub(crate) fn all(&mut self) -> &mut [Value] {
        &mut self.values
    }
}

impl Index<usize> for Roots {
    type Output = Value;

    #[inline]
    fn index(&self, index: usize) -> &Value {
        &self.values[index]
    }
}

impl IndexMut<usize> for Roots {
    #[inline]
    fn index_mut(&mut self, index: usize) -> &mut Value {
        debug_assert!(index >= self.frame);
        &mut self.values[index]
    }
}
