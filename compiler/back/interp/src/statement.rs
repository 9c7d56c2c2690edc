//! The forms that can leave a procedure or a loop, or that end in another expression.

use itgl_program::{Expr, Kind, Label};
use itgl_runtime::{Cause, Halt, Machine, Value};

use crate::Interpreter;

/// How a statement ended.
#[derive(Clone, Copy)]
pub(crate) enum Step<'a> {
    Value(Value),
    /// Its value is that of this expression, which is still to be evaluated.
    Last(&'a Expr),
    /// The procedure's value is that of this expression, likewise.
    Return(&'a Expr),
    Break,
    Exit(Label),
}

const DONE: Step = Step::Value(Value::UNDEFINED);

impl<'a> Interpreter<'a> {
    #[inline(always)]
    pub(crate) fn statement(
        &mut self,
        machine: &mut Machine,
        mut expr: &'a Expr,
        base: usize,
    ) -> Result<Step<'a>, Halt> {
        loop {
            expr = match &expr.kind {
                Kind::Block(statements) => {
                    let Some((last, others)) = statements.split_last() else {
                        return Ok(DONE);
                    };
                    for statement in others {
                        if let Some(leaving) = self.execute(machine, statement, base)? {
                            return Ok(leaving);
                        }
                    }
                    last
                }
                // A condition that is `undefined` runs neither branch, and any other non-boolean is
                // false.
                Kind::If(parts) => match self.condition(machine, &parts[0], base)? {
                    Value::TRUE => &parts[1],
                    Value::UNDEFINED => return Ok(DONE),
                    _ => &parts[2],
                },
                Kind::Switch(switch) => Self::choose(machine, switch, base),
                Kind::Catch(label, parts) => match self.nested(machine, &parts[0], base)? {
                    Step::Exit(to) if to == *label => &parts[1],
                    step => return Ok(step),
                },
                Kind::Exit(label) => return Ok(Step::Exit(*label)),
                Kind::Return(result) => return Ok(Step::Return(result)),
                Kind::Break => return Ok(Step::Break),
                Kind::While(_) | Kind::DoUntil(_) | Kind::For(_) => {
                    return self.repeat(machine, expr, base);
                }
                // Every other form is an expression, and `other` fails to build if it leaves one
                // out.
                _ => return Ok(Step::Last(expr)),
            };
        }
    }

    #[inline(never)]
    pub(crate) fn nested(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Step<'a>, Halt> {
        self.check_stack(machine)?;
        self.statement(machine, expr, base)
    }

    /// Runs a statement whose value is not wanted. Gives its step if it leaves what encloses it.
    #[inline(always)]
    fn execute(
        &mut self,
        machine: &mut Machine,
        statement: &'a Expr,
        base: usize,
    ) -> Result<Option<Step<'a>>, Halt> {
        let last = match &statement.kind {
            Kind::Assign(..) | Kind::Store(_) => statement,
            _ => match self.nested(machine, statement, base)? {
                Step::Value(_) => return Ok(None),
                Step::Last(last) => last,
                leaving => return Ok(Some(leaving)),
            },
        };
        // An assignment is the commonest statement, and takes no call this way.
        match &last.kind {
            Kind::Assign(local, value) => self.assign(machine, *local, value, base)?,
            _ => self.evaluate(machine, last, base)?,
        };
        Ok(None)
    }

    /// Evaluates something that should be a boolean.
    #[inline(always)]
    pub(crate) fn condition(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        let value = self.evaluate(machine, expr, base)?;
        if value.as_boolean().is_none() {
            machine.fault(Cause::Condition, expr.span.to_bits(), &[value])?;
        }
        Ok(value)
    }

    #[inline(never)]
    fn repeat(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Step<'a>, Halt> {
        let depth = self.nest.depth();
        let step = self.iterate(machine, expr, base);
        self.nest.leave_to(depth);
        step
    }

    #[inline(always)]
    fn iterate(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Step<'a>, Halt> {
        // The three loops are one, with a test before the body or after it, and perhaps an advance.
        let (before, body, advance, after) = match &expr.kind {
            Kind::While(parts) => (Some(&parts[0]), &parts[1], None, None),
            Kind::DoUntil(parts) => (None, &parts[0], None, Some(&parts[1])),
            Kind::For(parts) => {
                self.execute(machine, &parts[0], base)?;
                (Some(&parts[1]), &parts[2], Some(&parts[3]), None)
            }
            _ => unreachable!("only loops come here"),
        };
        let counted = self.loops.find(expr);
        if let Some(number) = counted {
            self.nest.enter(number);
        }
        loop {
            machine.poll()?;
            if let Some(number) = counted
                && let Some(code) = self.native_loop(machine, number)?
            {
                return self.finish_natively(machine, number, code, base);
            }
            if let Some(condition) = before
                && self.condition(machine, condition, base)? != Value::TRUE
            {
                return Ok(DONE);
            }
            match self.execute(machine, body, base)? {
                Some(Step::Break) => return Ok(DONE),
                Some(leaving) => return Ok(leaving),
                None => {}
            }
            if let Some(advance) = advance {
                self.execute(machine, advance, base)?;
            }
            if let Some(condition) = after
                && self.condition(machine, condition, base)? != Value::FALSE
            {
                return Ok(DONE);
            }
        }
    }
}
