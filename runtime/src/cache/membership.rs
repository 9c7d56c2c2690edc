//! Whether a term is in 𝒯 now.
//!
//! The paper keeps a set of parents for each node, so that a replacement can tell the ancestors.
//! Here a node's *status* remembers the answer, with the term's depth, for one *epoch*:
//!
//! ```text
//! status < epoch                   unknown
//! epoch + depth                    in 𝒯
//! epoch + inside                   not in 𝒯
//! ```
//!
//! A replacement that may change the answer for an ancestor starts a new epoch, which forgets every
//! answer at once. They are worked out again, by a depth-first walk, as constructions need them.

use super::Cache;
use super::prefix::{FILED, FLAGS, HAS_PARENT, Prefix, STAMP_UNIT};
use crate::heap::HeapRef;
use crate::{Value, View};

impl Cache {
    fn is_inside(&self, status: u64) -> bool {
        status.wrapping_sub(self.epoch) < self.inside
    }

    /// The stamp of a new node with these children, if it would be in 𝒯.
    #[inline]
    pub(super) fn stamp_over(&self, heap: HeapRef, children: &[Value]) -> Option<u64> {
        let mut deepest = self.epoch;
        for &child in children {
            // Every constant is in 𝒯, at depth zero.
            if heap.has_children(child) {
                deepest = deepest.max(self.stamp(heap, child)?);
                Prefix::of(heap, child).add(HAS_PARENT);
            }
        }
        let stamp = deepest + self.level;
        self.is_inside(stamp).then_some(stamp)
    }

    /// The stamp of a node, if it is in 𝒯.
    #[inline]
    pub(super) fn stamp(&self, heap: HeapRef, node: Value) -> Option<u64> {
        let prefix = Prefix::of(heap, node);
        if prefix.status() < self.epoch {
            self.work_out(heap, node);
        }
        let stamp = prefix.stamp();
        self.is_inside(stamp).then_some(stamp)
    }

    /// Stamps a node as outside 𝒯 until its children show otherwise, which also settles cycles.
    /// False if its own symbol keeps it out; such a node never needs a stamp.
    fn open(&self, heap: HeapRef, node: Value) -> bool {
        let View::Node(symbol, children) = heap.view(node) else {
            return false;
        };
        if !self.admits(symbol, children.len()) {
            return false;
        }
        // Whatever depended on the old stamp is out of date too, so `HAS_PARENT` is dropped.
        let prefix = Prefix::of(heap, node);
        prefix.set_status((self.epoch + self.inside) | prefix.status() & FILED);
        true
    }

    /// Stamps a node, and the nodes under it that this takes, for the current epoch.
    #[inline(never)]
    fn work_out(&self, heap: HeapRef, root: Value) {
        if !self.open(heap, root) {
            return;
        }
        // Each step is an open node, its next child, and the greatest stamp of the earlier ones.
        // The first term found to be outside 𝒯 ends the walk: it leaves the whole path outside too.
        let mut path = vec![(root, 0, self.epoch)];
        while let Some((node, next, deepest)) = path.last_mut() {
            let Some(&child) = heap.children(*node).get(*next) else {
                let prefix = Prefix::of(heap, *node);
                prefix.set_status((*deepest + self.level) | prefix.status() & FLAGS);
                path.pop();
                continue;
            };
            if !heap.has_children(child) {
                *next += 1;
                continue;
            }
            let prefix = Prefix::of(heap, child);
            if prefix.status() < self.epoch {
                if !self.open(heap, child) {
                    return;
                }
                // `next` stays, so the parent meets this child again once it has its stamp.
                prefix.add(HAS_PARENT);
                path.push((child, 0, self.epoch));
            } else {
                prefix.add(HAS_PARENT);
                if !self.is_inside(prefix.status()) {
                    return;
                }
                *next += 1;
                *deepest = (*deepest).max(prefix.stamp());
            }
        }
    }

    /// Forgets what a replacement may have made untrue. False if the epochs have run out.
    pub(super) fn forget(&mut self, heap: HeapRef, node: Value, old: Value, new: Value) -> bool {
        let prefix = Prefix::of(heap, node);
        // Either nothing is known, or one constant for another changes no depth.
        if prefix.status() < self.epoch || !heap.has_children(old) && !heap.has_children(new) {
            return true;
        }
        // With no ancestor to tell, the node's own stamp is all that must go.
        if !prefix.has(HAS_PARENT) {
            prefix.set_status(prefix.status() & FILED);
            return true;
        }
        self.epoch += self.inside + STAMP_UNIT;
        self.epoch < 1 << 63
    }
}
