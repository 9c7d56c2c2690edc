//! The contracts of `extern` functions are checked only under `--strict`.

use itgl_runtime::Prim;

use crate::{Kind, Origin, Program};

pub fn remove(program: &mut Program) {
    let compiled = program
        .procedures
        .values_mut()
        .filter(|procedure| procedure.origin == Origin::Compiled);
    for code in compiled.flat_map(|procedure| procedure.code_mut()) {
        code.walk_up(&mut |expr| {
            if let Kind::Prim(Prim::Contract, operands) = &mut expr.kind {
                *expr = operands[2].take();
            }
        });
    }
}
