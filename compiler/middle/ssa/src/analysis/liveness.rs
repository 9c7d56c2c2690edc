//! Which values are still needed where, found by walking back from each use to the definition.
//!
//! In SSA form this needs no iteration to a fixed point. It is the path exploration of Appel's
//! *Modern Compiler Implementation*, and takes time in proportion to the sets that it finds.

use cranelift_entity::SecondaryMap;

use super::Cfg;
use crate::{Block, Function, Val};

/// The liveness of the values that pass a filter. Constants never do.
pub struct Liveness {
    live_in: SecondaryMap<Block, Vec<Val>>,
    tracked: SecondaryMap<Val, bool>,
}

impl Liveness {
    /// Analyses a function.
    pub fn of(f: &Function, cfg: &Cfg, filter: impl Fn(Val) -> bool) -> Liveness {
        let mut home: SecondaryMap<Val, Option<Block>> = SecondaryMap::with_capacity(f.insts.len());
        let mut tracked = SecondaryMap::with_capacity(f.insts.len());
        let mut uses = Vec::new();
        // In reverse postorder a definition is met before its uses.
        for &block in &cfg.order {
            for val in f.blocks[block].definitions() {
                if filter(val) {
                    home[val] = Some(block);
                    tracked[val] = true;
                }
            }
            for val in f.uses_in(block) {
                if tracked[val] && home[val] != Some(block) {
                    uses.push((val, block));
                }
            }
        }
        // Taking one value at a time, in order, keeps each list sorted. It also means that a block
        // has been visited for this value exactly if its list ends with it.
        uses.sort_unstable();
        let mut live_in: SecondaryMap<Block, Vec<Val>> = SecondaryMap::new();
        let mut work = Vec::new();
        for (val, block) in uses {
            work.push(block);
            while let Some(block) = work.pop() {
                if home[val] != Some(block) && live_in[block].last() != Some(&val) {
                    live_in[block].push(val);
                    work.extend(&cfg.preds[block]);
                }
            }
        }
        Liveness { live_in, tracked }
    }

    /// The values that a block needs from outside it, in order.
    pub fn live_in(&self, block: Block) -> &[Val] {
        &self.live_in[block]
    }

    /// For each position in a block that is wanted, from the last to the first, gives `visit` the
    /// values that are needed there, in order. Position `n` is just before instruction `n`.
    pub fn visit_positions(
        &self,
        f: &Function,
        block: Block,
        wanted: impl Fn(usize) -> bool,
        mut visit: impl FnMut(usize, &[Val]),
    ) {
        let data = &f.blocks[block];
        let Some(first) = (0..=data.insts.len()).find(|&position| wanted(position)) else {
            return;
        };
        let mut live: Vec<Val> = Vec::new();
        for &target in &data.end.targets {
            live.extend(self.live_in(target));
        }
        live.extend(data.end.args.iter().filter(|&&val| self.tracked[val]));
        live.sort_unstable();
        live.dedup();
        for position in (first..=data.insts.len()).rev() {
            if let Some(&val) = data.insts.get(position) {
                if let Ok(index) = live.binary_search(&val) {
                    live.remove(index);
                }
                for used in f.insts[val].uses().filter(|&used| self.tracked[used]) {
                    if let Err(index) = live.binary_search(&used) {
                        live.insert(index, used);
                    }
                }
            }
            if wanted(position) {
                visit(position, &live);
            }
        }
    }
}
