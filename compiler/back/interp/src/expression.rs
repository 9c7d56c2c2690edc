//! The forms that give a value and nothing else.
//!
//! Each has a function of its own, and `evaluate` only jumps to it, so that a level of recursion in
//! the program costs one small frame for each form that it is inside.

use itgl_program::{Expr, Kind, Local, Proc};
use itgl_runtime::{Cause, Halt, Machine, Symbol, Value, library};

use crate::Interpreter;
use crate::statement::Step;

pub(crate) fn slot(base: usize, local: Local) -> usize {
    base + local.as_u32() as usize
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

    #[inline(always)]
    fn at_hand(machine: &Machine, expr: &Expr, base: usize) -> Option<Value> {
        match expr.kind {
            Kind::Local(local) => {
                Some(machine.roots[slot(base, local)]).filter(|&value| value != Value::UNASSIGNED)
            }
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
                let both = Self::at_hand(machine, a, base)
                    .and_then(|a| Some((a, Self::at_hand(machine, b, base)?)));
                match both.and_then(|(a, b)| library::quickly(*prim, a, b)) {
                    Some(value) => Ok(value),
                    None => self.binary(machine, expr, base),
                }
            }
            Kind::Call(..) => self.call(machine, expr, base),
            Kind::Construct(symbol, children) => self.construct(machine, *symbol, children, base),
            Kind::And(parts) => self.logic(machine, parts, false, base),
            Kind::Or(parts) => self.logic(machine, parts, true, base),
            Kind::Store(parts) => self.store(machine, parts, expr.span.to_bits(), base),
            Kind::Memoised(call) => self.recall(machine, call, base),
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
            this.holding(machine, index, |this, machine| match &child.kind {
                Kind::CheckInvariant(promise, child) => this
                    .inner(machine, child, base)
                    .inspect(|&child| machine.check_invariant(*promise, child)),
                _ => this.inner(machine, child, base),
            })
        })?;
        machine
            .store(node, index, child, site)
            .map(|()| Value::UNDEFINED)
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
        let (a, b) = (self.inner(machine, &operands[0], base)?, &operands[1]);
        let (a, b) = match Self::at_hand(machine, b, base) {
            Some(b) => (a, b),
            None => self.holding(machine, a, |this, machine| this.inner(machine, b, base))?,
        };
        match library::quickly(*prim, a, b) {
            Some(value) => Ok(value),
            None => machine.apply(*prim, &[a, b], expr.span.to_bits()),
        }
    }

    #[inline(never)]
    fn other(&mut self, machine: &mut Machine, expr: &'a Expr, base: usize) -> Result<Value, Halt> {
        self.check_stack(machine)?;
        let site = expr.span.to_bits();
        match &expr.kind {
            Kind::Literal(_) | Kind::Local(_) => Self::at_hand(machine, expr, base)
                .map_or_else(|| machine.fault(Cause::Unassigned, site, &[]), Ok),
            Kind::Prim(prim, operands) => {
                let values: [Value; 3] = self.values(machine, operands, base)?;
                machine.apply(*prim, &values[..operands.len()], site)
            }
            Kind::Assign(local, value) => self
                .assign(machine, *local, value, base)
                .map(|_| Value::UNDEFINED),
            Kind::CheckInvariant(promise, value) => self
                .operand(machine, value, base)
                .inspect(|&value| machine.check_invariant(*promise, value)),
            Kind::Bind(local, value) => self.assign(machine, *local, value, base),
            Kind::Count(end, term) => Ok(Value::int(
                self.operand(machine, term, base)?
                    .count_on(*end)
                    .unwrap_or(0)
                    .into(),
            )),
            Kind::Successors(link, parts) => {
                let [term, count] = self.values(machine, &parts[..], base)?;
                machine.links(*link, term, count.as_int().unwrap_or(i64::MAX))
            }
            Kind::Extern(number, arguments) => {
                let start = self.push_all(machine, arguments, base)?;
                self.call_out(machine, *number, base, start)
            }
            Kind::Sized(symbol, parts) => self.sized(machine, *symbol, parts, site, base),
            Kind::Fill(symbol, parts) => self.fill(machine, *symbol, parts, site, base),
            Kind::Scope(locals, body) => self.scope(machine, locals, body, base),
            Kind::Stuck => unreachable!("it stands only in tail position"),
            _ => match self.nested(machine, expr, base)? {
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
        let pushed = machine.roots.from(start);
        let values =
            std::array::from_fn(|index| pushed.get(index).copied().unwrap_or(Value::UNDEFINED));
        machine.roots.truncate(start);
        Ok(values)
    }

    #[inline(never)]
    fn scope(
        &mut self,
        machine: &mut Machine,
        locals: &[Local],
        body: &'a Expr,
        base: usize,
    ) -> Result<Value, Halt> {
        locals
            .iter()
            .for_each(|&local| machine.roots.push(machine.roots[slot(base, local)]));
        let value = self.evaluate(machine, body, base)?;
        locals
            .iter()
            .rev()
            .for_each(|&local| machine.roots[slot(base, local)] = machine.roots.pop());
        Ok(value)
    }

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
        let value = match machine.roots[start] {
            n if n.as_int() == Some(parts.len() as i64 - 1) => {
                machine.construct(symbol, start + 1)?
            }
            n => machine.fault(Cause::Size, site, &[n])?,
        };
        machine.roots.truncate(start);
        Ok(value)
    }

    #[inline(never)]
    fn fill(
        &mut self,
        machine: &mut Machine,
        symbol: Symbol,
        parts: &'a [Expr; 2],
        site: u64,
        base: usize,
    ) -> Result<Value, Halt> {
        let n = self.operand(machine, &parts[0], base)?;
        // Under `--strict` a variable may be unassigned, which matters only if there is a child.
        let same = (parts[1].is_at_hand() && !machine.strict())
            .then(|| self.operand(machine, &parts[1], base))
            .transpose()?;
        let (node, root) = (
            machine.filled(symbol, n, same.unwrap_or(Value::int(0)), site)?,
            machine.roots.len(),
        );
        machine.roots.push(node);
        for index in (1..=Machine::length(node) as i64).take_while(|_| same.is_none()) {
            let child = self.evaluate(machine, &parts[1], base)?;
            machine.store(machine.roots[root], Value::int(index), child, site)?;
            machine.poll()?;
        }
        let node = machine.roots.pop();
        machine.intern(node)
    }
}
