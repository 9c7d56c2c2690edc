//! Hashes of nodes that stay the same when the nodes move.
//!
//! A node has no room for one, so they are kept beside the heap, by address. The table keeps
//! nothing alive. Its young part is emptied into the old one by each minor collection.

use rustc_hash::FxHashMap;

use super::{Major, Minor};
use crate::{Machine, Value};

#[derive(Default)]
pub(crate) struct Identities {
    young: FxHashMap<Value, u32>,
    old: FxHashMap<Value, u32>,
    /// How many have been given out.
    count: u64,
}

impl Identities {
    /// Drops the young nodes that died, and follows the others.
    pub fn after_minor(&mut self, minor: &Minor) {
        // Draining takes time in the capacity, which may be left from a busier while.
        if self.young.is_empty() {
            return;
        }
        let survivors = self.young.drain();
        self.old
            .extend(survivors.filter_map(|(node, hash)| Some((minor.moved(node)?, hash))));
    }

    /// Likewise for all nodes. Those that stay where they are need no new place in the table.
    pub fn after_major(&mut self, major: &Major) {
        let mut moved = Vec::new();
        self.old.retain(|&node, &mut hash| {
            let place = major.moved(node);
            if let Some(place) = place.filter(|&place| place != node) {
                moved.push((place, hash));
            }
            place == Some(node)
        });
        self.old.extend(moved);
        self.old.shrink_to(4 * self.old.len());
    }
}

impl Machine {
    /// `primitive.identity`: 31 bits that are the same for values that are one node. Does not
    /// collect.
    #[inline]
    pub(crate) fn identity(&mut self, value: Value) -> u32 {
        if self.length(value) == 0 {
            return self.hash_of_leaf(value);
        }
        let Identities { young, old, count } = &mut self.identities;
        let table = if self.heap.is_young(value) {
            young
        } else {
            old
        };
        *table.entry(value).or_insert_with(|| {
            *count += 1;
            // A pointer's word is no constant's code.
            self.secret.finish(*count << 3 | crate::layout::POINTER_TAG)
        })
    }
}
