//! Two bits for each node, for walks that must know where they have been.

use rustc_hash::FxHashMap;

use crate::Value;

/// No two nodes start within the same 16 bytes.
const GRANULE_SHIFT: u32 = 4;
const PAGE_BYTES: usize = 256;

/// A number from 0 to 3 for each node, at first 0. It is keyed by address, so it is good only until
/// the next allocation, and it takes space only for the parts of the heap that are marked.
#[derive(Default)]
pub(crate) struct Marks {
    pages: FxHashMap<u64, Box<[u8; PAGE_BYTES]>>,
}

/// The page, the byte in it and the shift in that of a node's mark. A byte holds four marks.
fn locate(node: Value) -> (u64, usize, u32) {
    let granule = node.bits() >> GRANULE_SHIFT;
    (
        granule / 4 / PAGE_BYTES as u64,
        (granule / 4) as usize % PAGE_BYTES,
        granule as u32 % 4 * 2,
    )
}

impl Marks {
    /// A node's mark.
    #[inline]
    pub fn get(&self, node: Value) -> u8 {
        let (page, byte, shift) = locate(node);
        self.pages
            .get(&page)
            .map_or(0, |page| page[byte] >> shift & 3)
    }

    /// Changes a node's mark.
    #[inline]
    pub fn set(&mut self, node: Value, mark: u8) {
        let (page, byte, shift) = locate(node);
        let byte = &mut self
            .pages
            .entry(page)
            .or_insert_with(|| Box::new([0; PAGE_BYTES]))[byte];
        *byte = *byte & !(3 << shift) | mark << shift;
    }
}
