//! The functions that take terms apart and build them again. A chain acts as the nodes it stands for.

use super::graph;
use super::walk::{Pulse, Stack};
use crate::{Halt, Machine, Symbol, Symbols, Value, View};

/// The symbol and arity of a term that is not a constant.
fn head(symbols: &Symbols, term: Value) -> Option<(Symbol, usize)> {
    match term.view() {
        View::Node(symbol, children) => Some((symbol, children.len())),
        View::Peano(base, _) => Some((symbols.successor_of(base)?, 1)),
        _ => None,
    }
}

/// A program's index, which counts from 1, as one that counts from 0.
fn place(index: Value, arity: usize) -> Option<usize> {
    usize::try_from(index.as_int()? - 1)
        .ok()
        .filter(|&place| place < arity)
}

pub(super) fn arg(index: Value, term: Value) -> Option<Value> {
    match term.view() {
        View::Node(_, children) => place(index, children.len()).map(|place| children[place]),
        View::Peano(base, count) => place(index, 1).map(|_| Value::peano(base, count - 1)),
        _ => None,
    }
}

pub(super) fn arity(term: Value) -> Value {
    Value::int(match term.view() {
        View::Node(_, children) => children.len() as i64,
        View::Peano(..) => 1,
        View::Top(_, arity) => arity.into(),
        _ => 0,
    })
}

pub(super) fn top(symbols: &Symbols, term: Value) -> Value {
    head(symbols, term).map_or(term, |(symbol, arity)| Value::top(symbol, arity as u32))
}

/// This is not `top(a) = top(b)`: the constant `@f` has a symbol of its own, which is not `f`.
pub(super) fn equal_top(symbols: &Symbols, a: Value, b: Value) -> bool {
    match (head(symbols, a), head(symbols, b)) {
        (None, None) => a.same_node(b),
        (f, g) => f == g,
    }
}

pub(super) fn copy(machine: &mut Machine, term: Value) -> Result<Value, Halt> {
    if term.children().is_empty() || machine.is_cacheable(term)? {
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
    let Some((symbol, arity)) = head(machine.symbols(), term) else {
        return Ok(None);
    };
    let Some(place) = place(index, arity) else {
        return Ok(None);
    };
    let base = machine.roots.len();
    machine.roots.push(child);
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
    let Some(place) = place(index, term.children().len()) else {
        return Ok(None);
    };
    machine.replace(term, place, child)?;
    Ok(Some(term))
}

/// Builds a finite term again from its leaves. An infinite one gives `error`.
pub(super) fn afresh(machine: &mut Machine, term: Value) -> Result<Option<Value>, Halt> {
    if !graph::is_finite(machine, term)? {
        return Ok(None);
    }
    // Each node being rebuilt is in the roots, followed by those of its children that are done.
    let mut ancestors = Stack::<usize>::new();
    let mut pulse = Pulse::default();
    let mut at = machine.roots.len();
    machine.roots.push(term);
    loop {
        pulse.step(machine)?;
        if let View::Node(symbol, children) = machine.roots[at].view() {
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
