//! What the runtime knows of lists, maps, sets and heaps: how to read one, and how to make one.
//!
//! [`hidden`](crate::hidden) describes their nodes. Whatever changes one is in the library's files.

mod make;
mod table;

use std::ops::Range;
use std::vec;

use crate::heap::HeapRef;
use crate::library::order::sort_by_priority;
use crate::{Machine, Symbol, Symbols, Value, View};

/// The places of the fields, from 0.
pub(crate) mod field {
    pub const SLOTS: usize = 0;
    pub const FIRST: usize = 1;
    pub const BEYOND: usize = 2;

    pub const INDEX: usize = 0;
    pub const KEYS: usize = 1;
    pub const VALUES: usize = 2;
    pub const COUNT: usize = 3;
    pub const USED: usize = 4;
    pub const OLDEST: usize = 5;
    pub const SERIALS: usize = 6;

    pub const PRIORITIES: usize = 0;
    pub const TICKETS: usize = 1;
    pub const ITEMS: usize = 2;
}

impl Symbol {
    /// Whether this is the symbol of a map or a heap, whose elements are pairs.
    pub const fn holds_pairs(self) -> bool {
        matches!(self, Symbol::MAP | Symbol::NODE_MAP | Symbol::HEAP)
    }

    /// Whether this is the symbol of a collection whose keys or priorities are copies of its own.
    pub const fn freezes_keys(self) -> bool {
        matches!(self, Symbol::MAP | Symbol::SET | Symbol::HEAP)
    }

    /// What follows the `@` in the top of an opaque value. For a collection, that is the function
    /// that makes one.
    pub fn opaque_name(self) -> Option<&'static str> {
        Some(self.opaque()?.maker.unwrap_or("procedure"))
    }
}

impl Symbols {
    /// A symbol's name for a person or a host, who must not meet that of a hidden one.
    pub fn shown_name(&self, symbol: Symbol) -> &str {
        symbol.opaque_name().unwrap_or_else(|| self.name(symbol))
    }
}

/// A list, a map, a set or a heap, as a program sees it.
#[derive(Clone, Copy)]
pub struct Collection<'a> {
    symbol: Symbol,
    fields: &'a [Value],
    heap: HeapRef<'a>,
    symbols: &'a Symbols,
}

/// An element of a collection.
#[derive(Clone, Copy)]
pub struct Entry<'a> {
    /// The element itself, a map's key or a heap's priority.
    pub key: &'a Value,
    /// A map's value or a heap's item.
    pub value: Option<&'a Value>,
}

impl Machine {
    /// The value, if it is a collection.
    #[inline]
    pub fn collection(&self, value: Value) -> Option<Collection<'_>> {
        Collection::of(self.heap.read(), &self.symbols, value)
    }

    /// Whether the value is a collection or a procedure.
    #[inline]
    pub fn is_opaque(&self, value: Value) -> bool {
        matches!(self.view(value), View::Node(symbol, _) if symbol.is_opaque())
    }
}

impl<'a> Collection<'a> {
    #[inline]
    pub(crate) fn of(heap: HeapRef<'a>, symbols: &'a Symbols, value: Value) -> Option<Self> {
        let symbol = crate::value::symbol_in(heap.header(value)?);
        symbol.is_collection().then(|| Collection {
            symbol,
            fields: heap.children(value),
            heap,
            symbols,
        })
    }

    /// Its kind.
    pub fn symbol(self) -> Symbol {
        self.symbol
    }

    /// The number of elements.
    pub fn len(self) -> usize {
        if self.symbol == Symbol::LIST {
            (self.number(field::BEYOND) - self.number(field::FIRST)) as usize
        } else {
            self.number(field::COUNT) as usize
        }
    }

    /// Whether it has no elements.
    pub fn is_empty(self) -> bool {
        self.len() == 0
    }

    /// The elements, in the order in which they print. Those of a heap must be sorted for that.
    pub fn entries(self) -> Entries<'a> {
        let mut entries = self.entries_as_stored();
        if self.symbol == Symbol::HEAP {
            entries.places = Places::Sorted(self.pop_order().into_iter());
        }
        entries
    }

    /// The same, but a heap's are in no order.
    pub(crate) fn entries_as_stored(self) -> Entries<'a> {
        let none: &[Value] = &[];
        let (keys, values, serials, positions) = match self.symbol {
            Symbol::LIST => {
                let positions = self.number(field::FIRST)..self.number(field::BEYOND);
                (self.slots(field::SLOTS), none, none, positions)
            }
            Symbol::HEAP => {
                let priorities = self.slots(field::PRIORITIES);
                let positions = 0..self.number(field::COUNT);
                (priorities, self.slots(field::ITEMS), none, positions)
            }
            _ => (
                self.slots(field::KEYS),
                self.slots(field::VALUES),
                self.slots(field::SERIALS),
                self.number(field::OLDEST) - 1..self.number(field::USED),
            ),
        };
        Entries {
            keys,
            values,
            serials,
            places: Places::Ring(positions),
        }
    }

    /// The terms in it, in the order in which they print: each key comes before its value.
    pub fn parts(self) -> Parts<'a> {
        Parts {
            entries: self.entries(),
            value: None,
        }
    }

    /// The element of a list at an index from 0.
    pub fn element(self, index: usize) -> Option<Value> {
        Some(self.slots(field::SLOTS)[self.place_in_ring(index)?])
    }

    /// Which of a list's slots has the element at an index, both from 0.
    pub(crate) fn place_in_ring(self, index: usize) -> Option<usize> {
        let position = self.number(field::FIRST).wrapping_add(index as i64);
        (index < self.len()).then(|| place_of(position, self.slots(field::SLOTS)))
    }

    /// The places of a heap's entries, the first to be popped first.
    fn pop_order(self) -> Vec<usize> {
        let priorities = &self.slots(field::PRIORITIES)[..self.len()];
        let tickets = self.slots(field::TICKETS);
        sort_by_priority(self.heap, self.symbols, priorities, tickets)
    }

    fn number(self, field: usize) -> i64 {
        let number = self.fields[field].as_int();
        number.expect("the library keeps an integer in this field")
    }

    fn slots(self, field: usize) -> &'a [Value] {
        self.heap.children(self.fields[field])
    }
}

/// Which slot has a position. Only a list has positions beyond its slots, and they wrap round.
fn place_of(position: i64, slots: &[Value]) -> usize {
    let place = position as usize;
    if place < slots.len() {
        place
    } else {
        place & (slots.len() - 1)
    }
}

/// See [`Collection::entries`].
pub struct Entries<'a> {
    keys: &'a [Value],
    values: &'a [Value],
    serials: &'a [Value],
    places: Places,
}

enum Places {
    Ring(Range<i64>),
    Sorted(vec::IntoIter<usize>),
}

impl<'a> Iterator for Entries<'a> {
    type Item = Entry<'a>;

    #[inline]
    fn next(&mut self) -> Option<Entry<'a>> {
        loop {
            let place = match &mut self.places {
                Places::Ring(positions) => place_of(positions.next()?, self.keys),
                Places::Sorted(places) => places.next()?,
            };
            let serial = self.serials.get(place).and_then(|serial| serial.as_int());
            if serial.is_none_or(|serial| serial > 0) {
                return Some(Entry {
                    key: &self.keys[place],
                    value: self.values.get(place),
                });
            }
        }
    }
}

/// See [`Collection::parts`].
pub struct Parts<'a> {
    entries: Entries<'a>,
    /// That of the key that came last.
    value: Option<&'a Value>,
}

impl Iterator for Parts<'_> {
    type Item = Value;

    #[inline]
    fn next(&mut self) -> Option<Value> {
        if let Some(&value) = self.value.take() {
            return Some(value);
        }
        let entry = self.entries.next()?;
        self.value = entry.value;
        Some(*entry.key)
    }
}

#[cfg(test)]
mod tests {
    use super::field::*;
    use crate::hidden::{HEAP_FIELDS, LIST_FIELDS, TABLE_FIELDS};

    #[test]
    fn fields_are_where_the_library_has_them() {
        assert_eq!(
            [SLOTS, FIRST, BEYOND].map(|place| LIST_FIELDS[place]),
            ["slots", "first", "beyond"]
        );
        assert_eq!(
            [INDEX, KEYS, VALUES, COUNT, USED, OLDEST, SERIALS].map(|place| TABLE_FIELDS[place]),
            [
                "index", "keys", "values", "count", "used", "oldest", "serials"
            ]
        );
        assert_eq!(
            [PRIORITIES, TICKETS, ITEMS, COUNT].map(|place| HEAP_FIELDS[place]),
            ["priorities", "tickets", "items", "count"]
        );
    }
}
