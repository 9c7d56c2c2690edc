//! Arrays with a byte for each child.
//!
//! The compiler chooses these where it knows that an array holds only booleans, bottoms and small
//! natural numbers, and that nothing but `arg`, `arity` and replacement ever sees it.
//!
//! ```text
//! [ header of Symbol::BYTES, arity 0 ][ the length, as an integer ][ b1 b2 … b8 ][ b9 … ]
//! ```
//!
//! To all other code it is a box. Every byte is even, so to the collector each word is an integer.

use crate::layout::{CONSTANT_TAG, MAX_ARITY, SYMBOL_SHIFT};
use crate::{Halt, Machine, Symbol, Value, header};

/// The byte of the first symbol. An integer's byte is its word, which is less.
pub const FIRST_SYMBOL: u64 = 248;
/// The greatest integer that has a byte.
pub const MOST: i64 = FIRST_SYMBOL as i64 / 2 - 1;
/// From the header to the first byte.
pub const START: usize = 16;

/// The byte of a boolean, `undefined`, `error` or an integer from 0 to [`MOST`].
pub fn encode(value: Value) -> Option<u8> {
    let byte = if value.as_int().is_some() {
        value.bits()
    } else {
        FIRST_SYMBOL + (value.bits() >> (SYMBOL_SHIFT - 1))
    };
    u8::try_from(byte)
        .ok()
        .filter(|&byte| decode(byte) == value)
}

/// The value of a byte.
pub fn decode(byte: u8) -> Value {
    let symbol = u64::from(byte).checked_sub(FIRST_SYMBOL);
    Value::from_bits(symbol.map_or(byte.into(), |symbol| {
        symbol << (SYMBOL_SHIFT - 1) | CONSTANT_TAG
    }))
}

/// The words after the header of an array of this length.
pub(crate) fn words(length: usize) -> usize {
    1 + length.div_ceil(8)
}

/// The bytes of a value, if it is such an array. They last until the next allocation.
#[inline]
pub(crate) fn of<'a>(array: Value) -> Option<&'a mut [u8]> {
    // SAFETY: this header is followed by the length and that many bytes, and no caller keeps them.
    (array.header()? == header(Symbol::BYTES, 0)).then(|| unsafe {
        std::slice::from_raw_parts_mut(
            array.address().byte_add(START).cast(),
            *array.address().add(1) as usize / 2,
        )
    })
}

/// The byte for a child. The compiler has shown that any child that can be read has one.
pub(crate) fn of_child(child: Value) -> u8 {
    encode(child).unwrap_or_default()
}

impl Machine {
    /// An array of a length from 1 to [`MAX_ARITY`]. May collect.
    pub(crate) fn bytes(&mut self, length: usize, child: Value) -> Result<Value, Halt> {
        debug_assert!((1..=MAX_ARITY).contains(&length));
        let place = self.allocate(words(length))?;
        // SAFETY: the place has room for the header and these words, of which the first is the length.
        unsafe {
            *place = header(Symbol::BYTES, 0);
            self.heap.fill(
                place,
                words(length),
                Value::from_bits(u64::from_ne_bytes([of_child(child); 8])),
            );
            *place.add(1) = Value::int(length as i64).bits();
        }
        Ok(Value::from_address(place))
    }
}
