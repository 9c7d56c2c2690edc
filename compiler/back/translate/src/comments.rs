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
        // The emitter does not always go in the order of the source, and some code has no place.
        if code.start > self.passed {
            while self
                .rest
                .first()
                .is_some_and(|next| next.start < code.start)
            {
                self.take_next(&mut found);
            }
            self.pass(code, &mut found);
        }
        found
    }

    /// The comments inside some code, and one at the end of its last line.
    pub fn within(&mut self, code: Span) -> Vec<Statement> {
        let mut found = Vec::new();
        while let Some(&comment) = self.rest.first() {
            if comment.start >= code.end && !self.is_beside(code, comment) {
                break;
            }
            self.take_next(&mut found);
        }
        found
    }

    /// Whether only closing punctuation stands between some code and a later comment.
    fn is_beside(&self, code: Span, comment: Span) -> bool {
        let between = self.sources.snippet(Span {
            start: code.end,
            end: comment.start,
        });
        // The snippet is shorter than the gap if the two are in different files.
        let is_whole = between.len() + code.end as usize == comment.start as usize;
        is_whole && between.chars().all(|c| " \t;,}).".contains(c))
    }

    /// The comments at the start of the source that a blank line sets apart from the first code.
    pub fn opening(&mut self, code: Span) -> Vec<Statement> {
        let count = self
            .rest
            .iter()
            .take_while(|it| it.start < code.start)
            .count();
        let leading = &self.rest[..count];
        let after = |index: usize| leading.get(index + 1).copied().unwrap_or(code);
        let mut found = Vec::new();
        if let Some(last) = (0..count).find(|&index| self.follows_blank_line(after(index))) {
            for _ in 0..=last {
                self.take_next(&mut found);
            }
        }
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

    /// Moves on to a place, and keeps a blank line that stands before it.
    fn pass(&mut self, place: Span, found: &mut Vec<Statement>) {
        if place.start > self.passed && self.follows_blank_line(place) {
            found.push(Statement::Blank);
        }
        self.passed = self.passed.max(place.start);
    }

    fn take_next(&mut self, found: &mut Vec<Statement>) {
        let comment = self.rest[0];
        self.rest = &self.rest[1..];
        self.pass(comment, found);
        let written = self.sources.snippet(comment);
        // That line says how to run the source, which is not how to run the translation.
        if written.starts_with("#!") {
            return;
        }
        let words = written
            .strip_prefix("//")
            .or(written.strip_prefix(['#', '%']))
            .unwrap_or(written);
        let text = spell(words, self.language);
        let line = self.sources.text_before(comment).chars().rev();
        let is_alone = line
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
        // A backslash at the end would continue the comment, and `??/` is a backslash too.
        text = text.replace("??/", "?? /");
        if text.ends_with('\\') {
            text.push('.');
        }
    }
    let sign = comment_sign(language);
    if text.is_empty() || text.starts_with(' ') {
        format!("{sign}{text}")
    } else {
        format!("{sign} {text}")
    }
}

pub fn comment_sign(language: Language) -> &'static str {
    match language {
        Language::Python => "#",
        Language::C | Language::JavaScript => "//",
    }
}
