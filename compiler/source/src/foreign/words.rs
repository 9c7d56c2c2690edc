//! A rough lexer that suits all the foreign formats, and the languages that they are told from.

/// The signs of more than one character that matter here.
const SIGNS: [&str; 6] = [":-", "@@", "->", "<-", "><", ";;"];

/// What starts a comment to the end of the line, in any of the formats.
const LINE_COMMENTS: [&str; 5] = ["#", "%", "//", "---", "***"];

/// A name, a number, a string or a sign.
#[derive(Clone, Copy)]
pub struct Word<'a> {
    pub text: &'a str,
    pub offset: usize,
    pub starts_line: bool,
}

impl Word<'_> {
    /// The offset after its last byte.
    pub fn end(&self) -> usize {
        self.offset + self.text.len()
    }
}

/// The words of a text, without its comments.
pub fn words(text: &str) -> Vec<Word<'_>> {
    let mut words = Vec::new();
    let mut offset = 0;
    let mut starts_line = true;
    while let Some(first) = text[offset..].chars().next() {
        let rest = &text[offset..];
        if first.is_whitespace() {
            starts_line |= first == '\n';
            offset += first.len_utf8();
        } else if let Some(length) = comment_length(rest, words.is_empty()) {
            offset += length;
        } else {
            let length = word_length(rest, first);
            words.push(Word {
                text: &rest[..length],
                offset,
                starts_line,
            });
            starts_line = false;
            offset += length;
        }
    }
    words
}

/// The length of the comment that `rest` begins with, if any. `is_leading` says no word came
/// before.
fn comment_length(rest: &str, is_leading: bool) -> Option<usize> {
    if let Some(inside) = rest.strip_prefix("/*") {
        return match inside.find("*/") {
            Some(length) => Some(length + "/**/".len()),
            None => Some(rest.len()),
        };
    }
    if let Some(inside) = rest.strip_prefix("***").or(rest.strip_prefix("---"))
        && inside.trim_start_matches(' ').starts_with('(')
    {
        // One that closes on its first line is more likely prose, as in `*** (c) 2020`.
        let length = parenthesised_length(rest);
        if rest[..length].contains('\n') || inside.starts_with('(') {
            return Some(length);
        }
    }
    // ARI's comments start with a semicolon, which further on is a sign of the other formats.
    let is_comment = LINE_COMMENTS.iter().any(|sign| rest.starts_with(sign))
        || (is_leading && rest.starts_with(';'));
    if !is_comment {
        return None;
    }
    Some(rest.find('\n').unwrap_or(rest.len()))
}

/// Maude's long comment ends where its first parenthesis is closed.
fn parenthesised_length(text: &str) -> usize {
    let mut depth = 0_usize;
    for (offset, byte) in text.bytes().enumerate() {
        match byte {
            b'(' => depth += 1,
            b')' if depth == 1 => return offset + 1,
            b')' => depth -= 1,
            _ => {}
        }
    }
    text.len()
}

fn word_length(rest: &str, first: char) -> usize {
    if is_in_name(first) {
        return rest.find(|c| !is_in_name(c)).unwrap_or(rest.len());
    }
    // A quote with no partner on its line is a sign: some formats allow one in a name.
    if first == '"'
        && let Some(end) = rest[1..].find(['"', '\n'])
        && rest[1 + end..].starts_with('"')
    {
        return end + 2;
    }
    SIGNS
        .iter()
        .find(|&sign| rest.starts_with(sign))
        .map_or(first.len_utf8(), |sign| sign.len())
}

pub fn is_in_name(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}
