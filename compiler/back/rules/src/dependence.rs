//! Which procedures are term dependent (Plaisted, Theorem 5).
//!
//! The theorem holds of a program without replacement and `equal.node`. Here it is applied to each
//! procedure with all that it can call. A breadth-first search from the procedures that have such
//! an operation, against the direction of calls, gives each of the others its shortest chain of
//! calls to one.
//!
//! A library function counts by what it means, since most replace children in nodes of their own.
//! The search goes through the library only to find what a procedure value may be.

use std::collections::VecDeque;

use cranelift_entity::SecondaryMap;
use itgl_program::{Body, Derived, Expr, Kind, Pattern, Proc, Procedure, Program};
use itgl_runtime::embed::Type;
use itgl_runtime::{Does, Ground, Reads, Symbol, Value, View};
use itgl_source::{Sources, Span};
use rustc_hash::FxHashSet;

use crate::shapes::{Callee, is_generated, made_by_passes};
use crate::write::shown_name;

/// The most calls of a chain that are shown. In full, the chains of a program could be quadratic.
const MOST_CALLS_SHOWN: usize = 8;

/// An operation that can tell apart two graphs of one term.
#[derive(Clone, Copy)]
struct Operation<'a> {
    owner: Proc,
    span: Span,
    /// The library function that does it, if the owner calls one.
    function: Option<&'a str>,
    /// What the report says that it does.
    description: &'static str,
}

/// Why a procedure may depend on nodes.
#[derive(Clone, Copy)]
struct Obstacle<'a> {
    /// The first call of the chain, unless the operation is the procedure's own.
    call: Option<(Span, Proc)>,
    /// Whether the first step is by way of a procedure value, which could be another.
    is_indirect: bool,
    /// The number of calls in the chain.
    distance: usize,
    /// What the chain leads to.
    operation: Operation<'a>,
    /// Whether the last step is by way of a procedure value.
    ends_indirectly: bool,
}

type Obstacles<'a> = SecondaryMap<Proc, Option<Obstacle<'a>>>;

/// What a library function does that the theorem excludes.
fn excluded_meaning(function: &str) -> Option<&'static str> {
    Some(match function {
        "list.push" | "list.push_front" | "list.pop" | "list.pop_front" | "map.remove"
        | "set.add" | "set.remove" | "heap.push" | "heap.pop" | "array.sort" | "array.sort_by"
        | "array.reverse" | "random.shuffle" => "changes its operand",
        "map.by_node" | "map.of_nodes" | "set.by_node" | "set.of_nodes" => "compares nodes",
        "random.int" | "random.float" | "random.seed" => "changes the generator",
        _ => return None,
    })
}

/// The operation at the top of an expression, if it is one that the theorem excludes.
fn excluded_operation<'a>(program: &'a Program, owner: Proc, expr: &Expr) -> Option<Operation<'a>> {
    let caller = Callee::of(program, owner);
    if !matches!(caller, Callee::Own | Callee::Apply) {
        return None;
    }
    let mut function = None;
    let (span, description) = match expr.kind {
        Kind::Store(_) if program.as_global_assignment(expr).is_some() => {
            (expr.span, "assigns a global")
        }
        Kind::Store(_) => (expr.span, "replaces a child"),
        Kind::Call(callee, _) => match Callee::of(program, callee) {
            Callee::SetField(_) => (expr.span, "replaces a child"),
            Callee::Library(name) => {
                function = Some(name);
                (expr.span, excluded_meaning(name)?)
            }
            _ => return None,
        },
        Kind::Prim(prim, _) => {
            // The search of a compiled function uses `equal.node`, but only to recognise `error`.
            if is_generated(&program.procedures[owner]) {
                return None;
            }
            function = (caller == Callee::Apply).then(|| prim.name());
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
        function,
        description,
    })
}

/// The symbols that follow `@` in the program's own code.
fn written_tops(program: &Program) -> FxHashSet<Symbol> {
    let mut tops = FxHashSet::default();
    for procedure in program.procedures.values().filter(|it| !it.is_library) {
        procedure.walk(&mut |expr| {
            if let Some(View::Top(symbol, _)) = expr.as_immediate().map(Value::view_immediate) {
                tops.insert(symbol);
            }
        });
    }
    tops
}

/// A procedure's code. `?f(…)` can call the `top` of any collection, which makes another of its
/// kind, but that counts only if the program writes it.
fn code_that_counts<'a>(procedure: &'a Procedure, tops: &FxHashSet<Symbol>) -> Vec<&'a Expr> {
    let (Some(Derived::Apply), Body::Rules(rules)) = (&procedure.derived, &procedure.body) else {
        return procedure.code().collect();
    };
    let mut code = Vec::new();
    for rule in rules {
        if let Pattern::Constant(Ground::Immediate(top)) = rule.patterns[0]
            && let View::Top(symbol, _) = top.view_immediate()
            && symbol.is_collection()
            && !tops.contains(&symbol)
        {
            continue;
        }
        code.push(&rule.result);
    }
    code
}

fn obstacles(program: &Program) -> Obstacles<'_> {
    let mut obstacles = Obstacles::new();
    let mut callers = SecondaryMap::<Proc, Vec<(Span, Proc)>>::new();
    let mut queue = VecDeque::new();
    let tops = written_tops(program);
    for (id, procedure) in &program.procedures {
        for code in code_that_counts(procedure, &tops) {
            code.walk(&mut |expr| {
                if let Kind::Call(callee, _) = expr.kind {
                    callers[callee].push((expr.span, id));
                }
                if obstacles[id].is_none()
                    && let Some(operation) = excluded_operation(program, id, expr)
                {
                    obstacles[id] = Some(Obstacle {
                        call: None,
                        is_indirect: false,
                        distance: 0,
                        operation,
                        ends_indirectly: false,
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
            if obstacles[caller].is_none() {
                obstacles[caller] = Some(inherited(program, obstacle, caller, span, callee));
                queue.push_back(caller);
            }
        }
    }
    obstacles
}

/// The obstacle that a caller has by its call, at this place, of a callee that has one.
fn inherited<'a>(
    program: &Program,
    mut obstacle: Obstacle<'a>,
    caller: Proc,
    span: Span,
    callee: Proc,
) -> Obstacle<'a> {
    let [outer, inner] = [caller, callee].map(|id| &program.procedures[id]);
    if !inner.is_library {
        // A compiled function and its solver have one name, and are one procedure to the user.
        if outer.name != inner.name {
            obstacle.call = Some((span, callee));
            obstacle.is_indirect = false;
            obstacle.distance += 1;
        }
    } else if let Some((_, target)) = obstacle.call {
        // The library passes on the procedure that it may call, and adds no link of its own.
        obstacle.call = Some((span, target));
        obstacle.is_indirect = true;
    } else {
        obstacle.operation.owner = caller;
        obstacle.operation.span = span;
        obstacle.ends_indirectly = true;
    }
    obstacle
}

fn verb(is_indirect: bool) -> &'static str {
    if is_indirect { "may call" } else { "calls" }
}

/// The report of `check --effects`.
pub fn term_dependence(program: &Program, sources: &Sources) -> String {
    let obstacles = obstacles(program);
    let name = |id: Proc| shown_name(&program.procedures[id], sources);
    let mut lines = Vec::new();
    let mut dependent = 0;
    let mut all = 0;
    for (id, procedure) in &program.procedures {
        if !procedure.is_public() {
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
            let Some(Obstacle {
                call: Some((mut span, callee)),
                is_indirect,
                ..
            }) = obstacles[caller]
            else {
                break;
            };
            // A contract's calls have no places of their own.
            if span == Span::NONE {
                span = program.procedures[caller].span;
            }
            let place = sources.place(span);
            lines.push(format!(
                "  {place}: {} {} {}",
                name(caller),
                verb(is_indirect),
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
            function,
            description,
        } = obstacle.operation;
        let place = sources.place(span);
        let call = match function {
            Some(function) => format!("{} {function}, which ", verb(obstacle.ends_indirectly)),
            None => String::new(),
        };
        lines.push(format!("  {place}: {} {call}{description}", name(owner)));
    }
    lines.push(format!(
        "Term dependent procedures: {dependent} of {all}.\n"
    ));
    lines.join("\n")
}
