//! The printer's buffer, and how numbers and strings are spelled in it.

use std::io::Write;

use super::sink::Sink;
use crate::IBig;

/// How many bytes of a long string or repetition go into the buffer at once.
const PIECE: usize = 4096;
/// The memory that an integer takes while it is converted to decimal, in sizes of its binary form.
const DECIMAL_WORKSPACE: usize = 6;

/// Text on its way to a sink. It holds only whole characters.
pub(super) struct Buffer<S> {
    pub bytes: Vec<u8>,
    pub sink: S,
    drain_at: usize,
}

impl<S: Sink> Buffer<S> {
    pub(super) fn new(sink: S) -> Self {
        Buffer {
            bytes: Vec::with_capacity(128),
            drain_at: sink.first_drain(),
            sink,
        }
    }

    #[inline]
    pub(super) fn drain_if_full(&mut self) -> Result<(), S::Stop> {
        if self.bytes.len() >= self.drain_at {
            self.drain_at = self.sink.drain(&mut self.bytes)?;
        }
        Ok(())
    }

    #[inline]
    pub(super) fn put(&mut self, text: &str) {
        self.bytes.extend_from_slice(text.as_bytes());
    }

    fn format(&mut self, arguments: std::fmt::Arguments) {
        self.bytes
            .write_fmt(arguments)
            .expect("a vector takes all that is written");
    }

    /// Writes `text` at least once.
    #[inline]
    pub(super) fn repeat(&mut self, text: &str, times: usize) -> Result<(), S::Stop> {
        let start = self.bytes.len();
        self.put(text);
        if times == 1 {
            self.drain_if_full()
        } else {
            self.repeat_from(start, times)
        }
    }

    /// Repeats what has been written since `start`, until it is there `times` times.
    pub(super) fn repeat_from(&mut self, start: usize, times: usize) -> Result<(), S::Stop> {
        let unit = self.bytes.len() - start;
        let mut left = unit * (times - 1);
        // The text doubles until it is a whole piece, and then that piece is copied.
        while left > 0 && self.bytes.len() - start < PIECE {
            let more = left.min(self.bytes.len() - start);
            self.bytes.extend_from_within(start..start + more);
            left -= more;
        }
        if left > 0 {
            let piece = self.bytes[start..].to_vec();
            while left > 0 {
                self.drain_if_full()?;
                let more = left.min(piece.len());
                self.bytes.extend_from_slice(&piece[..more]);
                left -= more;
            }
        }
        self.drain_if_full()
    }

    #[inline]
    pub(super) fn natural(&mut self, mut n: u64) {
        let start = self.bytes.len();
        let length = n.checked_ilog10().unwrap_or(0) as usize + 1;
        // Room of a fixed size is made without a call.
        self.bytes.extend_from_slice(&[0; 20]);
        self.bytes.truncate(start + length);
        for digit in self.bytes[start..].iter_mut().rev() {
            *digit = b'0' + (n % 10) as u8;
            n /= 10;
        }
    }

    #[inline]
    pub(super) fn integer(&mut self, n: i64) {
        if n < 0 {
            self.put("-");
        }
        self.natural(n.unsigned_abs());
    }

    pub(super) fn big(&mut self, n: &IBig) -> Result<(), S::Stop> {
        self.sink
            .afford(size_of_val(n.as_sign_words().1) * DECIMAL_WORKSPACE)?;
        self.format(format_args!("{n}"));
        Ok(())
    }

    /// Writes the shortest digits that read back, with an exponent below 10⁻⁴ and from 10¹⁶ up.
    pub(super) fn float(&mut self, x: f64) {
        if x.is_nan() {
            self.put("nan")
        } else {
            self.format(format_args!("{x:?}"))
        }
    }

    /// Writes a string in quotes, with its control characters escaped.
    pub(super) fn string(&mut self, text: &str) -> Result<(), S::Stop> {
        self.quoted(text, Self::escape)
    }

    /// Writes a string in quotes, a piece at a time, leaving it to `escape` to write each piece.
    pub(super) fn quoted(
        &mut self,
        mut text: &str,
        escape: impl Fn(&mut Self, &str),
    ) -> Result<(), S::Stop> {
        self.put("\"");
        while !text.is_empty() {
            let (piece, rest) = text.split_at(text.floor_char_boundary(PIECE));
            text = rest;
            escape(self, piece);
            self.drain_if_full()?;
        }
        self.put("\"");
        Ok(())
    }

    fn escape(&mut self, text: &str) {
        let is_special = |c: char| c == '"' || c == '\\' || c.is_control();
        let mut done = 0;
        for (at, c) in text.char_indices().filter(|&(_, c)| is_special(c)) {
            self.put(&text[done..at]);
            done = at + c.len_utf8();
            match c {
                '\n' => self.put("\\n"),
                '\t' => self.put("\\t"),
                '"' => self.put("\\\""),
                '\\' => self.put("\\\\"),
                _ => self.format(format_args!("{}", c.escape_unicode())),
            }
        }
        self.put(&text[done..]);
    }
}
