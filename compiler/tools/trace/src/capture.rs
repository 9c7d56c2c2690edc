//! What a traced program prints, kept for the step that printed it.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use itgl_runtime::show_size;

/// The most bytes of output that one step shows.
const SHOWN: usize = 4096;
/// A term with much sharing can print for ever, so a step that prints this much ends the run.
const MOST: usize = 64 << 20;

/// The writer to give a traced machine. Clones share what was written.
#[derive(Clone, Default)]
pub struct Capture(Arc<Mutex<Written>>);

#[derive(Default)]
struct Written {
    start: Vec<u8>,
    count: usize,
}

impl Capture {
    fn written(&self) -> MutexGuard<'_, Written> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    /// What was written since the last time.
    pub(crate) fn take(&self) -> String {
        let Written { start, count } = std::mem::take(&mut *self.written());
        let text = start.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        match count - text.len() {
            0 => text.into(),
            rest => format!("{text}… ({rest} more bytes)\n"),
        }
    }
}

impl Write for Capture {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let mut written = self.written();
        if written.count > MOST {
            return Err(io::Error::other(format!(
                "one step of a trace may print {}",
                show_size(MOST)
            )));
        }
        let room = SHOWN - written.start.len();
        written.start.extend(&bytes[..bytes.len().min(room)]);
        written.count += bytes.len();
        Ok(bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
