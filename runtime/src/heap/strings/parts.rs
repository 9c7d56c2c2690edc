//! Taking strings apart, and putting many together. All of it works on the stored bytes.
//!
//! A part that is too large to be flat is a slice of the same buffer, and so is no copy.

use std::hint::select_unpredictable;
use std::ops::Range;

use memchr::memmem;

use super::make::Slack;
use super::scan::{Cut, space_at_end, space_at_start};
use super::{
    Count, Extent, Form, Head, MOST_FLAT, NUL, PADDING, Slice, Text, buffer_bytes, code_points,
    flat_bytes, words,
};
use crate::layout::MAX_ARITY;
use crate::{Halt, Machine, Symbol, Value, header, short};

/// A string with at most this many parts, such as a line of words, is searched only once.
const REMEMBERED_PARTS: usize = 32;

impl Machine {
    /// The code points at some positions, counted from 0 and within the string. May collect.
    pub(crate) fn substring(&mut self, string: Value, range: Range<usize>) -> Result<Value, Halt> {
        let string = self.in_one_piece(string)?;
        let bytes = self.offset_of(string, range.start)..self.offset_of(string, range.end);
        self.part_of_string(string, bytes, range)
    }

    /// A string without the white space at its ends. May collect.
    pub(crate) fn trim(&mut self, string: Value) -> Result<Value, Halt> {
        let string = self.in_one_piece(string)?;
        let text = self.heap.read().known_text(string);
        let stored = text.contiguous().expect("it is in one piece");
        let mut bytes = 0..stored.len();
        let mut positions = 0..text.length();
        while let Some(size) = space_at_start(&stored[bytes.clone()]) {
            bytes.start += size;
            positions.start += 1;
        }
        while let Some(size) = space_at_end(&stored[bytes.clone()]) {
            bytes.end -= size;
            positions.end -= 1;
        }
        self.part_of_string(string, bytes, positions)
    }

    /// The part of a string that is no rope which has these bytes, and so these positions.
    fn part_of_string(
        &mut self,
        string: Value,
        bytes: Range<usize>,
        positions: Range<usize>,
    ) -> Result<Value, Halt> {
        let text = self.heap.read().known_text(string);
        if bytes.len() == text.size() {
            return Ok(string);
        }
        if bytes.len() <= MOST_FLAT {
            let stored = &text.contiguous().expect("it is in one piece")[bytes];
            let mut copy = [0; MOST_FLAT];
            copy[..stored.len()].copy_from_slice(stored);
            let size = stored.len();
            return self.string_of_stored(&mut copy[..size]);
        }
        let whole = text.as_slice().expect("it is too large to be flat");
        self.new_slice(whole.part(bytes, positions))
    }

    /// The string of some stored bytes that are outside the heap.
    fn string_of_stored(&mut self, bytes: &mut [u8]) -> Result<Value, Halt> {
        for byte in bytes.iter_mut() {
            *byte = shown(*byte);
        }
        // SAFETY: callers give whole code points.
        self.string(unsafe { str::from_utf8_unchecked(bytes) })
    }

    /// The position from 0 at which one string first occurs in another. May collect.
    pub(crate) fn find(&mut self, string: Value, sought: Value) -> Result<Option<usize>, Halt> {
        self.roots.push(sought);
        let string = self.in_one_piece(string);
        let sought = self.roots.pop();
        let text = self.heap.read().known_text(string?);
        let sought = self.heap.read().known_text(sought);
        let stored = text.stored();
        let Some(offset) = memmem::find(&stored, &sought.stored()) else {
            return Ok(None);
        };
        if text.length() == stored.len() {
            return Ok(Some(offset));
        }
        Ok(Some(code_points(&stored[..offset])))
    }

    /// The parts of a string, as an array. May collect.
    ///
    /// They are measured first, and then made together with the array in one allocation. So a large
    /// result starts in the old space, and no collection copies any of it.
    pub(crate) fn split(&mut self, string: Value, cut: &Cut) -> Result<Value, Halt> {
        let mut kept = [self.in_one_piece(string)?];
        let prefix = self.heap.prefix;
        let mut count = 0;
        let mut words_of_parts = 0;
        let mut remembered = [const { 0..0 }; REMEMBERED_PARTS];
        let text = self.heap.read().known_text(kept[0]);
        cut.each_part(&text.stored(), |part| {
            words_of_parts += words_of_part(part.len(), prefix);
            remembered[count % REMEMBERED_PARTS] = part;
            count += 1;
        });
        if count == 0 {
            return Ok(Value::constant(Symbol::ARRAY));
        }
        if count > MAX_ARITY {
            return Err(self.out_of_memory());
        }
        let array = self.allocate_keeping(count + words_of_parts, &mut kept)?;
        let text = self.heap.read().known_text(kept[0]);
        let stored = text.stored();
        let mut carver = Carver {
            stored: &stored,
            extent: text.extent(),
            whole: text.as_slice(),
            counted: (0, 0),
            prefix,
            free: array.wrapping_add(1 + count),
        };
        let mut child = array.wrapping_add(1).cast::<Value>();
        // SAFETY: the same bytes have the same parts again, for which there is just this room.
        let mut make = |part| unsafe {
            child.write(carver.carve(part));
            child = child.add(1);
        };
        if count <= REMEMBERED_PARTS {
            remembered[..count].iter().cloned().for_each(&mut make);
        } else {
            cut.each_part(&stored, make);
        }
        let whole = carver.whole;
        // SAFETY: the allocation starts with a header.
        unsafe { *array = header(Symbol::ARRAY, count) };
        if whole.is_none_or(|whole| !self.heap.is_young(whole.buffer)) {
            self.heap.skip_scan(array);
        }
        self.intern(Value::from_address(array))
    }

    /// The children of a node with a string between them, if all are strings. May collect.
    pub(crate) fn join_all(&mut self, node: Value, between: Value) -> Result<Option<Value>, Halt> {
        let Some(extent) = self.extent_of_joined(node, between) else {
            return Ok(None);
        };
        if extent.size <= MOST_FLAT {
            let mut bytes = [0; MOST_FLAT];
            // SAFETY: there is room for that size.
            unsafe { self.store_joined(node, between, bytes.as_mut_ptr()) };
            return self.string_of_stored(&mut bytes[..extent.size]).map(Some);
        }
        self.afford(extent.size)?;
        let mut kept = [node, between];
        let slice = self.new_buffer(extent, Slack::default(), &mut kept)?;
        // SAFETY: the buffer is new, and has that size.
        unsafe { self.store_joined(kept[0], kept[1], buffer_bytes(slice.buffer)) };
        self.new_slice(slice).map(Some)
    }

    fn extent_of_joined(&self, node: Value, between: Value) -> Option<Extent> {
        let heap = self.heap.read();
        let between = heap.text(between)?.extent();
        let mut total = Extent::default();
        for (index, &child) in heap.children(node).iter().enumerate() {
            let extent = heap.text(child)?.extent();
            // Beyond the limit the sum no longer matters, and it must not overflow.
            if total.size > self.heap.limit {
                continue;
            }
            if index > 0 {
                total = total.plus(between);
            }
            total = total.plus(extent);
        }
        Some(total)
    }

    /// # Safety
    /// The children and `between` are strings, and there is room at `to` for their joined extent.
    unsafe fn store_joined(&self, node: Value, between: Value, mut to: *mut u8) {
        let heap = self.heap.read();
        // SAFETY: the caller's promise.
        let mut store = |text: Text| unsafe {
            text.store_at(to);
            to = to.add(text.size());
        };
        for (index, &child) in heap.children(node).iter().enumerate() {
            if index > 0 {
                store(heap.known_text(between));
            }
            store(heap.known_text(child));
        }
    }
}

impl Slice {
    /// The part that has these bytes and positions.
    #[inline]
    fn part(self, bytes: Range<usize>, positions: Range<usize>) -> Slice {
        let extent = Extent {
            size: bytes.len(),
            length: positions.len(),
            has_nul: self.head.extent().has_nul,
        };
        Slice {
            head: Head::new(Form::Slice, extent),
            buffer: self.buffer,
            start: Count::new(self.start.get() + bytes.start),
            first: Count::new(self.first.get() + positions.start),
        }
    }
}

/// The words of heap that a part of this size takes.
#[inline(always)]
fn words_of_part(size: usize, prefix: usize) -> usize {
    // The processor could not predict a branch on the size of a word.
    let flat = words(Form::Flat, size);
    let own = select_unpredictable(size <= MOST_FLAT, flat, words(Form::Slice, size));
    select_unpredictable(size <= short::MOST_BYTES, 0, prefix + 1 + own)
}

/// Makes the parts of one string, from left to right, in memory that has been allocated.
struct Carver<'a> {
    stored: &'a [u8],
    extent: Extent,
    whole: Option<Slice>,
    /// An offset, and the number of code points before it.
    counted: (usize, usize),
    prefix: usize,
    free: *mut u64,
}

impl Carver<'_> {
    /// # Safety
    /// There is room at `free` for [`words_of_part`].
    #[inline(always)]
    unsafe fn carve(&mut self, part: Range<usize>) -> Value {
        let size = part.len();
        if size <= short::MOST_BYTES {
            return self.short(part);
        }
        let place = self.free.wrapping_add(self.prefix);
        let string = Value::from_address(place);
        // SAFETY: the caller's promise.
        unsafe {
            if self.prefix != 0 {
                self.free.write_bytes(0, self.prefix);
            }
            self.free = self.free.add(words_of_part(size, self.prefix));
            if size <= MOST_FLAT {
                let stored = &self.stored[part];
                place.cast::<Head>().write(self.flat_head(stored));
                self.free.sub(1).write(PADDING);
                flat_bytes(string).copy_from_nonoverlapping(stored.as_ptr(), size);
            } else {
                let positions = self.position(part.start)..self.position(part.end);
                let whole = self.whole.expect("it is too large to be flat");
                place.cast::<Slice>().write(whole.part(part, positions));
            }
        }
        string
    }

    #[inline(always)]
    fn short(&self, part: Range<usize>) -> Value {
        let size = part.len();
        let bytes = match self.stored[part.start..].first_chunk() {
            Some(&eight) if !self.extent.has_nul => {
                u64::from_le_bytes(eight) & ((1 << (8 * size)) - 1)
            }
            _ => {
                let backwards = self.stored[part].iter().rev();
                backwards.fold(0, |word, &byte| word << 8 | u64::from(shown(byte)))
            }
        };
        short::from_parts(bytes, size)
    }

    #[inline(always)]
    fn flat_head(&self, stored: &[u8]) -> Head {
        let mut extent = Extent {
            size: stored.len(),
            length: stored.len(),
            has_nul: self.extent.has_nul && stored.contains(&NUL),
        };
        if self.extent.length != self.extent.size {
            extent.length = code_points(stored);
        }
        Head::new(Form::Flat, extent)
    }

    /// The position at an offset, which is not before the last that was asked for.
    fn position(&mut self, offset: usize) -> usize {
        if self.extent.length == self.extent.size {
            return offset;
        }
        let (before, count) = self.counted;
        self.counted = (offset, count + code_points(&self.stored[before..offset]));
        self.counted.1
    }
}

/// The byte of UTF-8 that a stored byte stands for.
#[inline(always)]
fn shown(byte: u8) -> u8 {
    if byte == NUL { 0 } else { byte }
}
