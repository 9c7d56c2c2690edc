//! Matching: rule by rule as the language defines it, or by a decision tree where there is one.

use itgl_program::{Expr, Local, Pattern, Rule, Switch, Test};
use itgl_runtime::{Halt, Machine, Roots, Symbol, Value, header};

use crate::Interpreter;
use crate::expression::slot;

/// The child of `value`, if it is a Peano number with this symbol at its top.
#[inline(always)]
fn predecessor(machine: &Machine, value: Value, symbol: Symbol) -> Option<Value> {
    let zero = machine.symbols().zero_of(symbol)?;
    let count = value.count_on(zero)?.checked_sub(1)?;
    Some(Value::peano(zero, count))
}

/// Gives the variables of a case the children at their indices.
#[inline(always)]
fn bind(roots: &mut Roots, base: usize, fields: &[(u32, Local)], children: &[Value]) {
    for &(index, local) in fields {
        roots[slot(base, local)] = children[index as usize];
    }
}

impl<'a> Interpreter<'a> {
    /// The right side of the first rule that applies, with its variables bound.
    #[inline(never)]
    pub(crate) fn first_rule(
        &mut self,
        machine: &mut Machine,
        rules: &'a [Rule],
        base: usize,
    ) -> Result<Option<&'a Expr>, Halt> {
        'rules: for rule in rules {
            for (index, pattern) in rule.patterns.iter().enumerate() {
                if !self.matches(machine, pattern, machine.roots[base + index], base)? {
                    continue 'rules;
                }
            }
            match &rule.guard {
                Some(guard) if self.condition(machine, guard, base)? != Value::TRUE => {}
                _ => return Ok(Some(&rule.result)),
            }
        }
        Ok(None)
    }

    /// Whether a value fits a pattern. It binds the variables that it meets, even if it then fails.
    #[inline(always)]
    fn matches(
        &self,
        machine: &mut Machine,
        pattern: &Pattern,
        value: Value,
        base: usize,
    ) -> Result<bool, Halt> {
        match pattern {
            Pattern::Any => Ok(true),
            Pattern::Bind(local) => {
                machine.roots[slot(base, *local)] = value;
                Ok(true)
            }
            Pattern::Constant(constant) => Ok(machine.same_node(machine.literal(*constant), value)),
            Pattern::Node(symbol, patterns) => {
                self.matches_node(machine, *symbol, patterns, value, base)
            }
        }
    }

    fn matches_node(
        &self,
        machine: &mut Machine,
        symbol: Symbol,
        patterns: &[Pattern],
        value: Value,
        base: usize,
    ) -> Result<bool, Halt> {
        self.check_stack(machine)?;
        let Some(found) = machine.header(value) else {
            return match (predecessor(machine, value, symbol), patterns) {
                (Some(child), [pattern]) => self.matches(machine, pattern, child, base),
                _ => Ok(false),
            };
        };
        if found != header(symbol, patterns.len()) {
            return Ok(false);
        }
        // Matching builds nothing, so `value` stays good without a root.
        for (index, pattern) in patterns.iter().enumerate() {
            let child = machine.children(value)[index];
            if !self.matches(machine, pattern, child, base)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// The body of the case that fits, with its fields bound.
    #[inline(always)]
    pub(crate) fn choose(machine: &mut Machine, switch: &'a Switch, base: usize) -> &'a Expr {
        let value = machine.roots[slot(base, switch.subject)];
        for case in &switch.cases {
            match case.test {
                Test::Constant(constant) => {
                    if machine.same_node(machine.literal(constant), value) {
                        return &case.body;
                    }
                }
                Test::Node(symbol, arity) => match machine.header(value) {
                    Some(found) if found == header(symbol, arity as usize) => {
                        let (children, roots) = machine.children_and_roots(value);
                        bind(roots, base, &case.fields, children);
                        return &case.body;
                    }
                    Some(_) => {}
                    None => {
                        if let Some(child) = predecessor(machine, value, symbol) {
                            bind(&mut machine.roots, base, &case.fields, &[child]);
                            return &case.body;
                        }
                    }
                },
            }
        }
        &switch.default
    }
}
