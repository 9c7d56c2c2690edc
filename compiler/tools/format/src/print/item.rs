//! Definitions and declarations.

use itgl_syntax::Token;
use itgl_syntax::ast::{Compiled, Item, ItemKind, Procedure, Rule};

use super::{INDENT, Printer};
use crate::layout::Group;

impl Printer<'_> {
    pub(super) fn item(&mut self, item: &Item) {
        self.group(Group::Aligned(INDENT), |this| match item.kind {
            ItemKind::Entry(term) => this.statement(term),
            ItemKind::Procedure(procedure) => this.procedure(procedure),
            ItemKind::Rewrite(_, rules) => this.rewrite(rules),
            ItemKind::Compiled(compiled) => this.compiled(compiled),
            ItemKind::Constructors(_) | ItemKind::Cache(_) | ItemKind::Import(..) => {
                this.declaration(item.span.end)
            }
            ItemKind::Global(_, value) => this.assignment(Self::heading, value),
            ItemKind::Broken(_) | ItemKind::Unread => {
                unreachable!("a file with errors is not printed")
            }
        });
        self.separator(Token::EndOfItem, ";;");
    }

    pub(super) fn name(&mut self) {
        if self.peek() == Token::Question {
            self.word();
        }
        self.word();
    }

    /// A keyword, a name, and the names in parentheses if there are any.
    fn heading(&mut self) {
        self.keyword();
        self.name();
        if self.peek() == Token::OpenParen {
            self.brackets(|this| this.elements(Self::name));
        }
    }

    fn procedure(&mut self, Procedure { body, result, .. }: &Procedure) {
        self.heading();
        // An empty body is not worth a line.
        if body.parts.is_empty() && !self.has_comment_before(body.span.end) {
            self.space()
        } else {
            self.seam()
        }
        self.expr(body);
        if let Some(result) = result {
            self.seam();
            self.expr(result);
        }
    }

    fn rewrite(&mut self, rules: &[Rule]) {
        self.heading();
        self.spaced_word();
        if rules.is_empty() {
            return self.closer(0, INDENT);
        }
        for rule in rules {
            self.seam();
            self.rule(rule);
            self.optional(Token::Comma);
        }
        if self.has_comment() {
            return self.closer(1, INDENT);
        }
        // If the rules have lines of their own, the brace goes under the keyword.
        self.out.outdent(INDENT);
        self.out.gap();
        self.word();
    }

    fn rule(&mut self, Rule { left, guard, right }: &Rule) {
        self.headed(right, |this| {
            this.expr(left);
            if let Some(guard) = guard {
                this.gap();
                this.keyword();
                this.expr(guard);
            }
            this.spaced_word();
        });
    }

    fn compiled(&mut self, function: &Compiled) {
        self.heading();
        self.result();
        if let Some(condition) = &function.condition {
            self.seam();
            self.keyword();
            self.expr(condition);
        }
        if function.host.is_some() {
            self.seam();
            // `extern "f"(int) → int` has the shape of a heading, with types for names.
            self.heading();
            self.result();
        }
    }

    /// An arrow and a name.
    fn result(&mut self) {
        self.last_resort(1);
        self.keyword();
        self.name();
    }

    /// A keyword and a run of words that ends at this offset.
    fn declaration(&mut self, end: u32) {
        self.keyword();
        self.filled(0, |this| {
            this.name();
            while this.next_start() < end {
                match this.peek() {
                    Token::Comma => {
                        this.word();
                        this.seam();
                    }
                    Token::OpenParen => {
                        this.brackets(|this| this.elements(Self::name));
                        continue;
                    }
                    Token::Slash => this.word(),
                    Token::Number => this.space(),
                    _ => this.gap(),
                }
                this.name();
            }
        });
    }
}
