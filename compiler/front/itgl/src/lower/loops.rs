//! Loops, and the jumps out of their bodies.
//!
//! A body that has a `continue` is run as `do {…} until true`, so that `break` can stand for the
//! `continue`. A real `break` in it sets a variable first, which is tested after that inner loop.

use std::mem;

use itgl_program::{Expr, Kind};
use itgl_runtime::{Prim, Value};
use itgl_source::Span;

use super::statement::Use;
use super::{Lowerer, immediate, made, read, sequence, write};
use crate::ast::{self, Direction, Form};
use crate::library::CURSOR;
use crate::lint;

impl<'a> Lowerer<'a, '_> {
    /// `while` or `do … until`. The parts are lowered in the order of the text.
    #[inline(never)]
    pub(super) fn simple_loop(&mut self, statement: &ast::Expr<'a>) -> Kind {
        let first = &statement.parts[0];
        let second = &statement.parts[1];
        match statement.form {
            Form::While => Kind::While(Box::new([self.expr(first), self.loop_body(second)])),
            _ => Kind::DoUntil(Box::new([self.loop_body(first), self.expr(second)])),
        }
    }

    fn loop_body(&mut self, body: &ast::Expr<'a>) -> Expr {
        let continues = has_jump(body, &Form::Continue);
        let leave =
            (continues && has_jump(body, &Form::Break)).then(|| self.unit.assigned_temporary());
        let outer_leave = mem::replace(&mut self.unit.leave, leave);
        self.unit.loops += 1;
        self.unit.all_loops += 1;
        let mut body = self.statement(body, Use::Dropped);
        self.unit.loops -= 1;
        self.unit.all_loops -= 1;
        if continues {
            self.run_once(&mut body);
        }
        self.unit.leave = outer_leave;
        body
    }

    #[inline(never)]
    fn run_once(&self, body: &mut Expr) {
        *body = made(Kind::DoUntil(Box::new([
            body.take(),
            made(immediate(Value::TRUE)),
        ])));
        if let Some(leave) = self.unit.leave {
            let test = Kind::If(Box::new([read(leave), made(Kind::Break), sequence([])]));
            *body = sequence([
                write(leave, made(immediate(Value::FALSE))),
                body.take(),
                made(test),
            ]);
        }
    }

    /// A `break` of the text.
    pub(super) fn leave_loop(&self, span: Span) -> Kind {
        let Some(leave) = self.unit.leave else {
            return Kind::Break;
        };
        let set = write(leave, made(immediate(Value::TRUE)));
        Kind::Block(Box::new([set, Expr::new(Kind::Break, span)]))
    }

    #[inline(never)]
    pub(super) fn for_loop(&mut self, statement: &ast::Expr<'a>, direction: Direction) -> Kind {
        let [variable, .., body] = statement.parts else {
            unreachable!("a `for` has four or five parts")
        };
        let mut parts = self.counting(statement, direction);
        parts[2] = self.loop_body(body);
        match variable.form {
            Form::Global(_) => as_while(&mut parts, statement.span),
            _ => Kind::For(parts),
        }
    }

    /// The parts of a [`Kind::For`], with an empty body.
    #[inline(never)]
    fn counting(&mut self, statement: &ast::Expr<'a>, direction: Direction) -> Box<[Expr; 4]> {
        let [variable, start, step @ .., limit, _] = statement.parts else {
            unreachable!("a `for` has four or five parts")
        };
        if let [step] = step {
            self.diagnostics
                .extend(lint::negative_step(step, direction));
        }
        let header = statement.span.to(limit.span);
        let (compare, advance) = match direction {
            Direction::Up => (Prim::LessEqual, Prim::Add),
            Direction::Down => (Prim::GreaterEqual, Prim::Subtract),
        };
        let counter = match &variable.form {
            Form::Global(name) => self.read_global(name),
            _ => Kind::Local(self.assigned(variable)),
        };
        let with_counter = |prim, operand| {
            let current = Expr::new(counter.clone(), variable.span);
            Expr::new(Kind::Prim(prim, Box::new([current, operand])), header)
        };
        let start = self.expr(start);
        let step = match step {
            [step] => self.expr(step),
            _ => Expr::immediate(Value::int(1), header),
        };
        let test = with_counter(compare, self.expr(limit));
        let mut set_counter = |value| match counter {
            Kind::Local(local) => Expr::new(Kind::Assign(local, Box::new(value)), header),
            _ => Expr::new(self.assign(variable, value, Use::Dropped), header),
        };
        Box::new([
            set_counter(start),
            test,
            sequence([]),
            set_counter(with_counter(advance, step)),
        ])
    }

    /// `for x in t do P`, which moves a cursor through `t`.
    #[inline(never)]
    pub(super) fn for_each(&mut self, statement: &ast::Expr<'a>) -> Kind {
        let subject = self.expr(&statement.parts[1]);
        let body = self.loop_body(&statement.parts[2]);
        self.with_cursor(statement, subject, body)
    }

    #[inline(never)]
    fn with_cursor(&mut self, statement: &ast::Expr<'a>, subject: Expr, body: Expr) -> Kind {
        let target = &statement.parts[0];
        let holder = self.unit.assigned_temporary();
        let position = self.unit.assigned_temporary();
        let [first, others @ ..] = CURSOR;
        let first = self.library_call(first, vec![read(holder)]);
        let [more, element, next] =
            others.map(|name| made(self.library_call(name, vec![read(holder), read(position)])));
        let assignment = Expr::new(self.assign_all(target, element, Use::Dropped), target.span);
        let repeat = Kind::For(Box::new([
            write(position, Expr::new(first, statement.parts[1].span)),
            more,
            sequence([assignment, body]),
            write(position, next),
        ]));
        Kind::Block(Box::new([
            write(holder, subject),
            Expr::new(repeat, statement.span),
        ]))
    }
}

/// A counting loop whose counter is no local.
#[inline(never)]
fn as_while(parts: &mut [Expr; 4], span: Span) -> Kind {
    let [start, test, body, step] = parts.each_mut().map(Expr::take);
    let repeat = Kind::While(Box::new([test, sequence([body, step])]));
    Kind::Block(Box::new([start, Expr::new(repeat, span)]))
}

/// Whether a statement has this jump, outside any loop or expression in it.
fn has_jump(statement: &ast::Expr, jump: &Form) -> bool {
    match statement.form {
        Form::Block => statement.parts.iter().any(|it| has_jump(it, jump)),
        Form::If => statement.parts[1..].iter().any(|it| has_jump(it, jump)),
        ref form => mem::discriminant(form) == mem::discriminant(jump),
    }
}
