//! What is known of a value: the abstract domain of the analysis.

use bitflags::bitflags;
use itgl_program::{Interval, Kinds};
use itgl_runtime::{Data, Ground, Shape, Symbols, View};

use super::word::Word;

/// No node has more children, and no string more characters.
pub const MOST_CHILDREN: i128 = 1 << 40;

/// The arities that a node can have.
pub const ARITIES: Interval = Interval::between(1, MOST_CHILDREN);

/// The kind of collections and procedures, which are no nodes in Python and JavaScript. It takes a
/// bit that this analysis has no other use for.
pub const OPAQUE: Kinds = Kinds::UNKNOWN;

/// Every kind that a value of a translation can have.
const ALL_KINDS: Kinds = Kinds::EVERY.union(OPAQUE);

bitflags! {
    /// What the targets tell apart within one of ITGL's kinds.
    #[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
    pub struct Varieties: u16 {
        /// An `array` with children. It is a Python list, whose operators mean other things.
        const ARRAY = 1;
        /// Any other node. The support code makes its operators give `error`.
        const OTHER_NODE = 1 << 1;
        /// A float that did not come from a Python host. Where only a host's value keeps an
        /// operator from being exact, Python raises an exception, and the host can be given that.
        const OWN_FLOAT = 1 << 2;
        /// Likewise, a string that did not come from a Python host.
        const OWN_STRING = 1 << 3;
        /// A node whose constructor has fields. It does not count as an `OTHER_NODE`.
        const RECORD = 1 << 4;
        const LIST = 1 << 5;
        const MAP = 1 << 6;
        const SET = 1 << 7;
        const HEAP = 1 << 8;
        const PROCEDURE = 1 << 9;
    }
}

impl Varieties {
    const NODES: Varieties = Varieties::ARRAY
        .union(Varieties::OTHER_NODE)
        .union(Varieties::RECORD);
    /// The collections that `for` goes through.
    pub const ITERABLE: Varieties = Varieties::LIST.union(Varieties::MAP).union(Varieties::SET);
    pub const COLLECTIONS: Varieties = Varieties::ITERABLE.union(Varieties::HEAP);
    const OPAQUE: Varieties = Varieties::COLLECTIONS.union(Varieties::PROCEDURE);

    /// All the varieties of some kinds.
    const fn of(kinds: Kinds) -> Varieties {
        let mut all = Varieties::empty();
        if kinds.contains(Kinds::NODE) {
            all = all.union(Varieties::NODES);
        }
        if kinds.contains(OPAQUE) {
            all = all.union(Varieties::OPAQUE);
        }
        if kinds.contains(Kinds::FLOAT) {
            all = all.union(Varieties::OWN_FLOAT);
        }
        if kinds.contains(Kinds::STRING) {
            all = all.union(Varieties::OWN_STRING);
        }
        all
    }
}

/// The most allocation sites that a [`Type`] lists.
const MOST_SITES: usize = 6;

/// A few allocation sites, in ascending order and then zeros.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Sites([u32; MOST_SITES]);

impl Sites {
    pub const NONE: Sites = Sites([0; MOST_SITES]);
    /// Too many to list.
    pub const ANY: Sites = Sites([u32::MAX; MOST_SITES]);

    /// Those that pass a test, if they are listed.
    pub fn filter(self, passes: impl Fn(u32) -> bool) -> Sites {
        let Some(listed) = self.listed() else {
            return self;
        };
        let passing = listed.iter().copied().filter(|&site| passes(site));
        passing.map(Sites::only).fold(Sites::NONE, Sites::join)
    }

    pub fn only(site: u32) -> Sites {
        let mut sites = Sites::NONE;
        sites.0[0] = site;
        sites
    }

    /// The sites, unless there are too many.
    pub fn listed(&self) -> Option<&[u32]> {
        if *self == Sites::ANY {
            return None;
        }
        Some(&self.0[..self.0.partition_point(|&site| site != 0)])
    }

    fn join(self, other: Sites) -> Sites {
        if self == other || other == Sites::NONE {
            return self;
        }
        let (Some(these), Some(those)) = (self.listed(), other.listed()) else {
            return Sites::ANY;
        };
        let mut all = [these, those].concat();
        all.sort_unstable();
        all.dedup();
        if all.len() > MOST_SITES {
            return Sites::ANY;
        }
        let mut joined = Sites::NONE;
        joined.0[..all.len()].copy_from_slice(&all);
        joined
    }
}

/// A set of values.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Type {
    /// Invariant: these are within [`Kinds::EVERY`] and [`OPAQUE`], so there is no hint.
    pub kinds: Kinds,
    pub varieties: Varieties,
    /// What it can be if it is an integer.
    pub range: Interval,
    /// How many children it can have if it is a node.
    pub arity: Interval,
    /// Where it can have been made if it is a node or is opaque.
    pub sites: Sites,
}

impl Type {
    pub const NONE: Type = Type::of(Kinds::NONE);
    pub const ANY: Type = Type::of(ALL_KINDS);
    pub const UNDEFINED: Type = Type::of(Kinds::UNDEFINED);
    pub const ERROR: Type = Type::of(Kinds::ERROR);

    /// Every value of some kinds.
    pub const fn of(kinds: Kinds) -> Type {
        let has_nodes = kinds.contains(Kinds::NODE);
        Type {
            kinds: kinds.intersection(ALL_KINDS),
            varieties: Varieties::of(kinds),
            range: if kinds.contains(Kinds::INT) {
                Interval::ALL
            } else {
                Interval::NONE
            },
            arity: if has_nodes { ARITIES } else { Interval::NONE },
            sites: if has_nodes || kinds.contains(OPAQUE) {
                Sites::ANY
            } else {
                Sites::NONE
            },
        }
    }

    /// The numbers or strings of some kinds that a Python host passes.
    pub fn from_host(kinds: Kinds) -> Type {
        Type {
            varieties: Varieties::empty(),
            ..Type::of(kinds)
        }
    }

    pub fn integers(range: Interval) -> Type {
        if range.is_empty() {
            Type::NONE
        } else {
            Type {
                range,
                ..Type::of(Kinds::INT)
            }
        }
    }

    pub fn of_literal(literal: Ground, data: &Data, symbols: &Symbols, word: Word) -> Type {
        if let Some(n) = literal.immediate().and_then(|value| value.as_int()) {
            return Type::integers(word.only(n.into()));
        }
        Type::of(kind_of_literal(literal, data, symbols))
    }

    pub fn is_empty(self) -> bool {
        self.kinds.is_empty()
    }

    /// Whether every value has one of these kinds.
    pub fn is(self, kinds: Kinds) -> bool {
        kinds.contains(self.kinds)
    }

    /// Whether every value is a collection or a procedure of one of these varieties.
    pub fn is_only(self, varieties: Varieties) -> bool {
        self.is_or_only(Kinds::NONE, varieties)
    }

    /// Whether every value has one of these kinds, or else is as for [`Type::is_only`].
    pub fn is_or_only(self, kinds: Kinds, varieties: Varieties) -> bool {
        self.is(kinds | OPAQUE) && varieties.contains(self.varieties & Varieties::OPAQUE)
    }

    pub fn may_be(self, kinds: Kinds) -> bool {
        self.kinds.intersects(kinds)
    }

    /// Whether every value has one of these kinds, or else is *inert* in Python: a named constant
    /// or a node other than an array, whose operators all give `error`.
    pub fn is_inert_or(self, kinds: Kinds) -> bool {
        self.is(kinds | Kinds::SYMBOLIC | Kinds::NODE) && !self.varieties.contains(Varieties::ARRAY)
    }

    /// Whether every value is one of the target's own integers.
    pub fn is_plain_int(self) -> bool {
        self.is(Kinds::INT) && self.range.is_bounded()
    }

    /// How many children every value has at least.
    pub fn least_arity(self) -> i128 {
        if self.kinds == Kinds::NODE {
            self.arity.low().finite().unwrap_or(0)
        } else {
            0
        }
    }

    pub fn join(self, other: Type) -> Type {
        Type {
            kinds: self.kinds | other.kinds,
            varieties: self.varieties | other.varieties,
            range: self.range.join(other.range),
            arity: self.arity.join(other.arity),
            sites: self.sites.join(other.sites),
        }
    }

    /// Grows to cover more values, in steps so large that it cannot go on for ever. Says whether
    /// it grew.
    pub fn widen(&mut self, other: Type, word: Word) -> bool {
        let before = *self;
        let grown = before.join(other);
        *self = Type {
            range: word.widen(before.range, grown.range),
            arity: word.widen(before.arity, grown.arity).meet(ARITIES),
            ..grown
        };
        *self != before
    }

    /// The values of these kinds.
    pub fn keep(self, kinds: Kinds) -> Type {
        let limit = Type::of(self.kinds & kinds);
        Type {
            kinds: limit.kinds,
            varieties: self.varieties & limit.varieties,
            range: self.range.meet(limit.range),
            arity: self.arity.meet(limit.arity),
            sites: if limit.may_be(Kinds::NODE | OPAQUE) {
                self.sites
            } else {
                Sites::NONE
            },
        }
    }

    /// Without arrays if another type has none, and likewise without other nodes.
    pub fn keep_nodes_like(self, other: Type) -> Type {
        let varieties = self.varieties - (Varieties::NODES - other.varieties);
        if varieties.intersects(Varieties::NODES) {
            Type { varieties, ..self }
        } else {
            self.keep(!Kinds::NODE)
        }
    }

    /// Without the integers outside a range.
    pub fn within(self, range: Interval) -> Type {
        let range = self.range.meet(range);
        if range.is_empty() {
            self.keep(!Kinds::INT)
        } else {
            Type { range, ..self }
        }
    }

    /// With `error` as well, if that is possible.
    pub fn or_error(self, is_possible: bool) -> Type {
        if is_possible {
            self.join(Type::ERROR)
        } else {
            self
        }
    }
}

/// The one kind of a literal. The targets hold an `f[0]()` as they do a node, so it is told apart
/// from the other constants even where it is written out.
pub fn kind_of_literal(literal: Ground, data: &Data, symbols: &Symbols) -> Kinds {
    let kind = Kinds::of(literal, data) & Kinds::EVERY;
    if let Ground::Immediate(value) = literal
        && let View::Constant(symbol) = value.view_immediate()
        && symbols.shape(symbol) == Shape::Sized
    {
        return Kinds::EMPTY;
    }
    kind
}
