//! Drops arguments, children and assigned values that nothing reads, with the calls that make them.
//!
//! A variable or a region of fields is *needed* if it is read by something needed, and results,
//! conditions and effects are needed. In
//!
//! ```text
//! first(x, y) → x,    go(n) → first(n, slow(n))
//! ```
//!
//! `y` is not, so `slow(n)` becomes `undefined`. Only what has no effect is dropped; the language gives
//! a meaning only to programs that end. Still, what grows as in `x ← cons(1, x)` is left to grow, so
//! that a program that hoards for ever is stopped by the limit on memory.

use itgl_runtime::Prim;
use rustc_hash::{FxHashMap, FxHashSet};

use crate::{Body, Expr, Facts, Kind, Local, Proc, Program, Region, Test};

/// Where a value goes.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Use {
    Always,
    Never,
    Variable(Proc, Local),
    Field(Region),
}

pub fn run(program: &mut Program, facts: &Facts) {
    let Program {
        symbols,
        procedures,
        ..
    } = program;
    let mut pass = Pass {
        facts,
        symbols,
        current: Proc::from_u32(0),
        reads: FxHashMap::default(),
        needed: None,
    };
    for _ in 0..2 {
        for (id, procedure) in procedures.iter_mut() {
            if let Body::Code(code) = &mut procedure.body {
                pass.current = id;
                pass.visit(code, Use::Always);
            }
        }
        pass.needed = Some(pass.reachable());
    }
}

/// Walks the program twice: to learn who reads what, and then to drop what is not needed.
struct Pass<'a> {
    facts: &'a Facts,
    symbols: &'a itgl_runtime::Symbols,
    current: Proc,
    reads: FxHashMap<Use, Vec<Use>>,
    needed: Option<FxHashSet<Use>>,
}

impl Pass<'_> {
    fn reachable(&mut self) -> FxHashSet<Use> {
        let (mut needed, mut work) = (FxHashSet::from_iter([Use::Always]), vec![Use::Always]);
        while let Some(next) = work.pop() {
            work.extend(
                self.reads
                    .remove(&next)
                    .into_iter()
                    .flatten()
                    .filter(|&read| needed.insert(read)),
            );
        }
        needed
    }

    fn read(&mut self, by: Use, what: Use) {
        if self.needed.is_none() {
            self.reads.entry(by).or_default().push(what);
        }
    }

    /// Visits an expression whose value goes to `to`. True if it must be evaluated in any case.
    fn visit(&mut self, expr: &mut Expr, to: Use) -> bool {
        let (flow, cell, current) = (&self.facts.flow, expr.cell, self.current);
        let mut stays = !self.facts.effects.own(expr).is_none();
        match &mut expr.kind {
            Kind::Literal(_) => return false,
            Kind::Local(local) => self.read(to, Use::Variable(current, *local)),
            Kind::Call(callee, arguments) => {
                for (index, argument) in (0..).zip(arguments) {
                    stays |= self.visit(argument, Use::Variable(*callee, Local::from_u32(index)));
                }
            }
            Kind::Construct(symbol, children) => {
                // A test for a whole chain reads every link.
                let whole = flow.is_read_whole(cell) || self.symbols.zero_of(*symbol).is_some();
                for (index, child) in (0..).zip(children) {
                    let field = Use::Field(flow.region(flow.field(cell, *symbol, index)));
                    let held = if let Kind::Local(local) = child.kind {
                        Some(Use::Variable(current, local))
                    } else {
                        None
                    };
                    if held == Some(to) {
                        self.read(Use::Always, to);
                    }
                    let is_tail = held.is_some() && flow.in_one_class(child.cell, cell);
                    stays |= self.visit(
                        child,
                        if whole || is_tail || held == Some(to) {
                            to
                        } else {
                            field
                        },
                    );
                }
            }
            Kind::Assign(local, value) => {
                self.visit(value, Use::Variable(current, *local));
                stays = true;
            }
            Kind::Block(statements) => {
                let last = statements.len().saturating_sub(1);
                for (index, statement) in statements.iter_mut().enumerate() {
                    stays |= self.visit(statement, if index == last { to } else { Use::Never });
                }
            }
            Kind::If(parts) => {
                stays |= self.visit(&mut parts[0], Use::Always);
                parts[1..]
                    .iter_mut()
                    .for_each(|branch| stays |= self.visit(branch, to));
            }
            Kind::Switch(switch) => {
                self.read(Use::Always, Use::Variable(current, switch.subject));
                for case in &switch.cases {
                    let Test::Node(symbol, _) = case.test else {
                        continue;
                    };
                    for &(index, local) in &case.fields {
                        self.read(
                            Use::Variable(current, local),
                            Use::Field(flow.region(flow.field(switch.cell, symbol, index))),
                        );
                    }
                }
                expr.each_part_mut(|part| _ = self.visit(part, to));
                stays = true;
            }
            Kind::Prim(prim, operands) => {
                if *prim == Prim::Arg {
                    self.read(to, Use::Field(flow.region(cell)));
                }
                let to = if stays { Use::Always } else { to };
                operands
                    .iter_mut()
                    .for_each(|operand| stays |= self.visit(operand, to));
            }
            _ => {
                expr.each_part_mut(|part| _ = self.visit(part, Use::Always));
                stays = true;
            }
        }
        if !stays
            && self
                .needed
                .as_ref()
                .is_some_and(|needed| !needed.contains(&to))
        {
            expr.take();
        }
        stays
    }
}
