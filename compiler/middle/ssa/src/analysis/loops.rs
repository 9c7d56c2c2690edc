//! Natural loops.
//!
//! A *back edge* leads from a *latch* to a *header* that dominates it. The loop is the header and
//! all blocks that reach a latch without passing the header. A cycle that can be entered at several
//! blocks, as the generic version of a function may have, has no back edge and is no loop here.

use cranelift_entity::SecondaryMap;

use super::Cfg;
use crate::{Block, Exit, Function, Val};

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

    /// Whether every complete iteration passes through a block.
    pub fn always_passes(&self, cfg: &Cfg, block: Block) -> bool {
        self.latches
            .iter()
            .all(|&latch| cfg.dominates(block, latch))
    }

    /// Whether a block of the loop has a target outside it, other than one for a failure.
    pub(crate) fn can_leave_from(&self, f: &Function, cfg: &Cfg, block: Block) -> bool {
        let targets = &f.blocks[block].end.targets;
        targets.iter().any(|&target| {
            let data = &f.blocks[target];
            let is_failure = data.cold && data.end.exit == Exit::Unreachable;
            !is_failure && !self.contains(cfg, target)
        })
    }

    /// The instructions of its blocks, in order.
    pub(crate) fn insts(&self, f: &Function) -> impl Iterator<Item = Val> {
        self.blocks
            .iter()
            .flat_map(|&block| &f.blocks[block].insts)
            .copied()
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
        // An inner header is later in the order than the headers around it.
        for &header in cfg.order.iter().rev() {
            if !cfg.is_reentered(header) {
                continue;
            }
            let is_latch = |pred: &&Block| cfg.dominates(header, **pred);
            let (latches, entries): (Vec<Block>, _) = cfg.preds[header].iter().partition(is_latch);
            let mut blocks = vec![header];
            let mut work = latches.clone();
            last_seen_in[header] = Some(header);
            while let Some(block) = work.pop() {
                if last_seen_in[block] != Some(header) {
                    last_seen_in[block] = Some(header);
                    blocks.push(block);
                    work.extend(&cfg.preds[block]);
                }
            }
            blocks.sort_unstable_by_key(|&block| cfg.place(block));
            let innermost = blocks.iter().all(|&block| loops.depth[block] == 0);
            for &block in &blocks {
                loops.depth[block] += 1;
            }
            if !latches.is_empty() {
                loops.all.push(Loop {
                    header,
                    blocks,
                    latches,
                    entries,
                    innermost,
                });
            }
        }
        loops
    }

    /// Gives each loop one block before it, and analyses the result.
    pub(crate) fn with_preheaders(f: &mut Function) -> (Cfg, Loops) {
        let cfg = Cfg::of(f);
        let loops = Loops::of(&cfg);
        if loops.all.iter().all(|lp| lp.entries.len() == 1) {
            return (cfg, loops);
        }
        for lp in &loops.all {
            if lp.entries.len() > 1 {
                let preheader = f.new_block_before(lp.header);
                for &entry in &lp.entries {
                    f.blocks[entry].end.targets[0] = preheader;
                }
            }
        }
        let cfg = Cfg::of(f);
        let loops = Loops::of(&cfg);
        (cfg, loops)
    }
}
