//! The functions that take terms apart and build them again. A Peano number acts as the nodes that
//! it stands for.

use super::search;
use super::walk::{Pulse, Stack};
use crate::{Halt, Machine, Symbol, Value, View, packed};

/// The symbol and arity of a term that is not a constant.
fn head(machine: &Machine, term: Value) -> Option<(Symbol, usize)> {
    match machine.view(term) {
        View::Node(symbol, children) => Some((symbol, children.len())),
        View::Peano(zero, _) => Some((machine.symbols().successor_of(zero)?, 1)),
        _ => None,
    }
}

/// A program's index, which counts from 1, as one that counts from 0.
fn place(index: Value, arity: usize) -> Option<usize> {
    let place = usize::try_from(index.as_int()? - 1).ok()?;
    (place < arity).then_some(place)
}

pub(super) fn arg(machine: &Machine, index: Value, term: Value) -> Option<Value> {
    if let Some(bytes) = machine.heap.read().packed(term) {
        return Some(packed::decode(bytes[place(index, bytes.len())?]));
    }
    match machine.view(term) {
        View::Node(_, children) => Some(children[place(index, children.len())?]),
        View::Peano(zero, count) if index == Value::int(1) => Some(Value::peano(zero, count - 1)),
        _ => None,
    }
}

pub(super) fn arity(machine: &Machine, term: Value) -> Value {
    Value::int(match machine.view(term) {
        View::Node(..) => machine.length(term) as i64,
        View::Peano(..) => 1,
        View::Top(_, arity) => arity.into(),
        _ => 0,
    })
}

pub(super) fn top(machine: &Machine, term: Value) -> Value {
    match head(machine, term) {
        Some((symbol, arity)) => Value::top(symbol, arity as u32),
        None => term,
    }
}

/// This is not `top(a) = top(b)`: the constant `@f` has a symbol of its own, which is not `f`.
pub(super) fn equal_top(machine: &Machine, a: Value, b: Value) -> bool {
    match (head(machine, a), head(machine, b)) {
        (None, None) => machine.same_node(a, b),
        (f, g) => f == g,
    }
}

pub(super) fn copy(machine: &mut Machine, term: Value) -> Result<Value, Halt> {
    if machine.children(term).is_empty() || machine.is_cacheable(term) {
        Ok(term)
    } else {
        machine.duplicate(term)
    }
}

pub(super) fn replace(
    machine: &mut Machine,
    index: Value,
    child: Value,
    term: Value,
) -> Result<Option<Value>, Halt> {
    let Some((symbol, arity)) = head(machine, term) else {
        return Ok(None);
    };
    let Some(place) = place(index, arity) else {
        return Ok(None);
    };
    let base = machine.roots.len();
    machine.roots.push(child);
    // There is no sibling to keep, and the term may be a Peano number, which has no node to copy.
    if arity == 1 {
        return machine.construct(symbol, base).map(Some);
    }
    let node = machine.duplicate(term)?;
    let child = machine.roots.pop();
    machine.replace(node, place, child)?;
    machine.intern(node).map(Some)
}

pub(super) fn replace_in_place(
    machine: &mut Machine,
    index: Value,
    child: Value,
    term: Value,
) -> Result<Option<Value>, Halt> {
    let Some(place) = place(index, machine.children(term).len()) else {
        return Ok(None);
    };
    machine.replace(term, place, child)?;
    Ok(Some(term))
}

/// Builds a finite term again from its leaves, among which are the opaque values. An infinite one
/// gives `error`.
pub(super) fn afresh(machine: &mut Machine, term: Value) -> Result<Option<Value>, Halt> {
    if !search::is_finite(machine, term)? {
        return Ok(None);
    }
    // Each node being rebuilt is in the roots, followed by those of its children that are done.
    let mut ancestors = Stack::<usize>::new();
    let mut pulse = Pulse::default();
    let mut at = machine.roots.len();
    machine.roots.push(term);
    loop {
        pulse.step(machine)?;
        if let View::Node(symbol, children) = machine.view(machine.roots[at])
            && !symbol.is_opaque()
        {
            if let Some(&child) = children.get(machine.roots.len() - at - 1) {
                ancestors.push(machine, at)?;
                at = machine.roots.len();
                machine.roots.push(child);
                continue;
            }
            machine.roots[at] = machine.construct(symbol, at + 1)?;
        }
        match ancestors.pop() {
            Some(parent) => at = parent,
            None => return Ok(Some(machine.roots.pop())),
        }
    }
}
