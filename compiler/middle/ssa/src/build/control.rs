//! The forms that direct control: sequences, conditionals, loops, jumps and tail calls.

use itgl_program::{Expr, Kind};
use itgl_runtime::Prim;
use itgl_runtime::native::Service;
use itgl_source::Span;

use super::{Builder, To, condition};
use crate::{Block, End, Exit, Op, Type, Val};

impl Builder<'_> {
    /// Evaluates an expression, and ends the path by giving its value. Handing the destination
    /// down, rather than the value up, saves a join for each nested `if`, and finds the tail calls.
    pub(super) fn flow(&mut self, expr: &Expr, to: To) {
        self.e.f.move_to(expr.span);
        match &expr.kind {
            Kind::Block(statements) => {
                let Some((last, others)) = statements.split_last() else {
                    let undefined = self.undefined();
                    self.give(undefined, to);
                    return;
                };
                for statement in others {
                    self.value(statement);
                }
                self.flow(last, to);
            }
            Kind::If(parts) => self.conditional(parts, to),
            Kind::Switch(switch) => self.switch(switch, to),
            // Variables need not get their outer values back when the call is about to end.
            Kind::Scope(_, body) if to == To::Caller => self.flow(body, to),
            Kind::Return(result) if self.exits.is_some() => self.leave_loop_for(result),
            Kind::Return(result) => self.flow(result, To::Caller),
            Kind::Break => self.go(*self.loops.last().expect("a break is inside a loop")),
            Kind::Exit(label) => self.go(self.labels[label]),
            Kind::Catch(label, parts) => {
                let handler = self.new_join();
                self.labels.insert(*label, handler);
                self.flow(&parts[0], to);
                self.meet(handler);
                self.flow(&parts[1], to);
            }
            Kind::Call(callee, arguments) if to == To::Caller => {
                let arguments = self.values(arguments);
                self.record_call(Service::EndCall, Span::NONE);
                self.record_call(Service::BeginCall(callee.as_u32()), expr.span);
                self.e.end(End::leave(Exit::TailCall(*callee), &arguments));
                self.abandon();
            }
            // Any form can be evaluated for its value. Those above only do better.
            _ => {
                let value = self.value(expr);
                self.give(value, to);
            }
        }
    }

    /// A condition that is `undefined` takes neither branch. Any other that is no boolean takes the
    /// second.
    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3], to: To) {
        let yes = self.new_join();
        let no = self.new_join();
        // An empty second branch is the same as taking neither.
        let has_no_else =
            matches!(&otherwise.kind, Kind::Block(statements) if statements.is_empty());
        if has_no_else || condition::is_never_undefined(condition) {
            self.condition(condition, yes, no, no);
        } else {
            let neither = self.new_join();
            self.condition(condition, yes, no, neither);
            let value = self.meet(neither);
            let undefined = self.undefined();
            let is_defined = self.fork(Op::Same, &[value, undefined]);
            self.give(undefined, to);
            self.follow(is_defined);
            self.go(no);
        }
        let is_then_rare = matches!(condition.kind, Kind::Prim(Prim::IsSeldomOpaque, _));
        let is_otherwise_rare = matches!(otherwise.kind, Kind::Prim(Prim::Fail, _));
        for (join, branch, is_rare) in [
            (yes, then, is_then_rare),
            (no, otherwise, is_otherwise_rare),
        ] {
            self.meet(join);
            self.e.f.blocks[self.e.block].cold |= is_rare;
            self.flow(branch, to);
        }
    }

    /// A loop statement, from the top of its first iteration. A condition that is no boolean ends
    /// the loop.
    pub(super) fn iterate(&mut self, expr: &Expr) {
        let (while_condition, body, advance, until_condition) = match &expr.kind {
            Kind::While(parts) => (Some(&parts[0]), &parts[1], None, None),
            Kind::DoUntil(parts) => (None, &parts[0], None, Some(&parts[1])),
            Kind::For(parts) => (Some(&parts[1]), &parts[2], Some(&parts[3]), None),
            _ => unreachable!("only loops come here"),
        };
        // The back edge is built after the header, so the header cannot be a join. It gets a
        // parameter for each register that the loop assigns.
        let assigned = self.assigned_registers(expr);
        let header = self.e.f.new_block();
        let exit = self.new_join();
        self.jump_with_registers(header, &assigned);
        self.e.block = header;
        for &register in &assigned {
            self.registers[register] = self.e.f.new_param(header, Type::Term);
        }
        if let Some(condition) = while_condition {
            let go_on = self.new_join();
            self.condition(condition, go_on, exit, exit);
            self.meet(go_on);
        }
        self.loops.push(exit);
        self.value(body);
        self.loops.pop();
        if let Some(advance) = advance {
            self.value(advance);
        }
        if let Some(condition) = until_condition {
            let go_on = self.new_join();
            self.condition(condition, exit, go_on, exit);
            self.meet(go_on);
        }
        self.jump_with_registers(header, &assigned);
        self.abandon();
        self.meet(exit);
    }

    fn jump_with_registers(&mut self, target: Block, registers: &[usize]) {
        let values: Vec<Val> = registers
            .iter()
            .map(|&register| self.registers[register])
            .collect();
        self.e.jump(target, &values);
    }
}
