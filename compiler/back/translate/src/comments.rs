//! Carries the author's comments and blank lines over, by their places in the source.

use itgl_source::{Sources, Span};

use crate::Language;
use crate::code::Statement;

pub struct Comments<'a> {
    sources: &'a Sources,
    language: Language,
    /// Those that have not been placed yet, in order.
    rest: &'a [Span],
    /// The offset up to which the source has been passed.
    passed: u32,
}

impl<'a> Comments<'a> {
    pub fn new(comments: &'a [Span], sources: &'a Sources, language: Language) -> Comments<'a> {
        Comments {
            sources,
            language,
            rest: comments,
            passed: 0,
        }
    }

    /// What stands between the last call and some code.
    pub fn before(&mut self, code: Span) -> Vec<Statement> {
        let mut found = Vec::new();
        if code.start > self.passed {
            while let Some(comment) = self.rest.split_first().filter(|it| it.0.start < code.start) {
                self.take(*comment.0, &mut found);
            }
            self.pass(code, &mut found);
        }
        found
    }

    /// The comments inside some code, and one at the end of its last line.
    pub fn within(&mut self, code: Span) -> Vec<Statement> {
        let mut found = Vec::new();
        while let Some(&comment) = self.rest.first() {
            let between = self.sources.snippet(Span {
                start: code.end,
                end: comment.start,
            });
            let is_beside = between.len() + code.end as usize == comment.start as usize
                && !between.contains('\n');
            if comment.start >= code.end
                && !(is_beside && between.chars().all(|c| " \t;,}).".contains(c)))
            {
                break;
            }
            self.take(comment, &mut found);
        }
        found
    }

    /// The comments at the start of the source that a blank line sets apart from the first code.
    pub fn opening(&mut self, code: Span) -> Vec<Statement> {
        let mut found = Vec::new();
        let count = self
            .rest
            .iter()
            .take_while(|it| it.start < code.start)
            .count();
        let next = |index: usize| self.rest[..count].get(index + 1).copied().unwrap_or(code);
        let apart = (0..count).find(|&index| self.follows_blank_line(next(index)));
        self.rest[..apart.map_or(0, |last| last + 1)]
            .iter()
            .for_each(|&comment| self.take(comment, &mut found));
        found
    }

    fn follows_blank_line(&self, place: Span) -> bool {
        let before = self
            .sources
            .text_before(place)
            .trim_end_matches([' ', '\t'])
            .strip_suffix('\n');
        before.is_some_and(|before| before.trim_end_matches([' ', '\t', '\r']).ends_with('\n'))
    }

    fn pass(&mut self, place: Span, found: &mut Vec<Statement>) {
        if place.start > self.passed && self.follows_blank_line(place) {
            found.push(Statement::Blank);
        }
        self.passed = self.passed.max(place.start);
    }

    fn take(&mut self, comment: Span, found: &mut Vec<Statement>) {
        self.rest = &self.rest[1..];
        self.pass(comment, found);
        let text = self.sources.snippet(comment);
        if text.starts_with("#!") {
            return;
        }
        let text = spell(
            text.strip_prefix("//")
                .or(text.strip_prefix(['#', '%']))
                .unwrap_or(text),
            self.language,
        );
        let is_alone = self
            .sources
            .text_before(comment)
            .chars()
            .rev()
            .take_while(|&c| c != '\n')
            .all(|c| c.is_whitespace() || c == '{');
        found.push(if is_alone {
            Statement::Comment(text)
        } else {
            Statement::Remark(text)
        });
    }
}

/// Text as a comment. Nothing in it can end the line, continue it, or turn its direction.
pub fn spell(text: &str, language: Language) -> String {
    let mut text = text
        .replace(|c| !crate::target::is_inert(c), " ")
        .trim_end()
        .to_string();
    if language == Language::C {
        // `??/` is a backslash too.
        text = text.replace("??/", "?? /");
        if text.ends_with('\\') {
            text.push('.');
        }
    }
    let sign = if language == Language::Python {
        "#"
    } else {
        "//"
    };
    if text.is_empty() || text.starts_with(' ') {
        format!("{sign}{text}")
    } else {
        format!("{sign} {text}")
    }
}
