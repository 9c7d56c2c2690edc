//! Expressions, by precedence climbing.
//!
//! `operation` reads one operand, and then takes operators for as long as they bind at least as
//! tightly as its caller allows. Each right operand is read by another call, which allows only
//! tighter ones. In `a - b * c - d`, the call for the first `-` takes `b * c` and leaves the second
//! `-` to the outer loop, which so groups to the left. The levels are those of [`Precedence`].

use itgl_runtime::{Precedence, Prim, Value};
use itgl_source::Diagnostic;

use super::{Parsed, Parser, Reported};
use crate::ast::{Expr, Form, Name, Relation, Style};
use crate::spelling;
use crate::token::Token;

/// The form of an infix operator.
fn infix(token: Token) -> Option<Form<'static>> {
    let prim = match token {
        Token::Or => return Some(Form::Or),
        Token::And => return Some(Form::And),
        Token::In => return Some(Form::Relation(Relation::In)),
        Token::NotIn => return Some(Form::Relation(Relation::NotIn)),
        Token::Equal => Prim::Equal,
        Token::NotEqual => Prim::NotEqual,
        Token::Less => Prim::Less,
        Token::LessEqual => Prim::LessEqual,
        Token::Greater => Prim::Greater,
        Token::GreaterEqual => Prim::GreaterEqual,
        Token::Plus => Prim::Add,
        Token::Minus => Prim::Subtract,
        Token::Times => Prim::Multiply,
        Token::Slash => Prim::Divide,
        Token::Mod => Prim::Modulo,
        Token::Caret => Prim::Power,
        _ => return None,
    };
    Some(Form::Operator(prim))
}

impl<'a> Parser<'a, '_> {
    pub(super) fn expr(&mut self) -> Parsed<Expr<'a>> {
        self.operation(Precedence::Or)
    }

    /// An expression whose operators are all at least as tight as `loosest`.
    fn operation(&mut self, loosest: Precedence) -> Parsed<Expr<'a>> {
        self.nested(|parser| {
            // `a = not b` is refused, but a minus sign may begin any operand, as in `2 ^ -1`.
            let mut left = match parser.peek() {
                Token::Not if loosest <= Precedence::Not => parser.prefix(Prim::Not),
                Token::Minus => parser.prefix(Prim::Negate),
                _ => parser.primary(),
            }?;
            while parser.extend(&mut left, loosest)? {}
            Ok(left)
        })
    }

    #[inline(never)]
    fn prefix(&mut self, prim: Prim) -> Parsed<Expr<'a>> {
        let precedence = prim.precedence().expect("an operator has a precedence");
        let first = self.advance();
        let operand = self.operation(precedence.of_right_operand())?;
        self.node(Form::Operator(prim), &[operand], first)
    }

    /// Makes `left` the operand of the index, field or operator that is next. Says whether there
    /// was one.
    #[inline(never)]
    fn extend(&mut self, left: &mut Expr<'a>, loosest: Precedence) -> Parsed<bool> {
        let Some((precedence, form, length)) = self.operator() else {
            return self.select(left);
        };
        if precedence < loosest {
            return Ok(false);
        }
        self.next += length;
        let right = self.operation(precedence.of_right_operand())?;
        if precedence == Precedence::Comparison
            && matches!(self.operator(), Some((Precedence::Comparison, ..)))
        {
            return Err(self.chained_comparison());
        }
        *left = self.node(form, &[*left, right], left.span)?;
        Ok(true)
    }

    /// The infix operator that is next, if one is: how tightly it binds, its form, and the number
    /// of its tokens.
    fn operator(&self) -> Option<(Precedence, Form<'a>, usize)> {
        if let Some(form) = infix(self.peek()) {
            return Some((form.precedence()?, form, 1));
        }
        let (relation, length) = match self.peek() {
            _ if self.may_end_at_brace && self.last().0 == Token::CloseBrace => return None,
            Token::Not if self.is_word(1, "in") => (Relation::NotIn, 2),
            _ if self.is_word(0, "in") => (Relation::In, 1),
            _ if !self.is_word(0, "is") => return None,
            _ if self.peek_second() == Token::Not => (Relation::IsNot, 2),
            _ => (Relation::Is, 1),
        };
        Some((Precedence::Comparison, Form::Relation(relation), length))
    }

    /// One expression between the opening bracket that is next and its partner.
    fn enclosed(&mut self) -> Parsed<Expr<'a>> {
        let open = self.next;
        self.advance();
        let inside = self.expr()?;
        self.close(open, None)?;
        Ok(inside)
    }

    fn primary(&mut self) -> Parsed<Expr<'a>> {
        match self.peek() {
            _ if let Some(starts) = self.spines.get(&self.next) => self.spine(&starts.clone()),
            Token::Name | Token::Quoted | Token::Dotted | Token::Wildcard => self.named(),
            Token::Question => self.marked(),
            Token::Interpolation => self.enclosing(Self::interpolation),
            _ if self.at_procedure_expression() => self.enclosing(Self::procedure_expression),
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

    /// `@f` or `@f[3]`.
    fn top(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let name = self.name("a symbol after `@`")?;
        // A library function has an `@`, but it cannot be a sized symbol.
        if name.style != Style::Dotted || self.peek() == Token::OpenBracket {
            self.require_symbol(name)?;
        }
        let open = self.next;
        let mut arity = None;
        if self.eat(Token::OpenBracket) {
            arity = Some(self.arity()?);
            self.close(open, None)?;
        }
        self.node(Form::Top(name, arity), &[], first)
    }

    /// `⌊x⌋` or `⌈x⌉`.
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
        // `(a,)` is a tuple of one.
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
        // Only what follows the `]` tells an index from a size.
        let mut parts = match self.peek() {
            Token::OpenBracket => self.indices()?,
            _ => Vec::new(),
        };
        if self.peek() != Token::OpenParen || parts.len() > 1 {
            return self.variable_with(&name, &parts);
        }
        let form = self.arguments(&name, &mut parts)?;
        self.node(form, &parts, name.span)
    }

    /// A bare name, with the indices that have just been read if there are any.
    #[inline(never)]
    fn variable_with(&mut self, &name: &Name<'a>, indices: &[Expr<'a>]) -> Parsed<Expr<'a>> {
        let mut variable = self.node_at(Form::Name(name), &[], name.span)?;
        if !indices.is_empty() {
            self.add_indices(&mut variable, indices)?;
        }
        Ok(variable)
    }

    /// `procedure(x, y) {…}`.
    #[inline(never)]
    fn procedure_expression(&mut self) -> Parsed<Expr<'a>> {
        let first = self.advance();
        let parameters = self.parameters()?;
        if self.peek() != Token::OpenBrace {
            return Err(self.unexpected_with("`{`", "write `procedure(x) { x + 1 }`"));
        }
        let body = self.nested(Self::block)?;
        self.refuse_result()?;
        self.node(Form::Procedure(parameters), &[body], first)
    }

    /// Adds the arguments to `parts`, which holds the size if there is one, and gives the form.
    fn arguments(&mut self, name: &Name<'a>, parts: &mut Vec<Expr<'a>>) -> Parsed<Form<'a>> {
        let sizes = parts.len();
        // A library function can be called, but it cannot be a sized symbol.
        if name.style != Style::Dotted || sizes > 0 {
            self.require_symbol(*name)?;
        }
        let open = self.next;
        self.advance();
        while !self.at_boundary() {
            parts.push(self.expr()?);
            let comma = self.eat(Token::Comma);
            // An ellipsis can follow only the first argument, which may be written again after it.
            if parts.len() == sizes + 1 && self.eat(Token::Ellipsis) {
                self.after_ellipsis(open, parts)?;
                return Ok(match sizes {
                    0 => Form::Fill(*name),
                    _ => Form::SizedFill(*name),
                });
            }
            if !comma {
                break;
            }
        }
        self.close(open, Some(','))?;
        Ok(match sizes {
            0 => Form::Apply(*name),
            _ => Form::Sized(*name),
        })
    }

    /// Adds to `parts` the argument that is written again, if it is, and takes the `)`.
    #[inline(never)]
    fn after_ellipsis(&mut self, open: usize, parts: &mut Vec<Expr<'a>>) -> Parsed<()> {
        self.eat(Token::Comma);
        if !self.at_boundary() {
            parts.push(self.expr()?);
            self.eat(Token::Comma);
        }
        self.close(open, None)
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
