//! From the checked tree to generic SSA form.
//!
//! The tree is structured, so SSA form can be built in one pass, with no dominance frontiers
//! (Brandis and Mössenböck, "Single-Pass Generation of Static Single-Assignment Form for Structured
//! Languages"). The builder carries the value of each variable along the path that it is on, and
//! compares the values where [`paths`] meet. For `if x < 0 then x ← -x; x`:
//!
//! ```text
//! b0(v0):
//!     v1 = prim.less v0, 0
//!     v2 = same v1, true
//!     branch v2, b1, b2
//! b1: v3 = prim.negate v0
//!     jump b3(v3)
//! b2: jump b3(v0)
//! b3(v4):
//!     return v4
//! ```
//!
//! A loop's header gets a parameter for every variable that the loop assigns, needed or not.
//! Dead-code elimination removes those that are not.
//!
//! A *register* here is no processor's. It is one of a bounded number of variables that are kept as
//! SSA values: see `allocation.rs`.

mod allocation;
mod calls;
mod condition;
mod control;
mod expression;
mod hot_loop;
mod nodes;
mod paths;
mod switch;
mod variables;

use cranelift_entity::EntityRef;
use itgl_program::{
    Body, Expr, Facts, Kind, Label, Lifetimes, Position, Proc, Procedure, Program, decide,
};
use itgl_runtime::embed::Strictness;
use itgl_runtime::native::Service;
use itgl_runtime::{Does, Role, Value};
use itgl_source::Span;
use rustc_hash::FxHashMap;

use crate::ir::Emitter;
use crate::{Function, Op, Type, Val};
use allocation::{Allocation, FEW_REGISTERS};
pub(crate) use hot_loop::build_loop;
use paths::{Arrival, Join, To};
use variables::Frame;

/// What all the functions of a program are built with.
#[derive(Clone, Copy)]
pub(crate) struct Context<'a> {
    pub program: &'a Program,
    pub facts: &'a Facts,
    /// How many variables can be SSA values at once.
    pub registers: usize,
}

impl Context<'_> {
    /// The same, for building this code. Compiling it takes time in proportion to its size times
    /// the number of live values, so long code gets fewer registers, though still more than most
    /// procedures ever need at once.
    fn suited_to(self, code: &Expr) -> Self {
        const BUDGET: usize = 20_000;
        const FEWEST: usize = 24;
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
        // The home of a parameter that is never read may be another variable's.
        if builder.allocation.is_live_at_start[local] {
            builder.assign(local, parameter);
        }
    }
    // A read of a variable records its facts on the value that it finds. If a loop assigns the
    // variable, every read may find the loop's parameter, and the function's would get none.
    code.walk(&mut |expr| {
        if let Kind::Local(local) = expr.kind
            && let Some(&parameter) = parameters.get(local.index())
        {
            builder.record_facts(parameter, expr.cell);
        }
    });
    builder.flow(code, To::Caller);
    builder.place_frame();
    f
}

struct Builder<'a> {
    e: Emitter<'a>,
    program: &'a Program,
    facts: &'a Facts,
    procedure: &'a Procedure,
    /// Whether the code keeps all that a stop must show.
    explains: bool,
    allocation: Allocation,
    /// How many operands can wait as SSA values.
    most_waiting: usize,
    /// The value in each register, on the path that is being built.
    registers: Vec<Val>,
    frame: Option<Frame>,
    /// How many operands have been evaluated and wait for later ones.
    waiting: usize,
    /// Whether anything leads to the path that is being built.
    reachable: bool,
    /// The paths that have arrived at each join.
    joins: Vec<Vec<Arrival>>,
    /// The exits of the enclosing loops.
    loops: Vec<Join>,
    /// The handler of each `Catch`.
    labels: FxHashMap<Label, Join>,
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
        f.move_to(procedure.span);
        let mut builder = Builder {
            e: Emitter::new(f, entry),
            program: context.program,
            facts: context.facts,
            procedure,
            explains: context.facts.strictness == Strictness::Explains,
            allocation,
            most_waiting: context.registers.min(FEW_REGISTERS),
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
        let mark = if self.explains {
            Value::UNASSIGNED
        } else {
            Value::UNDEFINED
        };
        self.e.f.value(mark)
    }

    fn undefined(&mut self) -> Val {
        self.e.f.value(Value::UNDEFINED)
    }

    /// Whether a fault ends the run.
    fn stops(&self) -> bool {
        self.facts.strictness != Strictness::Lenient
    }

    /// Whether the runtime must hear of a fault here. Code that the compiler made up has no place in
    /// the source, and reports nothing.
    fn reports_at(&self, span: Span) -> bool {
        span != Span::NONE && (self.stops() || self.facts.sites.is_some())
    }

    /// Why a run watches a place for mistakes.
    fn role_at(&self, span: Span) -> Role {
        let sites = self.facts.sites.as_ref();
        sites.map_or(Role::Other, |sites| sites.get(span.to_bits()).role)
    }

    /// An operation that may have something to report.
    fn located(&mut self, op: Op, args: &[Val], ty: Type, span: Span) -> Val {
        let val = self.e.emit(op, args, ty);
        if self.reports_at(span) {
            let can_fail = match op {
                Op::Prim(prim) => prim.can_fail(),
                Op::Equal(_) => false,
                _ => true,
            };
            self.e.f.insts[val].site = span.to_bits();
            self.e.f.insts[val].can_stop = can_fail && self.stops();
        } else if matches!(op, Op::Prim(prim) if prim.does() == Does::InputOutput) {
            // An assertion, or input that cannot be read, stops any run, and says where.
            self.e.f.insts[val].site = span.to_bits();
        }
        val
    }

    /// Reports a fault, and gives the `error` that a run which goes on gets.
    fn fault(&mut self, service: Service, operands: &[Val], span: Span) -> Val {
        // The entry runs in every call, so it is never cold.
        if self.e.block != self.e.f.entry {
            self.e.f.blocks[self.e.block].cold = true;
        }
        if self.reports_at(span) {
            self.located(Op::Service(service), operands, Type::Unit, span);
        }
        self.e.f.value(Value::ERROR)
    }
}
