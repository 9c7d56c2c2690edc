//! The state of one run.

mod build;
pub mod invariant;
pub(crate) mod io;
mod load;
pub mod memo;
pub(crate) mod output;
pub mod reciprocal;
pub(crate) mod remote;
pub(crate) mod results;
pub(crate) mod settings;
pub(crate) mod stop;
pub(crate) mod threads;
pub mod ulimit;
mod watchdog;
use std::cell::Cell;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicU32, Ordering};

use crate::cache::Cache;
use crate::embed::{Function, Instance};
use crate::heap::handles::Handles;
use crate::heap::identities::Identities;
use crate::heap::{Heap, Statistics, mapping};
use crate::library::hash::Secret;
use crate::machine::memo::MemoTable;
use crate::machine::remote::{Activity, CurrentRun, Gauges};
use crate::machine::settings::{LEAST_LIMIT, rounded};
use crate::machine::watchdog::Watchdog;
use crate::mistakes::Mistakes;
use crate::native::{Link, Stack};
use crate::ulimit::Ulimit;
use crate::{
    CallSite, Ground, Halt, Io, Output, Policy, Rations, Roots, Settings, Shortage, Stop, Symbols,
    Value, word,
};

/// A limit above this many bytes, such as `SIZE_MAX`, can only mean "as much as there is".
const LARGEST_LIMIT: usize = 1 << 44;

/// The bytes to reserve for a limit. To take an absurd one at its word would overflow, or use up
/// the address space that a host needs for itself.
fn attainable(limit: usize) -> usize {
    if limit <= LARGEST_LIMIT {
        return limit;
    }
    // SAFETY: the structure is plain data, which `sysinfo` fills.
    let system = unsafe {
        let mut system: libc::sysinfo = std::mem::zeroed();
        if libc::sysinfo(&mut system) != 0 {
            return LARGEST_LIMIT;
        }
        system
    };
    ((system.totalram + system.totalswap) as usize * system.mem_unit as usize).min(LARGEST_LIMIT)
}

/// A heap, a stack and all else that running code needs. It belongs to one thread.
///
/// Native code keeps its address in a register, and reaches the fields in
/// [`native::offsets`](crate::native::offsets). Methods that say so *may collect*, which leaves
/// every [`Value`] that is not in [`roots`](Machine::roots), or an argument, out of date.
#[repr(C)]
pub struct Machine {
    pub(crate) heap: Heap,
    pub(crate) cache: Cache,
    /// The values that survive collection.
    pub roots: Roots,
    /// Whether no term can have a cycle, which spares printing the search for one. If that is
    /// untrue, a cycle is unrolled until the run meets a limit.
    pub acyclic: bool,
    /// Under `--strict`, the calls that have not returned.
    pub calls: Vec<CallSite>,
    pub(crate) statics: Vec<Value>,
    /// Whether some of `statics` may be in the nursery.
    pub(crate) statics_young: bool,
    pub(crate) symbols: Symbols,
    pub(crate) stack: Stack,
    pub(crate) expired: Arc<AtomicBool>,
    pub(crate) activity: AtomicU32,
    pub(crate) gauges: Arc<Gauges>,
    pub(crate) handles: Handles,
    pub(crate) identities: Identities,
    pub(crate) secret: Secret,
    /// The `extern` functions.
    pub(crate) functions: Vec<Function>,
    /// For a program that was compiled ahead of time.
    pub(crate) instance: Option<Instance>,
    /// For the C API: why the last request failed, and the last text that one gave.
    pub(crate) message: Vec<u8>,
    pub(crate) lent: Vec<u8>,
    rations: Rations,
    strict: bool,
    stop: Cell<Option<Stop>>,
    output: Output,
    pub(crate) invariants: [Value; invariant::SLOTS],
    pub(crate) reciprocals: reciprocal::Table,
    pub(crate) memo: MemoTable,
    pub(crate) link: Link,
    /// Whether its native code has no explicit checks, and is ended by signals instead.
    pub(crate) uses_signals: bool,
    pub(crate) current_run: CurrentRun,
    pub(crate) watchdog: Option<Watchdog>,
    pub(crate) rare: word::Rare,
    pub(crate) mistakes: Mistakes,
    /// Whether anything has been written since the last flush.
    has_written: Cell<bool>,
    io: Option<Io>,
    pub(crate) seed: u64,
}

impl Machine {
    /// Reserves a heap and a stack, or smaller ones if the system does not allow that much.
    ///
    /// # Safety
    /// This is the only source of values that are pointers, and the methods that take a [`Value`]
    /// are safe on the strength of what is promised here. The caller answers for all code that it
    /// lets reach the machine:
    ///
    /// - **Rooting.** A pointer is used only until the next method that may collect. To last longer
    ///   it is kept in [`roots`](Machine::roots) or behind a [handle](Machine::hold), and read
    ///   again from there. Roots below the [current frame](Roots::set_frame) are not changed or
    ///   popped.
    /// - **One machine.** A pointer is given only to the machine that made it, and the machine
    ///   stays in its box while it [runs](Machine::run).
    /// - **Unboxed words.** [`Prim::UnboxField`](crate::Prim::UnboxField) is applied only to numbers
    ///   and bottoms, and its result, which may look like a pointer, is no term. It is only copied,
    ///   stored as a child of a node that nothing but `arg`, `arity` and replacement looks into, or
    ///   given to [`Prim::BoxField`](crate::Prim::BoxField), which gets nothing else but `error`.
    ///   The same goes for [`Prim::UnboxWord`](crate::Prim::UnboxWord) and integers, whose words may
    ///   also be arguments and results.
    ///
    /// So safe code cannot have a machine:
    ///
    /// ```compile_fail,E0133
    /// # use itgl_runtime::{Machine, Output, Policy, Settings, Symbols};
    /// let output = Output::standard();
    /// Machine::new(Symbols::default(), &Policy::default(), &Settings::default(), output);
    /// ```
    pub unsafe fn new(
        symbols: Symbols,
        policy: &Policy,
        settings: &Settings,
        output: Output,
    ) -> Result<Box<Machine>, Stop> {
        let cache = Cache::new(policy, &symbols);
        let wanted_memory = attainable(settings.max_memory).min(cache.addressable());
        let wanted_stack = attainable(settings.max_stack);
        let (memory, stack_limit) = fit_limits(wanted_memory, wanted_stack);
        let no_room = |_| Stop::shortage(Shortage::Start);
        let make_stack = |limit| Ok((Stack::new(limit)?, limit));
        let (stack, stack_limit) = mapping::largest(stack_limit, make_stack).map_err(no_room)?;
        let make_heap = |limit| Heap::new(limit, cache.prefix(), settings.collect_always);
        let heap = mapping::largest(memory, make_heap).map_err(no_room)?;
        // A limit that had to be lowered is the system's, and a message should not blame the
        // user's.
        let mut rations = settings.rations;
        if heap.limit < wanted_memory {
            rations.memory = Some(heap.limit);
        }
        if stack_limit < wanted_stack {
            rations.stack = Some(stack_limit);
        }
        Ok(Box::new(Machine {
            stack,
            heap,
            rations,
            cache,
            roots: Roots::default(),
            acyclic: false,
            calls: Vec::new(),
            statics: Vec::new(),
            statics_young: false,
            symbols,
            expired: Arc::default(),
            activity: Activity::OTHER.0.into(),
            gauges: Arc::default(),
            handles: Handles::default(),
            identities: Identities::default(),
            secret: Secret::new(),
            functions: Vec::new(),
            instance: None,
            message: Vec::new(),
            lent: Vec::new(),
            strict: settings.strict,
            stop: Cell::new(None),
            output,
            invariants: [invariant::HOLDS; invariant::SLOTS],
            reciprocals: reciprocal::Table::default(),
            rare: word::Rare::new(),
            mistakes: Mistakes::default(),
            memo: MemoTable::default(),
            link: Link::default(),
            uses_signals: false,
            current_run: CurrentRun::default(),
            watchdog: None,
            has_written: Cell::new(false),
            io: None,
            seed: settings.seed,
        }))
    }

    /// Forgets all that was known of the last program, and keeps the heap and the handles. The
    /// symbols must start with the old ones, and have no Peano numbers.
    pub fn change_program(&mut self, symbols: Symbols) {
        assert!(!self.is_running(), "the machine is running");
        self.cache.admit_new(&symbols);
        self.symbols = symbols;
        self.invariants = [invariant::HOLDS; invariant::SLOTS];
        self.memo = MemoTable::default();
        self.mistakes = Mistakes::default();
        self.statics = Vec::new();
        self.functions = Vec::new();
        self.link = Link::default();
        self.roots = Roots::default();
    }

    /// The symbols.
    #[inline]
    pub fn symbols(&self) -> &Symbols {
        &self.symbols
    }

    /// Whether to stop at the first operation that makes `error`.
    #[inline]
    pub fn strict(&self) -> bool {
        self.strict
    }

    /// What a variable holds before it is assigned.
    #[inline]
    pub fn unassigned(&self) -> Value {
        if self.strict {
            Value::UNASSIGNED
        } else {
            Value::UNDEFINED
        }
    }
    /// The value of one of the program's literals, after [`Machine::load_statics`].
    #[inline]
    pub fn literal(&self, ground: Ground) -> Value {
        match ground {
            Ground::Immediate(value) => value,
            Ground::Pooled(index) => self.statics[index as usize],
        }
    }

    /// What the heap and the cache table have done so far.
    pub fn statistics(&self) -> Statistics {
        Statistics {
            cache_hits: self.cache.hits,
            cache_misses: self.cache.misses,
            memo_hits: self.memo.hits,
            ..self.heap.statistics()
        }
    }

    /// Writes to the output.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Halt> {
        self.has_written.set(true);
        self.output
            .write(bytes)
            .map_err(|error| self.halt(Stop::Output(error)))
    }

    /// Writes what the output has buffered.
    #[inline]
    pub fn flush(&self) -> Result<(), Halt> {
        if !self.has_written.replace(false) {
            return Ok(());
        }
        self.output
            .flush()
            .map_err(|error| self.halt(Stop::Output(error)))
    }

    /// Halts if time is up.
    #[inline]
    pub fn poll(&self) -> Result<(), Halt> {
        if self.expired.load(Ordering::Relaxed) {
            Err(self.out_of_time())
        } else {
            Ok(())
        }
    }

    #[cold]
    fn out_of_time(&self) -> Halt {
        self.halt(Stop::Time)
    }

    /// Halts if this many more bytes cannot fit, whatever a collection would free.
    pub fn afford(&self, bytes: usize) -> Result<(), Halt> {
        if bytes > self.heap.limit {
            Err(self.out_of_memory())
        } else {
            Ok(())
        }
    }

    #[cold]
    pub(crate) fn out_of_memory(&self) -> Halt {
        self.halt(Stop::Memory(self.heap.limit))
    }

    /// Records why the run stops.
    #[cold]
    pub fn halt(&self, stop: Stop) -> Halt {
        self.stop.set(Some(stop));
        Halt(())
    }

    /// Tells the reason for a halt which operation met it.
    #[cold]
    fn place_stop(&mut self, halt: Halt, site: u64) -> Halt {
        match self.stop.get_mut() {
            Some(Stop::Assertion(assertion)) => assertion.site = site,
            Some(Stop::Input(unreadable)) => unreadable.site = site,
            _ => {}
        }
        halt
    }

    /// Why the run stopped.
    pub fn take_stop(&self, _: Halt) -> Stop {
        self.rations
            .attribute(self.stop.take().expect("a halt records its reason"))
    }
}

/// Lowers the limits on a heap and a stack until both fit in what a `ulimit` leaves.
fn fit_limits(mut memory: usize, mut stack: usize) -> (usize, usize) {
    let Some((_, room)) = Ulimit::tightest() else {
        return (memory, stack);
    };
    // The eighth is for `malloc`, and for the stacks of other threads.
    let budget = (room - room / 8).saturating_sub(Stack::MARGINS);
    while Heap::footprint(memory).saturating_add(stack) > budget {
        let larger = if stack > memory {
            &mut stack
        } else {
            &mut memory
        };
        if *larger <= LEAST_LIMIT {
            break;
        }
        *larger = rounded(*larger - *larger / 8);
    }
    (memory, stack)
}
