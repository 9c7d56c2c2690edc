//! Finding out which procedure values a session still has.

use std::collections::{HashSet, VecDeque};

use itgl_runtime::{Machine, Symbol, Value, View};

/// Those of the `wanted` symbols that are the code of a procedure which some values lead to.
pub fn procedures_under(machine: &Machine, roots: &[Value], wanted: &[Symbol]) -> Vec<Symbol> {
    let mut missing: HashSet<Symbol> = wanted.iter().copied().collect();
    let mut found = Vec::new();
    let mut seen = HashSet::new();
    // What is sought is usually in a variable itself, so this goes by breadth and stops early.
    let mut waiting: VecDeque<Value> = roots.iter().copied().collect();
    while !missing.is_empty()
        && let Some(value) = waiting.pop_front()
    {
        let View::Node(symbol, children) = machine.view(value) else {
            continue;
        };
        if symbol == Symbol::PROCEDURE
            && let View::Node(code, _) | View::Constant(code) = machine.view(children[0])
            && missing.remove(&code)
        {
            found.push(code);
        }
        for &child in children {
            if !machine.children(child).is_empty() && seen.insert(child) {
                waiting.push_back(child);
            }
        }
    }
    found
}
