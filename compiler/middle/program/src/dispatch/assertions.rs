//! Hands the chain of calls down to each assertion.
//!
//! No engine keeps such a chain, and after inlining and tail calls the stack does not show one. So a
//! procedure that can reach an assertion takes it as one more parameter, and each call adds a link:
//!
//! ```text
//! check(x)        check(x, Chain(the place of this call, check, chain))
//! ```
//!
//! Once the call is inlined, the link is made only where the assertion fails. A tail call within a
//! cycle of procedures adds none, so that it still takes no room.

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_runtime::{Data, MAX_PARAMETERS, Prim, Symbol, Value};
use itgl_source::Span;

use super::unplaced;
use crate::{Body, Effects, Expr, Kind, Local, Origin, Pattern, Proc, Procedure, Program};

pub fn pass_chains(program: &mut Program, exports: &[Proc]) {
    let effects = Effects::of(program);
    let asserts = reaching_assertions(program, &effects);
    // The others start a chain of their own.
    let mut takes_chain: SecondaryMap<Proc, bool> = SecondaryMap::new();
    for (id, procedure) in &program.procedures {
        takes_chain[id] =
            asserts[id] && procedure.origin != Origin::Entry && procedure.arity < MAX_PARAMETERS;
    }
    for &id in exports {
        takes_chain[id] = false;
    }

    for (id, procedure) in &mut program.procedures {
        if !asserts[id] {
            continue;
        }
        let chain = if takes_chain[id] {
            unplaced(Kind::Local(add_parameter(procedure)))
        } else {
            let is_entry = procedure.origin == Origin::Entry;
            let place = if is_entry { procedure.span } else { Span::NONE };
            let end = Expr::immediate(Value::UNDEFINED, Span::NONE);
            link(place, id, end, &mut program.data)
        };
        let mut pass = Pass {
            current: id,
            chain,
            takes_chain: &takes_chain,
            effects: &effects,
            data: &mut program.data,
        };
        match &mut procedure.body {
            Body::Code(code) => pass.visit(code, true),
            Body::Rules(rules) => {
                for rule in rules {
                    if let Some(guard) = &mut rule.guard {
                        pass.visit(guard, false);
                    }
                    pass.visit(&mut rule.result, true);
                }
            }
        }
    }
}

fn reaching_assertions(program: &Program, effects: &Effects) -> SecondaryMap<Proc, bool> {
    let mut asserts: SecondaryMap<Proc, bool> = SecondaryMap::new();
    let mut is_assertion = |expr: &Expr| matches!(expr.kind, Kind::Prim(Prim::Fail, _));
    for cycle in effects
        .callees_first()
        .chunk_by(|&a, &b| effects.in_one_cycle(a, b))
    {
        let mut reaches = false;
        for &id in cycle {
            reaches |= effects.callees(id).iter().any(|&callee| asserts[callee]);
            reaches |= program.procedures[id]
                .code()
                .any(|code| code.any(&mut is_assertion));
        }
        for &id in cycle {
            asserts[id] = reaches;
        }
    }
    asserts
}

fn link(place: Span, callee: Proc, rest: Expr, data: &mut Data) -> Expr {
    let site = unplaced(Kind::Literal(data.integer(place.to_bits().into())));
    let callee = Expr::immediate(Value::int(callee.as_u32().into()), Span::NONE);
    unplaced(Kind::Construct(
        Symbol::CHAIN,
        Box::new([site, callee, rest]),
    ))
}

/// Adds a last parameter. The locals after the parameters each move up by one.
fn add_parameter(procedure: &mut Procedure) -> Local {
    let added = Local::new(procedure.arity);
    let shift = |local: &mut Local| {
        if *local >= added {
            *local = Local::new(local.index() + 1);
        }
    };
    procedure.walk_up(&mut |expr| match &mut expr.kind {
        Kind::Local(local) | Kind::Assign(local, _) => shift(local),
        Kind::Scope(locals, _) => locals.iter_mut().for_each(shift),
        // The other forms that name a variable come from later passes.
        _ => {}
    });
    if let Body::Rules(rules) = &mut procedure.body {
        for rule in rules {
            let mut pending: Vec<&mut Pattern> = rule.patterns.iter_mut().collect();
            while let Some(pattern) = pending.pop() {
                match pattern {
                    Pattern::Bind(local) => shift(local),
                    Pattern::Node(_, children) => pending.extend(children.iter_mut()),
                    Pattern::Any | Pattern::Constant(_) => {}
                }
            }
            rule.patterns.push(Pattern::Any);
        }
    }
    let mut names: Vec<String> = procedure.locals.values().cloned().collect();
    names.insert(added.index(), String::new());
    procedure.locals = names.into_iter().collect();
    procedure.arity += 1;
    added
}

struct Pass<'a> {
    current: Proc,
    /// What gives the chain that led to the current procedure.
    chain: Expr,
    takes_chain: &'a SecondaryMap<Proc, bool>,
    effects: &'a Effects,
    data: &'a mut Data,
}

impl Pass<'_> {
    fn visit(&mut self, expr: &mut Expr, is_tail: bool) {
        match &mut expr.kind {
            Kind::Block(statements) => {
                let count = statements.len();
                for (index, statement) in statements.iter_mut().enumerate() {
                    self.visit(statement, is_tail && index + 1 == count);
                }
            }
            Kind::If(parts) => {
                for (index, part) in parts.iter_mut().enumerate() {
                    self.visit(part, is_tail && index > 0);
                }
            }
            Kind::Scope(_, body) => self.visit(body, is_tail),
            Kind::Return(result) => self.visit(result, true),
            _ => expr.each_part_mut(|part| self.visit(part, false)),
        }
        match &mut expr.kind {
            Kind::Prim(Prim::Fail, operands) => operands[2] = self.chain.clone(),
            Kind::Call(callee, arguments) if self.takes_chain[*callee] => {
                let mut chain = self.chain.clone();
                // A call with no place is one of the library's own.
                let repeats = is_tail && self.effects.in_one_cycle(self.current, *callee);
                if expr.span != Span::NONE && !repeats {
                    chain = link(expr.span, *callee, chain, self.data);
                }
                let others = std::mem::take(arguments).into_iter();
                *arguments = others.chain([chain]).collect();
            }
            _ => {}
        }
    }
}
