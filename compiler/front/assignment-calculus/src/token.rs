//! Tokens: the ASCII spellings of §A.2, and the symbols of the rest of the thesis.

use itgl_source::Span;
use logos::Logos;

use crate::term::{Operator, Timing};

#[derive(Logos, Clone, Copy, PartialEq)]
#[logos(skip r"\s+", skip(r"#[^\n]*", allow_greedy = true))]
pub enum Token {
    #[regex("[0-9]+")]
    Number,
    #[regex("[Tt]rue", |_| true, priority = 5)]
    #[regex("[Ff]alse", |_| false, priority = 5)]
    Boolean(bool),
    #[regex("[A-Z][A-Za-z0-9_]*'*")]
    Location,
    #[regex("[a-z][A-Za-z0-9_]*'*")]
    Variable,
    #[regex(r"\^|¡")]
    Intension,
    #[token("!")]
    Extension,
    #[regex(":=|≔", |_| Timing::Strict)]
    #[regex(":=~|≔~", |_| Timing::Lazy)]
    Assign(Timing),
    #[regex("<-|←")]
    AssignThrough,
    #[token(";", |_| Timing::Strict)]
    #[token(";~", |_| Timing::Lazy)]
    Sequence(Timing),
    #[token(";;", |_| Operator::Compose)]
    #[token("+", |_| Operator::Add)]
    #[regex("-|−", |_| Operator::Subtract)]
    #[regex(r"\*|×", |_| Operator::Multiply)]
    #[token("<", |_| Operator::Less)]
    #[regex("<=|≤", |_| Operator::LessEqual)]
    #[token(">", |_| Operator::Greater)]
    #[regex(">=|≥", |_| Operator::GreaterEqual)]
    #[regex("==?", |_| Operator::Equal)]
    #[regex("/=|!=|≠", |_| Operator::NotEqual)]
    #[regex("&&|∧", |_| Operator::And)]
    #[regex(r"\|\||∨", |_| Operator::Or)]
    Operator(Operator),
    #[regex("not|¬", priority = 5)]
    Not,
    #[regex(r"\\|λ")]
    Lambda,
    #[regex(r"\.|·")]
    Dot,
    #[token("if")]
    If,
    #[token("then")]
    Then,
    #[token("else")]
    Else,
    #[token("(")]
    Open,
    #[token(")")]
    Close,
    /// Text that is no token. These are the sorts that are longer than a character.
    #[regex(r"[0-9]+([A-Za-z_]|\.[0-9])[A-Za-z0-9_]*|//|/\*|->")]
    Stray,
    End,
}

/// The tokens of a text that starts at this offset. The last is [`Token::End`], just after the
/// others.
pub fn tokenize(text: &str, start: u32) -> Vec<(Token, Span)> {
    let mut tokens = Vec::new();
    let mut end = start;
    for (token, range) in Token::lexer(text).spanned() {
        end = start + range.end as u32;
        let span = Span {
            start: start + range.start as u32,
            end,
        };
        tokens.push((token.unwrap_or(Token::Stray), span));
    }
    tokens.push((Token::End, Span { start: end, end }));
    tokens
}
