//! A map for walks of the dominator tree: what a block adds is undone when the walk leaves it.

use std::hash::Hash;

use rustc_hash::FxHashMap;

pub(crate) struct Scoped<K, V> {
    map: FxHashMap<K, V>,
    /// Each key that was inserted, with the value that it had before.
    undo: Vec<(K, Option<V>)>,
    /// The length of `undo` when each open scope was entered.
    marks: Vec<usize>,
}

impl<K, V> Default for Scoped<K, V> {
    fn default() -> Self {
        Scoped {
            map: FxHashMap::default(),
            undo: Vec::new(),
            marks: Vec::new(),
        }
    }
}

impl<K: Clone + Eq + Hash, V: Copy> Scoped<K, V> {
    pub fn enter(&mut self) {
        self.marks.push(self.undo.len());
    }

    pub fn leave(&mut self) {
        let mark = self.marks.pop().expect("a scope is open");
        for (key, before) in self.undo.drain(mark..).rev() {
            match before {
                Some(value) => self.map.insert(key, value),
                None => self.map.remove(&key),
            };
        }
    }

    pub fn get(&self, key: &K) -> Option<V> {
        self.map.get(key).copied()
    }

    pub fn insert(&mut self, key: K, value: V) {
        let before = self.map.insert(key.clone(), value);
        self.undo.push((key, before));
    }
}
