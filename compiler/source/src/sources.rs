//! The texts that spans point into.

use std::ops::Range;
use std::sync::OnceLock;

use crate::{Diagnostic, Span};

/// A text in [`Sources`].
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct FileId(u32);

/// Every text that has been read, laid end to end in one range of offsets.
#[derive(Clone, Default, Debug)]
pub struct Sources {
    files: Vec<File>,
}

#[derive(Clone, Debug)]
struct File {
    name: String,
    text: String,
    start: u32,
    /// The offset of the end of the text.
    end: u32,
    /// Where each line starts in the text. Only a message needs them.
    lines: OnceLock<Vec<u32>>,
}

impl File {
    fn line_starts(&self) -> &[u32] {
        self.lines.get_or_init(|| {
            let after_breaks = self.text.match_indices('\n').map(|(at, _)| at as u32 + 1);
            [0].into_iter().chain(after_breaks).collect()
        })
    }
}

/// A span, found in its file.
pub(crate) struct Location<'a> {
    pub name: &'a str,
    pub text: &'a str,
    /// The span's bytes in the text.
    pub range: Range<usize>,
    /// The bytes of the line on which it starts, without the line break.
    pub line: Range<usize>,
    /// That line's number, from 1.
    pub number: usize,
}

impl Location<'_> {
    /// The column in characters, from 1.
    pub fn column(&self) -> usize {
        1 + self.text[self.line.start..self.range.start].chars().count()
    }
}

/// Where a span starts.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Position {
    /// Its file's number among [`Sources::ids`], from 0.
    pub file: u32,
    /// The line, from 1.
    pub line: u32,
    /// The column in characters, from 1.
    pub column: u32,
}

impl Sources {
    /// Adds a text under the name that messages will show. All texts together must fit 4 GiB.
    pub fn add(&mut self, name: &str, text: String) -> Result<FileId, Diagnostic> {
        // The gap of one gives the end of each text an offset of its own.
        let start = match self.files.last() {
            Some(last) => last.end + 1,
            None => 1,
        };
        if u64::from(start) + text.len() as u64 >= u64::from(u32::MAX) {
            return Err(Diagnostic::error(format!("`{name}` is too large"))
                .note("a program and its imports may hold 4 GiB of text in all"));
        }
        self.files.push(File {
            name: name.into(),
            end: start + text.len() as u32,
            text,
            start,
            lines: OnceLock::new(),
        });
        Ok(FileId(self.files.len() as u32 - 1))
    }

    /// Frees a text that no span points into. Its offsets stay taken.
    pub fn drop_text(&mut self, file: FileId) {
        let file = &mut self.files[file.0 as usize];
        file.text = String::new();
        file.lines = OnceLock::new();
    }

    /// The files, in the order of their offsets.
    pub fn ids(&self) -> impl Iterator<Item = FileId> + use<> {
        (0..self.files.len() as u32).map(FileId)
    }

    /// A file's text.
    pub fn text(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].text
    }

    /// A file's name.
    pub fn name(&self, file: FileId) -> &str {
        &self.files[file.0 as usize].name
    }

    /// The offset of a file's first byte.
    pub fn start(&self, file: FileId) -> u32 {
        self.files[file.0 as usize].start
    }

    /// The file that a span is in.
    pub fn file(&self, span: Span) -> Option<FileId> {
        let after = self.files.partition_point(|file| file.start <= span.start);
        after.checked_sub(1).map(|index| FileId(index as u32))
    }

    /// Where a span starts, as `file:line:column`. Empty for [`Span::NONE`].
    pub fn place(&self, span: Span) -> String {
        self.locate(span)
            .map(|at| format!("{}:{}:{}", at.name, at.number, at.column()))
            .unwrap_or_default()
    }

    /// Each span with its position, apart from [`Span::NONE`]. If they are in order, no text is gone
    /// through twice, however many share a line.
    pub fn positions(&self, spans: impl IntoIterator<Item = Span>) -> Vec<(Span, Position)> {
        let mut positions: Vec<(Span, Position)> = Vec::new();
        // Where the last span starts in its text.
        let mut last_start = 0;
        for span in spans {
            let (Some(FileId(file)), Some(at)) = (self.file(span), self.locate(span)) else {
                continue;
            };
            let line = at.number as u32;
            let column = match positions.last() {
                Some((_, last))
                    if (last.file, last.line) == (file, line) && last_start <= at.range.start =>
                {
                    last.column + at.text[last_start..at.range.start].chars().count() as u32
                }
                _ => at.column() as u32,
            };
            last_start = at.range.start;
            positions.push((span, Position { file, line, column }));
        }
        positions
    }

    /// The text of a span. Empty for [`Span::NONE`].
    pub fn snippet(&self, span: Span) -> &str {
        self.find(span)
            .map_or("", |(file, range)| &file.text[range])
    }

    /// The text of a span's file, up to the span.
    pub fn text_before(&self, span: Span) -> &str {
        self.find(span)
            .map_or("", |(file, range)| &file.text[..range.start])
    }

    /// The file of a span and its bytes there. Any span will do: it is cut off at the end of the
    /// file, and widened to whole characters.
    fn find(&self, span: Span) -> Option<(&File, Range<usize>)> {
        let file = &self.files[self.file(span)?.0 as usize];
        let start = (span.start - file.start) as usize;
        let end = (span.end.max(span.start) - file.start) as usize;
        let range = file.text.floor_char_boundary(start)..file.text.ceil_char_boundary(end);
        Some((file, range))
    }

    pub(crate) fn locate(&self, span: Span) -> Option<Location<'_>> {
        let (file, range) = self.find(span)?;
        let starts = file.line_starts();
        let number = starts.partition_point(|&start| start as usize <= range.start);
        let start = starts[number - 1] as usize;
        let next = starts
            .get(number)
            .map_or(file.text.len(), |&next| next as usize);
        let length = file.text[start..next].trim_end_matches(['\n', '\r']).len();
        Some(Location {
            name: &file.name,
            text: &file.text,
            range,
            line: start..start + length,
            number,
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn offsets_run_on_between_files() {
        let mut sources = Sources::default();
        let first = sources.add("a", "one".into()).unwrap();
        let second = sources.add("b", "x\r\n←← y".into()).unwrap();
        assert_eq!((sources.start(first), sources.start(second)), (1, 5));
        assert_eq!(sources.place(Span { start: 4, end: 4 }), "a:1:4");
        let y = Span { start: 15, end: 16 };
        assert_eq!(
            (sources.place(y).as_str(), sources.snippet(y)),
            ("b:2:4", "y")
        );
        assert_eq!(
            (
                sources.place(Span::NONE).as_str(),
                sources.snippet(Span::NONE)
            ),
            ("", "")
        );
    }

    #[test]
    fn positions_agree_with_places_in_any_order() {
        let mut sources = Sources::default();
        sources.add("0", "a←b\nc".into()).unwrap();
        sources.add("1", "d\r\n←← e".into()).unwrap();
        let spans = [0, 1, 5, 7, 9, 15, 19, 12, 2].map(|start| Span { start, end: start });
        let positions = sources.positions(spans);
        assert_eq!(positions.len(), spans.len() - 1);
        for (span, Position { file, line, column }) in positions {
            assert_eq!(format!("{file}:{line}:{column}"), sources.place(span));
        }
    }

    #[test]
    fn offsets_do_not_overflow() {
        let mut sources = Sources::default();
        sources.add("a", String::new()).unwrap();
        sources.files[0].end = u32::MAX - 4;
        let refusal = sources.add("b", "four".into()).unwrap_err();
        insta::assert_snapshot!(sources.render(&refusal, false));
    }
}
