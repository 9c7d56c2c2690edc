//! Calls of procedures, plain and memoised.

use itgl_program::{Expr, Kind, Proc};
use itgl_runtime::Symbol;
use itgl_runtime::native::Service;
use itgl_source::Span;

use super::{Builder, To};
use crate::{Op, Purity, Tag, Type, Val};

impl Builder<'_> {
    pub(super) fn call(&mut self, callee: Proc, arguments: &[Expr], call: &Expr) -> Val {
        let op = Op::Call(callee, self.purity(callee, arguments, call));
        let arguments = self.values(arguments);
        self.record_call(Service::BeginCall(callee.as_u32()), call.span);
        let value = self.emit_call(op, &arguments);
        self.record_call(Service::EndCall, Span::NONE);
        value
    }

    fn emit_call(&mut self, op: Op, arguments: &[Val]) -> Val {
        let value = self.e.emit(op, arguments, Type::Term);
        self.e.f.insts[value].can_stop = self.stops();
        value
    }

    fn purity(&self, callee: Proc, arguments: &[Expr], call: &Expr) -> Purity {
        let effect = self.facts.effects.call(callee);
        if effect.replaces {
            return Purity::Replaces;
        }
        if effect.does_io {
            return Purity::InputOutput;
        }
        // One call cannot stand for two if the program could tell one result from two equal ones,
        // or could change an argument between them.
        let flow = &self.facts.flow;
        let can_change = |argument: &Expr| flow.can_change(argument.cell);
        if flow.sharing_shows(call.cell) || arguments.iter().any(can_change) {
            return Purity::Skippable;
        }
        Purity::Shareable
    }

    /// Keeps the chain of calls that `--strict` shows.
    pub(super) fn record_call(&mut self, service: Service, span: Span) {
        if self.explains {
            self.located(Op::Service(service), &[], Type::Unit, span);
        }
    }

    /// A call that is looked up first, unless the procedure's memoisation is backing off.
    pub(super) fn memoised_call(&mut self, call: &Expr) -> Val {
        let Kind::Call(callee, arguments) = &call.kind else {
            unreachable!("only calls are memoised")
        };
        let arguments = self.values(arguments);
        let arity = arguments.len() as u16;
        let call = Op::Call(*callee, Purity::Shareable);
        let lookup = Op::Service(Service::MemoLookup(callee.as_u32(), arity));
        let store = Op::Service(Service::MemoStore(callee.as_u32(), arity));
        let result = self.new_join();

        let looking_up = self.fork(Op::BackingOff(*callee), &[]);
        let value = self.emit_call(call, &arguments);
        self.give(value, To::Join(result));

        self.follow(looking_up);
        self.e.f.blocks[self.e.block].cold = true;
        let answer = self.e.emit(lookup, &arguments, Type::Term);
        // A miss gives a ticket that the store needs. To differ from every result, it is encoded as
        // a Peano number whose zero is a symbol that no program can make.
        let hit = self.fork(Op::Is(Tag::Peano(Symbol::UNASSIGNED)), &[answer]);
        let value = self.emit_call(call, &arguments);
        let operands = [&[answer, value], &arguments[..]].concat();
        self.e.emit(store, &operands, Type::Unit);
        self.give(value, To::Join(result));

        self.follow(hit);
        self.give(answer, To::Join(result));
        self.meet(result)
    }
}
