//! Lists that are too long to be a tree.
//!
//! Each cell of `cons(1, cons(2, …))` is a level, and every later stage recurses on levels. So a run of
//! applications, each the last argument of the one before, that would pass the limit on nesting is
//! read in a loop. It becomes a block that evaluates the other arguments in order, and then applies
//! the symbols from the inside out, a stretch at a time:
//!
//! ```text
//! ({ parts ← [1, 2, cons(3, nil)]; rest ← parts[3]; rest ← cons(parts[1], cons(parts[2], rest)); rest })
//! ```

use itgl_program::MAX_NESTING;
use itgl_source::Span;
use rustc_hash::FxHashMap;

use super::{Parsed, Parser};
use crate::ast::{Expr, Form, Name, Style};
use crate::token::Token;

/// The fewest applications that are read in this way.
const LONG: usize = MAX_NESTING - 1000;

/// How many of them one statement makes.
const STRETCH: usize = 100;

/// For the first token of each long run, the first token of each of its applications.
pub fn find(tokens: &[(Token, Span)]) -> FxHashMap<usize, Vec<usize>> {
    let (mut found, mut open, mut run) = (FxHashMap::default(), Vec::new(), Vec::<usize>::new());
    let token = |index: Option<usize>| index.map(|index| tokens[index].0);
    for (index, &(kind, _)) in tokens
        .iter()
        .enumerate()
        .filter(|_| tokens.len() > 3 * LONG)
    {
        open.extend(kind.closer().map(|_| index));
        let name = kind
            .closes()
            .then(|| open.pop())
            .flatten()
            .and_then(|opener| opener.checked_sub(1));
        let name = name.filter(|&name| {
            kind == Token::CloseParen && matches!(tokens[name].0, Token::Name | Token::Quoted)
        });
        let is_argument = |&inner: &usize| {
            matches!(
                token(inner.checked_sub(1)),
                Some(Token::Comma | Token::OpenParen)
            )
        };
        if name.is_none() || !run.last().is_some_and(is_argument) {
            let ended = std::mem::take(&mut run);
            found.extend(
                ended
                    .last()
                    .filter(|_| ended.len() >= LONG)
                    .map(|&first| (first, ended.iter().rev().copied().collect())),
            );
        }
        run.extend(name);
    }
    found
}

impl<'a> Parser<'a, '_> {
    #[cold]
    #[inline(never)]
    pub(super) fn spine(&mut self, starts: &[usize]) -> Parsed<Expr<'a>> {
        let (first, mut parts, mut cells) = (self.span(), Vec::new(), Vec::new());
        for &inner in &starts[1..] {
            let (name, from) = (self.symbol("a name")?, parts.len());
            self.advance();
            while self.next < inner {
                parts.push(self.expr()?);
                self.expect(Token::Comma, "`,`")?;
            }
            cells.push((name, from..parts.len()));
        }
        parts.push(self.expr()?);
        cells
            .iter()
            .try_for_each(|_| self.expect(Token::CloseParen, "`)`").map(drop))?;
        self.long_list.get_or_insert(first);

        let [all, rest] = ["parts", "rest"].map(|stem| {
            let unused = (0..)
                .map(|n| format!("{stem}_{}", "long".repeat(n)))
                .find(|name| !self.text.contains(name));
            Name {
                text: self.arena.alloc_str(&unused.unwrap_or_default()),
                style: Style::Marked,
                span: first,
            }
        });
        let (all, rest) = (
            self.node(Form::Name(all), &[], first)?,
            self.node(Form::Name(rest), &[], first)?,
        );
        let part = |this: &mut Self, index: usize| {
            let position = Form::Integer(this.arena.alloc_str(&(index + 1).to_string()), 10);
            let position = this.node(position, &[], first)?;
            this.node(Form::Index, &[all, position], parts[index].span)
        };
        let (array, last) = (
            self.node(Form::Array, &parts, first)?,
            part(self, parts.len() - 1)?,
        );
        let mut statements = vec![
            self.node(Form::Assign, &[all, array], first)?,
            self.node(Form::Assign, &[rest, last], first)?,
        ];
        for stretch in cells.rchunks(STRETCH) {
            let mut value = rest;
            for (name, others) in stretch.iter().rev() {
                let mut arguments = others
                    .clone()
                    .map(|index| part(self, index))
                    .collect::<Parsed<Vec<_>>>()?;
                arguments.push(value);
                value = self.node(Form::Apply(*name), &arguments, name.span)?;
            }
            statements.push(self.node(Form::Assign, &[rest, value], first)?);
        }
        statements.push(rest);
        let block = self.node(Form::Block, &statements, first)?;
        self.node(Form::Parentheses, &[block], first)
    }
}
