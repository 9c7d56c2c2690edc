//! Which procedures are term dependent (Plaisted, Theorem 5).
//!
//! The theorem holds of a program without replacement and `equal.node`. Here it is applied to each
//! procedure with all that it can call. A breadth-first search from the procedures that have such
//! an operation, against the direction of calls, gives each of the others its shortest chain of
//! calls to one.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use itgl_program::{Expr, Kind, Origin, Proc, Program};
use itgl_runtime::embed::Type;
use itgl_runtime::{Does, Reads};
use itgl_source::{Sources, Span};

use crate::shapes::{is_generated, made_by_passes};
use crate::write::spelling;

/// The most calls of a chain that are shown. In full, the chains of a program could be quadratic.
const MOST_CALLS_SHOWN: usize = 8;

/// An operation that can tell apart two graphs of one term.
#[derive(Clone, Copy)]
struct Operation {
    owner: Proc,
    span: Span,
    /// What the report says that it does.
    description: &'static str,
}

/// Why a procedure may depend on nodes.
#[derive(Clone, Copy)]
struct Obstacle {
    /// The first call of the chain, unless the operation is the procedure's own.
    call: Option<(Span, Proc)>,
    /// The number of calls in the chain.
    distance: usize,
    /// What the chain leads to.
    operation: Operation,
}

type Obstacles = SecondaryMap<Proc, Option<Obstacle>>;

/// The operation at the top of an expression, if it is one that the theorem excludes.
fn excluded_operation(program: &Program, owner: Proc, expr: &Expr) -> Option<Operation> {
    let (span, description) = match expr.kind {
        Kind::Store(_) => (expr.span, "replaces a child"),
        Kind::Prim(prim, _) => {
            // The search of a compiled function uses `equal.node`, but only to recognise `error`.
            if is_generated(&program.procedures[owner]) {
                return None;
            }
            if prim.does() == Does::Replace {
                (expr.span, "replaces a child")
            } else if prim.reads() == Reads::Identity {
                (expr.span, "compares nodes")
            } else {
                return None;
            }
        }
        Kind::Extern(number, _) => {
            let host = &program.externs[number as usize];
            if !host.signature.parameters.contains(&Type::Term) {
                return None;
            }
            (host.span, "hands a node to the host")
        }
        Kind::Literal(_)
        | Kind::Local(_)
        | Kind::Construct(..)
        | Kind::Sized(..)
        | Kind::Fill(..)
        | Kind::Call(..)
        | Kind::And(_)
        | Kind::Or(_)
        | Kind::Scope(..)
        | Kind::Block(_)
        | Kind::If(_)
        | Kind::Assign(..)
        | Kind::While(_)
        | Kind::DoUntil(_)
        | Kind::For(_)
        | Kind::Return(_)
        | Kind::Break
        | Kind::Stuck
        | made_by_passes!() => return None,
    };
    Some(Operation {
        owner,
        span,
        description,
    })
}

fn obstacles(program: &Program) -> Obstacles {
    let mut obstacles = Obstacles::new();
    let mut callers = SecondaryMap::<Proc, Vec<(Span, Proc)>>::new();
    let mut queue = VecDeque::new();
    for (id, procedure) in &program.procedures {
        for code in procedure.code() {
            code.walk(&mut |expr| {
                if let Kind::Call(callee, _) = expr.kind {
                    callers[callee].push((expr.span, id));
                } else if obstacles[id].is_none()
                    && let Some(operation) = excluded_operation(program, id, expr)
                {
                    obstacles[id] = Some(Obstacle {
                        call: None,
                        distance: 0,
                        operation,
                    });
                    queue.push_back(id);
                }
            });
        }
    }
    while let Some(callee) = queue.pop_front() {
        let Some(obstacle) = obstacles[callee] else {
            continue;
        };
        for &(span, caller) in &callers[callee] {
            if obstacles[caller].is_some() {
                continue;
            }
            let mut inherited = obstacle;
            // A compiled function and its solver have one name, and are one procedure to the user.
            if program.procedures[caller].name != program.procedures[callee].name {
                inherited.call = Some((span, callee));
                inherited.distance += 1;
            }
            obstacles[caller] = Some(inherited);
            queue.push_back(caller);
        }
    }
    obstacles
}

/// The report of `check --effects`.
pub fn term_dependence(program: &Program, sources: &Sources) -> String {
    let obstacles = obstacles(program);
    let name = |id: Proc| spelling(&program.procedures[id].name);
    let mut lines = Vec::new();
    let mut dependent = 0;
    let mut all = 0;
    for (id, procedure) in &program.procedures {
        if matches!(procedure.origin, Origin::Entry | Origin::Solver) {
            continue;
        }
        all += 1;
        let Some(obstacle) = obstacles[id] else {
            dependent += 1;
            lines.push(format!("{}: term dependent", name(id)));
            continue;
        };
        lines.push(format!("{}: may depend on nodes", name(id)));
        let mut caller = id;
        for _ in 0..MOST_CALLS_SHOWN {
            let Some((mut span, callee)) = obstacles[caller].and_then(|link| link.call) else {
                break;
            };
            // A contract's calls have no places of their own.
            if span == Span::NONE {
                span = program.procedures[caller].span;
            }
            let place = sources.place(span);
            lines.push(format!(
                "  {place}: {} calls {}",
                name(caller),
                name(callee)
            ));
            caller = callee;
        }
        if obstacle.distance > MOST_CALLS_SHOWN {
            lines.push(format!("  … and so on, {} calls in all", obstacle.distance));
        }
        let Operation {
            owner,
            span,
            description,
        } = obstacle.operation;
        let place = sources.place(span);
        lines.push(format!("  {place}: {} {description}", name(owner)));
    }
    lines.push(format!(
        "Term dependent procedures: {dependent} of {all}.\n"
    ));
    lines.join("\n")
}
