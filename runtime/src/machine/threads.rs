//! Threads of ours in a process that may be someone else's.

use std::ffi::c_void;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering::Relaxed};
use std::{io, mem, ptr};

/// Such a thread only waits, and a `ulimit` counts all of its stack.
const STACK: usize = 256 << 10;

static FORKS: AtomicUsize = AtomicUsize::new(0);

/// Makes [`forks`] count from now on.
pub fn count_forks() {
    static IS_COUNTING: AtomicBool = AtomicBool::new(false);
    extern "C" fn in_child() {
        FORKS.fetch_add(1, Relaxed);
    }
    if !IS_COUNTING.swap(true, Relaxed) {
        // SAFETY: the function only adds to an atomic, and libc forgets it if this object is
        // unloaded.
        unsafe { libc::pthread_atfork(None, None, Some(in_child)) };
    }
}

/// A number that changes in the child of a `fork`, where only the thread that forked goes on.
pub fn forks() -> usize {
    FORKS.load(Relaxed)
}

/// Runs a closure that starts threads. They inherit a full mask, so none ever takes a signal that
/// was meant for the rest of the process.
pub fn with_signals_blocked<T>(start: impl FnOnce() -> T) -> T {
    // SAFETY: the sets are plain data, and the mask is this thread's own.
    let before = unsafe {
        let mut all = mem::zeroed();
        let mut before = mem::zeroed();
        libc::sigfillset(&mut all);
        libc::pthread_sigmask(libc::SIG_SETMASK, &all, &mut before);
        before
    };
    let started = start();
    // SAFETY: likewise.
    unsafe { libc::pthread_sigmask(libc::SIG_SETMASK, &before, ptr::null_mut()) };
    started
}

/// A thread that takes no signal.
///
/// It is not one of `std`'s, which give themselves a signal stack under a global lock as they
/// start. A `fork` at that moment would leave the child unable to start another.
pub struct Background(libc::pthread_t);

impl Background {
    pub fn start<F: FnOnce() + Send + 'static>(body: F) -> io::Result<Background> {
        extern "C" fn run<F: FnOnce()>(body: *mut c_void) -> *mut c_void {
            // SAFETY: `start` gave this thread the box.
            unsafe { Box::from_raw(body.cast::<F>())() };
            ptr::null_mut()
        }
        let body = Box::into_raw(Box::new(body));
        let mut thread = 0;
        // SAFETY: the attributes are initialised before use, and at most one thread gets the box.
        let error = with_signals_blocked(|| unsafe {
            let mut attributes = mem::zeroed();
            libc::pthread_attr_init(&mut attributes);
            libc::pthread_attr_setstacksize(&mut attributes, STACK);
            let mut error = libc::pthread_create(&mut thread, &attributes, run::<F>, body.cast());
            libc::pthread_attr_destroy(&mut attributes);
            if error == libc::EINVAL {
                // The host's thread-local variables do not fit a stack of that size.
                error = libc::pthread_create(&mut thread, ptr::null(), run::<F>, body.cast());
            }
            error
        });
        if error != 0 {
            // SAFETY: no thread took the box.
            drop(unsafe { Box::from_raw(body) });
            return Err(io::Error::from_raw_os_error(error));
        }
        Ok(Background(thread))
    }

    /// Waits for it to end. Only in the process that started it.
    pub fn join(self) {
        // SAFETY: the thread has been neither joined nor detached.
        unsafe { libc::pthread_join(self.0, ptr::null_mut()) };
    }
}
