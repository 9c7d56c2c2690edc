//! The control-flow graph: the order of the blocks, their predecessors and the dominator tree.
//!
//! The tree is numbered in preorder, so a block's descendants have consecutive numbers, and whether
//! one block dominates another takes one comparison.

use cranelift_entity::SecondaryMap;
use smallvec::SmallVec;

use super::dominators::immediate_dominators;
use crate::{Block, Function};

/// The shape of the blocks that can be reached.
pub struct Cfg {
    /// The blocks in reverse postorder.
    pub order: Vec<Block>,
    /// Each block's predecessors, in that order.
    pub preds: SecondaryMap<Block, SmallVec<[Block; 2]>>,
    /// One more than a block's place in `order`, so that zero is for those that cannot be reached.
    rank: SecondaryMap<Block, usize>,
    /// The dominator tree, by place in `order`.
    tree: Vec<TreeNode>,
}

#[derive(Clone, Copy)]
struct TreeNode {
    /// The place of the immediate dominator.
    parent: usize,
    /// Its number in the preorder of the tree.
    number: usize,
    /// How many blocks it dominates, itself included.
    size: usize,
}

/// A depth-first search of the blocks.
struct Search {
    preorder: Vec<Block>,
    /// By index in `preorder`, the index of the block from which each was first reached.
    parents: Vec<usize>,
    postorder: Vec<Block>,
}

impl Search {
    fn of(f: &Function) -> Search {
        let mut search = Search {
            preorder: vec![f.entry],
            parents: vec![0],
            postorder: Vec::new(),
        };
        let mut is_seen: SecondaryMap<Block, bool> = SecondaryMap::with_capacity(f.blocks.len());
        is_seen[f.entry] = true;
        // The last target is taken first, so that the first comes first in reverse postorder.
        let targets = |block: Block| f.blocks[block].end.targets.iter().rev();
        let mut path = vec![(0, targets(f.entry))];
        while let Some((index, untried)) = path.last_mut() {
            let Some(&target) = untried.next() else {
                search.postorder.push(search.preorder[*index]);
                path.pop();
                continue;
            };
            if !is_seen[target] {
                is_seen[target] = true;
                search.parents.push(*index);
                path.push((search.preorder.len(), targets(target)));
                search.preorder.push(target);
            }
        }
        search
    }
}

/// A step in a walk of the dominator tree.
#[derive(Clone, Copy)]
pub(crate) enum Visit {
    Enter(Block),
    Leave,
}

impl Cfg {
    /// Analyses a function.
    pub fn of(f: &Function) -> Cfg {
        let search = Search::of(f);
        let mut cfg = Cfg {
            order: search.postorder,
            preds: SecondaryMap::with_capacity(f.blocks.len()),
            rank: SecondaryMap::with_capacity(f.blocks.len()),
            tree: Vec::new(),
        };
        cfg.order.reverse();
        for (place, &block) in cfg.order.iter().enumerate() {
            cfg.rank[block] = place + 1;
            for &target in &f.blocks[block].end.targets {
                cfg.preds[target].push(block);
            }
        }
        cfg.tree = cfg.dominator_tree(&search.preorder, &search.parents);
        cfg
    }

    fn dominator_tree(&self, preorder: &[Block], parents: &[usize]) -> Vec<TreeNode> {
        // The algorithm knows blocks by their index in preorder, and the tree by their place.
        let mut index_at = vec![0; preorder.len()];
        for (index, &block) in preorder.iter().enumerate() {
            index_at[self.place(block)] = index;
        }
        let predecessors = |index: usize| {
            let preds = self.preds[preorder[index]].iter();
            preds.map(|&pred| index_at[self.place(pred)])
        };
        let dominators = immediate_dominators(parents, predecessors);
        let mut tree = Vec::with_capacity(preorder.len());
        for &index in &index_at {
            let parent = self.place(preorder[dominators[index]]);
            tree.push(TreeNode {
                parent,
                number: 0,
                size: 1,
            });
        }
        // A dominator has an earlier place than the blocks that it dominates. So one sweep
        // backwards adds up the sizes, and one forwards shares out the numbers.
        for place in (1..tree.len()).rev() {
            let TreeNode { parent, size, .. } = tree[place];
            tree[parent].size += size;
        }
        let mut next_number = vec![1; tree.len()];
        for (place, node) in tree.iter_mut().enumerate().skip(1) {
            node.number = next_number[node.parent];
            next_number[node.parent] += node.size;
            next_number[place] = node.number + 1;
        }
        tree
    }

    /// A reachable block's place in the order.
    pub fn place(&self, block: Block) -> usize {
        self.rank[block] - 1
    }

    /// Whether every path from the entry to `b` passes `a`.
    pub fn dominates(&self, a: Block, b: Block) -> bool {
        let a = self.tree[self.place(a)];
        let b = self.tree[self.place(b)];
        (a.number..a.number + a.size).contains(&b.number)
    }

    /// Whether a retreating edge leads to this block: one from a block that is not earlier.
    pub fn is_reentered(&self, block: Block) -> bool {
        self.preds[block]
            .last()
            .is_some_and(|&pred| self.place(pred) >= self.place(block))
    }

    /// The dominator tree, depth first. A block comes after the sources of its forward edges.
    pub(crate) fn dominator_walk(&self) -> Vec<Visit> {
        let mut preorder = vec![0; self.order.len()];
        for (place, node) in self.tree.iter().enumerate() {
            preorder[node.number] = place;
        }
        let mut visits = Vec::with_capacity(2 * preorder.len());
        let mut path = Vec::new();
        for place in preorder {
            let parent = self.tree[place].parent;
            while path.last().is_some_and(|&last| last != parent) {
                path.pop();
                visits.push(Visit::Leave);
            }
            path.push(place);
            visits.push(Visit::Enter(self.order[place]));
        }
        visits
    }
}
