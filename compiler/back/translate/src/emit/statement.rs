//! Statements: sequences, assignments and the exits from a procedure.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Prim, Value};

use super::expression::is_short_choice;
use super::{Context, Emitter, RestartFlag, To};
use crate::Language;
use crate::code::{BREAK, Code, Form, Level, Statement, list};
use crate::scan::mentions;
use crate::tree::{as_local, parameters};

/// How far ahead to look for assignments that can be written as one.
const MOST_TOGETHER: usize = 64;

impl<'a> Emitter<'a, '_> {
    pub(super) fn statement(&mut self, expr: &'a Expr, to: &To) {
        if !matches!(expr.kind, Kind::Block(_)) {
            self.out.extend(self.comments.before(expr.span));
        }
        let Context {
            program, additions, ..
        } = self.cx;
        let in_loop = self.continuable.as_ref();
        match &expr.kind {
            _ if in_loop.is_some_and(|it| it.is_break(expr)) => return self.say("break"),
            Kind::Break if in_loop.is_some() => return self.say("continue"),
            _ if expr.as_immediate() == Some(Value::NOTHING) && matches!(to, To::Answer) => return,
            Kind::Block(parts) if self.is_added_statement(expr) => {
                self.out.extend(self.comments.before(parts[1].span));
                self.out.extend(self.comments.before(expr.span));
                self.repeat(expr);
            }
            Kind::If(parts)
                if additions.any
                    && let Some(assertion) = expr.as_assertion() =>
            {
                self.assertion(assertion, &parts[2]);
            }
            _ if let Some((number, value)) = additions.global_assignment(program, expr) => {
                self.assign_global(number, value);
            }
            Kind::Call(..) if additions.any && matches!(to, To::Nowhere) => {
                let call = self.call(expr, false);
                return self.give(call, to);
            }
            Kind::Block(statements) => return self.sequence(statements, to),
            // A short choice for a variable reads better as an expression.
            Kind::If(_) if !matches!(to, To::Variable(..)) || !is_short_choice(expr) => {
                return self.branches(expr, to);
            }
            Kind::Return(value) => return self.statement(value, &To::Return),
            Kind::Break => return self.say("break"),
            Kind::Call(callee, arguments) if *callee == self.id && matches!(to, To::Return) => {
                return self.restart(arguments);
            }
            Kind::Assign(local, value) => self.assign(*local, value),
            Kind::Store(parts) => self.store(expr, parts),
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => self.repeat(expr),
            _ => {
                let value = self.value(expr);
                return self.give(value, to);
            }
        }
        self.give(self.immediate(Value::UNDEFINED), to);
    }

    /// Whether a statement of the core stands for a `for … in` or an `assert`, and is emitted as one.
    pub(super) fn is_added_statement(&self, expr: &Expr) -> bool {
        self.cx.additions.any
            && (self.cx.program.as_for_each(expr).is_some() || expr.as_assertion().is_some())
    }

    pub(super) fn sequence(&mut self, mut statements: &'a [Expr], to: &To) {
        while let Some((first, rest)) = statements.split_first() {
            let together = self.assign_together(statements);
            if together > 0 {
                statements = &statements[together..];
            } else if rest.is_empty() || matches!(first.kind, Kind::Return(_) | Kind::Break) {
                // Whatever follows an exit cannot be reached, and is left out.
                return self.statement(first, to);
            } else {
                self.statement(first, &To::Nowhere);
                statements = rest;
            }
        }
        self.give(self.immediate(Value::UNDEFINED), to);
    }

    /// Sends a value where it goes.
    pub(super) fn give(&mut self, value: Code, to: &To) {
        match to {
            To::Nowhere if value.depth == 0 => {}
            To::Nowhere if self.language() == Language::C && !is_call(&value) => {
                self.say(format!("(void){}", value.at(Level::Unary)));
            }
            To::Nowhere => self.say(value.text),
            To::Variable(name, form) => {
                let value = self.convert(value, *form);
                if value.text != *name {
                    self.out.push(Statement::Assign(name.clone(), value.text));
                }
            }
            To::Return => self.say(format!("return {}", self.convert(value, Form::Term).text)),
            To::Answer => {
                let name = if self.cx.answers_in_text {
                    "answer_text"
                } else if self.cx.program.errors_spread {
                    "answer_spread"
                } else {
                    "answer"
                };
                let value = self.convert(value, Form::Term);
                self.say(self.helper(name, &[value], Form::Term).text);
            }
        }
    }

    fn assign(&mut self, local: Local, value: &'a Expr) {
        let variable = self.local(local);
        self.statement(value, &To::Variable(variable.text.clone(), variable.form));
        if matches!(&value.kind, Kind::Prim(_, operands) if as_local(&operands[0]) == Some(local)) {
            self.shorten_update(value);
        }
        self.measure(local);
    }

    /// Writes the last statement as `x += y` if it can be. It gives a variable a value whose first
    /// operand is that variable.
    pub(super) fn shorten_update(&mut self, value: &Expr) {
        if let Some(last @ Statement::Assign(..)) = self.out.last_mut()
            && let Kind::Prim(Prim::Add | Prim::Subtract | Prim::Multiply, _) = value.kind
            && let Some(short) = shortened(last)
        {
            *last = Statement::Simple(short);
        }
    }

    /// Emits the first statements as one, if they are those of a multiple assignment to variables.
    /// Gives their number.
    ///
    /// `(x, y) ← (a, b)` has been tidied into `t1 ← a; t2 ← b; x ← t1; y ← t2`.
    fn assign_together(&mut self, statements: &'a [Expr]) -> usize {
        let mut assignments: Vec<(Local, &Expr)> = Vec::new();
        for statement in statements.iter().take(MOST_TOGETHER) {
            let Kind::Assign(local, value) = &statement.kind else {
                break;
            };
            assignments.push((*local, value));
        }
        let is_temporary = |local: Local| {
            self.procedure.locals[local].is_empty() && self.variables.slots[local].reads == 1
        };
        let count = assignments
            .iter()
            .take_while(|(local, _)| is_temporary(*local))
            .count();
        let temporaries = &assignments[..count];
        let moves = assignments.get(count..2 * count).unwrap_or(&[]);
        let are_moved_in_order = temporaries
            .iter()
            .zip(moves)
            .all(|((temporary, _), (_, source))| as_local(source) == Some(*temporary));
        if moves.is_empty() || !are_moved_in_order {
            return self.unpack(&assignments, statements[0].span);
        }
        self.out
            .extend(self.comments.before(statements[count].span));
        let values = self.operands(temporaries.iter().map(|&(_, value)| value), false);
        self.move_together(moves.iter().map(|&(target, _)| target), values);
        for &(target, _) in moves {
            self.measure(target);
        }
        2 * count
    }

    /// A parallel move: gives variables new values, all of which are in terms of their old ones.
    fn move_together(&mut self, targets: impl Iterator<Item = Local>, new_values: Vec<Code>) {
        let mut names = Vec::new();
        let mut values = Vec::new();
        for (target, value) in targets.zip(new_values) {
            let variable = self.local(target);
            let value = self.convert(value, variable.form);
            if value.text != variable.text {
                names.push(variable.text);
                values.push(value);
            }
        }
        if self.language() == Language::Python && values.len() > 1 {
            // The list has no brackets around it, so its line cannot be broken.
            let values = list(&values).replace(BREAK, " ");
            self.say(format!("{} = {values}", names.join(", ")));
            return;
        }
        // A variable that later values mention is assigned after them.
        let mut postponed = Vec::new();
        for (position, name) in names.into_iter().enumerate() {
            let value = values[position].clone();
            let is_still_needed = values[position + 1..]
                .iter()
                .any(|later| mentions(&later.text, self.language(), &name));
            if is_still_needed {
                postponed.push(Statement::Assign(name, self.copy(value).text));
            } else {
                self.out.push(Statement::Assign(name, value.text));
            }
        }
        self.out.extend(postponed);
    }

    /// A call of the procedure itself in tail position.
    fn restart(&mut self, arguments: &'a [Expr]) {
        let values = self.operands(arguments, false);
        self.move_together(parameters(self.procedure), values);
        if self.loops == 0 {
            self.say("continue");
            return;
        }
        // A `continue` here would be the inner loop's. So a flag is set, and tested after each
        // loop.
        let flag = self.restart_flag.get_or_insert_with(|| {
            let name = self.variables.claim("again", self.cx);
            self.variables.declare_later(&name, Form::Bool, false);
            RestartFlag { name, uses: 0 }
        });
        flag.uses += 1;
        let name = flag.name.clone();
        self.out.push(self.set_flag(&name, true));
        self.say("break");
    }
}

/// `x += y` for `x = x + y`, where `y` is one operand.
fn shortened(assignment: &Statement) -> Option<String> {
    let Statement::Assign(name, value) = assignment else {
        return None;
    };
    let (sign, operand) = value
        .strip_prefix(name.as_str())?
        .strip_prefix(' ')?
        .split_once(' ')?;
    match sign {
        "+" | "-" | "*" => Some(format!("{name} {sign}= {operand}")),
        _ => None,
    }
}

/// Whether C code is a call whose value can be ignored without a warning.
fn is_call(code: &Code) -> bool {
    let name = code.text.split('(').next().unwrap_or("");
    code.level == Level::Atom
        && code.text.ends_with(')')
        && !name.is_empty()
        && !name.contains("->")
        && name != "eq"
}
