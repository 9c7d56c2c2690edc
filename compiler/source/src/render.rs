//! Diagnostics as text.
//!
//! The renderer takes time in proportion to the source that it is given, so it never gets a whole
//! file. Each label is shown in a *window*: the line on which its span starts, cut down if it is
//! long. Labels that fall in one window share it.

use std::ops::Range;

use annotate_snippets::{Annotation, AnnotationKind, Group, Level, Renderer, Snippet};

use crate::diagnostic::{Footer, Label};
use crate::sources::Location;
use crate::{Diagnostic, Sources};

/// The most characters of a line that a window shows.
const WIDTH: usize = 120;
/// How many of those come before the span, when the line is cut.
const LEAD: usize = 40;
/// What stands for the part of a line that is cut.
const CUT: &str = "...";
/// The width that the renderer is told it has. Windows are narrow already, and must not be cut
/// again.
const TERMINAL_WIDTH: usize = 8 * WIDTH;
/// The escape sequence that ends a colour.
const RESET: &str = "\x1b[0m";

struct Window<'a> {
    /// The first label's place.
    at: Location<'a>,
    /// The bytes of the file that are shown.
    shown: Range<usize>,
    marks: Vec<Annotation<'a>>,
}

impl<'a> Window<'a> {
    fn around(at: Location<'a>) -> Window<'a> {
        let Range { mut start, end } = at.line;
        let end_of_window = |from: usize| match at.text[from..end].char_indices().nth(WIDTH) {
            Some((length, _)) => from + length,
            None => end,
        };
        // If the line is too long, the window starts a little before the span.
        if end_of_window(start) < end {
            let before = &at.text[start..at.range.start.min(end)];
            if let Some((skipped, _)) = before.char_indices().nth_back(LEAD - 1) {
                start += skipped;
            }
        }
        Window {
            shown: start..end_of_window(start),
            at,
            marks: Vec::new(),
        }
    }

    fn shows(&self, other: &Location) -> bool {
        std::ptr::eq(self.at.text, other.text) && self.shown.contains(&other.range.start)
    }

    fn prefix(&self) -> &'static str {
        if self.shown.start > self.at.line.start {
            CUT
        } else {
            ""
        }
    }

    fn mark(&mut self, range: Range<usize>, label: &'a Label) {
        let Range { start, end } = self.shown;
        let inside = |offset: usize| offset.clamp(start, end) - start + self.prefix().len();
        let kind = if label.is_main {
            AnnotationKind::Primary
        } else {
            AnnotationKind::Context
        };
        let mut mark = kind.span(inside(range.start)..inside(range.end));
        if !label.text.is_empty() {
            mark = mark.label(label.text.as_str());
        }
        self.marks.push(mark);
    }

    fn snippet(&self) -> Snippet<'a, Annotation<'a>> {
        let suffix = if self.shown.end < self.at.line.end {
            CUT
        } else {
            ""
        };
        let text = [self.prefix(), &self.at.text[self.shown.clone()], suffix].concat();
        Snippet::source(text)
            .path(self.at.name)
            .line_start(self.at.number)
            .annotations(self.marks.clone())
    }
}

/// The renderer counts columns from the start of a window. This counts them from that of the line.
fn correct_columns(mut rendered: &str, windows: &[Window]) -> String {
    let mut corrected = String::new();
    for Window { at, .. } in windows {
        let line = format!("{}:{}:", at.name, at.number);
        if let Some((before, after)) = rendered.split_once(&line) {
            corrected.extend([before, &line, &at.column().to_string()]);
            rendered = after.trim_start_matches(|c: char| c.is_ascii_digit());
        }
    }
    corrected + rendered
}

impl Sources {
    /// The message with its places, their source lines and its advice. There is no final newline.
    pub fn render(&self, diagnostic: &Diagnostic, color: bool) -> String {
        let windows = self.windows(&diagnostic.labels);
        let level = if diagnostic.is_error() {
            Level::ERROR
        } else {
            Level::WARNING
        };
        let title = Group::with_title(level.primary_title(&diagnostic.message));
        let group = title.elements(windows.iter().map(Window::snippet));
        let group = group.elements(diagnostic.footers.iter().map(|footer| match footer {
            Footer::Note(text) => Level::NOTE.message(text),
            Footer::Help(text) => Level::HELP.message(text),
        }));
        let renderer = if color {
            Renderer::styled()
        } else {
            Renderer::plain()
        };
        let rendered = renderer.term_width(TERMINAL_WIDTH).render(&[group]);
        if windows.is_empty() {
            return without_margin(&rendered);
        }
        correct_columns(&rendered, &windows)
    }

    /// The windows that show some labels, each with its marks.
    fn windows<'a>(&'a self, labels: &'a [Label]) -> Vec<Window<'a>> {
        let mut windows: Vec<Window> = Vec::new();
        for label in labels {
            let Some(at) = self.locate(label.span) else {
                continue;
            };
            let range = at.range.clone();
            if let Some(window) = windows.iter_mut().find(|window| window.shows(&at)) {
                window.mark(range, label);
            } else {
                let mut window = Window::around(at);
                window.mark(range, label);
                windows.push(window);
            }
        }
        windows
    }
}

/// Removes the lines of empty margin that the renderer draws even with no source to show.
fn without_margin(rendered: &str) -> String {
    let is_margin = |line: &str| line.trim_end_matches(RESET).ends_with('|') && !line.contains(':');
    let lines: Vec<&str> = rendered.lines().filter(|line| !is_margin(line)).collect();
    lines.join("\n")
}

#[cfg(test)]
mod tests {
    use insta::assert_snapshot;

    use super::*;
    use crate::Span;

    fn sources(text: &str) -> Sources {
        let mut sources = Sources::default();
        sources.add("main.itgl", text.into()).unwrap();
        sources
    }

    fn span(start: usize, length: usize) -> Span {
        Span {
            start: start as u32 + 1,
            end: (start + length) as u32 + 1,
        }
    }

    #[test]
    fn places_and_advice() {
        let diagnostic = Diagnostic::error("headline")
            .also(span(0, 3), "on another line")
            .at(span(9, 4), "here")
            .also(span(5, 3), "beside it")
            .note("a fact")
            .help("what to do");
        let sources = sources("one\r\ntwo four\r\n");
        assert_snapshot!(sources.render(&diagnostic, false));
        assert!(sources.render(&diagnostic, true).contains('\u{1b}'));
    }

    #[test]
    fn no_place() {
        let diagnostic = Diagnostic::warning("headline").at(Span::NONE, "nowhere");
        assert_eq!(
            Sources::default().render(&diagnostic, false),
            "warning: headline"
        );
    }

    #[test]
    fn a_long_line_shows_a_window_and_the_true_column() {
        let sources = sources(&format!("{0}here{0}", "λ, ".repeat(400_000)));
        assert_snapshot!(sources.render(
            &Diagnostic::error("headline").at(span(1_600_000, 4), ""),
            false
        ));
    }

    #[test]
    fn a_span_of_many_lines_shows_the_first() {
        let sources = sources(&"a line\n".repeat(100_000));
        assert_snapshot!(sources.render(
            &Diagnostic::error("headline").at(span(9, 600_000), "all"),
            false
        ));
    }

    #[test]
    fn any_span_renders() {
        let text = "\tλ\u{301}\r\n\n\0𝒯\r";
        let sources = sources(text);
        for start in 0..text.len() + 3 {
            for length in 0..6 {
                let diagnostic = Diagnostic::error("headline").at(span(start, length), "here");
                assert!(sources.render(&diagnostic, false).contains("main.itgl:"));
            }
        }
    }
}
