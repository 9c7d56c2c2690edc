//! `assert c: t`.
//!
//! A failure shows the values that `c` compared, so each is put in a variable first. That must
//! evaluate nothing twice, and nothing that `and` or `or` would skip. `assert n > 0 and A[n] = 1` is
//!
//! ```text
//! text ← ""; value ← undefined;
//! left ← n > 0;
//! if eq(left, true) then { value ← A[n]; text ← "A[n]" };
//! if eq(left and value = 1, true) then {} else fail(("n", n, text, value))
//! ```

use std::{mem, slice};

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Precedence, Prim, Symbol, Value};
use itgl_source::Span;
use rustc_hash::FxHashSet;

use super::expr::construct;
use super::{Lowerer, immediate, made, read, sequence, write};
use crate::ast;
use crate::library::CONTAINS;

/// The most characters of an operand's text that a failure shows.
const LONGEST_TEXT: usize = 60;

/// The most operands that it shows.
const MOST_SHOWN: usize = 100;

/// The operands of a condition that have been met so far.
#[derive(Default)]
struct Operands {
    /// The text and the value of each, in turn.
    shown: Vec<Expr>,
    /// The variables among them.
    variables: FxHashSet<Local>,
    /// The statements that mark those that may be skipped as not evaluated.
    resets: Vec<Expr>,
    /// The statements that evaluate them, since the innermost `and` or `or` that may skip them.
    statements: Vec<Expr>,
    may_be_skipped: bool,
}

impl<'a> Lowerer<'a, '_> {
    #[inline(never)]
    pub(super) fn assertion(&mut self, statement: &ast::Expr<'a>) -> Kind {
        let condition = self.expr(&statement.parts[0]);
        let message = match statement.parts.get(1) {
            Some(message) => self.expr(message),
            None => made(immediate(Value::NOTHING)),
        };
        self.checked(condition, message, statement.span)
    }

    #[inline(never)]
    fn checked(&mut self, mut condition: Expr, message: Expr, span: Span) -> Kind {
        let mut operands = Operands::default();
        self.take_operands(&mut condition, &mut operands);
        let shown = made(construct(Symbol::TUPLE, operands.shown));
        let chain = made(immediate(Value::UNDEFINED));
        let failure = Expr::new(
            Kind::Prim(Prim::Fail, Box::new([shown, message, chain])),
            span,
        );
        let test = Kind::If(Box::new([
            is(condition, Value::TRUE),
            sequence([]),
            failure,
        ]));
        let mut statements = operands.resets;
        statements.append(&mut operands.statements);
        if statements.is_empty() {
            return test;
        }
        statements.push(Expr::new(test, span));
        Kind::Block(statements.into())
    }

    /// Leaves in a condition only what can be evaluated after the statements of `operands`.
    fn take_operands(&mut self, condition: &mut Expr, operands: &mut Operands) {
        let contains = self.linker.functions.get(CONTAINS).copied();
        match &mut condition.kind {
            Kind::Prim(Prim::Not, inside) => self.take_operands(&mut inside[0], operands),
            Kind::And(sides) => self.take_from_sides(sides, Value::TRUE, operands),
            Kind::Or(sides) => self.take_from_sides(sides, Value::FALSE, operands),
            Kind::Prim(prim, sides) if compares(*prim) => self.take_all(sides, operands),
            Kind::Call(callee, sides) if Some(*callee) == contains => {
                self.take_all(sides, operands)
            }
            // It may turn out to be no boolean.
            Kind::Local(_) => self.take_all(slice::from_mut(condition), operands),
            _ => {}
        }
    }

    /// The same for `and` and `or`, whose right side is evaluated if the left is `goes_on`.
    fn take_from_sides(
        &mut self,
        [left, right]: &mut [Expr; 2],
        goes_on: Value,
        operands: &mut Operands,
    ) {
        self.take_operands(left, operands);
        let before = mem::take(&mut operands.statements);
        let may_be_skipped = mem::replace(&mut operands.may_be_skipped, true);
        self.take_operands(right, operands);
        operands.may_be_skipped = may_be_skipped;
        let skippable = mem::replace(&mut operands.statements, before);
        if !skippable.is_empty() {
            self.run_after(left, goes_on, skippable, operands);
        }
    }

    #[inline(never)]
    fn run_after(
        &mut self,
        left: &mut Expr,
        goes_on: Value,
        skippable: Vec<Expr>,
        operands: &mut Operands,
    ) {
        let first = self.hold(left, operands);
        let branches = [is(read(first), goes_on), sequence(skippable), sequence([])];
        operands.statements.push(made(Kind::If(Box::new(branches))));
    }

    /// Has an expression evaluated by a statement, and puts the variable in its place.
    fn hold(&mut self, expr: &mut Expr, operands: &mut Operands) -> Local {
        let local = self.unit.assigned_temporary();
        if operands.may_be_skipped {
            operands
                .resets
                .push(write(local, made(immediate(Value::UNDEFINED))));
        }
        let value = mem::replace(expr, Expr::new(Kind::Local(local), expr.span));
        operands.statements.push(write(local, value));
        local
    }

    #[inline(never)]
    fn take_all(&mut self, sides: &mut [Expr], operands: &mut Operands) {
        if operands.shown.len() >= 2 * MOST_SHOWN {
            return;
        }
        for side in sides {
            if is_written_out(side) {
                continue;
            }
            let mut text = self.string(&brief(self.sources.snippet(side.span)));
            let value = match side.kind {
                Kind::Local(local) if !operands.variables.insert(local) => continue,
                Kind::Local(local) => local,
                _ if !operands.may_be_skipped => self.hold(side, operands),
                _ => {
                    let value = self.hold(side, operands);
                    let label = self.unit.assigned_temporary();
                    operands.resets.push(write(label, self.string("")));
                    operands
                        .statements
                        .push(write(label, mem::replace(&mut text, read(label))));
                    value
                }
            };
            operands.shown.extend([text, read(value)]);
        }
    }
}

fn compares(prim: Prim) -> bool {
    prim.precedence() == Some(Precedence::Comparison)
        || matches!(prim, Prim::Eq | Prim::EqualNode | Prim::EqualTop)
}

/// `eq(value, truth)`, which is a boolean whatever the value is.
fn is(value: Expr, truth: Value) -> Expr {
    made(Kind::Prim(
        Prim::Eq,
        Box::new([value, made(immediate(truth))]),
    ))
}

/// Whether an expression is its own value, as `1` and `[a, "b"]` are.
fn is_written_out(expr: &Expr) -> bool {
    !expr.any(&mut |part| !matches!(part.kind, Kind::Literal(_) | Kind::Construct(..)))
}

/// The start of some code, on one line.
fn brief(code: &str) -> String {
    let end = code
        .char_indices()
        .nth(LONGEST_TEXT)
        .map_or(code.len(), |(at, _)| at);
    let lines: Vec<&str> = code[..end].lines().map(str::trim).collect();
    lines.join(" ") + if end < code.len() { "…" } else { "" }
}
