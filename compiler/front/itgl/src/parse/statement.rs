//! Blocks and statements.

use itgl_source::Diagnostic;

use super::{Parsed, Parser};
use crate::ast::{Direction, Expr, Form, Name, Style};
use crate::token::Token;

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn block(&mut self) -> Parsed<Expr<'a>> {
        let (open, outer) = (self.next, self.opening);
        let first = self.expect(Token::OpenBrace, "`{`")?;
        let mut statements = Vec::new();
        while !self.at_boundary() && !self.peek().begins_item() {
            self.opening = self.next;
            let may_end_at_brace = matches!(
                self.peek(),
                Token::OpenBrace | Token::If | Token::While | Token::For
            );
            statements.push(self.statement()?);
            if !(self.eat(Token::Semicolon)
                || may_end_at_brace && self.last().0 == Token::CloseBrace)
            {
                break;
            }
        }
        self.close(open, Some(';'))?;
        self.opening = outer;
        self.node(Form::Block, &statements, first)
    }

    fn statement(&mut self) -> Parsed<Expr<'a>> {
        let parse = match self.peek() {
            Token::OpenBrace => Self::block,
            Token::If => Self::conditional,
            Token::While => Self::while_loop,
            Token::Do => Self::do_loop,
            Token::For => Self::for_loop,
            Token::Return | Token::Break => Self::jump,
            _ => return self.assignment_or_expr(),
        };
        self.nested(parse)
    }

    #[inline(never)]
    pub(super) fn conditional(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let condition = self.expr()?;
        self.after_condition(Token::Then, "`then`")?;
        let mut parts = vec![condition, self.statement()?];
        if self.eat(Token::Else) {
            parts.push(self.statement()?);
        }
        self.node(Form::If, &parts, first)
    }

    fn while_loop(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let condition = self.expr()?;
        self.after_condition(Token::Do, "`do`")?;
        let body = self.loop_body()?;
        self.node(Form::While, &[condition, body], first)
    }

    fn do_loop(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let body = self.loop_body()?;
        self.expect(Token::Until, "`until` and the condition that ends the loop")?;
        let condition = self.expr()?;
        self.node(Form::DoUntil, &[body, condition], first)
    }

    fn for_loop(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let mut parts = Vec::new();
        let direction = self.for_header(&mut parts)?;
        parts.push(self.loop_body()?);
        self.node(Form::For(direction), &parts, first)
    }

    /// What lies between `for` and the body.
    #[inline(never)]
    fn for_header(&mut self, parts: &mut Vec<Expr<'a>>) -> Parsed<Direction> {
        const SHAPE: &str =
            "a loop is written `for i = 1 to n do {…}`, with `step k` before `to` if needed";
        if self.peek() == Token::OpenParen {
            return Err(self.unexpected_with("the loop's variable", SHAPE));
        }
        let variable = self.variable("the loop's variable")?;
        parts.push(self.node(Form::Name(variable), &[], variable.span)?);
        if !self.eat(Token::Equal) && !self.eat(Token::Assign) {
            return Err(self.unexpected_with("`=`", SHAPE));
        }
        parts.push(self.expr()?);
        if self.eat_word("step") {
            parts.push(self.expr()?);
        }
        let direction = if self.eat(Token::Until) || self.eat_word("to") {
            Direction::Up
        } else if self.eat_word("downto") {
            Direction::Down
        } else {
            return Err(self.unexpected_with("`to`, `until` or `downto`", SHAPE));
        };
        parts.push(self.expr()?);
        if !self.eat(Token::Do) {
            return Err(self.unexpected_with("`do`", SHAPE));
        }
        Ok(direction)
    }

    fn loop_body(&mut self) -> Parsed<Expr<'a>> {
        if self.peek() != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "the body of a loop is always in braces"));
        }
        self.nested(Self::block)
    }

    fn after_condition(&mut self, keyword: Token, expected: &str) -> Parsed<()> {
        let shape = match keyword {
            Token::Then => "write `if condition then …`",
            _ => "write `while condition do {…}`",
        };
        if self.eat(keyword) {
            Ok(())
        } else {
            Err(self.unexpected_with(expected, shape))
        }
    }

    /// `return` or `break`.
    fn jump(&mut self) -> Parsed<Expr<'a>> {
        let form = if self.peek() == Token::Return {
            Form::Return
        } else {
            Form::Break
        };
        let first = self.advance();
        let ends = self.at_boundary()
            || matches!(self.peek(), Token::Semicolon | Token::Else | Token::Comma);
        let value = if form == Form::Break || ends {
            None
        } else {
            Some(self.expr()?)
        };
        self.node(form, value.as_slice(), first)
    }

    #[inline(never)]
    fn assignment_or_expr(&mut self) -> Parsed<Expr<'a>> {
        let left = self.expr()?;
        if !self.eat(Token::Assign) {
            return Ok(left);
        }
        self.require_targets(&left)?;
        let value = self.nested(Self::expr)?;
        self.node(Form::Assign, &[left, value], left.span)
    }

    #[inline(never)]
    fn require_targets(&mut self, left: &Expr<'a>) -> Parsed<()> {
        let several = left.targets().len() > 1;
        for target in if several {
            left.targets()
        } else {
            std::slice::from_ref(left)
        } {
            match target.root().form {
                Form::Name(Name {
                    style: Style::Wildcard,
                    ..
                }) if several && target.parts.is_empty() => {}
                Form::Name(name) if name.style != Style::Wildcard => self.require_variable(name)?,
                _ => {
                    let mut error = Diagnostic::error("this cannot be assigned to").at(target.span, "").help(
                        "assign to a variable `x`, a child `x[i]`, or two or more of them: `(x, y) <- …`",
                    );
                    if self.slice(self.last().1) == "<-" && self.last().1.start == left.span.end {
                        error =
                            error.help("to compare with a negative number, leave a space: `< -`");
                    }
                    return Err(self.report(error));
                }
            }
        }
        Ok(())
    }
}
