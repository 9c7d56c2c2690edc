//! Sets of kinds of value.

use std::ops::{BitAnd, BitOr, BitOrAssign, Sub};

use itgl_runtime::{Data, Datum, Ground, Prim, Value, View};

/// The kinds that a value may have.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Default, Debug)]
pub struct Kinds(u16);

impl Kinds {
    /// No value at all.
    pub const NONE: Kinds = Kinds(0);
    /// An integer of any size.
    pub const INT: Kinds = Kinds(1);
    /// A hint that goes with [`Kinds::INT`]: the integer comes from a literal too large for a word.
    pub const BIG: Kinds = Kinds(2);
    /// A float.
    pub const FLOAT: Kinds = Kinds(4);
    /// A string.
    pub const STRING: Kinds = Kinds(8);
    /// A boolean.
    pub const BOOL: Kinds = Kinds(16);
    /// `undefined`.
    pub const UNDEFINED: Kinds = Kinds(32);
    /// `error`.
    pub const ERROR: Kinds = Kinds(64);
    /// Any other symbol of arity zero, or an `@f`.
    pub const CONSTANT: Kinds = Kinds(128);
    /// A symbol with children, as a node or a chain.
    pub const NODE: Kinds = Kinds(256);
    /// Any kind, with no hint as to which.
    pub const UNKNOWN: Kinds = Kinds(512);

    /// An `f[n](…)` whose `n` turns out to be zero: a constant, but seldom an expected one.
    pub const EMPTY: Kinds = Kinds(1024);

    /// A hint that goes with the bottoms: the program writes one out, so it is to be expected.
    pub const WRITTEN: Kinds = Kinds(2048);

    /// The kinds of integers and floats.
    pub const NUMBER: Kinds = Kinds(Kinds::INT.0 | Kinds::BIG.0 | Kinds::FLOAT.0);
    /// The kinds that are sometimes in the heap without being nodes.
    pub const BOXED: Kinds = Kinds(Kinds::NUMBER.0 | Kinds::STRING.0);

    /// Whether the value is known to come from somewhere that gives one of these kinds.
    pub fn has(self, kinds: Kinds) -> bool {
        self.0 & kinds.0 != 0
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
            (_, View::Peano(..)) => Kinds::NODE,
            _ => Kinds::CONSTANT,
        }
    }

    /// The kinds of what an operation on numbers gives. A unary one has its operand twice.
    pub fn of_arithmetic(prim: Prim, a: Kinds, b: Kinds) -> Kinds {
        let when = |condition: bool, kinds| if condition { kinds } else { Kinds::NONE };
        let integers = a.may_be(Kinds::INT) && b.may_be(Kinds::INT);
        let numbers = a.may_be(Kinds::NUMBER) && b.may_be(Kinds::NUMBER);
        let big = Kinds::BIG
            & match prim {
                Prim::Modulo => b,
                Prim::Divide | Prim::CeilDivide | Prim::ShiftRight => a,
                Prim::BitAnd => a & b,
                _ => a | b,
            };
        Kinds::ERROR
            | match prim {
                Prim::Floor | Prim::Ceil | Prim::CeilDivide => when(numbers, Kinds::INT | big),
                Prim::BitAnd | Prim::BitOr | Prim::BitXor | Prim::ShiftLeft | Prim::ShiftRight => {
                    when(integers, Kinds::INT | big)
                }
                Prim::Min | Prim::Max => when(numbers, (a | b) & (Kinds::NUMBER | Kinds::UNKNOWN)),
                _ => {
                    when(integers, Kinds::INT | big)
                        | when(numbers, (a | b) & (Kinds::FLOAT | Kinds::UNKNOWN))
                }
            }
    }

    /// The kinds of what a library function gives, if they do not depend on its operands.
    pub fn of_result(prim: Prim) -> Option<Kinds> {
        use Prim::*;
        Some(match prim {
            EqualTop | EqualNode | Eq | Equal | NotEqual | IsInteger | IsFloat | IsString
            | IsConstant | IsFinite => Kinds::BOOL,
            Less | LessEqual | Greater | GreaterEqual | Not => Kinds::BOOL | Kinds::ERROR,
            Arity | StringLength => Kinds::INT | Kinds::ERROR,
            Sqrt | Sin | Cos | Exp | Log => Kinds::FLOAT | Kinds::ERROR,
            StringConcat | StringOfCodes | StringShow => Kinds::STRING | Kinds::ERROR,
            _ => return None,
        })
    }
}

impl BitOr for Kinds {
    type Output = Kinds;

    fn bitor(self, other: Kinds) -> Kinds {
        Kinds(self.0 | other.0)
    }
}

impl BitOrAssign for Kinds {
    fn bitor_assign(&mut self, other: Kinds) {
        self.0 |= other.0;
    }
}

impl BitAnd for Kinds {
    type Output = Kinds;

    fn bitand(self, other: Kinds) -> Kinds {
        Kinds(self.0 & other.0)
    }
}

impl Sub for Kinds {
    type Output = Kinds;

    fn sub(self, other: Kinds) -> Kinds {
        Kinds(self.0 & !other.0)
    }
}
