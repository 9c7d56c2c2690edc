//! The reciprocals by which native code divides 128 bits by 64.
//!
//! Cranelift has no such division, and two multiplications are quicker than one in any case (Möller
//! and Granlund, "Improved Division by Invariant Integers"). A program uses few moduli, so their
//! reciprocals are kept in a small direct-mapped table, which native code reads itself.

use crate::Machine;

/// The table has 2 to this power entries, each a divisor and its reciprocal.
pub const INDEX_BITS: u32 = 4;

/// A divisor's entry is given by the upper bits of its product with this.
pub const MULTIPLIER: u64 = 0x9e37_79b9_7f4a_7c15;

pub(crate) type Table = [[u64; 2]; 1 << INDEX_BITS];

/// `⌊(2¹²⁸ - 1) / d⌋ - 2⁶⁴`, where `d` is a positive divisor, shifted until its upper bit is set. It
/// is never zero.
pub fn of(divisor: u64) -> u64 {
    let normalised = divisor << divisor.leading_zeros();
    (u128::MAX / u128::from(normalised)) as u64
}

impl Machine {
    /// The reciprocal of a positive divisor, which is also entered in the table.
    pub(crate) fn enter_reciprocal(&mut self, divisor: u64) -> u64 {
        let index = divisor.wrapping_mul(MULTIPLIER) >> (u64::BITS - INDEX_BITS);
        let reciprocal = of(divisor);
        self.reciprocals[index as usize] = [divisor, reciprocal];
        reciprocal
    }
}
