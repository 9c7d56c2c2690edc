//! A loop as a function of its own, which the interpreter enters in mid-run (on-stack replacement).
//!
//! The function takes a *state node* with the loop's variables. It reads them at its start, and
//! before it returns it writes back those that are still needed, with the number of the exit that
//! it took. [`HotLoop`] has the contract between the two.

use std::ops::RangeInclusive;
use std::ptr;

use cranelift_entity::{EntityRef, SecondaryMap};
use itgl_program::{Cell, Expr, HotLoop, Kind, Kinds, Lifetimes, Local, Position, Proc, Procedure};
use rustc_hash::FxHashMap;

use super::allocation::Allocation;
use super::{Builder, Context, To};
use crate::{Function, Op, Type, Val};

/// The number of the exit to the statement after the loop. Those of `return`s count from 1.
const NORMAL_EXIT: i64 = 0;

/// What leaving the loop needs.
pub(super) struct Exits {
    state: Val,
    variables: Vec<Local>,
    /// The number of each `return`, by the address of its result.
    numbers: FxHashMap<*const Expr, i64>,
}

/// The SSA form of the loop at this index of a procedure's loops.
pub(crate) fn build_loop(context: Context, id: Proc, index: usize) -> Function {
    let procedure = &context.program.procedures[id];
    let statement = procedure.loops()[index];
    let context = context.suited_to(statement);
    let HotLoop { variables, returns } = HotLoop::of(statement);
    let lifetimes = Lifetimes::of(procedure.code(), procedure.arity);
    let repeated = lifetimes.of_loop(statement);
    let usage = Usage::of(procedure, &lifetimes, &repeated);

    let mut f = Function::new(id);
    let parameter = f.new_param(f.entry, Type::Term);
    let allocation = Allocation::linear_scan(&lifetimes, repeated, context.registers);
    let mut builder = Builder::new(&mut f, context, procedure, allocation);
    let state = builder.e.emit(Op::Cast, &[parameter], Type::Node);
    let mut assigned = statement.assigned();
    assigned.retain(|&local| builder.allocation.homes[local].is_some());
    for (offset, &local) in variables.iter().enumerate() {
        let child = HotLoop::VARIABLES + offset;
        if builder.allocation.is_live_at_start[local] {
            let value = builder.child(state, child, Type::Term);
            builder.record_facts(value, usage[local].cell);
            if usage[local].may_be_unassigned {
                // Otherwise a guard before the loop would expect a number, and fail at once.
                builder.e.f.insts[value].kinds |= Kinds::UNDEFINED | Kinds::WRITTEN;
            }
            builder.assign(local, value);
        }
        if assigned.binary_search(&local).is_ok() {
            // The node lasts as long as the loop, and must not keep alive what the variable has let
            // go of.
            let undefined = builder.undefined();
            builder.set_child(state, child, undefined);
        }
    }
    let numbers = returns.into_iter().map(ptr::from_ref).zip(1..).collect();
    builder.exits = Some(Exits {
        state,
        variables,
        numbers,
    });
    builder.iterate(statement);
    assigned.retain(|&local| usage[local].is_live_after);
    builder.hand_back(&assigned, NORMAL_EXIT);
    builder.place_frame();
    f
}

/// How the rest of the procedure uses a variable.
#[derive(Clone, Default)]
struct Usage {
    /// The cell of its reads.
    cell: Cell,
    is_live_after: bool,
    may_be_unassigned: bool,
}

impl Usage {
    fn of(
        procedure: &Procedure,
        lifetimes: &Lifetimes,
        repeated: &RangeInclusive<Position>,
    ) -> SecondaryMap<Local, Usage> {
        let mut usage: SecondaryMap<Local, Usage> = SecondaryMap::new();
        for mention in &lifetimes.mentions {
            if !mention.needs.contains(repeated.end()) {
                continue;
            }
            let is_parameter = mention.local.index() < procedure.arity;
            let needs_first_value = *mention.needs.start() == Lifetimes::START;
            usage[mention.local].is_live_after |= mention.needs.end() > repeated.end();
            usage[mention.local].may_be_unassigned |= needs_first_value && !is_parameter;
        }
        for code in procedure.code() {
            code.walk(&mut |expr| {
                if let Kind::Local(local) = expr.kind {
                    usage[local].cell = expr.cell;
                }
            });
        }
        usage
    }
}

impl Builder<'_> {
    /// Ends this path at a `return`, whose result is left to the interpreter.
    pub(super) fn leave_loop_for(&mut self, result: &Expr) {
        let number =
            self.exits.as_ref().expect("this is a hot loop").numbers[&ptr::from_ref(result)];
        self.hand_back(&result.mentioned(), number);
    }

    /// Ends this path by putting these variables and the exit's number in the state node.
    fn hand_back(&mut self, needed: &[Local], exit: i64) {
        let exits = self.exits.take().expect("this is a hot loop");
        for &local in needed {
            // One with no home is assigned only before the first iteration, so the node has its
            // value.
            if self.allocation.homes[local].is_some() {
                let offset = exits
                    .variables
                    .binary_search(&local)
                    .expect("the loop mentions it");
                let value = self.variable(local);
                self.set_child(exits.state, HotLoop::VARIABLES + offset, value);
            }
        }
        let exit = self.e.f.int(exit);
        self.set_child(exits.state, HotLoop::EXIT, exit);
        self.give(exits.state, To::Caller);
        self.exits = Some(exits);
    }
}
