//! Whether two nodes stand for the same term, finite or not.
//!
//! The two graphs are walked in step. Hopcroft and Karp's test assumes each pair of nodes equal as
//! it enters them, records that in a union-find, and skips a pair that is already in one class.
//! That is near-linear, but hashes every node. A plain walk hashes nothing, but is exponential on
//! shared graphs and endless on cycles. We interleave the two, after Adams and Dybvig, "Efficient
//! Nondestructive Equality Checking for Trees and Graphs": walk plainly over [`PLAIN_CHILDREN`]
//! children, then use the union-find until [`FRESH_PAIRS`] pairs in a row were new to it, and start
//! over. Every plain stretch but the first is paid for by unions, of which there are fewer than
//! nodes.
//!
//! Take `X = f(X)` and `Y = f(f(Y))`. The plain walk goes round until its allowance is spent. Then
//! `X` is joined with `Y`, and with `f(Y)`. The next pair is `X` and `Y` again, so it is skipped,
//! and the walk ends having found no difference.
//!
//! The entries of two maps or sets are paired off by their hashes. Where that does not settle which
//! goes with which, as in collections by node, the walk gives way to
//! [partition refinement](super::bisimulation).

use std::slice;

use rustc_hash::FxHashMap;

use super::bisimulation::Graph;
use super::walk::{Pulse, Stack};
use crate::heap::HeapRef;
use crate::value::symbol_in;
use crate::{Collection, Entry, Halt, Machine, Symbol, UnionFind, Value, View};

/// How many children a plain stretch may visit.
const PLAIN_CHILDREN: usize = 1024;
/// How many new pairs in a row suggest that the walk is in a tree.
const FRESH_PAIRS: u32 = 16;

/// `eq(a, b)`. Does not collect, and allocates nothing for small finite terms.
pub fn equal_terms(machine: &Machine, a: Value, b: Value) -> Result<bool, Halt> {
    if a == b || !a.is_pointer() && !b.is_pointer() {
        return Ok(a == b);
    }
    match walk_in_step(machine, a, b)? {
        Some(answer) => Ok(answer),
        None => equal_by_refinement(machine, a, b),
    }
}

#[cold]
fn equal_by_refinement(machine: &Machine, a: Value, b: Value) -> Result<bool, Halt> {
    let graph = Graph::under(machine, &[a, b])?;
    let classes = graph.classes(machine)?;
    Ok(classes[graph.roots[0]] == classes[graph.roots[1]])
}

/// Siblings on the left that are still to be compared, with those on the right.
type Pending<'a> = Stack<(&'a [Value], &'a [Value])>;

/// `None` if it cannot tell which entries of two collections to compare.
fn walk_in_step(machine: &Machine, mut a: Value, mut b: Value) -> Result<Option<bool>, Halt> {
    let mut assumed = Assumptions {
        allowance: PLAIN_CHILDREN,
        ..Assumptions::default()
    };
    let mut pending = Pending::new();
    let mut pulse = Pulse::default();
    // The siblings that come after `a`, and those after `b`.
    let mut lefts: &[Value] = &[];
    let mut rights: &[Value] = &[];
    loop {
        pulse.step(machine)?;
        if a != b {
            match (machine.view(a), machine.view(b)) {
                (View::Node(f, _), View::Node(g, _)) if f == g && f.is_collection() => {
                    let [left, right] = [a, b].map(|side| machine.collection(side));
                    let (left, right) = left.zip(right).expect("their symbols say so");
                    if left.len() != right.len() {
                        return Ok(Some(false));
                    }
                    if assumed.must_enter(machine, a, b, left.len() + 1)? {
                        match pair_off(machine, left, right, &mut pending)? {
                            Some(true) => {}
                            answer => return Ok(answer),
                        }
                    }
                }
                (View::Node(f, xs), View::Node(g, ys)) if f == g && xs.len() == ys.len() => {
                    if assumed.must_enter(machine, a, b, xs.len())? {
                        // Nothing waits after a last child, so a list takes no stack.
                        if !lefts.is_empty() {
                            pending.push(machine, (lefts, rights))?;
                        }
                        lefts = xs;
                        rights = ys;
                    }
                }
                (View::Node(f, &[child]), View::Peano(zero, count))
                | (View::Peano(zero, count), View::Node(f, &[child]))
                    if machine.symbols().successor_of(zero) == Some(f) =>
                {
                    if assumed.must_enter(machine, a, b, 1)? {
                        a = child;
                        b = Value::peano(zero, count - 1);
                        continue;
                    }
                }
                _ if machine.same_node(a, b) => {}
                _ => return Ok(Some(false)),
            }
        }
        if lefts.is_empty() {
            let Some(siblings) = pending.pop() else {
                return Ok(Some(true));
            };
            (lefts, rights) = siblings;
        }
        a = lefts[0];
        b = rights[0];
        lefts = &lefts[1..];
        rights = &rights[1..];
    }
}

/// Leaves pending what must be equal for two collections of one kind and size to be. Says whether
/// they still may be, unless it cannot pair off their entries.
#[inline(never)]
fn pair_off<'a>(
    machine: &Machine,
    left: Collection<'a>,
    right: Collection<'a>,
    pending: &mut Pending<'a>,
) -> Result<Option<bool>, Halt> {
    let mut require = |a: Entry<'a>, b: Entry<'a>| {
        for (a, b) in [(a.key, b.key)].into_iter().chain(a.value.zip(b.value)) {
            if a == b {
                continue;
            }
            if !a.is_pointer() && !b.is_pointer() {
                return Ok(false);
            }
            pending.push(machine, (slice::from_ref(a), slice::from_ref(b)))?;
        }
        Ok(true)
    };
    if matches!(left.symbol(), Symbol::MAP | Symbol::SET) {
        for (hash, entry) in left.filed() {
            let candidates = || right.filed_under(hash).map(|place| right.entry(place));
            let partner = match candidates().count() {
                0 => return Ok(Some(false)),
                1 => candidates().next(),
                _ => candidates().find(|other| is_plainly_equal(machine, *entry.key, *other.key)),
            };
            let Some(partner) = partner else {
                return Ok(None);
            };
            if !require(entry, partner)? {
                return Ok(Some(false));
            }
        }
        return Ok(Some(true));
    }
    let is_ordered = matches!(left.symbol(), Symbol::LIST | Symbol::HEAP) || left.len() == 1;
    for (a, b) in left.entries().zip(right.entries()) {
        // In no order, only entries that are the very same are sure to go together.
        if !is_ordered && (a.key, a.value) != (b.key, b.value) {
            return Ok(None);
        }
        if !require(a, b)? {
            return Ok(Some(false));
        }
    }
    Ok(Some(true))
}

fn is_plainly_equal(machine: &Machine, a: Value, b: Value) -> bool {
    machine.same_node(a, b) || equal_if_small(machine, a, b) == Some(true)
}

/// `eq(a, b)`, unless that takes more than a few steps, or a look inside a box or a collection.
#[inline]
pub(crate) fn equal_if_small(machine: &Machine, a: Value, b: Value) -> Option<bool> {
    /// How many children may be visited, and how deep.
    const CHILDREN: usize = 256;
    const DEPTH: u32 = 16;
    let mut allowance = CHILDREN;
    equal_within(machine.heap.read(), a, b, DEPTH, &mut allowance)
}

fn equal_within(
    heap: HeapRef,
    a: Value,
    b: Value,
    depth: u32,
    allowance: &mut usize,
) -> Option<bool> {
    let lefts = heap.children(a);
    if heap.header(a) != heap.header(b) {
        return Some(false);
    }
    if lefts.is_empty() || symbol_in(heap.header(a)?).is_collection() {
        return None;
    }
    *allowance = allowance.checked_sub(lefts.len())?;
    for (&left, &right) in lefts.iter().zip(heap.children(b)) {
        if left == right {
            continue;
        }
        let are_pointers = left.is_pointer() && right.is_pointer();
        if !are_pointers || !equal_within(heap, left, right, depth.checked_sub(1)?, allowance)? {
            return Some(false);
        }
    }
    Some(true)
}

/// The pairs assumed equal so far, and which of the two walks is in use.
#[derive(Default)]
struct Assumptions {
    /// The children left in this plain stretch.
    allowance: usize,
    /// How many pairs in a row were new.
    fresh: u32,
    classes: Classes,
}

impl Assumptions {
    /// Whether the children of this pair have yet to be compared.
    #[inline]
    fn must_enter(
        &mut self,
        machine: &Machine,
        a: Value,
        b: Value,
        arity: usize,
    ) -> Result<bool, Halt> {
        if let Some(left) = self.allowance.checked_sub(arity) {
            self.allowance = left;
            return Ok(true);
        }
        /// What a node takes in the two tables, with the room that each keeps spare.
        const NODE_BYTES: usize = 32;
        if self.classes.len() + 2 > self.classes.members.capacity() {
            machine.afford(2 * self.classes.len() * NODE_BYTES)?;
        }
        let new = self.classes.join(a, b);
        self.fresh = if new { self.fresh + 1 } else { 0 };
        if self.fresh == FRESH_PAIRS {
            self.allowance = PLAIN_CHILDREN;
            self.fresh = 0;
        }
        Ok(new)
    }
}

/// A union-find over nodes.
#[derive(Default)]
pub(super) struct Classes {
    /// Each node's member of `sets`.
    members: FxHashMap<Value, usize>,
    sets: UnionFind,
}

impl Classes {
    /// Puts two nodes in one class, and says whether they were in two.
    pub fn join(&mut self, a: Value, b: Value) -> bool {
        let a = self.member(a);
        let b = self.member(b);
        self.sets.union(a, b)
    }

    /// Whether both have been joined with something, and are in one class.
    pub fn are_joined(&mut self, a: Value, b: Value) -> bool {
        match (self.members.get(&a), self.members.get(&b)) {
            (Some(&a), Some(&b)) => self.sets.find(a) == self.sets.find(b),
            _ => false,
        }
    }

    /// How many nodes have been joined.
    pub fn len(&self) -> usize {
        self.members.len()
    }

    fn member(&mut self, node: Value) -> usize {
        *self.members.entry(node).or_insert_with(|| self.sets.push())
    }
}
