//! Finds the names that some target code mentions.

use crate::Language;

/// Visits each identifier that is not in a comment or a string, and is no member's name.
pub fn identifiers<'a>(code: &'a str, language: Language, mut visit: impl FnMut(&'a str)) {
    let comment = if language == Language::Python {
        "#"
    } else {
        "//"
    };
    let is_word = |c: char| c.is_alphanumeric() || c == '_';
    let (mut rest, mut before) = (code, "");
    while let Some(first) = rest.chars().next() {
        let is_pattern = language == Language::JavaScript
            && first == '/'
            && "( , = ! && || ? : return".split(' ').any(|it| it == before);
        let length = match first {
            _ if rest.starts_with(comment) => rest.find('\n').unwrap_or(rest.len()),
            _ if is_word(first) => rest.find(|c| !is_word(c)).unwrap_or(rest.len()),
            '"' | '\'' | '`' => quoted(rest),
            '/' if is_pattern => quoted(rest),
            _ => ["...", "->", "&&", "||"]
                .iter()
                .find(|&it| rest.starts_with(it))
                .map_or(first.len_utf8(), |it| it.len()),
        };
        let token = &rest[..length];
        let is_member = before == "." || (before == "->" && language == Language::C);
        if is_word(first) && !first.is_ascii_digit() && !is_member {
            visit(token);
        } else if language == Language::Python && before == "f" && first == '"' {
            // The fields of a format string are code.
            let fields = token
                .split('{')
                .skip(1)
                .filter_map(|field| field.split('}').next());
            fields
                .flat_map(|field| field.split(|c| !is_word(c)))
                .filter(|it| !it.is_empty())
                .for_each(&mut visit);
        }
        if !first.is_whitespace() || language == Language::Python {
            before = token;
        }
        rest = &rest[length..];
    }
}

/// The length of the text up to the next unescaped copy of its first character.
fn quoted(text: &str) -> usize {
    let (bytes, mut end) = (text.as_bytes(), 1);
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
    }
}
