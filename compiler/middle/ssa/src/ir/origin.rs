//! Where in the source each instruction comes from. It is kept only for `--stats`, and no pass
//! decides anything by it.
//!
//! A function has a *current origin*, which every new instruction and block gets. The builder moves
//! it from expression to expression, and a pass that rewrites an instruction first calls
//! [`Function::stand_for`]. A copy has the origin of its original.

use itgl_runtime::Prim;
use itgl_source::Span;

use super::{Function, Op, Val};

/// What an instruction stands for.
#[derive(Clone, Copy, Default, Debug)]
pub(crate) struct Origin {
    /// [`Span::NONE`] if a pass made it up.
    pub span: Span,
    pub purpose: Purpose,
}

/// What a guard is for, where its operation does not say.
#[derive(Clone, Copy, Default, PartialEq, Debug)]
pub(crate) enum Purpose {
    #[default]
    Other,
    /// It is a part of this primitive.
    Prim(Prim),
    /// It cuts off a path that gives `error`.
    NoError,
    /// It ends the copy of a loop, and is no guess at all.
    LoopExit,
}

impl Function {
    /// Makes the instructions that are made from now on stand for this one.
    pub(crate) fn stand_for(&mut self, val: Val) {
        self.origin = self.insts[val].origin;
        if let Op::Prim(prim) = self.op(val) {
            self.origin.purpose = Purpose::Prim(prim);
        }
    }

    /// Makes them stand for an expression. One that the compiler made up counts as a part of what
    /// is around it.
    pub(crate) fn move_to(&mut self, span: Span) {
        if span != Span::NONE {
            self.origin.span = span;
        }
    }
}
