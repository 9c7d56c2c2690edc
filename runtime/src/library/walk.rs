//! What a walk over a term needs when the term may be millions of nodes deep.

use crate::{Halt, Machine};

const INLINE: usize = 16;

/// A stack that allocates nothing while it is shallow, and stays within the memory limit when deep.
pub(super) struct Stack<T> {
    bottom: [T; INLINE],
    in_bottom: usize,
    rest: Vec<T>,
}

impl<T: Copy + Default> Stack<T> {
    #[inline]
    pub(super) fn new() -> Stack<T> {
        Stack {
            bottom: [T::default(); INLINE],
            in_bottom: 0,
            rest: Vec::new(),
        }
    }

    #[inline]
    pub(super) fn push(&mut self, machine: &Machine, item: T) -> Result<(), Halt> {
        if let Some(slot) = self.bottom.get_mut(self.in_bottom) {
            *slot = item;
            self.in_bottom += 1;
            return Ok(());
        }
        if self.rest.len() == self.rest.capacity() {
            machine.afford(2 * size_of_val(self.rest.as_slice()))?;
        }
        self.rest.push(item);
        Ok(())
    }

    #[inline]
    pub(super) fn pop(&mut self) -> Option<T> {
        self.rest.pop().or_else(|| {
            self.in_bottom = self.in_bottom.checked_sub(1)?;
            Some(self.bottom[self.in_bottom])
        })
    }
}

/// Polls the machine once in many steps of a loop.
#[derive(Default)]
pub(super) struct Pulse(u16);

impl Pulse {
    #[inline]
    pub(super) fn step(&mut self, machine: &Machine) -> Result<(), Halt> {
        self.0 = self.0.wrapping_add(1);
        if self.0 == 0 { machine.poll() } else { Ok(()) }
    }
}
