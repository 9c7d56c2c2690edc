//! The index of a map or a set.

use super::{Collection, Entry, field};
use crate::hidden::HASH_BITS;
use crate::library::equal_terms;
use crate::{Halt, Machine, Value};

/// The child of an index for the entry at a place from 0.
pub(super) fn link(hash: u32, place: usize) -> Value {
    Value::int(i64::from(hash) << HASH_BITS | (place as i64 + 1))
}

/// The hash and the place in a child of an index, unless it is empty.
fn follow(link: Value) -> Option<(u32, usize)> {
    let link = link.as_int().filter(|&link| link != 0)?;
    let entry = link & ((1 << HASH_BITS) - 1);
    Some(((link >> HASH_BITS) as u32, entry as usize - 1))
}

impl<'a> Collection<'a> {
    /// A table's entries in no order, each with the hash that it is filed under.
    pub(crate) fn filed(self) -> impl Iterator<Item = (u32, Entry<'a>)> {
        let links = self.slots(field::INDEX).iter();
        links
            .filter_map(|&link| follow(link))
            .map(move |(hash, place)| (hash, self.entry(place)))
    }

    /// The places of the entries that are filed under a hash.
    pub(crate) fn filed_under(self, hash: u32) -> impl Iterator<Item = usize> {
        let run = self.probe(hash).map_while(|(_, link)| follow(link));
        run.filter(move |&(own, _)| own == hash)
            .map(|(_, place)| place)
    }

    /// A table's entry at a place from 0.
    pub(crate) fn entry(self, place: usize) -> Entry<'a> {
        Entry {
            key: &self.slots(field::KEYS)[place],
            value: self.slots(field::VALUES).get(place),
        }
    }

    /// Which child of the index a new entry with this hash gets.
    pub(super) fn vacancy(self, hash: u32) -> usize {
        let empty = self.probe(hash).find(|&(_, link)| follow(link).is_none());
        empty.expect("at least half of an index is empty").0
    }

    /// The children of the index from a hash's home on, each with its place.
    fn probe(self, hash: u32) -> impl Iterator<Item = (usize, Value)> {
        let index = self.slots(field::INDEX);
        (0..index.len())
            .map(move |distance| (hash as usize + distance) & (index.len() - 1))
            .map(move |place| (place, index[place]))
    }
}

impl Machine {
    /// The hash under which a table files a key, and the place of its entry if it has one.
    pub(crate) fn find_key(
        &mut self,
        table: Value,
        key: Value,
    ) -> Result<(u32, Option<usize>), Halt> {
        let is_by_node = !self.table(table).symbol.freezes_keys();
        let hash = if is_by_node {
            self.identity(key)
        } else {
            self.hash(key)?
        };
        let table = self.table(table);
        for place in table.filed_under(hash) {
            let own = *table.entry(place).key;
            if self.same_node(own, key) || !is_by_node && equal_terms(self, own, key)? {
                return Ok((hash, Some(place)));
            }
        }
        Ok((hash, None))
    }

    pub(super) fn table(&self, table: Value) -> Collection<'_> {
        self.collection(table).expect("it is a map or a set")
    }
}
