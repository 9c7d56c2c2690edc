//! Goes between a string and one code point without the array that the library puts between them.
//!
//! ```text
//! string.codes(s)[i]          string.code_at(i, s)
//! string.of_codes([c])        string.of_code(c)
//! ```
//!
//! The first then takes constant time, and not time in proportion to `s`. It is sound because no
//! variable holds the array, so nothing else can see it, and because each form gives `error`
//! exactly where the other does. The operands keep their order.

use itgl_runtime::{Prim, Symbol};

use crate::{Kind, Program};

pub fn run(program: &mut Program) {
    program.walk_up(&mut |expr| {
        let Kind::Prim(prim, operands) = &mut expr.kind else {
            return;
        };
        let Some(array) = operands.last_mut() else {
            return;
        };
        let (fused, inner) = match (*prim, &mut array.kind) {
            (Prim::Arg, Kind::Prim(Prim::StringCodes, string)) => (Prim::StringCodeAt, string),
            (Prim::StringOfCodes, Kind::Construct(Symbol::ARRAY, codes)) if codes.len() == 1 => {
                (Prim::StringOfCode, codes)
            }
            _ => return,
        };
        *array = inner[0].take();
        *prim = fused;
    });
}
