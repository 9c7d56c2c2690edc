//! What to say about the spellings of other languages.

use itgl_source::{Brief, Diagnostic, Span, typographic};

/// The refusal of text that is no token.
pub fn stray(text: &str, span: Span) -> Diagnostic {
    let first = text.chars().next().unwrap_or_default();
    let shown = if text == "'" || text == "\"" {
        text.into()
    } else {
        text.escape_debug().to_string()
    };
    let what = match typographic(first) {
        Some((what, help)) => {
            return Diagnostic::error(format!("`{shown}` is {what}"))
                .at(span, "")
                .help(help);
        }
        None if first.is_ascii_digit() => "is not a numeral",
        None => "has no meaning in Assignment Calculus",
    };
    Diagnostic::error(format!("`{}` {what}", Brief(&shown)))
        .at(span, "")
        .help(match first {
            '0'..='9' => "a numeral has only decimal digits, and a name starts with a letter",
            '{' | '}' | '[' | ']' => "group terms with `(` and `)`",
            ':' => "assignment is `:=`",
            '~' => "the lazy forms are `:=~` and `;~`, without spaces",
            '&' | '|' => "the Boolean operators are `&&`, `||` and `not`",
            _ if text == "//" || text == "/*" => "a comment starts with `#`",
            '/' | '%' => "the arithmetic operators are `+`, `-` and `*`",
            '-' | '→' => "a function is written `\\x . t`",
            ',' => "apply a function to one argument after another: `f x y`",
            '⊥' => "a term that never ends is `(P := ^!P; !P)`",
            _ if first.is_alphanumeric() || first == '_' || first == '\'' => {
                "a name is an ASCII letter, then letters, digits and `_`, then primes"
            }
            _ => "remove it, or start a comment with `#`",
        })
}

/// What to write in place of a word that is a keyword elsewhere, and here only a variable.
pub fn instead_of(word: &str) -> Option<&'static str> {
    Some(match word {
        "and" | "or" => "the Boolean operators are `&&`, `||` and `not`",
        "while" | "for" | "do" | "od" | "repeat" | "until" => {
            "a loop is an intension that invokes itself: `W := ^(if B then X := X - 1; !W else X := X); !W`"
        }
        "begin" | "end" | "fi" | "endif" => "group terms with `(` and `)`",
        "elif" | "elsif" => "write `else if`",
        "skip" => "a store that changes nothing is `X := X`",
        "let" | "var" => "a location needs no declaration: `X := 1; X + 1`",
        "fun" | "fn" | "lambda" => "a function is written `\\x . t`",
        "return" | "print" => "the result is the value of the term after the last `;`",
        "div" | "mod" => "the arithmetic operators are `+`, `-` and `*`",
        _ => return None,
    })
}
