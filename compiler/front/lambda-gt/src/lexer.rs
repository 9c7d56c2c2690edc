//! Tokens, which the two languages share.

use itgl_source::{Diagnostic, FileId, Sources, Span, show_stray, typographic};

/// The punctuation. The first that fits is taken, so `><` must come before `>`.
const MARKS: [&str; 21] = [
    "><", "->", ":-", "(", ")", "[", "]", "{", "}", "<", ">", ",", ".", ";", ":", "|", "=", "\\",
    "+", "-", "*",
];

/// The thesis's signs, and what they stand for.
const SIGNS: [(char, &str); 4] = [('⋈', "><"), ('→', "->"), ('λ', "\\"), ('ν', "nu")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Link,
    /// A name that starts with a capital letter.
    Upper,
    /// Any other name, or a keyword.
    Lower,
    Integer,
    Mark,
    End,
}

#[derive(Clone, Copy)]
pub struct Token<'a> {
    pub kind: Kind,
    pub text: &'a str,
    pub span: Span,
}

/// The tokens of a file. The last is the end.
pub fn tokens(sources: &Sources, file: FileId) -> Result<Vec<Token<'_>>, Diagnostic> {
    let whole = sources.text(file);
    let file_start = sources.start(file);
    let mut rest = whole.trim_start();
    let mut tokens = Vec::<Token>::new();
    while let Some(first) = rest.chars().next() {
        if first == '%' {
            rest = rest
                .split_once('\n')
                .map_or("", |(_, rest)| rest.trim_start());
            continue;
        }
        let start = file_start + (whole.len() - rest.len()) as u32;
        let span = |length: usize| Span {
            start,
            end: start + length as u32,
        };
        let (kind, text, length) =
            if let Some(&(_, text)) = SIGNS.iter().find(|(sign, _)| *sign == first) {
                (Kind::Mark, text, first.len_utf8())
            } else if let Some((kind, text)) = first_token(rest, first) {
                (kind, text, text.len())
            } else {
                return Err(stray(first, span(first.len_utf8())));
            };
        tokens.push(Token {
            kind,
            text,
            span: span(length),
        });
        rest = rest[length..].trim_start();
    }
    // A message about the end points just after the last token, and not past the comments.
    let end = tokens.last().map_or(file_start, |last| last.span.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span { start: end, end },
    });
    Ok(tokens)
}

/// The token at the start of a text, whose first character is given.
fn first_token(text: &str, first: char) -> Option<(Kind, &str)> {
    if let Some(mark) = MARKS.into_iter().find(|mark| text.starts_with(mark)) {
        return Some((Kind::Mark, mark));
    }
    let prefix = |is_in: fn(char) -> bool| &text[..text.find(|c| !is_in(c)).unwrap_or(text.len())];
    if first.is_ascii_digit() {
        return Some((Kind::Integer, prefix(|c| c.is_ascii_digit())));
    }
    let word = prefix(|c| c.is_alphanumeric() || c == '_' || c == '\'');
    if first == '_' && word.len() > 1 {
        Some((Kind::Link, word))
    } else if first.is_uppercase() {
        Some((Kind::Upper, word))
    } else if first.is_alphabetic() {
        Some((Kind::Lower, word))
    } else {
        None
    }
}

/// The refusal of a character that starts no token.
fn stray(character: char, span: Span) -> Diagnostic {
    let shown = show_stray(&character.to_string());
    if let Some((what, help)) = typographic(character) {
        return Diagnostic::error(format!("`{shown}` is {what}"))
            .at(span, "")
            .help(help);
    }
    let error = Diagnostic::error(format!("`{shown}` has no meaning here")).at(span, "");
    match character {
        '_' => error.help("a link has a name, like `_X`"),
        '#' | '/' => error.help("a comment starts with `%`"),
        _ => error,
    }
}

/// Source on one line, without its comments.
pub fn compact(text: &str) -> String {
    let code = text
        .lines()
        .map(|line| line.split_once('%').map_or(line, |(code, _)| code));
    code.flat_map(str::split_whitespace)
        .collect::<Vec<_>>()
        .join(" ")
}
