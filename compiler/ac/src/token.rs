//! Tokens: the ASCII spellings of §A.2, and the symbols of the rest of the thesis.

use itgl_source::{Brief, Diagnostic, Span};

use crate::term::{Operator, Timing};

#[derive(Clone, Copy, PartialEq)]
pub enum Token {
    Number,
    Boolean(bool),
    Location,
    Variable,
    Intension,
    Extension,
    Assign(Timing),
    AssignThrough,
    Sequence(Timing),
    Operator(Operator),
    Not,
    Lambda,
    Dot,
    If,
    Then,
    Else,
    Open,
    Close,
    End,
}

const SIGNS: &[(&[&str], Token)] = &[
    (&["^", "¡"], Token::Intension),
    (&["!"], Token::Extension),
    (&[":=", "≔"], Token::Assign(Timing::Strict)),
    (&[":=~", "≔~"], Token::Assign(Timing::Lazy)),
    (&["<-", "←"], Token::AssignThrough),
    (&[";"], Token::Sequence(Timing::Strict)),
    (&[";~"], Token::Sequence(Timing::Lazy)),
    (&[";;"], Token::Operator(Operator::Compose)),
    (&["+"], Token::Operator(Operator::Add)),
    (&["-", "−"], Token::Operator(Operator::Subtract)),
    (&["*", "×"], Token::Operator(Operator::Multiply)),
    (&["<"], Token::Operator(Operator::Less)),
    (&["<=", "≤"], Token::Operator(Operator::LessEqual)),
    (&[">"], Token::Operator(Operator::Greater)),
    (&[">=", "≥"], Token::Operator(Operator::GreaterEqual)),
    (&["=", "=="], Token::Operator(Operator::Equal)),
    (&["/=", "!=", "≠"], Token::Operator(Operator::NotEqual)),
    (&["&&", "∧"], Token::Operator(Operator::And)),
    (&["||", "∨"], Token::Operator(Operator::Or)),
    (&["¬"], Token::Not),
    (&["\\", "λ"], Token::Lambda),
    (&[".", "·"], Token::Dot),
    (&["("], Token::Open),
    (&[")"], Token::Close),
];

/// The tokens of a text that starts at this offset. The last is [`Token::End`], just after the others.
pub fn tokenize(text: &str, start: u32) -> Result<Vec<(Token, Span)>, Diagnostic> {
    let (mut tokens, mut rest) = (Vec::<(Token, Span)>::new(), text.trim_start());
    while let Some(first) = rest.chars().next() {
        let at = start + (text.len() - rest.len()) as u32;
        let span = |length: usize| Span { start: at, end: at + length as u32 };
        let length = if first == '#' {
            rest.find('\n').unwrap_or(rest.len())
        } else if first.is_ascii_alphanumeric() {
            let after = rest.trim_start_matches(|c: char| c.is_ascii_alphanumeric() || c == '_');
            let length = rest.len() - after.trim_start_matches('\'').len();
            tokens.push((word(&rest[..length], span(length))?, span(length)));
            length
        } else {
            let signs = SIGNS.iter().flat_map(|(signs, token)| signs.iter().map(move |sign| (*sign, *token)));
            let longest = signs.filter(|(sign, _)| rest.starts_with(sign)).max_by_key(|(sign, _)| sign.len());
            let (sign, token) = longest.ok_or_else(|| stray(first, span(first.len_utf8())))?;
            tokens.push((token, span(sign.len())));
            sign.len()
        };
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(start, |(_, span)| span.end);
    tokens.push((Token::End, Span { start: end, end }));
    Ok(tokens)
}

fn word(word: &str, span: Span) -> Result<Token, Diagnostic> {
    Ok(match word {
        "True" | "true" => Token::Boolean(true),
        "False" | "false" => Token::Boolean(false),
        "if" => Token::If,
        "then" => Token::Then,
        "else" => Token::Else,
        "not" => Token::Not,
        _ if word.starts_with(char::is_uppercase) => Token::Location,
        _ if word.starts_with(char::is_lowercase) => Token::Variable,
        _ if word.bytes().all(|byte| byte.is_ascii_digit()) => Token::Number,
        _ => {
            let error = Diagnostic::error(format!("`{}` is not a numeral", Brief(word))).at(span, "");
            return Err(error.help("a numeral has only decimal digits, and a name starts with a letter"));
        }
    })
}

fn stray(character: char, span: Span) -> Diagnostic {
    let error =
        Diagnostic::error(format!("`{}` has no meaning in Assignment Calculus", character.escape_debug()));
    error.at(span, "").help(match character {
        '{' | '}' | '[' | ']' => "group terms with `(` and `)`",
        ':' => "assignment is `:=`",
        '~' => "the lazy forms are `:=~` and `;~`, without spaces",
        '&' | '|' => "the Boolean operators are `&&`, `||` and `not`",
        '/' | '%' => "the arithmetic operators are `+`, `-` and `*`, and a comment starts with `#`",
        ',' => "apply a function to one argument after another: `f x y`",
        '⊥' => "a term that never ends is `(P := ^!P; !P)`",
        _ if character.is_alphanumeric() || character == '_' => {
            "a name is an ASCII letter, then letters, digits and `_`, then primes"
        }
        _ => "remove it, or start a comment with `#`",
    })
}
