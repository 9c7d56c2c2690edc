//! Matching: rule by rule as the language defines it, or by a decision tree where there is one.

use itgl_program::{Expr, Pattern, Rule, Switch, Test};
use itgl_runtime::{Halt, Machine, Symbol, Value, header, layout};

use crate::Interpreter;
use crate::expression::slot;

/// Whether a value has this symbol and arity, as a node or as a chain. Gives its children.
#[inline(always)]
fn children<'v>(
    machine: &Machine,
    value: Value,
    symbol: Symbol,
    arity: usize,
    shorter: &'v mut Value,
) -> Option<&'v [Value]> {
    if let Some(found) = value.header() {
        return (found == header(symbol, arity)).then(|| value.children());
    }
    value
        .count_on(machine.symbols().zero_of(symbol)?)
        .filter(|&count| count > 0)?;
    *shorter = Value::from_bits(value.bits() - layout::LINK);
    Some(std::slice::from_ref(shorter))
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

    fn matches(
        &self,
        machine: &mut Machine,
        pattern: &Pattern,
        value: Value,
        base: usize,
    ) -> Result<bool, Halt> {
        match pattern {
            Pattern::Any => {}
            Pattern::Bind(local) => machine.roots[slot(base, *local)] = value,
            Pattern::Constant(constant) => return Ok(machine.literal(*constant).same_node(value)),
            Pattern::Node(symbol, patterns) => {
                self.check_stack(machine)?;
                let mut shorter = value;
                let Some(children) =
                    children(machine, value, *symbol, patterns.len(), &mut shorter)
                else {
                    return Ok(false);
                };
                for (pattern, &child) in patterns.iter().zip(children) {
                    if !self.matches(machine, pattern, child, base)? {
                        return Ok(false);
                    }
                }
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
                Test::Constant(constant) if machine.literal(constant).same_node(value) => {
                    return &case.body;
                }
                Test::Constant(_) => {}
                Test::Node(symbol, arity) => {
                    let mut shorter = value;
                    if let Some(children) =
                        children(machine, value, symbol, arity as usize, &mut shorter)
                    {
                        case.fields.iter().for_each(|&(index, local)| {
                            machine.roots[slot(base, local)] = children[index as usize]
                        });
                        return &case.body;
                    }
                }
            }
        }
        &switch.default
    }
}
