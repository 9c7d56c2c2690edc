//! What may follow an operand: indices, fields, and the arguments of a procedure value.

use super::{Parsed, Parser};
use crate::ast::{Expr, Form, Name, Style};
use crate::spelling;
use crate::token::Token;

impl<'a> Parser<'a, '_> {
    /// Applies to `left` the indices or fields that are next. Says whether there were any.
    #[inline(never)]
    pub(super) fn select(&mut self, left: &mut Expr<'a>) -> Parsed<bool> {
        if self.peek() == Token::OpenBracket {
            let indices = self.indices()?;
            self.add_indices(left, &indices)?;
        } else if self.at_field() {
            self.advance();
            let span = self.advance();
            let words = spelling::words(self.slice(span), span.start, self.arena);
            self.add_fields(left, &words)?;
        } else {
            return Ok(false);
        }
        Ok(true)
    }

    /// `[i]` or `[i, j]`.
    #[inline(never)]
    pub(super) fn indices(&mut self) -> Parsed<Vec<Expr<'a>>> {
        let open = self.next;
        self.advance();
        let mut indices = Vec::new();
        while indices.is_empty() || self.eat(Token::Comma) {
            indices.push(self.expr()?);
        }
        self.close(open, None)?;
        Ok(indices)
    }

    #[inline(never)]
    pub(super) fn add_indices(&mut self, left: &mut Expr<'a>, indices: &[Expr<'a>]) -> Parsed<()> {
        let form = match indices {
            [_] => Form::Index,
            _ => Form::Indices,
        };
        *left = self.node(form, &[&[*left], indices].concat(), left.span)?;
        Ok(())
    }

    /// Whether a dot is next, with an operand and a word touching it. Any other ends the program.
    fn at_field(&self) -> bool {
        self.peek() == Token::Dot
            && self.last().0 != Token::Number
            && self.touches_previous(self.next)
            && self.touches_previous(self.next + 1)
            && (self.is_field_name(self.next + 1) || self.peek_second() == Token::Dotted)
    }

    /// Whether the token with this index is a plain name or a keyword.
    pub(super) fn is_field_name(&self, index: usize) -> bool {
        let (token, span) = self.tokens[index];
        token == Token::Name || Token::keyword(self.slice(span)).is_some()
    }

    #[inline(never)]
    fn add_fields(&mut self, left: &mut Expr<'a>, fields: &[Name<'a>]) -> Parsed<()> {
        for &field in fields {
            *left = self.node_at(Form::Field(field), &[*left], left.span.to(field.span))?;
        }
        Ok(())
    }

    /// What begins with a `?`: a variable, with any fields and indices, and perhaps a call of that.
    #[inline(never)]
    pub(super) fn marked(&mut self) -> Parsed<Expr<'a>> {
        let mut callee = self.marked_variable()?;
        while self.select(&mut callee)? {}
        if self.peek() != Token::OpenParen {
            return Ok(callee);
        }
        self.call_of_value(&callee)
    }

    #[inline(never)]
    fn call_of_value(&mut self, callee: &Expr<'a>) -> Parsed<Expr<'a>> {
        // It takes the stack of two levels.
        let arguments = self.nested(|parser| parser.list(Self::expr))?;
        let parts = [&[*callee], arguments].concat();
        self.node(Form::Call, &parts, callee.span)
    }

    /// `?t`, or `?t.left`, in which all after the `?` is one token.
    #[inline(never)]
    fn marked_variable(&mut self) -> Parsed<Expr<'a>> {
        if self.peek_second() != Token::Dotted {
            let name = self.name("a name")?;
            return self.node(Form::Name(name), &[], name.span);
        }
        let mark = self.advance();
        let span = self.advance();
        let words = spelling::words(self.slice(span), span.start, self.arena);
        let name = Name {
            style: Style::Marked,
            span: mark.to(words[0].span),
            ..words[0]
        };
        let mut variable = self.node_at(Form::Name(name), &[], name.span)?;
        self.add_fields(&mut variable, &words[1..])?;
        Ok(variable)
    }
}
