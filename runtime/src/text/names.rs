//! What a name is, for both the printer and the reader.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_normalization::char::is_combining_mark;

/// Appends a symbol's name, in backquotes unless it would be read back bare as that same name.
pub fn write_name(out: &mut String, name: &str) {
    let whole = !name.is_empty() && name_length(name) == name.len();
    if whole && name != "_" && !is_keyword(name) && normalise(name) == name {
        out.push_str(name);
    } else {
        out.extend(["`", name, "`"]);
    }
}

#[rustfmt::skip]
pub(super) fn is_keyword(word: &str) -> bool {
    matches!(
        word,
        "procedure" | "rewrite" | "compiled" | "constructor" | "cache" | "import" | "extern" | "where"
            | "when" | "if" | "then" | "else" | "while" | "do" | "until" | "for" | "return" | "break"
            | "and" | "or" | "not" | "mod" | "true" | "false" | "undefined" | "error" | "nontermination"
            | "inf" | "nan"
    )
}

/// Whether the printer could give this name to a label.
pub(super) fn looks_like_label(name: &str) -> bool {
    name.strip_prefix('X').is_some_and(|digits| {
        digits.starts_with(|first| first != '0') && digits.bytes().all(|byte| byte.is_ascii_digit())
    })
}

/// The length in bytes of the name that `text` starts with; zero if there is none.
pub(super) fn name_length(text: &str) -> usize {
    if !text.starts_with(starts_name) {
        return 0;
    }
    text.len() - text.trim_start_matches(continues_name).trim_start_matches('\'').len()
}

fn starts_name(c: char) -> bool {
    c == '_' || c.is_alphabetic() && (c.is_ascii() || !is_combining_mark(c))
}

fn continues_name(c: char) -> bool {
    if c.is_ascii() {
        c == '_' || c.is_ascii_alphanumeric()
    } else {
        c.is_alphabetic() || is_combining_mark(c) || subscript_digit(c).is_some()
    }
}

fn subscript_digit(c: char) -> Option<char> {
    char::from_digit(u32::from(c).checked_sub('₀'.into())?, 10)
}

/// The name that a bare spelling stands for: in NFC, with subscript digits as plain ones.
pub(super) fn normalise(spelling: &str) -> Cow<'_, str> {
    if spelling.is_ascii() {
        return spelling.into();
    }
    spelling.chars().map(|c| subscript_digit(c).unwrap_or(c)).nfc().collect()
}
