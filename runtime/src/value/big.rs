//! Integers that are too large for a word.
//!
//! One of up to 126 bits is *wide*, and is kept in its box, so it is made by bumping a pointer and
//! native code can read it. A longer one has its digits outside the heap. Each integer has only one
//! form.

use std::borrow::Cow;

use dashu_int::IBig;

/// The least wide integer.
pub const MIN_WIDE: i128 = i128::MIN >> 2;
/// The greatest wide integer.
pub const MAX_WIDE: i128 = i128::MAX >> 2;

/// An integer that is no immediate.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Big<'a> {
    /// The two words of a box. Each has 63 bits, the lower first, above a bit of zero that makes the
    /// collector take it for an integer.
    Wide([u64; 2]),
    /// The digits of a longer one.
    Long(&'a IBig),
}

/// The words of a box for an integer, if it is at most wide.
#[inline]
pub(crate) fn wide_words(n: i128) -> Option<[u64; 2]> {
    if !(MIN_WIDE..=MAX_WIDE).contains(&n) {
        return None;
    }
    Some([(n as u64) << 1, ((n >> 63) as u64) << 1])
}

impl<'a> Big<'a> {
    /// The form of an integer that does not fit a word.
    pub fn of(n: &'a IBig) -> Big<'a> {
        match i128::try_from(n).ok().and_then(wide_words) {
            Some(words) => Big::Wide(words),
            None => Big::Long(n),
        }
    }

    /// The integer, if it is wide.
    #[inline]
    pub fn wide(self) -> Option<i128> {
        match self {
            Big::Wide(words) => Some(join(words)),
            Big::Long(_) => None,
        }
    }

    /// The integer. Nothing is allocated: an `IBig` keeps two words inline.
    pub fn digits(self) -> Cow<'a, IBig> {
        match self {
            Big::Wide(words) => Cow::Owned(join(words).into()),
            Big::Long(n) => Cow::Borrowed(n),
        }
    }
}

#[inline]
fn join([lower, upper]: [u64; 2]) -> i128 {
    i128::from(upper as i64 >> 1) << 63 | i128::from(lower >> 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn an_integer_is_wide_up_to_126_bits_and_reads_back() {
        for n in [
            1 << 62,
            1 << 63,
            -(1 << 62) - 1,
            1 << 64,
            MIN_WIDE,
            MAX_WIDE,
        ] {
            let digits = IBig::from(n);
            assert_eq!(Big::of(&digits).wide(), Some(n));
        }
        for n in [MIN_WIDE - 1, MAX_WIDE + 1] {
            let digits = IBig::from(n);
            assert_eq!(Big::of(&digits), Big::Long(&digits));
        }
    }
}
