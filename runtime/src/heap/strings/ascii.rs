//! Between small ASCII strings and the arrays of their codes, eight characters at a time.
//!
//! A loop over single characters would end at a place that the processor cannot predict, which
//! costs more than all the copying. So these read and write a little past the ends of objects.

use super::make::finish_flat;
use super::{Extent, Form, MOST_FLAT, PADDING, flat_bytes, has_zero_byte, words};
use crate::{Halt, Machine, Symbol, Value, header, short};

/// The bits that the word of an ASCII code can have.
const ASCII_BITS: u64 = Value::int(0x7f).bits();

/// The eight words from `8 - n` on keep the first `n` of eight others.
static MASKS: [u64; 16] = [!0, !0, !0, !0, !0, !0, !0, !0, 0, 0, 0, 0, 0, 0, 0, 0];

impl Machine {
    /// The codes of a value, as a new node outside the cache table, if it is a short or flat string
    /// of ASCII with no zero, and is not empty. May collect, but only if it gives them.
    #[inline(always)]
    pub(crate) fn ascii_codes(&mut self, string: Value) -> Result<Option<Value>, Halt> {
        let Some(text) = self.heap.read().text(string) else {
            return Ok(None);
        };
        let extent = text.extent();
        if extent.length != extent.size || extent.has_nul || !(1..=MOST_FLAT).contains(&extent.size)
        {
            return Ok(None);
        }
        let mut kept = [string];
        let place = self.allocate_with_spare(extent.size, 8, &mut kept)?;
        let mut spare = 0;
        let words = self.heap.read().known_text(kept[0]).words(&mut spare);
        // SAFETY: there is room for the header and the children, and to spare for the padding.
        unsafe {
            *place = header(Symbol::ARRAY, extent.size);
            for (index, word) in words.iter().enumerate() {
                let codes = word.to_le_bytes().map(|byte| Value::int(byte.into()));
                place.add(1).cast::<[Value; 8]>().add(index).write(codes);
            }
        }
        Ok(Some(Value::from_address(place)))
    }

    /// The string of a node's children, if they are ASCII codes, and few enough for a short or flat
    /// string. The node must have a child. May collect, but only if it gives the string.
    #[inline(always)]
    pub(crate) fn ascii_string(&mut self, node: Value) -> Result<Option<Value>, Halt> {
        let size = self.children(node).len();
        if !(1..=MOST_FLAT).contains(&size) {
            return Ok(None);
        }
        if size <= short::MOST_BYTES {
            // SAFETY: the node has a child.
            let bytes = unsafe { eight_bytes(node, 0, size) };
            return Ok(bytes.map(|bytes| short::from_parts(bytes, size)));
        }
        let mut extent = Extent {
            size,
            length: size,
            has_nul: false,
        };
        let mut padded = [0; MOST_FLAT / 8];
        for (index, word) in padded[..size.div_ceil(8)].iter_mut().enumerate() {
            let count = (size - 8 * index).min(8);
            // SAFETY: the node has that child.
            let Some(bytes) = (unsafe { eight_bytes(node, 8 * index, count) }) else {
                return Ok(None);
            };
            *word = bytes | PADDING << 1 << (8 * count - 1);
            extent.has_nul |= has_zero_byte(*word);
        }
        let place = self.allocate(words(Form::Flat, size))?;
        let string = Value::from_address(place);
        // SAFETY: the object is new, and has that many words of bytes.
        unsafe {
            for (index, &word) in padded[..size.div_ceil(8)].iter().enumerate() {
                // This keeps the few stores from becoming a call of `memcpy`.
                flat_bytes(string)
                    .cast::<u64>()
                    .add(index)
                    .write_volatile(word);
            }
            Ok(Some(finish_flat(string, extent)))
        }
    }
}

/// The bytes of up to eight children, lowest first, if all are ASCII codes.
///
/// # Safety
/// The node is live, and has a child at `first`, counted from 0.
#[inline(always)]
unsafe fn eight_bytes(node: Value, first: usize, count: usize) -> Option<u64> {
    // SAFETY: the heap's mapping goes on far beyond its last object.
    let children = unsafe { node.address().add(1 + first).cast::<[u64; 8]>().read() };
    let masks = &MASKS[8 - count..][..8];
    let mut union = 0;
    let mut bytes = 0;
    for (index, (child, mask)) in children.iter().zip(masks).enumerate() {
        union |= child & mask;
        bytes |= (child & mask) >> 1 << (8 * index);
    }
    (union & !ASCII_BITS == 0).then_some(bytes)
}
