//! Whether a term is in 𝒯 now.
//!
//! The paper keeps a set of parents for each node, so that a replacement can tell the ancestors.
//! A program that replaces nothing would pay for those in vain. So at first a node's *status* is
//! only a *stamp*, which remembers the answer, with the term's depth, for one *epoch*:
//!
//! ```text
//! status < epoch                   unknown
//! epoch + depth                    in 𝒯
//! epoch + span                     not in 𝒯
//! ```
//!
//! A replacement that may change the answer for a stamped ancestor starts a new epoch, which
//! forgets every stamp at once. From then until the next major collection, the answers that have to
//! be worked out are *tracked* in [`dependencies`](super::dependencies), where they outlast epochs.
//! A new node still gets only a stamp, since most die before it is forgotten.

use super::Cache;
use super::dependencies::Nodes;
use super::prefix::{FILED, FLAGS, HAS_PARENT, Prefix, STAMP_UNIT, TRACKED, UNSURE};
use crate::Value;
use crate::heap::HeapRef;

/// Epochs end here. That leaves room below [`TRACKED`] for the few that can start before the next
/// replacement.
const LAST_EPOCH: u64 = TRACKED - (1 << 40);

impl Cache {
    fn is_inside(&self, stamp: u64) -> bool {
        stamp.wrapping_sub(self.epoch) < self.span
    }

    /// The stamp of a new node with these children, if it would be in 𝒯.
    #[inline]
    pub(super) fn stamp_over(&mut self, heap: HeapRef, children: &[Value]) -> Option<u64> {
        let stamp = self.deepest(heap, children)? + self.level;
        self.is_inside(stamp).then_some(stamp)
    }

    /// The greatest stamp of these terms, if all are in 𝒯. Each is marked as having a parent.
    #[inline]
    pub(super) fn deepest(&mut self, heap: HeapRef, terms: &[Value]) -> Option<u64> {
        if self.is_tracking {
            return self.deepest_tracked(heap, terms);
        }
        let mut deepest = self.epoch;
        for &term in terms {
            // Every constant is in 𝒯, at depth zero.
            if heap.has_children(term) {
                deepest = deepest.max(self.stamp(heap, term)?);
                Prefix::of(heap, term).add(HAS_PARENT);
            }
        }
        Some(deepest)
    }

    /// [`Cache::deepest`] while answers are tracked.
    #[inline(never)]
    fn deepest_tracked(&mut self, heap: HeapRef, terms: &[Value]) -> Option<u64> {
        // Doubts are best left as long as they can be, since later replacements may undo them.
        if !terms.iter().any(|&term| heap.has_children(term)) {
            return Some(self.epoch);
        }
        let deepest = self.ask_dependencies(heap, terms);
        if !self.dependencies.bounds_depths() {
            return deepest;
        }
        // A bound on a depth can show that a term is within the limit, but not that it is past it.
        let seems_too_deep = deepest.is_some_and(|stamp| !self.is_inside(stamp + self.level));
        if !seems_too_deep && !self.dependencies.could_pass_limit() {
            return deepest;
        }
        self.dependencies.use_depths(heap);
        self.next_epoch();
        self.ask_dependencies(heap, terms)
    }

    fn ask_dependencies(&mut self, heap: HeapRef, terms: &[Value]) -> Option<u64> {
        if self.dependencies.has_doubts() {
            let admitted = &self.admitted;
            if self.dependencies.settle(Nodes { heap, admitted }) {
                self.next_epoch();
            }
            self.publish();
        }
        let admitted = &self.admitted;
        let mut deepest = self.epoch;
        for &term in terms {
            if !heap.has_children(term) {
                continue;
            }
            let prefix = Prefix::of(heap, term);
            let stamp = if self.is_inside(prefix.stamp()) {
                prefix.stamp()
            } else {
                let depth = self.dependencies.depth(Nodes { heap, admitted }, term)?;
                self.epoch + depth * self.level
            };
            deepest = deepest.max(stamp);
            prefix.add(HAS_PARENT);
        }
        Some(deepest)
    }

    /// The stamp of a node, if it is in 𝒯.
    #[inline]
    fn stamp(&self, heap: HeapRef, node: Value) -> Option<u64> {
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
        if !self.admitted.admits_node(heap, node) {
            return false;
        }
        // Whatever depended on the old stamp is out of date too, so `HAS_PARENT` is dropped.
        let prefix = Prefix::of(heap, node);
        prefix.set_status((self.epoch + self.span) | prefix.status() & FILED);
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

    /// Forgets what a replacement of the child `old` may have made untrue. False if the epochs have
    /// run out.
    pub(super) fn forget(&mut self, heap: HeapRef, node: Value, index: usize, old: Value) -> bool {
        let prefix = Prefix::of(heap, node);
        let new = heap.children(node)[index];
        // Either nothing is known, or one constant for another changes no depth.
        if prefix.status() < self.epoch || !heap.has_children(old) && !heap.has_children(new) {
            return true;
        }
        if let Some(vertex) = prefix.vertex() {
            self.dependencies.replaced(heap, vertex, index, old);
            self.publish();
        } else if prefix.has(HAS_PARENT) {
            self.is_tracking = true;
            self.next_epoch();
        } else {
            // With no ancestor to tell, the node's own stamp is all that must go.
            prefix.set_status(prefix.status() & FILED);
        }
        self.epoch < LAST_EPOCH
    }

    /// Goes back to stamps alone, once no node is tracked.
    pub(super) fn stop_tracking(&mut self) {
        if self.is_tracking {
            self.is_tracking = false;
            self.next_epoch();
        }
    }

    fn next_epoch(&mut self) {
        self.epoch += self.span + STAMP_UNIT;
        self.publish();
    }

    /// Tells native code which statuses it can take to say "in 𝒯".
    fn publish(&mut self) {
        self.inside = if self.is_tracking && self.dependencies.has_doubts() {
            // Every look-up then comes to the runtime, which settles the doubts.
            0
        } else if self.is_tracking {
            // No stamp of this epoch says "not in 𝒯", since such an answer is tracked.
            UNSURE - self.epoch
        } else {
            self.span
        };
    }
}
