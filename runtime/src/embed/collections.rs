//! What a host can do with lists, maps, sets and heaps. It never gets a hidden node, nor a key that
//! a collection keeps as its own.

use super::{Failure, Handle};
use crate::collection::field;
use crate::{Halt, Machine, Symbol, Value};

/// Where a collection keeps a term: the store, and the child of that from 0.
pub(super) type Slot = (Value, usize);

impl Machine {
    /// A list or a set of these terms.
    pub fn make_list_or_set(&mut self, kind: Symbol, terms: &[Handle]) -> Result<Handle, Failure> {
        assert!(kind.is_collection() && !kind.holds_pairs());
        let terms = self.all_held(terms)?;
        self.make(|machine| {
            let base = machine.roots.len();
            for term in terms {
                machine.roots.push(term);
            }
            let array = machine.construct(Symbol::ARRAY, base)?;
            machine.make_collection(kind, array)
        })
    }

    /// A map of each key to the value at its index.
    pub fn make_map(&mut self, keys: &[Handle], values: &[Handle]) -> Result<Handle, Failure> {
        assert_eq!(keys.len(), values.len());
        let entries = self.all_held(keys)?.into_iter().zip(self.all_held(values)?);
        self.make(|machine| {
            let pairs = machine.array_of_entries(entries.map(|(k, v)| (k, Some(v))), false)?;
            machine.make_collection(Symbol::MAP, pairs)
        })
    }

    /// An array of the elements of a collection, as it prints.
    pub fn elements(&mut self, term: Handle) -> Result<Handle, Failure> {
        let term = self.held(term)?;
        let Some(collection) = self.collection(term) else {
            return Err(self.mismatch(term, "a list, a map, a set or a heap"));
        };
        let is_frozen = collection.symbol().freezes_keys();
        let entries = collection.entries();
        let entries: Vec<_> = entries.map(|it| (*it.key, it.value.copied())).collect();
        self.make(|machine| machine.array_of_entries(entries.into_iter(), is_frozen))
    }

    /// `map[key]`.
    pub fn look_up(&mut self, map: Handle, key: Handle) -> Result<Handle, Failure> {
        let (store, place) = self.slot_of_key(self.held(map)?, self.held(key)?)?;
        Ok(self.hold(self.children(store)[place]))
    }

    /// Where `collection[index]` is. Does not collect.
    pub(super) fn slot_of_index(&mut self, term: Value, index: usize) -> Result<Slot, Failure> {
        let list = self
            .collection(term)
            .filter(|it| it.symbol() == Symbol::LIST);
        match (list, i64::try_from(index).ok().and_then(Value::try_int)) {
            (Some(list), _) if let Some(place) = list.place_in_ring(index.wrapping_sub(1)) => {
                Ok((self.children(term)[field::SLOTS], place))
            }
            (None, Some(key)) if self.is_map(term) => self.slot_of_key(term, key),
            _ => Err(self.mismatch(term, &format!("a term with a child {index}"))),
        }
    }

    fn slot_of_key(&mut self, map: Value, key: Value) -> Result<Slot, Failure> {
        if !self.is_map(map) {
            return Err(self.mismatch(map, "a map"));
        }
        let found = self.find_key(map, key);
        match found.map_err(|halt| Failure::Stopped(self.take_stop(halt)))? {
            (_, Some(place)) => Ok((self.children(map)[field::VALUES], place)),
            (_, None) => Err(self.mismatch(key, "a key of the map")),
        }
    }

    fn is_map(&self, term: Value) -> bool {
        self.collection(term)
            .is_some_and(|it| matches!(it.symbol(), Symbol::MAP | Symbol::NODE_MAP))
    }

    /// An array with a child for each entry: the pair of its key and value, or its key alone. The
    /// entries need not be rooted, and are left on the roots. May collect.
    fn array_of_entries(
        &mut self,
        entries: impl Iterator<Item = (Value, Option<Value>)>,
        is_frozen: bool,
    ) -> Result<Value, Halt> {
        let first = self.roots.len();
        let mut width = 1;
        for (key, value) in entries {
            self.roots.push(key);
            if let Some(value) = value {
                self.roots.push(value);
                width = 2;
            }
        }
        let base = self.roots.len();
        for root in (first..base).step_by(width) {
            let mut element = self.roots[root];
            if is_frozen {
                element = self.thaw(element)?;
            }
            if width == 2 {
                self.roots.push(element);
                self.roots.push(self.roots[root + 1]);
                element = self.construct(Symbol::TUPLE, self.roots.len() - 2)?;
            }
            self.roots.push(element);
        }
        self.construct(Symbol::ARRAY, base)
    }
}
