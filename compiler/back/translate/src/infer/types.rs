//! What is known of a value.

use bitflags::bitflags;
use itgl_runtime::{Data, Datum, Ground, Prim, Shape, Symbols, Value, View};

use super::range::{Range, Word};

bitflags! {
    /// The kinds that a value may have.
    #[derive(Clone, Copy, PartialEq, Eq, Debug)]
    pub struct Kinds: u16 {
        const INT = 1;
        const FLOAT = 1 << 1;
        const STRING = 1 << 2;
        const BOOL = 1 << 3;
        const UNDEFINED = 1 << 4;
        const ERROR = 1 << 5;
        /// Any other symbol of arity zero, or an `@f`.
        const CONSTANT = 1 << 6;
        /// An `array` with children.
        const ARRAY = 1 << 7;
        /// Any other symbol with children.
        const NODE = 1 << 8;
        /// An `f[0]()`.
        const EMPTY = 1 << 9;
        /// A float or a string that a Python host passed. Where only these keep one of Python's
        /// operators from being exact, it raises an exception, which the host can be given.
        const HOST_FLOAT = 1 << 10;
        const HOST_STRING = 1 << 11;

        const FLOATS = Self::FLOAT.bits() | Self::HOST_FLOAT.bits();
        const STRINGS = Self::STRING.bits() | Self::HOST_STRING.bits();
        const NUMBER = Self::INT.bits() | Self::FLOATS.bits();
        const PARENT = Self::ARRAY.bits() | Self::NODE.bits();
        const SYMBOLIC = Self::UNDEFINED.bits() | Self::ERROR.bits() | Self::CONSTANT.bits();
    }
}

/// A few of the places where nodes are made, in order and then zeros.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Sites([u32; 6]);

impl Sites {
    pub const NONE: Sites = Sites([0; 6]);
    /// Too many to list.
    pub const ANY: Sites = Sites([u32::MAX; 6]);

    pub fn only(site: u32) -> Sites {
        Sites([site, 0, 0, 0, 0, 0])
    }

    /// The sites, unless there are too many.
    pub fn each(self) -> Option<impl Iterator<Item = u32>> {
        (self != Sites::ANY).then(|| self.0.into_iter().take_while(|&site| site != 0))
    }

    fn join(self, other: Sites) -> Sites {
        if self == other || other == Sites::NONE {
            return self;
        }
        let (Some(these), Some(those)) = (self.each(), other.each()) else {
            return Sites::ANY;
        };
        let mut all: Vec<u32> = these.chain(those).collect();
        all.sort_unstable();
        all.dedup();
        all.resize(all.len().max(self.0.len()), 0);
        all.try_into().map_or(Sites::ANY, Sites)
    }
}

/// A set of values.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Type {
    pub kinds: Kinds,
    /// What it can be if it is an integer.
    pub range: Range,
    /// How many children it can have if it has some.
    pub arity: Range,
    pub sites: Sites,
}

impl Type {
    pub const NONE: Type = Type::of(Kinds::empty());
    pub const ANY: Type = Type::of(Kinds::all());
    pub const UNDEFINED: Type = Type::of(Kinds::UNDEFINED);
    pub const ERROR: Type = Type::of(Kinds::ERROR);

    /// Every value of some kinds.
    pub const fn of(kinds: Kinds) -> Type {
        let is_parent = kinds.intersects(Kinds::PARENT);
        Type {
            kinds,
            range: if kinds.contains(Kinds::INT) {
                Range::ALL
            } else {
                Range::NONE
            },
            arity: if is_parent {
                Range::ARITIES
            } else {
                Range::NONE
            },
            sites: if is_parent { Sites::ANY } else { Sites::NONE },
        }
    }

    pub fn integers(range: Range) -> Type {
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
        Type::of(match literal {
            Ground::Immediate(Value::TRUE | Value::FALSE) => Kinds::BOOL,
            Ground::Immediate(Value::UNDEFINED) => Kinds::UNDEFINED,
            Ground::Immediate(Value::ERROR) => Kinds::ERROR,
            Ground::Immediate(value) => match value.view_immediate() {
                View::Int(n) => return Type::integers(word.only(n.into())),
                View::Float(_) => Kinds::FLOAT,
                View::Constant(symbol) if symbols.shape(symbol) == Shape::Sized => Kinds::EMPTY,
                _ => Kinds::CONSTANT,
            },
            Ground::Pooled(index) => match data.entries()[index as usize] {
                Datum::Integer(_) => Kinds::INT,
                Datum::Float(_) => Kinds::FLOAT,
                Datum::String(_) => Kinds::STRING,
                Datum::Node(..) => Kinds::PARENT,
            },
        })
    }

    pub fn is_empty(self) -> bool {
        self.kinds.is_empty()
    }

    /// Whether every value has one of these kinds.
    pub fn is(self, kinds: Kinds) -> bool {
        kinds.contains(self.kinds)
    }

    pub fn may_be(self, kinds: Kinds) -> bool {
        self.kinds.intersects(kinds)
    }

    /// Whether every value is one of the target's plain integers.
    pub fn is_plain_int(self) -> bool {
        self.is(Kinds::INT) && self.range.is_plain()
    }

    /// How many children every value has at least.
    pub fn least_arity(self) -> i128 {
        if self.is(Kinds::PARENT) && !self.is_empty() {
            self.arity.low.finite().unwrap_or(0)
        } else {
            0
        }
    }

    pub fn join(self, other: Type) -> Type {
        Type {
            kinds: self.kinds | other.kinds,
            range: self.range.join(other.range),
            arity: self.arity.join(other.arity),
            sites: self.sites.join(other.sites),
        }
    }

    /// Grows to cover more values, in steps so large that it cannot go on for ever. Says whether it did.
    pub fn absorb(&mut self, other: Type, word: Word) -> bool {
        let (before, grown) = (*self, self.join(other));
        let arity = word.widen(before.arity, grown.arity).meet(Range::ARITIES);
        *self = Type {
            range: word.widen(before.range, grown.range),
            arity,
            ..grown
        };
        *self != before
    }

    /// The values of these kinds.
    pub fn keep(self, kinds: Kinds) -> Type {
        let limit = Type::of(self.kinds & kinds);
        let sites = if limit.sites == Sites::NONE {
            Sites::NONE
        } else {
            self.sites
        };
        Type {
            kinds: limit.kinds,
            range: self.range.meet(limit.range),
            arity: self.arity.meet(limit.arity),
            sites,
        }
    }

    /// Without the integers outside a range.
    pub fn within(self, range: Range) -> Type {
        match self.range.meet(range) {
            Range::NONE => self.keep(!Kinds::INT),
            range => Type { range, ..self },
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

    /// What a function gives that looks at no children. A unary one has its operand twice.
    pub fn of_operation(prim: Prim, a: Type, b: Type, word: Word) -> Type {
        use Prim::*;
        let both = |kinds| a.is(kinds) && b.is(kinds);
        let partial = |kinds, domain| Type::of(kinds).or_error(!both(domain));
        let sizes = Type::integers(Range::new(0, Range::MOST_CHILDREN));
        let integers = Type::integers(word.apply(prim, a.range, b.range));
        let are_numbers = a.may_be(Kinds::NUMBER) && b.may_be(Kinds::NUMBER);
        let floats = Type::of(if are_numbers {
            (a.kinds | b.kinds) & Kinds::FLOATS
        } else {
            Kinds::empty()
        });
        let by_zero = a.may_be(Kinds::INT) && b.range.contains(0);
        match prim {
            _ if a.is_empty() || b.is_empty() => Type::NONE,
            EqualTop | EqualNode | Eq | Equal | NotEqual | IsInteger | IsFloat | IsString
            | IsConstant | IsFinite => Type::of(Kinds::BOOL),
            Less | LessEqual | Greater | GreaterEqual => {
                Type::of(Kinds::BOOL).or_error(!both(Kinds::NUMBER) && !both(Kinds::STRINGS))
            }
            Not => partial(Kinds::BOOL, Kinds::BOOL),
            Sqrt | Sin | Cos | Exp | Log => partial(Kinds::FLOAT, Kinds::NUMBER),
            StringConcat => partial(Kinds::STRING, Kinds::STRINGS),
            StringShow => Type::of(Kinds::STRING),
            StringOfCodes => Type::of(Kinds::STRING | Kinds::ERROR),
            StringLength => sizes.or_error(!a.is(Kinds::STRINGS)),
            Arity if a.is(Kinds::PARENT) => Type::integers(a.arity),
            Arity => sizes,
            Top => a
                .keep(!Kinds::PARENT)
                .join(Type::of(Kinds::CONSTANT | Kinds::EMPTY)),
            Print | Copy | Afresh => a,
            Floor | Ceil | CeilDivide if !floats.is_empty() => Type::of(Kinds::INT | Kinds::ERROR),
            Min | Max if !floats.is_empty() => {
                a.join(b).keep(Kinds::NUMBER).or_error(!both(Kinds::NUMBER))
            }
            BitAnd | BitOr | BitXor => integers.or_error(!both(Kinds::INT)),
            ShiftLeft | ShiftRight => integers.or_error(!both(Kinds::INT) || b.range.low < 0),
            Divide | Modulo | CeilDivide => integers
                .join(floats)
                .or_error(!both(Kinds::NUMBER) || by_zero),
            Power => integers
                .join(floats)
                .or_error(!both(Kinds::NUMBER) || b.range.low < 0),
            Add | Subtract | Multiply | Negate | Abs | Floor | Ceil | Min | Max => {
                integers.join(floats).or_error(!both(Kinds::NUMBER))
            }
            Arg | Replace | DReplace | StringCodes | Contract | UnboxField | BoxField => Type::ANY,
        }
    }
}
