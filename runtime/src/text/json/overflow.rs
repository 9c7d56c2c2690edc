//! The early refusal of a JSON text that has too many symbols. See [`Tally`].

use std::borrow::Cow;
use std::ops::Range;

use super::ESCAPE;
use super::lexer::{Lexer, Token};
use crate::Tally;

/// What is known of an object that has not been closed. Its members may come in any order.
#[derive(Default)]
struct Object<'a> {
    is_escape: bool,
    /// Its `"name"`, and where that key is.
    name: Option<(Cow<'a, str>, Range<usize>)>,
}

/// Counts the names of the escapes. Any fault in the text is left to the reader.
#[cold]
pub(super) fn count_names(text: &str, tally: &mut Tally<Range<usize>>) {
    let mut lexer = Lexer::new(text);
    let mut open: Vec<Object> = Vec::new();
    // Where the key `"name"` is, from there to its value.
    let mut name_key = None;
    let mut latest_string = None;
    while !tally.is_settled() {
        match (lexer.next(), open.last_mut()) {
            (Ok(Token::End) | Err(_), _) => return,
            (Ok(Token::String(text)), Some(object)) => match name_key.take() {
                Some(key) => object.name = Some((text, key)),
                None => latest_string = Some((text, lexer.range())),
            },
            (Ok(Token::Mark(b':')), Some(object)) => match latest_string.take() {
                Some((key, _)) if key == ESCAPE => object.is_escape = true,
                Some((key, range)) if key == "name" => name_key = Some(range),
                _ => {}
            },
            (Ok(Token::Mark(b'{')), _) => {
                name_key = None;
                open.push(Object::default());
            }
            (Ok(Token::Mark(b'}')), _) => {
                if let Some(Object {
                    is_escape: true,
                    name: Some((name, key)),
                }) = open.pop()
                {
                    tally.count(&name, key);
                }
            }
            _ => name_key = None,
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_the_names_of_escapes_count() {
        let text = r#"[{"name": "plain", "x": "$itgl"}, {"name": 1, "y": "z"}, "name",
            {"name": "f", "args": [{"$itgl": "symbol", "name": "a"}, {"name": "b"}],
             "$itgl": "symbol"},
            {"$itgl": "symbol", "name": "a"}, {"$itgl": "sized", "name": "last", "args": []}]"#;
        let refused = |room| {
            let mut tally = Tally::with_room(room).unwrap();
            count_names(text, &mut tally);
            tally.finish().map(|range| range.start)
        };
        assert_eq!([3, 2].map(refused), [None, text.find(r#""name": "last""#)]);
    }
}
