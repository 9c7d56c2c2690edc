//! Refuses to print a graph whose tree would take for ever to write.
//!
//! The size of the tree is counted on the graph, each node once: in `X = g(Y, Y), Y = g(a, a)`, `Y`
//! has 3 subterms and `X` has 7. A node that closes a cycle is printed as a label and defined once,
//! and is counted so. Each count may take steps in proportion to the text so far, and one that does
//! not finish is tried again when the text is four times as long. So a small graph is refused
//! before anything is written, and a large honest term pays little.

use std::cell::Cell;

use rustc_hash::FxHashMap;

use crate::library::search::is_branch;
use crate::{Halt, Machine, Parts, Stop, Value};

/// The most subterms that are printed. Their text is over 10 GB.
const MOST_SUBTERMS: usize = 1 << 32;
const FIRST_STEPS: usize = 4096;
const BYTES_PER_STEP: usize = 128;

/// In place of a size, which is at least 2: the count is inside this node.
const OPEN: usize = 0;
/// The size of a node that is printed as a label.
const LABEL: usize = 1;

/// Follows the printing of one term.
pub(super) struct Watch {
    /// The term, until it is known to be small enough.
    term: Cell<Option<Value>>,
    written: Cell<usize>,
    next_count: Cell<usize>,
}

impl Watch {
    pub(super) fn over(term: Option<Value>) -> Watch {
        Watch {
            term: term.into(),
            written: 0.into(),
            next_count: 0.into(),
        }
    }

    /// Allows or refuses this many more bytes of the term's text.
    pub(super) fn allow(&self, machine: &Machine, bytes: usize) -> Result<(), Halt> {
        let written = self.written.get() + bytes;
        self.written.set(written);
        if written >= self.next_count.get()
            && let Some(term) = self.term.get()
        {
            self.next_count.set(4 * written);
            match subterms(machine, term, FIRST_STEPS + written / BYTES_PER_STEP)? {
                Some(size) if size > MOST_SUBTERMS => return Err(machine.halt(Stop::Tree)),
                Some(_) => self.term.set(None),
                None => {}
            }
        }
        Ok(())
    }
}

/// How many subterms are printed, or some number that is already too many. Nothing if the steps run
/// out.
fn subterms(machine: &Machine, term: Value, steps: usize) -> Result<Option<usize>, Halt> {
    let mut sizes = FxHashMap::default();
    let mut ancestors = Vec::new();
    let mut current = Visit::of(machine, term);
    // The subterms in the definitions of labels.
    let mut definitions = 0;
    sizes.insert(term, OPEN);
    for _ in 0..steps {
        machine.poll()?;
        let total = current.size + definitions;
        if total > MOST_SUBTERMS {
            return Ok(Some(total));
        }
        let Some(child) = current.next_child(machine) else {
            let Some(parent) = ancestors.pop() else {
                return Ok(Some(total));
            };
            let Visit { node, mut size, .. } = std::mem::replace(&mut current, parent);
            if sizes[&node] == LABEL {
                definitions += size;
                size = LABEL;
            }
            sizes.insert(node, size);
            current.size += size;
            continue;
        };
        if !is_branch(machine, child) {
            current.size += 1;
        } else if let Some(known) = sizes.get_mut(&child) {
            if *known == OPEN {
                // This edge closes a cycle.
                *known = LABEL;
            }
            current.size += *known;
        } else {
            sizes.insert(child, OPEN);
            ancestors.push(std::mem::replace(&mut current, Visit::of(machine, child)));
        }
    }
    Ok(None)
}

/// A node that the count is inside.
struct Visit<'a> {
    node: Value,
    /// The index of its next child.
    next: usize,
    /// What is left of it, if it is a collection.
    parts: Option<Box<Parts<'a>>>,
    /// The subterms so far, itself included.
    size: usize,
}

impl<'a> Visit<'a> {
    fn of(machine: &'a Machine, node: Value) -> Visit<'a> {
        Visit {
            node,
            next: 0,
            parts: machine.collection(node).map(|it| Box::new(it.parts())),
            size: 1,
        }
    }

    fn next_child(&mut self, machine: &Machine) -> Option<Value> {
        if let Some(parts) = &mut self.parts {
            return parts.next();
        }
        self.next += 1;
        let child = machine.children(self.node).get(self.next - 1)?;
        is_branch(machine, self.node).then_some(*child)
    }
}
