//! From the checked tree to generic SSA form.
//!
//! The tree is structured, so the values of the variables are simply carried along, and compared
//! where ways meet in a [`Join`].

mod allocation;
mod condition;
mod expression;
mod hot_loop;
mod switch;
mod variables;

use allocation::Allocation;
use cranelift_entity::EntityRef;
pub(crate) use hot_loop::build_loop;
use itgl_program::{
    Body, Expr, Facts, Kind, Label, Lifetimes, Position, Proc, Procedure, Program, decide,
};
use itgl_runtime::Value;
use itgl_runtime::native::Service;
use itgl_source::Span;
use rustc_hash::FxHashMap;
use variables::Frame;

use crate::ir::Emitter;
use crate::{Block, End, Exit, Function, Op, Type, Val};

/// What all the functions of a program are built with.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    /// Whether operations keep their places in the source, and stop where they would make `error`.
    pub strict: bool,
    /// How many variables can be SSA values at once.
    pub registers: usize,
}

impl Context<'_> {
    /// The same, for building this code. Compiling it takes time in proportion to its size times the
    /// number of live values, so long code gets fewer registers, down to about what a processor has.
    fn suited_to(self, code: &Expr) -> Self {
        const BUDGET: usize = 100_000;
        const FEWEST: usize = 12;
        Context {
            registers: self.registers.min((BUDGET / code.size()).max(FEWEST)),
            ..self
        }
    }
}

/// The SSA form of a procedure.
pub(crate) fn build(context: Context, id: Proc) -> Function {
    let decided = decide(context.program, &context.facts.effects, id);
    let procedure = decided.as_ref().unwrap_or(&context.program.procedures[id]);
    let Body::Code(code) = &procedure.body else {
        unreachable!("rules have become a decision tree")
    };
    let context = context.suited_to(code);
    let allocation = if procedure.locals.len() <= context.registers {
        Allocation::one_each(procedure.locals.len())
    } else {
        let lifetimes = Lifetimes::of([code], procedure.arity);
        Allocation::linear_scan(
            &lifetimes,
            Lifetimes::START..=Position::MAX,
            context.registers,
        )
    };
    let mut f = Function::new(id);
    let mut builder = Builder::new(&mut f, context, procedure, allocation);
    let entry = builder.e.block;
    let parameters: Vec<Val> = (0..procedure.arity)
        .map(|_| builder.e.f.new_param(entry, Type::Term))
        .collect();
    for (local, &parameter) in procedure.locals.keys().zip(&parameters) {
        if builder.allocation.is_live_at_start[local] {
            builder.assign(local, parameter);
        }
    }
    // A parameter may be read only through a loop's own parameter, which would leave it undescribed.
    code.walk(&mut |expr| match expr.kind {
        Kind::Local(local) if local.index() < procedure.arity => {
            builder.describe(parameters[local.index()], expr.cell)
        }
        _ => {}
    });
    builder.flow(code, To::Caller);
    builder.place_frame();
    f
}

/// Where a value goes.
#[derive(Clone, Copy, PartialEq)]
enum To {
    Caller,
    Join(JoinId),
}

#[derive(Clone, Copy, PartialEq)]
struct JoinId(usize);

/// The blocks that will jump to one place, each with its registers followed by its value.
type Join = Vec<(Block, Vec<Val>)>;

/// A way through the code that is put aside while another is built.
struct Way {
    block: Block,
    registers: Vec<Val>,
    reachable: bool,
}

struct Builder<'a> {
    e: Emitter<'a>,
    program: &'a Program,
    facts: &'a Facts,
    procedure: &'a Procedure,
    strict: bool,
    allocation: Allocation,
    most_registers: usize,
    /// The value in each register, on the path that is being built.
    registers: Vec<Val>,
    frame: Option<Frame>,
    /// How many operands have been evaluated and wait for later ones.
    waiting: usize,
    reachable: bool,
    joins: Vec<Join>,
    /// The exits of the enclosing loops.
    loops: Vec<JoinId>,
    labels: FxHashMap<Label, JoinId>,
    /// Only where the function is one loop of its procedure.
    exits: Option<hot_loop::Exits>,
}

impl<'a> Builder<'a> {
    fn new(
        f: &'a mut Function,
        context: Context<'a>,
        procedure: &'a Procedure,
        allocation: Allocation,
    ) -> Builder<'a> {
        let entry = f.entry;
        let mut builder = Builder {
            e: Emitter::new(f, entry),
            program: context.program,
            facts: context.facts,
            procedure,
            strict: context.strict,
            allocation,
            most_registers: context.registers,
            registers: Vec::new(),
            frame: None,
            waiting: 0,
            reachable: true,
            joins: Vec::new(),
            loops: Vec::new(),
            labels: FxHashMap::default(),
            exits: None,
        };
        builder.registers = vec![builder.unassigned(); builder.allocation.registers];
        builder
    }

    /// What a variable holds before it is assigned.
    fn unassigned(&mut self) -> Val {
        self.e.f.value(if self.strict {
            Value::UNASSIGNED
        } else {
            Value::UNDEFINED
        })
    }

    fn undefined(&mut self) -> Val {
        self.e.f.value(Value::UNDEFINED)
    }

    fn way(&self, block: Block) -> Way {
        Way {
            block,
            registers: self.registers.clone(),
            reachable: self.reachable,
        }
    }

    fn follow(&mut self, way: Way) {
        (self.e.block, self.registers, self.reachable) = (way.block, way.registers, way.reachable);
    }

    /// Goes on in a block that nothing leads to.
    fn abandon(&mut self) {
        (self.e.block, self.reachable) = (self.e.f.new_block(), false);
    }

    fn new_join(&mut self) -> JoinId {
        self.joins.push(Join::new());
        JoinId(self.joins.len() - 1)
    }

    /// Ends this way by giving a value.
    fn give(&mut self, value: Val, to: To) {
        match to {
            To::Caller => self.e.end(End::leave(Exit::Return, &[value])),
            To::Join(_) if !self.reachable => {}
            To::Join(join) => {
                self.joins[join.0].push((self.e.block, [&self.registers[..], &[value]].concat()))
            }
        }
        self.abandon();
    }

    fn go(&mut self, join: JoinId) {
        let undefined = self.undefined();
        self.give(undefined, To::Join(join));
    }

    /// Goes on where the ways to a join meet, and gives their value.
    fn meet(&mut self, join: JoinId) -> Val {
        let mut ways = std::mem::take(&mut self.joins[join.0]);
        let Some((mut block, mut values)) = ways.first().cloned() else {
            return self.undefined();
        };
        if ways.len() > 1 {
            block = self.e.f.new_block();
            let differing: Vec<usize> = (0..values.len())
                .filter(|&i| ways.iter().any(|way| way.1[i] != values[i]))
                .collect();
            differing
                .iter()
                .for_each(|&i| values[i] = self.e.f.new_param(block, Type::Term));
            self.e.f.blocks[block].cold = ways.iter().all(|way| self.e.f.blocks[way.0].cold);
            for (from, values) in ways.drain(..) {
                self.e.f.blocks[from].end = End::jump(
                    block,
                    &differing.iter().map(|&i| values[i]).collect::<Vec<_>>(),
                );
            }
        }
        let value = values.pop();
        self.follow(Way {
            block,
            registers: values,
            reachable: true,
        });
        value.unwrap_or_else(|| self.undefined())
    }

    /// An operation that `--strict` can stop at.
    fn located(&mut self, op: Op, args: &[Val], ty: Type, span: Span) -> Val {
        let val = self.e.emit(op, args, ty);
        self.e.f.insts[val].site = if self.strict { span.to_bits() } else { 0 };
        val
    }

    /// `error`, or a stop under `--strict`.
    fn fault(&mut self, service: Service, operands: &[Val], span: Span) -> Val {
        self.e.f.blocks[self.e.block].cold |= self.e.block != self.e.f.entry;
        if self.strict && span != Span::NONE {
            self.located(Op::Service(service), operands, Type::Unit, span);
        }
        self.e.f.value(Value::ERROR)
    }

    /// Evaluates an expression, and ends the way by giving its value.
    fn flow(&mut self, expr: &Expr, to: To) {
        let value = match &expr.kind {
            Kind::Block(statements) if let Some((last, others)) = statements.split_last() => {
                others
                    .iter()
                    .for_each(|statement| _ = self.value(statement));
                return self.flow(last, to);
            }
            Kind::If(parts) => return self.conditional(parts, to),
            Kind::Switch(switch) => return self.switch(switch, to),
            Kind::Scope(_, body) if to == To::Caller => return self.flow(body, to),
            Kind::Return(result) if self.exits.is_some() => return self.leave_loop_for(result),
            Kind::Return(result) => return self.flow(result, To::Caller),
            Kind::Break => return self.go(*self.loops.last().expect("a break is inside a loop")),
            Kind::Exit(label) => return self.go(self.labels[label]),
            Kind::Catch(label, parts) => {
                let handler = self.new_join();
                self.labels.insert(*label, handler);
                self.flow(&parts[0], to);
                self.meet(handler);
                return self.flow(&parts[1], to);
            }
            Kind::Call(callee, arguments) if to == To::Caller => {
                let arguments = self.values(arguments);
                self.note_call(Service::EndCall, Span::NONE);
                self.note_call(Service::BeginCall(callee.as_u32()), expr.span);
                self.e.end(End::leave(Exit::TailCall(*callee), &arguments));
                return self.abandon();
            }
            Kind::Block(_) => self.undefined(),
            _ => self.value(expr),
        };
        self.give(value, to);
    }

    /// Keeps the chain of calls that `--strict` shows.
    fn note_call(&mut self, service: Service, span: Span) {
        if self.strict {
            self.located(Op::Service(service), &[], Type::Unit, span);
        }
    }

    fn conditional(&mut self, [condition, then, otherwise]: &[Expr; 3], to: To) {
        let (yes, no) = (self.new_join(), self.new_join());
        let empty = matches!(&otherwise.kind, Kind::Block(statements) if statements.is_empty());
        let odd = if empty || condition::is_never_undefined(condition) {
            no
        } else {
            self.new_join()
        };
        self.condition(condition, yes, no, odd);
        if odd != no {
            let (value, undefined) = (self.meet(odd), self.undefined());
            let is_undefined = self.e.test(Op::Same, &[value, undefined]);
            let other = self.e.branch(is_undefined);
            let other = self.way(other);
            self.give(undefined, to);
            self.follow(other);
            self.go(no);
        }
        for (join, branch) in [(yes, then), (no, otherwise)] {
            self.meet(join);
            self.flow(branch, to);
        }
    }

    /// A loop statement, from the top of its first iteration.
    fn iterate(&mut self, expr: &Expr) {
        let (before, body, advance, after) = match &expr.kind {
            Kind::While(parts) => (Some(&parts[0]), &parts[1], None, None),
            Kind::DoUntil(parts) => (None, &parts[0], None, Some(&parts[1])),
            Kind::For(parts) => (Some(&parts[1]), &parts[2], Some(&parts[3]), None),
            _ => unreachable!("only loops come here"),
        };
        let assigned = self.assigned_registers(expr);
        let header = self.e.f.new_block();
        let exit = self.new_join();
        let jump_to_header = |this: &mut Self| {
            let values: Vec<Val> = assigned
                .iter()
                .map(|&register| this.registers[register])
                .collect();
            this.e.jump(header, &values);
        };
        jump_to_header(self);
        self.e.block = header;
        for &register in &assigned {
            self.registers[register] = self.e.f.new_param(header, Type::Term);
        }
        if let Some(condition) = before {
            let go_on = self.new_join();
            self.condition(condition, go_on, exit, exit);
            self.meet(go_on);
        }
        self.loops.push(exit);
        self.value(body);
        self.loops.pop();
        advance
            .into_iter()
            .for_each(|advance| _ = self.value(advance));
        if let Some(condition) = after {
            let go_on = self.new_join();
            self.condition(condition, exit, go_on, exit);
            self.meet(go_on);
        }
        jump_to_header(self);
        self.abandon();
        self.meet(exit);
    }
}
