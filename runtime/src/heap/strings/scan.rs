//! Finding the lines, words and fields in the stored bytes of a string.

use std::ops::Range;

use memchr::{memchr_iter, memchr2_iter, memmem};

use super::{ONES, Text};

/// The bytes that are searched for white space at once: one for each bit of a word.
const BLOCK: usize = 64;

/// The upper bit of each byte.
const UPPER_BITS: u64 = ONES << 7;

/// Where a string is taken apart.
pub(crate) enum Cut {
    /// At each of LF, CR LF and CR. A last one starts no further part.
    Lines,
    /// At each run of white space. No part is empty.
    Words,
    /// At each occurrence of these stored bytes, of which there is at least one.
    Separator(Vec<u8>),
}

impl Cut {
    /// At each occurrence of a string, unless that is empty.
    pub fn at(separator: Text) -> Option<Cut> {
        (separator.size() > 0).then(|| Cut::Separator(separator.stored().into_owned()))
    }

    /// Visits the parts, from left to right.
    #[inline(always)]
    pub(super) fn each_part(&self, bytes: &[u8], visit: impl FnMut(Range<usize>)) {
        match self {
            Cut::Lines => each_line(bytes, visit),
            Cut::Words => each_word(bytes, visit),
            Cut::Separator(separator) => match separator[..] {
                [byte] => each_field(bytes, memchr_iter(byte, bytes), 1, visit),
                _ => {
                    let offsets = memmem::find_iter(bytes, separator);
                    each_field(bytes, offsets, separator.len(), visit)
                }
            },
        }
    }
}

#[inline(always)]
fn each_field(
    bytes: &[u8],
    separators: impl Iterator<Item = usize>,
    size: usize,
    mut visit: impl FnMut(Range<usize>),
) {
    let mut start = 0;
    for end in separators.chain([bytes.len()]) {
        visit(start..end);
        start = end + size;
    }
}

#[inline(always)]
fn each_line(bytes: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    for end in memchr2_iter(b'\n', b'\r', bytes) {
        // This is the second half of a CR LF.
        if end < start {
            continue;
        }
        visit(start..end);
        start = end + 1 + usize::from(bytes[end..].starts_with(b"\r\n"));
    }
    if start < bytes.len() {
        visit(start..bytes.len());
    }
}

/// Words are short, so a loop over bytes would mispredict at each end of each. Here a bit stands
/// for each byte, and the ends are where two neighbours differ.
#[inline(always)]
fn each_word(bytes: &[u8], mut visit: impl FnMut(Range<usize>)) {
    let mut start = 0;
    let mut follows_space = true;
    // The bits for a space that began in the block before.
    let mut overhang = 0;
    // The last block is never full, and what fills it ends the last word.
    for base in (0..=bytes.len()).step_by(BLOCK) {
        let bits = spaces_in_block(&bytes[base..]);
        let spaces = bits as u64 | overhang;
        overhang = (bits >> BLOCK) as u64;
        let before = spaces << 1 | u64::from(follows_space);
        let mut starts = !spaces & before;
        let mut ends = spaces & !before;
        // A word that began in an earlier block has its start already.
        let mut has_start = !follows_space;
        while ends != 0 {
            if !std::mem::take(&mut has_start) {
                start = base + starts.trailing_zeros() as usize;
                starts &= starts - 1;
            }
            visit(start..base + ends.trailing_zeros() as usize);
            ends &= ends - 1;
        }
        if starts != 0 {
            start = base + starts.trailing_zeros() as usize;
        }
        follows_space = spaces >> (BLOCK - 1) != 0;
    }
}

/// A bit for each byte of the white space that starts in the first block, and for each place of the
/// block that is beyond the end.
#[inline(always)]
fn spaces_in_block(bytes: &[u8]) -> u128 {
    let mut padded = [b' '; BLOCK];
    let block = bytes.first_chunk().unwrap_or_else(|| {
        padded[..bytes.len()].copy_from_slice(bytes);
        &padded
    });
    let mut ascii = 0;
    let mut leaders = 0;
    for (index, &eight) in block.as_chunks().0.iter().enumerate() {
        let word = u64::from_le_bytes(eight);
        let low = word & !UPPER_BITS;
        // Each sum carries into the upper bit of the bytes that are at least this.
        let at_least = |byte: u8| low + ONES * u64::from(0x80 - byte);
        let is_control = at_least(b'\t') & !at_least(b'\r' + 1);
        let is_blank = at_least(b' ') & !at_least(b' ' + 1);
        ascii |= upper_bits((is_control | is_blank) & !word) << (8 * index);
        // Other white space starts with C2, or with one of E1 to E3.
        let could_lead = at_least(0x42) & !at_least(0x43) | at_least(0x61) & !at_least(0x64);
        leaders |= upper_bits(could_lead & word) << (8 * index);
    }
    let mut spaces = u128::from(ascii);
    while leaders != 0 {
        let offset = leaders.trailing_zeros() as usize;
        if let Some(size) = space_at_start(&bytes[offset..]) {
            spaces |= ((1 << size) - 1) << offset;
        }
        leaders &= leaders - 1;
    }
    spaces
}

/// The upper bits of a word's bytes, as one byte.
#[inline(always)]
fn upper_bits(word: u64) -> u64 {
    // The product moves each to a place of its own in the uppermost byte.
    (word & UPPER_BITS).wrapping_mul(0x0002_0408_1020_4081) >> 56
}

/// The size of the first code point, if Unicode counts it as white space.
#[inline(always)]
pub(super) fn space_at_start(bytes: &[u8]) -> Option<usize> {
    match bytes {
        [b'\t'..=b'\r' | b' ', ..] => Some(1),
        [0xc2, 0x85 | 0xa0, ..] => Some(2),
        [0xe1, 0x9a, 0x80, ..]
        | [0xe2, 0x80, 0x80..=0x8a | 0xa8 | 0xa9 | 0xaf, ..]
        | [0xe2, 0x81, 0x9f, ..]
        | [0xe3, 0x80, 0x80, ..] => Some(3),
        _ => None,
    }
}

/// Likewise for the last.
pub(super) fn space_at_end(bytes: &[u8]) -> Option<usize> {
    let start = bytes.iter().rposition(|&byte| byte & 0xc0 != 0x80)?;
    space_at_start(&bytes[start..])
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn white_space_is_that_of_unicode() {
        for character in '\0'..=char::MAX {
            let text = character.to_string();
            let size = character.is_whitespace().then_some(text.len());
            assert_eq!(space_at_start(text.as_bytes()), size, "{character:?}");
            assert_eq!(space_at_end(text.as_bytes()), size, "{character:?}");
            let is_space = spaces_in_block(text.as_bytes()) & 1 != 0;
            assert_eq!(is_space, character.is_whitespace(), "{character:?}");
        }
    }
}
