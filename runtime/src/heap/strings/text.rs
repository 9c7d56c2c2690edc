//! Reading a string, whatever its form.

use std::borrow::Cow;
use std::cmp::Ordering;
use std::fmt;
use std::marker::PhantomData;
use std::slice;

use super::string_layout::NOT_PLAIN;
use super::{
    Extent, Form, HEADER, Head, MOST_FLAT, NUL, ONES, PADDING, Rope, Slice, buffer_bytes,
    continuations, flat_bytes, has_zero_byte,
};
use crate::heap::HeapRef;
use crate::{Value, short};

/// A string, as a [`View`](crate::View) shows it. Strings are ordered by code point.
#[derive(Clone, Copy)]
pub struct Text<'a> {
    /// A short string, or a pointer to a string that stays where it is during `'a`.
    value: Value,
    heap: PhantomData<HeapRef<'a>>,
}

impl<'a> HeapRef<'a> {
    /// The value, if it is a string.
    #[inline]
    pub fn text(self, value: Value) -> Option<Text<'a>> {
        if value.is_short_string() || self.header(value) == Some(HEADER) {
            Some(Text::new(value))
        } else {
            None
        }
    }

    /// The extent of a value, if it is a flat string or a short one of ASCII, and has no zero.
    #[inline(always)]
    pub(super) fn simple_extent(self, value: Value) -> Option<Extent> {
        let (size, length) = if value.is_short_string() {
            let size = short::size(value);
            let bytes = short::bytes(value) | ONES << (8 * size);
            // Taking one from a zero sets its upper bit, which a byte beyond ASCII has already.
            if (bytes.wrapping_sub(ONES) | bytes) & ONES << 7 != 0 {
                return None;
            }
            (size, size)
        } else {
            let head = self.text(value)?.head()?;
            if head.shape & NOT_PLAIN != 0 {
                return None;
            }
            (head.extent().size, head.extent().length)
        };
        Some(Extent {
            size,
            length,
            has_nul: false,
        })
    }

    /// A value that is known to be a string.
    #[inline]
    pub(in crate::heap) fn known_text(self, string: Value) -> Text<'a> {
        debug_assert!(self.text(string).is_some());
        Text::new(string)
    }
}

impl<'a> Text<'a> {
    #[inline]
    fn new(value: Value) -> Text<'a> {
        Text {
            value,
            heap: PhantomData,
        }
    }

    /// The value, if it is a short string.
    #[inline]
    pub(crate) fn of_short(value: Value) -> Option<Text<'static>> {
        value.is_short_string().then_some(Text::new(value))
    }

    /// The number of code points.
    #[inline]
    pub fn length(self) -> usize {
        self.extent().length
    }

    /// The UTF-8. It is borrowed, unless it is kept in pieces or has the code point zero.
    #[inline]
    pub fn to_str(&self) -> Cow<'_, str> {
        let is_plain = self.head().is_none_or(|head| !head.extent().has_nul);
        match self.contiguous() {
            // SAFETY: strings are made only of whole strings and code points.
            Some(bytes) if is_plain => Cow::Borrowed(unsafe { str::from_utf8_unchecked(bytes) }),
            _ => Cow::Owned(self.gather()),
        }
    }

    #[cold]
    fn gather(self) -> String {
        let mut bytes = self.stored().into_owned();
        if self.extent().has_nul {
            for byte in &mut bytes {
                if *byte == NUL {
                    *byte = 0;
                }
            }
        }
        // SAFETY: as in `to_str`.
        unsafe { String::from_utf8_unchecked(bytes) }
    }

    /// `None` for a short string.
    #[inline]
    fn head(self) -> Option<Head> {
        if self.value.is_short_string() {
            return None;
        }
        // SAFETY: any other string is in the heap.
        Some(unsafe { *self.value.address().cast::<Head>() })
    }

    #[inline]
    pub(super) fn size(self) -> usize {
        match self.head() {
            Some(head) => head.extent().size,
            None => short::size(self.value),
        }
    }

    #[inline]
    pub(super) fn extent(self) -> Extent {
        if let Some(head) = self.head() {
            return head.extent();
        }
        let size = short::size(self.value);
        Extent {
            size,
            length: size - continuations(short::bytes(self.value)),
            has_nul: has_zero_byte(self.padded_short()),
        }
    }

    #[inline]
    fn padded_short(self) -> u64 {
        short::bytes(self.value) | PADDING << (8 * short::size(self.value))
    }

    /// The string's fields, if it is a slice.
    #[inline]
    pub(super) fn as_slice(self) -> Option<Slice> {
        if self.head()?.form() != Form::Slice {
            return None;
        }
        // SAFETY: its form says so.
        Some(unsafe { *self.value.address().cast::<Slice>() })
    }

    /// Whether its bytes are in pieces.
    #[inline]
    pub(crate) fn is_rope(self) -> bool {
        self.as_rope().is_some()
    }

    /// The left and the right part, if it is a rope.
    #[inline]
    pub(super) fn as_rope(self) -> Option<[Value; 2]> {
        if self.head()?.form() != Form::Rope {
            return None;
        }
        // SAFETY: its form says so.
        Some(unsafe { (*self.value.address().cast::<Rope>()).parts })
    }

    /// The padded words of a flat or a short string. Those of a short one are put in `spare`.
    #[inline(always)]
    pub(super) fn words<'s>(self, spare: &'s mut u64) -> &'s [u64]
    where
        'a: 's,
    {
        let Some(head) = self.head() else {
            *spare = self.padded_short();
            return slice::from_ref(spare);
        };
        assert!(head.form() == Form::Flat);
        let count = head.extent().size.div_ceil(8);
        // SAFETY: a flat string has this many words of bytes.
        unsafe { slice::from_raw_parts(flat_bytes(self.value).cast(), count) }
    }

    /// The bytes as they are kept, unless this is a rope.
    #[inline]
    pub(super) fn contiguous(&self) -> Option<&[u8]> {
        let start: *const u8 = match self.head().map(Head::form) {
            // Words are little-endian, so the bytes follow the tag.
            None => (&raw const self.value).cast::<u8>().wrapping_add(1),
            Some(Form::Flat) => flat_bytes(self.value),
            Some(_) => {
                let slice = self.as_slice()?;
                buffer_bytes(slice.buffer).wrapping_add(slice.start.get())
            }
        };
        // SAFETY: each form keeps that many bytes there, and they never change.
        Some(unsafe { slice::from_raw_parts(start, self.size()) })
    }

    /// The bytes as the heap would keep them.
    #[inline]
    pub(super) fn stored(&self) -> Cow<'_, [u8]> {
        let has_bare_zero = self.value.is_short_string() && self.extent().has_nul;
        if let Some(bytes) = self.contiguous()
            && !has_bare_zero
        {
            return Cow::Borrowed(bytes);
        }
        let mut bytes = vec![0; self.size()];
        // SAFETY: the vector has that size.
        unsafe { self.store_at(bytes.as_mut_ptr()) };
        Cow::Owned(bytes)
    }

    /// Writes the bytes of a flat or a short string, and whatever comes after them. A copy of a
    /// fixed size needs no loop, whose end the processor could not predict.
    ///
    /// # Safety
    /// The string is flat or short, and there is room for [`MOST_FLAT`] bytes at `to`.
    #[inline(always)]
    pub(super) unsafe fn overwrite_at(self, to: *mut u8) {
        const FEW: usize = 32;
        // SAFETY: the caller's promise. The heap's mapping goes on far beyond its last object.
        unsafe {
            if self.value.is_short_string() {
                to.cast::<u64>().write_unaligned(short::bytes(self.value));
            } else if self.size() <= FEW {
                let bytes = flat_bytes(self.value).cast::<[u8; FEW]>().read();
                to.cast::<[u8; FEW]>().write(bytes);
            } else {
                let bytes = flat_bytes(self.value).cast::<[u8; MOST_FLAT]>().read();
                to.cast::<[u8; MOST_FLAT]>().write(bytes);
            }
        }
    }

    /// Writes the bytes as the heap keeps them.
    ///
    /// # Safety
    /// There is room for them at `to`, which is not among them.
    #[inline(always)]
    pub(super) unsafe fn store_at(self, to: *mut u8) {
        // SAFETY: the caller's promise.
        unsafe {
            if self.value.is_short_string() {
                // Strings are often built a few characters at a time, and a call would cost more.
                let mut bytes = short::bytes(self.value);
                for index in 0..short::size(self.value) {
                    *to.add(index) = if bytes as u8 == 0 { NUL } else { bytes as u8 };
                    bytes >>= 8;
                }
            } else if let Some(bytes) = self.contiguous() {
                to.copy_from_nonoverlapping(bytes.as_ptr(), bytes.len());
            } else {
                self.store_rope_at(to);
            }
        }
    }

    /// # Safety
    /// As for [`Text::store_at`].
    #[cold]
    unsafe fn store_rope_at(mut self, mut to: *mut u8) {
        while let Some([left, right]) = self.as_rope() {
            let left = Text::new(left);
            let right = Text::new(right);
            // Recursion is only on the smaller part, so it is shallow however deep the rope is.
            // SAFETY: the two parts have the size of the whole.
            unsafe {
                if left.size() < right.size() {
                    left.store_at(to);
                    to = to.add(left.size());
                    self = right;
                } else {
                    right.store_at(to.add(left.size()));
                    self = left;
                }
            }
        }
        // SAFETY: likewise.
        unsafe { self.store_at(to) };
    }
}

impl PartialEq for Text<'_> {
    #[inline]
    fn eq(&self, other: &Self) -> bool {
        self.value == other.value || self.size() == other.size() && self.to_str() == other.to_str()
    }
}

impl Eq for Text<'_> {}

impl Ord for Text<'_> {
    #[inline]
    fn cmp(&self, other: &Self) -> Ordering {
        // UTF-8 sorts by code point.
        self.to_str().cmp(&other.to_str())
    }
}

impl PartialOrd for Text<'_> {
    fn partial_cmp(&self, other: &Self) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl From<Text<'_>> for String {
    fn from(text: Text) -> String {
        text.to_str().into_owned()
    }
}

impl fmt::Debug for Text<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        self.to_str().fmt(formatter)
    }
}
