//! What an expression is meant to give. The language has no types: these only steer the generator.

use Type::*;

#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Type {
    /// The arity of the program's arrays, or near it.
    Size,
    /// A small positive integer.
    Step,
    /// A small natural number that recursion counts down.
    Fuel,
    /// An integer near the edge of a representation.
    Edge,
    /// An integer that is mostly within the arity of the program's arrays.
    Index,
    Int,
    Float,
    Bool,
    Text,
    /// One of a few constants.
    Colour,
    /// A Peano number, with this successor and this zero.
    Peano(&'static str, &'static str),
    /// A nest of two unary constructors, mixed.
    Bits,
    List(&'static Type),
    Tree(&'static Type),
    /// A list of items, each with a string for its key.
    Table(&'static Type),
    /// A list and a count, in a node that is changed in place.
    Stack(&'static Type),
    Record,
    Pair(&'static Type, &'static Type),
    Array(&'static Type),
    /// A square matrix in one array, row after row.
    Grid(&'static Type),
    /// Any of the program's other types.
    Any,
}

pub const NAT: Type = Peano("s", "zero");

/// A name, which is empty for a tuple, and the types of the children.
pub type Constructor = (&'static str, Vec<Type>);

impl Type {
    /// The constants come first.
    pub fn constructors(self) -> Vec<Constructor> {
        match self {
            Bool => vec![("true", vec![]), ("false", vec![])],
            Colour => vec![("red", vec![]), ("green", vec![]), ("blue", vec![])],
            Peano(successor, zero) => vec![(zero, vec![]), (successor, vec![self])],
            Bits => vec![("done", vec![]), ("low", vec![self]), ("high", vec![self])],
            List(&item) => vec![("nil", vec![]), ("cons", vec![item, self])],
            Tree(&item) => vec![("leaf", vec![]), ("node", vec![self, item, self])],
            Table(&item) => vec![("empty", vec![]), ("entry", vec![Text, item, self])],
            Stack(item) => vec![("stack", vec![List(item), Int])],
            Record => vec![("record", vec![Int, Float, Int, Array(&Int)])],
            Pair(&first, &second) => vec![("", vec![first, second])],
            _ => Vec::new(),
        }
    }

    /// The children of its last constructor.
    pub fn fields(self) -> Vec<Type> {
        match self.constructors().pop() {
            Some((_, fields)) => fields,
            None => Vec::new(),
        }
    }

    pub fn is_recursive(self) -> bool {
        matches!(self, Peano(..) | Bits | List(_) | Tree(_) | Table(_))
    }

    /// Whether its terms can be of any size.
    pub fn is_unbounded(self) -> bool {
        match self {
            Array(item) | Grid(item) => item.is_unbounded(),
            Pair(first, second) => first.is_unbounded() || second.is_unbounded(),
            Stack(_) => true,
            _ => self == Any || self.is_recursive(),
        }
    }

    /// Whether its terms can have children.
    pub fn is_node(self) -> bool {
        matches!(self, Array(_) | Grid(_)) || !self.fields().is_empty()
    }

    /// Whether termination rests on it. Such a value is never computed, assigned or confused.
    pub fn is_control(self) -> bool {
        matches!(self, Size | Step | Fuel | Edge)
    }

    /// Whether a value of this type will do where the other is wanted.
    pub fn serves_as(self, wanted: Type) -> bool {
        let is_integer = self.is_control() || self == Index;
        self == wanted || wanted == Any || (wanted == Int && is_integer)
    }
}
