//! Between byte offsets and the protocol's lines and columns.

use std::ops::Range;

use lsp_types::Position;

/// What a column counts.
#[derive(Clone, Copy, PartialEq, Eq, Default)]
pub enum Encoding {
    Utf8,
    #[default]
    Utf16,
}

impl Encoding {
    /// Its name in the protocol.
    pub fn name(self) -> &'static str {
        match self {
            Encoding::Utf8 => "utf-8",
            Encoding::Utf16 => "utf-16",
        }
    }

    /// How many columns a text takes.
    pub fn width(self, text: &str) -> u32 {
        match self {
            Encoding::Utf8 => text.len() as u32,
            Encoding::Utf16 => text.encode_utf16().count() as u32,
        }
    }
}

pub const BYTE_ORDER_MARK: &str = "\u{feff}";

/// Where the lines of a text start. They end with `\n`, `\r\n` or `\r`.
pub struct Lines {
    starts: Vec<usize>,
    /// After each character that is narrower than its bytes: its end, and the difference so far.
    savings: Vec<(usize, usize)>,
    encoding: Encoding,
    /// The width of a byte-order mark that the editor has before the text.
    margin: u32,
}

impl Lines {
    pub fn new(text: &str, encoding: Encoding, follows_mark: bool) -> Lines {
        let mut starts = vec![0];
        let mut savings = Vec::new();
        let mut saved = 0;
        for (at, c) in text.char_indices() {
            let end = at + c.len_utf8();
            let is_lone_return = c == '\r' && !text[end..].starts_with('\n');
            if c == '\n' || is_lone_return {
                starts.push(end);
            } else if !c.is_ascii() && encoding == Encoding::Utf16 {
                saved += c.len_utf8() - c.len_utf16();
                savings.push((end, saved));
            }
        }
        Lines {
            starts,
            savings,
            encoding,
            margin: if follows_mark {
                encoding.width(BYTE_ORDER_MARK)
            } else {
                0
            },
        }
    }

    /// The width of the text before an offset.
    fn width_before(&self, offset: usize) -> usize {
        let passed = &self.savings[..self.savings.partition_point(|&(end, _)| end <= offset)];
        offset - passed.last().map_or(0, |&(_, saved)| saved)
    }

    fn margin(&self, line: usize) -> u32 {
        if line == 0 { self.margin } else { 0 }
    }

    pub fn position(&self, offset: usize) -> Position {
        let line = self.starts.partition_point(|&start| start <= offset) - 1;
        let column = self.width_before(offset) - self.width_before(self.starts[line]);
        Position::new(line as u32, column as u32 + self.margin(line))
    }

    /// The bytes of the character whose two units of UTF-16 a position lies between.
    pub fn pair_around(&self, text: &str, position: Position) -> Option<Range<usize>> {
        let start = self.offset(text, position);
        let character = text[start..].chars().next()?;
        let is_pair = self.encoding == Encoding::Utf16 && character.len_utf16() == 2;
        // An offset is at the start of a character, so it gives another position back.
        let is_inside = self.position(start) != position;
        (is_pair && is_inside).then(|| start..start + character.len_utf8())
    }

    /// A position inside a character is its start, and one beyond a line or the text is its end.
    pub fn offset(&self, text: &str, position: Position) -> usize {
        let line = position.line as usize;
        let Some(&start) = self.starts.get(line) else {
            return text.len();
        };
        let mut left = position.character.saturating_sub(self.margin(line));
        for (at, c) in text[start..].char_indices() {
            match left.checked_sub(self.encoding.width(c.encode_utf8(&mut [0; 4]))) {
                Some(rest) if c != '\n' && c != '\r' => left = rest,
                _ => return start + at,
            }
        }
        text.len()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn positions_and_offsets_are_inverses() {
        let text = "𝑥 ← 1\r\né\rb\n";
        for (encoding, mark) in [
            (Encoding::Utf8, false),
            (Encoding::Utf16, false),
            (Encoding::Utf16, true),
        ] {
            let lines = Lines::new(text, encoding, mark);
            // Offset 11 is between `\r` and `\n`, which has no position of its own.
            for at in (0..=text.len()).filter(|&at| text.is_char_boundary(at) && at != 11) {
                assert_eq!(lines.offset(text, lines.position(at)), at);
            }
        }
        let lines = Lines::new(text, Encoding::Utf16, false);
        assert_eq!(
            (lines.position(9), lines.position(15)),
            (Position::new(0, 5), Position::new(2, 0))
        );
        let offset = |line, column| lines.offset(text, Position::new(line, column));
        assert_eq!(
            (offset(0, 1), offset(0, 99), offset(99, 0)),
            (0, 10, text.len())
        );
    }
}
