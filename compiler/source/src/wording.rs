//! Phrases that the messages of every front end use.

use std::fmt;

/// The most characters of the program's text that a message quotes in one piece.
const LONGEST_SHOWN: usize = 60;

/// "no arguments", "1 argument", "2 arguments".
pub fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".into(),
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}

/// Text that is no token, as a message shows it between backquotes.
///
/// A character that would be invisible, or would disturb the terminal, is escaped: `\u{200b}`.
/// Quotes and backslashes are left alone, since the message is no string literal.
pub fn show_stray(text: &str) -> String {
    if text.chars().all(|c| c.is_ascii_graphic()) {
        return text.into();
    }
    text.escape_debug().to_string()
}

/// A character by its number, for a message that names it rather than shows it: `U+200B`.
pub fn code_point(c: char) -> String {
    format!("U+{:04X}", u32::from(c))
}

/// Text from the program, cut to a length that suits a message.
pub struct Brief<'a>(pub &'a str);

impl fmt::Display for Brief<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.0.char_indices().nth(LONGEST_SHOWN) {
            Some((cut, _)) => write!(f, "{}...", &self.0[..cut]),
            None => f.write_str(self.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_cannot_be_seen_is_escaped() {
        for text in ["'", "\"", "\\", "/*", "λ", "→"] {
            assert_eq!(show_stray(text), text);
        }
        assert_eq!(show_stray("\u{200B}"), "\\u{200b}");
        assert_eq!(show_stray("\u{1B}"), "\\u{1b}");
        assert_eq!(code_point('\u{AD}'), "U+00AD");
    }
}
