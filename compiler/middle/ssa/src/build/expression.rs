//! The forms that give a value.

use cranelift_entity::EntityRef;
use itgl_program::{Cell, Expr, Kind, Kinds, Local};
use itgl_runtime::native::Service;
use itgl_runtime::{Prim, Role, Value};
use itgl_source::Span;

use super::{Builder, To};
use crate::{IntOp, Op, Tag, Type, Val};

impl Builder<'_> {
    /// Evaluates an expression. A statement gives `undefined`.
    pub(super) fn value(&mut self, expr: &Expr) -> Val {
        let outer = self.e.f.origin;
        self.e.f.move_to(expr.span);
        let value = self.evaluate(expr);
        self.e.f.origin = outer;
        self.record_facts(value, expr.cell);
        value
    }

    /// Records what the whole-program analysis says of a value, unless it has facts already.
    pub(super) fn record_facts(&mut self, value: Val, cell: Cell) {
        let inst = &mut self.e.f.insts[value];
        if inst.kinds != Kinds::UNKNOWN || inst.op.is_constant() {
            return;
        }
        inst.kinds = self.facts.flow.kinds(cell);
        inst.range = self.facts.flow.range(cell);
        // The collector need not see a value that cannot be a pointer. The types of other values
        // follow from their operations.
        let comes_from_outside = matches!(inst.op, Op::Field(_) | Op::Arg(_) | Op::Call(..));
        if comes_from_outside && !inst.kinds.may_be(Kinds::BOXED | Kinds::NODE) {
            inst.ty = Type::Word;
        }
    }

    fn evaluate(&mut self, expr: &Expr) -> Val {
        match &expr.kind {
            Kind::Literal(ground) => self.e.f.literal(*ground, self.program),
            Kind::Local(local) => {
                let value = self.variable(*local);
                self.check_assigned(value, expr.span);
                value
            }
            Kind::Prim(prim, operands) => self.primitive(*prim, operands, expr),
            Kind::And(_) | Kind::Or(_) => self.logic(expr),

            // Nodes.
            Kind::Construct(symbol, children) => {
                let node = self.construct(*symbol, children);
                self.e.f.insts[node].is_anonymous = !self.facts.flow.sharing_shows(expr.cell);
                node
            }
            Kind::Sized(symbol, parts) => self.sized(*symbol, parts, expr.span),
            Kind::Fill(symbol, parts) => self.fill(*symbol, parts, expr.span),
            Kind::Store(parts) => {
                let operands = self.values(&parts[..]);
                let access = self.access(expr.cell, parts[0].cell);
                self.located(Op::Store(access), &operands, Type::Unit, expr.span);
                self.undefined()
            }
            Kind::CheckInvariant(invariant, value) => {
                let value = self.value(value);
                self.e
                    .emit(Op::CheckInvariant(*invariant), &[value], Type::Unit);
                value
            }

            // Peano numbers.
            Kind::Count(zero, term) => {
                let term = self.value(term);
                self.e.emit(Op::Count(*zero), &[term], Type::Int)
            }
            Kind::Successors(successor, parts) => {
                let zero = self.program.symbols.zero_of(*successor);
                let op = Op::Successors(*successor, zero.unwrap_or(*successor));
                let term = self.value(&parts[0]);
                let count = self.count(&parts[1]);
                self.e.emit(op, &[term, count], Type::Term)
            }

            // Calls.
            Kind::Call(callee, arguments) => self.call(*callee, arguments, expr),
            Kind::Memoised(call) => self.memoised_call(call),
            Kind::Extern(number, arguments) => {
                let arguments = self.values(arguments);
                let service = Service::Extern(*number, arguments.len() as u16);
                self.e.emit(Op::Service(service), &arguments, Type::Term)
            }
            Kind::Stuck => self.stuck(),

            // Variables.
            Kind::Scope(locals, body) => self.scope(locals, body),
            Kind::Assign(local, value) => {
                let value = self.value(value);
                self.assign(*local, value);
                self.undefined()
            }
            Kind::Bind(local, value) => {
                let value = self.value(value);
                self.assign(*local, value);
                value
            }

            // Control.
            Kind::Block(statements) => {
                let mut value = self.undefined();
                for statement in statements {
                    value = self.value(statement);
                }
                value
            }
            Kind::While(_) | Kind::DoUntil(_) => {
                self.iterate(expr);
                self.undefined()
            }
            Kind::For(parts) => {
                self.value(&parts[0]);
                self.iterate(expr);
                self.undefined()
            }
            Kind::If(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Return(_)
            | Kind::Break => {
                let join = self.new_join();
                self.flow(expr, To::Join(join));
                self.meet(join)
            }
        }
    }

    /// Evaluates `body`, and then gives these variables their earlier values back.
    fn scope(&mut self, locals: &[Local], body: &Expr) -> Val {
        let saved: Vec<Val> = locals.iter().map(|&local| self.variable(local)).collect();
        let value = self.value(body);
        for (&local, earlier) in locals.iter().zip(saved) {
            self.assign(local, earlier);
        }
        value
    }

    /// No rule fits the arguments, which are the procedure's first variables.
    fn stuck(&mut self) -> Val {
        let arity = self.procedure.arity;
        let arguments: Vec<Val> = (0..arity)
            .map(|index| self.variable(Local::new(index)))
            .collect();
        let service = Service::Stuck(self.e.f.id.as_u32(), arity as u16);
        self.fault(service, &arguments, self.procedure.span)
    }

    /// A number of successors. These come from counts and small literals, so they always fit.
    fn count(&mut self, expr: &Expr) -> Val {
        let op = match expr.kind {
            Kind::Prim(Prim::Add, _) => IntOp::Add,
            Kind::Prim(Prim::Multiply, _) => IntOp::Multiply,
            _ => {
                let value = self.value(expr);
                return self.e.emit(Op::Cast, &[value], Type::Int);
            }
        };
        let mut operands = Vec::new();
        expr.each_part(|part| operands.push(self.count(part)));
        self.e.int_op(op, operands[0], operands[1])
    }

    /// Under `--strict`, stops the run if a variable's value shows that it was never assigned.
    fn check_assigned(&mut self, value: Val, span: Span) {
        // The mark reaches a read directly, through a meeting of paths, or through the frame.
        let may_be_unassigned = matches!(
            self.e.f.op(value),
            Op::Const(Value::UNASSIGNED) | Op::Param | Op::Load(_)
        );
        if !self.explains || !may_be_unassigned {
            return;
        }
        let unassigned = self.e.f.value(Value::UNASSIGNED);
        let after = self.new_join();
        let assigned = self.fork(Op::Same, &[value, unassigned]);
        self.fault(Service::Unassigned, &[], span);
        self.go(after);
        self.follow(assigned);
        self.go(after);
        self.meet(after);
    }

    fn primitive(&mut self, prim: Prim, operands: &[Expr], expr: &Expr) -> Val {
        let args = self.values(operands);
        match prim {
            Prim::Arg => {
                let access = self.access(expr.cell, operands[1].cell);
                self.located(Op::Arg(access), &[args[1], args[0]], Type::Term, expr.span)
            }
            Prim::Arity if self.role_at(expr.span) == Role::StringArity => {
                let arity = Op::Service(Service::Prim(prim));
                self.located(arity, &args, Type::Term, expr.span)
            }
            Prim::Arity => {
                let access = self.access(Cell::default(), operands[0].cell);
                self.e.emit(Op::Size(access), &args, Type::Term)
            }
            Prim::DReplace => {
                let access = self.access(expr.cell, operands[2].cell);
                self.replace_in_place(access, &args, expr.span)
            }
            // Only an integer may be kept as a pointer.
            Prim::UnboxField if !self.facts.flow.kinds(operands[0].cell).may_be(Kinds::INT) => {
                self.e.emit(Op::Prim(prim), &args, Type::Word)
            }
            Prim::BoxField | Prim::BoxWord => {
                // What is known of the child is true only of this value, and not of its bits.
                let word = &mut self.e.f.insts[args[0]];
                word.kinds = Kinds::NONE;
                if !self.facts.flow.kinds(expr.cell).may_be(Kinds::INT) {
                    word.ty = Type::Word;
                }
                self.e.emit(Op::Prim(prim), &args, Type::Term)
            }
            // These cannot fail, so they can give a condition, which a branch takes as it is.
            Prim::Eq | Prim::Equal | Prim::EqualNode => {
                let equal = self.compare(prim, operands, &args, expr.span);
                self.e.boolean(equal)
            }
            Prim::NotEqual => {
                let equal = self.compare(Prim::Equal, operands, &args, expr.span);
                let differ = self.e.test(Op::Not, &[equal]);
                self.e.boolean(differ)
            }
            _ if self.every_pointer_passes(prim, operands[0].cell) => {
                let is_pointer = self.e.test(Op::Is(Tag::Pointer), &args);
                self.e.boolean(is_pointer)
            }
            // A boolean or `error`, neither of which is a pointer.
            Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual | Prim::Not => {
                self.located(Op::Prim(prim), &args, Type::Word, expr.span)
            }
            // The general form, which is right for any primitive: passes go by its row in the
            // runtime's table of primitives.
            _ => self.located(Op::Prim(prim), &args, Type::Term, expr.span),
        }
    }

    /// Whether a primitive tests for opaque values of a kind, and no other pointer can come to it.
    fn every_pointer_passes(&self, test: Prim, operand: Cell) -> bool {
        let flow = &self.facts.flow;
        let (Some(passing), Some(mut members)) = (test.symbols_tested(), flow.members(operand))
        else {
            return false;
        };
        !flow.kinds(operand).may_be(Kinds::BOXED)
            && members.all(|(symbol, arity)| arity == Some(0) || passing.contains(&symbol))
    }

    fn compare(&mut self, prim: Prim, operands: &[Expr], args: &[Val], span: Span) -> Val {
        if self.role_at(span) == Role::CyclicEquality {
            return self.located(Op::Equal(prim), args, Type::Bool, span);
        }
        self.e.test(self.equality(prim, operands), args)
    }

    /// The operation for `eq`, `=` or `equal.node`. The first two differ only on numbers.
    fn equality(&self, prim: Prim, operands: &[Expr]) -> Op {
        let flow = &self.facts.flow;
        let mut cells = operands.iter().map(|operand| operand.cell);
        let may_be_box = |cell| flow.kinds(cell).may_be(Kinds::BOXED);
        if prim == Prim::EqualNode || cells.clone().any(may_be_box) {
            return Op::Equal(prim);
        }
        match cells.find_map(|cell| flow.record(cell)) {
            Some(record) => Op::EqualRecords(record),
            None => Op::Equal(prim),
        }
    }
}
