//! An overflow of the compiler's own stack.
//!
//! That stack has room for the deepest program that is accepted, unless a `ulimit` has made it
//! smaller. Then an overflow ends the process as any other limit does.

use std::ffi::{c_int, c_void};
use std::ops::Range;
use std::sync::OnceLock;

use itgl_runtime::Status;
use itgl_runtime::native::{SignalStack, end_process_by};

const MESSAGE: &str =
    "error: out of memory: the program nests too deeply for the memory that `ulimit` allows\n";

static GUARD: OnceLock<Range<usize>> = OnceLock::new();

/// From now on, a fault at these addresses is reported.
pub fn report_in(guard: Range<usize>) {
    _ = GUARD.set(guard);
    // The handler cannot run on the stack that has overflowed, and needs its own for good.
    std::mem::forget(SignalStack::ensure());
    // SAFETY: the structure is plain data, and `handle` has the type that `SA_SIGINFO` asks for.
    unsafe {
        let mut action: libc::sigaction = std::mem::zeroed();
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK;
        libc::sigaction(libc::SIGSEGV, &action, std::ptr::null_mut());
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, _: *mut c_void) {
    // SAFETY: the kernel passes a valid pointer, and each of these calls is allowed in a handler.
    unsafe {
        let address = (*info).si_addr() as usize;
        if GUARD.get().is_some_and(|guard| guard.contains(&address)) {
            libc::write(libc::STDERR_FILENO, MESSAGE.as_ptr().cast(), MESSAGE.len());
            libc::_exit(Status::Limit as c_int);
        }
    }
    // Any other fault is a real one.
    end_process_by(signal);
}
