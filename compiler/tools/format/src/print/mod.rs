//! The syntax tree as words and gaps.
//!
//! The printer walks the tree and the file's tokens in step. The tree says where groups and gaps
//! go; every word is the next token, copied, so spellings survive. Comments are not attached to the
//! tree: those before the next token are written by whichever space, gap or word comes first, which
//! keeps each between the same two tokens. A comment ends its line, and so breaks the groups around
//! it:
//!
//! ```text
//! {x←1; # one           { x ← 1; # one
//! y←2;x+y}        ─►      y ← 2; x + y }
//! ```
//!
//! A [seam](Printer::seam) is a gap that stays broken if the author broke it. That is idempotent,
//! since a seam that was broken for want of room lies only in groups that did not fit either.

mod expr;
mod item;
mod statement;

use itgl_source::Span;
use itgl_syntax::ast::File;
use itgl_syntax::{Token, tokenize};

use crate::Spelling;
use crate::layout::{Group, Layout};

/// How much further in a body or a continued line starts. It is also the width of `{ `, so that the
/// statements of a block line up.
const INDENT: usize = 2;

/// The text of a tree without errors, which was parsed from `text` at offset `start`.
pub fn file(tree: &File, text: &str, start: u32, spelling: Spelling) -> String {
    let tokens = tokenize(text, start).0;
    let mut printer = Printer {
        text,
        start,
        tokens: &tokens,
        comments: tree.comments,
        last: Token::End,
        position: start,
        spelling,
        out: Layout::default(),
    };
    for item in tree.items {
        printer.new_line();
        printer.item(item);
    }
    if printer.peek() == Token::Dot {
        printer.new_line();
        printer.word();
    }
    while !printer.comments.is_empty() {
        printer.comment();
    }
    // An empty file stays empty.
    if printer.position > start {
        printer.out.newline();
    }
    printer.out.finish()
}

struct Printer<'a> {
    text: &'a str,
    /// The offset of the text's first byte.
    start: u32,
    /// The tokens that are still to be written. The last is [`Token::End`].
    tokens: &'a [(Token, Span)],
    /// The token before those.
    last: Token,
    /// The comments that are still to be written.
    comments: &'a [Span],
    /// Where the last token or comment ended.
    position: u32,
    spelling: Spelling,
    out: Layout,
}

impl<'a> Printer<'a> {
    fn slice(&self, start: u32, end: u32) -> &'a str {
        &self.text[(start - self.start) as usize..(end - self.start) as usize]
    }

    fn peek(&self) -> Token {
        self.tokens[0].0
    }

    /// Where the next token starts.
    fn next_start(&self) -> u32 {
        self.tokens[0].1.start
    }

    /// The next token as it will be written.
    fn spelled(&self) -> &'a str {
        let (token, span) = self.tokens[0];
        let written = self.slice(span.start, span.end);
        // A word after a `}` may be taken to begin the next statement.
        if matches!(token, Token::In | Token::NotIn) && self.last == Token::CloseBrace {
            return written;
        }
        self.spelling.of(token, written)
    }

    fn skip(&mut self) {
        self.last = self.peek();
        self.position = self.tokens[0].1.end;
        self.tokens = &self.tokens[1..];
    }

    /// Writes the next token.
    fn word(&mut self) {
        self.flush();
        self.out.text(self.spelled());
        self.skip();
    }

    /// Writes the next token and a space.
    fn keyword(&mut self) {
        self.word();
        self.space();
    }

    /// Writes the tokens before an offset, each with a space after it.
    fn keywords_to(&mut self, end: u32) {
        while self.next_start() < end {
            self.keyword();
        }
    }

    /// Writes a space and the next token.
    fn spaced_word(&mut self) {
        self.space();
        self.word();
    }

    /// Writes the tokens before an offset, with nothing between them.
    fn words_to(&mut self, end: u32) {
        while self.next_start() < end {
            self.word();
        }
    }

    /// Writes a separator, whether or not the author did.
    fn separator(&mut self, token: Token, text: &str) {
        if self.peek() == token {
            self.word()
        } else {
            self.out.text(text)
        }
    }

    /// Writes a separator if it is next. Before a closing bracket it is dropped, unless that would
    /// leave a comment between other tokens than it was.
    fn optional(&mut self, separator: Token) {
        if self.peek() != separator {
            return;
        }
        let (after, span) = self.tokens[1];
        if after.closes() && !self.has_comment_before(span.start) {
            self.skip();
        } else {
            self.word();
        }
    }

    fn open(&mut self, group: Group) {
        self.flush();
        self.out.open(group);
    }

    fn group(&mut self, group: Group, inside: impl FnOnce(&mut Self)) {
        self.open(group);
        inside(self);
        self.out.close();
    }

    /// A group that breaks only where it must. Its later lines start this far right of its first.
    fn filled(&mut self, indent: usize, inside: impl FnOnce(&mut Self)) {
        self.open(Group::Aligned(indent));
        self.group(Group::Filled(0), inside);
        self.out.close();
    }

    fn space(&mut self) {
        self.flush_or(|out| out.text(" "));
    }

    fn gap(&mut self) {
        self.flush_or(Layout::gap);
    }

    fn last_resort(&mut self, spaces: u8) {
        self.flush_or(|out| out.last_resort(spaces));
    }

    /// A gap that keeps the author's line break, and a blank line.
    fn seam(&mut self) {
        if self.starts_line() {
            self.new_line()
        } else {
            self.gap()
        }
    }

    /// Whether the author began a line with the next token.
    fn starts_line(&self) -> bool {
        self.breaks_before(self.next_start()) > 0
    }

    /// Puts the next token at the start of a line.
    fn new_line(&mut self) {
        self.comments();
        self.line_for(self.next_start());
    }

    /// Writes a closing bracket. After a comment it goes under its partner, `width` columns to the
    /// left.
    fn closer(&mut self, spaces: u8, width: usize) {
        if self.has_comment() {
            self.comments();
            self.out.outdent(width);
            self.out.newline();
        } else {
            self.out.last_resort(spaces);
        }
        self.word();
    }

    /// Writes any comments before the next token, which then starts a line.
    fn flush(&mut self) {
        if self.has_comment() {
            self.new_line();
        }
    }

    /// The same, but with no comment there it does something else, such as writing a space.
    fn flush_or(&mut self, otherwise: impl FnOnce(&mut Layout)) {
        if self.has_comment() {
            self.new_line()
        } else {
            otherwise(&mut self.out)
        }
    }

    fn has_comment(&self) -> bool {
        self.has_comment_before(self.next_start())
    }

    fn has_comment_before(&self, offset: u32) -> bool {
        self.comments
            .first()
            .is_some_and(|comment| comment.start < offset)
    }

    fn comments(&mut self) {
        while self.has_comment() {
            self.comment();
        }
    }

    /// Writes the next comment on a line of its own, or else as far from the code as it was, so
    /// that a column of comments stays one.
    fn comment(&mut self) {
        let start = self.comments[0].start;
        if self.position == self.start || self.breaks_before(start) > 0 {
            self.line_for(start);
            self.comment_after(0);
        } else {
            self.comment_after(self.slice(self.position, start).chars().count().max(1));
        }
    }

    fn comment_after(&mut self, spaces: usize) {
        let Span { start, end } = self.comments[0];
        let comment = self.slice(start, end).trim_end();
        self.out.aside(&format!("{}{comment}", " ".repeat(spaces)));
        self.comments = &self.comments[1..];
        self.position = end;
    }

    /// Starts a line for what is at this offset, after one blank line if it had any.
    fn line_for(&mut self, offset: u32) {
        // Nothing has been written, so this is the start of a line already.
        if self.position == self.start {
            return;
        }
        self.out.newline();
        if self.breaks_before(offset) > 1 {
            self.out.newline();
        }
    }

    /// How many lines end between the last token or comment and an offset.
    fn breaks_before(&self, offset: u32) -> usize {
        let between = self.slice(self.position, offset);
        match between.matches('\n').count() {
            // Old files end their lines with a carriage return alone.
            0 => between.matches('\r').count(),
            breaks => breaks,
        }
    }
}
