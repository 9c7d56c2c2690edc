//! Blocks and statements.

use std::mem;

use itgl_source::Diagnostic;

use super::{Parsed, Parser};
use crate::ast::{Direction, Expr, Form, Style};
use crate::token::Token;

impl<'a> Parser<'a, '_> {
    #[inline(never)]
    pub(super) fn block(&mut self) -> Parsed<Expr<'a>> {
        let open = self.next;
        let outer = (
            self.opening,
            self.may_end_at_brace,
            mem::take(&mut self.in_loop_head),
        );
        let first = self.expect(Token::OpenBrace, "`{`")?;
        let mut statements = Vec::new();
        while !self.at_boundary() && !self.at_item_keyword() {
            self.opening = self.next;
            // After one of these, a final `}` can stand in for the `;`.
            self.may_end_at_brace = matches!(
                self.peek(),
                Token::OpenBrace | Token::If | Token::While | Token::For
            );
            statements.push(self.statement()?);
            let is_separated = self.eat(Token::Semicolon)
                || (self.may_end_at_brace && self.last().0 == Token::CloseBrace);
            if !is_separated {
                break;
            }
        }
        self.close(open, Some(';'))?;
        (self.opening, self.may_end_at_brace, self.in_loop_head) = outer;
        self.node(Form::Block, &statements, first)
    }

    fn statement(&mut self) -> Parsed<Expr<'a>> {
        let parse = match self.peek() {
            Token::OpenBrace => Self::block,
            Token::If => Self::conditional,
            Token::While => Self::while_loop,
            Token::Do => Self::do_loop,
            Token::For => Self::for_loop,
            Token::Return => Self::return_statement,
            Token::Break => Self::break_statement,
            _ if self.is_word(0, "assert") => return self.assertion_or(Self::assignment_or_expr),
            _ => return self.assignment_or_expr(),
        };
        self.nested(parse)
    }

    #[inline(never)]
    pub(super) fn conditional(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let condition = self.head()?;
        self.expect_with(Token::Then, "`then`", "write `if condition then …`")?;
        let mut parts = vec![condition, self.statement()?];
        if self.eat(Token::Else) {
            parts.push(self.statement()?);
        }
        self.node(Form::If, &parts, first)
    }

    /// The condition of an `if` or a `while`. No statement can end in it, even at a `}`.
    fn head(&mut self) -> Parsed<Expr<'a>> {
        let outer = mem::take(&mut self.may_end_at_brace);
        let condition = self.expr();
        self.may_end_at_brace = outer;
        condition
    }

    fn while_loop(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let condition = self.head()?;
        self.expect_with(Token::Do, "`do`", "write `while condition do {…}`")?;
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

    /// An entry that begins with `do`, in which `until` is optional.
    pub(super) fn do_entry(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        if self.peek() != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "write `do {statements};;`"));
        }
        let body = self.nested(Self::block)?;
        match self.clause(Token::Until)? {
            Some(condition) => self.node(Form::DoUntil, &[body, condition], first),
            None => self.node(Form::Do, &[body], first),
        }
    }

    fn for_loop(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let mut parts = Vec::new();
        let form = self.for_header(&mut parts)?;
        parts.push(self.loop_body()?);
        self.node(form, &parts, first)
    }

    /// What lies between `for` and the body.
    #[inline(never)]
    fn for_header(&mut self, parts: &mut Vec<Expr<'a>>) -> Parsed<Form<'a>> {
        const SHAPE: &str = "write `for x in t do {…}`, or `for (k, v) in t do {…}` for pairs";
        let has_each = self.at_each() && self.eat(Token::Name);
        let target = match self.peek() {
            Token::OpenParen | Token::OpenAngle => self.loop_variables()?,
            _ => self.loop_variable()?,
        };
        parts.push(target);
        if self.eat(Token::In) || self.eat_word("in") {
            parts.push(self.expr()?);
            self.expect_with(Token::Do, "`do`", SHAPE)?;
            return Ok(Form::ForEach);
        }
        if has_each || target.form == Form::Tuple || self.peek() == Token::Comma {
            return Err(self.unexpected_with("`in`", SHAPE));
        }
        Ok(Form::For(self.bounds(parts)?))
    }

    /// Whether an `each` is next that is not itself the loop's variable, as in `for each in L`.
    fn at_each(&self) -> bool {
        if !self.is_word(0, "each") {
            return false;
        }
        if self.is_word(1, "in") {
            return self.peek_ahead(2) == Token::In
                || (self.is_word(2, "in") && self.peek_ahead(3) != Token::Do);
        }
        !matches!(self.peek_second(), Token::Equal | Token::Assign | Token::In)
    }

    fn loop_variable(&mut self) -> Parsed<Expr<'a>> {
        if matches!(self.peek(), Token::OpenParen | Token::OpenAngle) {
            let help = "tuples of variables do not nest: take this one apart in the body, \
                        with `(a, b) <- v`";
            return Err(self.unexpected_with("a variable", help));
        }
        let variable = self.variable("the loop's variable")?;
        self.node(Form::Name(variable), &[], variable.span)
    }

    /// The `(k, v)` of `for (k, v) in t`.
    fn loop_variables(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        // As in `for (i = 0; …)` and `for (x in t)`.
        let is_foreign =
            self.peek_second() == Token::Name && !matches!(self.peek_ahead(2), Token::Comma);
        if is_foreign {
            let help = "write `for i = 1 to n do {…}` or `for x in t do {…}`, with no parentheses";
            return Err(self.unexpected_with("the loop's variable", help));
        }
        let variables = self.list(Self::loop_variable)?;
        let tuple = self.node(Form::Tuple, variables, first)?;
        if variables.len() < 2 {
            let error = Diagnostic::error("a loop takes one variable, or a tuple of two or more");
            return Err(self.report(error.at(tuple.span, "")));
        }
        Ok(tuple)
    }

    /// What lies between the variable of a counting loop and its body.
    fn bounds(&mut self, parts: &mut Vec<Expr<'a>>) -> Parsed<Direction> {
        const SHAPE: &str =
            "a loop is written `for i = 1 to n do {…}`, with `step k` before `to` if needed";
        if !self.eat(Token::Equal) && !self.eat(Token::Assign) {
            return Err(self.unexpected_with("`=` or `in`", SHAPE));
        }
        let outer = mem::replace(&mut self.in_loop_head, true);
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
        self.in_loop_head = outer;
        parts.push(self.expr()?);
        self.expect_with(Token::Do, "`do`", SHAPE)?;
        Ok(direction)
    }

    fn loop_body(&mut self) -> Parsed<Expr<'a>> {
        if self.peek() != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "the body of a loop is always in braces"));
        }
        self.nested(Self::block)
    }

    fn break_statement(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        self.node(Form::Break, &[], first)
    }

    fn return_statement(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        if self.at_boundary()
            || matches!(self.peek(), Token::Semicolon | Token::Else | Token::Comma)
        {
            return self.node(Form::Return, &[], first);
        }
        let value = self.expr()?;
        self.node(Form::Return, &[value], first)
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

    /// Checks the left side of an assignment, whose arrow was the last token.
    #[inline(never)]
    fn require_targets(&mut self, left: &Expr<'a>) -> Parsed<()> {
        let targets @ [_, _, ..] = left.targets() else {
            return self.require_target(left, left);
        };
        for target in targets {
            // Only among several targets can `_` drop a value.
            if !matches!(target.form, Form::Name(name) if name.style == Style::Wildcard) {
                self.require_target(target, left)?;
            }
        }
        Ok(())
    }

    /// Checks that one target of a left side is a variable, with or without indices and fields.
    fn require_target(&mut self, target: &Expr<'a>, left: &Expr<'a>) -> Parsed<()> {
        if let Form::Name(name) = target.root().form
            && name.style != Style::Wildcard
        {
            // What a dotted name is will be known only later.
            if name.style == Style::Dotted {
                return Ok(());
            }
            return self.require_variable(name);
        }
        let mut error = Diagnostic::error("this cannot be assigned to")
            .at(target.span, "")
            .help(
                "assign to a variable `x`, a child `x[i]` or `x.left`, or two or more of them: `(x, y) <- …`",
            );
        // `f(x)<-1` was probably meant as a comparison.
        let (_, arrow) = self.last();
        if self.slice(arrow) == "<-" && arrow.start == left.span.end {
            error = error.help("to compare with a negative number, leave a space: `< -`");
        }
        Err(self.report(error))
    }
}
