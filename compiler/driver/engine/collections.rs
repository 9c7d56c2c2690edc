//! Between Rust's collections and ITGL's.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet, VecDeque};
use std::hash::{BuildHasher, Hash};

use itgl_runtime::Symbol;

use super::{Error, FromTerm, Heap, Kind, Term, ToTerm};

impl Heap<'_> {
    fn make_each<T: ToTerm>(&mut self, items: impl Iterator<Item = T>) -> Result<Vec<Term>, Error> {
        items.map(|item| self.make(item)).collect()
    }

    fn list_or_set<T: ToTerm>(
        &mut self,
        kind: Symbol,
        items: impl Iterator<Item = T>,
    ) -> Result<Term, Error> {
        let terms = self.make_each(items)?;
        let handles = self.handles(&Vec::from_iter(&terms))?;
        self.request(|machine| machine.make_list_or_set(kind, &handles))
    }

    fn map<K: ToTerm, V: ToTerm>(
        &mut self,
        keys: impl Iterator<Item = K>,
        values: impl Iterator<Item = V>,
    ) -> Result<Term, Error> {
        let keys = self.make_each(keys)?;
        let values = self.make_each(values)?;
        let key_handles = self.handles(&Vec::from_iter(&keys))?;
        let value_handles = self.handles(&Vec::from_iter(&values))?;
        self.request(|machine| machine.make_map(&key_handles, &value_handles))
    }

    /// A map or a set, as a Rust collection that has lost none of its elements.
    fn table<T: FromTerm, Table>(&mut self, term: &Term, kind: Kind) -> Result<Table, Error>
    where
        Table: FromIterator<T>,
        for<'a> &'a Table: IntoIterator<IntoIter: ExactSizeIterator>,
    {
        let noun = if kind == Kind::Map { "a map" } else { "a set" };
        if self.kind(term)? != kind {
            return Err(self.mismatch(term, noun));
        }
        let elements: Vec<T> = self.get(term)?;
        let count = elements.len();
        let table: Table = elements.into_iter().collect();
        if (&table).into_iter().len() != count {
            return Err(self.mismatch(term, &format!("{noun} whose keys all differ in Rust")));
        }
        Ok(table)
    }
}

impl<T: ToTerm> ToTerm for VecDeque<T> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.list_or_set(Symbol::LIST, self.iter())
    }
}

impl<T: FromTerm> FromTerm for VecDeque<T> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
        Vec::from_term(heap, term).map(VecDeque::from)
    }
}

impl<T: ToTerm, S> ToTerm for HashSet<T, S> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.list_or_set(Symbol::SET, self.iter())
    }
}

impl<T: FromTerm + Eq + Hash, S: BuildHasher + Default> FromTerm for HashSet<T, S> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
        heap.table::<T, Self>(term, Kind::Set)
    }
}

impl<T: ToTerm> ToTerm for BTreeSet<T> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.list_or_set(Symbol::SET, self.iter())
    }
}

impl<T: FromTerm + Ord> FromTerm for BTreeSet<T> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
        heap.table::<T, Self>(term, Kind::Set)
    }
}

impl<K: ToTerm, V: ToTerm, S> ToTerm for HashMap<K, V, S> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.map(self.keys(), self.values())
    }
}

impl<K: FromTerm + Eq + Hash, V: FromTerm, S: BuildHasher + Default> FromTerm for HashMap<K, V, S> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
        heap.table::<(K, V), Self>(term, Kind::Map)
    }
}

impl<K: ToTerm, V: ToTerm> ToTerm for BTreeMap<K, V> {
    fn to_term(&self, heap: &mut Heap) -> Result<Term, Error> {
        heap.map(self.keys(), self.values())
    }
}

impl<K: FromTerm + Ord, V: FromTerm> FromTerm for BTreeMap<K, V> {
    fn from_term(heap: &mut Heap, term: &Term) -> Result<Self, Error> {
        heap.table::<(K, V), Self>(term, Kind::Map)
    }
}
