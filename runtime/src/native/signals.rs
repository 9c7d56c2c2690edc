//! The two signals that end native code: a fault in the stack's guard, and the watchdog's.
//!
//! Any other signal of the same numbers goes to the handler that was there before, which is put back
//! when no program is running.

use std::cell::Cell;
use std::ffi::{c_int, c_void};
use std::sync::atomic::{AtomicI32, AtomicUsize, Ordering};
use std::sync::{Mutex, PoisonError};
use std::{mem, ptr};

use super::arch;
use crate::{Activity, Machine};

/// The watchdog's signal. It is ignored by default, and programs seldom use it.
const INTERRUPT: c_int = libc::SIGURG;
const SIGNALS: [c_int; 2] = [libc::SIGSEGV, INTERRUPT];
const SIGNAL_STACK: usize = 64 << 10;

/// How many threads are running programs, and the handlers to put back when none is.
static WATCHERS: Mutex<(usize, Option<[libc::sigaction; 2]>)> = Mutex::new((0, None));

/// The action and the flags of those handlers again, where a handler can read them.
static PREVIOUS: [(AtomicUsize, AtomicI32); 2] = [const { (AtomicUsize::new(0), AtomicI32::new(0)) }; 2];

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
        // SAFETY: a watchdog is joined by the thread that it signals, and a remote is only lent by it.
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
        let mut watchers = WATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
        watchers.0 += 1;
        watchers.1.get_or_insert_with(|| SIGNALS.map(install));
        drop(watchers);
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
        let mut watchers = WATCHERS.lock().unwrap_or_else(PoisonError::into_inner);
        watchers.0 -= 1;
        let is_last = watchers.0 == 0;
        for (signal, previous) in
            SIGNALS.into_iter().zip(watchers.1.take_if(|_| is_last).into_iter().flatten())
        {
            // SAFETY: this is the action that `install` was given back.
            unsafe { libc::sigaction(signal, &previous, ptr::null_mut()) };
        }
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
        let (action, flags) = &PREVIOUS[usize::from(signal == INTERRUPT)];
        action.store(previous.sa_sigaction, Ordering::Relaxed);
        flags.store(previous.sa_flags, Ordering::Relaxed);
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
            let is_sample = signal == INTERRUPT && machine.gauges.wants_sample.swap(false, Ordering::Relaxed);
            if is_sample {
                machine.gauges.count(activity(machine, address, frame));
            }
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
            if expired || is_sample {
                return;
            }
        }
        pass_on(signal, info, context);
    }
}

/// What the machine was doing at an instruction. The runtime's own work counts for the code that asked.
fn activity(machine: &Machine, address: usize, frame: usize) -> Activity {
    let (activity, link) = (Activity(machine.activity.load(Ordering::Relaxed)), &machine.link);
    if activity != Activity::NATIVE {
        return activity;
    }
    let frame = if link.running.load(Ordering::Relaxed) { frame } else { link.exit_frame };
    let slot = Some(frame.wrapping_add(arch::RETURN_ADDRESS))
        .filter(|&slot| slot % 8 == 0 && machine.stack.contains(slot));
    // SAFETY: it is a word of the machine's stack.
    let caller = slot.map_or(0, |slot| unsafe { *(slot as *const usize) });
    link.frames.procedure_at(address).or(link.frames.procedure_at(caller)).map_or(Activity::OTHER, Activity)
}

/// Does what the previous handler would have.
unsafe fn pass_on(signal: c_int, info: *mut libc::siginfo_t, context: *mut c_void) {
    let (action, flags) = &PREVIOUS[usize::from(signal == INTERRUPT)];
    // SAFETY: the handler has the type that its flags say.
    unsafe {
        match action.load(Ordering::Relaxed) {
            libc::SIG_DFL | libc::SIG_IGN if signal == INTERRUPT => {}
            // The instruction faults again, and now ends the process.
            libc::SIG_DFL | libc::SIG_IGN => _ = libc::signal(signal, libc::SIG_DFL),
            handler if flags.load(Ordering::Relaxed) & libc::SA_SIGINFO != 0 => {
                mem::transmute::<usize, extern "C" fn(c_int, *mut libc::siginfo_t, *mut c_void)>(handler)(
                    signal, info, context,
                )
            }
            handler => mem::transmute::<usize, extern "C" fn(c_int)>(handler)(signal),
        }
    }
}
