//! Where things stand on their lines.

use itgl_source::{Sources, Span};

/// What stands this far right is not judged. `itgl fmt` stops indenting there, so a column no
/// longer shows the nesting. The limit also bounds the search for the start of a line.
const FARTHEST: usize = 60;

/// A tab is as wide as an editor makes it, but is never narrower than this.
const NARROWEST_TAB: isize = 2;

/// The text of a line before some place on it.
#[derive(Clone, Copy)]
pub struct Column<'t>(&'t str);

impl<'t> Column<'t> {
    pub fn of(place: Span, sources: &'t Sources) -> Option<Self> {
        let before = sources.text_before(place);
        for (count, (offset, c)) in before.char_indices().rev().enumerate() {
            if matches!(c, '\n' | '\r') {
                return Some(Column(&before[offset + 1..]));
            }
            if count + 1 == FARTHEST {
                return None;
            }
        }
        Some(Column(before))
    }

    /// The column of something that begins its line.
    pub fn starting(place: Span, sources: &'t Sources) -> Option<Self> {
        let column = Column::of(place, sources)?;
        column.starts_line().then_some(column)
    }

    fn starts_line(self) -> bool {
        self.0.trim_start().is_empty()
    }

    /// The column of the first thing on the line.
    pub fn margin(self) -> Self {
        self.prefix(char::is_whitespace)
    }

    /// The column of the first thing on the line that is no opening brace.
    pub fn lead(self) -> Self {
        self.prefix(|c| c.is_whitespace() || c == '{')
    }

    fn prefix(self, skipped: fn(char) -> bool) -> Self {
        let rest = self.0.trim_start_matches(skipped);
        Column(&self.0[..self.0.len() - rest.len()])
    }

    /// At least how far this is to the right of another, or `None` if that depends on the width of
    /// a tab.
    pub fn right_of(self, other: Column) -> Option<isize> {
        let tabs = self.count(|c| c == '\t') - other.count(|c| c == '\t');
        let others = self.count(|c| c != '\t') - other.count(|c| c != '\t');
        if tabs * others < 0 {
            return None;
        }
        Some(tabs * NARROWEST_TAB + others)
    }

    pub fn is_right_of(self, other: Column) -> bool {
        self.right_of(other).is_some_and(|distance| distance > 0)
    }

    pub fn is_under(self, other: Column) -> bool {
        self.right_of(other) == Some(0)
    }

    fn count(self, counted: fn(char) -> bool) -> isize {
        self.0.chars().filter(|&c| counted(c)).count() as isize
    }
}

/// The stretch from the end of one place to the start of a later one.
pub fn between(first: Span, second: Span) -> Span {
    Span {
        start: first.end,
        end: second.start,
    }
}

/// The empty place at an offset, where a fix can insert text.
pub fn point(offset: u32) -> Span {
    Span {
        start: offset,
        end: offset,
    }
}
