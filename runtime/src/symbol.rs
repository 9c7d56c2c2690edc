//! Function symbols and their names.

use rustc_hash::FxHashMap;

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
    pub const BYTES: Symbol = Symbol(9);
    pub const ARRAY: Symbol = Symbol(10);
    pub const TUPLE: Symbol = Symbol(11);
}

const RESERVED: [&str; 10] = [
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
];

impl Symbol {
    /// The symbol at this place in the table.
    pub const fn from_index(index: u32) -> Symbol {
        Symbol(index)
    }

    /// Its place in the table.
    pub const fn index(self) -> usize {
        self.0 as usize
    }

    /// Whether the language itself owns this symbol, so that no name in a program denotes it.
    pub const fn is_reserved(self) -> bool {
        self.index() < RESERVED.len()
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
    name: Box<str>,
    shape: Shape,
    /// For the link of a chain its base, and for the base its link.
    partner: Option<Symbol>,
}

/// The symbols of a program and of its data.
#[derive(Clone, Debug)]
pub struct Symbols {
    entries: Vec<Entry>,
    by_name: FxHashMap<Box<str>, Vec<Symbol>>,
    /// Whether names print as they are, with no backquotes, as those of another language do.
    pub verbatim: bool,
}

impl Default for Symbols {
    fn default() -> Symbols {
        let reserved = |name: &str| Entry { name: name.into(), shape: Shape::Fixed(0), partner: None };
        let entries = RESERVED.map(reserved).into();
        let mut symbols = Symbols { entries, by_name: FxHashMap::default(), verbatim: false };
        symbols.intern("array", Shape::Sized);
        symbols.intern("tuple", Shape::Sized);
        symbols
    }
}

impl Symbols {
    /// How many symbols there can be: a header has 24 bits for one.
    pub const LIMIT: usize = 1 << 24;

    /// The symbol with this name and shape, made if it is new. `None` when the table is full.
    pub fn intern(&mut self, name: &str, shape: Shape) -> Option<Symbol> {
        if let Some(known) = self.find(name, shape) {
            return Some(known);
        }
        let symbol = (self.entries.len() < Self::LIMIT).then_some(Symbol(self.entries.len() as u32))?;
        self.entries.push(Entry { name: name.into(), shape, partner: None });
        self.by_name.entry(name.into()).or_default().push(symbol);
        Some(symbol)
    }

    /// Forgets all but the first `len` symbols.
    pub(crate) fn truncate(&mut self, len: usize) {
        for entry in self.entries.drain(len..) {
            self.by_name.get_mut(&entry.name).into_iter().for_each(|named| _ = named.pop());
        }
    }

    /// The symbol with this name and shape.
    pub fn find(&self, name: &str, shape: Shape) -> Option<Symbol> {
        self.named(name).iter().copied().find(|&symbol| self.shape(symbol) == shape)
    }

    /// The symbols with this name, reserved ones aside.
    pub fn named(&self, name: &str) -> &[Symbol] {
        self.by_name.get(name).map_or(&[], Vec::as_slice)
    }

    /// A symbol's name, without backquotes.
    pub fn name(&self, symbol: Symbol) -> &str {
        &self.entries[symbol.index()].name
    }

    /// A symbol's shape.
    pub fn shape(&self, symbol: Symbol) -> Shape {
        self.entries[symbol.index()].shape
    }

    /// Every symbol.
    pub fn all(&self) -> impl ExactSizeIterator<Item = Symbol> + use<> {
        (0..self.entries.len() as u32).map(Symbol)
    }

    /// Decides that `link(link(…(base)))` is kept as a count. Neither may be in another chain.
    pub fn make_chain(&mut self, link: Symbol, base: Symbol) {
        debug_assert!(self.shape(link) == Shape::Fixed(1) && self.shape(base) == Shape::Fixed(0));
        self.entries[link.index()].partner = Some(base);
        self.entries[base.index()].partner = Some(link);
    }

    /// The unary constructor whose chains end in this constant.
    pub fn link(&self, base: Symbol) -> Option<Symbol> {
        let entry = &self.entries[base.index()];
        entry.partner.filter(|_| entry.shape == Shape::Fixed(0))
    }

    /// The constant in which this unary constructor's chains end.
    #[inline]
    pub fn base(&self, link: Symbol) -> Option<Symbol> {
        let entry = &self.entries[link.index()];
        entry.partner.filter(|_| entry.shape == Shape::Fixed(1))
    }
}
