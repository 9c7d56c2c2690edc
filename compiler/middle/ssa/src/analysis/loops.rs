//! Natural loops.

use cranelift_entity::SecondaryMap;

use super::Cfg;
use crate::{Block, End, Function};

/// A header, and the blocks from which it can be reached again without leaving its dominance.
pub struct Loop {
    /// The header.
    pub header: Block,
    /// The blocks in reverse postorder, those of inner loops included.
    pub blocks: Vec<Block>,
    /// The blocks that jump back to the header.
    pub latches: Vec<Block>,
    /// The blocks outside it that jump to the header.
    pub entries: Vec<Block>,
    /// Whether it has no loop inside it.
    pub innermost: bool,
}

impl Loop {
    /// Whether a block is in the loop.
    pub fn contains(&self, cfg: &Cfg, block: Block) -> bool {
        self.blocks
            .binary_search_by_key(&cfg.place(block), |&member| cfg.place(member))
            .is_ok()
    }

    /// The one block before the loop, if there is just one.
    pub fn preheader(&self) -> Option<Block> {
        if let [only] = self.entries[..] {
            Some(only)
        } else {
            None
        }
    }

    /// Whether every complete turn passes through a block.
    pub fn always_passes(&self, cfg: &Cfg, block: Block) -> bool {
        self.latches
            .iter()
            .all(|&latch| cfg.dominates(block, latch))
    }
}

/// The loops of a function.
pub struct Loops {
    /// Inner loops before outer ones.
    pub all: Vec<Loop>,
    /// The number of loops that each block is in.
    pub depth: SecondaryMap<Block, u32>,
}

impl Loops {
    /// Analyses a function.
    pub fn of(cfg: &Cfg) -> Loops {
        let mut loops = Loops {
            all: Vec::new(),
            depth: SecondaryMap::new(),
        };
        let mut last_seen_in: SecondaryMap<Block, Option<Block>> = SecondaryMap::new();
        for &header in cfg
            .order
            .iter()
            .rev()
            .filter(|&&block| cfg.is_reentered(block))
        {
            let (latches, entries): (Vec<Block>, _) = cfg.preds[header]
                .iter()
                .partition(|&&pred| cfg.dominates(header, pred));
            let (mut blocks, mut work) = (vec![header], latches.clone());
            last_seen_in[header] = Some(header);
            while let Some(block) = work.pop() {
                if last_seen_in[block].replace(header) != Some(header) {
                    blocks.push(block);
                    work.extend(&cfg.preds[block]);
                }
            }
            blocks.sort_unstable_by_key(|&block| cfg.place(block));
            let innermost = blocks.iter().all(|&block| loops.depth[block] == 0);
            blocks.iter().for_each(|&block| loops.depth[block] += 1);
            loops.all.extend((!latches.is_empty()).then_some(Loop {
                header,
                blocks,
                latches,
                entries,
                innermost,
            }));
        }
        loops
    }

    /// Gives each loop one block before it, and analyses the result.
    pub(crate) fn with_preheaders(f: &mut Function) -> (Cfg, Loops) {
        let cfg = Cfg::of(f);
        let loops = Loops::of(&cfg);
        if loops.all.iter().all(|each| each.entries.len() == 1) {
            return (cfg, loops);
        }
        for each in loops.all.iter().filter(|each| each.entries.len() > 1) {
            let preheader = f.new_block();
            for param in f.blocks[each.header].params.clone() {
                let copy = f.insts.push(f.insts[param].clone());
                f.blocks[preheader].params.push(copy);
            }
            f.blocks[preheader].end = End::jump(each.header, &f.blocks[preheader].params);
            each.entries
                .iter()
                .for_each(|&entry| f.blocks[entry].end.targets[0] = preheader);
        }
        let cfg = Cfg::of(f);
        let loops = Loops::of(&cfg);
        (cfg, loops)
    }
}
