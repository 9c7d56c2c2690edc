//! Classes of nodes, by unification (Steensgaard, "Points-to Analysis in Almost Linear Time").
//!
//! Cells between which a value is copied are in one class, so a node is seen only through cells of
//! the class that built it. A class has a cell for each field, and unifying two classes unifies
//! their fields in turn. After
//!
//! ```text
//! a ← pair(x, 1);  b ← pair(y, 2);  c ← if p then a else b
//! ```
//!
//! `a`, `b` and `c` are in one class, and therefore so are `x` and `y`.
//!
//! Fields are told apart by symbol and index, until the program reaches them in a way that does
//! not: `t[2]` merges the second fields of all the symbols of a class, and `t[i]` all its fields.

use std::mem;

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{Symbol, UnionFind};
use rustc_hash::{FxHashMap, FxHashSet};

use super::usage::Usage;
use crate::Cell;
use crate::dispatch::Sorts;

/// Some of the children of the nodes in a class.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Field {
    /// This child, from 0, of this symbol.
    Of(Symbol, u32),
    /// This child of any symbol.
    At(u32),
    /// Any child.
    Any,
    /// This real child of an opaque node, which is part of no other field. Only
    /// [`dispatch`](crate::dispatch) has these.
    Inner(u32),
}

/// What the fields of a class are told apart by, from the finest to the coarsest.
#[derive(Clone, Copy, Default, PartialEq, Eq, PartialOrd, Ord)]
enum Grain {
    #[default]
    SymbolAndIndex,
    Index,
    Nothing,
}

impl Field {
    /// Its symbol, if it is of only one.
    pub fn symbol(self) -> Option<Symbol> {
        match self {
            Field::Of(symbol, _) => Some(symbol),
            Field::At(_) | Field::Any | Field::Inner(_) => None,
        }
    }

    fn grain(self) -> Grain {
        match self {
            Field::Of(..) | Field::Inner(_) => Grain::SymbolAndIndex,
            Field::At(_) => Grain::Index,
            Field::Any => Grain::Nothing,
        }
    }

    /// The field that this one is part of, in a class of some grain.
    fn coarsened(self, grain: Grain) -> Field {
        match (self, grain) {
            (Field::Inner(_), _) => self,
            (_, Grain::Nothing) => Field::Any,
            (Field::Of(_, index), Grain::Index) => Field::At(index),
            _ => self,
        }
    }
}

/// What is known of the nodes and constants of a class.
#[derive(Default)]
pub struct Class {
    pub(super) usage: Usage,
    /// Only [`dispatch`](crate::dispatch) finds these.
    pub sorts: Sorts,
    /// Each symbol with its arity, which is zero for a constant and `None` if it is computed.
    pub members: FxHashSet<(Symbol, Option<u32>)>,
    pub fields: FxHashMap<Field, Cell>,
    grain: Grain,
}

impl Class {
    pub fn field(&self, field: Field) -> Option<Cell> {
        self.fields.get(&field.coarsened(self.grain)).copied()
    }
}

/// Disjoint sets of cells.
#[derive(Default)]
pub struct Partition(UnionFind);

impl Partition {
    fn push(&mut self) -> Cell {
        Cell::new(self.0.push())
    }

    fn find(&mut self, cell: Cell) -> Cell {
        Cell::new(self.0.find(cell.index()))
    }

    fn attach(&mut self, root: Cell, new_root: Cell) {
        self.0.attach(root.index(), new_root.index());
    }

    /// For each cell, the one that stands for its set.
    pub fn roots(mut self) -> PrimaryMap<Cell, Cell> {
        (0..self.0.len())
            .map(|index| self.find(Cell::new(index)))
            .collect()
    }
}

/// The classes and regions, while they are being found.
#[derive(Default)]
pub struct Classes {
    pub class_of: Partition,
    /// The cells of fields that are the same memory, and of the operations that touch it.
    pub region_of: Partition,
    /// By the root of a class; a class of which nothing is known has no entry.
    pub classes: FxHashMap<Cell, Class>,
    /// Pairs of fields that were found to be the same memory, so that each has the other's values.
    pub merged: Vec<(Cell, Cell)>,
    /// Pairs of cells still to be unified. A list stands in for recursion, as terms can be deep.
    pending: Vec<(Cell, Cell)>,
}

impl Classes {
    /// A cell in a class and a region of its own.
    pub fn new_cell(&mut self) -> Cell {
        self.region_of.push();
        self.class_of.push()
    }

    pub fn class(&mut self, cell: Cell) -> &mut Class {
        self.classes.entry(self.class_of.find(cell)).or_default()
    }

    /// The cell that stands for a cell's class.
    pub fn root(&mut self, cell: Cell) -> Cell {
        self.class_of.find(cell)
    }

    /// The cell of a field of the nodes in a cell.
    pub fn field(&mut self, node: Cell, field: Field) -> Cell {
        if self.class(node).grain < field.grain() {
            let root = self.class_of.find(node);
            let mut class = self.classes.remove(&root).unwrap_or_default();
            self.coarsen(&mut class, field.grain());
            self.classes.insert(root, class);
            // This may merge the class into a still coarser one, so it is looked up again below.
            self.unify_pending();
        }
        if let Some(known) = self.class(node).field(field) {
            return known;
        }
        let cell = self.new_cell();
        let class = self.class(node);
        class.fields.insert(field.coarsened(class.grain), cell);
        cell
    }

    /// Puts two cells in one class.
    pub fn unify(&mut self, a: Cell, b: Cell) {
        self.pending.push((a, b));
        self.unify_pending();
    }

    /// Records that a cell reads or writes a field's memory.
    pub fn join_region(&mut self, cell: Cell, field: Cell) {
        let cell = self.region_of.find(cell);
        let field = self.region_of.find(field);
        self.region_of.attach(cell, field);
    }

    fn unify_pending(&mut self) {
        while let Some((a, b)) = self.pending.pop() {
            let a = self.class_of.find(a);
            let b = self.class_of.find(b);
            if a == b {
                continue;
            }
            // Moving the smaller class into the larger keeps the total work close to linear.
            if self.size(a) <= self.size(b) {
                self.merge(a, b);
            } else {
                self.merge(b, a);
            }
        }
    }

    fn size(&self, root: Cell) -> usize {
        match self.classes.get(&root) {
            Some(class) => 1 + class.members.len() + class.fields.len(),
            None => 0,
        }
    }

    fn merge(&mut self, from: Cell, into: Cell) {
        self.class_of.attach(from, into);
        let Some(other) = self.classes.remove(&from) else {
            return;
        };
        let mut class = self.classes.remove(&into).unwrap_or_default();
        class.usage |= other.usage;
        class.sorts |= other.sorts;
        class.members.extend(other.members);
        self.coarsen(&mut class, other.grain);
        for (field, cell) in other.fields {
            self.add_field(&mut class, field, cell);
        }
        self.classes.insert(into, class);
    }

    fn coarsen(&mut self, class: &mut Class, grain: Grain) {
        if class.grain < grain {
            class.grain = grain;
            for (field, cell) in mem::take(&mut class.fields) {
                self.add_field(class, field, cell);
            }
        }
    }

    /// If the class has the field already, the two cells are from now on the same memory.
    fn add_field(&mut self, class: &mut Class, field: Field, cell: Cell) {
        let known = *class
            .fields
            .entry(field.coarsened(class.grain))
            .or_insert(cell);
        if known != cell {
            self.join_region(cell, known);
            self.merged.push((cell, known));
            self.pending.push((cell, known));
        }
    }
}
