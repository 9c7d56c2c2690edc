//! Gives [a byte to each child](itgl_runtime::packed) of an array that needs no more, such as the
//! flags of a sieve. That is an eighth of the memory, and of the cache misses.
//!
//! ```text
//! flags ← array[n](true ...)        flags ← bytes[n](true ...)
//! ```
//!
//! [`Flow::is_packed`](crate::Flow::is_packed) decides for a whole class at once, which is all the
//! arrays that can meet in one variable or field. Their children must be booleans, `undefined`,
//! `error` or small natural numbers, and only `f[n](t ...)`, which is `Kind::Fill`, may make them.
//! So changing that form's symbol is all there is to do. Nothing misses the old symbol: a class
//! whose symbols are looked at is not packed.

use itgl_runtime::Symbol;

use crate::{Facts, Kind, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    program.walk_up(&mut |expr| {
        if let Kind::Fill(symbol, _) = &mut expr.kind
            && facts.flow.is_packed(expr.cell)
        {
            *symbol = Symbol::PACKED;
        }
    });
}
