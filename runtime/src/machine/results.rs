//! Printing the values of entry terms, and the exit status that follows. `itgl run` and built
//! executables share this.

use std::time::{Duration, Instant};

use crate::text::{self, Style};
use crate::{Halt, Machine, Value};

/// Up to this many results are each written as soon as they are known; more are written in pieces.
const FEW: usize = 100;
const LONGEST_WAIT: Duration = Duration::from_millis(50);

/// How a process ends.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Status {
    /// Every result was printed.
    Done = 0,
    /// A result is `error`, an assertion failed, or `--strict` stopped.
    Failed = 1,
    /// Bad usage, or a file was refused.
    Refused = 2,
    /// A limit was reached.
    Limit = 3,
}

/// The results of one run.
pub struct Results {
    /// The numbers of those that failed.
    pub failed: Vec<usize>,
    style: Style,
    errors_spread: bool,
    expected: usize,
    printed: usize,
    flushed: Instant,
}

impl Results {
    /// With `errors_spread`, `error` anywhere in a result is a failure.
    pub fn new(style: Style, errors_spread: bool, expected: usize) -> Results {
        Results {
            failed: Vec::new(),
            style,
            errors_spread,
            expected,
            printed: 0,
            flushed: Instant::now(),
        }
    }

    /// Prints the next.
    pub fn print(&mut self, machine: &Machine, result: Value) -> Result<(), Halt> {
        if result == Value::NOTHING {
            self.printed += 1;
            return Ok(());
        }
        let holds_error = text::print(machine, result, self.style, machine.acyclic)?;
        if result == Value::ERROR || holds_error && self.errors_spread {
            self.failed.push(self.printed);
        }
        self.printed += 1;
        if self.expected <= FEW || self.flushed.elapsed() > LONGEST_WAIT {
            machine.flush()?;
            self.flushed = Instant::now();
        }
        Ok(())
    }

    /// What is wrong with one that failed.
    pub fn complaint(&self) -> &'static str {
        if self.errors_spread {
            "a result holds `error`: no rule matched some call"
        } else {
            "a result is `error`"
        }
    }

    /// The status, if nothing stopped the run.
    pub fn status(&self) -> Status {
        if self.failed.is_empty() {
            Status::Done
        } else {
            Status::Failed
        }
    }
}

impl Machine {
    /// Pushes the arguments of an entry term. The inputs that were given are the first of the
    /// roots.
    pub fn push_inputs(&mut self, places: impl Iterator<Item = Option<usize>>) {
        for place in places {
            let input = match place {
                Some(place) => self.roots[place],
                None => self.unassigned(),
            };
            self.roots.push(input);
        }
    }
}
