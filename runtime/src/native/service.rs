//! What native code asks of the runtime.

use std::sync::atomic::{Ordering, compiler_fence};

use super::{Arguments, Host, Outcome, arch};
use crate::machine::remote::STOPPED;
use crate::memo::{MOST_ARGUMENTS, Ticket};
use crate::{CallSite, Cause, Halt, Machine, Prim, Stop, Symbol, Value, unboxed};

/// A request from native code. The operands are in the machine, as is the place that asks.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Debug)]
pub enum Service {
    /// [`Machine::apply`].
    Prim(Prim),
    /// Empties the nursery, and gives the address of this many bytes of it.
    Allocate(u32),
    /// The value of the operand's bits, which are a float's or [hide](unboxed) an integer.
    Float,
    /// [`Machine::construct`] with this many children.
    Construct(Symbol, u16),
    /// [`Machine::filled`]: the arity and the child.
    Filled(Symbol),
    /// [`Machine::intern`].
    Intern,
    /// [`Machine::successors`]: the term and the count.
    Successors(Symbol),
    /// The [reciprocal](crate::reciprocal) of the operand's bits, which are not zero.
    Reciprocal,
    /// The [unboxed word](unboxed) of a tiny float, from its bits.
    FieldWord,
    /// [`Machine::store`]: the node, the index and the child. It does not collect.
    Store,
    /// [`Machine::fault`] with [`Cause::Condition`].
    BadCondition,
    /// [`Machine::fault`] with [`Cause::Size`].
    BadSize,
    /// [`Machine::fault`] with [`Cause::Unassigned`].
    Unassigned,
    /// [`Machine::fault`] with [`Cause::Stuck`], and this many arguments.
    Stuck(u32, u16),
    /// Adds a call of this procedure to [`Machine::calls`].
    BeginCall(u32),
    /// Takes the last call off [`Machine::calls`].
    EndCall,
    /// [`Host::call`].
    Call(u32),
    /// [`Host::generic_version`].
    Deoptimise(u32),
    /// [`Machine::call_extern`], with this many arguments.
    Extern(u32, u16),
    /// [`Machine::memo_lookup`] of a call with this many arguments: its value, or the ticket.
    MemoLookup(u32, u16),
    /// [`Machine::memo_store`]: the ticket, the value, and this many arguments.
    MemoStore(u32, u16),
    /// An explicit check of the limit word has failed. The run always halts.
    Limit,
}

impl Service {
    /// The request as a word.
    pub fn encode(self) -> u64 {
        let symbol = |symbol: Symbol| symbol.index() as u32;
        let (kind, first, second): (u8, u32, u16) = match self {
            Service::Prim(prim) => (0, prim as u32, 0),
            Service::Allocate(bytes) => (1, bytes, 0),
            Service::Float => (2, 0, 0),
            Service::Construct(name, arity) => (3, symbol(name), arity),
            Service::Filled(name) => (4, symbol(name), 0),
            Service::Intern => (5, 0, 0),
            Service::Successors(name) => (6, symbol(name), 0),
            Service::Store => (7, 0, 0),
            Service::BadCondition => (8, 0, 0),
            Service::BadSize => (9, 0, 0),
            Service::Unassigned => (10, 0, 0),
            Service::Stuck(procedure, arity) => (11, procedure, arity),
            Service::BeginCall(procedure) => (12, procedure, 0),
            Service::EndCall => (13, 0, 0),
            Service::Call(procedure) => (14, procedure, 0),
            Service::Deoptimise(procedure) => (15, procedure, 0),
            Service::MemoLookup(procedure, arity) => (16, procedure, arity),
            Service::MemoStore(procedure, arity) => (17, procedure, arity),
            Service::Extern(number, arity) => (18, number, arity),
            Service::Reciprocal => (19, 0, 0),
            Service::FieldWord => (20, 0, 0),
            Service::Limit => (21, 0, 0),
        };
        u64::from(kind) | u64::from(first) << 8 | u64::from(second) << 40
    }

    #[inline]
    fn decode(word: u64) -> Service {
        let first = (word >> 8) as u32;
        let second = (word >> 40) as u16;
        let symbol = || Symbol::from_index(first);
        match word as u8 {
            0 => Service::Prim(Prim::ALL[first as usize]),
            1 => Service::Allocate(first),
            2 => Service::Float,
            3 => Service::Construct(symbol(), second),
            4 => Service::Filled(symbol()),
            5 => Service::Intern,
            6 => Service::Successors(symbol()),
            7 => Service::Store,
            8 => Service::BadCondition,
            9 => Service::BadSize,
            10 => Service::Unassigned,
            11 => Service::Stuck(first, second),
            12 => Service::BeginCall(first),
            13 => Service::EndCall,
            14 => Service::Call(first),
            15 => Service::Deoptimise(first),
            16 => Service::MemoLookup(first, second),
            17 => Service::MemoStore(first, second),
            18 => Service::Extern(first, second),
            19 => Service::Reciprocal,
            20 => Service::FieldWord,
            _ => Service::Limit,
        }
    }
}

/// Serves the request that is written in the machine, or leaves the native code if the run halts.
///
/// # Safety
/// Only native code calls this, with its own machine, after it has recorded its exit frame.
#[unsafe(export_name = "itgl_serve")]
pub unsafe extern "C" fn serve(machine: *mut Machine) {
    // SAFETY: native code is waiting, so nothing else is using the machine.
    let machine = unsafe { &mut *machine };
    let served = if machine.stack_is_full() {
        // The stack has too little left even to say so, and the flag is still set in case it
        // faults.
        machine.link.overflow = Some((machine.requester(), 0));
        Err(arch::SIGNALLED)
    } else {
        machine.link.running.store(false, Ordering::Relaxed);
        compiler_fence(Ordering::SeqCst);
        machine.serve().map_err(|_| arch::ESCAPED)
    };
    match served {
        Ok(answer) => machine.link.answer = answer,
        // SAFETY: this frame holds nothing to drop, and the others are native.
        Err(word) => unsafe { arch::escape(machine, word) },
    }
    compiler_fence(Ordering::SeqCst);
    machine.link.running.store(true, Ordering::Relaxed);
}

impl Machine {
    #[inline(never)]
    fn serve(&mut self) -> Result<u64, Halt> {
        let site = self.link.site;
        let [a, b, c, ..] = self.link.operands;
        let value = match Service::decode(self.link.request) {
            Service::Prim(prim) => {
                let operands: [Value; Prim::MOST_OPERANDS] = self.copy_operands(0);
                self.apply(prim, &operands[..prim.arity()], site)?
            }
            Service::Allocate(bytes) => return Ok(self.allocate_young(bytes as usize)? as u64),
            Service::Float => unboxed::box_number(self, a.bits())?,
            Service::Construct(symbol, arity) => {
                let base = self.push_operands(arity.into());
                self.construct(symbol, base)?
            }
            Service::Extern(number, arity) => {
                let base = self.push_operands(arity.into());
                self.call_extern(number, base)?
            }
            Service::Filled(symbol) => self.filled(symbol, a, b, site)?,
            Service::Intern => self.intern(a)?,
            Service::Successors(successor) => {
                self.successors(successor, a, b.as_int().unwrap_or(i64::MAX))?
            }
            Service::Reciprocal => Value::from_bits(self.enter_reciprocal(a.bits())),
            Service::FieldWord => unboxed::hide_tiny(self, a.bits()),
            Service::Store => self.store(a, b, c, site).map(|()| Value::UNDEFINED)?,
            Service::BadCondition => self.fault(Cause::Condition, site, &[a])?,
            Service::BadSize => self.fault(Cause::Size, site, &[a])?,
            Service::Unassigned => self.fault(Cause::Unassigned, site, &[])?,
            Service::Stuck(callee, arity) => self.fault(
                Cause::Stuck(callee),
                site,
                &self.link.operands[..arity.into()],
            )?,
            Service::BeginCall(callee) => {
                self.calls.push(CallSite { callee, site });
                Value::UNDEFINED
            }
            Service::EndCall => {
                self.calls.pop();
                Value::UNDEFINED
            }
            Service::MemoLookup(procedure, arity) => {
                let arguments: [Value; MOST_ARGUMENTS] = self.copy_operands(0);
                self.memo_lookup(procedure, &arguments[..arity.into()])
                    .unwrap_or_else(Ticket::to_word)
            }
            Service::MemoStore(procedure, arity) => {
                let arguments: [Value; MOST_ARGUMENTS] = self.copy_operands(2);
                self.memo_store(
                    procedure,
                    &arguments[..arity.into()],
                    Ticket::from_word(a),
                    b,
                );
                Value::UNDEFINED
            }
            Service::Call(procedure) => {
                self.ask_host(|host, machine| host.call(machine, procedure, Arguments(())))?
            }
            Service::Deoptimise(unit) => self.ask_host(|host, machine| {
                host.generic_version(machine, unit).map(Outcome::Continue)
            })?,
            Service::Limit => return Err(self.limit_reached()),
        };
        // Code that spends its time here is seldom in native code when the watchdog's signal comes.
        self.poll()?;
        Ok(value.bits())
    }

    #[cold]
    fn limit_reached(&self) -> Halt {
        if self.link.limit.load(Ordering::Relaxed) == STOPPED {
            return self.halt(Stop::Time);
        }
        self.out_of_stack(self.link.frames.procedure_at(self.requester()))
    }

    /// The return address in the exit frame, which is in the code that asks for the service.
    #[inline(always)]
    fn requester(&self) -> usize {
        // SAFETY: this is called only during a service, when the exit frame is a native frame.
        unsafe { *((self.link.exit_frame + arch::RETURN_ADDRESS) as *const usize) }
    }

    /// Some operands from `first` on, for a method that needs the whole machine beside them.
    #[inline]
    fn copy_operands<const N: usize>(&self, first: usize) -> [Value; N] {
        std::array::from_fn(|index| self.link.operands[first + index])
    }

    /// Gives the host's value, or tells native code where to go on.
    fn ask_host(
        &mut self,
        ask: impl FnOnce(&mut dyn Host, &mut Machine) -> Result<Outcome, Halt>,
    ) -> Result<Value, Halt> {
        // SAFETY: `call_native` lent the host for as long as its native code runs.
        let host = unsafe { self.link.host.expect("native code has a host").as_mut() };
        match ask(host, self)? {
            Outcome::Done(value) => {
                self.link.request = 0;
                self.link.target = 0;
                Ok(value)
            }
            Outcome::Continue(code) => {
                self.link.request = code.address.as_ptr() as u64;
                self.link.target = code.target;
                Ok(Value::UNDEFINED)
            }
        }
    }
}
