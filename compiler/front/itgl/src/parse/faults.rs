//! Syntax errors: finding the likely cause of a token that does not fit.
//!
//! These functions are kept out of line so that the recursive ones have small frames.

use itgl_source::{Brief, Diagnostic, Span};

use super::{Parsed, Parser, Reported, habits};
use crate::ast::{Name, Style};
use crate::token::Token;

impl Parser<'_, '_> {
    /// Reports that the next token is not what was `expected`.
    #[inline(never)]
    pub(super) fn unexpected(&mut self, expected: &str) -> Reported {
        self.blame(self.mismatch(expected))
    }

    /// The same, with advice on how the construct is written.
    #[inline(never)]
    pub(super) fn unexpected_with(&mut self, expected: &str, help: &str) -> Reported {
        let help = match self.slice(self.span()) {
            "<-" if self.last().1.end == self.span().start => {
                "`<-` assigns; to compare with a negative number, leave a space: `< -`"
            }
            _ => help,
        };
        self.blame(self.mismatch(expected).help(help))
    }

    #[inline(never)]
    pub(super) fn not_a_name(&mut self, expected: &str) -> Reported {
        let text = self.slice(self.span());
        if Token::keyword(text).is_some() {
            self.keyword_as_name()
        } else {
            self.unexpected(expected)
        }
    }

    fn keyword_as_name(&mut self) -> Reported {
        let message = format!(
            "`{}` is a keyword, so it cannot be a name",
            self.slice(self.span())
        );
        let help = "choose another name; a symbol may keep this one between backquotes";
        self.report(Diagnostic::error(message).at(self.span(), "").help(help))
    }

    #[inline(never)]
    pub(super) fn not_an_expression(&mut self) -> Reported {
        let help = match self.peek() {
            Token::Assign if self.next == self.opening => {
                "an assignment begins with its target: `x <- value`"
            }
            Token::While | Token::Do | Token::For | Token::Return | Token::Break => {
                "this begins a statement, which belongs between `{` and `}`"
            }
            Token::Else if self.last().0 == Token::Semicolon => "remove the `;` before `else`",
            Token::Else => "this `else` belongs to no `if`",
            Token::Not => "`not` binds loosely: put it and its operand in parentheses",
            Token::Less => "a tuple is written `(a, b)` or `⟨a, b⟩`",
            Token::Dot if matches!(self.tokens[self.next + 1], (Token::Number, at) if at.start == self.span().end) => {
                "write a digit before the point: `0.5`"
            }
            Token::Dot => "a `.` ends the program, so nothing may follow it",
            Token::Semicolon | Token::EndOfItem if self.next == self.opening => "remove it",
            token if token.begins_item() && !self.begins_item_at(self.next) => {
                return self.keyword_as_name();
            }
            _ => return self.unexpected("an expression"),
        };
        self.unexpected_with("an expression", help)
    }

    /// Reports that the bracket with index `open` is not closed by the next token, nor followed by `or`.
    #[inline(never)]
    pub(super) fn unclosed(&mut self, open: usize, or: Option<char>) -> Reported {
        let (opener, opened) = self.tokens[open];
        let closer = opener.closer().map_or(' ', |(_, text)| text);
        if self.peek().begins_item() && !self.begins_item_at(self.next) {
            return self.keyword_as_name();
        }
        if self.at_boundary() || self.peek().begins_item() {
            let mut error = self
                .mismatch(&format!("`{closer}`"))
                .also(opened, "this is still open");
            if self.peek() == Token::EndOfItem && or == Some(';') {
                error = error.note("`;;` ends a whole item; a single `;` separates statements");
            }
            return self.report(error);
        }
        let expected = or.map_or(format!("`{closer}`"), |or| format!("`{or}` or `{closer}`"));
        let error = self.mismatch(&expected);
        self.blame(match (self.peek(), or) {
            (Token::Assign, _) => return self.misplaced_assignment(&expected),
            (Token::Comma, None) if opener == Token::OpenBracket => {
                error.help("index twice: `x[i][j]`")
            }
            (Token::Semicolon, Some(',')) if opener == Token::OpenBrace => {
                error.help("commas separate rules")
            }
            (_, Some(or)) if self.on_new_line() => error
                .also(self.after_last(), format!("is a `{or}` missing here?"))
                .note("a line break separates nothing"),
            (_, Some(';')) => error,
            _ => error.also(opened, "this is still open"),
        })
    }

    /// Reports that an item goes on where its `;;` should be.
    #[inline(never)]
    pub(super) fn unended_item(&mut self) -> Reported {
        let error = match self.peek() {
            Token::Assign => return self.misplaced_assignment("`;;`"),
            Token::Semicolon => self
                .mismatch("`;;`")
                .help("every definition and entry term ends with `;;`"),
            token if token.closes() => self
                .mismatch("`;;`")
                .note("nothing is open for it to close"),
            token if token.begins_item() || self.on_new_line() => {
                Diagnostic::error("a `;;` is missing")
                    .at(self.after_last(), "expected `;;` here")
                    .help("every definition and entry term ends with `;;`")
            }
            _ => self.mismatch("`;;`"),
        };
        self.blame(error)
    }

    fn misplaced_assignment(&mut self, expected: &str) -> Reported {
        self.unexpected_with(
            expected,
            "an assignment is a statement of its own, between `{` and `}`",
        )
    }

    #[inline(never)]
    pub(super) fn require_symbol(&mut self, name: Name) -> Parsed<()> {
        let why = match name.style {
            Style::Plain | Style::Quoted => return Ok(()),
            Style::Marked => "`?` marks a variable",
            Style::Dotted => "dotted names are reserved for the library",
            Style::Wildcard => "`_` stands for no name",
        };
        let message = format!("`{}` cannot name a symbol", Brief(self.slice(name.span)));
        Err(self.report(Diagnostic::error(message).at(name.span, why)))
    }

    #[inline(never)]
    pub(super) fn require_variable(&mut self, name: Name) -> Parsed<()> {
        let why = match name.style {
            Style::Plain | Style::Marked | Style::Wildcard => return Ok(()),
            Style::Quoted => "backquotes make a symbol",
            Style::Dotted => "dotted names are reserved for the library",
        };
        Err(self.report(
            Diagnostic::error(format!("`{name}` cannot name a variable")).at(name.span, why),
        ))
    }

    /// Whether a line ends between the last token and the next.
    pub(super) fn on_new_line(&self) -> bool {
        self.next > 0
            && self
                .slice(Span {
                    start: self.last().1.end,
                    end: self.span().start,
                })
                .contains('\n')
    }

    fn after_last(&self) -> Span {
        Span {
            start: self.last().1.end,
            end: self.last().1.end,
        }
    }

    fn mismatch(&self, expected: &str) -> Diagnostic {
        let found = match self.peek() {
            Token::End => "the end of the text".into(),
            Token::String => "a string".into(),
            _ => format!("`{}`", Brief(self.slice(self.span()).trim_matches('`'))),
        };
        Diagnostic::error(format!("expected {expected}, found {found}")).at(self.span(), "")
    }

    /// Reports a habit that explains why the next token does not fit, or else the given error.
    fn blame(&mut self, error: Diagnostic) -> Reported {
        let error = self.habit().unwrap_or(error);
        self.report(error)
    }

    fn habit(&self) -> Option<Diagnostic> {
        let (token, span) = self.tokens[self.next];
        if token == Token::Stray {
            return Some(habits::stray(self.slice(span), span));
        }
        if token == Token::Dot && self.last().0 == Token::Number && self.last().1.end == span.start
        {
            let error = Diagnostic::error("this point has no digit after it").at(span, "");
            return Some(error.help("write a float like `1.0`"));
        }
        [self.opening, self.next.saturating_sub(1), self.next]
            .into_iter()
            .find_map(|index| {
                let (token, span) = self.tokens[index];
                (token == Token::Name && self.stands_like_a_keyword(index))
                    .then(|| habits::foreign_word(self.slice(span), span))?
            })
    }

    /// Whether a name is placed as no variable would be. `end` and `done` are good names too.
    fn stands_like_a_keyword(&self, index: usize) -> bool {
        let after = self.tokens[index + 1].0;
        if index == self.next {
            return !matches!(after, Token::Assign | Token::OpenBracket);
        }
        if index == self.opening {
            return index + 1 == self.next && after != Token::Assign
                || after == Token::OpenParen && self.last().0 == Token::CloseParen;
        }
        matches!(
            self.tokens[index.saturating_sub(1)].0,
            Token::Then | Token::Else | Token::CloseBrace
        ) && !self.on_new_line()
    }
}
