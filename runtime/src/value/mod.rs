//! The layout of values. Native code and the runtime both take it from here.
//!
//! A value is one word, told apart by its low bits:
//!
//! ```text
//! integer    [ n : 63                                   ] 0
//! float      [ the bits, offset and rotated : 62       ] 11
//! pointer    [ address of a header : 61               ] 001
//! constant   [ count : 32 ][ symbol : 24 ]        00000 101
//! @f         [ arity : 32 ][ symbol : 24 ]        00001 101
//! string     [ up to 7 bytes : 56 ][ size : 3 ]      10 101
//! ```
//!
//! Floats are self-tagged (Melançon, Feeley and Serrano, "Float Self-Tagging"): zero, `nan`, the
//! infinities and magnitudes from 2⁻¹²⁷ to 2¹²⁹ are immediate, and most others are boxed.
//!
//! A constant's count is zero, except in a *Peano number*: where sharing cannot show, `s(s(z))` is
//! kept as `z` with a count of two. [`Symbols::successor_of`](crate::Symbols::successor_of) gives
//! the `s` for a `z`.
//!
//! A node is a header, `[ 2 × arity : 32 ][ symbol : 24 ] 00000000`, followed by its children. A
//! big integer, boxed float or string that is not [short] is a header of arity zero followed by two
//! words or more. No word in the heap that is not a value reads as a pointer, so the collector can
//! scan any run of words without knowing where objects begin.

pub(crate) mod big;
pub(crate) mod data;
pub mod hidden;
pub mod packed;
pub mod short;
pub(crate) mod symbol;
pub mod unboxed;
pub(crate) mod view;
pub mod word;

use crate::{Symbol, Text, View};

/// Sizes, tags and offsets of the layout.
pub mod layout {
    /// The low three bits of a pointer.
    pub const POINTER_TAG: u64 = 0b001;
    /// The low three bits of a constant, a Peano number, an `@f` or a short string.
    pub const CONSTANT_TAG: u64 = 0b101;
    /// The low byte of an `@f`.
    pub const TOP_TAG: u64 = 0b1101;
    /// The low two bits of an immediate float.
    pub const FLOAT_TAG: u64 = 0b11;
    /// Added to a float's bits before they are rotated.
    pub const FLOAT_OFFSET: u64 = (1 << 59) + (FLOAT_TAG << 60);
    /// How far a float's bits are rotated to the left.
    pub const FLOAT_ROTATION: u32 = 4;
    /// Where the symbol starts, in a header and in a constant.
    pub const SYMBOL_SHIFT: u32 = 8;
    /// What one more successor adds to the word of a Peano number.
    pub const SUCCESSOR: u64 = 1 << 32;
    /// The least immediate integer.
    pub const MIN_INT: i64 = i64::MIN >> 1;
    /// The greatest immediate integer.
    pub const MAX_INT: i64 = i64::MAX >> 1;
    pub use super::big::{MAX_WIDE, MIN_WIDE};
    /// An integer of less than this magnitude is *modest*: its word, and that of a sum of four such,
    /// is below the word of `∞`. So words can be compared where `∞` is among the integers.
    pub const MODEST: i64 = 1 << 59;
    /// The most children that a node can have.
    pub const MAX_ARITY: usize = i32::MAX as usize;
    /// The words after the header of a big integer or boxed float.
    pub const BOX_WORDS: usize = 2;
}

use layout::*;

/// Where the arity starts in a header. The bit below it is zero.
const ARITY_SHIFT: u32 = 33;

/// A node of the term graph, as one word.
///
/// `==` compares words; boxed constants need [`Machine::same_node`](crate::Machine::same_node). A
/// pointer is good only until the next collection, which may move what it points to: see
/// [`Machine::new`](crate::Machine::new).
///
/// Any code can make an immediate value:
///
/// ```
/// assert_eq!(itgl_runtime::Value::from_immediate_bits(8).as_int(), Some(4));
/// ```
///
/// But none outside this crate can forge a pointer:
///
/// ```compile_fail,E0624
/// itgl_runtime::Value::from_bits(9);
/// ```
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug)]
#[repr(transparent)]
pub struct Value(u64);

/// The header word of a node.
pub const fn header(symbol: Symbol, arity: usize) -> u64 {
    (arity as u64) << ARITY_SHIFT | (symbol.index() as u64) << SYMBOL_SHIFT
}

/// The arity in a header. It is zero for a box and for a packed array.
#[inline(always)]
pub(crate) const fn arity_in(header: u64) -> usize {
    (header >> ARITY_SHIFT) as usize
}

/// The symbol in a header, or in the word of a constant.
#[inline(always)]
pub(crate) const fn symbol_in(word: u64) -> Symbol {
    Symbol::from_index(word as u32 >> SYMBOL_SHIFT)
}

impl Value {
    /// `false`.
    pub const FALSE: Value = Value::constant(Symbol::FALSE);
    /// `true`.
    pub const TRUE: Value = Value::constant(Symbol::TRUE);
    /// `undefined`.
    pub const UNDEFINED: Value = Value::constant(Symbol::UNDEFINED);
    /// `error`.
    pub const ERROR: Value = Value::constant(Symbol::ERROR);
    /// `nontermination`.
    pub const NONTERMINATION: Value = Value::constant(Symbol::NONTERMINATION);
    /// `∞`.
    pub const INFINITY: Value = Value::try_float(f64::INFINITY).unwrap();
    /// `-∞`.
    pub const MINUS_INFINITY: Value = Value::try_float(f64::NEG_INFINITY).unwrap();
    /// What a variable holds under `--strict` before it is assigned. No program can see it.
    pub const UNASSIGNED: Value = Value::constant(Symbol::UNASSIGNED);

    /// The value of an entry that prints no result. No program can see it.
    pub const NOTHING: Value = Value::constant(Symbol::NOTHING);

    /// The value with this word. If that is a pointer's, it must have come from a live value.
    pub(crate) const fn from_bits(bits: u64) -> Value {
        Value(bits)
    }

    /// The value with this word, which must not be a pointer's.
    pub const fn from_immediate_bits(bits: u64) -> Value {
        assert!(!Value(bits).is_pointer(), "only the heap makes pointers");
        assert!(!short::is_malformed(Value(bits)), "a string is UTF-8");
        Value(bits)
    }

    /// The word.
    pub const fn bits(self) -> u64 {
        self.0
    }

    /// The constant for a symbol of arity zero. For a sized symbol this is `f[0]()`.
    pub const fn constant(symbol: Symbol) -> Value {
        Value::peano(symbol, 0)
    }

    /// The successor of `zero`, applied to it `count` times.
    pub const fn peano(zero: Symbol, count: u32) -> Value {
        Value((count as u64) << 32 | (zero.index() as u64) << SYMBOL_SHIFT | CONSTANT_TAG)
    }

    /// `@f`; at arity zero, the constant itself.
    pub const fn top(symbol: Symbol, arity: u32) -> Value {
        match arity {
            0 => Value::constant(symbol),
            _ => Value(Value::peano(symbol, arity).0 | TOP_TAG),
        }
    }

    /// `true` or `false`.
    #[inline]
    pub const fn boolean(truth: bool) -> Value {
        Value(Value::FALSE.0 + ((truth as u64) << SYMBOL_SHIFT))
    }

    /// An integer, if it fits a word.
    #[inline]
    pub const fn try_int(n: i64) -> Option<Value> {
        if MIN_INT <= n && n <= MAX_INT {
            Some(Value::int(n))
        } else {
            None
        }
    }

    /// An integer that is known to fit a word.
    #[inline]
    pub const fn int(n: i64) -> Value {
        Value((n << 1) as u64)
    }

    /// A float, if it is immediate. Every `nan` becomes the same word.
    #[inline]
    pub const fn try_float(x: f64) -> Option<Value> {
        let bits = if x.is_nan() {
            f64::NAN.to_bits()
        } else {
            x.to_bits()
        };
        let word = bits.wrapping_add(FLOAT_OFFSET).rotate_left(FLOAT_ROTATION);
        if word & 3 == FLOAT_TAG {
            Some(Value(word))
        } else {
            None
        }
    }

    /// The integer, if it fits a word.
    #[inline]
    pub const fn as_int(self) -> Option<i64> {
        if self.0 & 1 == 0 {
            Some(self.0 as i64 >> 1)
        } else {
            None
        }
    }

    /// Whether this is a [modest](MODEST) integer or `∞`.
    #[inline]
    pub fn is_modest_or_infinity(self) -> bool {
        self == Value::INFINITY
            || self
                .as_int()
                .is_some_and(|n| (-MODEST..MODEST).contains(&n))
    }

    /// The float, if it is immediate.
    #[inline]
    pub const fn as_immediate_float(self) -> Option<f64> {
        if self.0 & 3 != FLOAT_TAG {
            return None;
        }
        Some(f64::from_bits(
            self.0
                .rotate_right(FLOAT_ROTATION)
                .wrapping_sub(FLOAT_OFFSET),
        ))
    }

    /// The truth of a boolean.
    #[inline]
    pub const fn as_boolean(self) -> Option<bool> {
        match self {
            Value::TRUE => Some(true),
            Value::FALSE => Some(false),
            _ => None,
        }
    }

    /// The count, if this is `zero` or a Peano number that ends in it.
    #[inline]
    pub const fn count_on(self, zero: Symbol) -> Option<u32> {
        if self.0 as u32 == Value::constant(zero).0 as u32 {
            Some((self.0 >> 32) as u32)
        } else {
            None
        }
    }

    /// Whether this points into the heap, to a node or a box.
    #[inline]
    pub const fn is_pointer(self) -> bool {
        self.0 & 7 == POINTER_TAG
    }

    /// The same, for a word of the heap, which may also be an [unboxed] field.
    #[inline]
    pub(crate) const fn is_reference(self) -> bool {
        self.0 & (7 | crate::unboxed::LEAST.wrapping_neg()) == POINTER_TAG
    }

    pub(crate) fn from_address(header: *mut u64) -> Value {
        Value(header as u64 + POINTER_TAG)
    }

    /// Where the header of a pointer is.
    #[inline]
    pub(crate) fn address(self) -> *mut u64 {
        debug_assert!(self.is_pointer());
        (self.0 - POINTER_TAG) as *mut u64
    }

    /// Takes apart a value that needs no heap, such as a literal's. Panics at a pointer.
    #[inline]
    pub fn view_immediate(self) -> View<'static> {
        if let Some(n) = self.as_int() {
            return View::Int(n);
        }
        if let Some(x) = self.as_immediate_float() {
            return View::Float(x);
        }
        assert!(
            !self.is_pointer(),
            "a pointer can be read only through its heap"
        );
        if let Some(text) = Text::of_short(self) {
            return View::String(text);
        }
        let symbol = symbol_in(self.0);
        let upper = (self.0 >> 32) as u32;
        if self.0 & 0xff == TOP_TAG {
            View::Top(symbol, upper)
        } else if upper == 0 {
            View::Constant(symbol)
        } else {
            View::Peano(symbol, upper)
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn common_floats_are_immediate_and_read_back() {
        for x in [
            0.0,
            -0.0,
            1.0,
            -1.5,
            1e-38,
            3e38,
            f64::INFINITY,
            f64::NEG_INFINITY,
            f64::MAX,
            5e-324,
        ] {
            let value = Value::try_float(x).unwrap();
            assert_eq!(
                value.as_immediate_float().map(f64::to_bits),
                Some(x.to_bits())
            );
        }
        for x in [1e100, 1e-100] {
            assert_eq!(Value::try_float(x), None);
        }
        assert_eq!(Value::try_float(f64::NAN), Value::try_float(-f64::NAN));
    }

    #[test]
    #[should_panic = "only the heap makes pointers"]
    fn a_pointer_is_not_made_from_bits() {
        Value::from_immediate_bits(9);
    }
    #[test]
    fn integers_fit_63_bits() {
        assert_eq!(
            Value::try_int(MAX_INT).and_then(Value::as_int),
            Some((1 << 62) - 1)
        );
        assert_eq!(
            Value::try_int(MIN_INT).and_then(Value::as_int),
            Some(-(1 << 62))
        );
        assert_eq!(Value::try_int(MAX_INT + 1), None);
    }
}
