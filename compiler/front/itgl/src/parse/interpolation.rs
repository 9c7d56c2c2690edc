//! `f"…"`. It is one token, and each term in it is read by a parser of its own.

use itgl_source::{Brief, Diagnostic, Span};

use super::{Parsed, Parser, Reported};
use crate::ast::{Expr, Form, Format};
use crate::lint::DIVISION_HELP;
use crate::spelling;
use crate::token::{Token, enclosed_length};

/// The largest width, and the most digits after the point.
const MOST_CHARACTERS: u32 = 10_000;

const BRACES: &str = "write `{{` and `}}` for the braces themselves";

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn interpolation(&mut self) -> Parsed<Expr<'a>> {
        let span = self.span();
        let text = self.slice(span);
        let offset = |rest: &str| span.end - rest.len() as u32;
        let mut rest = &text["f\"".len()..];
        let mut parts = Vec::new();
        loop {
            let start = offset(rest);
            let plain = plain_text(&mut rest, span.end).map_err(|error| self.report(error))?;
            let end = offset(rest);
            if !plain.is_empty() {
                let form = Form::String(self.arena.alloc_str(&plain));
                parts.push(self.node_at(form, &[], Span { start, end })?);
            }
            let brace = |length: usize| Span {
                start: end,
                end: end + length as u32,
            };
            let error = match rest.chars().next() {
                Some('"') => break,
                Some('{') if let Ok(length) = enclosed_length(rest) => {
                    parts.push(self.shown(brace(length))?);
                    rest = &rest[length..];
                    continue;
                }
                Some('{') => Diagnostic::error("this `{` is never closed")
                    .at(brace(1), "")
                    .help(BRACES),
                Some(_) => Diagnostic::error("this `}` closes nothing")
                    .at(brace(1), "")
                    .help(BRACES),
                None => spelling::unclosed_string(text, span),
            };
            return Err(self.report(error));
        }
        self.advance();
        self.node(Form::Interpolation, &parts, span)
    }

    /// The term and the format that are at this place, with their braces.
    fn shown(&mut self, span: Span) -> Parsed<Expr<'a>> {
        // The closing brace is left in, so that an error can say that it was found.
        let inside = Span {
            start: span.start + 1,
            ..span
        };
        let mut parser = Parser::new(self.slice(inside), inside.start, self.arena);
        parser.depth = self.depth;
        parser.enclosing = self.enclosing;
        let parsed = parser.term_and_format(span);
        self.errors.append(&mut parser.errors);
        self.long_list = self.long_list.or(parser.long_list);
        let (term, format) = parsed?;
        self.node_at(Form::Shown(format), &[term], span)
    }

    fn term_and_format(&mut self, braces: Span) -> Parsed<(Expr<'a>, Format)> {
        if matches!(self.peek(), Token::CloseBrace | Token::Colon) {
            let error = Diagnostic::error("there is no term between these braces").at(braces, "");
            return Err(self.report(
                error
                    .help("put the term itself there, as in `{x}`")
                    .note(BRACES),
            ));
        }
        let term = self.expr()?;
        let next = self.span();
        match self.peek() {
            Token::CloseBrace if next.end == braces.end => Ok((term, Format::default())),
            // The `:=` of `{x:=3}` is one token.
            _ if self.slice(next).starts_with(':') => {
                let span = Span {
                    start: next.start + 1,
                    end: braces.end - 1,
                };
                let format = format(self.slice(span)).ok_or_else(|| self.bad_format(span))?;
                Ok((term, format))
            }
            Token::End if let Some(&comment) = self.comments.first() => {
                let mut error =
                    Diagnostic::error("an f-string cannot hold a comment").at(comment, "");
                if self.slice(comment).starts_with("//") {
                    error = error.help(DIVISION_HELP);
                }
                self.errors.push(error);
                Err(Reported)
            }
            _ if self.slice(next) == "!" => {
                let error = Diagnostic::error("an f-string has no conversions").at(next, "");
                Err(self.report(error.help("for a string in quotes, write `{string.show(s)}`")))
            }
            _ => Err(self.unexpected("`}` or `:`")),
        }
    }

    fn bad_format(&mut self, span: Span) -> Reported {
        let text = self.slice(span);
        let error = Diagnostic::error(format!("`{}` is not a format", Brief(text))).at(span, "");
        self.report(match text.strip_suffix(['f', 'd', 's']) {
            Some(shorter) if format(shorter).is_some() => error
                .help("a format names no type: leave out the letter")
                .replace(span, shorter),
            _ => error
                .help("write `<` or `>`, a `0`, a width, and `.digits`, each if needed: `{x:>8.2}`")
                .note(format!("neither number may be more than {MOST_CHARACTERS}")),
        })
    }
}

/// Takes text up to a single brace or the closing quote. `rest` ends at the offset `end`.
fn plain_text(rest: &mut &str, end: u32) -> Result<String, Diagnostic> {
    let mut plain = String::new();
    while let Some(first) = rest.chars().next() {
        let after = &rest[first.len_utf8()..];
        let (c, tail) = match first {
            '{' | '}' if after.starts_with(first) => (first, &after[1..]),
            '{' | '}' | '"' => break,
            '\\' if let Some(escaped) = spelling::unescape(after, end)? => escaped,
            _ => (first, after),
        };
        plain.push(c);
        *rest = tail;
    }
    Ok(plain)
}

fn format(text: &str) -> Option<Format> {
    let number = |digits: &str| {
        // `parse` would accept a sign.
        let number = digits.parse().ok().filter(|_| !digits.starts_with('+'))?;
        (number <= MOST_CHARACTERS).then_some(number)
    };
    let align = text.chars().next().filter(|c| matches!(c, '<' | '>'));
    let rest = text.strip_prefix(['<', '>']).unwrap_or(text);
    let (width, digits) = match rest.split_once('.') {
        Some((width, digits)) => (width, Some(number(digits)?)),
        None => (rest, None),
    };
    Some(Format {
        align,
        has_zeros: width.starts_with('0'),
        width: if width.is_empty() { 0 } else { number(width)? },
        digits,
    })
}
