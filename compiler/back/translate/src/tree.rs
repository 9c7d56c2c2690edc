//! Small questions about the tree, which both the analysis and the emitter ask.

use itgl_program::{Expr, Kind, Local, Pattern, Procedure, Rule};
use itgl_runtime::Prim;
use itgl_runtime::{Does, Gives, Reads};

pub fn parameters(procedure: &Procedure) -> impl Iterator<Item = Local> + use<> {
    (0..procedure.arity as u32).map(Local::from_u32)
}

pub fn is_parameter(procedure: &Procedure, local: Local) -> bool {
    (local.as_u32() as usize) < procedure.arity
}

/// The variable that an expression is.
pub fn as_local(expr: &Expr) -> Option<Local> {
    match expr.kind {
        Kind::Local(local) => Some(local),
        _ => None,
    }
}

/// An expression as another one plus a small literal.
pub fn split_offset(expr: &Expr) -> (&Expr, i128) {
    if let Kind::Prim(prim @ (Prim::Add | Prim::Subtract), operands) = &expr.kind
        && let Some(literal) = operands[1].as_int()
        && i16::try_from(literal).is_ok()
    {
        let offset = if *prim == Prim::Add {
            literal
        } else {
            -literal
        };
        return (&operands[0], offset.into());
    }
    (expr, 0)
}

/// The two sides of a `<`, `≤`, `>` or `≥`.
pub fn sides_of_ordering(expr: &Expr) -> Option<&[Expr]> {
    match &expr.kind {
        Kind::Prim(Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual, sides) => {
            Some(sides)
        }
        _ => None,
    }
}

/// Whether an expression has at most this many parts, itself included, and all of them pass a test.
/// It looks no further than that many, so it may be asked at every level of a large tree.
pub fn is_small_and_all(expr: &Expr, most: usize, test: impl Fn(&Expr) -> bool) -> bool {
    let mut seen = 0;
    !expr.any(&mut |part| {
        seen += 1;
        seen > most || !test(part)
    })
}

/// Whether a rule matches any call.
pub fn always_applies(rule: &Rule) -> bool {
    rule.guard.is_none()
        && rule
            .patterns
            .iter()
            .all(|it| matches!(it, Pattern::Any | Pattern::Bind(_)))
}

/// Whether a condition is seen at once not to be `undefined`, so that one of the branches runs.
pub fn is_never_undefined(condition: &Expr) -> bool {
    match &condition.kind {
        Kind::Prim(prim, _) => {
            prim.precedence().is_some() && matches!(prim.gives(), Gives::Boolean | Gives::Number)
        }
        Kind::And(_) | Kind::Or(_) => true,
        // It is always safe to say no.
        _ => false,
    }
}

/// Whether a primitive is a function of its operands alone: it has no effect, no replacement can
/// change its value, and it makes no node that could be told from that of another call.
pub fn is_pure(prim: Prim) -> bool {
    let has_effect = match prim.does() {
        Does::Nothing => false,
        Does::Replace | Does::InputOutput => true,
    };
    let reads_children = match prim.reads() {
        Reads::Nothing | Reads::Arity | Reads::Symbol | Reads::Identity => false,
        Reads::Child | Reads::Children | Reads::Term => true,
    };
    let may_make_node = match prim.gives() {
        Gives::LastOperand
        | Gives::Replaced
        | Gives::Integers
        | Gives::Strings
        | Gives::Foreign => true,
        Gives::Boolean
        | Gives::AnyNumber
        | Gives::StringOrFalse
        | Gives::Never
        | Gives::Count
        | Gives::Integer
        | Gives::Float
        | Gives::Number
        | Gives::EitherOperand
        | Gives::Child
        | Gives::Top
        | Gives::String
        | Gives::Converted => false,
    };
    !has_effect && !reads_children && !may_make_node
}

/// Matches the forms that only the optimiser makes, and so no translation meets. With it a match
/// is exhaustive, so that a new form fails to build.
macro_rules! optimiser_forms {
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
pub(crate) use optimiser_forms;
