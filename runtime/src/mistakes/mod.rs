//! Noticing a program's mistakes while it runs.
//!
//! A *fault* is an operation that makes `error`, a replacement that does nothing, or a condition that
//! is no boolean. Every engine reports each to [`Machine::fault`], from a path that is slow in any
//! case, so a run with no fault pays nothing. What follows depends on the run:
//!
//! - Under `--strict` it stops.
//! - Otherwise the fault is remembered, and its [role](Role) says whether it has silently decided
//!   something. That makes a [`Warning`], which the caller shows once the run is over.
//!
//! `error` is one constant, and cannot say where it was made. So it is traced to the latest fault
//! that had no `error` among its own operands.

mod advice;
mod assertion;
mod library;
mod message;
mod sites;
mod sort;

use std::cell::{Cell, RefCell};

pub use assertion::Assertion;
pub use message::{Definition, Form, Message, Source};
pub use sites::{Role, Site, Sites};
use sort::Sort;

use crate::library::search;
use crate::value::symbol_in;
use crate::{CallSite, Halt, Machine, Prim, Shape, Stop, Symbol, Value, View, packed};

/// The most places that a run warns of. Later mistakes tend to follow from the first.
const MOST_WARNINGS: usize = 3;

/// The most characters that a warning shows of an operand.
const BRIEF: usize = 60;
/// Likewise for a stop, which is the only message of its run.
const BRIEF_AT_STOP: usize = 200;

/// The most operands that are remembered of a fault which has yet to matter.
const MOST_OPERANDS: usize = 4;

/// How many small terms may be searched for a cycle in vain. A large one counts as half of them.
const CYCLE_SEARCHES: u32 = 256;

/// What kind of fault there was.
#[derive(Clone, Copy, PartialEq, Eq, Debug)]
pub enum Cause {
    /// A library function or operator made `error`.
    Prim(Prim),
    /// `x[i] ← t` had no such child. The operands are `x` and `i`.
    Replacement,
    /// A condition, a guard or an operand of `and` or `or` was no boolean.
    Condition,
    /// The `n` of `f[n](…)` was wrong.
    Size,
    /// A variable was read before it was assigned.
    Unassigned,
    /// A call of this procedure had no result. The operands are its arguments.
    Stuck(u32),
}

/// All that is known of a fault.
#[derive(Clone, Debug)]
pub struct Fault {
    /// What happened.
    pub cause: Cause,
    /// Where, in the compiler's terms.
    pub site: u64,
    /// The operands, printed briefly.
    pub operands: Vec<String>,
    /// How many operands there were, which may be more.
    count: usize,
    /// The sort of each that is printed.
    sorts: Vec<Sort>,
    /// The field that the source has, where the code has an index.
    field: Option<String>,
    /// Under `--strict`, the calls that led there, outermost first. A tail call stands in place of
    /// its caller.
    pub calls: Vec<CallSite>,
}

/// Something that a run did in silence, and that its author is unlikely to have meant.
#[derive(Debug)]
pub struct Warning {
    /// Where it started. For two of the roles, that is an operation which did not fail.
    pub fault: Fault,
    /// What it came to.
    pub role: Role,
    /// Where that was.
    pub site: u64,
}

/// The latest fault that made an `error` from other values.
#[derive(Default)]
enum Latest {
    #[default]
    None,
    /// As it was reported, since most never matter. Good until the next collection.
    Raw {
        cause: Cause,
        site: u64,
        operands: [Value; MOST_OPERANDS],
        count: usize,
    },
    Described(Fault),
}

/// What a machine keeps of its program's mistakes.
#[derive(Default)]
pub(crate) struct Mistakes {
    /// Whether the first fault ends the run, though the machine keeps no chain of calls.
    stops: bool,
    warns: bool,
    sites: Sites,
    latest: RefCell<Latest>,
    /// Whether the latest fault is one that even a comparison should not hide.
    is_latest_suspect: Cell<bool>,
    warnings: RefCell<Vec<Warning>>,
    cycle_searches: Cell<u32>,
}

impl Machine {
    /// Collects warnings from now on.
    ///
    /// # Panics
    /// If the machine is running.
    pub fn warn_at(&mut self, sites: Sites) {
        assert!(!self.is_running(), "the machine is running");
        self.mistakes.warns = true;
        self.mistakes.sites = sites;
        self.mistakes.cycle_searches.set(CYCLE_SEARCHES);
    }

    /// Ends the run at the first fault. Unlike [`Settings::strict`](crate::Settings::strict), this
    /// asks nothing of the engines, and so can say little of it.
    pub fn stop_at_faults(&mut self) {
        self.mistakes.stops = true;
    }

    /// The warnings so far, oldest first.
    pub fn take_warnings(&mut self) -> Vec<Warning> {
        self.mistakes.warnings.take()
    }

    /// Reports a fault, and gives `error` unless the run stops there. Nothing happens at site zero.
    #[cold]
    pub fn fault(&self, cause: Cause, site: u64, operands: &[Value]) -> Result<Value, Halt> {
        if site == 0 {
            return Ok(Value::ERROR);
        }
        if self.strict() || self.mistakes.stops {
            let fault = self.describe(cause, site, self.without_chain(operands));
            return Err(self.halt(Stop::Fault(Box::new(fault))));
        }
        if self.has_room_for_warnings() {
            self.notice(cause, site, self.without_chain(operands));
        }
        Ok(Value::ERROR)
    }

    /// The compiler passes the chain for assertions as one more argument, which is not the author's.
    fn without_chain<'a>(&self, operands: &'a [Value]) -> &'a [Value] {
        match operands.split_last() {
            Some((&last, others)) if self.is_node_of(Symbol::CHAIN, last) => others,
            _ => operands,
        }
    }

    fn is_node_of(&self, symbol: Symbol, value: Value) -> bool {
        self.header(value).map(symbol_in) == Some(symbol)
    }

    fn has_room_for_warnings(&self) -> bool {
        self.mistakes.warns && self.mistakes.warnings.borrow().len() < MOST_WARNINGS
    }

    fn notice(&self, cause: Cause, site: u64, operands: &[Value]) {
        let mistakes = &self.mistakes;
        let mut known = mistakes.sites.get(site);
        let passes_error_on = operands.contains(&Value::ERROR);
        match cause {
            // A guard may fail in any way that it likes.
            Cause::Condition if !known.role.is_condition() => return,
            // Native code branches on the operand, and never sees this as an operation.
            Cause::Prim(Prim::Not) if known.role == Role::Negation => {
                return self.notice(Cause::Condition, known.condition, operands);
            }
            // The value of this call is thrown away, so no later `error` can be traced to it.
            Cause::Stuck(_) if known.role == Role::Replacement && !passes_error_on => {
                let fault = || self.describe(cause, site, operands);
                return self.warn(Role::Replacement, site, site, fault);
            }
            // It makes no `error`, likewise.
            Cause::Replacement if !passes_error_on => {
                let fault = || self.describe(cause, site, operands);
                return self.warn(Role::Replacement, site, site, fault);
            }
            Cause::Replacement => {
                known.role = Role::Replacement;
                known.condition = site;
            }
            _ => {}
        }
        if !passes_error_on {
            self.remember(cause, site, operands);
        }
        let matters = match known.role {
            Role::Branch | Role::Loop | Role::Bound | Role::Replacement => true,
            Role::Compared => mistakes.is_latest_suspect.get(),
            _ => false,
        };
        let is_error = passes_error_on || cause != Cause::Condition;
        if !matters || known.expects_error && is_error {
            return;
        }
        // With no fault before it, the program wrote this `error` itself.
        let origin = mistakes.latest.borrow().site().unwrap_or(site);
        self.warn(known.role, known.condition, origin, || {
            let latest = self.describe_latest();
            latest.unwrap_or_else(|| self.describe(cause, site, operands))
        });
    }

    fn remember(&self, cause: Cause, site: u64, operands: &[Value]) {
        let kept = std::array::from_fn(|index| *operands.get(index).unwrap_or(&Value::UNDEFINED));
        self.mistakes.latest.replace(Latest::Raw {
            cause,
            site,
            operands: kept,
            count: operands.len(),
        });
        // `x[3] = red` is a common way to ask of a node that may be `nil`, or of another shape.
        let is_probe = match (cause, operands) {
            (Cause::Prim(Prim::Arg), &[_, node]) => self.is_fixed_term(node),
            (Cause::Stuck(_), &[_, node]) => !self.is_node_of(Symbol::LIST, node),
            (Cause::Stuck(_), _) => true,
            _ => false,
        };
        self.mistakes.is_latest_suspect.set(!is_probe);
    }

    /// Whether a value has a symbol of one arity, unlike an array, a number or a string.
    fn is_fixed_term(&self, value: Value) -> bool {
        if self.packed_length(value).is_some() {
            return false;
        }
        match self.view(value) {
            View::Node(symbol, _) | View::Constant(symbol) => {
                self.symbols().shape(symbol) != Shape::Sized
            }
            _ => false,
        }
    }

    fn packed_length(&self, value: Value) -> Option<usize> {
        (self.header(value) == Some(packed::HEADER)).then(|| self.length(value))
    }

    /// Adds a warning, unless there is one for the site at which its fault was.
    fn warn(&self, role: Role, site: u64, origin: u64, fault: impl FnOnce() -> Fault) {
        let is_known = |warning: &Warning| warning.fault.site == origin || warning.site == origin;
        if !self.mistakes.warnings.borrow().iter().any(is_known) {
            let fault = fault();
            let mut warnings = self.mistakes.warnings.borrow_mut();
            warnings.push(Warning { fault, role, site });
        }
    }

    fn describe_latest(&self) -> Option<Fault> {
        match &*self.mistakes.latest.borrow() {
            Latest::None => None,
            Latest::Described(fault) => Some(fault.clone()),
            &Latest::Raw {
                cause,
                site,
                operands,
                count,
            } => {
                let mut fault = self.describe(cause, site, &operands[..count.min(MOST_OPERANDS)]);
                if count > MOST_OPERANDS {
                    fault.operands.push("…".into());
                    fault.count = count;
                }
                Some(fault)
            }
        }
    }

    /// Describes the latest fault before a collection moves its operands. As roots, they would keep
    /// alive what the program has done with.
    pub(crate) fn settle_latest_fault(&mut self) {
        if let Latest::Raw { .. } = self.mistakes.latest.get_mut()
            && let Some(fault) = self.describe_latest()
        {
            self.mistakes.latest.replace(Latest::Described(fault));
        }
    }

    fn describe(&self, cause: Cause, site: u64, operands: &[Value]) -> Fault {
        let known = self.mistakes.sites.get(site);
        let mut shown = Vec::new();
        let mut sorts = Vec::new();
        for (index, &operand) in (0..).zip(operands) {
            let is_dropped = known.dropped.unbounded_shr(index) & 1 != 0;
            sorts.push(if is_dropped {
                Sort::Unknown
            } else {
                Sort::of(self, operand, self.strict() || known.shows_children)
            });
            shown.push(if is_dropped {
                "_".into()
            } else if self.strict() {
                self.brief(operand, BRIEF_AT_STOP)
            } else if known.shows_children {
                self.brief(operand, BRIEF)
            } else {
                self.outline(operand)
            });
        }
        Fault {
            cause,
            site,
            operands: shown,
            count: operands.len(),
            sorts,
            field: known.field.and_then(|(symbol, position)| {
                let fields = self.symbols().fields(symbol);
                fields.get(position as usize).cloned()
            }),
            calls: if self.strict() {
                self.calls.clone()
            } else {
                Vec::new()
            },
        }
    }

    /// A value, without its children.
    fn outline(&self, value: Value) -> String {
        if self.packed_length(value).is_some() {
            return "[…]".into();
        }
        match self.view(value) {
            View::Node(Symbol::ARRAY, _) => "[…]".into(),
            View::Node(Symbol::TUPLE, _) => "(…)".into(),
            View::Node(Symbol::PROCEDURE, _) => self.brief(value, BRIEF),
            View::Node(symbol, _) => format!("{}(…)", self.symbols().shown_name(symbol)),
            _ => self.brief(value, BRIEF),
        }
    }

    /// Whether two different nodes that prove equal should still be reported to
    /// [`Machine::notice_result`].
    #[inline]
    pub(crate) fn searches_for_cycles(&self) -> bool {
        self.mistakes.cycle_searches.get() > 0
    }

    /// Looks at an operation that did not fail, but may not do what it seems to. Those that it
    /// looks into allocate nothing, so their operands are still good.
    #[inline]
    pub(crate) fn notice_result(&self, prim: Prim, operands: &[Value], result: Value, site: u64) {
        match (prim, operands) {
            (Prim::Arity, &[term]) if self.heap.read().text(term).is_some() => {
                self.notice_string_arity(term, site)
            }
            (Prim::Equal | Prim::NotEqual, &[a, b])
                if a != b
                    && result == Value::boolean(prim == Prim::Equal)
                    && self.searches_for_cycles() =>
            {
                self.notice_equal_nodes(prim, [a, b], site)
            }
            _ => {}
        }
    }

    #[cold]
    fn notice_string_arity(&self, string: Value, site: u64) {
        let role = self.mistakes.sites.get(site).role;
        if role == Role::StringArity && self.has_room_for_warnings() {
            let cause = Cause::Prim(Prim::Arity);
            self.warn(role, site, site, || self.describe(cause, site, &[string]));
        }
    }

    #[cold]
    fn notice_equal_nodes(&self, prim: Prim, nodes: [Value; 2], site: u64) {
        let role = self.mistakes.sites.get(site).role;
        if role != Role::CyclicEquality || self.children(nodes[0]).is_empty() {
            return;
        }
        // A search that meets a limit has found nothing, and is no reason to end the run.
        let is_small = search::is_small(self, nodes[0]) == Ok(true);
        let cost = if is_small { 1 } else { CYCLE_SEARCHES / 2 };
        let searches = &self.mistakes.cycle_searches;
        searches.set(searches.get().saturating_sub(cost));
        if self.has_room_for_warnings() && search::is_finite(self, nodes[0]) == Ok(false) {
            self.warn(role, site, site, || {
                self.describe(Cause::Prim(prim), site, &nodes)
            });
        }
    }
}

impl Latest {
    fn site(&self) -> Option<u64> {
        match self {
            Latest::None => None,
            Latest::Raw { site, .. } | Latest::Described(Fault { site, .. }) => Some(*site),
        }
    }
}
