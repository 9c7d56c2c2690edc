//! Giving one jump its own copy of the blocks that it leads to.

use crate::ir::Copies;
use crate::{Block, End, Exit, Function};

/// Copies `blocks`, and makes `pred`, which jumps to the first of them, jump to its copy. The caller
/// must then [repair](crate::ir::repair) the function.
pub fn for_jump(f: &mut Function, pred: Block, blocks: &[Block]) -> Copies {
    // A branch that leaves the blocks gets an edge of its own, which is copied with them.
    let (mut all, inside) = (blocks.to_vec(), rustc_hash::FxHashSet::from_iter(blocks));
    for &block in blocks {
        for index in 0..f.blocks[block].end.targets.len() {
            let target = f.blocks[block].end.targets[index];
            if f.blocks[block].end.exit == Exit::Jump || inside.contains(&target) {
                continue;
            }
            let is_edge =
                f.blocks[target].insts.is_empty() && f.blocks[target].end.exit == Exit::Jump;
            let edge = if is_edge { target } else { f.new_block() };
            if !is_edge {
                (f.blocks[edge].end, f.blocks[edge].cold) =
                    (End::jump(target, &[]), f.blocks[target].cold);
            }
            f.blocks[block].end.targets[index] = edge;
            all.push(edge);
        }
    }
    let copies = Copies::of(f, None, &all);
    let first = copies.blocks[&blocks[0]];
    // A jump back to the first block leads to the original.
    for copy in copies.blocks.values() {
        f.blocks[*copy]
            .end
            .targets
            .iter_mut()
            .filter(|target| **target == first)
            .for_each(|target| *target = blocks[0]);
    }
    f.blocks[pred].end.targets[0] = first;
    copies
}
