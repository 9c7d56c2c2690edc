//! The stack that programs run on.
//!
//! ```text
//! [ guard | headroom | the stack that the limit allows              ] ← it grows from here
//! ```
//!
//! Native code checks nothing, and faults when it reaches the guard. Rust must never do that, so it
//! is entered only above the headroom, which is more than the runtime's deepest call needs.

use std::ffi::c_void;
use std::io;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use super::{arch, signals};
use crate::mapping::{HUGE_PAGE, Mapping};
use crate::{Activity, Halt, Machine, Stop};

const GUARD: usize = 64 << 10;
const HEADROOM: usize = 256 << 10;
/// What the caller's own stack may have in use below its stack pointer.
const RED_ZONE: usize = 1024;

pub(crate) struct Stack {
    /// Rust is entered only above this.
    floor: usize,
    limit: usize,
    /// While a run is on this stack, where the stack of its caller ends.
    outer: Option<usize>,
    mapping: Mapping,
}

impl Stack {
    pub fn new(limit: usize) -> io::Result<Stack> {
        let limit = limit.next_multiple_of(16);
        let mapping = Mapping::new(GUARD + HEADROOM + limit)?;
        mapping.guard(GUARD)?;
        mapping.prefer_huge_pages(0, limit.saturating_sub(2 * HUGE_PAGE));
        Ok(Stack { floor: mapping.start() + GUARD + HEADROOM, limit, outer: None, mapping })
    }

    pub(super) fn guard(&self) -> Range<usize> {
        self.mapping.start()..self.mapping.start() + GUARD
    }

    pub(super) fn contains(&self, address: usize) -> bool {
        (self.guard().end..self.floor + self.limit).contains(&address)
    }
}

/// Calls a closure with the stack pointer at `top`.
///
/// # Safety
/// The memory below `top` is a stack that nothing else is using.
unsafe fn switch<T>(top: usize, body: impl FnOnce() -> T) -> T {
    extern "C" fn call(data: *mut c_void) {
        // SAFETY: `switch` passes its own closure.
        unsafe { (*data.cast::<&mut dyn FnMut()>())() }
    }
    let (mut body, mut result) = (Some(body), None);
    let mut once: &mut dyn FnMut() =
        &mut || result = body.take().map(|body| panic::catch_unwind(AssertUnwindSafe(body)));
    // SAFETY: the caller's promise; no panic crosses the switch.
    unsafe { arch::on_stack((&raw mut once).cast(), call, top & !15) };
    result.expect("the closure was called").unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// A large stack for code that recurses deeply, as a compiler's passes do. Only what is used of it
/// costs memory.
pub struct SideStack(Stack);

impl SideStack {
    /// Reserves this many bytes, or fewer if the system does not allow that much.
    pub fn new(bytes: usize) -> io::Result<SideStack> {
        crate::mapping::largest(bytes, Stack::new).map(SideStack)
    }

    /// The addresses at which an overflow faults.
    pub fn guard(&self) -> Range<usize> {
        self.0.guard()
    }

    /// Runs a closure on it.
    pub fn run<T>(&mut self, body: impl FnOnce() -> T) -> T {
        // SAFETY: the borrow shows that nothing else is running on it.
        unsafe { switch(self.0.floor + self.0.limit, body) }
    }
}

impl Machine {
    /// Whether this is inside [`Machine::run`].
    pub(crate) fn is_running(&self) -> bool {
        self.stack.outer.is_some()
    }

    /// Runs a closure on the machine's stack, ready for native code.
    pub fn run<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        assert!(self.stack.outer.is_none(), "the machine is already running");
        let (top, machine) = (self.stack.floor + self.stack.limit, &raw mut *self);
        let _signals = signals::Watch::new(machine);
        self.stack.outer = Some(arch::stack_pointer() - RED_ZONE);
        // SAFETY: the machine's stack is free, as it is not running; the pointer is `self`.
        let result = unsafe { switch(top, || body(&mut *machine)) };
        self.stack.outer = None;
        self.turn_to(Activity::OTHER);
        result
    }

    /// Runs a closure on the stack of the caller of [`Machine::run`]. This is for the compiler, which
    /// may need more than the program has left.
    pub fn on_outer_stack<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let before = self.turn_to(Activity::COMPILING);
        let result = match self.stack.outer.filter(|_| self.stack.contains(arch::stack_pointer())) {
            // SAFETY: that stack is waiting for `run` to return.
            Some(top) => unsafe { switch(top, || body(self)) },
            None => body(self),
        };
        self.turn_to(before);
        result
    }

    /// Whether the stack, with the roots and the chain of calls, has reached its limit.
    #[inline(always)]
    pub fn stack_is_full(&self) -> bool {
        arch::stack_pointer() < self.stack.floor + self.roots.len() * 8 + self.calls.len() * 16
    }

    /// The bytes of the machine's stack that are in use.
    pub(crate) fn stack_in_use(&self) -> usize {
        let pointer = Some(arch::stack_pointer()).filter(|&pointer| self.stack.contains(pointer));
        pointer.map_or(0, |pointer| self.stack.floor + self.stack.limit - pointer)
    }

    /// Halts at the stack's limit, in this procedure.
    #[cold]
    pub fn out_of_stack(&self, procedure: Option<u32>) -> Halt {
        self.halt(Stop::Stack(self.stack.limit, procedure))
    }
}
