//! Where children are in memory, and in which representation they can be kept.

use itgl_runtime::{Symbol, packed};

use super::classes::Field;
use super::usage::Usage;
use super::{Flow, Interval, Kinds};
use crate::{Cell, Expr, Kind};

/// Some of the fields in the heap. Two different regions never overlap, except that
/// [`Region::ANY`] may overlap any.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Region(pub u32);

impl Region {
    /// Fields of which nothing is known.
    pub const ANY: Region = Region(0);
    /// The children of the nodes in which native code keeps variables. No program reaches those.
    pub const VARIABLES: Region = Region(u32::MAX);

    /// Whether a field can be in both.
    pub fn overlaps(self, other: Region) -> bool {
        self == other || self == Region::ANY || other == Region::ANY
    }
}

/// How the children in a region are kept.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Element {
    /// Each as a tagged word.
    Value,
    /// Each as a byte of a [packed array](itgl_runtime::packed).
    Byte,
    /// Each as the bits of a float, in an [unboxed field](itgl_runtime::unboxed).
    Float,
    /// Each as the bits of a natural number, in an [unboxed word](itgl_runtime::word).
    Word,
}

/// A small node whose children are expected to be immediates, as a point's or a token's are.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub struct Record {
    /// How many children it has.
    pub arity: u32,
    /// Whether one can be a number in the heap all the same.
    pub may_hold_boxes: bool,
}

impl Record {
    const MOST_CHILDREN: u32 = 6;
}

impl Flow {
    /// The region of a field, or the one that an `arg` or a replacement with this cell touches.
    pub fn region(&self, cell: Cell) -> Region {
        match self.region_of.get(cell) {
            Some(root) => Region(root.as_u32()),
            None => Region::ANY,
        }
    }

    /// The region of a child, from 0, of the nodes of this symbol.
    pub(crate) fn field_region(&self, node: Cell, symbol: Symbol, index: u32) -> Region {
        self.region(self.field(node, symbol, index))
    }

    /// Whether a replacement can write to a region.
    pub fn is_replaced(&self, region: Region) -> bool {
        region == Region::ANY || self.replaced.contains(&region)
    }

    /// The kinds of the children in a region.
    pub fn kinds_in(&self, region: Region) -> Kinds {
        // A region is numbered by one of its fields, and they all have each other's values.
        self.kinds(Cell::from_u32(region.0))
    }

    /// How these nodes keep their children that are in a region.
    pub fn element(&self, node: Cell, region: Region) -> Element {
        if self.is_packed(node) {
            return Element::Byte;
        }
        let needs_tagged_children = Usage::UNTRACKED_ACCESS | Usage::READ_WHOLE | Usage::OPEN;
        let field = Cell::from_u32(region.0);
        if !self.may_choose_layout || self.is_used_as(node, needs_tagged_children) {
            Element::Value
        } else if self.is_unboxed_float(field) {
            Element::Float
        } else if self.is_unboxed_word(field) {
            Element::Word
        } else {
            Element::Value
        }
    }

    /// Whether the nodes that a value can be are [packed arrays](packed).
    pub(crate) fn is_packed(&self, node: Cell) -> bool {
        let needs_ordinary_nodes = Usage::ORDINARY_LAYOUT | Usage::READ_WHOLE | Usage::OPEN;
        if !self.may_choose_layout || self.is_used_as(node, needs_ordinary_nodes) {
            return false;
        }
        let Some(class) = self.class(node) else {
            return false;
        };
        // A class with no members is indexed but never built, so there is nothing to pack.
        match class.fields.get(&Field::Any) {
            Some(&children) => !class.members.is_empty() && self.fits_a_byte(children),
            None => false,
        }
    }

    fn fits_a_byte(&self, cell: Cell) -> bool {
        let encodable = Kinds::BOOL | Kinds::UNDEFINED | Kinds::ERROR | Kinds::WRITTEN | Kinds::INT;
        let small = Interval::between(0, packed::MOST.into());
        self.kinds(cell) - encodable == Kinds::NONE && self.range(cell).is_within(small)
    }

    /// Whether some values can be, and are best, kept as [unboxed floats](itgl_runtime::unboxed).
    fn is_unboxed_float(&self, cell: Cell) -> bool {
        let kinds = self.kinds(cell) - Kinds::UNDEFINED - Kinds::ERROR;
        kinds == Kinds::FLOAT || kinds == Kinds::FLOAT | Kinds::INT | Kinds::SELDOM_INT
    }

    /// Likewise as [unboxed words](itgl_runtime::word).
    pub(crate) fn is_unboxed_word(&self, cell: Cell) -> bool {
        self.kinds(cell) - Kinds::UNDEFINED - Kinds::ERROR == Kinds::INT | Kinds::BIG
    }

    /// Whether the terms that a value can be are still whole after every pass, so that a message may
    /// show them. They are if the program reads them whole, or if they are flat arrays of values.
    pub(crate) fn can_be_shown(&self, node: Cell) -> bool {
        // An `if` that is only tested has no cell, yet its value is of some class, with its layout.
        if node == Cell::default() {
            return !self.may_choose_layout;
        }
        if self.is_read_whole(node) {
            return true;
        }
        let children = self
            .class(node)
            .and_then(|class| class.fields.get(&Field::Any));
        children.is_some_and(|&children| {
            let is_flat = !self.kinds(children).may_be(Kinds::NODE);
            is_flat && self.element(node, self.region(children)) == Element::Value
        })
    }

    /// What the nodes that a value can be are like, if they are all records of one arity.
    pub fn record(&self, node: Cell) -> Option<Record> {
        let mut found: Option<Record> = None;
        for (symbol, arity) in self.members(node)? {
            let arity = arity?;
            if arity == 0 {
                continue;
            }
            let record = found.get_or_insert(Record {
                arity,
                may_hold_boxes: false,
            });
            if arity != record.arity || arity > Record::MOST_CHILDREN {
                return None;
            }
            for index in 0..arity {
                let field = self.field(node, symbol, index);
                let kinds = self.kinds(field);
                if kinds.may_be(Kinds::NODE | Kinds::STRING | Kinds::BIG) {
                    return None;
                }
                record.may_hold_boxes |=
                    kinds.has(Kinds::FLOAT) || !self.range(field).is_within(Interval::WORD);
            }
        }
        found
    }

    /// Whether a construction has a child that is unboxed.
    pub(crate) fn has_unboxed_fields(&self, node: &Expr) -> bool {
        let Kind::Construct(symbol, children) = &node.kind else {
            return false;
        };
        (0..children.len() as u32).any(|index| {
            let region = self.field_region(node.cell, *symbol, index);
            self.element(node.cell, region) != Element::Value
        })
    }

    /// Whether these nodes get their children only from `f[n](t ...)` and `x[i] ← t`.
    pub(crate) fn is_only_filled(&self, node: Cell) -> bool {
        !self.is_used_as(node, Usage::LISTED | Usage::UNTRACKED_ACCESS | Usage::OPEN)
    }
}
