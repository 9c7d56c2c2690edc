//! The stack that programs run on.
//!
//! ```text
//! [ guard | room for handlers | headroom | the stack that the limit allows ] ← it starts here
//! ```
//!
//! Rust must never reach the guard, so it is entered only above the headroom, which is more than
//! the runtime's deepest call needs.
//!
//! Native code with explicit checks stops within two frames of entering the headroom. A host's
//! signal handler may run on this stack at any point, so there is room for it below.
//!
//! Native code without them faults when it reaches the guard, which then covers that room too.

use std::ffi::c_void;
use std::io;
use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::Ordering;

use super::{arch, signals};
use crate::heap::mapping::{HUGE_PAGE, Mapping};
use crate::{Activity, CallSite, Halt, Machine, Stop, Value};

const GUARD: usize = 64 << 10;
/// For the registers that the kernel saves, over 10 KB on some processors, and the handlers' own
/// frames.
const HANDLER_ROOM: usize = 1 << 20;
const HEADROOM: usize = 256 << 10;
/// What the caller's own stack may have in use below its stack pointer.
const RED_ZONE: usize = 1024;

pub(crate) struct Stack {
    /// Rust is entered only above this.
    floor: usize,
    limit: usize,
    guard_bytes: usize,
    /// While a run is on this stack, where the stack of its caller ends.
    outer: Option<usize>,
    mapping: Mapping,
}

impl Stack {
    /// The bytes that a stack maps beyond its limit.
    pub const MARGINS: usize = GUARD + HANDLER_ROOM + HEADROOM;

    pub fn new(limit: usize) -> io::Result<Stack> {
        let limit = limit.next_multiple_of(16);
        let mapping = Mapping::new(Stack::MARGINS + limit)?;
        mapping.guard(GUARD)?;
        mapping.prefer_huge_pages(0, limit.saturating_sub(2 * HUGE_PAGE));
        let floor = mapping.start() + GUARD + HANDLER_ROOM + HEADROOM;
        Ok(Stack {
            floor,
            limit,
            guard_bytes: GUARD,
            outer: None,
            mapping,
        })
    }

    pub(super) fn guard(&self) -> Range<usize> {
        self.mapping.start()..self.mapping.start() + self.guard_bytes
    }

    pub(super) fn headroom(&self) -> Range<usize> {
        self.floor - HEADROOM..self.floor
    }

    pub(super) fn contains(&self, address: usize) -> bool {
        (self.guard().end..self.floor + self.limit).contains(&address)
    }
}

/// Calls a closure with the stack pointer at `top`. It is told where the stack that was left ends.
///
/// # Safety
/// The memory below `top` is a stack that nothing else is using.
unsafe fn switch<T>(top: usize, body: impl FnOnce(usize) -> T) -> T {
    extern "C" fn call(data: *mut c_void) {
        // SAFETY: `switch` passes its own closure.
        unsafe { (*data.cast::<&mut dyn FnMut()>())() }
    }
    // This is measured here, below the frame that holds the closure and its result.
    let end = arch::stack_pointer() - RED_ZONE;
    let mut body = Some(body);
    let mut result = None;
    let mut once: &mut dyn FnMut() = &mut || {
        if let Some(body) = body.take() {
            result = Some(panic::catch_unwind(AssertUnwindSafe(|| body(end))));
        }
    };
    // SAFETY: the caller's promise; no panic crosses the switch.
    unsafe { arch::on_stack((&raw mut once).cast(), call, top & !15) };
    result
        .expect("the closure was called")
        .unwrap_or_else(|payload| panic::resume_unwind(payload))
}

/// A large stack for code that recurses deeply, as a compiler's passes do. Only what is used of it
/// costs memory.
pub struct SideStack(Stack);

impl SideStack {
    /// Reserves this many bytes, or fewer if the system does not allow that much.
    pub fn new(bytes: usize) -> io::Result<SideStack> {
        crate::heap::mapping::largest(bytes, Stack::new).map(SideStack)
    }

    /// The addresses at which an overflow faults.
    pub fn guard(&self) -> Range<usize> {
        self.0.guard()
    }

    /// Runs a closure on it.
    pub fn run<T>(&mut self, body: impl FnOnce() -> T) -> T {
        // SAFETY: the borrow shows that nothing else is running on it.
        unsafe { switch(self.0.floor + self.0.limit, |_| body()) }
    }
}

/// Ends a machine's run when it is dropped, so that not even a panic leaves a remote with its
/// address.
struct Running(*mut Machine);

impl Drop for Running {
    fn drop(&mut self) {
        // SAFETY: this lives inside `Machine::run`, and outlasts the closure's use of the machine.
        let machine = unsafe { &mut *self.0 };
        machine.dismiss_watchdog();
        machine.withdraw_run();
        machine.stack.outer = None;
        machine.turn_to(Activity::OTHER);
    }
}

impl Machine {
    /// Lets the machine run native code that has no explicit checks. It then takes `SIGSEGV` and
    /// `SIGURG` for good, so this is only for a process that is ours.
    pub fn use_signals(&mut self) -> io::Result<()> {
        self.stack.mapping.guard(GUARD + HANDLER_ROOM)?;
        self.stack.guard_bytes = GUARD + HANDLER_ROOM;
        self.uses_signals = true;
        Ok(())
    }

    /// Whether this is inside [`Machine::run`].
    pub(crate) fn is_running(&self) -> bool {
        self.stack.outer.is_some()
    }

    /// Runs a closure on the machine's stack, ready for native code.
    pub fn run<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        assert!(self.stack.outer.is_none(), "the machine is already running");
        let top = self.stack.floor + self.stack.limit;
        let machine = &raw mut *self;
        let _signals = if self.uses_signals {
            Some(signals::Watch::new(machine))
        } else {
            None
        };
        self.link.limit.store(self.stack.floor, Ordering::Relaxed);
        self.publish_run();
        let _running = Running(machine);
        // SAFETY: the machine's stack is free, as it is not running; the pointer is `self`.
        unsafe {
            switch(top, |outer| {
                (*machine).stack.outer = Some(outer);
                body(&mut *machine)
            })
        }
    }

    /// Runs a closure on the stack of the caller of [`Machine::run`]. This is for the compiler,
    /// which may need more than the program has left.
    pub fn on_outer_stack<T>(&mut self, body: impl FnOnce(&mut Machine) -> T) -> T {
        let before = self.turn_to(Activity::COMPILING);
        let is_on_own_stack = self.stack.contains(arch::stack_pointer());
        let result = match self.stack.outer {
            // SAFETY: that stack is waiting for `run` to return.
            Some(top) if is_on_own_stack => unsafe { switch(top, |_| body(self)) },
            _ => body(self),
        };
        self.turn_to(before);
        result
    }

    /// Whether the stack, with the roots and the chain of calls, has reached its limit.
    #[inline(always)]
    pub fn stack_is_full(&self) -> bool {
        let roots = self.roots.len() * size_of::<Value>();
        let calls = self.calls.len() * size_of::<CallSite>();
        arch::stack_pointer() < self.stack.floor + roots + calls
    }

    /// The bytes of the machine's stack that are in use.
    pub(crate) fn stack_in_use(&self) -> usize {
        let pointer = arch::stack_pointer();
        if self.stack.contains(pointer) {
            self.stack.floor + self.stack.limit - pointer
        } else {
            0
        }
    }

    /// Halts at the stack's limit, in this procedure.
    #[cold]
    pub fn out_of_stack(&self, procedure: Option<u32>) -> Halt {
        self.halt(Stop::Stack(self.stack.limit, procedure))
    }
}
