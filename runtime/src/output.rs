//! Where results go.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, PoisonError};

const BUFFER: usize = 1 << 16;

struct Sink {
    writer: io::BufWriter<Box<dyn Write + Send>>,
    by_line: bool,
}

/// A buffered writer. Clones share it, so another thread can flush what a stuck run has printed.
#[derive(Clone)]
pub struct Output(Arc<Mutex<Sink>>);

impl Output {
    /// Writes in large pieces.
    pub fn new(writer: impl Write + Send + 'static) -> Output {
        Output::with(Box::new(writer), false)
    }

    /// Writes each line as soon as it ends, for a terminal.
    pub fn by_line(writer: impl Write + Send + 'static) -> Output {
        Output::with(Box::new(writer), true)
    }

    fn with(writer: Box<dyn Write + Send>, by_line: bool) -> Output {
        Output(Arc::new(Mutex::new(Sink { writer: io::BufWriter::with_capacity(BUFFER, writer), by_line })))
    }

    pub(crate) fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut sink = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        sink.writer.write_all(bytes)?;
        if sink.by_line && bytes.ends_with(b"\n") { sink.writer.flush() } else { Ok(()) }
    }

    /// Writes what is buffered.
    pub fn flush(&self) -> io::Result<()> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner).writer.flush()
    }

    /// Writes what is buffered, unless another thread is in the middle of a write.
    pub fn try_flush(&self) -> io::Result<()> {
        self.0.try_lock().map_or(Ok(()), |mut sink| sink.writer.flush())
    }
}
