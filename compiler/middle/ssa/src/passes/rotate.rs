//! Loop rotation: `while c do P` becomes `if c then do P until not c`.
//!
//! A turn then takes one branch, and the block before the loop runs only if the body will, so guards
//! can be moved there.

use super::duplicate;
use crate::analysis::{Cfg, Loop, Loops};
use crate::ir::repair;
use crate::{Block, Exit, Function};

const LARGEST_TEST: usize = 16;

pub fn run(f: &mut Function) -> bool {
    let (cfg, loops) = Loops::with_preheaders(f);
    let (mut pairs, mut changed) = (Vec::new(), false);
    for each in loops
        .all
        .iter()
        .filter(|each| is_tested_at_top(f, &cfg, each))
        .collect::<Vec<_>>()
    {
        if let Some(preheader) = each.preheader() {
            pairs.extend(duplicate::for_jump(f, preheader, &[each.header]).pairs());
            changed = true;
        }
    }
    if changed {
        repair(f, pairs);
    }
    changed
}

fn is_tested_at_top(f: &Function, cfg: &Cfg, each: &Loop) -> bool {
    let leaves = |block: Block| {
        f.blocks[block]
            .end
            .targets
            .iter()
            .any(|&target| !each.contains(cfg, target))
    };
    let tested_at_bottom = |&latch: &Block| {
        f.blocks[latch].insts.is_empty() && matches!(cfg.preds[latch][..], [test] if leaves(test))
    };
    let header = &f.blocks[each.header];
    header.end.exit == Exit::Branch
        && header.insts.len() <= LARGEST_TEST
        && leaves(each.header)
        && !each.latches.iter().all(tested_at_bottom)
}
