//! The two signals that end native code that has no explicit checks: a fault in the stack's guard,
//! and a remote's.
//!
//! Only the command and built executables use them, since only they own their process. The handlers
//! are installed once and never taken out, so there is nothing to restore. Any other signal of the
//! same numbers goes to the action that was there before, which a linked library may have set.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Once, OnceLock};
use std::{mem, ptr};

use super::arch;
use crate::{Activity, Machine};

/// A remote's signal. It is ignored by default, and programs seldom use it.
const INTERRUPT: c_int = libc::SIGURG;
const SIGNALS: [c_int; 2] = [libc::SIGSEGV, INTERRUPT];
const SIGNAL_STACK: usize = 64 << 10;

/// The action that one of ours replaced.
struct Previous {
    action: libc::sigaction,
    /// Whether it has `SA_RESETHAND` and has had its one signal.
    is_spent: AtomicBool,
}

/// In the order of [`SIGNALS`].
static PREVIOUS: OnceLock<[Previous; 2]> = OnceLock::new();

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

    /// Sends a remote's signal. The thread must still be alive.
    pub fn interrupt(self) {
        // SAFETY: a remote signals only a run that is in progress on the thread.
        unsafe { libc::pthread_kill(self.0, INTERRUPT) };
    }
}

/// Handles any signal that has been sent to this thread but has not yet arrived.
pub fn deliver_pending() {
    // The kernel delivers them on the way back from any system call.
    std::thread::yield_now();
}

/// While this lives, the thread has a stack on which to handle the overflow of its own.
pub struct SignalStack(Option<Vec<u8>>);

impl SignalStack {
    /// Gives the thread one unless it has one, and unblocks the signals that the runtime needs: a
    /// process inherits its mask, and a fault that is blocked ends it.
    pub fn ensure() -> SignalStack {
        // SAFETY: the structures are plain data, and the memory outlives its use as a stack.
        unsafe {
            let mut needed = mem::zeroed();
            libc::sigemptyset(&mut needed);
            for signal in SIGNALS {
                libc::sigaddset(&mut needed, signal);
            }
            libc::pthread_sigmask(libc::SIG_UNBLOCK, &needed, ptr::null_mut());

            let mut current: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut current);
            if current.ss_flags & libc::SS_DISABLE == 0 {
                return SignalStack(None);
            }
            let mut memory = Vec::<u8>::with_capacity(SIGNAL_STACK);
            let stack = libc::stack_t {
                ss_sp: memory.as_mut_ptr().cast(),
                ss_flags: 0,
                ss_size: SIGNAL_STACK,
            };
            libc::sigaltstack(&stack, ptr::null_mut());
            SignalStack(Some(memory))
        }
    }
}

impl Drop for SignalStack {
    fn drop(&mut self) {
        let Some(memory) = &mut self.0 else { return };
        // SAFETY: the structures are plain data.
        unsafe {
            let mut current: libc::stack_t = mem::zeroed();
            libc::sigaltstack(ptr::null(), &mut current);
            // An `extern` function may have put its own in place of ours.
            if current.ss_sp == memory.as_mut_ptr().cast() {
                current.ss_flags = libc::SS_DISABLE;
                libc::sigaltstack(&current, ptr::null_mut());
            }
        }
    }
}

/// While this lives, signals on this thread concern this machine.
pub(super) struct Watch {
    outer: *mut Machine,
    _stack: SignalStack,
}

impl Watch {
    pub fn new(machine: *mut Machine) -> Watch {
        static INSTALLED: Once = Once::new();
        INSTALLED.call_once(install);
        Watch {
            _stack: SignalStack::ensure(),
            outer: MACHINE.replace(machine),
        }
    }
}

impl Drop for Watch {
    fn drop(&mut self) {
        MACHINE.set(self.outer);
    }
}

fn install() {
    // SAFETY: the structures are plain data, and `handle` has the type that `SA_SIGINFO` asks for.
    unsafe {
        // The old actions are recorded first, since the handler may need them at once.
        _ = PREVIOUS.set(SIGNALS.map(|signal| {
            let mut action = mem::zeroed();
            libc::sigaction(signal, ptr::null(), &mut action);
            Previous {
                action,
                is_spent: AtomicBool::new(false),
            }
        }));
        let mut action: libc::sigaction = mem::zeroed();
        action.sa_sigaction = handle as *const () as usize;
        action.sa_flags = libc::SA_SIGINFO | libc::SA_ONSTACK | libc::SA_RESTART;
        for signal in SIGNALS {
            libc::sigaction(signal, &action, ptr::null_mut());
        }
    }
}

extern "C" fn handle(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    // SAFETY: the kernel passes valid pointers, and a `Watch` keeps its machine alive. The
    // machine's tables are read only when Rust is not running, so not while they are being changed.
    unsafe {
        let is_ours = match MACHINE.get().as_mut() {
            Some(machine) if signal == INTERRUPT => interrupt(machine, &mut *context.cast()),
            Some(machine) => overflow(machine, (*info).si_addr() as usize, &mut *context.cast()),
            None => false,
        };
        if !is_ours {
            pass_on(signal, info, context);
        }
    }
}

/// Does what a remote asked for. False if none asked for anything.
fn interrupt(machine: &mut Machine, context: &mut libc::ucontext_t) -> bool {
    let (address, frame) = arch::interrupted(context);
    let is_sample = machine.gauges.wants_sample.swap(false, Ordering::Relaxed);
    if is_sample {
        machine.gauges.count(activity(machine, address, frame));
    }
    let expired = machine.expired.load(Ordering::Relaxed);
    // Only native frames can be abandoned. Elsewhere the run sees the flag, or is signalled again.
    let is_running = machine.link.running.load(Ordering::Relaxed);
    if expired && is_running && machine.link.frames.is_native(address) {
        escape(machine, context);
    }
    expired || is_sample
}

/// Leaves native code that has run out of stack. False if the fault is of another kind.
fn overflow(machine: &mut Machine, fault: usize, context: &mut libc::ucontext_t) -> bool {
    let (address, frame) = arch::interrupted(context);
    // If the kernel finds no room for the frame of some other signal, it reports a fault with no
    // address.
    let is_overflow =
        machine.stack.guard().contains(&fault) || machine.stack.headroom().contains(&frame);
    if !is_overflow || !machine.link.running.load(Ordering::Relaxed) {
        return false;
    }
    machine.link.overflow = Some((address, return_address(machine, frame)));
    escape(machine, context);
    true
}

/// Leaves native code when the handler returns. The stack is cut back at once, since another signal
/// may arrive on the way out and need room for its frame.
fn escape(machine: &mut Machine, context: &mut libc::ucontext_t) {
    /// More than `arch::enter` saves below its frame pointer.
    const ENTRY_FRAME_BYTES: usize = 256;
    let stack = machine.link.entry_frame - ENTRY_FRAME_BYTES;
    arch::escape_after_signal(context, machine, stack);
}

/// The return address of a frame, or zero if it is no frame on the machine's stack.
fn return_address(machine: &Machine, frame: usize) -> usize {
    let slot = frame.wrapping_add(arch::RETURN_ADDRESS);
    if !slot.is_multiple_of(8) || !machine.stack.contains(slot) {
        return 0;
    }
    // SAFETY: it is a word of the machine's stack.
    unsafe { *(slot as *const usize) }
}

/// What the machine was doing at an instruction. The runtime's own work counts for the code that
/// asked.
fn activity(machine: &Machine, address: usize, frame: usize) -> Activity {
    let activity = Activity(machine.activity.load(Ordering::Relaxed));
    if activity != Activity::NATIVE {
        return activity;
    }
    let link = &machine.link;
    // A shortcut keeps no frame pointer by which to find its caller.
    if let Some(caller) = link.shortcut_caller.load(Ordering::Relaxed).checked_sub(1) {
        return Activity(caller as u32);
    }
    let frame = if link.running.load(Ordering::Relaxed) {
        frame
    } else {
        link.exit_frame
    };
    let caller = return_address(machine, frame);
    link.frames
        .procedure_at(address)
        .or(link.frames.procedure_at(caller))
        .map_or(Activity::OTHER, Activity)
}

/// What a sample would find now, when the machine is not in native code.
pub fn activity_in_rust(machine: &Machine) -> Activity {
    activity(machine, 0, 0)
}

/// Does what the kernel would have done with the previous action.
unsafe fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let Some(previous) = PREVIOUS.get() else {
        return;
    };
    let Previous { action, is_spent } = &previous[usize::from(signal == INTERRUPT)];
    let is_reset =
        action.sa_flags & libc::SA_RESETHAND != 0 && is_spent.swap(true, Ordering::Relaxed);
    let handler = if is_reset {
        libc::SIG_DFL
    } else {
        action.sa_sigaction
    };
    // SAFETY: the kernel's pointers are valid, and the handler has the type that its flags say.
    unsafe {
        let was_sent = (*info).si_code <= 0;
        match handler {
            libc::SIG_DFL | libc::SIG_IGN if signal == INTERRUPT => {}
            libc::SIG_IGN if was_sent => {}
            libc::SIG_DFL | libc::SIG_IGN => end_process_by(signal),
            _ => {
                // The kernel puts the mask back when our own handler returns.
                libc::pthread_sigmask(libc::SIG_BLOCK, &action.sa_mask, ptr::null_mut());
                if action.sa_flags & libc::SA_SIGINFO != 0 {
                    type Handler = extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void);
                    mem::transmute::<usize, Handler>(handler)(signal, info, context);
                } else {
                    mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal);
                }
            }
        }
    }
}

/// In the handler of a fatal signal, has the signal end the process as soon as the handler returns.
pub fn end_process_by(signal: c_int) {
    // SAFETY: both calls are allowed in a handler.
    unsafe {
        libc::signal(signal, libc::SIG_DFL);
        libc::raise(signal);
    }
}
