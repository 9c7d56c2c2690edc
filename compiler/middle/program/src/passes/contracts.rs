//! Removes the checks of the contracts of `extern` functions, which the language makes only under
//! `--strict`. Any other run skips `holds`, and so uses the host's result as it is.
//!
//! ```text
//! contract(holds, arguments, result)        result
//! ```

use itgl_runtime::Prim;

use crate::{Kind, Origin, Program};

pub fn remove(program: &mut Program) {
    for procedure in program.procedures.values_mut() {
        // A contract is the `where` clause of a `compiled … extern` item, so no other procedure has
        // one.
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
