//! aarch64 Linux. The machine's address is in x21, and native code gives its result in x2.
//!
//! An escape skips the frames that saved registers, so [`enter`] saves all that a C function must
//! keep:
//!
//! ```text
//! x29 →    0  the caller's x29, and the return address
//!        -16  the exit frame and the entry frame of the native code further out
//!        -96  x19 to x28
//! sp  → -160  d8 to d15
//! ```

use std::arch::{asm, naked_asm};
use std::ffi::c_void;
use std::ptr::NonNull;

use super::{
    ENTRY_FRAME, EXIT_FRAME, FIRST_MARK, FLOAT_ARGUMENTS, MARK_COUNT, RUNNING, SIGNALLED,
    WORD_ARGUMENTS,
};
use crate::Machine;

/// Where a frame keeps its return address, from its frame pointer. The caller's frame pointer is at
/// 0.
pub const RETURN_ADDRESS: usize = 8;
/// Where a frame of [`enter`] keeps the exit frame of the native code further out.
pub const OUTER_EXIT_FRAME: isize = -16;

/// Calls native code, which uses Cranelift's `tail` convention with no parameters.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(machine: *mut Machine, code: *const u8) -> u64 {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!", "mov x29, sp", "sub sp, sp, #160",
        "stp d8, d9, [sp]", "stp d10, d11, [sp, #16]",
        "stp d12, d13, [sp, #32]", "stp d14, d15, [sp, #48]",
        "stp x19, x20, [sp, #64]", "stp x21, x22, [sp, #80]", "stp x23, x24, [sp, #96]",
        "stp x25, x26, [sp, #112]", "stp x27, x28, [sp, #128]",
        "mov x21, x0",
        "ldr x9, [x21, #{exit}]", "ldr x10, [x21, #{entry}]", "stp x9, x10, [x29, #{outer}]",
        "str x29, [x21, #{entry}]",
        "mov x9, #{running}", "mov w10, #1", "strb w10, [x21, x9]",
        "b {call}",
        exit = const EXIT_FRAME, entry = const ENTRY_FRAME, running = const RUNNING,
        outer = const OUTER_EXIT_FRAME, call = sym call_and_leave,
    )
}

#[unsafe(naked)]
unsafe extern "C" fn call_and_leave() {
    naked_asm!("blr x1", "mov x0, x2", "b {leave}", leave = sym leave)
}

/// The return address of the outermost native frame of each [`enter`].
pub fn entry_return_address() -> usize {
    const CALL_BYTES: usize = 4;
    call_and_leave as *const () as usize + CALL_BYTES
}

/// The end of [`enter`], with its frame pointer restored and its result in x0.
#[unsafe(naked)]
unsafe extern "C" fn leave() {
    naked_asm!(
        "mov x9, #{running}", "strb wzr, [x21, x9]",
        "sub sp, x29, #160",
        "ldp x9, x10, [x29, #{outer}]", "str x9, [x21, #{exit}]", "str x10, [x21, #{entry}]",
        "ldp d8, d9, [sp]", "ldp d10, d11, [sp, #16]",
        "ldp d12, d13, [sp, #32]", "ldp d14, d15, [sp, #48]",
        "ldp x19, x20, [sp, #64]", "ldp x21, x22, [sp, #80]", "ldp x23, x24, [sp, #96]",
        "ldp x25, x26, [sp, #112]", "ldp x27, x28, [sp, #128]",
        "mov sp, x29", "ldp x29, x30, [sp], #16",
        "ret",
        exit = const EXIT_FRAME, entry = const ENTRY_FRAME, running = const RUNNING,
        outer = const OUTER_EXIT_FRAME,
    )
}

/// Makes the innermost [`enter`] give `word`. No frame in between may need dropping.
#[unsafe(naked)]
pub unsafe extern "C" fn escape(machine: *mut Machine, word: u64) -> ! {
    naked_asm!(
        "mov x21, x0", "mov x0, x1", "ldr x29, [x21, #{entry}]", "b {leave}",
        entry = const ENTRY_FRAME, leave = sym leave,
    )
}

/// Stands in for a marked return address: takes the real one off the marks and goes there. No
/// convention keeps x16 or x17 across a call.
#[unsafe(naked)]
pub unsafe extern "C" fn pass_mark() {
    naked_asm!(
        "ldr x16, [x21, #{count}]", "sub x16, x16, #1", "str x16, [x21, #{count}]",
        "ldr x17, [x21, #{marks}]", "add x17, x17, x16, lsl #4", "ldr x17, [x17]",
        "ret x17",
        count = const MARK_COUNT, marks = const FIRST_MARK,
    )
}

/// Calls `function(data)` with the stack pointer at `top`, a multiple of 16.
#[unsafe(naked)]
pub unsafe extern "C" fn on_stack(
    data: *mut c_void,
    function: extern "C" fn(*mut c_void),
    top: usize,
) {
    naked_asm!(
        "stp x29, x30, [sp, #-16]!",
        "mov x29, sp",
        "mov sp, x2",
        "blr x1",
        "mov sp, x29",
        "ldp x29, x30, [sp], #16",
        "ret",
    )
}

/// Calls a C function whose arguments all go in registers. Gives both places where its result can
/// be.
pub unsafe fn call_c(
    function: NonNull<c_void>,
    words: [u64; WORD_ARGUMENTS],
    floats: [f64; FLOAT_ARGUMENTS],
) -> (u64, f64) {
    let (word, float);
    // SAFETY: the caller's promise. A function ignores the registers of arguments that it does not
    // have, and on Linux a variadic one takes its arguments as any other does.
    unsafe {
        asm!(
            "blr {function}",
            function = in(reg) function.as_ptr(),
            inout("x0") words[0] => word, in("x1") words[1], in("x2") words[2],
            in("x3") words[3], in("x4") words[4], in("x5") words[5],
            inout("d0") floats[0] => float, in("d1") floats[1],
            in("d2") floats[2], in("d3") floats[3],
            in("d4") floats[4], in("d5") floats[5], in("d6") floats[6], in("d7") floats[7],
            clobber_abi("C"),
        );
    }
    (word, float)
}

/// Starts to fetch an address into the cache. Any word will do.
#[inline(always)]
pub fn prefetch(address: u64) {
    // SAFETY: a prefetch cannot fault.
    unsafe {
        asm!("prfm pldl1keep, [{}]", in(reg) address, options(nomem, nostack, preserves_flags))
    };
}

/// The stack pointer.
#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, sp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// The instruction pointer and the frame pointer at a signal.
pub fn interrupted(context: &libc::ucontext_t) -> (usize, usize) {
    (
        context.uc_mcontext.pc as usize,
        context.uc_mcontext.regs[29] as usize,
    )
}

/// Makes the thread [`escape`], with its stack pointer at `stack`, when the signal's handler
/// returns.
pub fn escape_after_signal(context: &mut libc::ucontext_t, machine: *mut Machine, stack: usize) {
    let registers = &mut context.uc_mcontext;
    registers.pc = escape as *const () as u64;
    registers.sp = stack as u64;
    registers.regs[0] = machine as u64;
    registers.regs[1] = SIGNALLED;
}
