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

use super::{Cache, FILED, HAS_PARENT, Prefix, STAMP_UNIT};
use crate::{Value, View};

impl Cache {
    fn is_inside(&self, status: u64) -> bool {
        status.wrapping_sub(self.epoch) < self.inside
    }

    /// The status of a new node with these children, if it would be in 𝒯.
    #[inline]
    pub(super) fn status_over(&mut self, children: &[Value]) -> Option<u64> {
        let mut deepest = self.epoch;
        for &child in children.iter().filter(|child| !child.children().is_empty()) {
            deepest = deepest.max(self.status(child)?);
            Prefix::of(child).status |= HAS_PARENT;
        }
        Some(deepest + self.level).filter(|&status| self.is_inside(status))
    }

    /// The status of a node, without its flags, if it is in 𝒯.
    #[inline]
    pub(super) fn status(&mut self, node: Value) -> Option<u64> {
        if Prefix::of(node).status < self.epoch {
            self.work_out(node);
        }
        Some(Prefix::of(node).status & !(STAMP_UNIT - 1)).filter(|&status| self.is_inside(status))
    }

    /// Stamps a node as outside 𝒯 until its children show otherwise, which also settles cycles.
    /// False if its own symbol keeps it out; such a node never needs a stamp.
    fn open(&self, node: Value) -> bool {
        let admitted = matches!(node.view(), View::Node(symbol, children) if self.admits(symbol, children.len()));
        if admitted {
            let prefix = Prefix::of(node);
            prefix.status = (self.epoch + self.inside) | prefix.status & FILED;
        }
        admitted
    }

    #[inline(never)]
    fn work_out(&mut self, root: Value) {
        if !self.open(root) {
            return;
        }
        // The first term found to be outside 𝒯 ends the walk: it leaves the whole path outside too.
        let mut path = vec![(root, 0, self.epoch)];
        while let Some((node, next, deepest)) = path.last_mut() {
            let Some(&child) = node.children().get(*next) else {
                let prefix = Prefix::of(*node);
                prefix.status = (*deepest + self.level) | prefix.status & (STAMP_UNIT - 1);
                path.pop();
                continue;
            };
            if child.children().is_empty() {
                *next += 1;
            } else if Prefix::of(child).status < self.epoch {
                if !self.open(child) {
                    return;
                }
                Prefix::of(child).status |= HAS_PARENT;
                path.push((child, 0, self.epoch));
            } else {
                let prefix = Prefix::of(child);
                prefix.status |= HAS_PARENT;
                if !self.is_inside(prefix.status) {
                    return;
                }
                (*next, *deepest) = (*next + 1, (*deepest).max(prefix.status & !(STAMP_UNIT - 1)));
            }
        }
    }

    /// Forgets what a replacement may have made untrue. False if the epochs have run out.
    pub(super) fn forget(&mut self, node: Value, old: Value, new: Value) -> bool {
        let prefix = Prefix::of(node);
        if prefix.status < self.epoch || old.children().is_empty() && new.children().is_empty() {
            return true;
        }
        if prefix.status & HAS_PARENT == 0 {
            prefix.status &= FILED;
            return true;
        }
        self.epoch += self.inside + STAMP_UNIT;
        self.epoch < 1 << 63
    }
}
