//! Function symbols and their names.

use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::hidden;

/// A function symbol: an index into [`Symbols`]. One sized symbol stands for every `f[n]`.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
pub struct Symbol(u32);

#[allow(missing_docs, reason = "each is named after what it stands for")]
impl Symbol {
    pub const FALSE: Symbol = Symbol(0);
    pub const TRUE: Symbol = Symbol(1);
    pub const UNDEFINED: Symbol = Symbol(2);
    pub const ERROR: Symbol = Symbol(3);
    pub const NONTERMINATION: Symbol = Symbol(4);
    pub const UNASSIGNED: Symbol = Symbol(5);
    pub const BIG: Symbol = Symbol(6);
    pub const STRING: Symbol = Symbol(7);
    pub const FLOAT: Symbol = Symbol(8);
    pub const PACKED: Symbol = Symbol(9);
    pub const WIDE: Symbol = Symbol(10);
    pub const NOTHING: Symbol = Symbol(11);
    // The order of these lets each kind that the library tests for be a range.
    pub const LIST: Symbol = Symbol(12);
    pub const MAP: Symbol = Symbol(13);
    pub const NODE_MAP: Symbol = Symbol(14);
    pub const NODE_SET: Symbol = Symbol(15);
    pub const SET: Symbol = Symbol(16);
    pub const HEAP: Symbol = Symbol(17);
    pub const PROCEDURE: Symbol = Symbol(18);
    pub const CHAIN: Symbol = Symbol(19);
    pub const SLOTS: Symbol = Symbol(20);
    pub const ARRAY: Symbol = Symbol(21);
    pub const TUPLE: Symbol = Symbol(22);
}

/// The reserved symbols that are not [hidden].
const RESERVED: [&str; 12] = [
    "false",
    "true",
    "undefined",
    "error",
    "nontermination",
    "unassigned",
    "integer",
    "string",
    "float",
    "bytes",
    "wide",
    "nothing",
];

impl Symbol {
    /// The symbol at this place in the table. Panics from [`Symbols::LIMIT`] on.
    #[inline]
    pub const fn from_index(index: u32) -> Symbol {
        // A larger one would spill into the arity of a header.
        assert!((index as usize) < Symbols::LIMIT, "there is no such symbol");
        Symbol(index)
    }

    /// Its place in the table.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether the language itself owns this symbol, so that no name in a program denotes it.
    pub const fn is_reserved(self) -> bool {
        self.index() < Symbol::ARRAY.index()
    }
}

/// What tells apart the symbols of one name.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Shape {
    /// `f(…)` with this arity; a constant at zero.
    Fixed(u32),
    /// `f[n](…)`, for every `n`.
    Sized,
}

#[derive(Clone, Debug)]
struct Entry {
    /// Where its name ends in `names`, and the next one's starts.
    end: usize,
    shape: Shape,
    /// For the successor of Peano numbers their zero, and for the zero its successor.
    partner: Option<Symbol>,
}

/// The symbols of a program and of its data.
#[derive(Clone, Debug)]
pub struct Symbols {
    entries: Vec<Entry>,
    /// One after another, since data can have millions.
    names: String,
    /// Each has the hash of its name beside it, so that the table grows without reading the names.
    by_name: HashTable<(u32, Symbol)>,
    /// The names of the children of the constructors that declare them.
    fields: FxHashMap<Symbol, Box<[String]>>,
    /// Whether names print as they are, with no backquotes, as those of another language do.
    pub verbatim: bool,
}

impl Default for Symbols {
    fn default() -> Symbols {
        let mut symbols = Symbols {
            entries: Vec::new(),
            names: String::new(),
            by_name: HashTable::new(),
            fields: FxHashMap::default(),
            verbatim: false,
        };
        // These are not entered by name, so a program's own `integer` is another symbol.
        for name in RESERVED {
            symbols.push(name, Shape::Fixed(0));
        }
        for constructor in hidden::OPAQUE {
            let name = format!("{}{}", hidden::MARK, constructor.name);
            symbols.push(&name, Shape::Fixed(constructor.fields.len() as u32));
        }
        symbols.push("`Chain", Shape::Fixed(3));
        symbols.push("`Slots", Shape::Sized);
        symbols.intern("array", Shape::Sized);
        symbols.intern("tuple", Shape::Sized);
        symbols
    }
}

pub(crate) fn hash_of(name: &str) -> u32 {
    FxBuildHasher.hash_one(name) as u32
}

/// `hashbrown` uses both the low and the high bits of a word, so each half gets the hash.
pub(crate) fn widened(hash: u32) -> u64 {
    u64::from(hash) << 32 | u64::from(hash)
}

impl Symbols {
    /// How many symbols there can be: a header has 24 bits for one.
    pub const LIMIT: usize = 1 << 24;

    /// How many more symbols there can be.
    pub fn room(&self) -> usize {
        Self::LIMIT - self.entries.len()
    }

    /// Whether a text of this many bytes could name more symbols than there is room for. So many
    /// names need at least three bytes each and a separator.
    pub fn could_overflow(&self, text_length: usize) -> bool {
        text_length / 4 > self.room()
    }

    /// The symbol with this name and shape, made if it is new. `None` when the table is full.
    pub fn intern(&mut self, name: &str, shape: Shape) -> Option<Symbol> {
        if let Some(known) = self.find(name, shape) {
            return Some(known);
        }
        if self.room() == 0 {
            return None;
        }
        let symbol = Symbol(self.entries.len() as u32);
        self.push(name, shape);
        let hash = hash_of(name);
        self.by_name
            .insert_unique(widened(hash), (hash, symbol), |it| widened(it.0));
        Some(symbol)
    }

    fn push(&mut self, name: &str, shape: Shape) {
        self.names.push_str(name);
        self.entries.push(Entry {
            end: self.names.len(),
            shape,
            partner: None,
        });
    }

    /// Forgets all but the first `len` symbols.
    pub(crate) fn truncate(&mut self, len: usize) {
        for symbol in (len as u32..self.entries.len() as u32).map(Symbol) {
            let hash = widened(hash_of(self.name(symbol)));
            if let Ok(entry) = self.by_name.find_entry(hash, |it| it.1 == symbol) {
                entry.remove();
            }
        }
        self.entries.truncate(len);
        self.names
            .truncate(self.entries.last().map_or(0, |last| last.end));
    }

    /// The symbol with this name and shape.
    pub fn find(&self, name: &str, shape: Shape) -> Option<Symbol> {
        self.named(name).find(|&symbol| self.shape(symbol) == shape)
    }

    /// Whether a symbol has this name, reserved ones aside.
    pub fn has_name(&self, name: &str) -> bool {
        self.named(name).next().is_some()
    }

    /// The symbols with this name, reserved ones aside, in no order.
    pub fn named(&self, name: &str) -> impl Iterator<Item = Symbol> {
        let hash = hash_of(name);
        let near = self.by_name.iter_hash(widened(hash));
        near.filter(move |it| it.0 == hash && self.name(it.1) == name)
            .map(|it| it.1)
    }

    /// A symbol's name, without backquotes.
    pub fn name(&self, symbol: Symbol) -> &str {
        let start = symbol
            .index()
            .checked_sub(1)
            .map_or(0, |before| self.entries[before].end);
        &self.names[start..self.entries[symbol.index()].end]
    }

    /// A symbol's shape.
    pub fn shape(&self, symbol: Symbol) -> Shape {
        self.entries[symbol.index()].shape
    }

    /// The names of a constructor's children. There are none unless it was declared with them.
    pub fn fields(&self, symbol: Symbol) -> &[String] {
        self.fields.get(&symbol).map_or(&[], |names| names)
    }

    /// Names a constructor's children.
    pub fn set_fields(&mut self, symbol: Symbol, names: Box<[String]>) {
        self.fields.insert(symbol, names);
    }

    /// Every symbol.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Symbol> + use<> {
        (0..self.entries.len() as u32).map(Symbol)
    }

    /// Decides that `successor(successor(…(zero)))` is kept as a count. Neither symbol may belong
    /// to other Peano numbers.
    pub fn make_peano(&mut self, successor: Symbol, zero: Symbol) {
        debug_assert!(self.shape(successor) == Shape::Fixed(1));
        debug_assert!(self.shape(zero) == Shape::Fixed(0));
        self.entries[successor.index()].partner = Some(zero);
        self.entries[zero.index()].partner = Some(successor);
    }

    /// The successor of the Peano numbers that end in this constant.
    pub fn successor_of(&self, zero: Symbol) -> Option<Symbol> {
        let entry = &self.entries[zero.index()];
        match entry.shape {
            Shape::Fixed(0) => entry.partner,
            _ => None,
        }
    }

    /// The zero of the Peano numbers that this unary constructor builds.
    #[inline]
    pub fn zero_of(&self, successor: Symbol) -> Option<Symbol> {
        let entry = &self.entries[successor.index()];
        match entry.shape {
            Shape::Fixed(1) => entry.partner,
            _ => None,
        }
    }
}
