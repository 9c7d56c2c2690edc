//! Probes, by which a tool watches a run.
//!
//! A probe is a [`Kind::Extern`](itgl_program::Kind::Extern) whose number is past those of the
//! program's clauses. Its value is that of its last operand, or `undefined`. A tree without probes
//! pays nothing for them.

use itgl_runtime::{Halt, Machine, Value};

use crate::Interpreter;

/// Watches a run.
pub trait Observer {
    /// A probe, counted from 0, has been reached. The variables are the roots from `base` on, and
    /// the probe's operands those from `operands` on.
    fn observe(
        &self,
        machine: &mut Machine,
        probe: usize,
        base: usize,
        operands: usize,
    ) -> Result<(), Halt>;
}

impl Interpreter<'_> {
    /// Calls an `extern` function or a probe on the roots from `operands` on, and pops them.
    #[inline(never)]
    pub(crate) fn call_out(
        &self,
        machine: &mut Machine,
        number: u32,
        base: usize,
        operands: usize,
    ) -> Result<Value, Halt> {
        let probe = (number as usize).checked_sub(self.program.externs.len());
        let (Some(probe), Some(observer)) = (probe, self.observer) else {
            return machine.call_extern(number, operands);
        };
        observer.observe(machine, probe, base, operands)?;
        let value = machine.roots.from(operands).last().copied();
        machine.roots.truncate(operands);
        Ok(value.unwrap_or(Value::UNDEFINED))
    }
}
