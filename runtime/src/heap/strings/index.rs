//! The code point at a position, in constant amortised time.
//!
//! If a string is ASCII the position is that of a byte. Otherwise code points must be counted: from
//! the start of a flat string, and in a slice from the nearest *crumb*. A buffer's crumbs say where
//! every 64th code point starts. They are left as the code points are first counted, and serve all
//! of its slices. A rope becomes a slice when it is first indexed.

use super::make::Slack;
use super::{CRUMB_SPACING, Count, Head, NUL, Slice, buffer_bytes, continuations};
use crate::{Halt, Machine, Value};

impl Machine {
    /// The code point at a position from 0, if the value is a string that has one. May collect.
    #[inline]
    pub(crate) fn code_point(
        &mut self,
        mut string: Value,
        position: usize,
    ) -> Result<Option<u32>, Halt> {
        let Some(text) = self.heap.read().text(string) else {
            return Ok(None);
        };
        if position >= text.length() {
            return Ok(None);
        }
        string = self.in_one_piece(string)?;
        let offset = self.offset_of(string, position);
        let text = self.heap.read().known_text(string);
        let bytes = text.contiguous().expect("it is in one piece");
        Ok(Some(decode(&bytes[offset..])))
    }

    /// The same string, which is then no rope. May collect.
    #[inline(always)]
    pub(super) fn in_one_piece(&mut self, string: Value) -> Result<Value, Halt> {
        if self.heap.read().known_text(string).is_rope() {
            self.flatten(string)
        } else {
            Ok(string)
        }
    }

    /// How many bytes come before a position from 0 to the length, in a string that is no rope.
    #[inline(always)]
    pub(super) fn offset_of(&mut self, string: Value, position: usize) -> usize {
        let text = self.heap.read().known_text(string);
        let extent = text.extent();
        let bytes = text.contiguous().expect("it is in one piece");
        if extent.length == extent.size {
            position
        } else if position == extent.length {
            extent.size
        } else if let Some(slice) = text.as_slice() {
            // SAFETY: the machine is ours alone, so no one else is using the crumbs.
            unsafe { offset_by_crumbs(slice, bytes, position) }
        } else {
            skip(bytes, 0, position)
        }
    }

    /// Turns a rope into a slice where it is, and gives it back. May collect.
    #[cold]
    fn flatten(&mut self, rope: Value) -> Result<Value, Halt> {
        let extent = self.heap.read().known_text(rope).extent();
        let mut kept = [rope];
        let slice = self.new_buffer(extent, Slack::default(), &mut kept)?;
        let [rope] = kept;
        let fields = rope.address().cast::<Slice>();
        // SAFETY: the buffer is new and of the rope's size, and a rope has room for a slice.
        unsafe {
            let text = self.heap.read().known_text(rope);
            text.store_at(buffer_bytes(slice.buffer));
            fields.write(slice);
            self.heap
                .write_slot((&raw mut (*fields).buffer).cast(), slice.buffer);
        }
        Ok(rope)
    }
}

/// Where the code point at a position starts among the bytes of a slice.
///
/// # Safety
/// The slice is live, and nothing else is using the crumbs of its buffer.
unsafe fn offset_by_crumbs(slice: Slice, bytes: &[u8], position: usize) -> usize {
    // SAFETY: a buffer's crumbs follow its bytes.
    let crumbs = unsafe {
        let capacity = (*slice.buffer.address().cast::<Head>()).extent().size;
        let start = buffer_bytes(slice.buffer).add(capacity.next_multiple_of(8));
        std::slice::from_raw_parts_mut(start.cast::<Count>(), capacity / CRUMB_SPACING + 1)
    };
    let start = slice.start.get();
    let wanted = slice.first.get() + position;
    // The number and the offset of a code point that is not after the wanted one.
    let mut number = slice.first.get();
    let mut offset = 0;
    let within = number.div_ceil(CRUMB_SPACING)..wanted / CRUMB_SPACING + 1;
    let mut unknown = within.clone();
    if let Some(known) = within.rev().find(|&crumb| crumbs[crumb] != Count::NONE) {
        number = known * CRUMB_SPACING;
        offset = crumbs[known].get() - start;
        unknown.start = known + 1;
    }
    for crumb in unknown {
        offset = skip(bytes, offset, crumb * CRUMB_SPACING - number);
        number = crumb * CRUMB_SPACING;
        crumbs[crumb] = Count::new(start + offset);
    }
    skip(bytes, offset, wanted - number)
}

/// Where the code point starts that is `count` after the one at `offset`. There must be one.
fn skip(bytes: &[u8], mut offset: usize, mut count: usize) -> usize {
    while let Some(&word) = bytes[offset..].first_chunk() {
        let starts = 8 - continuations(u64::from_le_bytes(word));
        if starts > count {
            break;
        }
        count -= starts;
        offset += 8;
    }
    loop {
        if bytes[offset] & 0xc0 != 0x80 {
            if count == 0 {
                return offset;
            }
            count -= 1;
        }
        offset += 1;
    }
}

/// The first code point of some stored bytes.
#[inline]
fn decode(bytes: &[u8]) -> u32 {
    match bytes[0] {
        NUL => 0,
        ascii @ ..0x80 => ascii.into(),
        first => {
            // The first byte has as many leading ones as there are bytes, and the others have six
            // bits each.
            let size = first.leading_ones() as usize;
            let mut code = u32::from(first & 0x7f >> size);
            for byte in &bytes[1..size] {
                code = code << 6 | u32::from(byte & 0x3f);
            }
            code
        }
    }
}
