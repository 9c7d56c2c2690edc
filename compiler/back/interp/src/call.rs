//! Calls, and how they pass to and from native code.

use itgl_program::{Body, Expr, Kind, Proc};
use itgl_runtime::memo::MOST_ARGUMENTS;
use itgl_runtime::native::Outcome;
use itgl_runtime::{Activity, CallSite, Cause, Halt, Machine, Value};

use crate::Interpreter;
use crate::expression::copy_roots;
use crate::statement::Step;

impl<'a> Interpreter<'a> {
    /// A call that is not in tail position.
    #[inline(never)]
    pub(crate) fn call(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        let Kind::Call(callee, arguments) = &expr.kind else {
            unreachable!("only calls come here")
        };
        let frame = self.push_all(machine, arguments, base)?;
        if machine.strict() {
            return self.strict_call(machine, *callee, expr, frame);
        }
        self.invoke(machine, *callee, frame)
    }

    /// A call whose value may be in the memo table.
    #[inline(never)]
    pub(crate) fn memoised_call(
        &mut self,
        machine: &mut Machine,
        call: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        let Kind::Call(callee, arguments) = &call.kind else {
            unreachable!("only calls are memoised")
        };
        let procedure = callee.as_u32();
        if machine.is_backing_off(procedure) {
            return self.call(machine, call, base);
        }
        let start = self.push_all(machine, arguments, base)?;
        let arity = arguments.len();
        let key: [Value; MOST_ARGUMENTS] = copy_roots(machine, start);
        let value = match machine.memo_lookup(procedure, &key[..arity]) {
            Ok(value) => value,
            Err(ticket) => {
                // The call uses up its arguments and may move them, so it gets copies, and the key
                // is read again afterwards.
                for index in start..start + arity {
                    machine.roots.push(machine.roots[index]);
                }
                let value = self.invoke(machine, *callee, start + arity)?;
                let key: [Value; MOST_ARGUMENTS] = copy_roots(machine, start);
                machine.memo_store(procedure, &key[..arity], ticket, value);
                value
            }
        };
        machine.roots.truncate(start);
        Ok(value)
    }

    #[cold]
    fn strict_call(
        &mut self,
        machine: &mut Machine,
        callee: Proc,
        call: &Expr,
        frame: usize,
    ) -> Result<Value, Halt> {
        machine.calls.push(CallSite {
            callee: callee.as_u32(),
            site: call.span.to_bits(),
        });
        let value = self.invoke(machine, callee, frame)?;
        machine.calls.pop();
        Ok(value)
    }

    /// Calls a procedure on the roots from `base` on, and pops them.
    #[inline(always)]
    pub(crate) fn invoke(
        &mut self,
        machine: &mut Machine,
        id: Proc,
        base: usize,
    ) -> Result<Value, Halt> {
        match self.interpret(machine, id, base)? {
            Outcome::Done(value) => Ok(value),
            Outcome::Continue(code) => machine.call_native(code, self),
        }
    }

    /// Runs a call and its tail calls, until one gives a value or belongs to native code. That one
    /// is left to the caller, so tail calls across the boundary take no stack either.
    #[inline(always)]
    pub(crate) fn interpret(
        &mut self,
        machine: &mut Machine,
        mut id: Proc,
        base: usize,
    ) -> Result<Outcome, Halt> {
        if machine.stack_is_full() {
            return Err(machine.out_of_stack(Some(id.as_u32())));
        }
        let caller = machine.roots.frame();
        machine.roots.set_frame(base);
        let before = machine.turn_to(Activity(id.as_u32()));
        let outcome = loop {
            if let Some(code) = self.native(machine, id)? {
                machine.pop_operands(base);
                break Outcome::Continue(code);
            }
            match self.begin(machine, id, base)? {
                Step::Last(
                    call @ Expr {
                        kind: Kind::Call(callee, arguments),
                        ..
                    },
                ) => {
                    // A tail call takes over this frame, once its arguments have read what they
                    // need from it.
                    self.push_all(machine, arguments, base)?;
                    machine.roots.slide(base, arguments.len());
                    id = *callee;
                    machine.turn_to(Activity(id.as_u32()));
                    if machine.strict() {
                        machine.calls.pop();
                        machine.calls.push(CallSite {
                            callee: id.as_u32(),
                            site: call.span.to_bits(),
                        });
                    }
                }
                Step::Last(expr) => break Outcome::Done(self.operand(machine, expr, base)?),
                Step::Value(value) => break Outcome::Done(value),
                Step::Return(_) | Step::Break | Step::Exit(_) => {
                    unreachable!("`begin` settles these")
                }
            }
        };
        machine.roots.truncate(base);
        machine.roots.set_frame(caller);
        machine.turn_to(before);
        Ok(outcome)
    }

    /// Runs a procedure up to its last expression. Its own frame is gone by the time that is
    /// evaluated, which keeps deep recursion cheap.
    #[inline(never)]
    fn begin(&mut self, machine: &mut Machine, id: Proc, base: usize) -> Result<Step<'a>, Halt> {
        machine.poll()?;
        let procedure = &self.program.procedures[id];
        let unassigned = machine.unassigned();
        machine
            .roots
            .fill_to(base + procedure.locals.len(), unassigned);
        let mut code = match &procedure.body {
            Body::Code(code) => Some(code),
            Body::Rules(rules) => self.first_rule(machine, rules, base)?,
        };
        while let Some(expr) = code {
            code = match self.statement(machine, expr, base)? {
                Step::Return(result) => Some(result),
                Step::Last(Expr {
                    kind: Kind::Stuck, ..
                }) => None,
                // Nothing reads the variables afterwards, so there is nothing to undo.
                Step::Last(Expr {
                    kind: Kind::Scope(_, body),
                    ..
                }) => Some(body),
                step => return Ok(step),
            };
        }
        // No rule matched, or the code ended with no result.
        let arguments = &machine.roots.from(base)[..procedure.arity];
        machine
            .fault(
                Cause::Stuck(id.as_u32()),
                procedure.span.to_bits(),
                arguments,
            )
            .map(Step::Value)
    }
}
