//! The forms that give a value and nothing else.
//!
//! Each has a function of its own, and `evaluate` only jumps to it, so that a level of recursion in
//! the program costs one small frame for each form that it is inside.

use itgl_program::{Expr, Kind, Local, Proc};
use itgl_runtime::{Cause, Halt, Machine, Prim, Symbol, Value, library};

use crate::Interpreter;
use crate::statement::Step;

/// Where a variable is among the roots, in the frame that starts at `base`.
pub(crate) fn slot(base: usize, local: Local) -> usize {
    base + local.as_u32() as usize
}

/// The roots from `start` on, padded to `N` values. Good until the next collection.
#[inline(always)]
pub(crate) fn copy_roots<const N: usize>(machine: &Machine, start: usize) -> [Value; N] {
    let roots = machine.roots.from(start);
    std::array::from_fn(|index| roots.get(index).copied().unwrap_or(Value::UNDEFINED))
}

impl<'a> Interpreter<'a> {
    /// As `evaluate`, with no call for a variable or a literal.
    #[inline(always)]
    pub(crate) fn operand(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        match Self::at_hand(machine, expr, base) {
            Some(value) => Ok(value),
            None => self.evaluate(machine, expr, base),
        }
    }

    /// The value of a literal, or of a variable that has been assigned.
    #[inline(always)]
    fn at_hand(machine: &Machine, expr: &Expr, base: usize) -> Option<Value> {
        match expr.kind {
            Kind::Local(local) => match machine.roots[slot(base, local)] {
                Value::UNASSIGNED => None,
                value => Some(value),
            },
            Kind::Literal(ground) => Some(machine.literal(ground)),
            _ => None,
        }
    }

    #[inline(always)]
    pub(crate) fn evaluate(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        match &expr.kind {
            Kind::Prim(prim, operands) if let [a, b] = &operands[..] => {
                // `i - 1` and `A[i]` take no call.
                if let Some(a) = Self::at_hand(machine, a, base)
                    && let Some(b) = Self::at_hand(machine, b, base)
                    && let Some(value) = library::quickly(machine, *prim, a, b)
                {
                    return Ok(value);
                }
                self.binary(machine, expr, base)
            }
            Kind::Call(..) => self.call(machine, expr, base),
            Kind::Construct(symbol, children) => self.construct(machine, *symbol, children, base),
            Kind::And(parts) => self.logic(machine, parts, false, base),
            Kind::Or(parts) => self.logic(machine, parts, true, base),
            Kind::Store(parts) => self.store(machine, parts, expr.span.to_bits(), base),
            Kind::Memoised(call) => self.memoised_call(machine, call, base),
            // Only the commonest forms are above. The rest take the general path.
            _ => self.other(machine, expr, base),
        }
    }

    /// Expressions can nest deeply with no call among them, so they too must mind the stack.
    #[inline(always)]
    pub(crate) fn check_stack(&self, machine: &Machine) -> Result<(), Halt> {
        if machine.stack_is_full() {
            Err(machine.out_of_stack(self.latest.map(Proc::as_u32)))
        } else {
            Ok(())
        }
    }

    /// Evaluates a part of an expression.
    #[inline(always)]
    fn inner(&mut self, machine: &mut Machine, expr: &'a Expr, base: usize) -> Result<Value, Halt> {
        if let Some(value) = Self::at_hand(machine, expr, base) {
            return Ok(value);
        }
        self.check_stack(machine)?;
        self.evaluate(machine, expr, base)
    }

    /// Keeps a value up to date while something else is evaluated.
    #[inline(always)]
    fn holding<T>(
        &mut self,
        machine: &mut Machine,
        held: Value,
        evaluate: impl FnOnce(&mut Self, &mut Machine) -> Result<T, Halt>,
    ) -> Result<(Value, T), Halt> {
        // A word with another tag cannot move.
        let moves = held.is_pointer();
        if moves {
            machine.roots.push(held);
        }
        let other = evaluate(self, machine)?;
        Ok((if moves { machine.roots.pop() } else { held }, other))
    }

    #[inline(never)]
    fn store(
        &mut self,
        machine: &mut Machine,
        [node, index, child]: &'a [Expr; 3],
        site: u64,
        base: usize,
    ) -> Result<Value, Halt> {
        let node = self.inner(machine, node, base)?;
        let (node, (index, child)) = self.holding(machine, node, |this, machine| {
            let index = this.inner(machine, index, base)?;
            this.holding(machine, index, |this, machine| {
                // Most stores into arrays have this check, which then takes no call.
                let Kind::CheckInvariant(invariant, child) = &child.kind else {
                    return this.inner(machine, child, base);
                };
                let child = this.inner(machine, child, base)?;
                machine.check_invariant(*invariant, child);
                Ok(child)
            })
        })?;
        machine.store(node, index, child, site)?;
        Ok(Value::UNDEFINED)
    }

    /// `or` if the decisive value is `true`, and otherwise `and`.
    #[inline(never)]
    fn logic(
        &mut self,
        machine: &mut Machine,
        [a, b]: &'a [Expr; 2],
        decisive: bool,
        base: usize,
    ) -> Result<Value, Halt> {
        self.check_stack(machine)?;
        let mut truth = self.condition(machine, a, base)?.as_boolean();
        if truth == Some(!decisive) {
            truth = self.condition(machine, b, base)?.as_boolean();
        }
        Ok(truth.map_or(Value::ERROR, Value::boolean))
    }

    /// Pushes the values of some expressions on the roots, and says where they start.
    #[inline(always)]
    pub(crate) fn push_all(
        &mut self,
        machine: &mut Machine,
        exprs: &'a [Expr],
        base: usize,
    ) -> Result<usize, Halt> {
        let start = machine.roots.len();
        for expr in exprs {
            let value = self.inner(machine, expr, base)?;
            machine.roots.push(value);
        }
        Ok(start)
    }

    #[inline(always)]
    pub(crate) fn assign(
        &mut self,
        machine: &mut Machine,
        local: Local,
        value: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        let value = self.operand(machine, value, base)?;
        machine.roots[slot(base, local)] = value;
        Ok(value)
    }

    #[inline(never)]
    fn construct(
        &mut self,
        machine: &mut Machine,
        symbol: Symbol,
        children: &'a [Expr],
        base: usize,
    ) -> Result<Value, Halt> {
        let start = self.push_all(machine, children, base)?;
        machine.construct(symbol, start)
    }

    #[inline(never)]
    fn binary(
        &mut self,
        machine: &mut Machine,
        expr: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        let Kind::Prim(prim, operands) = &expr.kind else {
            unreachable!("only library calls come here")
        };
        let a = self.inner(machine, &operands[0], base)?;
        let second = &operands[1];
        let (a, b) = match Self::at_hand(machine, second, base) {
            Some(b) => (a, b),
            None => self.holding(machine, a, |this, machine| {
                this.inner(machine, second, base)
            })?,
        };
        match library::quickly(machine, *prim, a, b) {
            Some(value) => Ok(value),
            None => machine.apply(*prim, &[a, b], expr.span.to_bits()),
        }
    }

    /// Evaluates any form. The match has no default, so a new form must be given its meaning here.
    #[inline(never)]
    fn other(&mut self, machine: &mut Machine, expr: &'a Expr, base: usize) -> Result<Value, Halt> {
        self.check_stack(machine)?;
        let site = expr.span.to_bits();
        match &expr.kind {
            Kind::Literal(_) | Kind::Local(_) => match Self::at_hand(machine, expr, base) {
                Some(value) => Ok(value),
                None => machine.fault(Cause::Unassigned, site, &[]),
            },
            Kind::Prim(prim, operands) => {
                let values: [Value; Prim::MOST_OPERANDS] = self.values(machine, operands, base)?;
                machine.apply(*prim, &values[..operands.len()], site)
            }
            Kind::Assign(local, value) => {
                self.assign(machine, *local, value, base)?;
                Ok(Value::UNDEFINED)
            }
            Kind::CheckInvariant(invariant, value) => {
                let value = self.operand(machine, value, base)?;
                machine.check_invariant(*invariant, value);
                Ok(value)
            }
            Kind::Bind(local, value) => self.assign(machine, *local, value, base),
            Kind::Count(zero, term) => {
                let count = self.operand(machine, term, base)?.count_on(*zero);
                Ok(Value::int(count.unwrap_or(0).into()))
            }
            Kind::Successors(successor, parts) => {
                let [term, count] = self.values(machine, &parts[..], base)?;
                // A count that does not fit a word is more than any heap holds.
                machine.successors(*successor, term, count.as_int().unwrap_or(i64::MAX))
            }
            Kind::Extern(number, arguments) => {
                let start = self.push_all(machine, arguments, base)?;
                self.call_out(machine, *number, base, start)
            }
            Kind::Sized(symbol, parts) => self.sized(machine, *symbol, parts, site, base),
            Kind::Fill(symbol, parts) => self.fill(machine, *symbol, parts, site, base),
            Kind::Scope(locals, body) => self.scope(machine, locals, body, base),
            Kind::Stuck => unreachable!("it stands only in tail position"),
            Kind::Call(..)
            | Kind::Construct(..)
            | Kind::And(_)
            | Kind::Or(_)
            | Kind::Store(_)
            | Kind::Memoised(_) => {
                unreachable!("`evaluate` takes these")
            }
            Kind::Block(_)
            | Kind::If(_)
            | Kind::Switch(_)
            | Kind::Catch(..)
            | Kind::Exit(_)
            | Kind::Return(_)
            | Kind::Break
            | Kind::While(_)
            | Kind::DoUntil(_)
            | Kind::For(_) => match self.nested(machine, expr, base)? {
                Step::Value(value) => Ok(value),
                Step::Last(last) => self.operand(machine, last, base),
                Step::Return(_) | Step::Break | Step::Exit(_) => {
                    unreachable!("nothing leaves an expression")
                }
            },
        }
    }

    /// The values of up to `N` expressions.
    #[inline(always)]
    fn values<const N: usize>(
        &mut self,
        machine: &mut Machine,
        exprs: &'a [Expr],
        base: usize,
    ) -> Result<[Value; N], Halt> {
        let start = self.push_all(machine, exprs, base)?;
        let values = copy_roots(machine, start);
        machine.roots.truncate(start);
        Ok(values)
    }

    /// A block inside an expression, whose assignments to these variables are undone afterwards.
    #[inline(never)]
    fn scope(
        &mut self,
        machine: &mut Machine,
        locals: &[Local],
        body: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        for &local in locals {
            machine.roots.push(machine.roots[slot(base, local)]);
        }
        let value = self.evaluate(machine, body, base)?;
        for &local in locals.iter().rev() {
            machine.roots[slot(base, local)] = machine.roots.pop();
        }
        Ok(value)
    }

    /// `f[n](t₁, …, tₖ)`, where `n` must come to `k`.
    #[inline(never)]
    fn sized(
        &mut self,
        machine: &mut Machine,
        symbol: Symbol,
        parts: &'a [Expr],
        site: u64,
        base: usize,
    ) -> Result<Value, Halt> {
        let start = self.push_all(machine, parts, base)?;
        let n = machine.roots[start];
        let value = if n.as_int() == Some(parts.len() as i64 - 1) {
            machine.construct(symbol, start + 1)?
        } else {
            machine.fault(Cause::Size, site, &[n])?
        };
        machine.roots.truncate(start);
        Ok(value)
    }

    /// `f[n](t, …, t)`, where `t` is evaluated once for each child.
    #[inline(never)]
    fn fill(
        &mut self,
        machine: &mut Machine,
        symbol: Symbol,
        [size, child]: &'a [Expr; 2],
        site: u64,
        base: usize,
    ) -> Result<Value, Halt> {
        let n = self.operand(machine, size, base)?;
        // A variable or a literal is the same each time, and reading it cannot move `n`. But under
        // `--strict` a variable may be unassigned, which matters only if there is a child.
        if child.is_trivial() && !machine.strict() {
            let child = self.operand(machine, child, base)?;
            let node = machine.filled(symbol, n, child, site)?;
            return machine.intern(node);
        }
        let node = machine.filled(symbol, n, Value::int(0), site)?;
        let root = machine.roots.len();
        machine.roots.push(node);
        for index in 1..=machine.length(node) as i64 {
            let child = self.evaluate(machine, child, base)?;
            machine.store(machine.roots[root], Value::int(index), child, site)?;
            machine.poll()?;
        }
        let node = machine.roots.pop();
        machine.intern(node)
    }
}
