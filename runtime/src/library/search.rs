//! Questions about all the nodes under a value, answered in time linear in their number.
//!
//! Each is a depth-first search that marks a node *open* while it is inside it and *closed*
//! afterwards. An edge to an open node closes a cycle, and one to a closed node shows sharing: in
//! `X = f(Y, Y, X), Y = g(a)` the second edge to `Y` finds it closed, and the edge to `X` finds it
//! open. Most terms are small trees, so a bounded walk without marks goes first.
//!
//! The edges of a collection lead to its elements, in the order in which they print. A procedure
//! has none.

use super::walk::{Pulse, Stack};
use crate::heap::marks::Marks;
use crate::value::symbol_in;
use crate::{Halt, Machine, Parts, Symbol, Value};

const UNSEEN: u8 = 0;
const OPEN: u8 = 1;
const CLOSED: u8 = 2;
const PICKED: u8 = 3;

/// How many children the walk without marks may visit.
const SMALL: usize = 2048;

/// Whether no cycle can be reached from `term`.
pub(crate) fn is_finite(machine: &Machine, term: Value) -> Result<bool, Halt> {
    if machine.acyclic || is_small(machine, term)? {
        return Ok(true);
    }
    let stop_at_cycle = |edge| {
        if edge == Edge::Back {
            Step::Stop
        } else {
            Step::Pass
        }
    };
    search(machine, term, &mut Marks::default(), stop_at_cycle)
}

/// Some nodes of a graph, at least one. Good until the next allocation.
pub(crate) struct NodeSet(Marks);

impl NodeSet {
    /// The nodes that a left-to-right depth-first walk meets again while still inside them.
    pub(crate) fn reentered(machine: &Machine, term: Value) -> Result<Option<NodeSet>, Halt> {
        if is_small(machine, term)? {
            return Ok(None);
        }
        NodeSet::targets(machine, term, |edge| edge == Edge::Back)
    }

    /// The nodes with more than one reference, where `term` itself counts as one.
    pub(crate) fn shared(machine: &Machine, term: Value) -> Result<Option<NodeSet>, Halt> {
        NodeSet::targets(machine, term, |edge| {
            matches!(edge, Edge::Back | Edge::Across)
        })
    }

    fn targets(
        machine: &Machine,
        term: Value,
        of: impl Fn(Edge) -> bool,
    ) -> Result<Option<NodeSet>, Halt> {
        let mut marks = Marks::default();
        let mut any = false;
        search(machine, term, &mut marks, |edge| {
            any |= of(edge);
            if of(edge) { Step::Pick } else { Step::Pass }
        })?;
        Ok(any.then_some(NodeSet(marks)))
    }

    #[inline]
    pub(crate) fn contains(&self, node: Value) -> bool {
        self.0.get(node) == PICKED
    }
}

/// Whether a value is a node that can have edges.
#[inline]
pub(crate) fn is_branch(machine: &Machine, value: Value) -> bool {
    !machine.children(value).is_empty()
        && machine.header(value).map(symbol_in) != Some(Symbol::PROCEDURE)
}

/// Visits the term as a tree, hidden nodes and all, and says whether that ended within [`SMALL`] children.
pub(crate) fn is_small(machine: &Machine, term: Value) -> Result<bool, Halt> {
    let mut pending = Stack::<&[Value]>::new();
    let mut allowance = SMALL;
    let mut next = Some(machine.children(term));
    while let Some(children) = next {
        let Some(left) = allowance.checked_sub(children.len()) else {
            return Ok(false);
        };
        allowance = left;
        for &child in children {
            let grandchildren = machine.children(child);
            if !grandchildren.is_empty() {
                pending.push(machine, grandchildren)?;
            }
        }
        next = pending.pop();
    }
    Ok(true)
}

/// An edge that the search does not follow.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Edge {
    /// To an open node.
    Back,
    /// To a closed node.
    Across,
}

/// What to do about an [`Edge`].
enum Step {
    Pass,
    /// Mark its node as picked. Later edges to that node are not reported.
    Pick,
    Stop,
}

/// Searches depth first, from left to right, and says whether it got to the end.
fn search(
    machine: &Machine,
    term: Value,
    marks: &mut Marks,
    mut meet: impl FnMut(Edge) -> Step,
) -> Result<bool, Halt> {
    if !is_branch(machine, term) {
        return Ok(true);
    }
    // The word of each open node but the innermost, and the index of its next child.
    let mut ancestors = Stack::<(u64, usize)>::new();
    // What is left of each open collection.
    let mut collections: Vec<Parts> = Vec::new();
    let mut pulse = Pulse::default();
    let mut node = term;
    let mut next = 0;
    marks.set(node, OPEN);
    loop {
        pulse.step(machine)?;
        let child = match machine.collection(node) {
            None => machine.children(node).get(next).copied(),
            Some(collection) => {
                if next == 0 {
                    machine.afford(2 * size_of_val(collections.as_slice()))?;
                    collections.push(collection.parts());
                }
                let part = collections.last_mut().and_then(Parts::next);
                if part.is_none() {
                    collections.pop();
                }
                part
            }
        };
        let Some(child) = child else {
            // A node that was picked while it was open stays picked.
            if marks.get(node) == OPEN {
                marks.set(node, CLOSED);
            }
            let Some((parent, sibling)) = ancestors.pop() else {
                return Ok(true);
            };
            node = Value::from_bits(parent);
            next = sibling;
            continue;
        };
        next += 1;
        if !is_branch(machine, child) {
            continue;
        }
        let edge = match marks.get(child) {
            UNSEEN => {
                ancestors.push(machine, (node.bits(), next))?;
                node = child;
                next = 0;
                marks.set(node, OPEN);
                continue;
            }
            OPEN => Edge::Back,
            CLOSED => Edge::Across,
            _ => continue,
        };
        match meet(edge) {
            Step::Pass => {}
            Step::Pick => marks.set(child, PICKED),
            Step::Stop => return Ok(false),
        }
    }
}
