//! Which values are still needed where, found by walking back from each use to the definition.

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
        let (mut tracked, mut uses) = (SecondaryMap::with_capacity(f.insts.len()), Vec::new());
        for &block in &cfg.order {
            let data = &f.blocks[block];
            for &val in data
                .params
                .iter()
                .chain(&data.insts)
                .filter(|&&val| filter(val))
            {
                (home[val], tracked[val]) = (Some(block), true);
            }
            let used = data
                .insts
                .iter()
                .flat_map(|&val| f.insts[val].uses())
                .chain(data.end.args.iter().copied());
            uses.extend(
                used.filter(|&val| home[val].is_some_and(|home| home != block))
                    .map(|val| (val, block)),
            );
        }
        uses.sort_unstable();
        let (mut live_in, mut work) = (SecondaryMap::<Block, Vec<Val>>::new(), Vec::new());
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
    pub fn each_position(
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
        let mut live: Vec<Val> = data
            .end
            .targets
            .iter()
            .flat_map(|&target| self.live_in(target))
            .copied()
            .collect();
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
