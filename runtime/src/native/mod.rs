//! The boundary with native code.
//!
//! Native code keeps the [`Machine`]'s address in a pinned register and a frame pointer in every
//! frame. Rust starts it with [`Machine::call_native`]. It comes back through one function,
//! [`serve`], with a [`Service`] and its operands written into the machine. When a run halts, the
//! native frames are dropped by a jump to the innermost `call_native`; no Rust frame is ever
//! skipped. A [`Shortcut`] is a plain call, which can neither collect nor halt.

pub(crate) mod arch;
mod frames;
mod service;
mod shortcut;
pub(crate) mod signals;
mod stack;

use std::mem::offset_of;
use std::ptr::{self, NonNull};
use std::sync::atomic::{AtomicBool, AtomicUsize};

use frames::Frames;
pub use service::{Service, serve};
pub use shortcut::Shortcut;
pub use signals::{SignalStack, end_process_by};
pub use stack::SideStack;
pub(crate) use stack::Stack;

pub use crate::heap::{CARD_SHIFT, LARGE_BYTES, YOUNG_SPAN};
use crate::{Activity, Halt, MAX_PARAMETERS, Machine, Stop, Value};

/// Where native code finds things, in bytes from the machine's address.
pub mod offsets {
    use super::*;

    /// The nursery's first free byte.
    pub const NEXT: i32 = offset_of!(Machine, heap.next) as i32;
    /// Where allocation in the nursery must stop.
    pub const END: i32 = offset_of!(Machine, heap.end) as i32;
    /// The start of the nursery, and of the heap.
    pub const HEAP: i32 = offset_of!(Machine, heap.start) as i32;
    /// The card of an address is at this plus the shifted address.
    pub const CARDS: i32 = offset_of!(Machine, heap.cards) as i32;
    /// The end of the list of slots whose cards were marked.
    pub const DIRTY_END: i32 = offset_of!(Machine, heap.dirty_end) as i32;
    /// The cache table's slots.
    pub const TABLE: i32 = offset_of!(Machine, cache.table.first) as i32;
    /// The shift from a hash to its home slot.
    pub const TABLE_SHIFT: i32 = offset_of!(Machine, cache.table.shift) as i32;
    /// One less than the number of slots.
    pub const TABLE_MASK: i32 = offset_of!(Machine, cache.table.mask) as i32;
    /// A node is in 𝒯 if its status, less this...
    pub const EPOCH: i32 = offset_of!(Machine, cache.epoch) as i32;
    /// ...is below this.
    pub const INSIDE: i32 = offset_of!(Machine, cache.inside) as i32;
    /// The count of cache hits.
    pub const HITS: i32 = offset_of!(Machine, cache.hits) as i32;
    /// The slots of the [speculative invariants](crate::invariant).
    pub const INVARIANTS: i32 = offset_of!(Machine, invariants) as i32;
    /// The table of [reciprocals](crate::reciprocal).
    pub const RECIPROCALS: i32 = offset_of!(Machine, reciprocals) as i32;
    /// How many [rare numbers](crate::word) the machine's table has.
    pub const RARE_COUNT: i32 = offset_of!(Machine, rare.count) as i32;
    /// The address of their words.
    pub const RARE_WORDS: i32 = offset_of!(Machine, rare.words) as i32;
    /// The counts of [`Machine::is_backing_off`].
    pub const BACK_OFF: i32 = offset_of!(Machine, memo.back_off) as i32;
    /// The address of the program's literals.
    pub const STATICS: i32 = offset_of!(Machine, link.statics) as i32;
    /// The address of the table that [`Machine::set_code`] fills.
    pub const CODE: i32 = offset_of!(Machine, link.code) as i32;
    /// The frame pointer of the function that calls [`serve`].
    pub const EXIT_FRAME: i32 = offset_of!(Machine, link.exit_frame) as i32;
    /// The [`Service`] that is asked for. Afterwards, code to go on with, where the service gives
    /// any.
    pub const REQUEST: i32 = offset_of!(Machine, link.request) as i32;
    /// The place in the source that asks, under `--strict`.
    pub const SITE: i32 = offset_of!(Machine, link.site) as i32;
    /// The service's value.
    pub const ANSWER: i32 = offset_of!(Machine, link.answer) as i32;
    /// What [`Code::new`] was given for the code that has just started.
    pub const TARGET: i32 = offset_of!(Machine, link.target) as i32;
    /// The service's operands, or the arguments of a call across the boundary.
    pub const OPERANDS: i32 = offset_of!(Machine, link.operands) as i32;
    /// The limit word, which explicit checks read: the lowest stack pointer that is allowed, or all
    /// ones once the run must stop.
    pub const LIMIT: i32 = offset_of!(Machine, link.limit) as i32;
    /// The address of each [`Shortcut`].
    pub const SHORTCUTS: i32 = offset_of!(Machine, link.shortcuts) as i32;
    /// One more than the procedure that is calling a shortcut, for a profile. Otherwise zero.
    pub const SHORTCUT_CALLER: i32 = offset_of!(Machine, link.shortcut_caller) as i32;

    /// All of them. Code can run only with a runtime that agrees on these.
    pub(crate) const ALL: [i32; 27] = [
        NEXT,
        END,
        HEAP,
        CARDS,
        DIRTY_END,
        TABLE,
        TABLE_SHIFT,
        TABLE_MASK,
        EPOCH,
        INSIDE,
        HITS,
        INVARIANTS,
        RECIPROCALS,
        RARE_COUNT,
        RARE_WORDS,
        BACK_OFF,
        STATICS,
        CODE,
        EXIT_FRAME,
        REQUEST,
        SITE,
        ANSWER,
        TARGET,
        OPERANDS,
        LIMIT,
        SHORTCUTS,
        SHORTCUT_CALLER,
    ];
}

/// Native code that takes its arguments from the machine's operands.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub struct Code {
    address: NonNull<u8>,
    target: usize,
}

impl Code {
    /// Code that finds `target` in the machine when it starts, so that one piece can serve many.
    ///
    /// # Safety
    /// The address is that of such code, described by [`Machine::add_function`], and kept for as
    /// long as it may be called. The compiler has assumed all that it knows of one program, so the
    /// code is called only on a machine that has that program's symbols and literals, with
    /// arguments that the program can give it, and with a [`Host`] that runs the same program.
    pub unsafe fn new(address: NonNull<u8>, target: usize) -> Code {
        Code { address, target }
    }
}

/// What became of a call that native code could not make by itself.
pub enum Outcome {
    /// It has this value.
    Done(Value),
    /// It goes on, as a tail call, in this code. The arguments are in the machine's operands.
    Continue(Code),
}

/// The arguments of a call that native code has left to its [`Host`]. They are not roots.
pub struct Arguments(());

impl Arguments {
    /// Pushes them on the roots, and says where they start. This must come before any collection.
    #[inline]
    pub fn push(self, machine: &mut Machine, arity: usize) -> usize {
        machine.push_operands(arity)
    }
}

/// What native code falls back on: the interpreter and the compiler.
pub trait Host {
    /// Calls a procedure.
    fn call(
        &mut self,
        machine: &mut Machine,
        procedure: u32,
        arguments: Arguments,
    ) -> Result<Outcome, Halt>;

    /// The generic version of a unit, in which its specialised code goes on after deoptimisation.
    fn generic_version(&mut self, machine: &mut Machine, unit: u32) -> Result<Code, Halt>;
}

/// The part of the machine that only native code uses.
#[repr(C)]
pub(crate) struct Link {
    pub statics: *mut Value,
    code: *const usize,
    /// Zero when no native frame is waiting.
    exit_frame: usize,
    /// The frame of the innermost `arch::enter`.
    entry_frame: usize,
    request: u64,
    site: u64,
    answer: u64,
    target: usize,
    /// Whether this thread is in native code, or on its way to or from it, rather than in Rust.
    running: AtomicBool,
    /// Where a signal found native code, if it was the stack that ran out.
    overflow: Option<(usize, usize)>,
    host: Option<NonNull<dyn Host>>,
    shortcuts: shortcut::Table,
    shortcut_caller: AtomicUsize,
    code_table: Vec<usize>,
    frames: Frames,
    operands: [Value; MAX_PARAMETERS],
    /// See [`offsets::LIMIT`]. A remote writes it from another thread.
    pub limit: AtomicUsize,
}

impl Default for Link {
    fn default() -> Link {
        Link {
            statics: ptr::null_mut(),
            code: ptr::null(),
            exit_frame: 0,
            entry_frame: 0,
            request: 0,
            site: 0,
            answer: 0,
            target: 0,
            running: AtomicBool::new(false),
            overflow: None,
            host: None,
            shortcuts: shortcut::TABLE,
            shortcut_caller: AtomicUsize::new(0),
            code_table: Vec::new(),
            frames: Frames::default(),
            operands: [Value::UNDEFINED; MAX_PARAMETERS],
            limit: AtomicUsize::new(0),
        }
    }
}

impl Machine {
    /// Pushes some operands on the roots, and says where they start. Only while they are fresh: the
    /// collector does not update them.
    #[inline]
    fn push_operands(&mut self, count: usize) -> usize {
        let base = self.roots.len();
        for &operand in &self.link.operands[..count] {
            self.roots.push(operand);
        }
        base
    }

    /// Moves the roots from `base` on to the operands, as the arguments of native code.
    #[inline]
    pub fn pop_operands(&mut self, base: usize) {
        for (operand, root) in self.link.operands.iter_mut().zip(self.roots.from(base)) {
            *operand = *root;
        }
        self.roots.truncate(base);
    }

    /// Gives the table of code addresses at least this many entries. New ones are zero.
    pub fn reserve_code(&mut self, entries: usize) {
        let table = &mut self.link.code_table;
        table.resize(entries.max(table.len()), 0);
        self.link.code = table.as_ptr();
    }

    /// Sets an entry of the table through which native code finds code that was made after it.
    ///
    /// # Safety
    /// The address is that of the function that native code expects at this entry, and stays so for
    /// as long as that code may run.
    pub unsafe fn set_code(&mut self, entry: usize, address: NonNull<u8>) {
        self.link.code_table[entry] = address.as_ptr() as usize;
    }

    /// Runs native code on the machine's operands. Only inside [`Machine::run`]. May collect.
    pub fn call_native(&mut self, code: Code, host: &mut dyn Host) -> Result<Value, Halt> {
        // SAFETY: only the lifetime changes, and the pointer is withdrawn before this returns.
        let host = unsafe {
            std::mem::transmute::<NonNull<dyn Host + '_>, NonNull<dyn Host>>(host.into())
        };
        let entry = arch::stack_pointer();
        // The checks and the guard that stop native code are those of the machine's own stack.
        assert!(
            self.stack.contains(entry),
            "native code runs only inside `run`"
        );
        let outer = self.link.host.replace(host);
        self.link.target = code.target;
        let before = self.turn_to(Activity::NATIVE);
        // SAFETY: `Code::new` promises code for this machine.
        let word = unsafe { arch::enter(self, code.address.as_ptr()) };
        self.turn_to(before);
        self.link.host = outer;
        match word {
            arch::ESCAPED | arch::SIGNALLED => Err(self.escaped(word, entry)),
            _ => Ok(Value::from_bits(word)),
        }
    }

    #[cold]
    fn escaped(&mut self, word: u64, entry: usize) -> Halt {
        self.link.frames.drop_marks_below(entry);
        *self.link.shortcut_caller.get_mut() = 0;
        let overflow = self.link.overflow.take();
        if word == arch::ESCAPED {
            // The service that halted has recorded why.
            return Halt(());
        }
        let Some((address, caller)) = overflow else {
            return self.halt(Stop::Time);
        };
        let frames = &self.link.frames;
        self.out_of_stack(frames.procedure_at(address).or(frames.procedure_at(caller)))
    }
}
