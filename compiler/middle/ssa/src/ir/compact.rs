//! Dropping the storage of unreachable blocks, and of instructions that are in no block.
//!
//! Passes only unlink what they remove, and add what they make at the end. In a small function that
//! costs nothing. A huge one no longer fits the processor's caches, and every pass over it is then
//! much quicker if what is left lies close together, in the order in which passes walk it.

use cranelift_entity::{PrimaryMap, SecondaryMap};

use super::{Block, Function, Val};
use crate::analysis::Cfg;

impl Function {
    /// Renumbers the blocks and values, so any that the caller holds are out of date.
    pub(crate) fn compact(&mut self) {
        let order = Cfg::of(self).order;
        let mut new_block: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
        let mut new_value: SecondaryMap<Val, Option<Val>> = SecondaryMap::new();
        let mut blocks = PrimaryMap::with_capacity(order.len());
        let mut insts = PrimaryMap::new();
        // The map's own order is arbitrary, and the output must not depend on it.
        let mut constants: Vec<&mut Val> = self.constants.values_mut().collect();
        constants.sort_unstable();
        for constant in constants {
            let copy = insts.push(self.insts[*constant].clone());
            new_value[*constant] = Some(copy);
            *constant = copy;
        }
        for &block in &order {
            let mut data = self.blocks[block].clone();
            for val in data.params.iter_mut().chain(&mut data.insts) {
                let copy = insts.push(self.insts[*val].clone());
                new_value[*val] = Some(copy);
                *val = copy;
            }
            new_block[block] = Some(blocks.push(data));
        }

        let renumber =
            |val: &mut Val| *val = new_value[*val].expect("a value that is used is defined");
        for inst in insts.values_mut() {
            inst.uses_mut().for_each(renumber);
        }
        for data in blocks.values_mut() {
            data.end.args.iter_mut().for_each(renumber);
            for target in &mut data.end.targets {
                *target = new_block[*target].expect("a target can be reached");
            }
        }
        self.entry = new_block[self.entry].expect("the entry can be reached");
        self.blocks = blocks;
        self.insts = insts;
    }
}
