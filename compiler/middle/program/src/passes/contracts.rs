//! Removes the checks of the contracts of `extern` functions, which only `--strict` makes.
//!
//! ```text
//! contract(holds, arguments, result)        result
//! ```

use itgl_runtime::Prim;

use crate::{Kind, Origin, Program};

pub fn remove(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        // A contract is the `where` of a compiled function, so no other procedure has one.
        if procedure.origin != Origin::Compiled {
            continue;
        }
        procedure.walk_up(&mut |expr| {
            if let Kind::Prim(Prim::Contract, operands) = &mut expr.kind
                && let [_holds, _arguments, result] = &mut **operands
            {
                *expr = result.take();
            }
        });
    }
}
