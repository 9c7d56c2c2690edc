//! Finds the names that some target code mentions.
//!
//! It is a lexer that need only be right for the support files and for what the emitter writes.

use crate::Language;
use crate::comments::comment_sign;

/// The tokens after which a `/` of JavaScript starts a regular expression, and does not divide.
const BEFORE_REGEX: [&str; 9] = ["(", ",", "=", "!", "&&", "||", "?", ":", "return"];

/// The signs of several characters that must be told from their parts.
const LONG_SIGNS: [&str; 4] = ["...", "->", "&&", "||"];

/// Visits each identifier that is not in a comment or a string, and is no member's name.
pub fn identifiers<'a>(code: &'a str, language: Language, mut visit: impl FnMut(&'a str)) {
    scan(code, language, false, &mut visit);
}

/// In a field of a template literal it stops after the first closing brace, since the emitter puts
/// no other there. Gives the rest.
fn scan<'a>(
    code: &'a str,
    language: Language,
    is_field: bool,
    visit: &mut impl FnMut(&'a str),
) -> &'a str {
    let mut rest = code;
    let mut previous = "";
    while let Some(first) = rest.chars().next() {
        if is_field && first == '}' {
            return &rest[1..];
        }
        if language == Language::JavaScript && first == '`' {
            rest = template(&rest[1..], visit);
            previous = "`";
            continue;
        }
        let (token, after) = rest.split_at(token_length(rest, first, previous, language));
        let is_member = previous == "." || (previous == "->" && language == Language::C);
        if is_word(first) && !first.is_ascii_digit() && !is_member {
            visit(token);
        } else if language == Language::Python && previous == "f" && first == '"' {
            format_string_words(token, visit);
        }
        // In Python a space counts, since `f "…"` is no format string.
        if !first.is_whitespace() || language == Language::Python {
            previous = token;
        }
        rest = after;
    }
    rest
}

/// Visits the identifiers in the fields of a template literal, and gives what follows it.
fn template<'a>(rest: &'a str, visit: &mut impl FnMut(&'a str)) -> &'a str {
    let mut characters = rest.chars();
    while let Some(c) = characters.next() {
        match c {
            '`' => break,
            '\\' => _ = characters.next(),
            '$' if let Some(field) = characters.as_str().strip_prefix('{') => {
                characters = scan(field, Language::JavaScript, true, visit).chars();
            }
            _ => {}
        }
    }
    characters.as_str()
}

fn is_word(c: char) -> bool {
    c.is_alphanumeric() || c == '_'
}

fn token_length(text: &str, first: char, previous: &str, language: Language) -> usize {
    if text.starts_with(comment_sign(language)) {
        return text.find('\n').unwrap_or(text.len());
    }
    if is_word(first) {
        return text.find(|c| !is_word(c)).unwrap_or(text.len());
    }
    let is_regex =
        language == Language::JavaScript && first == '/' && BEFORE_REGEX.contains(&previous);
    if is_regex || matches!(first, '"' | '\'' | '`') {
        return quoted_length(text);
    }
    let sign = LONG_SIGNS.iter().find(|&sign| text.starts_with(sign));
    sign.map_or(first.len_utf8(), |sign| sign.len())
}

/// Visits the words in the fields of a Python format string, which are code.
fn format_string_words<'a>(string: &'a str, visit: &mut impl FnMut(&'a str)) {
    for from_brace in string.split('{').skip(1) {
        let field = from_brace.split('}').next().unwrap_or(from_brace);
        for word in field.split(|c| !is_word(c)) {
            if !word.is_empty() {
                visit(word);
            }
        }
    }
}

/// The length of the text up to the next unescaped copy of its first character.
fn quoted_length(text: &str) -> usize {
    let bytes = text.as_bytes();
    let mut end = 1;
    while end < bytes.len() && bytes[end] != bytes[0] {
        end += if bytes[end] == b'\\' { 2 } else { 1 };
    }
    (end + 1).min(bytes.len())
}

/// Whether code mentions a name.
pub fn mentions(code: &str, language: Language, name: &str) -> bool {
    let mut found = false;
    identifiers(code, language, |it| found |= it == name);
    found
}

#[cfg(test)]
mod tests {
    use super::*;

    fn names(code: &str, language: Language) -> String {
        let mut all = Vec::new();
        identifiers(code, language, |name| all.push(name));
        all.join(" ")
    }

    #[test]
    fn text_and_members_are_passed_over() {
        assert_eq!(
            names("a->b.c + d(\"e\\\" f\", 'g', 0x1F) // h", Language::C),
            "a d"
        );
        assert_eq!(
            names("a // b.c + f\"d{e(g)}\" # h", Language::Python),
            "a b f e g"
        );
        assert_eq!(
            names("a = /\"b/.c(...d) / e / 2", Language::JavaScript),
            "a d e"
        );
        assert_eq!(
            names(
                r"`a \` \${b} ${c(`d${e}`, '}')} f` + g",
                Language::JavaScript
            ),
            "c e g"
        );
    }
}
