//! The limits on a run, and what it has used.

use std::cell::Cell;

use itgl_source::Diagnostic;

/// How much work is done between two looks at the clock.
const POLL_INTERVAL: u64 = 1 << 14;

/// How many bytes are copied in one unit of work.
const BYTES_PER_TICK: usize = 64;

thread_local! {
    /// The sum of this thread's [`Charge`]s. It is not in the meter, which a `drop` cannot reach.
    static LIVE: Cell<usize> = const { Cell::new(0) };
}

/// Why a run ended without a result.
#[derive(Debug)]
pub enum Halt {
    /// The graphs would take more memory than is allowed.
    Memory,
    /// The unfinished calls would take more memory than is allowed.
    Stack,
    /// Time is up.
    Time,
    /// The caller could not write a result, and knows why.
    Output,
    /// No rule of reduction applies to an expression.
    Stuck(Diagnostic),
    /// The program was not started.
    Refused(Diagnostic),
}

/// What a run may use.
#[derive(Clone, Copy)]
pub struct Limits<'a> {
    /// Bytes of graphs.
    pub memory: usize,
    /// Bytes of unfinished calls.
    pub stack: usize,
    /// Asked often whether time is up.
    pub is_late: &'a dyn Fn() -> bool,
}

impl Limits<'_> {
    /// No limit.
    pub const NONE: Limits<'static> = Limits {
        memory: usize::MAX,
        stack: usize::MAX,
        is_late: &|| false,
    };
}

/// Holds a run to its limits, and counts what it does.
pub struct Meter<'a> {
    pub(crate) limits: Limits<'a>,
    work: u64,
    next_poll: u64,
    /// The work after which time is up, whatever the clock says.
    most_work: u64,
    /// Calls, cases and operations, or applications of rules.
    pub reductions: u64,
    /// How many atoms were tried in the place of an atom of a pattern.
    pub atoms_tried: u64,
    /// How many bytes of graphs were copied.
    pub bytes_copied: u64,
    /// The most bytes in use at once.
    pub peak: usize,
}

impl<'a> Meter<'a> {
    /// A meter at zero.
    pub fn new(limits: Limits<'a>) -> Meter<'a> {
        Meter {
            limits,
            work: 0,
            next_poll: 0,
            most_work: u64::MAX,
            reductions: 0,
            atoms_tried: 0,
            bytes_copied: 0,
            peak: 0,
        }
    }

    /// One whose time is up after an amount of work, which is the same on every machine.
    pub(crate) fn with_fuel(most_work: u64) -> Meter<'a> {
        Meter {
            most_work,
            ..Meter::new(Limits::NONE)
        }
    }

    /// Counts work, in units of about one atom visited.
    #[inline]
    pub(crate) fn tick(&mut self, work: usize) -> Result<(), Halt> {
        self.work += work as u64;
        if self.work < self.next_poll {
            Ok(())
        } else {
            self.poll()
        }
    }

    fn poll(&mut self) -> Result<(), Halt> {
        self.next_poll = self.work + POLL_INTERVAL;
        if self.work > self.most_work || (self.limits.is_late)() {
            Err(Halt::Time)
        } else {
            self.afford(0)
        }
    }

    /// Makes sure of room for a copy of this size, and counts the work.
    pub(crate) fn copy(&mut self, bytes: usize) -> Result<(), Halt> {
        self.bytes_copied += bytes as u64;
        self.afford(bytes)?;
        self.tick(bytes / BYTES_PER_TICK)
    }

    /// Makes sure of room for this much beside what is charged.
    pub(crate) fn afford(&mut self, bytes: usize) -> Result<(), Halt> {
        let total = LIVE.get().saturating_add(bytes);
        if total > self.limits.memory {
            return Err(Halt::Memory);
        }
        self.peak = self.peak.max(total);
        Ok(())
    }
}

/// Bytes that count as in use while this lives.
#[derive(Default)]
pub struct Charge(usize);

impl Charge {
    pub fn new(bytes: usize) -> Charge {
        LIVE.set(LIVE.get() + bytes);
        Charge(bytes)
    }

    pub fn bytes(&self) -> usize {
        self.0
    }
}

impl Clone for Charge {
    fn clone(&self) -> Charge {
        Charge::new(self.0)
    }
}

impl Drop for Charge {
    fn drop(&mut self) {
        LIVE.set(LIVE.get() - self.0);
    }
}
