//! How strings are kept.
//!
//! A string's *size* is its number of UTF-8 bytes, and its *length* that of its code points. Up to
//! seven bytes make a [short](crate::short) string, which is no object. The others start alike:
//!
//! ```text
//! flat     [ header ][ length ][ shape ][ the bytes, padded to a word ]
//! slice    [ header ][ length ][ shape ][ buffer ][ first byte ][ first code point ]
//! rope     [ header ][ length ][ shape ][ left   ][ right      ][ unused           ]
//! buffer   [ header ][ 0      ][ shape ][ front edge ][ back edge ][ bytes … ][ crumbs … ]
//! ```
//!
//! A string is flat exactly if its size is from 8 to [`MOST_FLAT`]. A longer one is a slice of a
//! buffer, or a rope, which stands for two strings one after the other. A buffer is no value. The
//! bytes between its edges never change, and [concatenation](mod@concat) moves the edges outwards.
//! *Crumbs* are for [indexing](index).
//!
//! The collector takes a word for a pointer only if its upper two bytes are zero. So no stored byte
//! is zero: the code point zero is kept as [`NUL`], and unused bytes are those of [`PADDING`].
//! UTF-8 has neither of these.

mod ascii;
mod concat;
mod index;
mod make;
mod parts;
mod scan;
#[cfg(test)]
mod tests;
mod text;

pub(crate) use scan::Cut;
pub use text::Text;

use super::HeapRef;
use crate::{Symbol, Value, header};

/// What native code knows of a string in the heap. Offsets are in bytes from the header.
pub mod string_layout {
    use std::mem::offset_of;

    use super::{FORM_BITS, HAS_NUL, Head};

    /// The length, as an integer.
    pub const LENGTH: usize = offset_of!(Head, length);
    /// The size, the form and whether the code point zero occurs.
    pub const SHAPE: usize = offset_of!(Head, shape);
    /// The first byte of a flat string.
    pub const BYTES: usize = size_of::<Head>();
    /// Where the size starts in a shape.
    pub const SIZE_SHIFT: u32 = 4;
    /// These bits of the shape are clear if the string is flat and its bytes are its UTF-8.
    pub const NOT_PLAIN: u64 = FORM_BITS | HAS_NUL;
}

/// The header of every string and buffer.
pub(super) const HEADER: u64 = header(Symbol::STRING, 0);

/// The greatest size of a flat string. Copying this much costs about as much as making a slice.
const MOST_FLAT: usize = 128;

/// The byte that stands for the code point zero.
const NUL: u8 = 0xfe;
/// A word of unused bytes.
const PADDING: u64 = u64::MAX;

/// A buffer has room for a crumb at each multiple of this many code points.
const CRUMB_SPACING: usize = 64;

const FORM_BITS: u64 = 0b0110;
const HAS_NUL: u64 = 0b1000;

#[derive(Clone, Copy, PartialEq, Eq, Debug)]
enum Form {
    Flat = 0b000,
    Slice = 0b010,
    Rope = 0b100,
    Buffer = 0b110,
}

/// An end of a string or of a buffer.
#[derive(Clone, Copy, PartialEq, Eq)]
enum End {
    Front,
    Back,
}

/// A number in the heap. It is doubled, so that the collector reads it as an integer.
#[derive(Clone, Copy, PartialEq, Eq)]
#[repr(transparent)]
struct Count(u64);

impl Count {
    /// No number. Its word is that of unused bytes.
    const NONE: Count = Count(PADDING);

    #[inline]
    fn new(n: usize) -> Count {
        Count(2 * n as u64)
    }

    #[inline]
    fn get(self) -> usize {
        self.0 as usize / 2
    }
}

/// What is known of a string without reading its bytes.
#[derive(Clone, Copy, Default)]
struct Extent {
    size: usize,
    length: usize,
    /// False only if the code point zero does not occur. A slice does not look, and takes it over.
    has_nul: bool,
}

impl Extent {
    /// That of two strings together.
    #[inline]
    fn plus(self, other: Extent) -> Extent {
        Extent {
            size: self.size + other.size,
            length: self.length + other.length,
            has_nul: self.has_nul | other.has_nul,
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Head {
    header: u64,
    length: Count,
    shape: u64,
}

impl Head {
    #[inline]
    fn new(form: Form, extent: Extent) -> Head {
        let nul = if extent.has_nul { HAS_NUL } else { 0 };
        Head {
            header: HEADER,
            length: Count::new(extent.length),
            shape: (extent.size as u64) << string_layout::SIZE_SHIFT | nul | form as u64,
        }
    }

    #[inline]
    fn form(self) -> Form {
        match self.shape & FORM_BITS {
            0b000 => Form::Flat,
            0b010 => Form::Slice,
            0b100 => Form::Rope,
            _ => Form::Buffer,
        }
    }

    /// For a buffer, the size is its capacity.
    #[inline]
    fn extent(self) -> Extent {
        Extent {
            size: (self.shape >> string_layout::SIZE_SHIFT) as usize,
            length: self.length.get(),
            has_nul: self.shape & HAS_NUL != 0,
        }
    }
}

#[derive(Clone, Copy)]
#[repr(C)]
struct Slice {
    head: Head,
    buffer: Value,
    /// Where its bytes start in the buffer.
    start: Count,
    /// The number of its first code point. All slices of a buffer number them alike, from an origin
    /// that keeps the numbers within the capacity.
    first: Count,
}

impl Slice {
    /// Where it ends in its buffer.
    #[inline]
    fn edge(self, end: End) -> usize {
        match end {
            End::Front => self.start.get(),
            End::Back => self.start.get() + self.head.extent().size,
        }
    }

    /// The bytes of the buffer beyond one of its ends.
    #[inline]
    fn room(self, end: End, capacity: usize) -> usize {
        match end {
            End::Front => self.edge(end),
            End::Back => capacity - self.edge(end),
        }
    }
}

#[repr(C)]
struct Rope {
    head: Head,
    parts: [Value; 2],
    /// Leaves room to become a slice.
    unused: Count,
}

#[repr(C)]
struct Buffer {
    head: Head,
    /// By [`End`]. An edge is [`Count::NONE`] once it can move no more.
    edges: [Count; 2],
}

/// How many words follow the header in the fixed part of an object.
const fn fixed_words<T>() -> usize {
    size_of::<T>() / 8 - 1
}

/// How many words follow the header of an object of this form and size.
#[inline]
fn words(form: Form, size: usize) -> usize {
    match form {
        Form::Flat => fixed_words::<Head>() + size.div_ceil(8),
        Form::Slice | Form::Rope => fixed_words::<Slice>(),
        Form::Buffer => fixed_words::<Buffer>() + size.div_ceil(8) + size / CRUMB_SPACING + 1,
    }
}

/// Where the bytes of a flat string start.
#[inline]
fn flat_bytes(string: Value) -> *mut u8 {
    string.address().cast::<Head>().wrapping_add(1).cast()
}

/// Where the bytes of a buffer start.
#[inline]
fn buffer_bytes(buffer: Value) -> *mut u8 {
    buffer.address().cast::<Buffer>().wrapping_add(1).cast()
}

/// A word with 1 in each byte.
const ONES: u64 = u64::MAX / 0xff;

/// How many of a word's bytes continue a code point. These have the form `10xxxxxx`.
#[inline]
fn continuations(word: u64) -> usize {
    let flags = (word >> 7) & !(word >> 6) & ONES;
    // The product has the sum of all the bytes in its uppermost.
    (flags.wrapping_mul(ONES) >> 56) as usize
}

/// How many code points some stored bytes have.
#[inline]
fn code_points(stored: &[u8]) -> usize {
    // A sum that fits a byte lets the compiler count many at once.
    let starts = |block: &[u8]| {
        let flags = block.iter().map(|&byte| u8::from(byte & 0xc0 != 0x80));
        usize::from(flags.fold(0, u8::wrapping_add))
    };
    stored.chunks(224).map(starts).sum()
}

#[inline]
fn has_zero_byte(word: u64) -> bool {
    // Only a byte that is zero, or that one below borrows from, gains its upper bit.
    word.wrapping_sub(ONES) & !word & (ONES << 7) != 0
}

/// Puts the stored form in place of UTF-8.
#[cold]
fn hide_nuls(bytes: &mut [u8]) {
    for byte in bytes {
        if *byte == 0 {
            *byte = NUL;
        }
    }
}

impl<'a> HeapRef<'a> {
    /// How many words follow a header that is [`HEADER`].
    ///
    /// # Safety
    /// The object has that header.
    #[inline]
    pub(super) unsafe fn string_words(self, object: Value) -> usize {
        // SAFETY: the caller's promise.
        let head = unsafe { *object.address().cast::<Head>() };
        words(head.form(), head.extent().size)
    }

    /// What an object keeps alive as a string: a slice's buffer or a rope's parts.
    #[inline]
    pub(super) fn string_parts(self, object: Value) -> &'a [Value] {
        if self.header(object) != Some(HEADER) {
            return &[];
        }
        // SAFETY: the header shows that there is a head, whose form says what follows.
        unsafe {
            match (*object.address().cast::<Head>()).form() {
                Form::Slice => std::slice::from_ref(&(*object.address().cast::<Slice>()).buffer),
                Form::Rope => &(*object.address().cast::<Rope>()).parts,
                Form::Flat | Form::Buffer => &[],
            }
        }
    }
}
