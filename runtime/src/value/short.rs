//! Short strings, which are immediate values.
//!
//! ```text
//! [ b7 … b2 b1 : 56 ][ size : 3 ] 10101
//! ```
//!
//! The *size* is the number of bytes of UTF-8, and the bytes past it are zero. A string that is
//! short enough is never in the heap, so it equals only the value with the same word.

use crate::Value;

/// The low bits of a short string.
pub const TAG: u64 = 0b1_0101;
/// The bits that hold the tag.
pub const TAG_MASK: u64 = 0b1_1111;
/// Where the size starts.
pub const SIZE_SHIFT: u32 = 5;
/// Where the bytes start.
pub const BYTES_SHIFT: u32 = 8;
/// The greatest size.
pub const MOST_BYTES: usize = 7;

impl Value {
    /// A string, if it is short.
    #[inline]
    pub fn try_string(text: &str) -> Option<Value> {
        if text.len() > MOST_BYTES {
            return None;
        }
        let mut bytes = 0;
        for byte in text.bytes().rev() {
            bytes = bytes << 8 | u64::from(byte);
        }
        Some(from_parts(bytes, text.len()))
    }

    /// Whether this is a string that needs no heap.
    #[inline]
    pub const fn is_short_string(self) -> bool {
        self.bits() & TAG_MASK == TAG
    }
}

/// The string of these bytes, which are UTF-8 and come lowest first.
#[inline]
pub(crate) const fn from_parts(bytes: u64, size: usize) -> Value {
    Value::from_bits(bytes << BYTES_SHIFT | (size as u64) << SIZE_SHIFT | TAG)
}

/// The bytes of a short string, lowest first.
#[inline]
pub(crate) const fn bytes(string: Value) -> u64 {
    string.bits() >> BYTES_SHIFT
}

/// The number of bytes in a short string.
#[inline]
pub(crate) const fn size(string: Value) -> usize {
    (string.bits() as u8 >> SIZE_SHIFT) as usize
}

/// Whether a word has the tag of a short string, but is not that of any.
pub(crate) const fn is_malformed(word: Value) -> bool {
    if !word.is_short_string() {
        return false;
    }
    let all = bytes(word).to_le_bytes();
    let (used, _) = all.split_at(size(word));
    bytes(word) >> (8 * size(word)) != 0 || str::from_utf8(used).is_err()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn up_to_seven_bytes_are_immediate_and_read_back() {
        for text in ["", "a", "\0", "a\0", "seven..", "λλλa", "😀€"] {
            let value = Value::try_string(text).unwrap();
            assert!(!is_malformed(value));
            assert_eq!(value.view_immediate().as_text().unwrap().to_str(), text);
        }
        assert_eq!(Value::try_string("eight..."), None);
        assert_eq!(Value::try_string("λλλλ"), None);
    }

    #[test]
    fn stray_bytes_and_bad_utf8_are_malformed() {
        assert!(is_malformed(from_parts(0x6161, 1)));
        assert!(is_malformed(from_parts(0xce, 1)));
    }
}
