//! Sets of kinds of value. The flow analysis, the SSA form and the translator all use these.

use bitflags::bitflags;
use itgl_runtime::{Data, Datum, Ground, Prim, Value, View};
use itgl_runtime::{Gives, Takes};

bitflags! {
    /// The kinds that a value may have, with some hints as to which are likely.
    #[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
    pub struct Kinds: u16 {
        /// An integer of any size.
        const INT = 1;
        /// A hint that goes with [`Kinds::INT`]: the integer is likely too large for a word.
        const BIG = 1 << 1;
        /// A float.
        const FLOAT = 1 << 2;
        /// A string.
        const STRING = 1 << 3;
        /// A boolean.
        const BOOL = 1 << 4;
        /// `undefined`.
        const UNDEFINED = 1 << 5;
        /// `error`.
        const ERROR = 1 << 6;
        /// Any other symbol of arity zero, or an `@f`.
        const CONSTANT = 1 << 7;
        /// A symbol with children, as a node or as a Peano number.
        const NODE = 1 << 8;
        /// Any kind, with no hint as to which.
        const UNKNOWN = 1 << 9;
        /// An `f[n](…)` whose `n` turns out to be zero: a constant, but seldom an expected one.
        const EMPTY = 1 << 10;
        /// A hint that goes with `undefined` and `error`: the program writes one out, so it is to
        /// be expected.
        const WRITTEN = 1 << 11;
        /// A hint that goes with [`Kinds::FLOAT`]: the floats are only infinities, such as `∞`.
        const PLUS_INFINITY = 1 << 12;
        /// Likewise, such as `-∞`.
        const MINUS_INFINITY = 1 << 13;
        /// A hint that goes with [`Kinds::INT`] and [`Kinds::FLOAT`]: the integers only hold the
        /// places of floats, as the `0` does that a table starts with.
        const SELDOM_INT = 1 << 14;
        /// A hint that goes with [`Kinds::BIG`]: the integer is likely not a natural number of 64
        /// bits either.
        const HUGE = 1 << 15;
    }
}

impl Kinds {
    /// No value at all.
    pub const NONE: Kinds = Kinds::empty();
    /// The kinds of integers and floats.
    pub const NUMBER: Kinds = Kinds::INT.union(Kinds::BIG).union(Kinds::FLOAT);
    /// The kinds that are sometimes in the heap without being nodes.
    pub const BOXED: Kinds = Kinds::NUMBER.union(Kinds::STRING);
    /// The constants that are known by a name, the booleans aside.
    pub const SYMBOLIC: Kinds = Kinds::UNDEFINED.union(Kinds::ERROR).union(Kinds::CONSTANT);
    /// Every kind, spelt out and with no hints.
    pub const EVERY: Kinds = Kinds::all()
        .difference(Kinds::UNKNOWN)
        .difference(Kinds::BIG)
        .difference(Kinds::HUGE)
        .difference(Kinds::WRITTEN)
        .difference(Kinds::INFINITIES)
        .difference(Kinds::SELDOM_INT);
    /// The hints for both infinities.
    pub const INFINITIES: Kinds = Kinds::PLUS_INFINITY.union(Kinds::MINUS_INFINITY);

    /// Whether one of these kinds is listed by name. [`Kinds::UNKNOWN`] does not count, so this
    /// suits a guess, and a proof needs [`Kinds::may_be`].
    pub fn has(self, kinds: Kinds) -> bool {
        self.intersects(kinds)
    }

    /// Whether it is possible that the value has one of these kinds.
    pub fn may_be(self, kinds: Kinds) -> bool {
        self.has(kinds | Kinds::UNKNOWN)
    }

    /// The kind of a literal.
    pub fn of(ground: Ground, data: &Data) -> Kinds {
        match ground {
            Ground::Immediate(value) => Kinds::of_immediate(value),
            Ground::Pooled(index) => match data.entries()[index as usize] {
                Datum::Integer(_) => Kinds::INT | Kinds::BIG,
                Datum::Float(_) => Kinds::FLOAT,
                Datum::String(_) => Kinds::STRING,
                Datum::Node(..) => Kinds::NODE,
            },
        }
    }

    /// The kind of a value that needs no heap.
    pub fn of_immediate(value: Value) -> Kinds {
        match (value, value.view_immediate()) {
            (Value::TRUE | Value::FALSE, _) => Kinds::BOOL,
            (Value::UNDEFINED, _) => Kinds::UNDEFINED,
            (Value::ERROR, _) => Kinds::ERROR,
            (_, View::Int(_)) => Kinds::INT,
            (_, View::Float(_)) => Kinds::FLOAT,
            (_, View::String(_)) => Kinds::STRING,
            (_, View::Peano(..)) => Kinds::NODE,
            _ => Kinds::CONSTANT,
        }
    }

    /// The kinds that an operand must have. Any other makes `error`.
    pub fn taken(takes: Takes) -> Kinds {
        match takes {
            Takes::Term => Kinds::EVERY,
            Takes::Node => Kinds::NODE,
            Takes::Boolean => Kinds::BOOL,
            Takes::Integer => Kinds::INT,
            Takes::Number => Kinds::NUMBER,
            Takes::Ordered => Kinds::NUMBER | Kinds::STRING,
            Takes::String => Kinds::STRING,
        }
    }

    /// The one kind that a primitive gives when it does not fail, if there is just one and the
    /// value is not worked out by arithmetic.
    pub fn given(gives: Gives) -> Option<Kinds> {
        match gives {
            Gives::Boolean => Some(Kinds::BOOL),
            Gives::Count => Some(Kinds::INT),
            Gives::Float => Some(Kinds::FLOAT),
            Gives::String => Some(Kinds::STRING),
            // See `of_arithmetic`.
            Gives::Integer | Gives::Number | Gives::EitherOperand => None,
            // An analysis has to follow these through the operands, or through the heap.
            Gives::LastOperand
            | Gives::Replaced
            | Gives::Child
            | Gives::Top
            | Gives::Integers
            | Gives::Strings
            | Gives::Foreign
            | Gives::Converted => None,
            Gives::AnyNumber | Gives::StringOrFalse | Gives::Never => None,
        }
    }

    /// The kinds of what a primitive gives, if they do not depend on its operands.
    pub fn of_result(prim: Prim) -> Option<Kinds> {
        let kinds = Kinds::given(prim.gives())?;
        // Only a boolean is spared `error` when it cannot fail. `arity` and `string.show` cannot
        // fail either, so their `error` is imprecise, but one kind too many is always safe.
        if prim.can_fail() || kinds != Kinds::BOOL {
            Some(kinds | Kinds::ERROR)
        } else {
            Some(kinds)
        }
    }

    /// The kinds of what an operation on numbers gives. A unary one has its operand twice.
    pub fn of_arithmetic(prim: Prim, a: Kinds, b: Kinds) -> Kinds {
        let takes = prim.takes();
        let may_succeed =
            a.may_be(Kinds::taken(takes[0])) && b.may_be(Kinds::taken(takes[takes.len() - 1]));
        let failure = if prim.can_fail() {
            Kinds::ERROR
        } else {
            Kinds::NONE
        };
        if !may_succeed {
            return failure;
        }
        let integer = Kinds::INT | Kinds::size_hint(prim, a, b);
        let success = match prim.gives() {
            Gives::Integer => integer,
            Gives::Number => {
                let float = (a | b) & (Kinds::FLOAT | Kinds::UNKNOWN);
                if a.may_be(Kinds::INT) && b.may_be(Kinds::INT) {
                    integer | float
                } else {
                    float
                }
            }
            Gives::EitherOperand => (a | b) & (Kinds::taken(takes[0]) | Kinds::UNKNOWN),
            // These are no arithmetic, so nothing is said of them.
            Gives::Boolean
            | Gives::Count
            | Gives::Float
            | Gives::String
            | Gives::LastOperand
            | Gives::Replaced
            | Gives::Child
            | Gives::Top
            | Gives::Integers
            | Gives::Strings
            | Gives::Foreign
            | Gives::AnyNumber
            | Gives::StringOrFalse
            | Gives::Never
            | Gives::Converted => Kinds::UNKNOWN,
        };
        success | failure
    }

    /// [`Kinds::BIG`], if an operand that decides the size of the result has it. It is only a hint,
    /// so the default is right for any primitive.
    fn size_hint(prim: Prim, a: Kinds, b: Kinds) -> Kinds {
        let deciding = match prim {
            Prim::Modulo => b,
            Prim::Divide | Prim::CeilDivide | Prim::ShiftRight => a,
            Prim::BitAnd => a & b,
            _ => a | b,
        };
        deciding & Kinds::BIG
    }
}
