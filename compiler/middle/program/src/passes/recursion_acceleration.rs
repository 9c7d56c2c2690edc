//! Turns a recursion on Peano numbers into arithmetic on their counts.
//!
//! Suppose that a leaf of a decision tree calls its own procedure, with each argument a fixed
//! number of successors greater or less than the parameter, and perhaps puts successors on the
//! result:
//!
//! ```text
//! plus(s(x), y) → s(plus(x, y))        less(s(x), s(y)) → less(x, y)
//! ```
//!
//! The call comes back to the same leaf for as long as the shrinking numbers have the successors
//! that the path to the leaf tests for. How many more times that is, `k`, can be read off their
//! counts. So the leaves become
//!
//! ```text
//! k ← count(x);  successors(plus(successors(x, -k), y), k + 1)
//! k ← min(count(x), count(y));  less(successors(x, -k), successors(y, -k))
//! ```
//!
//! `count(x)` is the number of successors in `x`. `successors(x, n)` puts `n` more on it, or takes
//! some off if `n` is negative. A value that is not kept as a count has the count 0, which leaves
//! the single step.

use cranelift_entity::{EntityRef, PrimaryMap};
use itgl_runtime::{Prim, Symbol, Symbols, Value};
use itgl_source::Span;

use crate::{Body, Case, Cell, Expr, Facts, Kind, Local, Proc, Program, Test};

/// Longer paths down a tree are left alone, which keeps the pass linear.
const LONGEST_PATH: usize = 64;

pub fn run(program: &mut Program, facts: &Facts) {
    for (id, procedure) in &mut program.procedures {
        if facts.effects.is_recursive(id)
            && let Body::Code(code) = &mut procedure.body
        {
            let mut pass = Pass {
                symbols: &program.symbols,
                id,
                locals: &mut procedure.locals,
                path: Vec::new(),
            };
            pass.tree(code);
        }
    }
}

/// A test that was made on the path to a leaf.
struct Decision {
    subject: Local,
    /// If the subject was found to be a successor: that symbol, and the local that has its child.
    successor: Option<(Symbol, Local)>,
}

/// How an argument of the recursive call differs from its parameter.
enum Argument {
    Unchanged,
    Stepped(Step),
}

/// For the parameter `s(s(x))` and the argument `s(x)`, `rest` is `x`, `depth` is 2 and `change`
/// is -1.
struct Step {
    successor: Symbol,
    /// What is under all the successors that the path tested for.
    rest: Local,
    /// How many those are.
    depth: i64,
    /// How many successors each call adds.
    change: i64,
}

/// An expression as some applications of one successor to another expression.
struct Peeled<'e> {
    /// `None` if there are none.
    successor: Option<Symbol>,
    count: i64,
    inner: &'e Expr,
}

struct Pass<'a> {
    symbols: &'a Symbols,
    id: Proc,
    locals: &'a mut PrimaryMap<Local, String>,
    path: Vec<Decision>,
}

impl Pass<'_> {
    /// Visits the leaves that only switches lead to. An `if` is not entered, because its guard
    /// might not hold at every step.
    fn tree(&mut self, expr: &mut Expr) {
        match &mut expr.kind {
            // Every call starts in the body, so the path to a leaf there is complete. Many paths
            // can lead to the handler, and their tests are not known.
            Kind::Catch(_, parts) => self.tree(&mut parts[0]),
            Kind::Switch(switch) if self.path.len() < LONGEST_PATH => {
                let subject = switch.subject;
                for case in &mut switch.cases {
                    let successor = self.successor_tested_by(case);
                    self.branch(Decision { subject, successor }, &mut case.body);
                }
                self.branch(
                    Decision {
                        subject,
                        successor: None,
                    },
                    &mut switch.default,
                );
            }
            _ => {
                if let Some(accelerated) = self.accelerated(expr) {
                    *expr = accelerated;
                }
            }
        }
    }

    fn branch(&mut self, decision: Decision, body: &mut Expr) {
        self.path.push(decision);
        self.tree(body);
        self.path.pop();
    }

    fn successor_tested_by(&self, case: &Case) -> Option<(Symbol, Local)> {
        match (case.test, &case.fields[..]) {
            (Test::Node(symbol, 1), &[(_, child)]) if self.is_successor(symbol) => {
                Some((symbol, child))
            }
            _ => None,
        }
    }

    fn is_successor(&self, symbol: Symbol) -> bool {
        self.symbols.zero_of(symbol).is_some()
    }

    fn peel<'e>(&self, expr: &'e Expr) -> Peeled<'e> {
        let mut peeled = Peeled {
            successor: None,
            count: 0,
            inner: expr,
        };
        while let Kind::Construct(symbol, children) = &peeled.inner.kind
            && self.is_successor(*symbol)
            && peeled.successor.is_none_or(|outer| outer == *symbol)
        {
            peeled.successor = Some(*symbol);
            peeled.count += 1;
            peeled.inner = &children[0];
        }
        peeled
    }

    /// `None` if the argument is not the parameter with a fixed number of successors more or less.
    fn compare(&self, parameter: Local, argument: &Expr) -> Option<Argument> {
        let added = self.peel(argument);
        let Kind::Local(variable) = added.inner.kind else {
            return None;
        };

        // Follow the path's tests down the parameter, and see how deep the variable is in it.
        let mut successor = added.successor;
        let mut rest = parameter;
        let mut depth = 0;
        // How many successors lie above the variable in the parameter, once it has been found.
        let mut removed = (variable == parameter).then_some(0);
        let mut has_other_tests = false;
        for decision in &self.path {
            if decision.subject != rest {
                continue;
            }
            match decision.successor {
                Some((symbol, child)) if successor.is_none_or(|known| known == symbol) => {
                    successor = Some(symbol);
                    rest = child;
                    depth += 1;
                }
                _ => has_other_tests = true,
            }
            if removed.is_none() && variable == rest {
                removed = Some(depth);
            }
        }

        let change = added.count - removed?;
        if change == 0 {
            // Every test of it will come out the same again.
            return Some(Argument::Unchanged);
        }
        // A test such as "is not `s(z)`" may come out otherwise at one of the steps that are
        // skipped.
        if has_other_tests {
            return None;
        }
        Some(Argument::Stepped(Step {
            successor: successor?,
            rest,
            depth,
            change,
        }))
    }

    /// The code that takes all the steps through a leaf at once, if it has the right form.
    fn accelerated(&mut self, leaf: &Expr) -> Option<Expr> {
        let around = self.peel(leaf);
        let call = around.inner;
        let Kind::Call(callee, arguments) = &call.kind else {
            return None;
        };
        if *callee != self.id {
            return None;
        }
        let mut comparisons = Vec::new();
        for (index, argument) in arguments.iter().enumerate() {
            comparisons.push(self.compare(Local::new(index), argument)?);
        }
        let further_steps = self.further_steps(&comparisons)?;

        let k = self.locals.push(String::new());
        let arguments = comparisons
            .iter()
            .zip(arguments)
            .map(|(comparison, argument)| match comparison {
                Argument::Unchanged => argument.clone(),
                Argument::Stepped(step) => {
                    let count = linear(k, step.change, step.depth + step.change);
                    successors(
                        step.successor,
                        new(Kind::Local(step.rest)),
                        count,
                        argument.cell,
                    )
                }
            });
        let mut result = Expr {
            kind: Kind::Call(self.id, arguments.collect()),
            span: call.span,
            cell: call.cell,
        };
        if let Some(successor) = around.successor {
            let count = linear(k, around.count, around.count);
            result = successors(successor, result, count, leaf.cell);
        }
        let statements = [new(Kind::Assign(k, Box::new(further_steps))), result];
        Some(Expr {
            cell: leaf.cell,
            ..new(Kind::Block(Box::new(statements)))
        })
    }

    /// The code for `k`: the steps, after this one, until the first shrinking argument runs out.
    /// `None` if no argument shrinks, so that the recursion never ends.
    fn further_steps(&self, arguments: &[Argument]) -> Option<Expr> {
        let mut least = None;
        for argument in arguments {
            let step = match argument {
                Argument::Stepped(step) if step.change < 0 => step,
                Argument::Stepped(_) | Argument::Unchanged => continue,
            };
            let zero = self.symbols.zero_of(step.successor)?;
            let count = new(Kind::Count(zero, Box::new(new(Kind::Local(step.rest)))));
            let steps = if step.change == -1 {
                count
            } else {
                binary(Prim::Divide, count, int(-step.change))
            };
            least = Some(match least {
                Some(earlier) => binary(Prim::Min, earlier, steps),
                None => steps,
            });
        }
        least
    }
}

fn new(kind: Kind) -> Expr {
    Expr::new(kind, Span::NONE)
}

fn int(n: i64) -> Expr {
    Expr::immediate(Value::int(n), Span::NONE)
}

fn binary(prim: Prim, a: Expr, b: Expr) -> Expr {
    new(Kind::Prim(prim, Box::new([a, b])))
}

/// `k * factor + offset`.
fn linear(k: Local, factor: i64, offset: i64) -> Expr {
    let mut expr = new(Kind::Local(k));
    if factor != 1 {
        expr = binary(Prim::Multiply, expr, int(factor));
    }
    if offset != 0 {
        expr = binary(Prim::Add, expr, int(offset));
    }
    expr
}

fn successors(successor: Symbol, term: Expr, count: Expr, cell: Cell) -> Expr {
    Expr {
        cell,
        ..new(Kind::Successors(successor, Box::new([term, count])))
    }
}
