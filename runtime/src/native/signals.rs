//! The two signals that end native code: a fault in the stack's guard, and the watchdog's.
//!
//! Any other signal of the same numbers goes to the handler that was there before.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::OnceLock;
use std::sync::atomic::Ordering;
use std::{mem, ptr};

use super::arch;
use crate::Machine;

/// The watchdog's signal. It is ignored by default, and programs seldom use it.
const INTERRUPT: c_int = libc::SIGURG;
const SIGNALS: [c_int; 2] = [libc::SIGSEGV, INTERRUPT];
const SIGNAL_STACK: usize = 64 << 10;

static PREVIOUS: OnceLock<[libc::sigaction; 2]> = OnceLock::new();

thread_local! {
    static MACHINE: Cell<*mut Machine> = const { Cell::new(ptr::null_mut()) };
}

/// A thread that can be interrupted.
#[derive(Clone, Copy)]
pub struct Thread(libc::pthread_t);

impl Thread {
    pub fn current() -> Thread {
        // SAFETY: it has no precondition.
        Thread(unsafe { libc::pthread_self() })
    }

    /// Sends the watchdog's signal. The thread must still be alive.
    pub fn interrupt(self) {
        // SAFETY: the watchdog is joined by the thread that it signals.
        unsafe { libc::pthread_kill(self.0, INTERRUPT) };
    }
}

/// While this lives, signals on this thread concern this machine, and have a stack of their own.
pub(super) struct Watch {
    outer: *mut Machine,
    signal_stack: Option<Vec<u8>>,
}

impl Watch {
    pub fn new(machine: *mut Machine) -> Watch {
        PREVIOUS.get_or_init(|| SIGNALS.map(install));
        let mut signal_stack = None;
        // SAFETY: the structures are plain data, and the memory outlives its use as a stack.
        unsafe {
            let mut current: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut current);
            if current.ss_flags & libc::SS_DISABLE != 0 {
                let memory: *mut u8 = signal_stack.insert(Vec::with_capacity(SIGNAL_STACK)).as_mut_ptr();
                let stack = libc::stack_t { ss_sp: memory.cast(), ss_flags: 0, ss_size: SIGNAL_STACK };
                libc::sigaltstack(&stack, ptr::null_mut());
            }
        }
        Watch { outer: MACHINE.replace(machine), signal_stack }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        MACHINE.set(self.outer);
        if self.signal_stack.is_some() {
            let none =
                libc::stack_t { ss_sp: ptr::null_mut(), ss_flags: libc::SS_DISABLE, ss_size: SIGNAL_STACK };
            // SAFETY: it withdraws the stack that `new` gave.
            unsafe { libc::sigaltstack(&none, ptr::null_mut()) };
        }
    }
}

fn install(signal: c_int) -> libc::sigaction {
    // SAFETY: the structures are plain data, and `handle` has the type that `SA_SIGINFO` asks for.
    unsafe {
        let (mut action, mut previous): (libc::sigaction, libc::sigaction) = (mem::zeroed(), mem::zeroed());
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        libc::sigaction(signal, &action, &mut previous);
        previous
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid pointers, and a `Watch` keeps its machine alive. The machine's
    // tables are read only when Rust is not running, so not while they are being changed.
    unsafe {
        if let Some(machine) = MACHINE.get().as_mut() {
            let overflow =
                signal == libc::SIGSEGV && machine.stack.guard().contains(&((*info).si_addr() as usize));
            let expired = signal == INTERRUPT && machine.expired.load(Ordering::Relaxed);
            let (address, frame) = arch::interrupted(&*context.cast());
            if machine.link.running.load(Ordering::Relaxed) {
                if overflow {
                    let slot =
                        Some(frame + arch::RETURN_ADDRESS).filter(|&slot| machine.stack.contains(slot));
                    machine.link.overflow = Some((address, slot.map_or(0, |slot| *(slot as *const usize))));
                }
                if overflow || expired && machine.link.frames.is_native(address) {
                    return arch::escape_after_signal(&mut *context.cast(), machine);
                }
            }
            if expired {
                return;
            }
        }
        pass_on(signal, info, context);
    }
}

/// Does what the previous handler would have.
unsafe fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let Some(previous) = PREVIOUS.get().map(|all| &all[usize::from(signal == INTERRUPT)]) else { return };
    // SAFETY: the handler has the type that its flags say.
    unsafe {
        match previous.sa_sigaction {
            libc::SIG_DFL | libc::SIG_IGN if signal == INTERRUPT => {}
            // The instruction faults again, and now ends the process.
            libc::SIG_DFL | libc::SIG_IGN => drop(libc::sigaction(signal, previous, ptr::null_mut())),
            handler if previous.sa_flags & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void)>(handler)(
                    signal, info, context,
                )
            }
            handler => mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
}
