//! An `if` as a statement, with the `if`s that are its `else`.
//!
//! The chain is cut into *runs*, each of which is one `if … else if …` of the target. A new run
//! starts where a condition needs statements before it. The runs are then put together in one of
//! three ways, so that a chain of any length nests only a little.

use itgl_program::{Expr, Kind, Kinds};
use itgl_runtime::Value;

use super::{Emitter, To};
use crate::code::{Arm, Code, Form, Statement};
use crate::tree::is_never_undefined;

/// The most branches that one `if` gets. The targets' parsers recurse on each.
const MOST_ARMS: usize = 200;

/// The most runs that are written each in the `else` of the one before.
const MOST_NESTED: usize = 4;

/// One `if` of the target, after the statements that its first condition needs.
struct Run {
    before: Vec<Statement>,
    arms: Vec<Arm>,
}

/// The `if` with which an `else` goes on, after the statements that come before it there.
fn next_in_chain(expr: &Expr) -> Option<(&[Expr], &Expr, &[Expr; 3])> {
    let (before, last) = match &expr.kind {
        Kind::Block(statements) => {
            let (last, before) = statements.split_last()?;
            (before, last)
        }
        _ => (&[][..], expr),
    };
    // After an exit the `if` is dead code, and the block is left to `sequence`, which drops it.
    let is_reached = !before
        .iter()
        .any(|it| matches!(it.kind, Kind::Return(_) | Kind::Break));
    match &last.kind {
        Kind::If(parts) if is_reached => Some((before, last, parts)),
        _ => None,
    }
}

impl<'a> Emitter<'a, '_> {
    pub(super) fn branches(&mut self, mut expr: &'a Expr, to: &To) {
        let mut runs: Vec<Run> = Vec::new();
        while let Some((statements, choice, [condition, then, otherwise])) = next_in_chain(expr)
            && !self.is_added_statement(choice)
        {
            let (before, (test, skips)) = self.apart(|this| {
                if matches!(expr.kind, Kind::Block(_)) {
                    this.sequence(statements, &To::Nowhere);
                    this.out.extend(this.comments.before(choice.span));
                }
                this.choice(choice, condition)
            });
            let mut arms = vec![(test.text, self.block(|this| this.statement(then, to)))];
            if let Some(skips) = skips {
                let neither = self.block(|this| this.give(this.immediate(Value::UNDEFINED), to));
                arms.push((skips.text, neither));
            }
            match runs.last_mut() {
                Some(run) if before.is_empty() && run.arms.len() < MOST_ARMS => {
                    run.arms.extend(arms)
                }
                _ => runs.push(Run { before, arms }),
            }
            expr = otherwise;
        }
        let last = self.block(|this| this.statement(expr, to));
        if matches!(to, To::Return) && runs.len() > 2 {
            self.returning_runs(runs, last);
        } else if runs.len() > MOST_NESTED {
            self.flagged_runs(runs, last);
        } else {
            self.nested_runs(runs, last);
        }
    }

    /// Each run stands in the `else` of the one before.
    fn nested_runs(&mut self, runs: Vec<Run>, mut rest: Vec<Statement>) {
        for Run { mut before, arms } in runs.into_iter().rev() {
            before.push(Statement::If(arms, rest));
            rest = before;
        }
        self.out.extend(rest);
    }

    /// Every branch leaves the procedure, so no `else` is needed.
    fn returning_runs(&mut self, runs: Vec<Run>, last: Vec<Statement>) {
        for Run { before, arms } in runs {
            self.out.extend(before);
            self.out.push(Statement::If(arms, Vec::new()));
        }
        self.out.extend(last);
    }

    /// A variable says that no branch has been taken yet, and each run after the first tests it.
    fn flagged_runs(&mut self, runs: Vec<Run>, last: Vec<Statement>) {
        let is_open = self.temporary(Form::Bool, false).text;
        for (position, Run { mut before, arms }) in runs.into_iter().enumerate() {
            before.push(self.set_flag(&is_open, false));
            before.push(Statement::If(arms, vec![self.set_flag(&is_open, true)]));
            if position == 0 {
                self.out.extend(before);
            } else {
                self.out.push(Statement::when(is_open.clone(), before));
            }
        }
        if !last.is_empty() {
            self.out.push(Statement::when(is_open, last));
        }
    }

    /// The test for the first branch of an `if`, and that for neither if it can be neither.
    pub(super) fn choice(&mut self, choice: &Expr, condition: &'a Expr) -> (Code, Option<Code>) {
        if !self.may_skip(choice) {
            return (self.holds(condition, true), None);
        }
        let value = self.term(condition);
        let value = self.keep(value);
        let is = |constant| self.cx.target.same(&value, &self.immediate(constant), true);
        (is(Value::TRUE), Some(is(Value::UNDEFINED)))
    }

    /// Whether an `if` can run neither branch, where that differs from running its `else`.
    fn may_skip(&self, choice: &Expr) -> bool {
        let Kind::If(parts) = &choice.kind else {
            return false;
        };
        let [condition, _, otherwise] = &**parts;
        let has_no_else =
            matches!(&otherwise.kind, Kind::Block(statements) if statements.is_empty());
        !has_no_else
            && !is_never_undefined(condition)
            && self.type_of(condition).may_be(Kinds::UNDEFINED)
    }
}
