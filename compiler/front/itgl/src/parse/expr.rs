//! Expressions, by precedence climbing.

use itgl_runtime::{Prim, Value};
use itgl_source::Diagnostic;

use super::{Parsed, Parser, Reported};
use crate::ast::{Expr, Form, Name, Style};
use crate::spelling;
use crate::token::Token;

/// How tightly an operator binds, loosest first.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Level {
    Or,
    And,
    Not,
    Comparison,
    Sum,
    Product,
    Negation,
    Power,
}

/// An infix operator's form, its level, and the loosest level of its right operand.
fn infix(token: Token) -> Option<(Form<'static>, Level, Level)> {
    let comparison = |prim| (Form::Operator(prim), Level::Comparison, Level::Sum);
    let sum = |prim| (Form::Operator(prim), Level::Sum, Level::Product);
    let product = |prim| (Form::Operator(prim), Level::Product, Level::Negation);
    Some(match token {
        Token::Or => (Form::Or, Level::Or, Level::And),
        Token::And => (Form::And, Level::And, Level::Not),
        Token::Equal => comparison(Prim::Equal),
        Token::NotEqual => comparison(Prim::NotEqual),
        Token::Less => comparison(Prim::Less),
        Token::LessEqual => comparison(Prim::LessEqual),
        Token::Greater => comparison(Prim::Greater),
        Token::GreaterEqual => comparison(Prim::GreaterEqual),
        Token::Plus => sum(Prim::Add),
        Token::Minus => sum(Prim::Subtract),
        Token::Times => product(Prim::Multiply),
        Token::Slash => product(Prim::Divide),
        Token::Mod => product(Prim::Modulo),
        Token::Caret => (Form::Operator(Prim::Power), Level::Power, Level::Negation),
        _ => return None,
    })
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.operation(Level::Or)
    }

    /// An expression whose operators are all at least as tight as `loosest`.
    fn operation(&mut self, loosest: Level) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            let mut left = match parser.peek() {
                Token::Not if loosest <= Level::Not => parser.prefix(Prim::Not, Level::Not),
                Token::Minus => parser.prefix(Prim::Negate, Level::Negation),
                _ => parser.primary(),
            }?;
            while parser.extend(&mut left, loosest)? {}
            Ok(left)
        })
    }

    #[inline(never)]
    fn prefix(&mut self, prim: Prim, level: Level) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let operand = self.operation(level)?;
        self.node(Form::Operator(prim), &[operand], first)
    }

    /// Makes `left` the operand of the index or operator that is next, and says whether there was one.
    #[inline(never)]
    fn extend(&mut self, left: &mut Expr<'a>, loosest: Level) -> Parsed<bool> {
        let (form, right) = match infix(self.peek()) {
            Some((form, level, right_level)) if level >= loosest => {
                self.advance();
                let right = self.operation(right_level)?;
                if level == Level::Comparison
                    && infix(self.peek()).is_some_and(|next| next.1 == level)
                {
                    return Err(self.chained_comparison());
                }
                (form, right)
            }
            None if self.peek() == Token::OpenBracket => (Form::Index, self.enclosed()?),
            _ => return Ok(false),
        };
        *left = self.node(form, &[*left, right], left.span)?;
        Ok(true)
    }

    /// One expression between the opening bracket that is next and its partner.
    fn enclosed(&mut self) -> Parsed<Expr<'a>> {
        let open = self.next;
        self.advance();
        let inside = self.expr()?;
        self.close(open, None).map(|()| inside)
    }

    fn primary(&mut self) -> Parsed<Expr<'a>> {
        match self.peek() {
            _ if let Some(starts) = self.spines.remove(&self.next) => self.spine(&starts),
            Token::Name | Token::Quoted | Token::Dotted | Token::Wildcard | Token::Question => {
                self.named()
            }
            Token::OpenParen | Token::OpenAngle | Token::OpenBracket => self.elements(),
            Token::OpenFloor => self.rounding(Prim::Floor),
            Token::OpenCeil => self.rounding(Prim::Ceil),
            Token::OpenBrace => self.block(),
            Token::If => self.conditional(),
            _ => self.constant(),
        }
    }

    #[inline(never)]
    fn constant(&mut self) -> Parsed<Expr<'a>> {
        let first = self.span();
        let form = match self.peek() {
            Token::String => {
                let contents = self.string("a string")?;
                return self.node(Form::String(contents), &[], first);
            }
            Token::At => return self.top(),
            Token::Number => spelling::number(self.slice(first), first, self.arena)
                .map_err(|error| self.report(error))?,
            Token::Inf => Form::Float(f64::INFINITY.to_bits()),
            Token::Nan => Form::Float(f64::NAN.to_bits()),
            Token::True => Form::Reserved(Value::TRUE),
            Token::False => Form::Reserved(Value::FALSE),
            Token::Undefined => Form::Reserved(Value::UNDEFINED),
            Token::Error => Form::Reserved(Value::ERROR),
            Token::Nontermination => Form::Reserved(Value::NONTERMINATION),
            _ => return Err(self.not_an_expression()),
        };
        self.advance();
        self.node(form, &[], first)
    }

    fn top(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let name = self.symbol("a symbol after `@`")?;
        let open = self.next;
        let mut arity = None;
        if self.eat(Token::OpenBracket) {
            arity = Some(self.arity()?);
            self.close(open, None)?;
        }
        self.node(Form::Top(name, arity), &[], first)
    }

    #[inline(never)]
    fn rounding(&mut self, prim: Prim) -> Parsed<Expr<'a>> {
        let first = self.span();
        let operand = self.enclosed()?;
        self.node(Form::Operator(prim), &[operand], first)
    }

    /// A tuple, an array or an expression in parentheses.
    #[inline(never)]
    fn elements(&mut self) -> Parsed<Expr<'a>> {
        let (open, first) = self.tokens[self.next];
        let elements = self.list(Self::expr)?;
        let ends_in_comma = self.tokens[self.next - 2].0 == Token::Comma;
        let form = match open {
            Token::OpenBracket => Form::Array,
            Token::OpenParen if elements.len() == 1 && !ends_in_comma => Form::Parentheses,
            _ => Form::Tuple,
        };
        self.node(form, elements, first)
    }

    /// What begins with a name: `x`, `x[i]`, `f(…)` or `f[n](…)`.
    #[inline(never)]
    fn named(&mut self) -> Parsed<Expr<'a>> {
        let name = self.name("a name")?;
        let mut parts = Vec::new();
        match self.peek() {
            Token::OpenParen => {}
            Token::OpenBracket => {
                let bare = self.node(Form::Name(name), &[], name.span)?;
                parts.push(self.enclosed()?);
                if self.peek() != Token::OpenParen {
                    parts.insert(0, bare);
                    return self.node(Form::Index, &parts, name.span);
                }
            }
            _ => return self.node(Form::Name(name), &[], name.span),
        }
        let form = self.arguments(name, &mut parts)?;
        self.node(form, &parts, name.span)
    }

    /// Adds the arguments to `parts`, which holds the size if there is one, and gives the form.
    fn arguments(&mut self, name: Name<'a>, parts: &mut Vec<Expr<'a>>) -> Parsed<Form<'a>> {
        let sizes = parts.len();
        if name.style != Style::Dotted || sizes > 0 {
            self.require_symbol(name)?;
        }
        let open = self.next;
        self.advance();
        while !self.at_boundary() {
            parts.push(self.expr()?);
            let comma = self.eat(Token::Comma);
            if parts.len() == sizes + 1 && self.eat(Token::Ellipsis) {
                self.eat(Token::Comma);
                if !self.at_boundary() {
                    parts.push(self.expr()?);
                    self.eat(Token::Comma);
                }
                self.close(open, None)?;
                return Ok(if sizes == 0 {
                    Form::Fill(name)
                } else {
                    Form::SizedFill(name)
                });
            }
            if !comma {
                break;
            }
        }
        self.close(open, Some(','))?;
        Ok(if sizes == 0 {
            Form::Apply(name)
        } else {
            Form::Sized(name)
        })
    }

    #[cold]
    #[inline(never)]
    fn chained_comparison(&mut self) -> Reported {
        let second = self.span();
        self.report(
            Diagnostic::error("comparisons do not chain")
                .at(second, "a second comparison")
                .help("join them with `and`, as in `a < b and b < c`"),
        )
    }
}
