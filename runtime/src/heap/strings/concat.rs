//! Concatenation, in amortised time that depends only on the smaller operand.
//!
//! A small result is a copy. Otherwise the smaller operand is added to an end of the larger:
//!
//! - If that is a slice which reaches its buffer's edge, the bytes go just beyond the edge, and the
//!   result is a wider slice. Other slices cannot tell, as each knows its own size.
//! - If there is no room for them, both go to a new buffer with half as much again to spare. A
//!   buffer never grows, so the result keeps alive only memory in proportion to its own size.
//! - If the edge has moved on, the slice is an old version of a string, which may be added to any
//!   number of times. The result is then a rope (Boehm, Atkinson and Plass, "Ropes: an Alternative
//!   to Strings"). What is added to a rope goes to its outer part, by these same rules.

use super::make::{Slack, finish_flat};
use super::{
    Buffer, Count, End, Extent, Form, Head, MOST_FLAT, PADDING, Slice, buffer_bytes, flat_bytes,
    words,
};
use crate::{Halt, Machine, Value, short};

/// No string of up to this size is a rope, since reading a rope costs a copy each time.
const MOST_COPIED: usize = 512;

/// A buffer's slack at one end is at most this part of the limit on memory.
const SLACK_SHARE: usize = 16;

/// The largest flat string, and as many bytes again, which a copy may write after it.
const ROOM_TO_JOIN: usize = size_of::<Head>() + 2 * MOST_FLAT;

impl Machine {
    /// Two values one after the other, if both are strings. May collect.
    pub(crate) fn concat(&mut self, left: Value, right: Value) -> Result<Option<Value>, Halt> {
        if !self.are_strings(left, right) {
            return Ok(None);
        }
        match self.join([left, right])? {
            Some(joined) => Ok(Some(joined)),
            None => self.tie([left, right]).map(Some),
        }
    }

    /// As [`Machine::concat`], where two simple strings make a flat one and the nursery has room.
    /// That is most cases, and this has no call in it to save registers for.
    #[inline(always)]
    pub(crate) fn concat_simply(&mut self, left: Value, right: Value) -> Option<Value> {
        let heap = self.heap.read();
        let extent = heap.simple_extent(left)?.plus(heap.simple_extent(right)?);
        let is_flat = (short::MOST_BYTES + 1..=MOST_FLAT).contains(&extent.size);
        if !is_flat || self.heap.prefix != 0 || !self.heap.has_room(ROOM_TO_JOIN) {
            return None;
        }
        let place = self.heap.bump(8 * (1 + words(Form::Flat, extent.size)))?;
        // SAFETY: the place is the newest, and the room after it was checked.
        Some(unsafe { self.fill_flat(place, [left, right], extent) })
    }

    /// As [`Machine::concat`], in the cases that need no more memory than a flat string does. In
    /// the others it gives `None`, having allocated nothing.
    #[inline(always)]
    pub(crate) fn concat_cheaply(
        &mut self,
        left: Value,
        right: Value,
    ) -> Result<Option<Value>, Halt> {
        if !self.are_strings(left, right) {
            return Ok(None);
        }
        let parts = [left, right];
        let extent = self.extent_of_both(parts);
        let left_size = self.heap.read().known_text(left).size();
        let joined = if extent.size <= short::MOST_BYTES {
            let bytes = short::bytes(left) | short::bytes(right) << (8 * left_size);
            short::from_parts(bytes, extent.size)
        } else if left_size == 0 {
            right
        } else if left_size == extent.size {
            left
        } else if extent.size <= MOST_FLAT {
            self.join_flat(parts, extent)?
        } else if 2 * left_size >= extent.size {
            return self.extend(left, End::Back, right, extent);
        } else {
            return self.extend(right, End::Front, left, extent);
        };
        Ok(Some(joined))
    }

    #[inline(always)]
    fn are_strings(&self, left: Value, right: Value) -> bool {
        let heap = self.heap.read();
        heap.text(left).is_some() && heap.text(right).is_some()
    }

    /// Two strings as one whose bytes are together. Gives `None`, having allocated nothing, where
    /// that would take too long.
    fn join(&mut self, parts: [Value; 2]) -> Result<Option<Value>, Halt> {
        match self.concat_cheaply(parts[0], parts[1])? {
            Some(joined) => Ok(Some(joined)),
            None => self.join_by_copying(parts),
        }
    }

    #[inline(always)]
    fn join_flat(&mut self, mut parts: [Value; 2], extent: Extent) -> Result<Value, Halt> {
        let words = words(Form::Flat, extent.size);
        let place = self.allocate_with_spare(words, MOST_FLAT / 8, &mut parts)?;
        // SAFETY: that much was allocated.
        Ok(unsafe { self.fill_flat(place, parts, extent) })
    }

    /// Writes two strings as a flat one of this extent.
    ///
    /// # Safety
    /// The place is new, and has room for the string and [`MOST_FLAT`] bytes to spare.
    #[inline(always)]
    unsafe fn fill_flat(&self, place: *mut u64, parts: [Value; 2], extent: Extent) -> Value {
        let string = Value::from_address(place);
        let [left, right] = parts.map(|part| self.heap.read().known_text(part));
        let bytes = flat_bytes(string);
        // SAFETY: neither part is larger than the whole, and each write starts within the object.
        unsafe {
            left.overwrite_at(bytes);
            right.overwrite_at(bytes.add(left.size()));
            bytes
                .add(extent.size)
                .cast::<u64>()
                .write_unaligned(PADDING);
            finish_flat(string, extent)
        }
    }

    fn join_by_copying(&mut self, parts: [Value; 2]) -> Result<Option<Value>, Halt> {
        let extent = self.extent_of_both(parts);
        let (larger, end) = self.larger(parts);
        let slice = self.heap.read().known_text(larger).as_slice();
        match slice {
            // Each edge pays for one copy, so the next that comes this way must not have another.
            Some(slice) if self.room_beyond(slice, end).is_some() => {
                self.move_edge(slice.buffer, end, Count::NONE);
            }
            _ if extent.size > MOST_COPIED => return Ok(None),
            _ => {}
        }
        // A string that grows at both ends must not lose its slack at the other.
        let slack_at = |own| {
            if own == end {
                return (extent.size / 2).min(self.heap.limit / SLACK_SHARE);
            }
            let room = slice.and_then(|slice| self.room_beyond(slice, own));
            room.unwrap_or(0)
        };
        let slack = Slack {
            front: slack_at(End::Front),
            back: slack_at(End::Back),
        };
        self.join_in_new_buffer(parts, extent, slack).map(Some)
    }

    /// The larger operand, and the end of it at which the other is.
    #[inline]
    fn larger(&self, [left, right]: [Value; 2]) -> (Value, End) {
        let heap = self.heap.read();
        if heap.known_text(left).size() >= heap.known_text(right).size() {
            (left, End::Back)
        } else {
            (right, End::Front)
        }
    }

    /// The unused bytes next to a slice, if it reaches its buffer's edge.
    #[inline]
    fn room_beyond(&self, slice: Slice, end: End) -> Option<usize> {
        // SAFETY: the slice has been read since the last collection.
        let buffer = unsafe { &*slice.buffer.address().cast::<Buffer>() };
        if buffer.edges[end as usize] != Count::new(slice.edge(end)) {
            return None;
        }
        Some(slice.room(end, buffer.head.extent().size))
    }

    #[inline]
    fn move_edge(&mut self, buffer: Value, end: End, edge: Count) {
        // SAFETY: the buffer is that of a slice which has been read since the last collection.
        unsafe { (*buffer.address().cast::<Buffer>()).edges[end as usize] = edge };
    }

    /// Adds to an end of a string in its buffer, if it is a slice with room there. `extent` is that
    /// of the result.
    #[inline(always)]
    fn extend(
        &mut self,
        string: Value,
        end: End,
        added: Value,
        extent: Extent,
    ) -> Result<Option<Value>, Halt> {
        let heap = self.heap.read();
        let added = heap.known_text(added);
        let Some(slice) = heap.known_text(string).as_slice() else {
            return Ok(None);
        };
        let before = slice.head.extent();
        let added_size = extent.size - before.size;
        if self
            .room_beyond(slice, end)
            .is_none_or(|room| room < added_size)
        {
            return Ok(None);
        }
        let mut wider = Slice {
            head: Head::new(Form::Slice, extent),
            ..slice
        };
        let offset = match end {
            End::Back => slice.edge(end),
            End::Front => {
                wider.start = Count::new(slice.start.get() - added_size);
                wider.first = Count::new(slice.first.get() - (extent.length - before.length));
                wider.edge(end)
            }
        };
        // SAFETY: the bytes are in the buffer and beyond its edge, so they are in no string.
        unsafe { added.store_at(buffer_bytes(slice.buffer).add(offset)) };
        self.move_edge(slice.buffer, end, Count::new(wider.edge(end)));
        self.new_slice(wider).map(Some)
    }

    fn join_in_new_buffer(
        &mut self,
        mut parts: [Value; 2],
        extent: Extent,
        slack: Slack,
    ) -> Result<Value, Halt> {
        let slice = self.new_buffer(extent, slack, &mut parts)?;
        let [left, right] = parts.map(|part| self.heap.read().known_text(part));
        // SAFETY: the buffer is new, and has room for both after its slack.
        unsafe {
            let start = buffer_bytes(slice.buffer).add(slack.front);
            left.store_at(start);
            right.store_at(start.add(left.size()));
        }
        self.new_slice(slice)
    }

    /// The two as a rope.
    #[cold]
    fn tie(&mut self, parts: [Value; 2]) -> Result<Value, Halt> {
        // A rope takes little memory, but whatever reads it needs room for all of its bytes.
        self.afford(self.extent_of_both(parts).size)?;
        let (larger, end) = self.larger(parts);
        let Some([left, right]) = self.heap.read().known_text(larger).as_rope() else {
            return self.new_rope(parts);
        };
        let (far, near) = match end {
            End::Back => (left, [right, parts[1]]),
            End::Front => (right, [parts[0], left]),
        };
        self.roots.push(far);
        let joined = self.join(near);
        let far = self.roots.pop();
        self.new_rope(match (joined?, end) {
            (Some(joined), End::Back) => [far, joined],
            (Some(joined), End::Front) => [joined, far],
            (None, _) => parts,
        })
    }
}
