//! Order, predecessors and the dominator tree.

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
    /// One more than a block's place in `order`.
    rank: SecondaryMap<Block, usize>,
    /// By place in `order`: the immediate dominator's place, the place in a walk of the dominator
    /// tree, and the size of the subtree.
    parent: Vec<usize>,
    start: Vec<usize>,
    size: Vec<usize>,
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
        let mut rank = SecondaryMap::with_capacity(f.blocks.len());
        let (mut order, mut path) = (Vec::new(), vec![(f.entry, 0, 0)]);
        let mut preorder = vec![(f.entry, 0)];
        rank[f.entry] = 1;
        while let Some((block, next, index)) = path.last_mut() {
            // The last target is walked first, so that the first comes first in the order.
            match f.blocks[*block].end.targets.iter().rev().nth(*next) {
                Some(&target) => {
                    *next += 1;
                    if std::mem::replace(&mut rank[target], 1) == 0 {
                        preorder.push((target, *index));
                        path.push((target, 0, preorder.len() - 1));
                    }
                }
                None => order.extend(path.pop().map(|(block, ..)| block)),
            }
        }
        order.reverse();
        let mut preds: SecondaryMap<Block, SmallVec<[Block; 2]>> =
            SecondaryMap::with_capacity(f.blocks.len());
        for (place, &block) in order.iter().enumerate() {
            rank[block] = place + 1;
            f.blocks[block]
                .end
                .targets
                .iter()
                .for_each(|&target| preds[target].push(block));
        }
        let mut cfg = Cfg {
            order,
            preds,
            rank,
            parent: Vec::new(),
            start: Vec::new(),
            size: Vec::new(),
        };
        cfg.find_dominators(&preorder);
        cfg
    }

    /// `preorder` has the blocks as the search first met them, each with the index of the one it came from.
    fn find_dominators(&mut self, preorder: &[(Block, usize)]) {
        let mut index_at = vec![0; preorder.len()];
        for (index, &(block, _)) in preorder.iter().enumerate() {
            index_at[self.place(block)] = index;
        }
        let parents: Vec<usize> = preorder.iter().map(|&(_, parent)| parent).collect();
        let predecessors = |index: usize| {
            self.preds[preorder[index].0]
                .iter()
                .map(|&pred| index_at[self.place(pred)])
        };
        let dominators = immediate_dominators(&parents, predecessors);
        let parent: Vec<usize> = index_at
            .iter()
            .map(|&index| self.place(preorder[dominators[index]].0))
            .collect();
        self.size = vec![1; parent.len()];
        (1..parent.len())
            .rev()
            .for_each(|place| self.size[parent[place]] += self.size[place]);
        self.start = vec![0; parent.len()];
        let mut next = vec![1; parent.len()];
        for place in 1..parent.len() {
            self.start[place] = next[parent[place]];
            next[parent[place]] += self.size[place];
            next[place] = self.start[place] + 1;
        }
        self.parent = parent;
    }

    /// A reachable block's place in the order.
    pub fn place(&self, block: Block) -> usize {
        self.rank[block] - 1
    }

    /// Whether every way to `b` passes `a`.
    pub fn dominates(&self, a: Block, b: Block) -> bool {
        let (a, b) = (self.place(a), self.place(b));
        self.start[b].wrapping_sub(self.start[a]) < self.size[a]
    }

    /// Whether an edge leads to this block from one that is not earlier.
    pub fn is_reentered(&self, block: Block) -> bool {
        self.preds[block]
            .last()
            .is_some_and(|&pred| self.place(pred) >= self.place(block))
    }

    /// The dominator tree, depth first. A block comes after the sources of all its forward edges.
    pub(crate) fn dominator_walk(&self) -> Vec<Visit> {
        let mut by_start = vec![0; self.order.len()];
        self.start
            .iter()
            .enumerate()
            .for_each(|(place, &start)| by_start[start] = place);
        let (mut visits, mut open) = (Vec::with_capacity(2 * by_start.len()), Vec::new());
        for place in by_start {
            while open.pop_if(|top| *top != self.parent[place]).is_some() {
                visits.push(Visit::Leave);
            }
            open.push(place);
            visits.push(Visit::Enter(self.order[place]));
        }
        visits
    }
}
