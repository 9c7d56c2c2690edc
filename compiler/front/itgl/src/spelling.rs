//! What the text of a name, number or string stands for.

use bumpalo::Bump;
use itgl_source::{Brief, Diagnostic, Span};
use unicode_normalization::UnicodeNormalization;

use crate::ast::{Form, Name, Style};

/// A name in NFC, with ordinary digits for subscripts.
pub fn name<'a>(text: &str, arena: &'a Bump) -> &'a str {
    if text.is_ascii() {
        return arena.alloc_str(text);
    }
    arena.alloc_str(&itgl_runtime::text::normal_name(text))
}

/// The words between the dots of a text that starts at the offset `start`.
pub fn words<'a>(text: &str, mut start: u32, arena: &'a Bump) -> Vec<Name<'a>> {
    let mut words = Vec::new();
    for word in text.split('.') {
        let end = start + word.len() as u32;
        words.push(Name {
            text: name(word, arena),
            style: Style::Plain,
            span: Span { start, end },
        });
        start = end + 1;
    }
    words
}

/// The text between backquotes, in NFC.
pub fn quoted<'a>(text: &str, span: Span, arena: &'a Bump) -> Result<&'a str, Diagnostic> {
    match text[1..].strip_suffix('`') {
        Some(inside) => Ok(arena.alloc_str(&inside.nfc().collect::<String>())),
        None => Err(Diagnostic::error("this backquote is never closed")
            .at(span, "")
            .help("end the symbol with another backquote on the same line")),
    }
}

/// Whether a bare name is a variable when nothing else says what it is:
/// `^[i-zA-Z]s?(_?[0-9]+)?'*$`.
pub fn has_variable_shape(name: &str) -> bool {
    let unprimed = name.trim_end_matches('\'');
    let Some(rest) = unprimed.strip_prefix(|c| matches!(c, 'i'..='z' | 'A'..='Z')) else {
        return false;
    };
    let rest = rest.strip_prefix('s').unwrap_or(rest);
    let digits = rest.strip_prefix('_').unwrap_or(rest);
    rest != "_" && digits.bytes().all(|byte| byte.is_ascii_digit())
}

/// An integer or a float.
pub fn number<'a>(text: &str, span: Span, arena: &'a Bump) -> Result<Form<'a>, Diagnostic> {
    let plain = text.replace('_', "");
    let (digits, radix) = match plain.strip_prefix("0x") {
        Some(digits) => (digits, 16),
        None => (plain.as_str(), 10),
    };
    if !digits.is_empty() && digits.chars().all(|c| c.is_digit(radix)) {
        return Ok(Form::Integer(arena.alloc_str(digits), radix));
    }
    match plain.parse::<f64>() {
        Ok(float) => Ok(Form::Float(float.to_bits())),
        Err(_) => Err(
            Diagnostic::error(format!("`{}` is not a number", Brief(text)))
                .at(span, "")
                .note("numbers look like `42`, `1_000`, `0xFF`, `1.5` and `2e-3`")
                .help("a name cannot begin with a digit, and a product needs its `*`"),
        ),
    }
}

/// The contents of a string.
pub fn string<'a>(text: &str, span: Span, arena: &'a Bump) -> Result<&'a str, Diagnostic> {
    let mut contents = String::new();
    let mut rest = &text[1..];
    while let Some(at) = rest.find(['"', '\\']) {
        contents.push_str(&rest[..at]);
        let Some(after) = rest[at..].strip_prefix('\\') else {
            // It is the closing quote.
            return Ok(arena.alloc_str(&contents));
        };
        let Some((c, tail)) = unescape(after, span.end)? else {
            break;
        };
        contents.push(c);
        rest = tail;
    }
    Err(unclosed_string(text, span))
}

/// The character that a backslash stands for, and the text after the escape. `after` follows the
/// backslash and ends at the offset `end`. Gives `None` if it is empty.
pub fn unescape(after: &str, end: u32) -> Result<Option<(char, &str)>, Diagnostic> {
    let Some(first) = after.chars().next() else {
        return Ok(None);
    };
    if let Some(found) = escape(first, &after[first.len_utf8()..]) {
        return Ok(Some(found));
    }
    // The place is that of the backslash and the character after it.
    let start = end - after.len() as u32 - 1;
    let end = start + 1 + first.len_utf8() as u32;
    Err(bad_escape(first, Span { start, end }))
}

pub fn unclosed_string(text: &str, span: Span) -> Diagnostic {
    let unclosed = Diagnostic::error("this string is never closed").at(span, "");
    unclosed.help(if text.contains(['”', '“']) {
        "end it with a straight quote `\"`, not a curly one"
    } else {
        "end it with `\"` on the same line; a line break inside a string is written `\\n`"
    })
}

/// The character that a backslash and `first` begin, and the text after the escape.
fn escape(first: char, rest: &str) -> Option<(char, &str)> {
    match first {
        'n' => Some(('\n', rest)),
        't' => Some(('\t', rest)),
        '"' | '\\' => Some((first, rest)),
        'u' => {
            let (digits, rest) = rest.strip_prefix('{')?.split_once('}')?;
            // `from_str_radix` would accept a sign.
            if digits.starts_with('+') {
                return None;
            }
            let code = u32::from_str_radix(digits, 16).ok()?;
            Some((char::from_u32(code)?, rest))
        }
        _ => None,
    }
}

fn bad_escape(first: char, span: Span) -> Diagnostic {
    if first == 'u' {
        return Diagnostic::error("this escape names no character")
            .at(span, "")
            .help("write a Unicode code point in hexadecimal between braces, like `\\u{3bb}`");
    }
    Diagnostic::error(format!("`\\{first}` is not an escape"))
        .at(span, "")
        .help("the escapes are `\\n`, `\\t`, `\\\"`, `\\u{…}`, and `\\\\` for a backslash itself")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn variable_shape() {
        for name in ["x", "n1", "xs", "A", "y'", "s", "ss", "xs_12''", "i"] {
            assert!(has_variable_shape(name), "{name}");
        }
        for name in ["a", "h", "nil", "x_", "xss", "x1s", "λ", "_x", "NIL", ""] {
            assert!(!has_variable_shape(name), "{name}");
        }
    }

    #[test]
    fn names_are_normalised() {
        assert_eq!(name("gro\u{308}ße₁₀'", &Bump::new()), "größe10'");
    }
}
