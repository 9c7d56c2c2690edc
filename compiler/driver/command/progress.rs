//! A line of progress on a terminal, which gets out of the way of anything else that is written
//! there.

use std::io::{self, IsTerminal, Read, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

use itgl_runtime::StandardInput;

const ERASE: &str = "\r\x1b[K";

#[derive(Default)]
struct Screen {
    is_shown: bool,
    /// Whether results have left the cursor in the middle of a line.
    is_in_line: bool,
    /// Whether the run waits for what someone is typing.
    is_reading: bool,
}

#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Screen>>);

impl Progress {
    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, text: &str) {
        let mut screen = self.screen();
        if !screen.is_in_line && !screen.is_reading {
            // The cursor goes back, so that a message or a prompt after Ctrl-C starts a line.
            screen.is_shown = io::stderr()
                .write_all(format!("{ERASE}  {text}\r").as_bytes())
                .is_ok();
        }
    }

    /// Takes the line away at the end of a run.
    pub fn finish(&self) {
        let mut screen = self.screen();
        screen.clear();
        screen.is_reading = false;
    }

    /// Standard input. While someone types it, the line stays away.
    pub fn input(&self) -> impl Read + Send + use<> {
        Typing(io::stdin().is_terminal().then(|| self.clone()))
    }

    /// Standard error, for the program.
    pub fn errors(&self) -> impl Write + Send + use<> {
        Errors(self.clone())
    }

    fn write_to(&self, mut stream: impl Write, bytes: &[u8]) -> io::Result<usize> {
        let mut screen = self.screen();
        screen.clear();
        if let Some(&last) = bytes.last() {
            screen.is_in_line = last != b'\n';
        }
        stream.write_all(bytes).map(|()| bytes.len())
    }
}

impl Screen {
    fn clear(&mut self) {
        if self.is_shown {
            self.is_shown = false;
            _ = io::stderr().write_all(ERASE.as_bytes());
        }
    }
}

/// Writes to standard output, when that is the same terminal.
impl Write for Progress {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.write_to(io::stdout(), bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}

struct Errors(Progress);

impl Write for Errors {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write_to(io::stderr(), bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// It has the line of progress if standard input is a terminal.
struct Typing(Option<Progress>);

impl Read for Typing {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let Some(progress) = &self.0 else {
            return StandardInput.read(buffer);
        };
        progress.screen().is_reading = true;
        progress.screen().clear();
        let read = StandardInput.read(buffer);
        // A read that was interrupted is tried again.
        if read.is_ok() {
            progress.screen().is_reading = false;
        }
        read
    }
}
