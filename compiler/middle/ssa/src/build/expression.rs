//! The forms that give a value.

use cranelift_entity::EntityRef;
use itgl_program::{Cell, Element, Expr, Kind, Kinds, Local, Proc};
use itgl_runtime::native::Service;
use itgl_runtime::{Ground, Prim, Symbol, Value};
use itgl_source::Span;

use super::{Builder, To};
use crate::{Access, IntOp, Op, Purity, Tag, Type, Val};

/// A node with more children than this is made first and filled as they are evaluated.
const WIDEST_INLINE: usize = 32;

impl Builder<'_> {
    pub(super) fn value(&mut self, expr: &Expr) -> Val {
        let value = self.plain_value(expr);
        self.describe(value, expr.cell);
        value
    }

    /// Records what the whole-program analysis says of a value.
    pub(super) fn describe(&mut self, value: Val, cell: Cell) {
        let (inst, kinds) = (&mut self.e.f.insts[value], self.facts.flow.kinds(cell));
        if inst.kinds == Kinds::UNKNOWN && !inst.op.is_constant() {
            (inst.kinds, inst.range) = (kinds, self.facts.flow.range(cell));
            let from_outside = matches!(inst.op, Op::Field(_) | Op::Arg(_) | Op::Call(..));
            if from_outside && !kinds.may_be(Kinds::BOXED | Kinds::NODE) {
                inst.ty = Type::Word;
            }
        }
    }

    pub(super) fn literal(&mut self, ground: Ground) -> Val {
        let val = self.e.f.constant(match ground {
            Ground::Immediate(value) => Op::Const(value),
            Ground::Pooled(index) => Op::Static(index),
        });
        self.e.f.insts[val].kinds = Kinds::of(ground, &self.program.data);
        val
    }

    fn plain_value(&mut self, expr: &Expr) -> Val {
        match &expr.kind {
            Kind::Literal(ground) => self.literal(*ground),
            Kind::Local(local) => {
                let value = self.variable(*local);
                self.read(value, expr.span)
            }
            Kind::Construct(symbol, children) => self.construct(*symbol, children),
            Kind::Sized(symbol, parts) => self.sized(*symbol, parts, expr.span),
            Kind::Fill(symbol, parts) => self.fill(*symbol, parts, expr.span),
            Kind::Call(callee, arguments) => self.call(*callee, arguments, expr),
            Kind::CheckInvariant(promise, value) => {
                let value = self.value(value);
                self.e
                    .emit(Op::CheckInvariant(*promise), &[value], Type::Unit);
                value
            }
            Kind::Extern(number, arguments) => {
                let arguments = self.values(arguments);
                self.e.emit(
                    Op::Service(Service::Extern(*number, arguments.len() as u16)),
                    &arguments,
                    Type::Term,
                )
            }
            Kind::Memoised(call) => self.recall(call),
            Kind::Prim(prim, operands) => self.prim(*prim, operands, expr),
            Kind::And(_) | Kind::Or(_) => self.logic(expr),
            Kind::Scope(locals, body) => {
                let saved: Vec<Val> = locals.iter().map(|&local| self.variable(local)).collect();
                let value = self.value(body);
                locals
                    .iter()
                    .zip(saved)
                    .for_each(|(&local, value)| self.assign(local, value));
                value
            }
            Kind::Assign(local, value) | Kind::Bind(local, value) => {
                let value = self.value(value);
                self.assign(*local, value);
                if matches!(expr.kind, Kind::Bind(..)) {
                    value
                } else {
                    self.undefined()
                }
            }
            Kind::Store(parts) => {
                let operands = self.values(&parts[..]);
                self.located(
                    Op::Store(self.access(expr.cell, parts[0].cell)),
                    &operands,
                    Type::Unit,
                    expr.span,
                );
                self.undefined()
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
            Kind::Stuck => {
                let (id, arity) = (self.e.f.id.as_u32(), self.procedure.arity);
                let arguments: Vec<Val> = (0..arity)
                    .map(|index| self.variable(Local::new(index)))
                    .collect();
                self.fault(
                    Service::Stuck(id, arity as u16),
                    &arguments,
                    self.procedure.span,
                )
            }
            Kind::Count(base, term) => {
                let term = self.value(term);
                self.e.emit(Op::Count(*base), &[term], Type::Int)
            }
            Kind::Successors(link, parts) => {
                let (term, count) = (self.value(&parts[0]), self.count(&parts[1]));
                self.e.emit(
                    Op::Successors(*link, self.program.symbols.zero_of(*link).unwrap_or(*link)),
                    &[term, count],
                    Type::Term,
                )
            }
            Kind::Block(statements) => {
                let mut value = self.undefined();
                for statement in statements {
                    value = self.value(statement);
                }
                value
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

    /// A number of links. These come from counts and small literals, so they always fit.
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

    fn read(&mut self, value: Val, span: Span) -> Val {
        if self.strict
            && matches!(
                self.e.f.op(value),
                Op::Param | Op::Load(_) | Op::Const(Value::UNASSIGNED)
            )
        {
            let (unassigned, join) = (self.e.f.value(Value::UNASSIGNED), self.new_join());
            let same = self.e.test(Op::Same, &[value, unassigned]);
            let fine = self.e.branch(same);
            let fine = self.way(fine);
            self.fault(Service::Unassigned, &[], span);
            self.go(join);
            self.follow(fine);
            self.go(join);
            self.meet(join);
        }
        value
    }

    /// What is known of an access with this cell, to the nodes of another.
    pub(super) fn access(&self, cell: Cell, node: Cell) -> Access {
        let flow = &self.facts.flow;
        let arities = flow
            .members(node)
            .filter(|_| !flow.kinds(node).may_be(Kinds::BOXED));
        let is_listed = |(symbol, _)| self.program.policy.lists(self.program.symbols.name(symbol));
        let watched = self.program.policy.caches()
            && flow.members(node).is_none_or(|mut all| all.any(is_listed));
        let least = arities.and_then(|all| {
            all.map(|(_, arity)| arity.unwrap_or(1))
                .filter(|&arity| arity > 0)
                .min()
        });
        Access {
            region: flow.region(cell),
            mutable: flow.is_replaced(flow.region(cell)),
            least_arity: least.unwrap_or(0),
            watched,
            element: flow.element(node, flow.region(cell)),
            kinds: flow.kinds_in(flow.region(cell)),
            children: self.facts.invariants.of_children(flow.region(cell)),
            lengths: self.facts.invariants.of_lengths(flow.region(cell)),
        }
    }

    fn call(&mut self, callee: Proc, arguments: &[Expr], expr: &Expr) -> Val {
        let (effect, flow) = (self.facts.effects.call(callee), &self.facts.flow);
        let purity = match () {
            _ if effect.replaces => Purity::Replaces,
            _ if effect.prints => Purity::Prints,
            _ if flow.sharing_shows(expr.cell)
                || arguments
                    .iter()
                    .any(|argument| flow.can_change(argument.cell)) =>
            {
                Purity::Skippable
            }
            _ => Purity::Shareable,
        };
        let arguments = self.values(arguments);
        self.note_call(Service::BeginCall(callee.as_u32()), expr.span);
        let value = self
            .e
            .emit(Op::Call(callee, purity), &arguments, Type::Term);
        self.note_call(Service::EndCall, Span::NONE);
        value
    }

    fn recall(&mut self, call: &Expr) -> Val {
        let Kind::Call(callee, arguments) = &call.kind else {
            unreachable!("only calls are recalled")
        };
        let (arguments, result) = (self.values(arguments), self.new_join());
        let (op, id, arity) = (
            Op::Call(*callee, Purity::Shareable),
            callee.as_u32(),
            arguments.len() as u16,
        );
        let resting = self.e.test(Op::BackingOff(*callee), &[]);
        let looking = self.e.branch(resting);
        let (looking, value) = (self.way(looking), self.e.emit(op, &arguments, Type::Term));
        self.give(value, To::Join(result));
        self.follow(looking);
        self.e.f.blocks[self.e.block].cold = true;
        let answer = self.e.emit(
            Op::Service(Service::MemoLookup(id, arity)),
            &arguments,
            Type::Term,
        );
        let is_ticket = self
            .e
            .test(Op::Is(Tag::Peano(Symbol::UNASSIGNED)), &[answer]);
        let known = self.e.branch(is_ticket);
        let (known, value) = (self.way(known), self.e.emit(op, &arguments, Type::Term));
        self.e.emit(
            Op::Service(Service::MemoStore(id, arity)),
            &[&[answer, value], &arguments[..]].concat(),
            Type::Unit,
        );
        self.give(value, To::Join(result));
        self.follow(known);
        self.give(answer, To::Join(result));
        self.meet(result)
    }

    fn prim(&mut self, prim: Prim, operands: &[Expr], expr: &Expr) -> Val {
        let args = self.values(operands);
        match prim {
            Prim::Arg => self.located(
                Op::Arg(self.access(expr.cell, operands[1].cell)),
                &[args[1], args[0]],
                Type::Term,
                expr.span,
            ),
            Prim::UnboxField => self.e.emit(Op::Prim(prim), &args, Type::Word),
            Prim::BoxField => {
                // What is known of the child is true only of this value, and not of its raw word.
                (self.e.f.insts[args[0]].kinds, self.e.f.insts[args[0]].ty) =
                    (Kinds::NONE, Type::Word);
                self.e.emit(Op::Prim(prim), &args, Type::Term)
            }
            Prim::Arity => self.e.emit(
                Op::Size(self.access(Cell::default(), operands[0].cell)),
                &args,
                Type::Term,
            ),
            Prim::DReplace => {
                self.replace_in_place(self.access(expr.cell, operands[2].cell), &args, expr.span)
            }
            Prim::Eq | Prim::Equal | Prim::EqualNode | Prim::NotEqual => {
                let mut truth = self.e.test(
                    Op::Equal(if prim == Prim::NotEqual {
                        Prim::Equal
                    } else {
                        prim
                    }),
                    &args,
                );
                if prim == Prim::NotEqual {
                    truth = self.e.test(Op::Not, &[truth]);
                }
                self.e.emit(Op::Boolean, &[truth], Type::Word)
            }
            Prim::Less | Prim::LessEqual | Prim::Greater | Prim::GreaterEqual | Prim::Not => {
                self.located(Op::Prim(prim), &args, Type::Word, expr.span)
            }
            _ => self.located(Op::Prim(prim), &args, Type::Term, expr.span),
        }
    }

    /// `d_replace`, whose value says whether the child was there.
    fn replace_in_place(&mut self, access: Access, args: &[Val], span: Span) -> Val {
        let (&[index, child, node], result, missing) = (args, self.new_join(), self.new_join())
        else {
            unreachable!("it has three operands")
        };
        let require = |this: &mut Self, op, args: &[Val]| {
            let holds = this.e.test(op, args);
            let fails = this.e.branch_unless(holds);
            let holds = this.way(fails);
            this.go(missing);
            this.follow(holds);
        };
        require(self, Op::Is(Tag::Pointer), &[node]);
        require(self, Op::Is(Tag::Int), &[index]);
        let (position, arity) = (
            self.e.emit(Op::Cast, &[index], Type::Int),
            self.e.emit(Op::Arity, &[node], Type::Int),
        );
        require(self, Op::Within, &[position, arity]);
        self.e
            .emit(Op::Write(access), &[node, position, child], Type::Unit);
        self.give(node, To::Join(result));
        self.meet(missing);
        let error = self.fault(Service::Prim(Prim::DReplace), args, span);
        self.give(error, To::Join(result));
        self.meet(result)
    }

    fn construct(&mut self, symbol: Symbol, children: &[Expr]) -> Val {
        if children.len() <= WIDEST_INLINE {
            let children = self.values(children);
            return self.node(symbol, &children);
        }
        let (arity, zero) = (self.e.f.int(children.len() as i64), self.e.f.int(0));
        let node = self.e.emit(
            Op::Service(Service::Filled(symbol)),
            &[arity, zero],
            Type::Term,
        );
        for (index, child) in (1..).zip(children) {
            let (child, index) = (self.value(child), self.e.f.int(index));
            self.e.emit(Op::Init, &[node, index, child], Type::Unit);
        }
        self.e
            .emit(Op::Service(Service::Intern), &[node], Type::Term)
    }

    fn node(&mut self, symbol: Symbol, children: &[Val]) -> Val {
        if let Some(base) = self.program.symbols.zero_of(symbol) {
            let one = self.e.f.int(1);
            return self.e.emit(
                Op::Successors(symbol, base),
                &[children[0], one],
                Type::Term,
            );
        }
        let cached = self
            .program
            .policy
            .admits(self.program.symbols.name(symbol), children.len());
        self.e.emit(
            if cached {
                Op::Cached(symbol)
            } else {
                Op::New(symbol)
            },
            children,
            Type::Node,
        )
    }

    fn sized(&mut self, symbol: Symbol, parts: &[Expr], span: Span) -> Val {
        let (n, count) = (self.value(&parts[0]), self.e.f.int(parts.len() as i64 - 1));
        let right = self.e.test(Op::Same, &[n, count]);
        // The children are evaluated either way. Nothing can tell that a node was built and not used.
        let node = match &parts[1..] {
            [] => self.e.f.value(Value::constant(symbol)),
            children => self.construct(symbol, children),
        };
        let (wrong, result) = (self.e.branch(right), self.new_join());
        let wrong = self.way(wrong);
        self.give(node, To::Join(result));
        self.follow(wrong);
        let error = self.fault(Service::BadSize, &[n], span);
        self.give(error, To::Join(result));
        self.meet(result)
    }

    fn fill(&mut self, symbol: Symbol, [n, child]: &[Expr; 2], span: Span) -> Val {
        let (n, bytes) = (self.value(n), symbol == Symbol::BYTES);
        let same = child.is_at_hand() && !self.strict;
        let first = if same {
            self.value(child)
        } else {
            self.e.f.int(0)
        };
        let node = self.located(
            Op::Service(Service::Filled(symbol)),
            &[n, first],
            Type::Term,
            span,
        );
        if !same {
            let (done, header, one) = (self.new_join(), self.e.f.new_block(), self.e.f.int(1));
            let has_children = self.e.test(Op::Is(Tag::Pointer), &[node]);
            let empty = self.e.branch(has_children);
            let (empty, arity) = (
                self.way(empty),
                self.e.emit(
                    if bytes { Op::Length } else { Op::Arity },
                    &[node],
                    Type::Int,
                ),
            );
            self.e.jump(header, &[one]);
            self.e.block = header;
            let (index, child) = (self.e.f.new_param(header, Type::Int), self.value(child));
            if bytes {
                let (access, byte) = (
                    Access {
                        element: Element::Byte,
                        watched: false,
                        ..self.access(Cell::default(), Cell::default())
                    },
                    self.e.emit(Op::Encode, &[child], Type::Int),
                );
                self.e
                    .emit(Op::Write(access), &[node, index, byte], Type::Unit);
            } else {
                self.e.emit(Op::Init, &[node, index, child], Type::Unit);
            }
            let (more, next) = (
                self.e.test(Op::Less, &[index, arity]),
                self.e.int_op(IntOp::Add, index, one),
            );
            let full = self.e.branch(more);
            self.e.jump(header, &[next]);
            self.e.block = full;
            self.go(done);
            self.follow(empty);
            self.go(done);
            self.meet(done);
        }
        // A node that was filled one child at a time gets a new name, which no load can come before.
        let cached = self.program.policy.lists(self.program.symbols.name(symbol));
        if same && !cached {
            node
        } else {
            self.e
                .emit(Op::Service(Service::Intern), &[node], Type::Term)
        }
    }
}
