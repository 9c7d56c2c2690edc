//! `and` and `or`. However many conditions stand in a row, the code for them nests only a little.
//!
//! A short row is the target's own `a && b && c`. A long one, or one whose conditions need
//! statements, goes through a variable:
//!
//! ```text
//! t = a && b;
//! if (t) { …; t = c && d; }
//! if (t) { …; t = e; }
//! ```

use itgl_program::{Expr, Kind, Kinds};

use super::Emitter;
use crate::code::{Code, Form, Level, Statement};

/// The most conditions that one expression of the target joins.
pub(super) const MOST_JOINED: usize = 24;

/// The most conditions that are written one inside the other.
const MOST_NESTED: usize = 8;

/// The operands of `and` or `or`, and the value of the first that leads on to the second.
fn connective(expr: &Expr) -> Option<(&[Expr; 2], bool)> {
    match &expr.kind {
        Kind::And(parts) => Some((parts, true)),
        Kind::Or(parts) => Some((parts, false)),
        _ => None,
    }
}

/// The operands of a row of `and`, or with `goes_on` false of `or`. Both are associative, also on
/// what is no boolean, so parentheses do not matter.
pub(super) fn row(expr: &Expr, goes_on: bool) -> Vec<&Expr> {
    let mut operands = Vec::new();
    let mut waiting = vec![expr];
    while let Some(expr) = waiting.pop() {
        match connective(expr) {
            Some((parts, same)) if same == goes_on => waiting.extend(parts.iter().rev()),
            _ => operands.push(expr),
        }
    }
    operands
}

/// Conditions that are evaluated in order until one decides, as in `a and b and (c or (d and e))`.
struct Ladder<'a> {
    /// All but the last, each with the value that leads on to the next.
    steps: Vec<(&'a Expr, bool)>,
    last: &'a Expr,
}

impl<'a> Ladder<'a> {
    fn of(expr: &'a Expr) -> Ladder<'a> {
        let mut ladder = Ladder {
            steps: Vec::new(),
            last: expr,
        };
        while let Some(([first, second], goes_on)) = connective(ladder.last) {
            for operand in row(first, goes_on) {
                ladder.steps.push((operand, goes_on));
            }
            ladder.last = second;
        }
        ladder
    }

    fn is_long(&self) -> bool {
        self.steps.len() > MOST_NESTED
    }

    /// Whether it changes between `and` and `or` too often to be written with parentheses.
    fn is_deep(&self) -> bool {
        self.steps.chunk_by(|a, b| a.1 == b.1).count() > MOST_NESTED
    }
}

impl<'a> Emitter<'a, '_> {
    /// Whether an `and` or an `or` has this value.
    pub(super) fn connective_holds(&mut self, expr: &'a Expr, truth: bool) -> Code {
        let ([a, b], goes_on) = connective(expr).expect("it is a connective");
        let ladder = Ladder::of(expr);
        let operands = row(expr, goes_on);
        // `a and b` is true if all its operands are. But it is false only if `a` is, or if `a` is
        // true and `b` false: a plain `or` of tests would go on to `b` after an `a` that is no
        // boolean.
        let are_tests_enough = truth == goes_on
            || operands[..operands.len() - 1]
                .iter()
                .all(|it| self.type_of(it).is(Kinds::BOOL));
        if ladder.is_deep() || (ladder.is_long() && !are_tests_enough) {
            let value = self.last_evaluated(&ladder);
            return self.is_boolean(&value, truth);
        }
        if are_tests_enough {
            return self.all_or_any(&operands, truth, truth == goes_on);
        }
        if self.type_of(a).is(Kinds::BOOL) {
            return self.all_or_any(&[a, b], truth, false);
        }
        self.decided_by_either(a, b, truth)
    }

    /// A test, apart from the statements that it needs.
    fn test_apart(&mut self, condition: &'a Expr, truth: bool) -> (Vec<Statement>, Code) {
        self.apart(|this| {
            let test = this.holds(condition, truth);
            this.shallow(test)
        })
    }

    /// Whether all of some conditions have this value, or with `is_all` false whether any has.
    fn all_or_any(&mut self, conditions: &[&'a Expr], truth: bool, is_all: bool) -> Code {
        // Each group is one expression, after the statements that its first condition needs.
        let mut groups: Vec<(Vec<Statement>, Code)> = Vec::new();
        let mut joined = 0;
        for condition in conditions {
            let (statements, test) = self.test_apart(condition, truth);
            match groups.last_mut() {
                Some((_, earlier)) if statements.is_empty() && joined < MOST_JOINED => {
                    *earlier = self.joined(earlier, &test, is_all);
                    joined += 1;
                }
                _ => {
                    groups.push((statements, test));
                    joined = 1;
                }
            }
        }
        let (statements, first) = groups.remove(0);
        self.out.extend(statements);
        if groups.is_empty() {
            return first;
        }
        let outcome = self.temporary(Form::Bool, false);
        let is_open = if is_all {
            outcome.clone()
        } else {
            self.cx.target.not(&outcome)
        };
        self.out
            .push(Statement::Assign(outcome.text.clone(), first.text));
        for (mut statements, test) in groups {
            statements.push(Statement::Assign(outcome.text.clone(), test.text));
            self.out
                .push(Statement::when(is_open.text.clone(), statements));
        }
        outcome
    }

    /// Whether `a` has this value, or else has the opposite one and `b` has this.
    fn decided_by_either(&mut self, a: &'a Expr, b: &'a Expr, truth: bool) -> Code {
        let (binding, value) = self.bound(a);
        let first = self.shallow(self.is_boolean(&binding, truth));
        let proceeds = self.is_boolean(&value, !truth);
        let (mut statements, second) = self.test_apart(b, truth);
        if statements.is_empty() {
            return self.joined(&first, &self.joined(&proceeds, &second, true), false);
        }
        let outcome = self.temporary(Form::Bool, false);
        self.out
            .push(Statement::Assign(outcome.text.clone(), first.text));
        statements.push(Statement::Assign(outcome.text.clone(), second.text));
        self.out.push(Statement::when(proceeds.text, statements));
        outcome
    }

    /// The value of the last condition that is evaluated, which may be no boolean.
    fn last_evaluated(&mut self, ladder: &Ladder<'a>) -> Code {
        let value = self.temporary(Form::Term, false);
        let is_open = self.temporary(Form::Bool, false);
        let steps = ladder
            .steps
            .iter()
            .map(|&(condition, goes_on)| (condition, Some(goes_on)));
        for (position, (condition, goes_on)) in steps.chain([(ladder.last, None)]).enumerate() {
            let (mut statements, code) = self.apart(|this| this.term(condition));
            statements.push(Statement::Assign(value.text.clone(), code.text));
            if let Some(goes_on) = goes_on {
                let test = self.is_boolean(&value, goes_on);
                statements.push(Statement::Assign(is_open.text.clone(), test.text));
            }
            if position == 0 {
                self.out.extend(statements);
            } else {
                self.out
                    .push(Statement::when(is_open.text.clone(), statements));
            }
        }
        value
    }

    /// An expression's value for its first use, which may assign a variable, and for later ones.
    fn bound(&mut self, expr: &'a Expr) -> (Code, Code) {
        let value = self.term(expr);
        if value.depth == 0 {
            return (value.clone(), value);
        }
        let variable = self.temporary(Form::Term, false);
        let bind = self.cx.target.words().bind;
        let text = format!("({} {bind} {})", variable.text, value.text);
        let binding = Code::around(text, Level::Atom, Form::Term, [&value]);
        (binding, variable)
    }

    /// The value of an `and` or an `or`.
    pub(super) fn connective_value(&mut self, expr: &'a Expr) -> Code {
        let ([a, b], goes_on) = connective(expr).expect("it is a connective");
        if self.type_of(a).is(Kinds::BOOL) && self.type_of(b).is(Kinds::BOOL) {
            return self.holds(expr, true);
        }
        let ladder = Ladder::of(expr);
        if ladder.is_long() {
            let value = self.last_evaluated(&ladder);
            return self.helper("truth", &[value], Form::Term);
        }
        let (binding, first) = self.bound(a);
        let test = self.is_boolean(&binding, goes_on);
        let second = self.apart(|this| {
            let second = this.term(b);
            this.boolean_or_error(second, b)
        });
        self.either(&test, second, (Vec::new(), self.boolean_or_error(first, a)))
    }

    fn boolean_or_error(&self, value: Code, of: &Expr) -> Code {
        if self.type_of(of).is(Kinds::BOOL | Kinds::ERROR) {
            return value;
        }
        self.helper("truth", &[value], Form::Term)
    }
}
