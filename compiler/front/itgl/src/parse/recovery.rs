//! Going on after a syntax error.

use itgl_runtime::Value;
use itgl_source::Span;

use super::Parser;
use crate::ast::{Expr, Form, ItemKind, Name, Style};
use crate::spelling;
use crate::token::Token;

impl<'a> Parser<'a, '_> {
    /// Moves to the end of the item whose first token has index `begin`, and gives what stands for
    /// it.
    pub(super) fn recover(&mut self, begin: usize) -> ItemKind<'a> {
        let end = self.end_of_broken_item(begin);
        self.next = end;
        if let Some(name) = self.broken_global(begin) {
            let unknown = Expr {
                form: Form::Reserved(Value::ERROR),
                parts: &[],
                span: Span::NONE,
                height: 1,
            };
            return ItemKind::Global(name, self.arena.alloc(unknown));
        }
        let mut names = (begin..end).filter_map(|index| self.name_at(index));
        let names: Vec<Name> = match self.tokens[begin].0 {
            Token::Import => return ItemKind::Unread,
            Token::Procedure if self.tokens[begin + 1].0 == Token::OpenParen => Vec::new(),
            Token::Constructor => names.collect(),
            Token::Procedure | Token::Rewrite | Token::Compiled => {
                names.next().into_iter().collect()
            }
            Token::Name if self.slice(self.tokens[begin].1) == "assert" => Vec::new(),
            // Two names in a row are a definition with a wrong keyword, such as `function f`.
            Token::Name => self.name_at(begin + 1).into_iter().collect(),
            _ => Vec::new(),
        };
        ItemKind::Broken(self.arena.alloc_slice_copy(&names))
    }

    /// The name of a `global` item. It stays one, with a value that has no place.
    fn broken_global(&self, begin: usize) -> Option<Name<'a>> {
        if !self.is_global_at(begin) {
            return None;
        }
        self.name_at(begin + 1)
    }

    /// The index of the `;;` that ends a broken item, or of the keyword that begins the next one.
    ///
    /// A `;;` between braces is a typo for `;` if they close later, and otherwise the true end.
    fn end_of_broken_item(&self, begin: usize) -> usize {
        let mut open_braces = 0_usize;
        let mut end_if_unclosed = None;
        for (index, &(token, _)) in self.tokens.iter().enumerate().skip(begin) {
            match token {
                Token::OpenBrace => open_braces += 1,
                Token::CloseBrace => {
                    open_braces = open_braces.saturating_sub(1);
                    if open_braces == 0 {
                        end_if_unclosed = None;
                    }
                }
                Token::EndOfItem if open_braces == 0 => return index,
                Token::EndOfItem => end_if_unclosed = end_if_unclosed.or(Some(index)),
                _ if index > begin && self.begins_item_at(index) => {
                    return end_if_unclosed.unwrap_or(index);
                }
                _ => {}
            }
        }
        end_if_unclosed.unwrap_or(self.tokens.len() - 1)
    }

    /// Whether this token begins an item, rather than being a keyword that was taken for a name.
    pub(super) fn begins_item_at(&self, index: usize) -> bool {
        self.tokens[index].0.begins_item()
            && matches!(
                self.tokens[index + 1].0,
                Token::Name | Token::Quoted | Token::String
            )
    }

    /// The token with this index as a plain or quoted name, if it is one.
    pub(super) fn name_at(&self, index: usize) -> Option<Name<'a>> {
        let (token, span) = self.tokens[index];
        let (text, style) = match token {
            Token::Name => (spelling::name(self.slice(span), self.arena), Style::Plain),
            Token::Quoted => {
                let text = spelling::quoted(self.slice(span), span, self.arena).ok()?;
                (text, Style::Quoted)
            }
            _ => return None,
        };
        Some(Name { text, style, span })
    }
}
