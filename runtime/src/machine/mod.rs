//! The state of one run.

mod build;
pub mod invariant;
mod load;
pub mod memo;
pub(crate) mod output;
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
use crate::heap::{Heap, Statistics, mapping};
use crate::machine::remote::{Activity, CurrentRun, Gauges};
use crate::machine::settings::{LEAST_LIMIT, rounded};
use crate::machine::watchdog::Watchdog;
use crate::memo::MemoTable;
use crate::native::{Link, Stack};
use crate::ulimit::Ulimit;
use crate::{
    CallSite, Cause, Fault, Ground, Halt, Marks, Output, Policy, Rations, Roots, Settings,
    Shortage, Stop, Symbols, Value, text,
};

/// How much of an operand a message shows.
const BRIEF: usize = 200;

/// A limit above this many bytes, such as `SIZE_MAX`, can only mean "as much as there is".
const LARGEST_LIMIT: usize = 1 << 44;

/// The bytes to reserve for a limit. To take an absurd one at its word would overflow, or use up the
/// address space that a host needs for itself.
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
    /// A promise that no term has a cycle, which spares printing the search for one.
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
    pub(crate) recall: MemoTable,
    pub(crate) link: Link,
    /// Whether its native code has no explicit checks, and is ended by signals instead.
    pub(crate) uses_signals: bool,
    pub(crate) current_run: CurrentRun,
    pub(crate) watchdog: Option<Watchdog>,
}

impl Machine {
    /// Reserves a heap and a stack, or smaller ones if the system does not allow that much.
    pub fn new(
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
            functions: Vec::new(),
            instance: None,
            message: Vec::new(),
            lent: Vec::new(),
            strict: settings.strict,
            stop: Cell::new(None),
            output,
            invariants: [invariant::KEPT; invariant::SLOTS],
            recall: MemoTable::default(),
            link: Link::default(),
            uses_signals: false,
            current_run: CurrentRun::default(),
            watchdog: None,
        }))
    }

    /// Forgets all that was known of the last program, and keeps the heap and the handles. The symbols
    /// must start with the old ones, and have no chain. Not during a run.
    pub fn change_program(&mut self, symbols: Symbols) {
        self.cache.admit_new(&symbols);
        (self.symbols, self.invariants, self.recall) = (
            symbols,
            [invariant::KEPT; invariant::SLOTS],
            MemoTable::default(),
        );
        (self.statics, self.functions, self.link, self.roots) = Default::default();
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
            recalled: self.recall.hits,
            ..self.heap.statistics()
        }
    }

    /// A fresh mark for every node.
    pub fn marks(&self) -> Marks {
        Marks::default()
    }

    /// Writes to the output.
    pub fn write(&self, bytes: &[u8]) -> Result<(), Halt> {
        self.output
            .write(bytes)
            .map_err(|error| self.halt(Stop::Output(error)))
    }

    /// Writes what the output has buffered.
    pub fn flush(&self) -> Result<(), Halt> {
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

    /// Why the run stopped.
    pub fn take_stop(&self, _: Halt) -> Stop {
        self.rations
            .attribute(self.stop.take().expect("a halt records its reason"))
    }

    /// Gives `error` or, under `--strict`, stops. A site of zero is a place where nothing stops.
    #[cold]
    pub fn fault(&self, cause: Cause, site: u64, operands: &[Value]) -> Result<Value, Halt> {
        if !self.strict || site == 0 {
            return Ok(Value::ERROR);
        }
        let operands = operands
            .iter()
            .map(|&value| text::brief(&self.symbols, value, BRIEF))
            .collect();
        Err(self.halt(Stop::Fault(Box::new(Fault {
            cause,
            site,
            operands,
            calls: self.calls.clone(),
        }))))
    }
}

/// Lowers the limits on a heap and a stack until both fit in what a `ulimit` leaves.
fn fit_limits(mut memory: usize, mut stack: usize) -> (usize, usize) {
    let Some((_, room)) = Ulimit::tightest() else {
        return (memory, stack);
    };
    // The rest is for `malloc`, and for the margins of the stack.
    let budget = room - room / 8;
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
