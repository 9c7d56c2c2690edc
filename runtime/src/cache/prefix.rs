//! The two words before each header, under a policy that caches anything.
//!
//! ```text
//! [ hash of symbol and children : 32 ][ identity : 31 ] 0
//! [ stamp : 60                 ][ flags : 3 ]           0
//! ```
//!
//! The second is the node's *status*. Both are even, so the collector takes them for integers, and
//! both are zero until they are needed.
//!
//! A node that is tracked by `dependencies` has the number of its vertex in place of a stamp:
//!
//! ```text
//! [ not known to be in 𝒯 : 1 ] 1 [ vertex : 58 ][ flags : 3 ] 0
//! ```

use std::cell::Cell;

use crate::Value;
use crate::heap::HeapRef;

/// The words before each header, under a policy that caches anything.
pub const PREFIX_WORDS: usize = 2;

// These are not `bitflags`, since they share a word with a stamp that is compared as a number.
/// The node is in the table.
pub(super) const FILED: u64 = 0b010;
/// Some node's stamp depends on this one's.
pub(super) const HAS_PARENT: u64 = 0b100;
/// The bits below the stamp.
pub(super) const FLAGS: u64 = STAMP_UNIT - 1;
pub(super) const STAMP_UNIT: u64 = 16;
/// The node is tracked. Every stamp is below this.
pub(super) const TRACKED: u64 = 1 << 62;
/// The node is tracked, and not known to be in 𝒯.
pub(super) const UNSURE: u64 = 1 << 63;

/// The words are cells, since a look-up writes them while it holds the children of nodes.
#[repr(C)]
pub(super) struct Prefix {
    hashes: Cell<u64>,
    status: Cell<u64>,
}

impl Prefix {
    /// The prefix of a pointer; only for a heap that has prefixes.
    #[inline(always)]
    pub fn of(_: HeapRef<'_>, node: Value) -> &Prefix {
        // SAFETY: in such a heap these words precede every header, and stay while it is borrowed.
        unsafe { &*node.address().sub(PREFIX_WORDS).cast() }
    }

    /// The hash that the node is filed under.
    pub fn hash(&self) -> u32 {
        (self.hashes.get() >> 32) as u32
    }

    pub fn set_hash(&self, hash: u32) {
        self.hashes
            .set(u64::from(hash) << 32 | u64::from(self.identity()));
    }

    /// What stands for the node in its parents' hashes, or zero if it has not been needed yet.
    pub fn identity(&self) -> u32 {
        self.hashes.get() as u32
    }

    /// Gives an identity, even and not zero, to a node that has none.
    pub fn set_identity(&self, identity: u32) {
        self.hashes.update(|hashes| hashes | u64::from(identity));
    }

    /// The stamp and the flags.
    pub fn status(&self) -> u64 {
        self.status.get()
    }

    pub fn set_status(&self, status: u64) {
        self.status.set(status);
    }

    /// The status without its flags.
    pub fn stamp(&self) -> u64 {
        self.status() & !FLAGS
    }

    /// The vertex of a node that is tracked.
    pub fn vertex(&self) -> Option<u32> {
        if self.has(TRACKED) {
            Some((self.status() / STAMP_UNIT) as u32)
        } else {
            None
        }
    }

    pub fn set_vertex(&self, vertex: u32, is_inside: bool) {
        let kind = if is_inside { TRACKED } else { TRACKED | UNSURE };
        self.set_status(kind | (u64::from(vertex) * STAMP_UNIT) | self.status() & FLAGS);
    }

    pub fn has(&self, flag: u64) -> bool {
        self.status() & flag != 0
    }

    pub fn add(&self, flag: u64) {
        self.status.update(|status| status | flag);
    }

    pub fn remove(&self, flag: u64) {
        self.status.update(|status| status & !flag);
    }
}
