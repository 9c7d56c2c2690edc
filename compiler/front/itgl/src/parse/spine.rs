//! Lists that are too long to be a tree.
//!
//! Each cell of `cons(1, cons(2, …))` is a level, and every later stage recurses on levels. So a
//! *spine*, a run of applications each the last argument of the one before, is read in a loop if it
//! would pass the limit on nesting. It becomes a block that evaluates the other arguments in order,
//! and then applies the symbols from the inside out, a stretch at a time:
//!
//! ```text
//! ({ parts ← [1, 2, cons(3, nil)];
//!    rest ← parts[3];
//!    rest ← cons(parts[1], cons(parts[2], rest));
//!    rest })
//! ```

use std::ops::Range;

use itgl_program::MAX_NESTING;
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::{Parsed, Parser};
use crate::ast::{Expr, Form, Name, Style};
use crate::token::Token;

/// The fewest applications that are read in this way. It leaves room for the code around the list.
const LONG: usize = MAX_NESTING - 1000;

/// How many of them one statement makes.
const STRETCH: usize = 100;

/// The fewest tokens in an application: its name and its parentheses.
const TOKENS_PER_APPLICATION: usize = 3;

/// One application of a spine: its symbol, and which of the parts are its other arguments.
type Cell<'a> = (Name<'a>, Range<usize>);

/// For the first token of each long spine, the first token of each of its applications.
///
/// The applications of a spine end in consecutive `)`, so this looks at runs of those.
pub fn find(tokens: &[(Token, Span)]) -> FxHashMap<usize, Vec<usize>> {
    let mut found = FxHashMap::default();
    if tokens.len() <= TOKENS_PER_APPLICATION * LONG {
        return found;
    }
    let is_argument =
        |name: usize| name > 0 && matches!(tokens[name - 1].0, Token::Comma | Token::OpenParen);
    let mut open = Vec::new();
    // The names of the applications that the latest run of `)` has closed, innermost first.
    let mut run: Vec<usize> = Vec::new();
    for (index, &(token, _)) in tokens.iter().enumerate() {
        let mut closed = None;
        if token.closer().is_some() {
            open.push(index);
        } else if token.closes()
            && let Some(opener) = open.pop()
            && token == Token::CloseParen
            && opener > 0
            && matches!(tokens[opener - 1].0, Token::Name | Token::Quoted)
        {
            closed = Some(opener - 1);
        }
        let continues = closed.is_some() && run.last().is_some_and(|&inner| is_argument(inner));
        if !continues {
            if run.len() >= LONG {
                run.reverse();
                found.insert(run[0], run.clone());
            }
            run.clear();
        }
        run.extend(closed);
    }
    found
}

impl<'a> Parser<'a, '_> {
    /// Reads the spine whose applications begin at the tokens with these indices.
    #[cold]
    #[inline(never)]
    pub(super) fn spine(&mut self, starts: &[usize]) -> Parsed<Expr<'a>> {
        let first = self.span();
        let mut parts = Vec::new();
        let mut cells = Vec::new();
        for &inner in &starts[1..] {
            let name = self.symbol("a name")?;
            let from = parts.len();
            self.advance();
            while self.next < inner {
                parts.push(self.expr()?);
                self.expect(Token::Comma, "`,`")?;
            }
            cells.push((name, from..parts.len()));
        }
        // The innermost application is an ordinary expression, and the last of the parts.
        parts.push(self.expr()?);
        for _ in &cells {
            self.expect(Token::CloseParen, "`)`")?;
        }
        self.long_list.get_or_insert(first);
        self.spine_as_block(&cells, &parts, first)
    }

    fn spine_as_block(
        &mut self,
        cells: &[Cell<'a>],
        parts: &[Expr<'a>],
        first: Span,
    ) -> Parsed<Expr<'a>> {
        let all = self.fresh_variable("parts", first)?;
        let rest = self.fresh_variable("rest", first)?;
        let part = |this: &mut Self, index: usize| {
            let position = Form::Integer(this.arena.alloc_str(&(index + 1).to_string()), 10);
            let position = this.node(position, &[], first)?;
            this.node(Form::Index, &[all, position], parts[index].span)
        };
        let array = self.node(Form::Array, parts, first)?;
        let innermost = part(self, parts.len() - 1)?;
        let mut statements = vec![
            self.node(Form::Assign, &[all, array], first)?,
            self.node(Form::Assign, &[rest, innermost], first)?,
        ];
        for stretch in cells.rchunks(STRETCH) {
            let mut value = rest;
            for (name, others) in stretch.iter().rev() {
                let mut arguments = Vec::new();
                for index in others.clone() {
                    arguments.push(part(self, index)?);
                }
                arguments.push(value);
                value = self.node(Form::Apply(*name), &arguments, name.span)?;
            }
            statements.push(self.node(Form::Assign, &[rest, value], first)?);
        }
        statements.push(rest);
        let block = self.node(Form::Block, &statements, first)?;
        // In parentheses the block is an expression wherever it stands, so its assignments end with
        // it.
        self.node(Form::Parentheses, &[block], first)
    }

    /// A variable whose name occurs nowhere in the text.
    fn fresh_variable(&mut self, stem: &str, span: Span) -> Parsed<Expr<'a>> {
        let mut text = format!("{stem}_");
        while self.text.contains(&text) {
            text.push_str("long");
        }
        let name = Name {
            text: self.arena.alloc_str(&text),
            style: Style::Marked,
            span,
        };
        self.node(Form::Name(name), &[], span)
    }
}
