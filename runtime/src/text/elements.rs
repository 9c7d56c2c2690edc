//! A printer's stack of the collections whose brackets are open.

use crate::Value;
use crate::collection::{Collection, Entries};

/// How a notation writes the elements of a collection.
pub(super) struct Punctuation {
    pub comma: &'static str,
    /// The brackets of a key and its value.
    pub pair: [&'static str; 2],
    /// What follows the last element.
    pub end: &'static str,
}

struct Open<'a> {
    entries: Entries<'a>,
    has_pairs: bool,
    has_begun: bool,
    /// That of the key that is being written.
    value: Option<&'a Value>,
}

#[derive(Default)]
pub(super) struct Elements<'a>(Vec<Open<'a>>);

impl<'a> Elements<'a> {
    /// Starts on a collection, and gives the memory that the stack may now take.
    pub fn open(&mut self, collection: Collection<'a>) -> usize {
        self.0.push(Open {
            entries: collection.entries(),
            has_pairs: collection.symbol().holds_pairs(),
            has_begun: false,
            value: None,
        });
        2 * size_of_val(self.0.as_slice())
    }

    /// Writes what comes before the next term of the innermost collection, and gives that. If there
    /// is none, closes the collection.
    pub fn next(&mut self, marks: &Punctuation, out: &mut Vec<u8>) -> Option<Value> {
        let mut put = |text: &str| out.extend_from_slice(text.as_bytes());
        let open = self.0.last_mut()?;
        if let Some(&value) = open.value.take() {
            put(marks.comma);
            return Some(value);
        }
        if open.has_begun && open.has_pairs {
            put(marks.pair[1]);
        }
        let Some(entry) = open.entries.next() else {
            put(marks.end);
            self.0.pop();
            return None;
        };
        if open.has_begun {
            put(marks.comma);
        }
        if open.has_pairs {
            put(marks.pair[0]);
        }
        open.has_begun = true;
        open.value = entry.value;
        Some(*entry.key)
    }
}
