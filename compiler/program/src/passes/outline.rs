//! Makes each loop a procedure of its own, of which every turn is a tail call.
//!
//! A large program starts in the interpreter, and a procedure is compiled once it has been called
//! often. This lets a long loop go native by that same rule, in mid-run, without the code around it:
//!
//! ```text
//! while i ≤ n do { s ← s + i; i ← i + 1 }        (i, s) ← turn(i, n, s)
//!
//! turn(i, n, s) = if i ≤ n then { s ← s + i; i ← i + 1; turn(i, n, s) } else (i, s)
//! ```
//!
//! Where the loop has a `return`, the tuple also says whether that was taken, and with what.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{MAX_PARAMETERS, Prim, Symbol, Value};
use itgl_source::Span;

use crate::{Body, Expr, Kind, Local, Origin, Proc, Procedure, Program};

pub fn run(program: &mut Program) {
    let (mut made, first) = (Vec::new(), program.procedures.len());
    for procedure in
        program.procedures.values_mut().filter(|it| matches!(it.origin, Origin::Imperative | Origin::Entry))
    {
        let Procedure { name, span, locals, body: Body::Code(code), .. } = procedure else { continue };
        code.walk_up(&mut |expr| {
            if expr.is_loop()
                && let Some((turn, arity, names)) = outline(expr, Proc::new(first + made.len()), locals)
            {
                made.push(Procedure {
                    name: name.clone(),
                    span: *span,
                    origin: Origin::Loop,
                    arity,
                    locals: names,
                    body: Body::Code(turn),
                });
            }
        });
    }
    made.into_iter().for_each(|procedure| _ = program.procedures.push(procedure));
}

fn new(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

fn constant(value: Value) -> Expr {
    Expr::immediate(value, Span::NONE)
}

/// Puts a call in the place of a loop, and gives the callee's code, arity and locals.
fn outline(
    expr: &mut Expr,
    id: Proc,
    locals: &mut PrimaryMap<Local, String>,
) -> Option<(Expr, usize, PrimaryMap<Local, String>)> {
    let (assigned, mut used) = (expr.assigned(), Vec::new());
    expr.walk(&mut |part| {
        used.extend(if let Kind::Local(local) | Kind::Assign(local, _) = part.kind {
            Some(local)
        } else {
            None
        })
    });
    used.sort_unstable();
    used.dedup();
    // A loop inside this one that has stayed would be left by the wrong `break`.
    let mut has_inner = false;
    expr.each_part(|part| has_inner |= part.any(&mut Expr::is_loop));
    if used.len() > MAX_PARAMETERS || has_inner {
        return None;
    }
    let returns = expr.any(&mut |part| matches!(part.kind, Kind::Return(_)));
    let read = |locals: &[Local]| locals.iter().map(|&local| new(Kind::Local(local))).collect::<Vec<_>>();
    let leave = |result: Option<Expr>| {
        let outcome = [constant(Value::boolean(result.is_some()))]
            .into_iter()
            .chain([result.unwrap_or(constant(Value::int(0)))]);
        new(Kind::Return(Box::new(new(Kind::Construct(
            Symbol::TUPLE,
            outcome.chain(read(&assigned)).collect(),
        )))))
    };
    expr.walk_up(&mut |part| match &mut part.kind {
        Kind::Return(result) => *part = leave(Some(result.take())),
        Kind::Break => *part = leave(None),
        _ => {}
    });
    let call = || new(Kind::Call(id, read(&used).into()));
    let only_if = |condition, outcome, then| {
        let holds = new(Kind::Prim(Prim::Eq, Box::new([condition, constant(outcome)])));
        new(Kind::If(Box::new([holds, then, leave(None)])))
    };
    let block = |statements: Vec<Expr>| new(Kind::Block(statements.into()));
    let (start, mut turn) = match expr.take().kind {
        Kind::While(parts) => {
            let [condition, body] = *parts;
            (None, only_if(condition, Value::TRUE, block(vec![body, call()])))
        }
        Kind::DoUntil(parts) => {
            let [body, condition] = *parts;
            (None, block(vec![body, only_if(condition, Value::FALSE, call())]))
        }
        Kind::For(parts) => {
            let [start, condition, body, advance] = *parts;
            (Some(start), only_if(condition, Value::TRUE, block(vec![body, advance, call()])))
        }
        _ => unreachable!("only loops come here"),
    };
    let renamed = |local: &mut Local| *local = Local::new(used.partition_point(|other| other < local));
    turn.walk_up(&mut |part| match &mut part.kind {
        Kind::Local(local) | Kind::Assign(local, _) => renamed(local),
        Kind::Scope(restored, _) => restored.iter_mut().for_each(renamed),
        _ => {}
    });

    let tuple = locals.push(String::new());
    let part = |index: usize| {
        new(Kind::Prim(Prim::Arg, Box::new([constant(Value::int(index as i64)), new(Kind::Local(tuple))])))
    };
    let mut statements: Vec<Expr> =
        start.into_iter().chain([new(Kind::Assign(tuple, Box::new(call())))]).collect();
    statements.extend(returns.then(|| {
        new(Kind::If(Box::new([part(1), new(Kind::Return(Box::new(part(2)))), block(Vec::new())])))
    }));
    statements.extend(
        assigned
            .iter()
            .enumerate()
            .map(|(index, &local)| new(Kind::Assign(local, Box::new(part(3 + index))))),
    );
    statements.push(constant(Value::UNDEFINED));
    *expr = block(statements);
    Some((turn, used.len(), used.iter().map(|&local| locals[local].clone()).collect()))
}
