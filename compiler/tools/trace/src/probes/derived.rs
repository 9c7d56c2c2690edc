//! Probes for the forms that the front end has written out in the core.
//!
//! Each takes steps, and has a length, as it was written. The variables and the calls that only the
//! translation has get no probe, and cost nothing.

use itgl_program::{Derived, Expr, Kind, Procedure};
use itgl_runtime::{Form, Prim, Value};
use itgl_source::Span;

use super::{APPLICATION, Event, SIMPLE, Walk};

impl Walk<'_> {
    /// Walks a statement if it is one of these forms, and says whether it was.
    pub(super) fn derived_statement(&mut self, expr: &mut Expr) -> bool {
        let span = expr.span;
        if let Some(parts) = self.program.as_for_each(expr) {
            let heading = span.to(parts.subject.span);
            self.for_each(expr, heading);
        } else if expr.as_continuable().is_some() {
            self.continuable(expr);
        } else if expr.as_assertion().is_some() {
            self.assertion(expr);
        } else if self.is_field_assignment(expr) {
            self.assignment(expr);
            self.after(expr, Event::Done, span);
        } else if let Kind::Block(statements) = &mut expr.kind
            && let [before @ .., last] = &mut statements[..]
        {
            return self.derived_block(before, last);
        } else {
            return false;
        }
        true
    }

    fn derived_block(&mut self, before: &mut [Expr], last: &mut Expr) -> bool {
        if last.as_immediate() == Some(Value::NOTHING) {
            self.sequence(before, false);
        } else if !self.starts_unnamed(before) || before[0].span != Span::NONE {
            return false;
        } else if last.as_assertion().is_some() {
            before
                .iter_mut()
                .for_each(|it| self.operand_of_assertion(it));
            self.assertion(last);
        } else {
            // A `break` in a loop that has a `continue`.
            self.statement(last, false);
        }
        true
    }

    fn for_each(&mut self, expr: &mut Expr, heading: Span) {
        let [hold, repeat] = parts_of(expr);
        let [subject] = parts_of(hold);
        let [_first, more, turn, _next] = parts_of(repeat);
        let [assignment, body] = parts_of(turn);
        self.settled(subject);
        self.owed += SIMPLE;
        self.after(more, Event::More, heading);
        self.assignment(assignment);
        self.after(assignment, Event::Done, heading);
        self.statement(body, false);
    }

    fn continuable(&mut self, mut expr: &mut Expr) {
        if let Kind::Block(_) = expr.kind {
            [_, expr, _] = parts_of(expr);
        }
        let [body, _true] = parts_of(expr);
        self.statement(body, false);
    }

    /// A statement that keeps an operand of a comparison, or its text, for the message.
    fn operand_of_assertion(&mut self, statement: &mut Expr) {
        match &mut statement.kind {
            Kind::Assign(local, value) => {
                self.free.push(*local);
                if !value.is_trivial() || value.span != Span::NONE {
                    self.settled(value);
                }
            }
            Kind::If(parts) => self.operand_of_assertion(&mut parts[1]),
            Kind::Block(statements) => {
                for statement in statements {
                    self.operand_of_assertion(statement);
                }
            }
            _ => unreachable!("an assertion has no other statement"),
        }
    }

    fn assertion(&mut self, expr: &mut Expr) {
        let [test, _, failure] = parts_of(expr);
        let [condition, _true] = parts_of(test);
        self.test(condition, "assert ", SIMPLE);
        let [_shown, message, _chain] = parts_of(failure);
        if message.as_immediate() != Some(Value::NOTHING) {
            self.settled(message);
        }
    }

    /// `t.left ← u` is a call, which is in a block of its own where its value is kept.
    pub(super) fn is_field_assignment(&self, expr: &Expr) -> bool {
        let call = match &expr.kind {
            Kind::Block(statements)
                if let [call, nothing] = &statements[..]
                    && nothing.span == Span::NONE
                    && matches!(&nothing.kind, Kind::Block(none) if none.is_empty()) =>
            {
                call
            }
            _ => expr,
        };
        self.form_of_callee(call) == Some(Form::SetField)
    }

    pub(super) fn field_assignment(&mut self, mut expr: &mut Expr) {
        if let Kind::Block(_) = expr.kind {
            [expr, _] = parts_of(expr);
        }
        let Kind::Call(setter, _) = expr.kind else {
            unreachable!("a field is assigned by a call")
        };
        let [node, child] = parts_of(expr);
        if !node.is_trivial() {
            self.expression(node);
        }
        self.mark(node, Event::Operand, node.span);
        self.expression(child);
        self.mark(child, Event::ReplacingField(setter), child.span);
    }

    /// Walks `x ← t` if `x` is a global, and says whether it was.
    pub(super) fn global_assignment(&mut self, expr: &mut Expr) -> bool {
        let Some((global, _)) = self.program.as_global_assignment(expr) else {
            return false;
        };
        let globals = &self.program.globals;
        let index = globals.iter().position(|it| it.node == global.node);
        let event = Event::AssigningGlobal(index.expect("it is one of them"));
        let [_node, _index, value] = parts_of(expr);
        self.expression(value);
        self.mark(value, event, value.span);
        true
    }

    /// Walks an expression if it is one of these forms, and says whether it was.
    pub(super) fn derived_expression(&mut self, expr: &mut Expr) -> bool {
        if self.program.as_global_read(expr).is_some() {
            self.owed += SIMPLE;
        } else if self.program.as_closure(expr).is_some() {
            self.owed += APPLICATION;
        } else if self.calls_library(expr) {
            self.library_call(expr);
        } else {
            return matches!(expr.kind, Kind::Local(local) if self.free.contains(&local));
        }
        true
    }

    fn form_of_callee(&self, expr: &Expr) -> Option<Form> {
        let Kind::Call(callee, _) = expr.kind else {
            return None;
        };
        Some(self.program.procedures[callee].definition().form)
    }

    /// Whether an expression is a call that takes no steps of its own.
    pub(super) fn calls_library(&self, expr: &Expr) -> bool {
        matches!(self.form_of_callee(expr), Some(Form::Library | Form::Field))
    }

    fn library_call(&mut self, expr: &mut Expr) {
        let span = expr.span;
        // This is the element of a `for … in`.
        if span == Span::NONE && self.program.as_library_call(expr, "cursor.at").is_some() {
            return;
        }
        let Kind::Call(callee, arguments) = &mut expr.kind else {
            unreachable!("only calls come here")
        };
        self.expressions(arguments);
        self.owed += APPLICATION;
        // The others stand for a field, an operator or a part of a string.
        let callee = self.program.procedures[*callee].definition();
        if callee.form != Form::Library || callee.name.starts_with("internal.") {
            return;
        }
        let has_operand = !arguments.is_empty();
        if let Some(first) = arguments.first_mut() {
            self.mark(first, Event::Subject, span);
        }
        self.mark(expr, Event::Library { has_operand }, span);
    }

    /// Nothing in the library is a step, but a procedure that it is given is called as any other is.
    pub(super) fn library_procedure(&mut self, procedure: &mut Procedure) {
        if !self.shows_steps || procedure.derived == Some(Derived::Apply) {
            return;
        }
        self.owed = 0;
        procedure.walk_up(&mut |expr| {
            if self.form_of_callee(expr) == Some(Form::Application)
                && let Kind::Call(_, arguments) = &mut expr.kind
                && let Some(last) = arguments.last_mut()
            {
                self.mark(last, Event::Call { is_tail: false }, Span::NONE);
                self.mark(expr, Event::Returned, Span::NONE);
            }
        });
    }
}

/// The parts of a form that is known to have so many.
fn parts_of<const N: usize>(expr: &mut Expr) -> [&mut Expr; N] {
    let parts: &mut [Expr] = match &mut expr.kind {
        Kind::Assign(_, value) => std::slice::from_mut(value),
        Kind::Block(parts) | Kind::Call(_, parts) | Kind::Prim(Prim::Eq | Prim::Fail, parts) => {
            parts
        }
        Kind::DoUntil(parts) => &mut parts[..],
        Kind::If(parts) | Kind::Store(parts) => &mut parts[..],
        Kind::For(parts) => &mut parts[..],
        _ => &mut [],
    };
    let parts: &mut [Expr; N] = parts.try_into().expect("the form has been recognised");
    parts.each_mut()
}
