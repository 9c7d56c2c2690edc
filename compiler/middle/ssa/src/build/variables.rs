//! Reading and assigning variables, in their registers or in the [frame](super::allocation).

use itgl_program::{Expr, Local};
use itgl_runtime::Symbol;
use itgl_runtime::native::Service;

use super::Builder;
use super::allocation::Home;
use crate::ir::Equality;
use crate::{Access, Op, Type, Val};

/// The node in which a call keeps what has no register.
pub(super) struct Frame {
    /// Its value. The instruction is placed only at the end, when the size is known.
    node: Val,
    size: usize,
}

impl Builder<'_> {
    /// The value that a variable has now.
    pub(super) fn variable(&mut self, local: Local) -> Val {
        match self.home(local) {
            Home::Register(register) => self.registers[register],
            Home::Frame(child) => self.reload(child, Type::Term),
        }
    }

    pub(super) fn assign(&mut self, local: Local, value: Val) {
        match self.home(local) {
            Home::Register(register) => self.registers[register] = value,
            Home::Frame(child) => self.spill(child, value),
        }
    }

    fn home(&self, local: Local) -> Home {
        self.allocation.homes[local].expect("a variable that is mentioned has a home")
    }

    /// The registers of the variables that an expression assigns, in order and each once.
    pub(super) fn assigned_registers(&self, expr: &Expr) -> Vec<usize> {
        let mut registers = Vec::new();
        for local in expr.assigned() {
            // The counter of a `for` that is entered in mid-run may have no other mention.
            if let Some(Home::Register(register)) = self.allocation.homes[local] {
                registers.push(register);
            }
        }
        registers.sort_unstable();
        registers.dedup();
        registers
    }

    /// Evaluates operands. Each must wait for those after it, and in `f(a, f(b, f(c, …)))` any
    /// number can be waiting at once, so past a few they wait in the frame.
    pub(super) fn values(&mut self, operands: &[Expr]) -> Vec<Val> {
        let waiting_before = self.waiting;
        let last_with_work = operands
            .iter()
            .rposition(|operand| !operand.is_trivial())
            .unwrap_or(0);
        let mut values = Vec::with_capacity(operands.len());
        let mut spilled = Vec::new();
        for (index, operand) in operands.iter().enumerate() {
            let value = self.value(operand);
            values.push(value);
            // Nothing that needs registers follows, or the value is live anyway.
            if index >= last_with_work || operand.is_trivial() {
                continue;
            }
            if let Some(beyond) = self.waiting.checked_sub(self.most_waiting) {
                let child = self.allocation.frame_size + beyond;
                self.spill(child, value);
                spilled.push((index, child));
            }
            self.waiting += 1;
        }
        for (index, child) in spilled {
            let reloaded = self.reload(child, self.e.f.ty(values[index]));
            self.e
                .f
                .copy_facts(values[index], reloaded, Equality::Everywhere);
            values[index] = reloaded;
        }
        self.waiting = waiting_before;
        values
    }

    fn spill(&mut self, child: usize, value: Val) {
        let frame = self.frame_with(child);
        self.set_child(frame, child, value);
    }

    fn reload(&mut self, child: usize, ty: Type) -> Val {
        let frame = self.frame_with(child);
        self.child(frame, child, ty)
    }

    /// The frame, which is made large enough to have this child.
    fn frame_with(&mut self, child: usize) -> Val {
        let f = &mut *self.e.f;
        let frame = self.frame.get_or_insert_with(|| Frame {
            node: f.new_inst(Op::Cast, &[], Type::Node),
            size: 0,
        });
        frame.size = frame.size.max(child + 1);
        frame.node
    }

    /// Makes the function start by making its frame, if it turned out to need one.
    pub(super) fn place_frame(&mut self) {
        let Some(Frame { node, size }) = self.frame.take() else {
            return;
        };
        let unassigned = self.unassigned();
        let f = &mut *self.e.f;
        let size = f.int(size as i64);
        let filled = f.new_inst(
            Op::Service(Service::Filled(Symbol::TUPLE)),
            &[size, unassigned],
            Type::Term,
        );
        f.insts[node].args.push(filled);
        f.blocks[f.entry].insts.splice(0..0, [filled, node]);
    }

    /// Reads a child, from 0, of a node that holds variables.
    pub(super) fn child(&mut self, node: Val, child: usize, ty: Type) -> Val {
        let index = self.e.f.int(child as i64 + 1);
        self.e.emit(Op::Load(Access::VARIABLES), &[node, index], ty)
    }

    /// Replaces a child, from 0, of such a node.
    pub(super) fn set_child(&mut self, node: Val, child: usize, value: Val) {
        let index = self.e.f.int(child as i64 + 1);
        self.e.emit(
            Op::Write(Access::VARIABLES),
            &[node, index, value],
            Type::Unit,
        );
    }
}
