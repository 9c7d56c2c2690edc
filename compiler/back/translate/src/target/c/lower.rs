//! Brings a program down to the core, since C has no collections or closures of its own.
//!
//! The library's ITGL is then translated like the author's code. What is left for the support code
//! is the primitives, the global variables and the chain of calls that an assertion shows.

use cranelift_entity::EntityRef;
use itgl_program::{Body, Derived, Expr, Global, Kind, Options, Origin, Proc, Procedure, Program};
use itgl_runtime::{Data, Datum, Ground, Prim, Symbol, Value, hidden};
use itgl_source::{Sources, Span};
use rustc_hash::FxHashSet;

use crate::additions::{Additions, GlobalUse};
use crate::tidy::tidy;
use crate::tree::as_local;

/// Lowers a program if it goes beyond the core. With `specialises`, each collection and each
/// procedure value gets its own copy of the library's code.
pub fn lower(program: &mut Program, sources: &Sources, specialises: bool) -> Additions {
    let mut used = program.clone();
    if !Additions::prepare(&mut used, sources).any {
        *program = used;
        return Additions::default();
    }
    // Those of the library's files are gone.
    program.comments = used.comments;
    // Tidying can make a call the last, and a call that starts its procedure again must get no link.
    tidy(program);
    let is_public = |&id: &Proc| program.procedures[id].is_public();
    let options = Options {
        optimise: specialises,
        exports: program.procedures.keys().filter(is_public).collect(),
        ..Options::default()
    };
    itgl_program::dispatch(program, &options);
    for procedure in program.procedures.values_mut() {
        procedure.walk_up(&mut turn_assertion);
    }
    spell_places(program, sources);
    share_initialisation(program, &options.exports);
    hide_added_procedures(program, &options.exports);
    make_statics_global(program);

    let from_the_start = GlobalUse {
        initialiser: None,
        is_used_early: true,
    };
    let mut additions = Additions::default();
    additions.is_lowered = true;
    additions.globals = vec![from_the_start; program.globals.len()];
    additions
}

fn unplaced(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

/// Makes an assertion `if not c then fail(…)`, which has no empty branch.
fn turn_assertion(expr: &mut Expr) {
    if expr.as_assertion().is_some()
        && let Kind::If(parts) = &mut expr.kind
    {
        parts[0] = unplaced(Kind::Prim(Prim::Not, Box::new([parts[0].take()])));
        parts.swap(1, 2);
    }
}

/// Gives each link of a chain its line of the message, and each assertion a link for its own place.
fn spell_places(program: &mut Program, sources: &Sources) {
    let described = |procedure: &Procedure| match procedure.origin {
        Origin::Entry => None,
        _ => Some(procedure.name.clone()),
    };
    let names: Vec<Option<String>> = program.procedures.values().map(described).collect();
    // The folder is left out, so that the translation does not depend on where it was made.
    let place = |span| {
        let whole = sources.place(span);
        whole
            .rsplit(['/', '\\'])
            .next()
            .unwrap_or(&whole)
            .to_string()
    };
    let data = &mut program.data;
    for procedure in program.procedures.values_mut() {
        procedure.walk_up(&mut |expr| match &mut expr.kind {
            Kind::Construct(Symbol::CHAIN, parts) => {
                let site = Span::from_bits(number_in(&parts[0], data));
                let line = match &names[number_in(&parts[1], data) as usize] {
                    None => format!("in the entry term at {}", place(site)),
                    Some(name) if site == Span::NONE => format!("in `{name}`"),
                    Some(name) => format!("in `{name}`, called at {}", place(site)),
                };
                *expr = link(line, parts[2].take(), data);
            }
            Kind::Prim(Prim::Fail, operands) => {
                let line = format!("at {}", place(expr.span));
                operands[2] = link(line, operands[2].take(), data);
            }
            _ => {}
        });
        name_chain(procedure);
    }
}

/// Names the parameter to which a procedure adds links, if it does.
fn name_chain(procedure: &mut Procedure) {
    let mut chain = None;
    procedure.walk(&mut |expr| {
        if let Kind::Construct(Symbol::CHAIN, parts) = &expr.kind {
            chain = chain.or(as_local(&parts[1]));
        }
    });
    if let Some(chain) = chain {
        procedure.locals[chain] = "chain".into();
    }
}

/// The value of one of the literals in a link.
fn number_in(literal: &Expr, data: &Data) -> u64 {
    let number = match literal.kind {
        Kind::Literal(Ground::Pooled(index)) => match &data.entries()[index as usize] {
            Datum::Integer(n) => u64::try_from(n).ok(),
            _ => None,
        },
        _ => literal.as_int().map(|n| n as u64),
    };
    number.expect("a link has a place and a procedure, as numbers")
}

fn link(line: String, rest: Expr, data: &mut Data) -> Expr {
    let line = unplaced(Kind::Literal(data.share(Datum::String(line.into()))));
    unplaced(Kind::Construct(Symbol::CHAIN, Box::new([line, rest])))
}

/// Each front door starts with the same statement, which gives the globals their values at a host's
/// first call. This makes it a procedure.
fn share_initialisation(program: &mut Program, exports: &[Proc]) {
    if program.initialisers == 0 || exports.is_empty() {
        return;
    }
    let shared = program.procedures.next_key();
    let mut statement = unplaced(Kind::Stuck);
    for &id in exports {
        if let Body::Code(code) = &mut program.procedures[id].body
            && let Kind::Block(statements) = &mut code.kind
        {
            let call = unplaced(Kind::Call(shared, Box::new([])));
            statement = std::mem::replace(&mut statements[0], call);
        }
    }
    // These are copies of entry terms, which keep the author's comments.
    statement.walk(&mut |expr| {
        if let Kind::Call(initialiser, _) = expr.kind {
            program.procedures[initialiser].name = "set_global".into();
            program.procedures[initialiser].span = Span::NONE;
        }
    });
    program.procedures.push(Procedure {
        name: "set_globals_once".into(),
        span: Span::NONE,
        origin: Origin::Imperative,
        is_library: true,
        derived: None,
        arity: 0,
        locals: Default::default(),
        body: Body::Code(statement),
    });
}

/// Counts as the library's all that a host is not to call. What then has no place is written after
/// the author's code, and only if it is needed.
fn hide_added_procedures(program: &mut Program, exports: &[Proc]) {
    let roots = [exports, &program.entries].concat();
    let is_reached = program.reached_from(roots.clone());
    let roots: FxHashSet<Proc> = roots.into_iter().collect();
    for id in program.procedures.keys() {
        let has_no_place = !is_reached[id] || is_front_door(program, id);
        let procedure = &mut program.procedures[id];
        procedure.is_library = !roots.contains(&id);
        if has_no_place {
            procedure.span = Span::NONE;
        }
        if let Some(derived) = procedure.derived.take() {
            procedure.name = name_of_derived(&derived, procedure);
        }
    }
}

fn name_of_derived(derived: &Derived, procedure: &Procedure) -> String {
    match derived {
        Derived::Field(name) => format!("get_{name}"),
        Derived::SetField(name) => format!("set_{name}"),
        Derived::Apply => "call".into(),
        Derived::Anonymous { .. } => procedure.name.trim_matches(['<', '>']).into(),
    }
}

/// Whether an exported procedure only hands a host's call on to the one that has its code.
fn is_front_door(program: &Program, id: Proc) -> bool {
    let door = &program.procedures[id];
    if let Body::Code(code) = &door.body
        && let Kind::Block(statements) = &code.kind
        && let Some(last) = statements.last()
        && let Kind::Call(callee, _) = last.kind
    {
        let is_later_copy =
            callee.index() > id.index() && program.procedures[callee].span == door.span;
        return door.is_public() && last.span == Span::NONE && is_later_copy;
    }
    false
}

/// Lists every static node as a global that is `undefined` until it is assigned. One that starts as
/// something else belongs to the library, which never makes it `undefined`.
fn make_statics_global(program: &mut Program) {
    for (index, datum) in (0..).zip(program.data.entries()) {
        let node = Ground::Pooled(index);
        if let Datum::Node(symbol, _) = datum
            && program.globals.iter().all(|global| global.node != node)
        {
            program.globals.push(Global {
                name: program.symbols.name(*symbol).replace(hidden::MARK, ""),
                span: Span::NONE,
                node,
                is_library: false,
            });
        }
    }
    for global in &mut program.globals {
        global.is_library = false;
    }
    let data = &program.data;
    for procedure in program.procedures.values_mut() {
        procedure.walk_up(&mut |expr| {
            if let Kind::Prim(Prim::Arg, operands) = &expr.kind
                && let Kind::Literal(Ground::Pooled(index)) = operands[1].kind
                && let Datum::Node(_, children) = &data.entries()[index as usize]
                && children[0] != Ground::Immediate(Value::UNDEFINED)
            {
                let undefined = Expr::immediate(Value::UNDEFINED, Span::NONE);
                let is_unset = Kind::Prim(Prim::EqualNode, Box::new([expr.clone(), undefined]));
                let first = unplaced(Kind::Literal(children[0]));
                *expr = unplaced(Kind::If(Box::new([unplaced(is_unset), first, expr.take()])));
            }
        });
    }
}
