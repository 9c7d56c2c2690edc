//! The tokens of a text with those inside its f-strings, for editors. The text may have errors.

use itgl_source::Span;

use super::MOST_ENCLOSING;
use crate::token::{Token, enclosed_length, tokenize};

/// As [`tokenize`], but each `f"…"` becomes its stretches of text, which are
/// [`Token::Interpolation`]s, and its terms in their braces. A format is such a stretch too.
pub fn unfold(text: &str, start: u32) -> (Vec<(Token, Span)>, Vec<Span>) {
    let (tokens, comments) = tokenize(text, start);
    let mut unfolder = Unfolder {
        text,
        start,
        tokens: Vec::with_capacity(tokens.len()),
    };
    for (token, span) in tokens {
        unfolder.token(token, span, 0);
    }
    (unfolder.tokens, comments)
}

struct Unfolder<'t> {
    text: &'t str,
    /// The offset of the text's first byte.
    start: u32,
    tokens: Vec<(Token, Span)>,
}

impl<'t> Unfolder<'t> {
    fn slice(&self, start: u32, end: u32) -> &'t str {
        &self.text[(start - self.start) as usize..(end - self.start) as usize]
    }

    fn push(&mut self, token: Token, start: u32, end: u32) {
        if start < end {
            self.tokens.push((token, Span { start, end }));
        }
    }

    /// Adds a token that is inside `depth` f-strings.
    fn token(&mut self, token: Token, span: Span, depth: usize) {
        if token != Token::Interpolation || depth == MOST_ENCLOSING {
            return self.tokens.push((token, span));
        }
        let mut stretch = span.start;
        while let Some(length) = first_term(self.slice(stretch, span.end)) {
            let open = stretch + length as u32;
            self.push(Token::Interpolation, stretch, open);
            self.push(Token::OpenBrace, open, open + 1);
            let Ok(length) = enclosed_length(self.slice(open, span.end)) else {
                return self.term(open + 1, span.end, depth);
            };
            stretch = open + length as u32;
            self.term(open + 1, stretch - 1, depth);
            self.push(Token::CloseBrace, stretch - 1, stretch);
        }
        self.push(Token::Interpolation, stretch, span.end);
    }

    /// Adds what is between two braces.
    fn term(&mut self, start: u32, end: u32, depth: usize) {
        let mut open = 0;
        for (token, span) in tokenize(self.slice(start, end), start).0 {
            if open == 0 && token == Token::Colon {
                return self.push(Token::Interpolation, span.start, end);
            }
            if token != Token::End {
                open += token.nesting();
                self.token(token, span, depth + 1);
            }
        }
    }
}

/// Where the first brace is that opens a term, in the text of an f-string.
fn first_term(text: &str) -> Option<usize> {
    let mut at = 0;
    loop {
        at += match &text.as_bytes()[at..] {
            [] => return None,
            [b'\\', b'u', b'{', ..] => 3,
            [b'\\', b'\\', ..] | [b'{', b'{', ..] => 2,
            [b'{', ..] => return Some(at),
            _ => 1,
        };
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn words(text: &str) -> String {
        let (tokens, _) = unfold(text, 0);
        let word = |&(_, span): &(Token, Span)| &text[span.start as usize..span.end as usize];
        tokens.iter().map(word).collect::<Vec<_>>().join("|")
    }

    #[test]
    fn terms_are_found_at_any_depth_and_need_not_be_closed() {
        assert_eq!(
            words(r#"f"{{é\u{3bb}{g(f"{x}"):>3}" y"#),
            r#"f"{{é\u{3bb}|{|g|(|f"|{|x|}|"|)|:>3|}|"|y|"#
        );
        assert_eq!(words("f\"a{t.\nz"), "f\"a|{|t|.|z|");
    }
}
