//! Blocks and statements.

use bumpalo::Bump;
use itgl_syntax::ast::{Expr, Form};
use itgl_syntax::{Token, parse_assertion};

use super::{INDENT, Printer};
use crate::layout::Group;

impl Printer<'_> {
    /// Writes a statement. `assert (a + b) / 2 = c` parses as a term, which the checker may yet take
    /// for an assertion. It is laid out as one if the author left that space after the word.
    #[inline(never)]
    pub(super) fn statement(&mut self, statement: &Expr) {
        if self.looks_like_assertion(statement) {
            let arena = Bump::new();
            let text = self.slice(statement.span.start, statement.span.end);
            if let Some(assertion) = parse_assertion(text, statement.span.start, &arena) {
                return self.expr(&assertion);
            }
        }
        self.expr(statement);
    }

    fn looks_like_assertion(&self, statement: &Expr) -> bool {
        let [(_, word), (second, next), (_, third), ..] = *self.tokens else {
            return false;
        };
        if self.spelled() != "assert" || word.end == next.start {
            return false;
        }
        match (statement.form, second) {
            (Form::Assert | Form::Apply(_), _) => false,
            (_, Token::OpenParen | Token::OpenBracket) => true,
            (_, Token::Minus) => next.end == third.start,
            _ => false,
        }
    }

    /// `parts` are the condition, and the message if there is one.
    #[inline(never)]
    pub(super) fn assertion(&mut self, parts: &[Expr]) {
        self.filled(INDENT, |this| {
            this.keyword();
            this.expr(&parts[0]);
            if let Some(message) = parts.get(1) {
                this.word();
                this.gap();
                this.expr(message);
            }
        });
    }

    #[inline(never)]
    pub(super) fn block(&mut self, statements: &[Expr]) {
        self.open(Group::Aligned(INDENT));
        self.word();
        if self.has_comment() {
            // The brace shares its line with whatever comes first.
            self.comment_after(1);
            if !statements.is_empty() {
                self.new_line();
            } else if !self.has_comment() {
                self.out.outdent(INDENT);
                self.out.newline();
            }
        } else if !statements.is_empty() {
            self.out.last_resort(1);
        }
        if let Some((first, others)) = statements.split_first() {
            // Statements that shared a line are a group: they still do, or each gets its own.
            self.open(Group::Aligned(0));
            self.statement(first);
            for statement in others {
                self.separator(Token::Semicolon, ";");
                if self.starts_line() {
                    self.out.close();
                    self.new_line();
                    self.open(Group::Aligned(0));
                } else {
                    self.gap();
                }
                self.statement(statement);
            }
            self.out.close();
        }
        self.optional(Token::Semicolon);
        self.closer(if statements.is_empty() { 0 } else { 1 }, INDENT);
        self.out.close();
    }

    /// A header, and a body beside it or indented below it.
    pub(super) fn headed(&mut self, body: &Expr, header: impl FnOnce(&mut Self)) {
        self.open(Group::Aligned(INDENT));
        self.group(Group::Filled(INDENT), header);
        self.gap();
        self.statement(body);
        self.out.close();
    }

    /// An expression between two keywords.
    fn clause(&mut self, expr: &Expr) {
        self.keyword();
        self.expr(expr);
        self.spaced_word();
    }

    /// An `if`, with every `else if` after it at the same level.
    #[inline(never)]
    pub(super) fn conditional(&mut self, mut parts: &[Expr]) {
        self.open(Group::Aligned(0));
        loop {
            self.headed(&parts[1], |this| {
                if this.peek() == Token::Else {
                    this.keyword();
                }
                this.clause(&parts[0]);
            });
            let Some(otherwise) = parts.get(2) else { break };
            self.seam();
            if otherwise.form != Form::If {
                self.headed(otherwise, Self::word);
                break;
            }
            parts = otherwise.parts;
        }
        self.out.close();
    }

    #[inline(never)]
    pub(super) fn assignment(&mut self, target: impl FnOnce(&mut Self), value: &Expr) {
        let header = |this: &mut Self| {
            target(this);
            this.spaced_word();
        };
        // A value that may take several lines goes below the arrow. Any other stays beside it.
        if matches!(value.form, Form::Block | Form::If) {
            return self.headed(value, header);
        }
        self.group(Group::Aligned(INDENT), |this| {
            header(this);
            this.last_resort(1);
            this.expr(value);
        });
    }

    #[inline(never)]
    pub(super) fn while_loop(&mut self, condition: &Expr, body: &Expr) {
        self.headed(body, |this| this.clause(condition));
    }

    #[inline(never)]
    pub(super) fn do_loop(&mut self, body: &Expr, condition: &Expr) {
        self.group(Group::Aligned(0), |this| {
            this.headed(body, Self::word);
            this.seam();
            this.keyword();
            this.expr(condition);
        });
    }

    #[inline(never)]
    pub(super) fn for_each(&mut self, target: &Expr, subject: &Expr, body: &Expr) {
        self.headed(body, |this| {
            // `for`, and perhaps `each`.
            this.keywords_to(target.span.start);
            this.expr(target);
            this.last_resort(1);
            this.clause(subject);
        });
    }

    /// `bounds` are the step, if there is one, and the limit.
    #[inline(never)]
    pub(super) fn for_loop(&mut self, variable: &Expr, first: &Expr, bounds: &[Expr], body: &Expr) {
        self.headed(body, |this| {
            this.clause(variable);
            this.space();
            this.expr(first);
            for bound in bounds {
                this.gap();
                this.keyword();
                this.expr(bound);
            }
            this.spaced_word();
        });
    }
}
