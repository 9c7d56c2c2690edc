//! What [cloning](crate::passes::cloning) asks: where kinds mix, and which values are alike.

use std::hash::BuildHasher;

use cranelift_entity::SecondaryMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::usage::Usage;
use super::{Flow, Kinds};
use crate::Cell;

/// The kinds that have code or a representation of their own. Constants and bottoms are left out:
/// `nil` ends the lists of all kinds.
const DISTINCT: Kinds = Kinds::NUMBER
    .union(Kinds::STRING)
    .union(Kinds::BOOL)
    .union(Kinds::NODE)
    .union(Kinds::UNKNOWN);

/// How far below a value its shape looks. It is enough for a table of vectors of records.
const DEPTH: usize = 6;

/// Whether a value can have several kinds, or both small integers and large.
pub(super) fn is_mixed(kinds: Kinds) -> bool {
    (kinds & DISTINCT).bits().count_ones() > 1
}

impl Flow {
    /// Whether each cell, or a field at any depth below it, can hold several kinds.
    pub(crate) fn mixed_cells(&self) -> SecondaryMap<Cell, bool> {
        let mut mixed = SecondaryMap::with_capacity(self.class_of.len());
        for cell in self.class_of.keys() {
            let kinds = self.kinds(cell);
            mixed[cell] = is_mixed(kinds)
                || (kinds.may_be(Kinds::NODE) && self.is_used_as(cell, Usage::MIXED_BELOW));
        }
        mixed
    }

    /// For each cell, a hash of its kinds and of the shapes of its fields. This is colour
    /// refinement, as in the Weisfeiler–Leman test, so cyclic classes need no care.
    pub(crate) fn shapes(&self) -> SecondaryMap<Cell, u64> {
        let mut of_classes: FxHashMap<Cell, u64> = FxHashMap::default();
        for _ in 0..DEPTH {
            let mut deeper = FxHashMap::default();
            for (&root, class) in &self.classes {
                // A sum does not depend on the order of the fields.
                let mut sum: u64 = 0;
                for (field, &cell) in &class.fields {
                    let hash = FxBuildHasher.hash_one((field, self.shape(cell, &of_classes)));
                    sum = sum.wrapping_add(hash);
                }
                deeper.insert(root, sum);
            }
            of_classes = deeper;
        }
        let mut shapes = SecondaryMap::with_capacity(self.class_of.len());
        for cell in self.class_of.keys() {
            shapes[cell] = self.shape(cell, &of_classes);
        }
        shapes
    }

    fn shape(&self, cell: Cell, of_classes: &FxHashMap<Cell, u64>) -> u64 {
        let kinds = self.kinds(cell) & DISTINCT;
        let below = if kinds.may_be(Kinds::NODE) {
            of_classes.get(&self.class_of[cell])
        } else {
            None
        };
        FxBuildHasher.hash_one((kinds, below))
    }
}
