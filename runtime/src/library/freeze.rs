//! The copies that are made of a key when it goes into a collection, and when it is handed out.
//!
//! A copy has the sharing and the cycles of its original. It shares with it what cannot change or
//! must keep its identity: procedures, and the keys and priorities of the collections inside it.

use rustc_hash::FxHashMap;

use super::walk::Pulse;
use crate::collection::field;
use crate::{Halt, Machine, Symbol, Value, View};

/// About what a node takes while it is copied, besides the copy.
const NODE_BYTES: usize = 64;
/// A tree of up to this many nodes is copied with no plan.
const SMALL_TREE: usize = 16;

impl Machine {
    /// `primitive.freeze`: a deep copy outside the cache table. May collect.
    #[inline]
    pub(crate) fn freeze(&mut self, term: Value) -> Result<Value, Halt> {
        copy(self, term, |_, node| Ok(node))
    }

    /// `primitive.thaw`: a deep copy whose finite parts obey the cache policy. May collect.
    #[inline]
    pub(crate) fn thaw(&mut self, term: Value) -> Result<Value, Halt> {
        copy(self, term, Machine::intern)
    }
}

/// What is done with each finite node of a copy once it is complete.
type Finish = fn(&mut Machine, Value) -> Result<Value, Halt>;

#[inline(always)]
fn copy(machine: &mut Machine, term: Value, finish: Finish) -> Result<Value, Halt> {
    if !is_copied(machine, term) {
        return Ok(term);
    }
    let children = machine.children(term);
    if !children.iter().any(|&child| is_copied(machine, child)) {
        let node = machine.duplicate(term)?;
        return finish(machine, node);
    }
    copy_nested(machine, term, finish)
}

#[inline(never)]
fn copy_nested(machine: &mut Machine, term: Value, finish: Finish) -> Result<Value, Halt> {
    let base = machine.roots.len();
    let copied = if is_small_tree(machine, term) {
        copy_small_tree(machine, term, finish)
    } else {
        Plan::of(machine, term).and_then(|plan| plan.carry_out(machine, base, finish))
    };
    machine.roots.truncate(base);
    copied
}

/// Whether few nodes are to be copied, none of which is shared or is a collection.
fn is_small_tree(machine: &Machine, root: Value) -> bool {
    let mut nodes = [root; SMALL_TREE];
    let mut met = 1;
    for next in 0..SMALL_TREE {
        if next == met {
            break;
        }
        if machine.is_opaque(nodes[next]) {
            return false;
        }
        for &child in machine.children(nodes[next]) {
            if is_copied(machine, child) {
                if met == SMALL_TREE || nodes[..met].contains(&child) {
                    return false;
                }
                nodes[met] = child;
                met += 1;
            }
        }
    }
    true
}

fn copy_small_tree(machine: &mut Machine, root: Value, finish: Finish) -> Result<Value, Halt> {
    let mut node = machine.duplicate(root)?;
    for index in 0..machine.children(node).len() {
        let child = machine.children(node)[index];
        if is_copied(machine, child) {
            machine.roots.push(node);
            let child = copy_small_tree(machine, child, finish)?;
            node = machine.roots.pop();
            machine.replace(node, index, child)?;
        }
    }
    finish(machine, node)
}

#[inline]
fn is_copied(machine: &Machine, value: Value) -> bool {
    !machine.children(value).is_empty()
        && !matches!(machine.view(value), View::Node(Symbol::PROCEDURE, _))
}

/// Whether the children of a node's child are copied too, where that child is.
fn is_deep(machine: &Machine, node: Value, index: usize) -> bool {
    match machine.collection(node).map(|it| it.symbol()) {
        None | Some(Symbol::LIST) => true,
        Some(Symbol::HEAP) => index == field::ITEMS,
        Some(_) => index == field::VALUES,
    }
}

/// How to copy a graph. Copying moves nodes, so this knows them by number: in the order in which
/// they were met, which is also their order on the roots.
#[derive(Default)]
struct Plan {
    nodes: Vec<Value>,
    /// The numbers, children first.
    order: Vec<usize>,
    /// For each node, the first of its `links`, which are a list.
    first_links: Vec<Option<usize>>,
    links: Vec<Link>,
}

/// A child that is to be replaced with its copy.
struct Link {
    index: usize,
    child: usize,
    next: Option<usize>,
}

#[derive(Clone, Copy, PartialEq)]
enum State {
    Original,
    Finite,
    Infinite,
}

impl Plan {
    fn of(machine: &Machine, term: Value) -> Result<Plan, Halt> {
        let mut plan = Plan::default();
        let mut numbers = FxHashMap::from_iter([(term, plan.add(term))]);
        let mut pulse = Pulse::default();
        // Each open node, and the index of its next child.
        let mut path = vec![(0, 0)];
        while let Some((number, next)) = path.last_mut() {
            pulse.step(machine)?;
            let parent = *number;
            let index = *next;
            *next += 1;
            let Some(&child) = machine.children(plan.nodes[parent]).get(index) else {
                plan.order.push(parent);
                path.pop();
                continue;
            };
            if !is_copied(machine, child) {
                continue;
            }
            machine.afford((plan.nodes.len() + plan.links.len()) * NODE_BYTES)?;
            let child = *numbers.entry(child).or_insert_with(|| {
                let number = plan.add(child);
                if is_deep(machine, plan.nodes[parent], index) {
                    path.push((number, 0));
                } else {
                    plan.order.push(number);
                }
                number
            });
            let next = plan.first_links[parent].replace(plan.links.len());
            plan.links.push(Link { index, child, next });
        }
        Ok(plan)
    }

    fn add(&mut self, node: Value) -> usize {
        self.nodes.push(node);
        self.first_links.push(None);
        self.nodes.len() - 1
    }

    /// Puts the nodes on the roots, which end at `base`, and then each copy in its original's place.
    fn carry_out(self, machine: &mut Machine, base: usize, finish: Finish) -> Result<Value, Halt> {
        for &node in &self.nodes {
            machine.roots.push(node);
        }
        let mut states = vec![State::Original; self.nodes.len()];
        let mut back_edges = Vec::new();
        for &number in &self.order {
            let node = machine.duplicate(machine.roots[base + number])?;
            let mut state = State::Finite;
            let mut next = self.first_links[number];
            while let Some(link) = next.map(|place| &self.links[place]) {
                if states[link.child] == State::Original {
                    back_edges.push((number, link));
                } else {
                    machine.replace(node, link.index, machine.roots[base + link.child])?;
                }
                if states[link.child] != State::Finite {
                    state = State::Infinite;
                }
                next = link.next;
            }
            states[number] = state;
            machine.roots[base + number] = if state == State::Finite {
                finish(machine, node)?
            } else {
                node
            };
        }
        for (number, link) in back_edges {
            let child = machine.roots[base + link.child];
            machine.replace(machine.roots[base + number], link.index, child)?;
        }
        Ok(machine.roots[base])
    }
}
