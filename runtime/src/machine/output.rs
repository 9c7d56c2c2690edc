//! Where results go.

use std::fs::File;
use std::io::{self, IsTerminal, Write};
use std::os::fd::AsFd;
use std::sync::{Arc, Mutex, PoisonError};

use crate::Status;

const BUFFER: usize = 1 << 16;

struct Sink {
    writer: io::BufWriter<Box<dyn Write + Send>>,
    by_line: bool,
    /// How many bytes have been written.
    written: usize,
    /// How many of the next bytes have been written before, and are left out.
    repeated: usize,
}

/// A buffered writer. Clones share it, so another thread can flush what a stuck run has printed.
#[derive(Clone)]
pub struct Output(Arc<Mutex<Sink>>);

impl Output {
    /// Writes in large pieces.
    pub fn new(writer: impl Write + Send + 'static) -> Output {
        Output::with(Box::new(writer), false)
    }

    /// The process's standard output.
    pub fn standard() -> Output {
        // Rust's own handle would scan everything for the ends of lines.
        match io::stdout().as_fd().try_clone_to_owned().map(File::from) {
            Ok(file) if !file.is_terminal() => Output::new(file),
            _ => Output::by_line(io::stdout()),
        }
    }

    /// Writes each line as soon as it ends, for a terminal.
    pub fn by_line(writer: impl Write + Send + 'static) -> Output {
        Output::with(Box::new(writer), true)
    }

    fn with(writer: Box<dyn Write + Send>, by_line: bool) -> Output {
        Output(Arc::new(Mutex::new(Sink {
            writer: io::BufWriter::with_capacity(BUFFER, writer),
            by_line,
            written: 0,
            repeated: 0,
        })))
    }

    /// Adds bytes to the buffer.
    pub fn write(&self, bytes: &[u8]) -> io::Result<()> {
        let mut sink = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        let (repeated, bytes) = bytes.split_at(sink.repeated.min(bytes.len()));
        sink.repeated -= repeated.len();
        sink.written += bytes.len();
        sink.writer.write_all(bytes)?;
        if sink.by_line && bytes.ends_with(b"\n") {
            sink.writer.flush()
        } else {
            Ok(())
        }
    }

    /// For a run that starts again, and will write the same: leaves out as much as has been written.
    pub fn rewind(&self) {
        let mut sink = self.0.lock().unwrap_or_else(PoisonError::into_inner);
        sink.repeated = sink.written;
    }

    /// Writes what is buffered.
    pub fn flush(&self) -> io::Result<()> {
        self.0
            .lock()
            .unwrap_or_else(PoisonError::into_inner)
            .writer
            .flush()
    }

    /// Ends the process from another thread than the one that runs the program, with a message.
    /// What is buffered is written first, unless that thread is in the middle of a write.
    pub fn exit(&self, message: &str, status: Status) -> ! {
        if let Ok(mut sink) = self.0.try_lock() {
            _ = sink.writer.flush();
        }
        _ = writeln!(io::stderr(), "{message}");
        std::process::exit(status as i32)
    }
}

/// So one output can write to another.
impl Write for Output {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        Output::write(self, bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Output::flush(self)
    }
}
