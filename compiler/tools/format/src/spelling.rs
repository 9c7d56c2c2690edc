//! The choice between `←` and `<-`.

use itgl_syntax::Token;

/// How operators are spelled.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Spelling {
    /// Each as it was written.
    Kept,
    /// In ASCII, except for `⌊x⌋` and `⌈x⌉`: a program may define a `floor` or `ceil` of its own.
    Ascii,
    /// With `←`, `→`, `≠`, `≤` and `≥`.
    Unicode,
}

impl Spelling {
    /// The text for a token that was written so.
    pub(crate) fn of(self, token: Token, written: &str) -> &str {
        match self {
            Spelling::Ascii if !written.is_ascii() => ascii(token).unwrap_or(written),
            Spelling::Unicode => unicode(token).unwrap_or(written),
            _ => written,
        }
    }
}

fn ascii(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::Assign => "<-",
        Token::Arrow => "->",
        Token::NotEqual => "!=",
        Token::LessEqual => "<=",
        Token::GreaterEqual => ">=",
        Token::Minus => "-",
        Token::Times => "*",
        Token::And => "and",
        Token::Or => "or",
        Token::Not => "not",
        Token::In => "in",
        Token::NotIn => "not in",
        Token::Ellipsis => "...",
        Token::Undefined => "undefined",
        Token::Error => "error",
        Token::Nontermination => "nontermination",
        Token::Inf => "inf",
        Token::OpenAngle => "(",
        Token::CloseAngle => ")",
        _ => return None,
    })
}

fn unicode(token: Token) -> Option<&'static str> {
    Some(match token {
        Token::Assign => "←",
        Token::Arrow => "→",
        Token::NotEqual => "≠",
        Token::LessEqual => "≤",
        Token::GreaterEqual => "≥",
        _ => return None,
    })
}
