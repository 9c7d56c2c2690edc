//! Packed arrays, which have a byte for each child.
//!
//! The compiler chooses these where it knows that an array holds only booleans, bottoms and small
//! natural numbers, and that nothing but `arg`, `arity` and replacement ever sees it.
//!
//! ```text
//! [ header of Symbol::PACKED, arity 0 ][ the length, as an integer ][ b1 b2 … b8 ][ b9 … ]
//! ```
//!
//! To all other code it is a box. Every byte is even, so to the collector each word is an integer.

use crate::layout::{CONSTANT_TAG, SYMBOL_SHIFT};
use crate::{Symbol, Value, header};

/// The header of every packed array.
pub(crate) const HEADER: u64 = header(Symbol::PACKED, 0);

/// The byte of the first symbol. An integer's byte is its word, which is less.
pub const FIRST_SYMBOL: u64 = 248;
/// The greatest integer that has a byte.
pub const MOST: i64 = FIRST_SYMBOL as i64 / 2 - 1;
/// From the header to the first byte.
pub const START: usize = 16;

/// The byte of a boolean, `undefined`, `error` or an integer from 0 to [`MOST`].
pub fn encode(value: Value) -> Option<u8> {
    let code = if value.as_int().is_some() {
        value.bits()
    } else {
        FIRST_SYMBOL + (value.bits() >> (SYMBOL_SHIFT - 1))
    };
    let byte = u8::try_from(code).ok()?;
    // Other values can have a small code too, but do not come back from it.
    (decode(byte) == value).then_some(byte)
}

/// The value of a byte.
pub fn decode(byte: u8) -> Value {
    // No array holds an odd byte, which would have the tag of a pointer or a float.
    let code = u64::from(byte & !1);
    match code.checked_sub(FIRST_SYMBOL) {
        Some(twice_symbol) => Value::from_bits(twice_symbol << (SYMBOL_SHIFT - 1) | CONSTANT_TAG),
        None => Value::from_bits(code),
    }
}

/// The words after the header of an array of this length.
pub(crate) fn words(length: usize) -> usize {
    1 + length.div_ceil(8)
}

/// The byte for a child. The compiler has shown that any child that can be read has one.
pub(crate) fn of_child(child: Value) -> u8 {
    encode(child).unwrap_or_default()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn even_bytes_read_back_and_no_byte_is_a_pointer() {
        for byte in 0..=u8::MAX {
            assert!(!decode(byte).is_pointer());
            assert_eq!(encode(decode(byte)), Some(byte & !1));
        }
    }
}
