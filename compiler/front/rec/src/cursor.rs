//! Lines, and reading along one.

use std::fmt;

use itgl_source::{Brief, Diagnostic, FileId, Sources, Span, typographic};

use crate::hints;
use crate::report::Parsed;

/// For each byte, whether it can be part of a name. A table is quicker than the comparisons, and
/// most of a large specification is names.
const IN_NAME: [bool; 256] = {
    let mut table = [false; 256];
    let mut byte = 0u8;
    while byte < 128 {
        table[byte as usize] = byte.is_ascii_alphanumeric() || matches!(byte, b'_' | b'\'' | b'"');
        byte += 1;
    }
    table
};

/// A line, without its line feed. It borrows nothing, so files can be added while it is held.
#[derive(Clone, Copy)]
pub struct Line {
    file: FileId,
    start: usize,
    end: usize,
}

impl Line {
    /// A cursor at its first word.
    pub fn cursor(self, sources: &Sources) -> Cursor<'_> {
        let base = sources.start(self.file) + self.start as u32;
        let mut cursor = Cursor {
            text: self.text(sources),
            base,
            at: 0,
            taken_end: 0,
        };
        cursor.advance(0);
        cursor
    }

    /// Its whole text.
    pub fn text(self, sources: &Sources) -> &str {
        &sources.text(self.file)[self.start..self.end]
    }
}

/// The lines of a file that have not been read yet.
#[derive(Clone, Copy)]
pub struct Lines {
    file: FileId,
    at: usize,
}

impl Lines {
    /// All the lines of a file.
    pub fn of(file: FileId) -> Lines {
        Lines { file, at: 0 }
    }

    /// Takes the next line.
    pub fn take(&mut self, sources: &Sources) -> Option<Line> {
        // After a last line without a line feed, `at` is beyond the end.
        let rest = sources.text(self.file).get(self.at..)?;
        if rest.is_empty() {
            return None;
        }
        let length = rest.find('\n').unwrap_or(rest.len());
        let line = Line {
            file: self.file,
            start: self.at,
            end: self.at + length,
        };
        self.at = line.end + 1;
        Some(line)
    }

    /// Those that hold more than spaces and a comment.
    pub fn filled(mut self, sources: &Sources) -> impl Iterator<Item = Line> {
        std::iter::from_fn(move || self.take(sources)).filter(|line| !line.cursor(sources).at_end())
    }
}

/// A name where it is written.
#[derive(Clone, Copy)]
pub struct Name<'a> {
    /// Its letters.
    pub text: &'a str,
    /// Its place.
    pub span: Span,
}

impl fmt::Display for Name<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        Brief(self.text).fmt(f)
    }
}

/// A place in a line. It never rests on a space.
#[derive(Clone, Copy)]
pub struct Cursor<'a> {
    text: &'a str,
    /// The line's offset among all the sources.
    base: u32,
    at: usize,
    /// The end of what was last taken, before the spaces that follow it.
    taken_end: usize,
}

impl<'a> Cursor<'a> {
    /// Moves past some bytes, and the spaces after them.
    #[inline]
    fn advance(&mut self, length: usize) {
        self.taken_end = self.at + length;
        let rest = &self.text.as_bytes()[self.taken_end..];
        let spaces = rest.iter().take_while(|byte| byte.is_ascii_whitespace());
        self.at = self.taken_end + spaces.count();
        // Other spaces are rare, so characters are decoded only where one could be.
        if self.peek().is_some_and(|byte| !byte.is_ascii()) {
            self.at = self.text.len() - self.rest().trim_start().len();
        }
    }

    #[inline]
    fn peek(&self) -> Option<u8> {
        self.text.as_bytes().get(self.at).copied()
    }

    /// The place of the next `length` bytes.
    #[inline]
    fn span(&self, length: usize) -> Span {
        let start = self.base + self.at as u32;
        Span {
            start,
            end: start + length as u32,
        }
    }

    /// The rest of the line, with its comment.
    pub fn rest(&self) -> &'a str {
        &self.text[self.at..]
    }

    /// The rest of the line, without its comment.
    pub fn code(&self) -> &'a str {
        self.rest()
            .split(['%', '#'])
            .next()
            .unwrap_or_default()
            .trim_end()
    }

    /// The place of [`Cursor::code`].
    pub fn code_span(&self) -> Span {
        self.span(self.code().len())
    }

    /// The place of the comment that ends the line, if one does.
    pub fn comment(&self) -> Option<Span> {
        let rest = self.span(self.rest().trim_ascii_end().len());
        let before = self
            .rest()
            .bytes()
            .position(|byte| matches!(byte, b'%' | b'#'))?;
        Some(Span {
            start: rest.start + before as u32,
            ..rest
        })
    }

    /// From the start of `first` to the end of what was last taken.
    #[inline]
    pub fn since(&self, first: Span) -> Span {
        Span {
            start: first.start,
            end: self.base + self.taken_end as u32,
        }
    }

    /// Whether at most a comment is left.
    pub fn at_end(&self) -> bool {
        matches!(self.peek(), None | Some(b'%' | b'#'))
    }

    /// Whether a name comes next.
    pub fn at_name(&self) -> bool {
        self.peek().is_some_and(|byte| IN_NAME[usize::from(byte)])
    }

    /// Takes the next `length` bytes, whatever they are.
    #[inline]
    pub fn take(&mut self, length: usize) -> Name<'a> {
        let name = Name {
            text: &self.text[self.at..self.at + length],
            span: self.span(length),
        };
        self.advance(length);
        name
    }

    /// Takes a name, if one comes next.
    #[inline]
    pub fn name(&mut self) -> Option<Name<'a>> {
        let rest = &self.text.as_bytes()[self.at..];
        let length = rest
            .iter()
            .take_while(|&&byte| IN_NAME[usize::from(byte)])
            .count();
        if length == 0 {
            return None;
        }
        Some(self.take(length))
    }

    /// Takes a name in which hyphens may follow the first letter, as they do in keywords.
    pub fn word(&mut self) -> Option<Name<'a>> {
        if !self.at_name() {
            return None;
        }
        let in_word = |&byte: &u8| IN_NAME[usize::from(byte)] || byte == b'-';
        let length = self.rest().bytes().take_while(in_word).count();
        Some(self.take(length))
    }

    /// Takes this sign, if it comes next.
    #[inline]
    pub fn eat(&mut self, sign: &str) -> bool {
        let found = self.text.as_bytes()[self.at..].starts_with(sign.as_bytes());
        if found {
            self.advance(sign.len());
        }
        found
    }

    /// Takes this keyword, if it comes next and is not the start of a longer name.
    pub fn eat_keyword(&mut self, keyword: &str) -> bool {
        let after = self.text.as_bytes().get(self.at + keyword.len());
        !after.is_some_and(|&byte| IN_NAME[usize::from(byte)]) && self.eat(keyword)
    }

    /// Takes the name that must come next.
    #[inline]
    pub fn expect_name(&mut self, expected: &str) -> Parsed<Name<'a>> {
        self.name().ok_or_else(|| self.unexpected(expected))
    }

    /// Takes the sign that must come next.
    #[inline]
    pub fn expect(&mut self, sign: &str, expected: &str) -> Parsed<()> {
        if self.eat(sign) {
            Ok(())
        } else {
            Err(self.unexpected(expected))
        }
    }

    /// Checks that at most a comment is left.
    pub fn expect_end(&self, expected: &str) -> Parsed<()> {
        if self.at_end() {
            Ok(())
        } else {
            Err(self.unexpected(expected))
        }
    }

    /// The refusal of whatever comes next.
    #[cold]
    pub fn unexpected(&self, expected: &str) -> Box<Diagnostic> {
        if self.at_end() {
            let end = self.base + self.taken_end as u32;
            let refusal = Diagnostic::error(format!("expected {expected}, but the line ends"));
            let refusal = refusal.at(Span { start: end, end }, "");
            return refusal
                .note("each declaration, rule and term is written on one line")
                .into();
        }
        let found = self.upcoming();
        let first = found.text.chars().next();
        let shown = match first {
            // It may be invisible, or do something to a terminal.
            Some(odd) if !odd.is_ascii_graphic() && !odd.is_alphanumeric() => {
                format!("the character U+{:04X}", u32::from(odd))
            }
            _ => format!("`{found}`"),
        };
        let refusal =
            Diagnostic::error(format!("expected {expected}, but found {shown}")).at(found.span, "");
        if let Some((what, help)) = first.and_then(typographic) {
            return refusal.note(format!("this is {what}")).help(help).into();
        }
        Box::new(match hints::advice(found.text) {
            Some(advice) => refusal.help(advice),
            None => refusal,
        })
    }

    /// The name, run of operator signs or other character that comes next. This cursor is a copy,
    /// so the caller's does not move.
    pub fn upcoming(mut self) -> Name<'a> {
        if let Some(name) = self.name() {
            return name;
        }
        let is_sign = |byte: &u8| b"-<>=/\\!*&".contains(byte);
        let signs = self.rest().bytes().take_while(is_sign).count();
        let character = self.rest().chars().next().map_or(0, char::len_utf8);
        self.take(signs.max(character))
    }
}
