//! Recognising in the tree what the source said in one piece.

use cranelift_entity::PrimaryMap;
use itgl_program::{Expr, Kind, Local, Origin, Pattern, Procedure};

/// The names of a procedure's variables.
pub type Locals = PrimaryMap<Local, String>;

/// A pattern for the forms of [`Kind`] that only the passes make, and so this crate never meets.
/// With it a match can be exhaustive, so that a new form fails to build until it is classified.
macro_rules! made_by_passes {
    () => {
        Kind::Bind(..)
            | Kind::CheckInvariant(..)
            | Kind::Memoised(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Count(..)
            | Kind::Successors(..)
    };
}
pub(crate) use made_by_passes;

/// Whether a procedure is a part of a compiled function, whose code the author did not write.
pub fn is_generated(procedure: &Procedure) -> bool {
    matches!(procedure.origin, Origin::Compiled | Origin::Solver)
}

/// `(x, y[i]) ← t`, which a front end lowers to `{ whole ← t; x ← whole[1]; y[i] ← whole[2] }`.
pub struct MultipleAssignment<'a> {
    /// The variable without a name that holds the value.
    pub whole: Local,
    /// `t`.
    pub value: &'a Expr,
    /// An assignment or a replacement for each target other than `_`.
    pub targets: &'a [Expr],
}

impl<'a> MultipleAssignment<'a> {
    pub fn of(statement: &'a Expr, locals: &Locals) -> Option<Self> {
        let Kind::Block(statements) = &statement.kind else {
            return None;
        };
        let (first, targets) = statements.split_first()?;
        let Kind::Assign(whole, value) = &first.kind else {
            return None;
        };
        // Only the front end can assign to a variable that has no name.
        if !locals[*whole].is_empty() {
            return None;
        }
        Some(MultipleAssignment {
            whole: *whole,
            value,
            targets,
        })
    }

    /// Which child one of the targets receives, from 1.
    pub fn position(target: &Expr) -> i64 {
        let mut position = None;
        target.each_part(|part| {
            if let Kind::Prim(_, operands) = &part.kind {
                position = operands[0].as_int();
            }
        });
        position.expect("a target's last part is a child of the whole")
    }
}

/// Visits some patterns and all that is inside them, from left to right.
pub fn walk_patterns<'a>(patterns: &'a [Pattern], visit: &mut impl FnMut(&'a Pattern)) {
    for pattern in patterns {
        visit(pattern);
        if let Pattern::Node(_, children) = pattern {
            walk_patterns(children, visit);
        }
    }
}

/// Whether this is the block that stands for a missing `else`, or one like it.
pub fn is_empty(statement: &Expr) -> bool {
    matches!(&statement.kind, Kind::Block(statements) if statements.is_empty())
}
