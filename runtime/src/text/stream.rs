//! Text that arrives in pieces: a program's standard input, or a file that it reads.
//!
//! The encodings are those of [`decode`](super::decode), but a line must be handed on before the
//! next has been seen. What is read never depends on where the pieces end.

use std::borrow::Cow;
use std::io::{self, Read};

use memchr::{memchr, memchr_iter, memchr2};

use super::decode::{from_windows, is_utf32, is_western, refusal_at};
use super::{Encoding, LARGEST_FILE, reason};
use crate::heap::mapping;

/// How many bytes are asked for at once, where no more are known to come.
const PIECE: usize = 64 << 10;

/// A byte that UTF-8 never has. It stands for what could not be converted from UTF-16.
const INVALID: u8 = 0xff;

const MARK: &[u8] = "\u{FEFF}".as_bytes();

/// Bytes that have arrived, and are handed on as text in which every line ends in a line feed.
///
/// An error is a clause that says why the text cannot be read.
#[derive(Default)]
pub(crate) struct Stream {
    /// Those from `start` to `end` have not been handed on. UTF-16 has become UTF-8.
    bytes: Vec<u8>,
    start: usize,
    end: usize,
    /// How many of those are known to end no line.
    searched: usize,
    /// What follows them, and cannot be converted until more has come.
    held_back: Vec<u8>,
    /// `None` until the first bytes have shown it.
    encoding: Option<Encoding>,
    /// Whether there has been UTF-8 beyond ASCII, which rules out Windows-1252.
    is_unicode: bool,
    /// Whether the last line ended in a carriage return, to which a line feed would belong.
    follows_return: bool,
    /// How many lines have been handed on one by one.
    lines: usize,
    has_ended: bool,
}

impl Stream {
    /// Makes room for a whole text of this size, and for the read that finds its end.
    pub fn expect_all(&mut self, size: usize) {
        self.expect(size + PIECE);
    }

    /// Makes room for this many more bytes.
    fn expect(&mut self, more: usize) {
        let waiting = self.start..self.end;
        if self.bytes.len() - waiting.len() < more {
            // Zeroed memory is not touched until it is read into.
            let mut larger = vec![0; (waiting.len() + more).max(4 * waiting.len())];
            mapping::prefer_huge_pages_for(&mut larger);
            larger[..waiting.len()].copy_from_slice(&self.bytes[waiting.clone()]);
            self.bytes = larger;
        } else if self.bytes.len() - self.end < more {
            self.bytes.copy_within(waiting.clone(), 0);
        } else {
            return;
        }
        self.start = 0;
        self.end = waiting.len();
    }

    /// How many bytes have arrived and have not been handed on.
    pub fn waiting(&self) -> usize {
        self.end - self.start
    }

    /// Whether the source has no more.
    pub fn has_ended(&self) -> bool {
        self.has_ended
    }

    /// Lets a source that has ended be asked again. A terminal has more after Ctrl-D.
    pub fn resume(&mut self) {
        self.has_ended = false;
    }

    /// Asks the source once. If that is interrupted, nothing arrives.
    pub fn fill(&mut self, source: &mut dyn Read) -> Result<(), String> {
        if self.waiting() as u64 > LARGEST_FILE {
            return Err("it is larger than 1 GB".into());
        }
        self.expect(PIECE);
        let count = match source.read(&mut self.bytes[self.end..]) {
            Ok(count) => count,
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            Err(error) => return Err(reason(&error)),
        };
        self.has_ended = count == 0;
        let arrived = self.end..self.end + count;
        if self.encoding.is_none() && self.held_back.is_empty() && count >= 4 {
            self.encoding = Some(encoding_of(&self.bytes[arrived.clone()])?);
        }
        if self.encoding == Some(Encoding::Utf8) {
            self.end += count;
            return Ok(());
        }
        self.held_back.extend_from_slice(&self.bytes[arrived]);
        if self.encoding.is_none() && (self.has_ended || shows_encoding(&self.held_back)) {
            self.encoding = Some(encoding_of(&self.held_back)?);
        }
        let converted = match self.encoding {
            None => return Ok(()),
            Some(Encoding::Utf16Little) => self.convert(u16::from_le_bytes),
            Some(Encoding::Utf16Big) => self.convert(u16::from_be_bytes),
            Some(_) => std::mem::take(&mut self.held_back),
        };
        self.expect(converted.len());
        self.bytes[self.end..][..converted.len()].copy_from_slice(&converted);
        self.end += converted.len();
        Ok(())
    }

    /// The UTF-8 for the whole code points of UTF-16 that are held back.
    fn convert(&mut self, unit: fn([u8; 2]) -> u16) -> Vec<u8> {
        let (mut pairs, _) = self.held_back.as_chunks();
        if let [before @ .., last] = pairs
            && (0xd800..0xdc00).contains(&unit(*last))
        {
            pairs = before;
        }
        let mut utf8 = Vec::with_capacity(pairs.len());
        for decoded in char::decode_utf16(pairs.iter().copied().map(unit)) {
            match decoded {
                Ok(character) => utf8.extend(character.encode_utf8(&mut [0; 4]).bytes()),
                Err(_) => utf8.push(INVALID),
            }
        }
        let used = 2 * pairs.len();
        self.held_back.drain(..used);
        if self.has_ended && !std::mem::take(&mut self.held_back).is_empty() {
            utf8.push(INVALID);
        }
        utf8
    }

    /// Passes over a byte order mark, or the line feed of a CR LF whose line has been handed on.
    fn skip_leftovers(&mut self) {
        let waiting = &self.bytes[self.start..self.end];
        if self.lines == 0 && !self.is_unicode && waiting.starts_with(MARK) {
            self.start += MARK.len();
            self.searched = 0;
            self.is_unicode = true;
        } else if let Some(&first) = waiting.first()
            && std::mem::take(&mut self.follows_return)
        {
            self.start += usize::from(first == b'\n');
        }
    }

    /// Whether [`Stream::line`] can answer without more bytes.
    #[inline]
    pub fn has_line(&mut self) -> bool {
        self.skip_leftovers();
        let unsearched = &self.bytes[self.start + self.searched..self.end];
        let found = memchr2(b'\n', b'\r', unsearched);
        self.searched += found.unwrap_or(unsearched.len());
        found.is_some() || self.has_ended
    }

    /// The next line without its end, just after [`Stream::has_line`] has said yes.
    #[inline]
    pub fn line(&mut self) -> Result<Option<Cow<'_, str>>, String> {
        if self.waiting() == 0 {
            return Ok(None);
        }
        let line = self.start..self.start + std::mem::take(&mut self.searched);
        self.follows_return = line.end < self.end && self.bytes[line.end] == b'\r';
        self.start = self.end.min(line.end + 1);
        self.lines += 1;
        self.decode(line, self.lines).map(Some)
    }

    /// All that is left, once the source has ended.
    pub fn rest(&mut self) -> Result<Cow<'_, str>, String> {
        self.skip_leftovers();
        let size = unify_line_ends(&mut self.bytes[self.start..self.end]);
        let rest = self.start..self.start + size;
        self.start = self.end;
        self.searched = 0;
        self.decode(rest, self.lines + 1)
    }

    /// Frees the room that a large text has taken, once it has been handed on.
    pub fn shrink(&mut self) {
        if self.waiting() == 0 && self.bytes.len() > 4 * PIECE {
            self.bytes = Vec::new();
            self.start = 0;
            self.end = 0;
        }
    }

    /// The text of some of the bytes, which start a line of this number.
    #[inline]
    fn decode(
        &mut self,
        range: std::ops::Range<usize>,
        line: usize,
    ) -> Result<Cow<'_, str>, String> {
        let bytes = &self.bytes[range];
        if bytes.is_ascii() {
            // SAFETY: ASCII is UTF-8.
            return Ok(unsafe { str::from_utf8_unchecked(bytes) }.into());
        }
        if let Ok(text) = simdutf8::basic::from_utf8(bytes) {
            self.is_unicode = true;
            return Ok(text.into());
        }
        let valid = bytes.utf8_chunks().next().map_or("", |chunk| chunk.valid());
        let line = line + memchr_iter(b'\n', valid.as_bytes()).count();
        if self.encoding != Some(Encoding::Utf8) {
            Err(refusal_at(line, "is not valid UTF-16"))
        } else if self.is_unicode || !is_western(bytes) {
            Err(refusal_at(line, "is not valid UTF-8"))
        } else {
            Ok(bytes.iter().copied().map(from_windows).collect())
        }
    }
}

/// Whether the first bytes are enough to tell the encoding. A short line that someone has typed
/// must be, since no more will come until it has been answered.
fn shows_encoding(first: &[u8]) -> bool {
    let could_be_wide = first.iter().any(|&byte| byte == 0 || byte >= 0xfe);
    first.len() >= 4 || !could_be_wide && memchr2(b'\n', b'\r', first).is_some()
}

fn encoding_of(first: &[u8]) -> Result<Encoding, String> {
    if is_utf32(first) {
        return Err(refusal_at(1, "is in UTF-32"));
    }
    Ok(Encoding::of_start(first))
}

/// Makes each CR LF and each other CR a line feed, in place, and gives the new size.
fn unify_line_ends(bytes: &mut [u8]) -> usize {
    let mut read = 0;
    let mut written = 0;
    loop {
        let size = memchr(b'\r', &bytes[read..]).unwrap_or(bytes.len() - read);
        if written != read {
            bytes.copy_within(read..read + size, written);
        }
        read += size;
        written += size;
        if read == bytes.len() {
            return written;
        }
        read += 1 + usize::from(bytes[read..].starts_with(b"\r\n"));
        bytes[written] = b'\n';
        written += 1;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Reads so many lines and then the rest, from pieces of one size.
    fn read(bytes: &[u8], piece: usize, lines: usize) -> Result<Vec<String>, String> {
        let mut pieces = bytes.chunks(piece);
        let mut fill = |stream: &mut Stream| stream.fill(&mut pieces.next().unwrap_or_default());
        let mut stream = Stream::default();
        let mut texts = Vec::new();
        for _ in 0..lines {
            while !stream.has_line() {
                fill(&mut stream)?;
            }
            texts.push(stream.line()?.map_or("(none)".into(), String::from));
        }
        while !stream.has_ended() {
            fill(&mut stream)?;
        }
        texts.push(stream.rest()?.into());
        Ok(texts)
    }

    #[test]
    fn every_way_to_save_and_to_deliver_a_text_reads_alike() {
        use Encoding::{Utf8, Utf16Big, Utf16Little, Windows1252};
        for encoding in [Utf8, Utf16Little, Utf16Big, Windows1252] {
            let word = if encoding == Windows1252 {
                "é€"
            } else {
                "é𝄞"
            };
            for (mark, end) in [("", "\n"), ("\u{FEFF}", "\r\n"), ("", "\r\n"), ("", "\r")] {
                let text = format!("{mark}ab{end}{end}{word}{end}x{word}");
                let Some(bytes) = encoding.encode(&text) else {
                    continue;
                };
                for piece in 1..=bytes.len() {
                    let joined = |lines| read(&bytes, piece, lines).unwrap().join("|");
                    assert_eq!(joined(0), format!("ab\n\n{word}\nx{word}"));
                    assert_eq!(joined(1), format!("ab|\n{word}\nx{word}"));
                    assert_eq!(joined(5), format!("ab||{word}|x{word}|(none)|"));
                }
            }
        }
    }

    #[test]
    fn a_short_first_line_waits_for_nothing() {
        let mut stream = Stream::default();
        stream.fill(&mut &b"7\n"[..]).unwrap();
        assert!(stream.has_line());
        assert_eq!(stream.line().unwrap().unwrap(), "7");
    }

    #[test]
    fn a_refusal_names_the_line() {
        for (bytes, clause) in [
            (&b"\xC3\xB6\nb\r\ngr\xF6\n"[..], "line 3 is not valid UTF-8"),
            (b"\xEF\xBB\xBFa\n\xF6", "line 2 is not valid UTF-8"),
            (b"\xFF\xFE\n\0\0\xD8", "line 2 is not valid UTF-16"),
            (b"\xFF\xFEa", "line 1 is not valid UTF-16"),
            (b"\xFF\xFE\0\0a\0\0\0", "line 1 is in UTF-32"),
        ] {
            for (piece, lines) in [(1, 0), (1, 9), (99, 0), (99, 1), (99, 9)] {
                let why = read(bytes, piece, lines).unwrap_err();
                assert!(why.starts_with(clause), "{why}");
            }
        }
    }
}
