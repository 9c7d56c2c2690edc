//! Gives each exported procedure a front door that only the host comes through.
//!
//! A host runs no entry term, so the first of its calls must give the globals their values. And its
//! calls have no chain for assertions to show, where those of the program do.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::{Datum, Ground, Prim, Shape, Value, hidden};
use itgl_source::Span;

use super::unplaced;
use crate::{Body, Expr, Kind, Local, Origin, Proc, Procedure, Program};

/// Moves the code of each export to a new procedure, which the export and its callers then call.
pub fn wrap(program: &mut Program, exports: &[Proc]) {
    if exports.is_empty() {
        return;
    }
    let mut moved: SecondaryMap<Proc, Option<Proc>> = SecondaryMap::new();
    for &id in exports {
        if program.procedures[id].origin != Origin::Entry && moved[id].is_none() {
            moved[id] = Some(program.procedures.push(program.procedures[id].clone()));
        }
    }
    program.walk_up(&mut |expr| {
        if let Kind::Call(callee, _) = &mut expr.kind {
            *callee = moved[*callee].unwrap_or(*callee);
        }
    });

    let initialise = initialisation(program);
    for (id, &inner) in moved.iter() {
        let Some(inner) = inner else {
            continue;
        };
        let export = &mut program.procedures[id];
        let parameters = (0..export.arity).map(|index| unplaced(Kind::Local(Local::new(index))));
        let call = unplaced(Kind::Call(inner, parameters.collect()));
        let statements = initialise.iter().cloned().chain([call]);
        export.body = Body::Code(unplaced(Kind::Block(statements.collect())));
        export.locals = export.locals.values().take(export.arity).cloned().collect();
    }
}

/// A statement that runs the globals' initialisers unless it has done so before.
fn initialisation(program: &mut Program) -> Option<Expr> {
    if program.initialisers == 0 {
        return None;
    }
    let name = format!("{}initialised", hidden::MARK);
    let symbol = program.symbols.intern(&name, Shape::Fixed(1))?;
    let not_yet = Box::new([Ground::Immediate(Value::FALSE)]);
    let flag = unplaced(Kind::Literal(
        program.data.share(Datum::Node(symbol, not_yet)),
    ));
    let [first, truth, no_input] =
        [Value::int(1), Value::TRUE, Value::UNDEFINED].map(|it| Expr::immediate(it, Span::NONE));

    let mut statements = Vec::new();
    for index in 0..program.initialisers {
        // Nothing may call an entry term.
        let copy = Procedure {
            origin: Origin::Imperative,
            ..program.procedures[program.entries[index]].clone()
        };
        let arguments = vec![no_input.clone(); copy.arity];
        statements.push(unplaced(Kind::Call(
            program.procedures.push(copy),
            arguments.into(),
        )));
    }
    statements.push(unplaced(Kind::Store(Box::new([
        flag.clone(),
        first.clone(),
        truth,
    ]))));
    let is_done = unplaced(Kind::Prim(Prim::Arg, Box::new([first, flag])));
    let [nothing, all] = [Vec::new(), statements].map(|it| unplaced(Kind::Block(it.into())));
    Some(unplaced(Kind::If(Box::new([is_done, nothing, all]))))
}
