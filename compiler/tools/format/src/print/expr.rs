//! Expressions.

use itgl_syntax::Token;
use itgl_syntax::ast::{Expr, Form};

use super::Printer;

impl Printer<'_> {
    /// Writes an expression, or a statement that is no doubtful assertion.
    pub(super) fn expr(&mut self, expr: &Expr) {
        match (expr.form, expr.parts) {
            (Form::Block, statements) => self.block(statements),
            (Form::If, parts) => self.conditional(parts),
            (Form::Assign, [target, value]) => self.assignment(|this| this.expr(target), value),
            (Form::While, [condition, body]) => self.while_loop(condition, body),
            (Form::DoUntil, [body, condition]) => self.do_loop(body, condition),
            (Form::For(_), [variable, first, bounds @ .., body]) => {
                self.for_loop(variable, first, bounds, body)
            }
            (Form::ForEach, [target, subject, body]) => self.for_each(target, subject, body),
            (Form::Assert, parts) => self.assertion(parts),
            (Form::Procedure(_), [body]) => self.headed(body, |this| {
                this.word();
                this.brackets(|this| this.elements(Self::name));
            }),
            (Form::Return | Form::Do, [value]) => {
                self.keyword();
                self.expr(value);
            }
            (Form::Apply(_) | Form::Fill(_), _) => {
                self.word();
                self.brackets(|this| this.arguments(expr));
            }
            (Form::Sized(_) | Form::SizedFill(_), [size, arguments @ ..]) => {
                self.word();
                self.enclosed(size);
                self.brackets(|this| this.list(arguments));
            }
            // `(a,)` needs its comma, even if it was written `⟨a⟩`.
            (Form::Tuple, [only]) if self.spelled() == "(" => self.brackets(|this| {
                this.expr(only);
                this.separator(Token::Comma, ",");
            }),
            (Form::Tuple | Form::Array | Form::Parentheses, elements) => {
                self.brackets(|this| this.list(elements))
            }
            (Form::Index | Form::Indices | Form::Call, [first, others @ ..]) => {
                self.expr(first);
                self.brackets(|this| this.list(others));
            }
            // The dot must touch both its neighbours.
            (Form::Field(_), [node]) => {
                self.expr(node);
                self.words_to(expr.span.end);
            }
            (Form::Operator(_), [operand]) => self.unary(operand),
            (Form::Operator(_) | Form::Relation(_) | Form::And | Form::Or, _) => {
                self.filled(0, |this| this.chain(expr))
            }
            (Form::Integer(..) | Form::Float(_) | Form::String(_) | Form::Reserved(_), _)
            | (
                Form::Name(_) | Form::Top(..) | Form::Return | Form::Break | Form::Interpolation,
                _,
            ) => self.words_to(expr.span.end),
            // These are listed, rather than left to `_`, so that a new form fails to build.
            (Form::Assign | Form::While | Form::DoUntil | Form::For(_) | Form::ForEach, _)
            | (Form::Sized(_) | Form::SizedFill(_) | Form::Index | Form::Indices, _)
            | (Form::Field(_) | Form::Procedure(_) | Form::Call | Form::Do, _) => {
                unreachable!("the parser gives each form its parts")
            }
            (Form::Shown(_), _) => unreachable!("an f-string is one word"),
            (Form::Global(_) | Form::Continue, _) => unreachable!("the parser leaves it a name"),
        }
    }

    /// The opening bracket that is next, what is inside it, and its partner.
    pub(super) fn brackets(&mut self, inside: impl FnOnce(&mut Self)) {
        self.filled(1, |this| this.bracketed(inside));
    }

    fn bracketed(&mut self, inside: impl FnOnce(&mut Self)) {
        self.word();
        if !self.peek().closes() {
            self.last_resort(0);
        }
        inside(self);
        self.closer(0, 1);
    }

    fn enclosed(&mut self, expr: &Expr) {
        self.brackets(|this| this.expr(expr));
    }

    /// Everything up to a closing bracket: elements, commas, and perhaps an ellipsis.
    pub(super) fn elements(&mut self, mut element: impl FnMut(&mut Self)) {
        while !self.peek().closes() {
            if self.peek() == Token::Ellipsis {
                self.word()
            } else {
                element(self)
            }
            self.optional(Token::Comma);
            match self.peek() {
                Token::Ellipsis => self.space(),
                next if next.closes() => {}
                _ => self.seam(),
            }
        }
    }

    fn list(&mut self, elements: &[Expr]) {
        let mut elements = elements.iter();
        self.elements(|this| this.expr(elements.next().expect("the tree has every element")));
    }

    /// The arguments of `f(…)`. Those of a spine such as `cons(1, cons(2, …))` share one group, so
    /// that it fills its lines and is no staircase.
    fn arguments(&mut self, call: &Expr) {
        let (last, others) = match call.parts {
            [others @ .., last] if continues_spine(call, others, last) => (last, others),
            parts => return self.list(parts),
        };
        let mut others = others.iter();
        self.elements(|this| match others.next() {
            Some(other) => this.expr(other),
            None => {
                this.word();
                this.bracketed(|this| this.arguments(last));
            }
        });
    }

    #[inline(never)]
    fn unary(&mut self, operand: &Expr) {
        // `⌊x⌋` or `⌈x⌉`.
        if self.peek().closer().is_some() {
            return self.enclosed(operand);
        }
        // A word needs a space after it, and `- -x` is clearer than `--x`.
        let spaced = self.spelled() == "not" || self.tokens[1].0 == Token::Minus;
        self.word();
        if spaced {
            self.last_resort(1);
        }
        self.expr(operand);
    }

    /// Operands with operators of one precedence between them. A line that continues starts with
    /// one.
    fn chain(&mut self, expr: &Expr) {
        let left = &expr.parts[0];
        // No prefix operator shares a level with an infix one, so this `left` has two operands too.
        if left.form.precedence() == expr.form.precedence() {
            self.chain(left);
        } else {
            self.expr(left);
        }
        match self.peek() {
            Token::And | Token::Or => self.seam(),
            // A single word is not worth a line.
            _ if left.parts.is_empty() => self.last_resort(1),
            _ => self.gap(),
        }
        let right = &expr.parts[1];
        // `is not` and `not in` are two words.
        self.keywords_to(right.span.start);
        self.expr(right);
    }
}

/// Whether the last argument of a call applies the same symbol, after at most one simple argument.
fn continues_spine(call: &Expr, others: &[Expr], last: &Expr) -> bool {
    let is_simple = match others {
        [] => true,
        [only] => only.parts.is_empty(),
        _ => false,
    };
    is_simple && last.form == call.form
}
