//! Places in source text.

/// A stretch of text. Offsets are in bytes and run on from one file to the next, so a span also
/// says which file it is in. No text is at offset zero.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord, Hash, Debug, Default)]
pub struct Span {
    /// The offset of the first byte.
    pub start: u32,
    /// The offset after the last byte.
    pub end: u32,
}

impl Span {
    /// No place: for code that the compiler made.
    pub const NONE: Span = Span { start: 0, end: 0 };

    /// From the start of this span to the end of another.
    pub fn to(self, last: Span) -> Span {
        Span {
            start: self.start,
            end: last.end,
        }
    }

    /// The span as one word, which is zero only for [`Span::NONE`].
    pub fn to_bits(self) -> u64 {
        u64::from(self.start) << 32 | u64::from(self.end)
    }

    /// The inverse of [`Span::to_bits`].
    pub fn from_bits(bits: u64) -> Span {
        Span {
            start: (bits >> 32) as u32,
            end: bits as u32,
        }
    }
}
