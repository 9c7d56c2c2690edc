//! The library's functions, for a reader. Completion and hover know them only from here.

use itgl_runtime::{Notation, Prim};

/// A function that a program can call by name.
pub struct Function {
    pub name: &'static str,
    pub parameters: &'static [&'static str],
    pub meaning: &'static str,
}

impl Function {
    pub fn of(prim: Prim) -> Function {
        Function {
            name: prim.name(),
            parameters: prim.parameters(),
            meaning: prim.meaning(),
        }
    }

    pub fn signature(&self) -> String {
        format!("{}({})", self.name, self.parameters.join(", "))
    }
}

/// All of them.
pub fn functions() -> impl Iterator<Item = Function> {
    Prim::ALL
        .iter()
        .filter(|prim| prim.notation() == Notation::Library)
        .map(|&prim| Function::of(prim))
}
