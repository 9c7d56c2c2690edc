//! Classes of nodes, by unification (Steensgaard, "Points-to Analysis in Almost Linear Time").
//!
//! Cells between which a value is copied are in one class, so a node is seen only through cells of
//! the class that built it. A class has a cell for each field. Fields are told apart by symbol and
//! index until `t[2]` merges the symbols, or `t[i]` all the fields.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::Symbol;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::Cell;

/// A way to reach children.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Field {
    /// This child, from 0, of this symbol.
    Of(Symbol, u32),
    /// This child of any symbol.
    At(u32),
    /// Any child.
    Any,
}

impl Field {
    fn coarseness(self) -> u8 {
        match self {
            Field::Of(..) => 0,
            Field::At(_) => 1,
            Field::Any => 2,
        }
    }

    fn coarsened(self, coarseness: u8) -> Field {
        match (self, coarseness) {
            (_, 2) => Field::Any,
            (Field::Of(_, index), 1) => Field::At(index),
            _ => self,
        }
    }
}

/// How a class is used, as a set of bits.
pub mod usage {
    /// A child of one of its nodes is replaced.
    pub const REPLACED: u16 = 1;
    /// It matters which node is which.
    pub const COMPARED: u16 = 2;
    /// Its nodes are taken apart by the library, rather than by patterns.
    pub const INDEXED: u16 = 4;
    /// Its whole terms are read: printed, compared as terms, or hashed.
    pub const READ: u16 = 8;
    /// Its nodes are printed with their sharing.
    pub const SHOWN: u16 = 16;
    /// It has members that `members` does not list.
    pub const OPEN: u16 = 32;
    /// It or a class below it is `REPLACED`.
    pub const CHANGES: u16 = 64;
    /// It or a class below it is `REPLACED`, `COMPARED` or `SHOWN`.
    pub const OBSERVED: u16 = 128;
    /// Something other than `f[n](t ...)`, `arg`, `arity` and `x[i] ← t` makes its nodes or looks at them.
    pub const HANDLED: u16 = 256;
    /// Something other than a construction, `arg` and `x[i] ← t` gives or takes its children.
    pub const RIGID: u16 = 512;
    /// Some of its nodes are written out child by child.
    pub const LISTED: u16 = 1024;
}

/// What is known of the nodes and constants of a class.
#[derive(Default)]
pub struct Class {
    pub usage: u16,
    /// Each symbol with its arity, which is zero for a constant and `None` if it is computed.
    pub members: FxHashSet<(Symbol, Option<u32>)>,
    pub fields: FxHashMap<Field, Cell>,
    coarseness: u8,
}

impl Class {
    pub fn field(&self, field: Field) -> Option<Cell> {
        self.fields.get(&field.coarsened(self.coarseness)).copied()
    }
}

/// A partition of cells, as a forest.
#[derive(Default)]
pub struct Partition(PrimaryMap<Cell, Cell>);

impl Partition {
    pub fn find(&mut self, mut cell: Cell) -> Cell {
        while self.0[cell] != cell {
            self.0[cell] = self.0[self.0[cell]];
            cell = self.0[cell];
        }
        cell
    }

    /// For each cell, the one that stands for its part.
    pub fn roots(mut self) -> PrimaryMap<Cell, Cell> {
        self.0.keys().map(|cell| self.find(cell)).collect()
    }
}

#[derive(Default)]
pub struct Classes {
    pub class_of: Partition,
    /// Cells of fields that are the same memory.
    pub region_of: Partition,
    /// By the root of a class; a class of which nothing is known has no entry.
    pub classes: FxHashMap<Cell, Class>,
    /// Pairs of fields that were found to be the same memory.
    pub merged: Vec<(Cell, Cell)>,
    pending: Vec<(Cell, Cell)>,
}

impl Classes {
    pub fn new_cell(&mut self) -> Cell {
        let cell = Cell::new(self.class_of.0.len());
        self.class_of.0.push(cell);
        self.region_of.0.push(cell)
    }

    pub fn class(&mut self, cell: Cell) -> &mut Class {
        self.classes.entry(self.class_of.find(cell)).or_default()
    }

    /// The cell of a field of the nodes in a cell.
    pub fn field(&mut self, of: Cell, field: Field) -> Cell {
        if self.class(of).coarseness < field.coarseness() {
            let root = self.class_of.find(of);
            let mut class = self.classes.remove(&root).unwrap_or_default();
            self.coarsen(&mut class, field.coarseness());
            self.classes.insert(root, class);
            self.settle();
            // Settling may have merged this class into a coarser one.
            return self.field(of, field);
        }
        self.class(of).field(field).unwrap_or_else(|| {
            let cell = self.new_cell();
            let class = self.class(of);
            class.fields.insert(field.coarsened(class.coarseness), cell);
            cell
        })
    }

    /// Puts two cells in one class.
    pub fn unify(&mut self, a: Cell, b: Cell) {
        self.pending.push((a, b));
        self.settle();
    }

    /// Records that a cell reads or writes a field's memory.
    pub fn locate(&mut self, cell: Cell, field: Cell) {
        let (cell, field) = (self.region_of.find(cell), self.region_of.find(field));
        self.region_of.0[cell] = field;
    }

    fn settle(&mut self) {
        while let Some((a, b)) = self.pending.pop() {
            let (a, b) = (self.class_of.find(a), self.class_of.find(b));
            if a == b {
                continue;
            }
            let size = |root| {
                self.classes
                    .get(&root)
                    .map_or(0, |class| 1 + class.members.len() + class.fields.len())
            };
            let (small, large) = if size(a) <= size(b) { (a, b) } else { (b, a) };
            self.class_of.0[small] = large;
            let Some(other) = self.classes.remove(&small) else {
                continue;
            };
            let mut class = self.classes.remove(&large).unwrap_or_default();
            class.usage |= other.usage;
            class.members.extend(other.members);
            self.coarsen(&mut class, other.coarseness);
            other
                .fields
                .into_iter()
                .for_each(|(field, cell)| self.add_field(&mut class, field, cell));
            self.classes.insert(large, class);
        }
    }

    fn coarsen(&mut self, class: &mut Class, coarseness: u8) {
        if class.coarseness < coarseness {
            class.coarseness = coarseness;
            for (field, cell) in std::mem::take(&mut class.fields) {
                self.add_field(class, field, cell);
            }
        }
    }

    fn add_field(&mut self, class: &mut Class, field: Field, cell: Cell) {
        let known = *class
            .fields
            .entry(field.coarsened(class.coarseness))
            .or_insert(cell);
        if known != cell {
            self.locate(cell, known);
            self.merged.push((cell, known));
            self.pending.push((cell, known));
        }
    }
}
