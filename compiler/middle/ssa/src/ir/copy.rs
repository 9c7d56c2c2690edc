//! Copying blocks, from another function or within one.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, End, Exit, Function, Val};

/// What each block and value of the original became.
#[derive(Default)]
pub(crate) struct Copies {
    pub blocks: FxHashMap<Block, Block>,
    values: FxHashMap<Val, Val>,
}

impl Copies {
    /// Copies blocks of `from`, or of `f` itself if there is none. Other blocks and values stay
    /// shared.
    pub fn of(f: &mut Function, from: Option<&Function>, blocks: &[Block]) -> Copies {
        let mut copies = Copies::default();
        for &block in blocks {
            let mut data = from.unwrap_or(f).blocks[block].clone();
            for val in data.params.iter_mut().chain(&mut data.insts) {
                let copy = f.insts.push(from.unwrap_or(f).insts[*val].clone());
                copies.values.insert(*val, copy);
                *val = copy;
            }
            copies.blocks.insert(block, f.blocks.push(data));
        }
        // A block can refer to a later one, so uses are redirected only once all copies exist.
        for block in blocks {
            copies.redirect(f, from, copies.blocks[block]);
        }
        copies
    }

    /// Copies `blocks`, and makes `pred`, which jumps to the first of them, jump to its copy (tail
    /// duplication). The caller must then [repair](super::repair()) the function.
    pub fn for_jump(f: &mut Function, pred: Block, blocks: &[Block]) -> Copies {
        let edges = split_leaving_edges(f, blocks);
        let copies = Copies::of(f, None, &[blocks, &edges].concat());
        let first = copies.blocks[&blocks[0]];
        // The copy is only for `pred`, so a jump back to the first block leads to the original.
        for &copy in copies.blocks.values() {
            for target in &mut f.blocks[copy].end.targets {
                if *target == first {
                    *target = blocks[0];
                }
            }
        }
        f.blocks[pred].end.targets[0] = first;
        copies
    }

    /// Each value with its copy, for [`repair`](super::repair()).
    pub fn pairs(self) -> impl Iterator<Item = (Val, Val)> {
        self.values.into_iter()
    }

    /// Makes a copied block refer to the copies of values and blocks.
    fn redirect(&self, f: &mut Function, from: Option<&Function>, block: Block) {
        let mut data = std::mem::take(&mut f.blocks[block]);
        for &val in &data.insts {
            let mut inst = f.insts[val].clone();
            for used in inst.uses_mut() {
                *used = self.value(f, from, *used);
            }
            f.insts[val] = inst;
        }
        for used in &mut data.end.args {
            *used = self.value(f, from, *used);
        }
        for target in &mut data.end.targets {
            if let Some(&copy) = self.blocks.get(target) {
                *target = copy;
            }
        }
        f.blocks[block] = data;
    }

    fn value(&self, f: &mut Function, from: Option<&Function>, val: Val) -> Val {
        if let Some(&copy) = self.values.get(&val) {
            return copy;
        }
        let Some(from) = from else {
            return val;
        };
        // Another function is copied whole, so what is in none of its blocks is a constant.
        let constant = f.constant(from.op(val));
        f.insts[constant].kinds = from.insts[val].kinds;
        f.insts[constant].range = from.insts[val].range;
        constant
    }
}

/// Makes each branch that leaves the blocks go to a block that only jumps, and gives those. They
/// must be copied too, for a branch and its copy may not share a target.
fn split_leaving_edges(f: &mut Function, blocks: &[Block]) -> Vec<Block> {
    let inside = FxHashSet::from_iter(blocks);
    let mut edges = Vec::new();
    for &block in blocks {
        if f.blocks[block].end.exit == Exit::Jump {
            continue;
        }
        for index in 0..f.blocks[block].end.targets.len() {
            let target = f.blocks[block].end.targets[index];
            if inside.contains(&target) {
                continue;
            }
            let data = &f.blocks[target];
            if data.insts.is_empty() && data.end.exit == Exit::Jump {
                edges.push(target);
                continue;
            }
            let edge = f.new_block();
            f.blocks[edge].end = End::jump(target, &[]);
            f.blocks[edge].cold = f.blocks[target].cold;
            f.blocks[block].end.targets[index] = edge;
            edges.push(edge);
        }
    }
    edges
}
