//! Copying blocks, and restoring SSA form when a value has come to have several definitions.

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Block, BlockData, Function, Op, Val};
use crate::analysis::Cfg;

/// What each block and value of the original became.
#[derive(Default)]
pub(crate) struct Copies {
    pub blocks: FxHashMap<Block, Block>,
    pub values: FxHashMap<Val, Val>,
}

impl Copies {
    /// Copies blocks of `from`, or of `f` itself if there is none. Other blocks and values stay shared.
    pub fn of(f: &mut Function, from: Option<&Function>, blocks: &[Block]) -> Copies {
        let mut copies = Copies::default();
        for &block in blocks {
            let mut data: BlockData = from.unwrap_or(f).blocks[block].clone();
            for val in data.params.iter_mut().chain(&mut data.insts) {
                let copy = f.insts.push(from.unwrap_or(f).insts[*val].clone());
                copies.values.insert(std::mem::replace(val, copy), copy);
            }
            copies.blocks.insert(block, f.blocks.push(data));
        }
        for block in blocks {
            let mut data = std::mem::take(&mut f.blocks[copies.blocks[block]]);
            for &val in &data.insts {
                let mut inst = f.insts[val].clone();
                inst.uses_mut()
                    .for_each(|used| *used = copies.value(f, from, *used));
                f.insts[val] = inst;
            }
            data.end
                .args
                .iter_mut()
                .for_each(|used| *used = copies.value(f, from, *used));
            data.end
                .targets
                .iter_mut()
                .for_each(|target| *target = *copies.blocks.get(target).unwrap_or(target));
            f.blocks[copies.blocks[block]] = data;
        }
        copies
    }

    fn value(&self, f: &mut Function, from: Option<&Function>, val: Val) -> Val {
        match (self.values.get(&val), from) {
            (Some(&copy), _) => copy,
            (None, Some(from)) => {
                let constant = f.constant(from.op(val));
                f.insts[constant].kinds = from.insts[val].kinds;
                constant
            }
            (None, None) => val,
        }
    }

    /// Each value with its copy, for [`repair`].
    pub fn pairs(&self) -> impl Iterator<Item = (Val, Val)> {
        self.values
            .iter()
            .map(|(&original, &copy)| (original, copy))
    }
}

/// Makes each use of an original value see whichever of it and its copies was defined last.
///
/// A use in a block with a definition must come after it. Where definitions meet, a block gets a
/// parameter; many of those are trivial, and `prune` removes them.
pub(crate) fn repair(f: &mut Function, pairs: impl IntoIterator<Item = (Val, Val)>) {
    let mut original_of: SecondaryMap<Val, Option<Val>> = SecondaryMap::new();
    for (original, copy) in pairs {
        (original_of[original], original_of[copy]) = (Some(original), Some(original));
    }
    let cfg = Cfg::of(f);
    let mut repair = Repair {
        cfg: &cfg,
        current: FxHashMap::default(),
        pending: Vec::new(),
    };
    for &block in &cfg.order {
        for &val in f.blocks[block].params.iter().chain(&f.blocks[block].insts) {
            if let Some(original) = original_of[val] {
                repair.current.insert((block, original), val);
            }
        }
    }
    // Uses of copies are treated like uses of originals, unless they are in the block of their
    // definition: another definition may now lie between.
    let mut rewrites = Vec::new();
    for &block in &cfg.order {
        let data = &f.blocks[block];
        let uses = data
            .insts
            .iter()
            .flat_map(|&val| f.insts[val].uses())
            .chain(data.end.args.iter().copied());
        let uses: FxHashSet<Val> = uses.filter(|&val| original_of[val].is_some()).collect();
        let mut uses: Vec<Val> = uses.into_iter().collect();
        uses.sort_unstable();
        rewrites.extend((!uses.is_empty()).then_some((block, uses)));
    }
    for (block, uses) in rewrites {
        let seen: FxHashMap<Val, Val> = uses
            .iter()
            .map(|&val| {
                (
                    val,
                    repair.value_in(f, block, original_of[val].unwrap_or(val)),
                )
            })
            .collect();
        f.map_uses(block, |_, val| *seen.get(&val).unwrap_or(&val));
    }
    // A block's arguments are added in the order of its new parameters.
    let mut next = 0;
    while let Some(&(block, original)) = repair.pending.get(next) {
        for &pred in &cfg.preds[block] {
            let value = repair.value_in(f, pred, original);
            f.blocks[pred].end.args.push(value);
        }
        next += 1;
    }
}

struct Repair<'a> {
    cfg: &'a Cfg,
    /// The definition of an original that holds at the end of a block.
    current: FxHashMap<(Block, Val), Val>,
    /// The new parameters.
    pending: Vec<(Block, Val)>,
}

impl Repair<'_> {
    fn value_in(&mut self, f: &mut Function, mut block: Block, original: Val) -> Val {
        let mut passed = Vec::new();
        let value = loop {
            if let Some(&value) = self.current.get(&(block, original)) {
                break value;
            }
            passed.push(block);
            match self.cfg.preds[block][..] {
                [only] => block = only,
                [] => unreachable!("{original} is used where it has no definition"),
                _ => {
                    let param = f.new_inst(Op::Param, &[], f.ty(original));
                    (f.insts[param].kinds, f.insts[param].range) =
                        (f.insts[original].kinds, f.insts[original].range);
                    f.blocks[block].params.push(param);
                    self.pending.push((block, original));
                    break param;
                }
            }
        };
        self.current
            .extend(passed.into_iter().map(|block| ((block, original), value)));
        value
    }
}
