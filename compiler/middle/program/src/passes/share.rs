//! A repeated call is evaluated once, where sharing its result cannot show.
//!
//! This is value numbering on the tree. The first of two calls with one number keeps its value in a
//! new local, and the second reads that, if the first is sure to have run:
//!
//! ```text
//! node(top(build(n)), build(n))        node(top(bind t = build(n)), t)
//! ```
//!
//! Rules have become decision trees by now, so this also shares a test between the guards of several
//! rules. Without it, a rule like the one above takes time exponential in its depth.

use cranelift_entity::{PrimaryMap, SecondaryMap};
use itgl_runtime::{Ground, Prim, Symbol};
use rustc_hash::FxHashMap;

use crate::{Body, Expr, Facts, Kind, Local, Origin, Proc, Program};

const MOST_ENTRIES: usize = 100;

type Number = u32;

#[derive(PartialEq, Eq, Hash)]
enum Head {
    Literal(Ground),
    Construct(Symbol),
    Call(Proc),
    Prim(Prim),
}

pub fn run(program: &mut Program, facts: &Facts) {
    // An entry term runs once, so among thousands of them the search would cost more than it saves.
    let with_entries = program.entries.len() <= MOST_ENTRIES;
    for procedure in program
        .procedures
        .values_mut()
        .filter(|it| with_entries || it.origin != Origin::Entry)
    {
        let Body::Code(code) = &mut procedure.body else {
            continue;
        };
        let mut numbering = Numbering::new(facts, &mut procedure.locals);
        numbering.number(code);
        if !numbering.kept.is_empty() {
            keep(code, &numbering.kept);
        }
    }
}

/// An expression, by its address. Numbering moves none, and [`keep`] moves one only after its parts.
type Place = *const Expr;

fn keep(code: &mut Expr, kept: &FxHashMap<Place, Local>) {
    code.walk_up(&mut |expr| {
        if let Some(&local) = kept.get(&(&raw const *expr)) {
            let cell = expr.cell;
            *expr = Expr {
                kind: Kind::Bind(local, Box::new(expr.take())),
                span: expr.span,
                cell,
            };
        }
    });
}

struct Numbering<'a> {
    facts: &'a Facts,
    locals: &'a mut PrimaryMap<Local, String>,
    last: Number,
    /// The number of each local's value; zero until it is asked for. An assignment gives a number
    /// that nothing earlier has, so branches need no care where they meet.
    variables: SecondaryMap<Local, Number>,
    /// Changes at each replacement.
    graph: Number,
    numbers: FxHashMap<(Head, Vec<Number>), Number>,
    /// The calls that are sure to have run, and the order in which they were added.
    available: FxHashMap<Number, Place>,
    added: Vec<Number>,
    kept: FxHashMap<Place, Local>,
}

impl<'a> Numbering<'a> {
    fn new(facts: &'a Facts, locals: &'a mut PrimaryMap<Local, String>) -> Numbering<'a> {
        let (variables, numbers, available, added, kept) = Default::default();
        Numbering {
            facts,
            locals,
            last: 0,
            variables,
            graph: 0,
            numbers,
            available,
            added,
            kept,
        }
    }

    fn fresh(&mut self) -> Number {
        self.last += 1;
        self.last
    }

    /// Numbers code that may not run, so that nothing in it is available afterwards.
    fn branch(&mut self, expr: &mut Expr) {
        let mark = self.added.len();
        self.number(expr);
        self.forget_since(mark);
    }

    fn forget_since(&mut self, mark: usize) {
        self.added
            .drain(mark..)
            .for_each(|number| _ = self.available.remove(&number));
    }

    fn number(&mut self, expr: &mut Expr) -> Number {
        let head = match &mut expr.kind {
            Kind::Local(local) => {
                if self.variables[*local] == 0 {
                    self.variables[*local] = self.fresh();
                }
                return self.variables[*local];
            }
            Kind::Literal(ground) => Head::Literal(*ground),
            Kind::Construct(symbol, _) => Head::Construct(*symbol),
            Kind::Call(callee, _) => Head::Call(*callee),
            Kind::Prim(prim, _) => Head::Prim(*prim),
            _ => {
                self.statement(expr);
                return self.fresh();
            }
        };
        let (mark, mut operands, mut reads_changes) = (self.added.len(), Vec::new(), false);
        expr.each_part_mut(|part| {
            operands.push(self.number(part));
            reads_changes |= self.facts.flow.can_change(part.cell);
        });
        let effect = self.facts.effects.own(expr);
        if effect.replaces {
            self.graph = self.fresh();
        }
        let makes_nodes = !matches!(head, Head::Literal(_) | Head::Prim(Prim::Arg));
        if !effect.is_none() || makes_nodes && self.facts.flow.sharing_shows(expr.cell) {
            return self.fresh();
        }
        let costly = matches!(head, Head::Call(_) | Head::Prim(Prim::Eq | Prim::Equal));
        operands.extend(reads_changes.then_some(self.graph));
        let fresh = self.fresh();
        let number = *self.numbers.entry((head, operands)).or_insert(fresh);
        match self.available.get(&number) {
            Some(&first) => {
                // Equal numbers mean that the parts have no effect, so they can go with the call.
                self.forget_since(mark);
                expr.walk(&mut |part| _ = self.kept.remove(&(&raw const *part)));
                expr.kind = Kind::Local(
                    *self
                        .kept
                        .entry(first)
                        .or_insert_with(|| self.locals.push(String::new())),
                );
            }
            None if costly => {
                self.available.insert(number, expr);
                self.added.push(number);
            }
            None => {}
        }
        number
    }

    fn statement(&mut self, expr: &mut Expr) {
        if expr.is_loop() {
            // Any earlier turn may have assigned or replaced.
            expr.assigned()
                .into_iter()
                .for_each(|local| self.variables[local] = 0);
            self.graph = self.fresh();
            return expr.each_part_mut(|part| self.branch(part));
        }
        match &mut expr.kind {
            Kind::Assign(local, value) => {
                self.number(value);
                self.variables[*local] = 0;
            }
            Kind::Scope(locals, body) => {
                self.number(body);
                locals.iter().for_each(|&local| self.variables[local] = 0);
            }
            Kind::If(parts) => {
                self.number(&mut parts[0]);
                parts[1..].iter_mut().for_each(|branch| self.branch(branch));
            }
            Kind::And(parts) | Kind::Or(parts) => {
                self.number(&mut parts[0]);
                self.branch(&mut parts[1]);
            }
            Kind::Fill(_, parts) => {
                self.number(&mut parts[0]);
                self.graph = self.fresh();
                self.branch(&mut parts[1]);
            }
            Kind::Catch(_, parts) => parts.iter_mut().for_each(|part| self.branch(part)),
            Kind::Switch(switch) => {
                for case in &mut switch.cases {
                    case.fields
                        .iter()
                        .for_each(|&(_, local)| self.variables[local] = 0);
                    self.branch(&mut case.body);
                }
                self.branch(&mut switch.default);
            }
            _ => {
                expr.each_part_mut(|part| _ = self.number(part));
                if self.facts.effects.own(expr).replaces {
                    self.graph = self.fresh();
                }
            }
        }
    }
}
