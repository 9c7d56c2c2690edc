//! Gives [a byte to each child](itgl_runtime::packed) of an array that needs no more, such as the
//! flags of a sieve. That is an eighth of the memory, and of the cache misses.

use itgl_runtime::Symbol;

use crate::{Facts, Kind, Program};

pub fn run(program: &mut Program, facts: &Facts) {
    for code in program
        .procedures
        .values_mut()
        .flat_map(|procedure| procedure.code_mut())
    {
        code.walk_up(&mut |expr| match &mut expr.kind {
            Kind::Fill(symbol, _) if facts.flow.is_bytes(expr.cell) => *symbol = Symbol::BYTES,
            _ => {}
        });
    }
}
