//! Reading the files that users name.

use std::io::{self, Read};
use std::path::Path;

use super::{Parsed, ReadError, decode};
use crate::Symbols;

/// No source or data file may be larger, so that a device with no end is refused too.
pub const LARGEST_FILE: u64 = 1 << 30;

/// The bytes of a file, or of standard input for `-`.
pub fn read_bytes(path: &Path) -> io::Result<Vec<u8>> {
    if path == "-" {
        return read_all(io::stdin(), 0);
    }
    let file = std::fs::File::open(path)?;
    read_all(&file, file.metadata()?.len())
}

/// All that a reader has, which is expected to be about this many bytes.
pub fn read_all(reader: impl Read, expected: u64) -> io::Result<Vec<u8>> {
    let too_large = || io::Error::other("it is larger than 1 GB");
    let mut bytes = Vec::new();
    if expected > LARGEST_FILE {
        return Err(too_large());
    }
    bytes.try_reserve_exact(expected as usize + 1)?;
    reader.take(LARGEST_FILE + 1).read_to_end(&mut bytes)?;
    if bytes.len() as u64 > LARGEST_FILE {
        Err(too_large())
    } else {
        Ok(bytes)
    }
}

/// The text of such a file, or a clause that says why not.
pub fn read_file(path: &Path) -> Result<String, String> {
    read_bytes(path)
        .map_err(|error| reason(&error))
        .and_then(decode)
}

/// What the system says, as a clause and without its number.
pub fn reason(error: &io::Error) -> String {
    let text = error.to_string();
    let (first, rest) = text
        .split(" (os error")
        .next()
        .and_then(|text| text.split_at_checked(1))
        .unwrap_or(("", &text));
    first.to_lowercase() + rest
}

/// What reads a data term from a text.
pub type Reader = fn(&str, &mut Symbols) -> Result<Parsed, ReadError>;

/// The reader for a file with this name, or for a text that is no file's.
pub fn reader_for(path: Option<&str>) -> Reader {
    let is_json = path
        .and_then(|path| Path::new(path).extension())
        .is_some_and(|it| it.eq_ignore_ascii_case("json"));
    if is_json {
        super::read_json
    } else {
        super::read
    }
}

impl ReadError {
    /// The whole message, after the line and the column in the text that was read.
    pub fn located(&self, text: &str) -> String {
        let before = text.get(..self.range.start).unwrap_or(text);
        let start_of_line = before.rsplit('\n').next().unwrap_or_default();
        let column = start_of_line.chars().count() + 1;
        let help = self
            .help
            .as_ref()
            .map_or(String::new(), |help| format!("; {help}"));
        format!(
            "{}:{column}: {}{help}",
            before.matches('\n').count() + 1,
            self.message
        )
    }
}
