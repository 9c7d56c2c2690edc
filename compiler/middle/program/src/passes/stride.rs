//! Takes many steps along a chain at once.
//!
//! Suppose that a leaf of a decision tree calls its own procedure with each argument a fixed number
//! of links longer or shorter, and perhaps puts links on the result:
//!
//! ```text
//! plus(s(x), y) → s(plus(x, y))        less(s(x), s(y)) → less(x, y)
//! ```
//!
//! The call comes back to the same leaf for as long as the shrinking chains have the links that the
//! way to the leaf tests for. How long that is can be read off their counts, so these become
//!
//! ```text
//! k = count(x);  links(plus(links(x, -k), y), k + 1)
//! k = min(count(x), count(y));  less(links(x, -k), links(y, -k))
//! ```
//!
//! A value that is not a chain has the count zero, which leaves the single step.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{Prim, Symbol, Symbols, Value};
use itgl_source::Span;

use crate::{Body, Cell, Expr, Facts, Kind, Local, Proc, Program, Test};

/// Longer ways down a tree are left alone, which keeps the pass linear.
const LONGEST_WAY: usize = 64;

pub fn run(program: &mut Program, facts: &Facts) {
    for (id, procedure) in program
        .procedures
        .iter_mut()
        .filter(|(id, _)| facts.effects.is_recursive(*id))
    {
        if let Body::Code(code) = &mut procedure.body {
            Pass {
                symbols: &program.symbols,
                id,
                locals: &mut procedure.locals,
                way: Vec::new(),
            }
            .tree(code);
        }
    }
}

/// A test that was made on the way to a leaf: its subject and, if that had a link, the link and
/// the local that holds what is under it.
struct Turn {
    subject: Local,
    link: Option<(Symbol, Local)>,
}

/// How an argument differs from its parameter.
struct Step {
    link: Symbol,
    /// What is under all the links that were tested for, and how many those are.
    rest: Local,
    depth: i64,
    /// The links that a step adds.
    change: i64,
}

struct Pass<'a> {
    symbols: &'a Symbols,
    id: Proc,
    locals: &'a mut PrimaryMap<Local, String>,
    way: Vec<Turn>,
}

impl Pass<'_> {
    fn tree(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            // What a handler may assume is not known, but the first list of rules is always tried.
            Kind::Catch(_, parts) => self.tree(&mut parts[0]),
            Kind::Switch(switch) if self.way.len() < LONGEST_WAY => {
                let cases =
                    switch
                        .cases
                        .iter_mut()
                        .map(|case| match (case.test, &case.fields[..]) {
                            (Test::Node(link, 1), &[(_, rest)])
                                if self.symbols.zero_of(link).is_some() =>
                            {
                                (Some((link, rest)), &mut case.body)
                            }
                            _ => (None, &mut case.body),
                        });
                for (link, body) in cases
                    .chain([(None, &mut switch.default)])
                    .collect::<Vec<_>>()
                {
                    self.way.push(Turn {
                        subject: switch.subject,
                        link,
                    });
                    self.tree(body);
                    self.way.pop();
                }
            }
            _ => {
                if let Some(stride) = self.leaf(expr) {
                    *expr = stride;
                }
            }
        }
    }

    /// Takes the links of one constructor off the outside of an expression.
    fn unwrapped<'e>(&self, mut expr: &'e Expr) -> (Option<Symbol>, i64, &'e Expr) {
        let (mut link, mut count) = (None, 0);
        while let Kind::Construct(symbol, children) = &expr.kind
            && self.symbols.zero_of(*symbol).is_some()
            && link.is_none_or(|link| link == *symbol)
        {
            (link, count, expr) = (Some(*symbol), count + 1, &children[0]);
        }
        (link, count, expr)
    }

    /// `Some(None)` if the argument is the parameter's own term, and `None` if it is not a step.
    fn step(&self, parameter: Local, argument: &Expr) -> Option<Option<Step>> {
        let (mut link, added, inner) = self.unwrapped(argument);
        let Kind::Local(inner) = inner.kind else {
            return None;
        };
        let (mut rest, mut depth, mut taken, mut only_links) =
            (parameter, 0, (inner == parameter).then_some(0), true);
        for turn in self.way.iter() {
            match turn.link {
                _ if turn.subject != rest => continue,
                Some((symbol, under)) if link.is_none_or(|link| link == symbol) => {
                    (link, rest, depth) = (Some(symbol), under, depth + 1)
                }
                _ => only_links = false,
            }
            taken = taken.or((inner == rest).then_some(depth));
        }
        match added - taken? {
            0 => Some(None),
            change => only_links.then_some(Some(Step {
                link: link?,
                rest,
                depth,
                change,
            })),
        }
    }

    fn leaf(&mut self, leaf: &Expr) -> Option<Expr> {
        let (outer, added, call) = self.unwrapped(leaf);
        let Kind::Call(callee, arguments) = &call.kind else {
            return None;
        };
        let steps = arguments
            .iter()
            .enumerate()
            .map(|(index, argument)| self.step(Local::new(index), argument));
        let steps: Vec<Option<Step>> = steps
            .collect::<Option<_>>()
            .filter(|_| *callee == self.id)?;

        let shrinking = steps.iter().flatten().filter(|step| step.change < 0);
        let room = shrinking.map(|step| {
            let count = new(Kind::Count(
                self.symbols.zero_of(step.link).unwrap_or(step.link),
                Box::new(new(Kind::Local(step.rest))),
            ));
            if step.change == -1 {
                count
            } else {
                prim(Prim::Divide, count, int(-step.change))
            }
        });
        let further = room.reduce(|a, b| prim(Prim::Min, a, b))?;
        let k = self.locals.push(String::new());
        let links = |link, term, first, each, cell: Cell| {
            let count = prim(
                Prim::Add,
                prim(Prim::Multiply, new(Kind::Local(k)), int(each)),
                int(first),
            );
            Expr {
                cell,
                ..new(Kind::Successors(link, Box::new([term, count])))
            }
        };
        let arguments = steps
            .iter()
            .zip(arguments)
            .map(|(step, argument)| match step {
                Some(step) => links(
                    step.link,
                    new(Kind::Local(step.rest)),
                    step.depth + step.change,
                    step.change,
                    argument.cell,
                ),
                None => argument.clone(),
            });
        let mut result = Expr {
            kind: Kind::Call(self.id, arguments.collect()),
            span: call.span,
            cell: call.cell,
        };
        if let Some(link) = outer {
            result = links(link, result, added, added, leaf.cell);
        }
        Some(Expr {
            cell: leaf.cell,
            ..new(Kind::Block(Box::new([
                new(Kind::Assign(k, Box::new(further))),
                result,
            ])))
        })
    }
}

fn new(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

fn int(n: i64) -> Expr {
    Expr::immediate(Value::int(n), Span::NONE)
}

fn prim(prim: Prim, a: Expr, b: Expr) -> Expr {
    match (prim, b.as_int()) {
        (Prim::Multiply, Some(1)) | (Prim::Add, Some(0)) => a,
        _ => new(Kind::Prim(prim, Box::new([a, b]))),
    }
}
