//! The length of a computation, without its steps.

use std::cell::Cell;

use itgl_interp::Observer;
use itgl_program::Program;
use itgl_runtime::{Halt, Machine};

use crate::Probes;

/// Adds up the length of a run.
pub struct Length {
    probes: Probes,
    total: Cell<u64>,
}

impl Length {
    /// Puts probes into a program, before it is prepared without optimisation. Its interpreter needs
    /// this as its observer.
    pub fn measure(program: &mut Program) -> Length {
        Length {
            probes: Probes::costs_only(program),
            total: Cell::new(0),
        }
    }

    /// The length of what has run.
    pub fn so_far(&self) -> u64 {
        self.total.get()
    }
}

impl Observer for Length {
    fn observe(&self, _: &mut Machine, probe: usize, _: usize, _: usize) -> Result<(), Halt> {
        self.total
            .set(self.total.get() + self.probes.all[probe].cost);
        Ok(())
    }
}
