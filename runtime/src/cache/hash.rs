//! The hash of a symbol and its children, which native code computes too.
//!
//! It is the sum, modulo 2³², of a seed and one term for each child. So a replacement in a node of
//! any arity changes it in constant time. The table uses its upper bits.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;

use crate::View;

/// The finaliser of SplitMix64 (Steele, Lea and Flood).
const fn scramble(word: u64) -> u64 {
    let word = word.wrapping_add(1).wrapping_mul(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ word >> 30).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ word >> 27).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ word >> 31
}

/// What a header contributes.
#[inline]
pub const fn seed(header: u64) -> u32 {
    (header.wrapping_mul(0x9e37_79b9_7f4a_7c15) >> 32) as u32
}

/// What the key of the child at this index, from 0, is multiplied by.
#[inline]
pub const fn multiplier(index: usize) -> u64 {
    scramble(index as u64) | 1
}

/// What a child contributes.
#[inline]
pub(super) const fn term(index: usize, key: u64) -> u32 {
    (key.wrapping_mul(multiplier(index)) >> 32) as u32
}

/// The identity of a boxed constant, which equal ones share.
pub(super) fn of_box(view: View) -> Option<u32> {
    let hash = match view {
        View::Big(n) => FxBuildHasher.hash_one(n),
        View::String(text) => FxBuildHasher.hash_one(text.to_str()),
        View::Float(x) => x.to_bits(),
        _ => return None,
    };
    Some(scramble(hash) as u32)
}
