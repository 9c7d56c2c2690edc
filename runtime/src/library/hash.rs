//! The hash of a key, which is the same for terms that are `eq`.
//!
//! A finite term has a *code* of 64 bits. That of an immediate is its own word, so a flat tuple
//! takes one multiplication for each child. That of a node is made from its header and the codes of
//! its children, with the machine's secret, and has a pointer's tag so that it is no immediate's.
//! The elements of a map, a set or a heap are added up, in which their order cannot show.
//!
//! An infinite term has no leaves to start from. It is hashed as the least graph that stands for
//! it.

use std::hash::{BuildHasher, Hash, Hasher, RandomState};

use foldhash::{SharedSeed, fast, quality};
use rustc_hash::{FxHashMap, FxHashSet};

use super::bisimulation::Graph;
use super::walk::Pulse;
use crate::collection::Collection;
use crate::hidden::HASH_BITS;
use crate::layout::POINTER_TAG;
use crate::value::symbol_in;
use crate::{Halt, Machine, Symbol, Value, View};

/// How many children and code points the quick hash may visit, and how deep.
const QUICK_STEPS: usize = 4096;
const QUICK_DEPTH: u32 = 16;
/// A longer string is hashed once, however often a term holds it.
const LONG_STRING: usize = 128;

/// What no program and no author of data can know, so that none can choose keys that collide.
pub(crate) struct Secret {
    start: u64,
    seeds: SharedSeed,
}

impl Secret {
    pub fn new() -> Secret {
        // The standard library takes these keys from the system.
        let random = RandomState::new();
        Secret {
            start: random.hash_one(0u64),
            seeds: SharedSeed::from_u64(random.hash_one(1u64)),
        }
    }

    /// What comes of a state and one more word.
    #[inline(always)]
    fn mix(&self, state: u64, word: u64) -> u64 {
        let mut hasher = fast::FoldHasher::with_seed(state, &self.seeds);
        hasher.write_u128(word.into());
        hasher.finish()
    }

    /// A mixture of words that is good enough to be added to others.
    #[inline(always)]
    pub(super) fn blend<const N: usize>(&self, words: [u64; N]) -> u64 {
        let mut hasher = quality::FoldHasher::with_seed(self.start, &self.seeds);
        for word in words {
            hasher.write_u128(word.into());
        }
        hasher.finish()
    }

    /// The hash for a code. Each of its bits depends on all of the code's, which linear probing
    /// needs.
    #[inline(always)]
    pub fn finish(&self, code: u64) -> u32 {
        (self.blend([code]) >> (64 - HASH_BITS)) as u32
    }

    /// The hash of a tiny node. Each step can be undone, so two nodes with one header never collide,
    /// and the library's `table.itgl` relies on that.
    #[inline(always)]
    fn permute(&self, header: u64, packed: u32) -> u32 {
        const MASK: u32 = (1 << HASH_BITS) - 1;
        let key = self.mix(self.start, header);
        let mut hash = packed;
        for part in [key as u32, (key >> 32) as u32, (key >> 16) as u32] {
            hash = (hash ^ part).wrapping_mul(0x2C1B_3C6D) & MASK;
            hash ^= hash >> 15;
        }
        hash
    }

    /// The code of a value that has no children.
    #[inline]
    pub(super) fn code_of_leaf(&self, value: Value, view: View) -> u64 {
        if !value.is_pointer() {
            return value.bits();
        }
        let mut hasher = fast::FoldHasher::with_seed(self.start, &self.seeds);
        match view {
            View::String(text) => hasher.write(text.to_str().as_bytes()),
            View::Big(n) => n.hash(&mut hasher),
            View::Float(x) => hasher.write_u64(x.to_bits()),
            _ => {}
        }
        tagged(hasher.finish())
    }
}

/// The children of a *tiny* node as one number, which no other such node of its symbol has. A node is
/// tiny if it has two integers of 15 bits, or three of 10.
#[inline(always)]
fn packed_children(children: &[Value]) -> Option<u32> {
    let bits = match children.len() {
        2 => 15,
        3 => 10,
        _ => return None,
    };
    let mut packed = 0;
    for child in children {
        let natural = u32::try_from(child.as_int()? + (1 << (bits - 1))).ok()?;
        if natural >> bits != 0 {
            return None;
        }
        packed = packed << bits | natural;
    }
    Some(packed)
}

fn tagged(mixture: u64) -> u64 {
    mixture & !7 | POINTER_TAG
}

impl Machine {
    /// `primitive.hash`. Does not collect.
    #[inline]
    pub(crate) fn hash(&self, term: Value) -> Result<u32, Halt> {
        if let Some(hash) = self.hash_if_small(term) {
            return Ok(hash);
        }
        let code = match code_if_finite(self, term)? {
            Some(code) => code,
            None => code_of_infinite(self, term)?,
        };
        Ok(self.secret.finish(code))
    }

    /// The same, unless the term is large or holds a collection.
    #[inline(always)]
    pub(crate) fn hash_if_small(&self, term: Value) -> Option<u32> {
        let code = if term.is_pointer() {
            if let Some(packed) = packed_children(self.children(term)) {
                return Some(self.secret.permute(self.header(term)?, packed));
            }
            code_within(self, term, QUICK_DEPTH, &mut { QUICK_STEPS })?
        } else {
            term.bits()
        };
        Some(self.secret.finish(code))
    }

    /// `primitive.hash` of a value that has no children.
    pub(crate) fn hash_of_leaf(&self, leaf: Value) -> u32 {
        let code = self.secret.code_of_leaf(leaf, self.view(leaf));
        self.secret.finish(code)
    }
}

fn code_within(machine: &Machine, pointer: Value, depth: u32, steps: &mut usize) -> Option<u64> {
    let children = machine.children(pointer);
    if children.is_empty() {
        let view = machine.view(pointer);
        if let View::String(text) = view {
            *steps = steps.checked_sub(text.length())?;
        }
        return Some(machine.secret.code_of_leaf(pointer, view));
    }
    *steps = steps.checked_sub(children.len())?;
    let header = machine.header(pointer)?;
    if symbol_in(header).is_collection() {
        return None;
    }
    let code_of = |child: Value| {
        if child.is_pointer() {
            code_within(machine, child, depth.checked_sub(1)?, steps)
        } else {
            Some(child.bits())
        }
    };
    code_of_node(machine, header, children, code_of)
}

/// The code of a node that is no collection, if its children have theirs.
#[inline(always)]
fn code_of_node(
    machine: &Machine,
    header: u64,
    children: &[Value],
    mut code_of: impl FnMut(Value) -> Option<u64>,
) -> Option<u64> {
    let secret = &machine.secret;
    let mut state = secret.mix(secret.start, header);
    let mut code = 0;
    for &child in children {
        code = code_of(child)?;
        state = secret.mix(state, code);
    }
    // A node can stand for a Peano number that is elsewhere a count.
    if children.len() == 1
        && let Some(number) = machine.successor(symbol_in(header), Value::from_bits(code))
    {
        return Some(number.bits());
    }
    Some(tagged(state))
}

/// Likewise for a collection. The keys of an ordinary table are not visited, as its index has their
/// hashes.
fn code_of_collection(
    secret: &Secret,
    collection: Collection,
    mut code_of: impl FnMut(Value) -> Option<u64>,
) -> Option<u64> {
    let mut state = secret.mix(secret.start, collection.symbol().index() as u64);
    match collection.symbol() {
        Symbol::LIST => {
            for element in collection.parts() {
                state = secret.mix(state, code_of(element)?);
            }
        }
        Symbol::MAP | Symbol::SET => {
            for (hash, entry) in collection.filed() {
                let value = entry.value.map_or(Some(0), |&value| code_of(value))?;
                state = state.wrapping_add(secret.blend([hash.into(), value]));
            }
        }
        _ => {
            for entry in collection.entries_as_stored() {
                let value = entry.value.map_or(Some(0), |&value| code_of(value))?;
                state = state.wrapping_add(secret.blend([code_of(*entry.key)?, value]));
            }
        }
    }
    Some(tagged(state))
}

/// Works out the code of each node once, children first.
///
/// A node is tried twice. The first time finds the children that have no code yet, and they are put
/// on the stack above it. The second time they all have one.
fn code_if_finite(machine: &Machine, term: Value) -> Result<Option<u64>, Halt> {
    /// What a node takes in the tables and on the stack, with the room that each keeps spare.
    const NODE_BYTES: usize = 48;
    let mut codes = FxHashMap::<Value, u64>::default();
    let mut open = FxHashSet::<Value>::default();
    let mut stack = vec![term];
    let mut pulse = Pulse::default();
    while let Some(&node) = stack.last() {
        pulse.step(machine)?;
        machine.afford((codes.len() + stack.len()) * NODE_BYTES)?;
        if codes.contains_key(&node) {
            stack.pop();
            continue;
        }
        let height = stack.len();
        let code_of = |child: Value| {
            let view = machine.view(child);
            let is_costly = match view {
                View::Node(..) => true,
                View::Big(n) => n.wide().is_none(),
                View::String(text) => text.length() > LONG_STRING,
                _ => false,
            };
            if !is_costly {
                return Some(machine.secret.code_of_leaf(child, view));
            }
            Some(codes.get(&child).copied().unwrap_or_else(|| {
                stack.push(child);
                0
            }))
        };
        let code = match (machine.collection(node), machine.header(node)) {
            (Some(collection), _) => code_of_collection(&machine.secret, collection, code_of),
            (None, Some(header)) if !machine.children(node).is_empty() => {
                code_of_node(machine, header, machine.children(node), code_of)
            }
            _ => Some(machine.secret.code_of_leaf(node, machine.view(node))),
        };
        if stack.len() == height {
            codes.extend(code.map(|code| (node, code)));
        } else if !open.insert(node) {
            // It has been met again below itself.
            return Ok(None);
        }
    }
    Ok(codes.get(&term).copied())
}

/// Any function of the least graph that ignores how its vertices are numbered would do. This one
/// tells the vertices apart by what lies just below them and by the shortest paths to them, and then
/// adds up the edges.
#[cold]
fn code_of_infinite(machine: &Machine, term: Value) -> Result<u64, Halt> {
    const ROUNDS: usize = 4;
    let secret = &machine.secret;
    let graph = Graph::under(machine, &[term])?;
    let classes = graph.classes(machine)?;
    // The vertices are in breadth-first order, so the first of each class is the nearest.
    let mut depths = vec![None; graph.len()];
    let mut colours = vec![0; graph.len()];
    let mut edges = Vec::new();
    for (vertex, &class) in classes.iter().enumerate() {
        if depths[class].is_none() {
            depths[class] = Some(graph.depth(vertex));
            colours[class] = secret.blend([graph.colour(vertex)]);
            for (label, target) in graph.edges(vertex) {
                edges.push((class, u64::from(label), classes[target]));
            }
        }
    }
    for _ in 0..ROUNDS {
        let before = colours.clone();
        for &(from, label, to) in &edges {
            colours[from] = colours[from].wrapping_add(secret.blend([label, before[to]]));
        }
    }
    for &(from, label, to) in &edges {
        if depths[to] > depths[from] {
            colours[to] = colours[to].wrapping_add(secret.blend([colours[from], label]));
        }
    }
    let mut code = colours[classes[0]];
    for (from, label, to) in edges {
        code = code.wrapping_add(secret.blend([colours[from], label, colours[to]]));
    }
    Ok(code)
}
