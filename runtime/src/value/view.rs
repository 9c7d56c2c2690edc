//! A value taken apart.

use dashu_int::IBig;

use crate::{Symbol, Text, Value};

/// A value taken apart, by [`Machine::view`](crate::Machine::view). It borrows the machine.
#[derive(Clone, Copy, Debug)]
pub enum View<'a> {
    /// An integer that fits a word.
    Int(i64),
    /// An integer that does not.
    Big(&'a IBig),
    /// A float, immediate or boxed.
    Float(f64),
    /// A string.
    String(Text<'a>),
    /// A symbol of arity zero.
    Constant(Symbol),
    /// `@f`, with the arity of `f`.
    Top(Symbol, u32),
    /// The successor of this zero, applied to it this many times (at least once).
    Peano(Symbol, u32),
    /// A symbol and its children: at least one, except in a [packed](crate::packed) array.
    Node(Symbol, &'a [Value]),
}

impl<'a> View<'a> {
    /// The truth of a boolean.
    pub fn to_bool(self) -> Option<bool> {
        match self {
            View::Constant(symbol) => Value::constant(symbol).as_boolean(),
            _ => None,
        }
    }

    /// The integer, if it fits 64 bits.
    pub fn to_i64(self) -> Option<i64> {
        match self {
            View::Int(n) => Some(n),
            View::Big(n) => n.try_into().ok(),
            _ => None,
        }
    }

    /// The float, or the nearest one to an integer.
    pub fn to_f64(self) -> Option<f64> {
        match self {
            View::Int(n) => Some(n as f64),
            View::Big(n) => Some(n.to_f64().value()),
            View::Float(x) => Some(x),
            _ => None,
        }
    }

    /// The text of a string.
    #[inline]
    pub fn as_text(self) -> Option<Text<'a>> {
        match self {
            View::String(text) => Some(text),
            _ => None,
        }
    }
}
