//! A line of progress on a terminal, which gets out of the way of anything else that is written
//! there.

use std::io::{self, Write};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};

const ERASE: &str = "\r\x1b[K";

#[derive(Default)]
struct Screen {
    is_shown: bool,
    /// Whether results have left the cursor in the middle of a line.
    is_in_line: bool,
}

#[derive(Clone, Default)]
pub struct Progress(Arc<Mutex<Screen>>);

impl Progress {
    fn screen(&self) -> MutexGuard<'_, Screen> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }

    pub fn show(&self, text: &str) {
        let mut screen = self.screen();
        if !screen.is_in_line {
            // The cursor goes back, so that a message or a prompt after Ctrl-C starts a line.
            screen.is_shown = io::stderr()
                .write_all(format!("{ERASE}  {text}\r").as_bytes())
                .is_ok();
        }
    }

    pub fn clear(&self) {
        self.screen().clear();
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
        let mut screen = self.screen();
        screen.clear();
        if let Some(&last) = bytes.last() {
            screen.is_in_line = last != b'\n';
        }
        io::stdout().write_all(bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        io::stdout().flush()
    }
}
