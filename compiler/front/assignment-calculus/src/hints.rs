//! Hints for foreign syntax: what to write in place of the spellings of other languages.

use itgl_source::{Brief, Diagnostic, Span, show_stray, typographic};

const ARITHMETIC: &str = "the arithmetic operators are `+`, `-` and `*`";
const BOOLEANS: &str = "the Boolean operators are `&&`, `||` and `not`";
const FUNCTIONS: &str = "a function is written `\\x . t`";
const GROUPING: &str = "group terms with `(` and `)`";

/// The refusal of text that is no token.
pub fn stray(text: &str, span: Span) -> Diagnostic {
    let first = text.chars().next().unwrap_or_default();
    let shown = show_stray(text);
    if let Some((what, help)) = typographic(first) {
        return Diagnostic::error(format!("`{shown}` is {what}"))
            .at(span, "")
            .help(help);
    }
    let fault = if first.is_ascii_digit() {
        "is not a numeral"
    } else {
        "has no meaning in Assignment Calculus"
    };
    let help = match first {
        '0'..='9' => "a numeral has only decimal digits, and a name starts with a letter",
        '{' | '}' | '[' | ']' => GROUPING,
        ':' => "assignment is `:=`",
        '~' => "the lazy forms are `:=~` and `;~`, without spaces",
        '&' | '|' => BOOLEANS,
        '/' if text == "//" || text == "/*" => "a comment starts with `#`",
        '/' | '%' => ARITHMETIC,
        // A minus sign is stray only in `->`.
        '-' | '→' => FUNCTIONS,
        ',' => "apply a function to one argument after another: `f x y`",
        '⊥' => "a term that never ends is `(P := ^!P; !P)`",
        _ if first.is_alphanumeric() || first == '_' || first == '\'' => {
            "a name is an ASCII letter, then letters, digits and `_`, then primes"
        }
        _ => "remove it, or start a comment with `#`",
    };
    Diagnostic::error(format!("`{}` {fault}", Brief(&shown)))
        .at(span, "")
        .help(help)
}

/// What to write in place of a word that is a keyword elsewhere, and here only a variable.
pub fn instead_of(word: &str) -> Option<&'static str> {
    Some(match word {
        "and" | "or" => BOOLEANS,
        "while" | "for" | "do" | "od" | "repeat" | "until" => {
            "a loop is an intension that invokes itself: \
             `W := ^(if B then X := X - 1; !W else X := X); !W`"
        }
        "begin" | "end" | "fi" | "endif" => GROUPING,
        "elif" | "elsif" => "write `else if`",
        "skip" => "a store that changes nothing is `X := X`",
        "let" | "var" => "a location needs no declaration: `X := 1; X + 1`",
        "fun" | "fn" | "lambda" => FUNCTIONS,
        "return" | "print" => "the result is the value of the term after the last `;`",
        "div" | "mod" => ARITHMETIC,
        _ => return None,
    })
}
