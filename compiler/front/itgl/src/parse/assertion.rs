//! Statements that begin with `assert`, which is no reserved word.
//!
//! Such a statement is an assertion here only if it cannot be a term. `assert(c)` and
//! `assert -x < 0` can, so whether they assert is left to [`resolve`](crate::resolve).

use bumpalo::Bump;

use super::hints::is_loop_word;
use super::{Parsed, Parser};
use crate::ast::{Expr, Form};
use crate::token::Token;

/// Reads a term that begins with `assert` as an assertion instead, if it can be one.
pub fn parse_assertion<'a>(text: &str, start: u32, arena: &'a Bump) -> Option<Expr<'a>> {
    let mut parser = Parser::new(text, start, arena);
    let assertion = parser.assertion().ok()?;
    (parser.peek() == Token::End).then_some(assertion)
}

impl<'a> Parser<'a, '_> {
    /// Reads what begins with `assert`, as an assertion or else with `otherwise`.
    #[inline(never)]
    pub(super) fn assertion_or(
        &mut self,
        otherwise: fn(&mut Self) -> Parsed<Expr<'a>>,
    ) -> Parsed<Expr<'a>> {
        use Token::*;
        let begin = self.next;
        let (after, span) = self.tokens[begin + 1];
        match after {
            // As in `for i = if p then assert to n`.
            Name if self.in_loop_head && is_loop_word(self.slice(span)) => otherwise(self),
            // Without the record, each statement around this one would double the work.
            OpenParen | OpenBracket | Minus if !self.assertions.contains(&begin) => {
                let before = (
                    self.errors.len(),
                    self.opening,
                    self.may_end_at_brace,
                    self.in_loop_head,
                );
                if let Ok(term) = otherwise(self)
                    && self.peek() != Colon
                {
                    return Ok(term);
                }
                let reported;
                (
                    reported,
                    self.opening,
                    self.may_end_at_brace,
                    self.in_loop_head,
                ) = before;
                self.errors.truncate(reported);
                self.next = begin;
                self.assertions.insert(begin);
                self.nested(Self::assertion)
            }
            Minus | Not | Question | At | If | Procedure => self.nested(Self::assertion),
            _ if after.is_operand() || after.closer().is_some() => self.nested(Self::assertion),
            _ => otherwise(self),
        }
    }

    fn assertion(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let mut parts = vec![self.expr()?];
        parts.extend(self.clause(Token::Colon)?);
        self.node(Form::Assert, &parts, first)
    }
}
