//! The nodes that a program cannot look into: collections, procedures and what they are made of.
//!
//! Each is an ordinary node of a *hidden* symbol, whose name starts with a backquote. No source or
//! data can spell such a name, and no cache policy lists one. The library's ITGL files do all that
//! changes a collection, and reach its children by the field names here. The runtime reads them, to
//! print and compare, and makes new ones from data.
//!
//! `Slots[n]` is a backing store. It belongs to one collection, and a vacant child is `undefined`.
//!
//! A **list** is a ring, whose capacity is a power of two. Its elements have the positions from
//! `first` to just before `beyond`, and position `p` is child `(p & (capacity - 1)) + 1` of `slots`.
//!
//! A **table**, which is a map or a set, keeps entries 1 to `used` in `keys` and `values`, in the
//! order of their insertion. `count` of them are live, and `oldest` is the first of those, or
//! `used + 1`. A set's `values` has no children.
//!
//! - `index` has twice as many children as `keys`, a power of two, and is probed linearly from child
//!   `(hash & (arity - 1)) + 1`. An empty child is 0, and any other is `hash << 31 | entry`.
//! - `serials` has no children until the first removal. From then on it has, for each entry, how
//!   many had been inserted with it, negated if it has been removed. By that a loop finds its place
//!   again after the entries have been closed up. `dropped` is how many places that has freed.
//!   The second half of `serials` has, for each end of a run of removed entries, the other end.
//! - `codes` and `shape` are short cuts for comparing keys, which only the library makes and reads. A
//!   table without them has `Slots[0]()` and `false`.
//!
//! A **heap** has entries 1 to `count`, ordered by priority and then by ticket, and has given out
//! `pushed` tickets. Entries that are sorted make a valid one.
//!
//! A **procedure** has one child: a hidden symbol that stands for its code, applied to the values
//! that it holds. A **chain** lists the calls that have led to an assertion.

use crate::Symbol;

/// What the name of a hidden symbol starts with.
pub const MARK: char = '`';

/// Whether a symbol of this name is hidden.
pub fn is_hidden(name: &str) -> bool {
    name.starts_with(MARK)
}

/// The bits of a hash, and those of the entry beside it in a table's index.
pub const HASH_BITS: u32 = 31;

/// The fewest entries that a table has room for.
pub const LEAST_TABLE: usize = 4;

/// The fields of a list.
pub const LIST_FIELDS: &[&str] = &["slots", "first", "beyond"];

/// The fields of a map or a set.
pub const TABLE_FIELDS: &[&str] = &[
    "index", "keys", "values", "count", "used", "oldest", "serials", "dropped", "codes", "shape",
];

/// The fields of a heap. `count` is where a table has it.
pub const HEAP_FIELDS: &[&str] = &["priorities", "tickets", "items", "count", "pushed"];

/// A hidden constructor that the library's files can write.
#[derive(Clone, Copy, Debug)]
pub struct Constructor {
    /// What they call it.
    pub name: &'static str,
    /// Its symbol.
    pub symbol: Symbol,
    /// The names of its children. Each name has one position in all constructors.
    pub fields: &'static [&'static str],
    /// The library function that makes one from an array. It prints as a call of that.
    pub maker: Option<&'static str>,
}

const fn collection(
    name: &'static str,
    symbol: Symbol,
    fields: &'static [&'static str],
    maker: &'static str,
) -> Constructor {
    Constructor {
        name,
        symbol,
        fields,
        maker: Some(maker),
    }
}

/// The constructors of the values that are [opaque](Symbol::is_opaque).
pub const OPAQUE: [Constructor; 7] = [
    collection("List", Symbol::LIST, LIST_FIELDS, "list.of"),
    collection("Map", Symbol::MAP, TABLE_FIELDS, "map.of"),
    collection("NodeMap", Symbol::NODE_MAP, TABLE_FIELDS, "map.of_nodes"),
    collection("NodeSet", Symbol::NODE_SET, TABLE_FIELDS, "set.of_nodes"),
    collection("Set", Symbol::SET, TABLE_FIELDS, "set.of"),
    collection("Heap", Symbol::HEAP, HEAP_FIELDS, "heap.of"),
    Constructor {
        name: "Procedure",
        symbol: Symbol::PROCEDURE,
        fields: &["code"],
        maker: None,
    },
];

/// What the library's files call [`Symbol::SLOTS`].
pub const SLOTS: &str = "Slots";

impl Symbol {
    /// Whether this is the symbol of a collection or a procedure, whose real children no program
    /// sees.
    #[inline]
    pub const fn is_opaque(self) -> bool {
        Symbol::LIST.index() <= self.index() && self.index() <= Symbol::PROCEDURE.index()
    }

    /// Whether this is the symbol of a list, a map, a set or a heap.
    #[inline]
    pub const fn is_collection(self) -> bool {
        Symbol::LIST.index() <= self.index() && self.index() <= Symbol::HEAP.index()
    }

    /// The constructor of an opaque symbol.
    pub fn opaque(self) -> Option<&'static Constructor> {
        OPAQUE.get(self.index().checked_sub(Symbol::LIST.index())?)
    }
}
