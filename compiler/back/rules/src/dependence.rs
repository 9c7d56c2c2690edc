//! Which procedures are term dependent (Plaisted, Theorem 5).
//!
//! The theorem holds of a program without replacement and `equal.node`. Here it is applied to each
//! procedure with all that it can call. A breadth-first search from the procedures that have such an
//! operation, against the direction of calls, gives each of the others its shortest chain to one.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use itgl_program::{Expr, Kind, Origin, Proc, Program};
use itgl_runtime::Prim;
use itgl_runtime::embed::Type;
use itgl_source::{Sources, Span};

use crate::write::spelling;

/// The most calls of a chain that are shown. In full, the chains of a program could be quadratic.
const SHOWN: usize = 8;

/// Why a procedure may depend on nodes.
#[derive(Clone, Copy)]
struct Obstacle {
    /// The first call of the chain, unless the operation is its own.
    call: Option<(Span, Proc)>,
    /// The number of calls in the chain.
    distance: usize,
    /// The procedure that has the operation, its place, and what it does.
    operation: (Proc, Span, &'static str),
}

fn operation(program: &Program, expr: &Expr) -> Option<(Span, &'static str)> {
    match expr.kind {
        Kind::Store(_) | Kind::Prim(Prim::DReplace, _) => Some((expr.span, "replaces a child")),
        Kind::Prim(Prim::EqualNode, _) => Some((expr.span, "compares nodes")),
        Kind::Extern(number, _) => {
            let host = &program.externs[number as usize];
            host.signature
                .parameters
                .contains(&Type::Term)
                .then_some((host.span, "hands a node to the host"))
        }
        _ => None,
    }
}

fn obstacles(program: &Program) -> SecondaryMap<Proc, Option<Obstacle>> {
    let mut obstacles = SecondaryMap::<Proc, Option<Obstacle>>::new();
    let (mut callers, mut waiting) = (
        SecondaryMap::<Proc, Vec<(Span, Proc)>>::new(),
        VecDeque::new(),
    );
    for (id, procedure) in &program.procedures {
        // The search of a compiled function uses `equal.node` too, but only to recognise `error`.
        let is_search = matches!(procedure.origin, Origin::Compiled | Origin::Solver);
        for code in procedure.code() {
            code.walk(&mut |expr| match expr.kind {
                Kind::Call(callee, _) => callers[callee].push((expr.span, id)),
                Kind::Prim(..) if is_search => {}
                _ if let (None, Some((span, what))) = (obstacles[id], operation(program, expr)) => {
                    obstacles[id] = Some(Obstacle {
                        call: None,
                        distance: 0,
                        operation: (id, span, what),
                    });
                    waiting.push_back(id);
                }
                _ => {}
            });
        }
    }
    while let Some(callee) = waiting.pop_front() {
        let Some(obstacle) = obstacles[callee] else {
            continue;
        };
        for &(span, caller) in &callers[callee] {
            if obstacles[caller].is_none() {
                // A compiled function and its solver are one to the reader.
                obstacles[caller] = Some(
                    match program.procedures[caller].name == program.procedures[callee].name {
                        true => obstacle,
                        false => Obstacle {
                            call: Some((span, callee)),
                            distance: obstacle.distance + 1,
                            ..obstacle
                        },
                    },
                );
                waiting.push_back(caller);
            }
        }
    }
    obstacles
}

/// The report of `check --effects`.
pub fn term_dependence(program: &Program, sources: &Sources) -> String {
    let (obstacles, name) = (obstacles(program), |id: Proc| {
        spelling(&program.procedures[id].name)
    });
    let (mut lines, mut dependent, mut all) = (Vec::new(), 0, 0);
    for (id, _) in program
        .procedures
        .iter()
        .filter(|(_, it)| !matches!(it.origin, Origin::Entry | Origin::Solver))
    {
        all += 1;
        let Some(Obstacle {
            distance,
            operation: (culprit, span, what),
            ..
        }) = obstacles[id]
        else {
            dependent += 1;
            lines.push(format!("{}: term dependent", name(id)));
            continue;
        };
        lines.push(format!("{}: may depend on nodes", name(id)));
        let mut caller = id;
        for _ in 0..SHOWN {
            let Some((call, callee)) = obstacles[caller].and_then(|obstacle| obstacle.call) else {
                break;
            };
            // A contract's calls have no places of their own.
            let call = if call == Span::NONE {
                program.procedures[caller].span
            } else {
                call
            };
            lines.push(format!(
                "  {}: {} calls {}",
                sources.place(call),
                name(caller),
                name(callee)
            ));
            caller = callee;
        }
        if distance > SHOWN {
            lines.push(format!("  … and so on, {distance} calls in all"));
        }
        lines.push(format!(
            "  {}: {} {what}",
            sources.place(span),
            name(culprit)
        ));
    }
    lines.push(format!(
        "Term dependent procedures: {dependent} of {all}.\n"
    ));
    lines.join("\n")
}
