//! Tokens, which the two languages share.

use itgl_source::{Diagnostic, FileId, Sources, Span};

/// Longer marks come before their beginnings.
const MARKS: [&str; 21] = [
    "><", "->", ":-", "(", ")", "[", "]", "{", "}", "<", ">", ",", ".", ";", ":", "|", "=", "\\",
    "+", "-", "*",
];

/// The thesis's signs, and what they stand for.
const SIGNS: [(char, &str); 4] = [('⋈', "><"), ('→', "->"), ('λ', "\\"), ('ν', "nu")];

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Kind {
    Link,
    Upper,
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

/// The last token is the end.
pub fn tokens(sources: &Sources, file: FileId) -> Result<Vec<Token<'_>>, Diagnostic> {
    let (all, start) = (sources.text(file), sources.start(file));
    let (mut rest, mut tokens) = (all.trim_start(), Vec::<Token>::new());
    while let Some(first) = rest.chars().next() {
        if first == '%' {
            rest = rest
                .split_once('\n')
                .map_or("", |(_, rest)| rest.trim_start());
            continue;
        }
        let run = |is_in: fn(char) -> bool| &rest[..rest.find(|c| !is_in(c)).unwrap_or(rest.len())];
        let word = || run(|c| c.is_alphanumeric() || c == '_' || c == '\'');
        let at = start + (all.len() - rest.len()) as u32;
        let sign = SIGNS.iter().find(|(sign, _)| *sign == first);
        let (kind, text) = match first {
            _ if let Some((_, text)) = sign => (Kind::Mark, *text),
            _ if let Some(mark) = MARKS.iter().find(|mark| rest.starts_with(**mark)) => {
                (Kind::Mark, *mark)
            }
            '0'..='9' => (Kind::Integer, run(|c| c.is_ascii_digit())),
            '_' if word().len() > 1 => (Kind::Link, word()),
            _ if first.is_uppercase() => (Kind::Upper, word()),
            _ if first.is_alphabetic() => (Kind::Lower, word()),
            _ => {
                let shown = if first.is_ascii_graphic() {
                    first.into()
                } else {
                    first.escape_debug().to_string()
                };
                let error = Diagnostic::error(format!("`{shown}` has no meaning here")).at(
                    Span {
                        start: at,
                        end: at + first.len_utf8() as u32,
                    },
                    "",
                );
                return Err(match first {
                    '_' => error.help("a link has a name, like `_X`"),
                    '#' | '/' => error.help("a comment starts with `%`"),
                    _ => error,
                });
            }
        };
        let length = if sign.is_some() {
            first.len_utf8()
        } else {
            text.len()
        };
        tokens.push(Token {
            kind,
            text,
            span: Span {
                start: at,
                end: at + length as u32,
            },
        });
        rest = rest[length..].trim_start();
    }
    let end = tokens.last().map_or(start, |last| last.span.end);
    tokens.push(Token {
        kind: Kind::End,
        text: "",
        span: Span { start: end, end },
    });
    Ok(tokens)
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
