//! All that the runtime knows of the processor. Each architecture has a module with the same items.
//!
//! The rest of the runtime assumes only Linux, little-endian words of 64 bits, pages of at most 64
//! KiB, a stack that grows down, and frames that are linked by their frame pointers.

use std::mem::offset_of;

use crate::Machine;

#[cfg(target_arch = "aarch64")]
mod aarch64;
#[cfg(target_arch = "aarch64")]
pub use aarch64::*;

#[cfg(target_arch = "x86_64")]
mod x86_64;
#[cfg(target_arch = "x86_64")]
pub use x86_64::*;

#[cfg(not(all(
    any(target_arch = "aarch64", target_arch = "x86_64"),
    target_os = "linux",
    target_endian = "little",
    target_pointer_width = "64",
)))]
compile_error!(
    "the runtime has been ported only to x86-64 and aarch64 Linux: see runtime/src/native/arch"
);

/// What [`enter`] gives when a service halted. No value has this word.
pub const ESCAPED: u64 = 1;
/// What [`enter`] gives when a signal ended the code. No value has this word.
pub const SIGNALLED: u64 = 9;

/// How many arguments of a C function go in general registers on every architecture, so that all
/// accept the same programs.
pub const WORD_ARGUMENTS: usize = 6;
/// Likewise for the registers of floats.
pub const FLOAT_ARGUMENTS: usize = 8;

const EXIT_FRAME: usize = offset_of!(Machine, link.exit_frame);
const ENTRY_FRAME: usize = offset_of!(Machine, link.entry_frame);
const RUNNING: usize = offset_of!(Machine, link.running);
const MARK_COUNT: usize = offset_of!(Machine, link.frames.mark_count);
const FIRST_MARK: usize = offset_of!(Machine, link.frames.first_mark);
