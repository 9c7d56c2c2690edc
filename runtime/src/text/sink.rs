//! Where printed text goes, and what stops it.

use super::size::Watch;
use crate::{Halt, Machine};

/// How many bytes are printed between two looks at the limits.
const CHUNK: usize = 1 << 16;

/// The destination of a printer's buffer.
pub(super) trait Sink {
    /// Why printing stopped early.
    type Stop;

    /// The length of the buffer at which to call [`Sink::drain`] first.
    fn first_drain(&self) -> usize {
        CHUNK
    }

    /// Takes what it wants from the buffer, and gives the length at which to call it again.
    fn drain(&self, buffer: &mut Vec<u8>) -> Result<usize, Self::Stop>;

    /// Allows or refuses this much working memory.
    fn afford(&self, bytes: usize) -> Result<(), Self::Stop>;
}

/// Passes the text on to the machine's output.
pub(super) struct StandardOutput<'a> {
    pub machine: &'a Machine,
    pub watch: Watch,
}

impl Sink for StandardOutput<'_> {
    type Stop = Halt;

    fn drain(&self, buffer: &mut Vec<u8>) -> Result<usize, Halt> {
        self.watch.allow(self.machine, buffer.len())?;
        self.machine.write(buffer)?;
        self.machine.poll()?;
        buffer.clear();
        Ok(CHUNK)
    }

    fn afford(&self, bytes: usize) -> Result<(), Halt> {
        self.machine.afford(bytes)
    }
}

/// Leaves the text in the buffer, within the machine's limits.
pub(super) struct InMemory<'a>(pub &'a Machine);

impl Sink for InMemory<'_> {
    type Stop = Halt;

    fn drain(&self, buffer: &mut Vec<u8>) -> Result<usize, Halt> {
        let next = buffer.len() + CHUNK;
        self.0.afford(next)?;
        self.0.poll()?;
        Ok(next)
    }

    fn afford(&self, bytes: usize) -> Result<(), Halt> {
        self.0.afford(bytes)
    }
}

/// Leaves the text in the buffer, and stops once there is enough of it.
pub(super) struct Excerpt {
    pub max_chars: usize,
}

/// An [`Excerpt`] ends here.
pub(super) struct Cut;

impl Sink for Excerpt {
    type Stop = Cut;

    fn first_drain(&self) -> usize {
        self.max_chars
            .saturating_add(1)
            .saturating_mul(char::MAX.len_utf8())
    }

    fn drain(&self, _: &mut Vec<u8>) -> Result<usize, Cut> {
        Err(Cut)
    }

    /// A message is not worth converting a huge integer to decimal.
    fn afford(&self, bytes: usize) -> Result<(), Cut> {
        if bytes <= CHUNK.max(self.first_drain().saturating_mul(16)) {
            Ok(())
        } else {
            Err(Cut)
        }
    }
}
