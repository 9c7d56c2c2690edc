//! What a piece's tokens tell of it: whether it is finished, and whether it may be statements.

use bumpalo::Bump;
use itgl_source::Diagnostic;

use crate::ast::{Expr, Item, ItemKind};
use crate::parse;
use crate::token::{Token, tokenize};

/// The tokens of a text, without [`Token::End`]. A keyword that names a field is a [`Token::Name`].
fn tokens(text: &str) -> Vec<Token> {
    let mut tokens = Vec::new();
    let mut end_of_dot = None;
    for (token, span) in tokenize(text, 0).0 {
        let word = &text[span.start as usize..span.end as usize];
        let is_field = end_of_dot == Some(span.start) && Token::keyword(word).is_some();
        tokens.push(if is_field { Token::Name } else { token });
        end_of_dot = (token == Token::Dot).then_some(span.end);
    }
    tokens.pop();
    tokens
}

/// Whether some tokens begin with the keyword of an item, and not with a procedure expression.
fn begin_item(tokens: &[Token]) -> bool {
    match tokens {
        [] | [Token::Procedure, Token::OpenParen, ..] => false,
        [first, ..] => first.begins_item(),
    }
}

/// Whether text has no part of a definition, and can be put in braces.
pub fn may_be_statements(text: &str) -> bool {
    let tokens = tokens(text);
    let is_global = text.split_whitespace().next() == Some("global")
        && matches!(tokens[1..], [Token::Name | Token::Question, ..]);
    let has_keyword = (0..tokens.len()).any(|index| begin_item(&tokens[index..]));
    !is_global && !has_keyword && fits_in_braces(text)
}

/// Whether text cannot be a whole piece yet: a bracket is open, it ends in an operator, or it is a
/// procedure that may still get a result.
pub fn is_unfinished(text: &str) -> bool {
    let tokens = tokens(text);
    let depth: i64 = tokens.iter().map(|token| i64::from(token.nesting())).sum();
    let mut items = tokens.rsplit(|&token| token == Token::EndOfItem);
    let last_item = items.next().unwrap_or_default();
    let can_end = |token: Token| {
        token.closes() || token.is_operand() || matches!(token, Token::Semicolon | Token::Dot)
    };
    depth > 0
        || (last_item.first() == Some(&Token::Procedure) && begin_item(last_item))
        || last_item.last().is_some_and(|&last| !can_end(last))
}

/// Whether text is finished, and closes no bracket that it has not opened.
fn fits_in_braces(text: &str) -> bool {
    let mut depth = 0;
    for token in tokens(text) {
        depth += i64::from(token.nesting());
        if depth < 0 {
            return false;
        }
    }
    !is_unfinished(text)
}

/// Parses statements as one entry term, by putting them in braces.
pub fn parse_statements<'a>(
    text: &str,
    start: u32,
    arena: &'a Bump,
    diagnostics: &mut Vec<Diagnostic>,
) -> Vec<Item<'a>> {
    // The line break ends any comment.
    let braced = format!("{{{}\n}}", text.trim_end().trim_end_matches(";;"));
    // The braces are in no source, and take the offsets on either side of the text.
    let mut items = parse(&braced, start - 1, arena, diagnostics).items.to_vec();
    for item in &mut items {
        // So the place of the block must leave them out.
        if let ItemKind::Entry(block) = item.kind
            && let (Some(first), Some(last)) = (block.parts.first(), block.parts.last())
        {
            let span = first.span.to(last.span);
            item.kind = ItemKind::Entry(arena.alloc(Expr { span, ..*block }));
        }
    }
    items
}
