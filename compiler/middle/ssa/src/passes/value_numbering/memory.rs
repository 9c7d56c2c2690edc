//! Versions of memory, which tell whether a child can have been replaced between two reads.
//!
//! The whole-program analysis divides children into *regions*, and a write to one region cannot
//! change another. Each region has a version. A write renews it, and so does a meeting of paths
//! that have different versions, or the header of a loop that writes to the region. Two reads under
//! one version therefore have no write between them. Cranelift's alias analysis does the same with
//! the "last store" to each of its regions.
//!
//! [`Region::ANY`] stands for all regions: a write to it renews every version, and its own version
//! is renewed by every write.

use cranelift_entity::SecondaryMap;
use itgl_program::Region;
use rustc_hash::FxHashMap;

use crate::analysis::{Cfg, Loops};
use crate::{Block, Function};

/// How many versions are kept. Further regions share these slots, which only hides some equal
/// reads.
const SLOTS: usize = 16;

type Versions = [u32; SLOTS];

/// A set of slots, with a bit for each.
type Slots = u32;

const ALL_SLOTS: Slots = Slots::MAX;

#[derive(Default)]
pub(super) struct Memory {
    slots: FxHashMap<Region, usize>,
    /// The versions at the place that the walk has reached.
    current: Versions,
    at_end: SecondaryMap<Block, Versions>,
    newest: u32,
    /// What each loop writes to, by its header.
    written_in_loop: FxHashMap<Block, Slots>,
}

impl Memory {
    pub fn new(f: &Function, cfg: &Cfg) -> Memory {
        let mut memory = Memory::default();
        for lp in &Loops::of(cfg).all {
            // An entry from a later block closes a cycle that is not part of the natural loop, and
            // whose writes would be missed. Such a header gets no summary.
            let is_earlier = |&entry: &Block| cfg.place(entry) < cfg.place(lp.header);
            if !lp.entries.iter().all(is_earlier) {
                continue;
            }
            let mut written = 0;
            for region in lp.insts(f).filter_map(|val| f.op(val).writes()) {
                written |= memory.slots_written(region);
            }
            memory.written_in_loop.insert(lp.header, written);
        }
        memory
    }

    /// Starts a block. [`Memory::leave`] must have been called for the sources of its forward
    /// edges.
    pub fn enter(&mut self, cfg: &Cfg, block: Block) {
        let mut stale = 0;
        // The walk has yet to see the blocks that lead back here.
        if cfg.is_reentered(block) {
            stale = self
                .written_in_loop
                .get(&block)
                .copied()
                .unwrap_or(ALL_SLOTS);
        }
        let mut earlier = cfg.preds[block]
            .iter()
            .filter(|&&pred| cfg.place(pred) < cfg.place(block))
            .map(|&pred| self.at_end[pred]);
        let first = earlier.next().unwrap_or_default();
        for other in earlier {
            for slot in 0..SLOTS {
                if first[slot] != other[slot] {
                    stale |= 1 << slot;
                }
            }
        }
        self.current = first;
        self.renew(stale);
    }

    /// Ends a block.
    pub fn leave(&mut self, block: Block) {
        self.at_end[block] = self.current;
    }

    pub fn write(&mut self, region: Region) {
        let written = self.slots_written(region);
        self.renew(written);
    }

    pub fn version(&mut self, region: Region) -> u32 {
        let slot = self.slot(region);
        self.current[slot]
    }

    fn slot(&mut self, region: Region) -> usize {
        let next = self.slots.len() % SLOTS;
        *self.slots.entry(region).or_insert(next)
    }

    fn slots_written(&mut self, region: Region) -> Slots {
        if region == Region::ANY {
            return ALL_SLOTS;
        }
        (1 << self.slot(region)) | (1 << self.slot(Region::ANY))
    }

    fn renew(&mut self, slots: Slots) {
        self.newest += 1;
        for (slot, version) in self.current.iter_mut().enumerate() {
            if slots & (1 << slot) != 0 {
                *version = self.newest;
            }
        }
    }
}
