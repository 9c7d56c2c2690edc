//! Refuses the collections of a text that no program could have made.
//!
//! A reader leaves each collection as its symbol applied to one term, which should be the array of
//! its elements. Any part of that may be a label, so it is checked only when the graph is complete.

use std::ops::Range;

use super::ReadError;
use crate::{Data, Datum, Ground, Symbol, Value};

/// Checks the collections among the entries, whose places in the text are `ranges`, in order.
pub(super) fn check(data: &Data, ranges: &[Range<usize>]) -> Result<(), ReadError> {
    if ranges.is_empty() {
        return Ok(());
    }
    let reach = Reach::of(data);
    let entries = data.entries().iter().enumerate();
    let collections = entries.filter_map(|(entry, datum)| match datum {
        Datum::Node(kind, children) if kind.is_collection() => Some((entry, *kind, children[0])),
        _ => None,
    });
    for ((entry, kind, array), range) in collections.zip(ranges) {
        let noun = noun(kind);
        let refuse = |message: String, help| Err(ReadError::new(range.clone(), message).help(help));
        let Some(elements) = children_under(data, array, &[Symbol::ARRAY]) else {
            let message = format!("the elements of this {noun} are not in an array");
            return refuse(message, "put them between `[` and `]`");
        };
        for (number, &element) in (1..).zip(elements) {
            let key = match children_under(data, element, &[Symbol::TUPLE, Symbol::ARRAY]) {
                _ if !kind.holds_pairs() => element,
                Some(&[key, _]) => key,
                _ => {
                    let message = format!("element {number} of this {noun} is not a pair");
                    return refuse(message, "write a tuple or an array of two terms");
                }
            };
            let Ground::Pooled(key) = key else {
                continue;
            };
            if kind == Symbol::HEAP && reach.has_no_order[key as usize] {
                return refuse(
                    format!("priority {number} of this heap has no order"),
                    "a priority must be finite, and hold no map, set or heap",
                );
            }
            if kind.freezes_keys() && reach.components[key as usize] == reach.components[entry] {
                return refuse(
                    format!("key {number} of this {noun} holds the {noun} itself"),
                    "a key is a copy of what went in; only a collection by node can be in its keys",
                );
            }
        }
    }
    Ok(())
}

fn noun(kind: Symbol) -> &'static str {
    match kind {
        Symbol::LIST => "list",
        Symbol::HEAP => "heap",
        Symbol::MAP | Symbol::NODE_MAP => "map",
        _ => "set",
    }
}

/// The children of a term, if its symbol is one of these.
fn children_under<'a>(data: &'a Data, term: Ground, symbols: &[Symbol]) -> Option<&'a [Ground]> {
    match term {
        Ground::Immediate(value) => {
            let is_empty = symbols.iter().any(|&it| Value::constant(it) == value);
            is_empty.then_some(&[])
        }
        Ground::Pooled(entry) => match &data.entries()[entry as usize] {
            Datum::Node(symbol, children) if symbols.contains(symbol) => Some(children),
            _ => None,
        },
    }
}

/// What each entry leads to.
struct Reach {
    /// Entries that lead to each other have one number.
    components: Vec<Option<usize>>,
    /// Whether it leads to a cycle, a map, a set or a heap.
    has_no_order: Vec<bool>,
}

impl Reach {
    /// Tarjan's search for strongly connected components, with a stack of its own.
    fn of(data: &Data) -> Reach {
        let entries = data.entries();
        let mut reach = Reach {
            components: vec![None; entries.len()],
            has_no_order: vec![false; entries.len()],
        };
        // The entries that have been met and have no component yet, and where each is among them.
        let mut unplaced = Vec::new();
        let mut heights = vec![None; entries.len()];
        // Each open entry, its next child, and the least height that it is known to lead to.
        let mut path: Vec<(usize, usize, usize)> = Vec::new();
        for root in 0..entries.len() {
            if heights[root].is_none() {
                path.push((root, 0, 0));
            }
            while let Some((entry, next, mut low)) = path.pop() {
                let height = *heights[entry].get_or_insert_with(|| {
                    low = unplaced.len();
                    unplaced.push(entry);
                    low
                });
                let children = match &entries[entry] {
                    Datum::Node(symbol, children) => {
                        reach.has_no_order[entry] |= symbol.is_opaque() && *symbol != Symbol::LIST;
                        &children[..]
                    }
                    _ => &[],
                };
                match children.get(next) {
                    Some(Ground::Immediate(_)) => path.push((entry, next + 1, low)),
                    Some(&Ground::Pooled(child)) => {
                        let child = child as usize;
                        let Some(child_height) = heights[child] else {
                            // This child is met again when it has been searched.
                            path.extend([(entry, next, low), (child, 0, 0)]);
                            continue;
                        };
                        let closes_cycle = reach.components[child].is_none();
                        if closes_cycle {
                            low = low.min(child_height);
                        }
                        reach.has_no_order[entry] |= closes_cycle || reach.has_no_order[child];
                        path.push((entry, next + 1, low));
                    }
                    None if low == height => {
                        for member in unplaced.drain(height..) {
                            reach.components[member] = Some(entry);
                        }
                    }
                    // Its parent leads as far back as it does.
                    None => heights[entry] = Some(low),
                }
            }
        }
        reach
    }
}
