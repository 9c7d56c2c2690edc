//! Making the objects that strings consist of.

use std::slice;

use super::{
    Buffer, Count, Extent, Form, Head, MOST_FLAT, PADDING, Rope, Slice, buffer_bytes, code_points,
    continuations, fixed_words, flat_bytes, has_zero_byte, hide_nuls, words,
};
use crate::{Halt, Machine, Value};

/// A long text is copied and counted in blocks of this size, each of which stays in the cache.
const BLOCK: usize = 16 << 10;

/// The bytes that a new buffer has to spare at each end.
#[derive(Clone, Copy, Default)]
pub(super) struct Slack {
    pub front: usize,
    pub back: usize,
}

impl Machine {
    /// A string. May collect.
    #[inline]
    pub fn string(&mut self, text: &str) -> Result<Value, Halt> {
        match Value::try_string(text) {
            Some(short) => Ok(short),
            None if text.len() <= MOST_FLAT => self.flat_string(text.as_bytes()),
            None => self.long_string(text),
        }
    }

    /// A string of 8 to [`MOST_FLAT`] bytes.
    fn flat_string(&mut self, utf8: &[u8]) -> Result<Value, Halt> {
        let mut extent = Extent {
            size: utf8.len(),
            length: utf8.len(),
            has_nul: false,
        };
        let string = Value::from_address(self.allocate(words(Form::Flat, extent.size))?);
        let mut to = flat_bytes(string).cast::<u64>();
        let mut put = |word: u64| {
            extent.length -= continuations(word);
            extent.has_nul |= has_zero_byte(word);
            // SAFETY: the string has a word for each eight bytes, and one for any that are left.
            unsafe { to.write(word) };
            to = to.wrapping_add(1);
        };
        let (whole, rest) = utf8.as_chunks::<8>();
        for &bytes in whole {
            put(u64::from_le_bytes(bytes));
        }
        if !rest.is_empty() {
            // Reading the last eight bytes, some of them again, is quicker than a loop over a few.
            let last = utf8.last_chunk().expect("a flat string has eight bytes");
            let bits = 8 * rest.len();
            put(u64::from_le_bytes(*last) >> (64 - bits) | PADDING << bits);
        }
        // SAFETY: the object is new, and has been given all its bytes.
        Ok(unsafe { finish_flat(string, extent) })
    }

    fn long_string(&mut self, text: &str) -> Result<Value, Halt> {
        let mut extent = Extent {
            size: text.len(),
            ..Extent::default()
        };
        let mut slice = self.new_buffer(extent, Slack::default(), &mut [])?;
        // SAFETY: the buffer has that size, and nothing else refers to it.
        let bytes = unsafe { slice::from_raw_parts_mut(buffer_bytes(slice.buffer), extent.size) };
        for (to, from) in bytes.chunks_mut(BLOCK).zip(text.as_bytes().chunks(BLOCK)) {
            to.copy_from_slice(from);
            extent.length += if from.is_ascii() {
                from.len()
            } else {
                code_points(from)
            };
            if memchr::memchr(0, from).is_some() {
                extent.has_nul = true;
                hide_nuls(to);
            }
        }
        slice.head = Head::new(Form::Slice, extent);
        self.new_slice(slice)
    }

    /// Makes a buffer, and gives the fields of the slice between its edges, whose bytes are still
    /// to be written. May collect, which updates `kept`.
    pub(super) fn new_buffer<const N: usize>(
        &mut self,
        extent: Extent,
        slack: Slack,
        kept: &mut [Value; N],
    ) -> Result<Slice, Halt> {
        let capacity = Extent {
            size: slack.front + extent.size + slack.back,
            length: 0,
            has_nul: false,
        };
        let words = words(Form::Buffer, capacity.size);
        let place = self.allocate_keeping(words, kept)?;
        let buffer = Buffer {
            head: Head::new(Form::Buffer, capacity),
            edges: [slack.front, slack.front + extent.size].map(Count::new),
        };
        self.heap.skip_scan(place);
        // SAFETY: the place has room for these words.
        unsafe {
            place.cast::<Buffer>().write(buffer);
            let size = 8 * (words - fixed_words::<Buffer>());
            let bytes = slice::from_raw_parts_mut(buffer_bytes(Value::from_address(place)), size);
            bytes[..slack.front].fill(PADDING as u8);
            bytes[slack.front + extent.size..].fill(PADDING as u8);
        }
        Ok(Slice {
            head: Head::new(Form::Slice, extent),
            buffer: Value::from_address(place),
            start: Count::new(slack.front),
            // No more code points than bytes can come before it.
            first: Count::new(slack.front),
        })
    }

    /// May collect.
    #[inline(always)]
    pub(super) fn new_slice(&mut self, mut slice: Slice) -> Result<Value, Halt> {
        let mut kept = [slice.buffer];
        let place = self.allocate_keeping(words(Form::Slice, 0), &mut kept)?;
        [slice.buffer] = kept;
        // SAFETY: the place has room for a slice.
        unsafe { place.cast::<Slice>().write(slice) };
        Ok(Value::from_address(place))
    }

    /// May collect.
    pub(super) fn new_rope(&mut self, mut parts: [Value; 2]) -> Result<Value, Halt> {
        let head = Head::new(Form::Rope, self.extent_of_both(parts));
        let place = self.allocate_keeping(words(Form::Rope, 0), &mut parts)?;
        let unused = Count::new(0);
        // SAFETY: the place has room for a rope.
        unsafe {
            place.cast::<Rope>().write(Rope {
                head,
                parts,
                unused,
            })
        };
        Ok(Value::from_address(place))
    }

    #[inline(always)]
    pub(super) fn extent_of_both(&self, [left, right]: [Value; 2]) -> Extent {
        let heap = self.heap.read();
        let left = heap.known_text(left).extent();
        left.plus(heap.known_text(right).extent())
    }
}

/// Writes the head of a flat string, and hides any zeros among its bytes.
///
/// # Safety
/// The object is new, and has room for a flat string of that size.
#[inline(always)]
pub(super) unsafe fn finish_flat(string: Value, extent: Extent) -> Value {
    // SAFETY: the caller's promise.
    unsafe {
        let head = string.address().cast::<Head>();
        head.write(Head::new(Form::Flat, extent));
        if extent.has_nul {
            hide_nuls(slice::from_raw_parts_mut(flat_bytes(string), extent.size));
        }
    }
    string
}
