//! What happens when the system will give no more memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::io::{self, Write};
use std::sync::atomic::{AtomicBool, Ordering};

use crate::Status;
use crate::ulimit::{self, Ulimit};

static OWNS_PROCESS: AtomicBool = AtomicBool::new(false);

/// The system's allocator, except that a refusal can end the process as any other limit does, not
/// by an abort.
pub struct Allocator;

impl Allocator {
    /// Says that the process is ours to end, which a library's is not.
    pub fn exit_when_refused() {
        OWNS_PROCESS.store(true, Ordering::Relaxed);
        // glibc reserves 64 MB for each further thread that allocates, which `ulimit -v` counts.
        #[cfg(target_env = "gnu")]
        if Ulimit::tightest().is_some_and(|(_, room)| room < 4 << 30) {
            // SAFETY: it only changes a setting of `malloc`.
            unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) };
        }
    }
}

#[cold]
fn refused() {
    if OWNS_PROCESS.load(Ordering::Relaxed) {
        _ = writeln!(
            io::stderr(),
            "error: out of memory: {} will give no more",
            ulimit::culprit()
        );
        std::process::exit(Status::Limit as i32);
    }
}

fn granted(memory: *mut u8) -> *mut u8 {
    if memory.is_null() {
        refused();
    }
    memory
}

// SAFETY: each call goes to `System` as it is.
unsafe impl GlobalAlloc for Allocator {
    #[inline(never)]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc(layout) })
    }

    #[inline(never)]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.alloc_zeroed(layout) })
    }

    #[inline(never)]
    unsafe fn realloc(&self, memory: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        // SAFETY: the caller's promise.
        granted(unsafe { System.realloc(memory, layout, size) })
    }

    unsafe fn dealloc(&self, memory: *mut u8, layout: Layout) {
        // SAFETY: the caller's promise.
        unsafe { System.dealloc(memory, layout) }
    }
}
