//! Statements: sequences, assignments and the ways out of a procedure.

use itgl_program::{Expr, Kind, Local};
use itgl_runtime::{Prim, Value};

use super::{Emitter, To};
use crate::Language;
use crate::code::{Code, Form, Level, Statement, list};
use crate::infer::as_local;
use crate::scan::mentions;
use crate::target::{Literal, Variable};

impl<'a> Emitter<'a, '_> {
    pub(super) fn statement(&mut self, expr: &'a Expr, to: &To) {
        if !matches!(expr.kind, Kind::Block(_)) {
            self.out.extend(self.comments.before(expr.span));
        }
        match &expr.kind {
            Kind::Block(statements) => return self.sequence(statements, to),
            Kind::If(_) if !matches!(to, To::Variable(..)) || !self.is_short_choice(expr) => {
                return self.branches(expr, to);
            }
            Kind::Return(value) => return self.statement(value, &To::Return),
            Kind::Break => return self.say("break"),
            Kind::Call(callee, arguments) if *callee == self.id && matches!(to, To::Return) => {
                return self.restart(arguments);
            }
            Kind::Assign(local, value) => self.assign(*local, value),
            Kind::Store(_) => self.store(expr),
            Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => self.repeat(expr),
            _ => {
                let value = self.value(expr);
                return self.give(value, to);
            }
        }
        self.give(self.immediate(Value::UNDEFINED), to);
    }

    pub(super) fn sequence(&mut self, mut statements: &'a [Expr], to: &To) {
        while let Some((first, rest)) = statements.split_first() {
            let together = self.assign_together(statements);
            if together > 0 {
                statements = &statements[together..];
            } else if rest.is_empty() || matches!(first.kind, Kind::Return(_) | Kind::Break) {
                return self.statement(first, to);
            } else {
                self.statement(first, &To::Nowhere);
                statements = rest;
            }
        }
        self.give(self.immediate(Value::UNDEFINED), to);
    }

    pub(super) fn give(&mut self, value: Code, to: &To) {
        match to {
            To::Nowhere if value.depth == 0 => {}
            To::Nowhere if self.language() == Language::C && !is_call(&value) => {
                self.say(format!("(void){}", value.at(Level::Unary)));
            }
            To::Nowhere => self.say(value.text),
            To::Variable(name, form) => {
                let value = self.convert(value, *form);
                self.out.extend(
                    (value.text != *name).then(|| Statement::Assign(name.clone(), value.text)),
                );
            }
            To::Return => self.say(format!("return {}", self.convert(value, Form::Term).text)),
            To::Answer => {
                let name = match () {
                    _ if self.cx.answers_in_text => "answer_text",
                    _ if self.cx.program.errors_spread => "answer_spread",
                    _ => "answer",
                };
                self.say(
                    self.helper(name, &[self.convert(value, Form::Term)], Form::Term)
                        .text,
                );
            }
        }
    }

    fn assign(&mut self, local: Local, value: &'a Expr) {
        let variable = self.local(local);
        self.statement(value, &To::Variable(variable.text.clone(), variable.form));
        if let Some(last @ Statement::Assign(..)) = self.out.last_mut()
            && let Kind::Prim(Prim::Add | Prim::Subtract | Prim::Multiply, operands) = &value.kind
            && as_local(&operands[0]) == Some(local)
            && let Some(short) = shortened(last)
        {
            *last = Statement::Simple(short);
        }
        self.measure(local);
    }

    /// Emits the first statements as one, if they are those of a multiple assignment to variables.
    /// Gives their number.
    fn assign_together(&mut self, statements: &'a [Expr]) -> usize {
        let assignment = |it: &'a Expr| {
            if let Kind::Assign(local, value) = &it.kind {
                Some((*local, &**value))
            } else {
                None
            }
        };
        let all: Vec<(Local, &Expr)> = statements.iter().map_while(assignment).take(64).collect();
        let is_temporary = |it: &&(Local, &Expr)| {
            self.procedure.locals[it.0].is_empty() && self.variables.slots[it.0].reads == 1
        };
        let count = all.iter().take_while(is_temporary).count();
        let (values, moves) = (&all[..count], all.get(count..2 * count).unwrap_or(&[]));
        if moves.is_empty()
            || values
                .iter()
                .zip(moves)
                .any(|(value, moved)| as_local(moved.1) != Some(value.0))
        {
            return self.unpack(&all, statements[0].span);
        }
        self.out
            .extend(self.comments.before(statements[count].span));
        let values = self.operands(values.iter().map(|it| it.1), false);
        self.move_together(moves.iter().map(|it| it.0).zip(values).collect());
        moves.iter().for_each(|moved| self.measure(moved.0));
        2 * count
    }

    /// Gives variables new values, all of which are of their old ones.
    fn move_together(&mut self, moves: Vec<(Local, Code)>) {
        let moves = moves
            .into_iter()
            .map(|(local, value)| (self.local(local), value));
        let moves = moves.map(|(variable, value)| (self.convert(value, variable.form), variable));
        let (mut values, variables): (Vec<Code>, Vec<Code>) =
            moves.filter(|it| it.0.text != it.1.text).unzip();
        if self.language() == Language::Python && values.len() > 1 {
            let names: Vec<&str> = variables.iter().map(|it| it.text.as_str()).collect();
            let values = list(&values).replace(crate::code::BREAK, " ");
            return self.say(format!("{} = {values}", names.join(", ")));
        }
        // A variable that later values mention is assigned after them.
        let mut later = Vec::new();
        for (position, variable) in variables.into_iter().enumerate() {
            let value = std::mem::replace(&mut values[position], variable.clone());
            if values[position + 1..]
                .iter()
                .any(|it| mentions(&it.text, self.language(), &variable.text))
            {
                later.push(Statement::Assign(variable.text, self.copy(value).text));
            } else {
                self.out.push(Statement::Assign(variable.text, value.text));
            }
        }
        self.out.extend(later);
    }

    /// A call of the procedure itself in tail position.
    fn restart(&mut self, arguments: &'a [Expr]) {
        let values = self.operands(arguments, false);
        self.move_together(
            super::file::parameters(self.procedure)
                .zip(values)
                .collect(),
        );
        if self.loops == 0 {
            return self.say("continue");
        }
        if self.again.is_none() {
            let name = self.variables.claim("again", self.cx);
            self.variables.undeclared.push(Variable {
                name: name.clone(),
                form: Form::Bool,
                is_constant: false,
            });
            self.again = Some((name, 0));
        }
        if let Some((name, uses)) = &mut self.again {
            *uses += 1;
            self.out.push(Statement::Assign(
                name.clone(),
                self.cx.target.literal(Literal::Boolean(true)).text,
            ));
        }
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
    ["+", "-", "*"]
        .contains(&sign)
        .then(|| format!("{name} {sign}= {operand}"))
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
