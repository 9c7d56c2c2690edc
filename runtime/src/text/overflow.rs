//! The early refusal of a data term that has too many symbols. See [`Tally`].

use std::ops::Range;

use super::ReadError;
use super::lexer::{Lexer, Token};
use super::names::quoted_name;
use super::references::table_is_full;
use crate::{Symbols, Tally};

/// A reader counts the names of its whole text once it has met this many. Most large texts have few
/// symbols, and so are not scanned twice.
const MANY_NAMES: usize = 1 << 20;

/// Decides when a reader counts the names of its text.
pub(super) struct Trigger {
    threshold: usize,
}

impl Trigger {
    pub(super) fn new(text: &str, symbols: &Symbols) -> Trigger {
        Trigger {
            threshold: if symbols.could_overflow(text.len()) {
                MANY_NAMES
            } else {
                usize::MAX
            },
        }
    }

    /// Has `count` go through the text if the reader now has many names, but only once. Refuses the
    /// first name that there is no room for.
    #[inline]
    pub(super) fn check(
        &mut self,
        names: usize,
        symbols: &Symbols,
        count: impl FnOnce(&mut Tally<Range<usize>>),
    ) -> Result<(), ReadError> {
        if names <= self.threshold {
            return Ok(());
        }
        self.threshold = usize::MAX;
        let Some(mut tally) = Tally::new(symbols) else {
            return Ok(());
        };
        count(&mut tally);
        match tally.finish() {
            Some(range) => Err(table_is_full(range)),
            None => Ok(()),
        }
    }
}

/// Counts the names of a data term. Any fault in it is left to the reader.
#[cold]
pub(super) fn count_names(text: &str, tally: &mut Tally<Range<usize>>) {
    if text.contains('=') {
        exempt_labels(text, tally);
    }
    let mut lexer = Lexer::new(text);
    while !tally.is_settled() {
        match lexer.next() {
            Ok(Token::Bare(name)) => tally.count(&name, lexer.range()),
            Ok(Token::Quoted(name)) => tally.count(&quoted_name(name), lexer.range()),
            Ok(Token::End) | Err(_) => return,
            Ok(_) => {}
        }
    }
}

fn exempt_labels(text: &str, tally: &mut Tally<Range<usize>>) {
    let mut lexer = Lexer::new(text);
    let mut previous = Token::End;
    while let Ok(token) = lexer.next() {
        match (&previous, &token) {
            (_, Token::End) => return,
            (Token::Bare(label), Token::Equals) => tally.exempt(label),
            _ => {}
        }
        previous = token;
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn labels_strings_and_repetitions_do_not_count() {
        let text = r#"f(X, a, `a`, "b", true, @f, Y) where X = g(a), Y = last"#;
        let refused = |room| {
            let mut tally = Tally::with_room(room).unwrap();
            count_names(text, &mut tally);
            tally.finish().map(|range| &text[range])
        };
        assert_eq!([4, 3, 2].map(refused), [None, Some("last"), Some("g")]);
    }
}
