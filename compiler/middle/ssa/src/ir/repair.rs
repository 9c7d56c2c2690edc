//! Restores SSA form when a value has come to have several definitions.
//!
//! Each use looks backwards through its block's predecessors for the nearest definition, and where
//! paths meet it gives the block a new parameter. This is the search of Braun and others, "Simple
//! and Efficient Construction of Static Single Assignment Form", with a work list in place of
//! recursion. Many of the new parameters are trivial, and dead-code elimination removes those.
//!
//! ```text
//! b1: v1 = …                       b1: v1 = …
//!     jump b3                          jump b3(v1)
//! b2: v2 = … (a copy of v1)        b2: v2 = …
//!     jump b3                          jump b3(v2)
//! b3: return v1                    b3(v3): return v3
//! ```

use cranelift_entity::SecondaryMap;
use rustc_hash::FxHashMap;

use super::{Block, Equality, Function, Val};
use crate::analysis::Cfg;

/// Makes each use of an original value, or of a copy, see whichever of them was defined last.
///
/// A use in a block that has a definition must come after it.
pub(crate) fn repair(f: &mut Function, pairs: impl IntoIterator<Item = (Val, Val)>) {
    // Uses of a copy are repaired too: another definition may now lie between it and them.
    let mut original_of: SecondaryMap<Val, Option<Val>> = SecondaryMap::new();
    for (original, copy) in pairs {
        original_of[original] = Some(original);
        original_of[copy] = Some(original);
    }
    let cfg = Cfg::of(f);
    let mut search = Search {
        cfg: &cfg,
        reaching: FxHashMap::default(),
        new_params: Vec::new(),
    };
    for &block in &cfg.order {
        for val in f.blocks[block].definitions() {
            if let Some(original) = original_of[val] {
                search.reaching.insert((block, original), val);
            }
        }
    }
    for &block in &cfg.order {
        let mut uses: Vec<(Val, Val)> = f
            .uses_in(block)
            .filter_map(|val| Some((val, original_of[val]?)))
            .collect();
        if uses.is_empty() {
            continue;
        }
        uses.sort_unstable();
        uses.dedup();
        let mut replacements = FxHashMap::default();
        for (val, original) in uses {
            replacements.insert(val, search.definition_in(f, block, original));
        }
        f.map_uses(block, |_, val| *replacements.get(&val).unwrap_or(&val));
    }
    // Finding an argument can make further parameters. Taking them first in, first out keeps each
    // block's arguments in the order of its parameters.
    let mut next = 0;
    while let Some(&(block, original)) = search.new_params.get(next) {
        for &pred in &cfg.preds[block] {
            let arg = search.definition_in(f, pred, original);
            f.blocks[pred].end.args.push(arg);
        }
        next += 1;
    }
}

struct Search<'a> {
    cfg: &'a Cfg,
    /// The definition of an original that reaches the end of a block.
    reaching: FxHashMap<(Block, Val), Val>,
    /// Each block that got a parameter, with the original that the parameter stands for.
    new_params: Vec<(Block, Val)>,
}

impl Search<'_> {
    fn definition_in(&mut self, f: &mut Function, mut block: Block, original: Val) -> Val {
        let mut passed = Vec::new();
        let definition = loop {
            if let Some(&definition) = self.reaching.get(&(block, original)) {
                break definition;
            }
            passed.push(block);
            match self.cfg.preds[block][..] {
                [] => unreachable!("{original} is used where it has no definition"),
                [only] => block = only,
                _ => {
                    let param = f.new_param(block, f.ty(original));
                    f.copy_facts(original, param, Equality::Everywhere);
                    self.new_params.push((block, original));
                    break param;
                }
            }
        };
        for block in passed {
            self.reaching.insert((block, original), definition);
        }
        definition
    }
}
