//! x86-64 Linux. The machine's address is in r15, and native code gives its result in rax.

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
pub const OUTER_EXIT_FRAME: isize = -48;

/// Calls native code, which uses Cranelift's `tail` convention with no parameters.
#[unsafe(naked)]
pub unsafe extern "C" fn enter(machine: *mut Machine, code: *const u8) -> u64 {
    naked_asm!(
        "push rbp", "mov rbp, rsp",
        "push rbx", "push r12", "push r13", "push r14", "push r15",
        "mov r15, rdi",
        "push qword ptr [r15 + {exit}]", "push qword ptr [r15 + {entry}]", "push rax",
        "mov [r15 + {entry}], rbp",
        "mov byte ptr [r15 + {running}], 1",
        "jmp {call}",
        exit = const EXIT_FRAME, entry = const ENTRY_FRAME, running = const RUNNING,
        call = sym call_and_leave,
    )
}

#[unsafe(naked)]
unsafe extern "C" fn call_and_leave() {
    naked_asm!("call rsi", "jmp {leave}", leave = sym leave)
}

/// The return address of the outermost native frame of each [`enter`].
pub fn entry_return_address() -> usize {
    const CALL_BYTES: usize = 2;
    call_and_leave as *const () as usize + CALL_BYTES
}

/// The end of [`enter`], with its frame pointer restored.
#[unsafe(naked)]
unsafe extern "C" fn leave() {
    naked_asm!(
        "mov byte ptr [r15 + {running}], 0",
        "lea rsp, [rbp - 56]",
        "pop qword ptr [r15 + {entry}]", "pop qword ptr [r15 + {exit}]",
        "pop r15", "pop r14", "pop r13", "pop r12", "pop rbx", "pop rbp",
        "ret",
        exit = const EXIT_FRAME, entry = const ENTRY_FRAME, running = const RUNNING,
    )
}

/// Makes the innermost [`enter`] give `word`. No frame in between may need dropping.
#[unsafe(naked)]
pub unsafe extern "C" fn escape(machine: *mut Machine, word: u64) -> ! {
    naked_asm!(
        "mov r15, rdi", "mov rax, rsi", "mov rbp, [r15 + {entry}]", "jmp {leave}",
        entry = const ENTRY_FRAME, leave = sym leave,
    )
}

/// Stands in for a marked return address: takes the real one off the marks and goes there.
#[unsafe(naked)]
pub unsafe extern "C" fn pass_mark() {
    naked_asm!(
        "dec qword ptr [r15 + {count}]",
        "mov r11, [r15 + {count}]", "shl r11, 4", "add r11, [r15 + {marks}]",
        "jmp qword ptr [r11]",
        count = const MARK_COUNT,
        marks = const FIRST_MARK,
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
        "push rbp",
        "mov rbp, rsp",
        "mov rsp, rdx",
        "call rsi",
        "leave",
        "ret"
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
    // have.
    unsafe {
        asm!(
            "call {function}",
            function = in(reg) function.as_ptr(),
            in("rdi") words[0], in("rsi") words[1], in("rdx") words[2],
            in("rcx") words[3], in("r8") words[4], in("r9") words[5],
            inout("xmm0") floats[0] => float, in("xmm1") floats[1],
            in("xmm2") floats[2], in("xmm3") floats[3],
            in("xmm4") floats[4], in("xmm5") floats[5],
            in("xmm6") floats[6], in("xmm7") floats[7],
            // A variadic function is told how many registers may hold floats.
            inout("rax") FLOAT_ARGUMENTS as u64 => word,
            clobber_abi("C"),
        );
    }
    (word, float)
}

/// Starts to fetch an address into the cache. Any word will do.
#[inline(always)]
pub fn prefetch(address: u64) {
    // SAFETY: a prefetch cannot fault.
    unsafe { asm!("prefetcht0 [{}]", in(reg) address, options(nomem, nostack, preserves_flags)) };
}

/// The stack pointer.
#[inline(always)]
pub fn stack_pointer() -> usize {
    let pointer;
    // SAFETY: it only reads a register.
    unsafe { asm!("mov {}, rsp", out(reg) pointer, options(nomem, nostack, preserves_flags)) };
    pointer
}

/// The instruction pointer and the frame pointer at a signal.
pub fn interrupted(context: &libc::ucontext_t) -> (usize, usize) {
    let registers = &context.uc_mcontext.gregs;
    (
        registers[libc::REG_RIP as usize] as usize,
        registers[libc::REG_RBP as usize] as usize,
    )
}

/// Makes the thread [`escape`], with its stack pointer at `stack`, when the signal's handler
/// returns.
pub fn escape_after_signal(context: &mut libc::ucontext_t, machine: *mut Machine, stack: usize) {
    let registers = &mut context.uc_mcontext.gregs;
    registers[libc::REG_RIP as usize] = escape as *const () as i64;
    registers[libc::REG_RSP as usize] = stack as i64;
    registers[libc::REG_RDI as usize] = machine as i64;
    registers[libc::REG_RSI as usize] = SIGNALLED as i64;
}
