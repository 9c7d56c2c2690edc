//! What someone who made a fault probably meant, judged by its operands.

use super::Cause;
use crate::{Machine, Prim, Shape, Symbol, Takes, Value, View};

const NOTHING_RETURNED: &str = "`undefined` is what a procedure gives when it returns nothing, and \
    what a variable holds until it is assigned";

/// `may_lack_operands` says that an operand which is `undefined` may only have been dropped.
pub(super) fn on(
    machine: &Machine,
    cause: Cause,
    operands: &[Value],
    may_lack_operands: bool,
) -> Option<String> {
    if operands.contains(&Value::ERROR) {
        return None;
    }
    if operands.contains(&Value::UNDEFINED) && !may_lack_operands {
        return Some(NOTHING_RETURNED.into());
    }
    match (cause, operands) {
        (Cause::Replacement, &[node, index]) => on_replacement(machine, node, index),
        (Cause::Prim(Prim::Arg | Prim::Replace | Prim::DReplace), &[index, .., node]) => {
            on_index(machine, node, index)
        }
        (Cause::Prim(Prim::StringCodeAt), &[index, string]) => {
            let length = machine.heap.read().text(string)?.length();
            on_position(machine, length, index)
        }
        (Cause::Condition | Cause::Prim(Prim::Not), &[value]) => on_condition(machine, value),
        (Cause::Prim(prim), _) => on_operands(machine, prim, operands),
        _ => None,
    }
}

/// The symbol of a node or a constant. That of a packed array is not kept.
fn symbol_of(machine: &Machine, value: Value) -> Option<Symbol> {
    if machine.packed_length(value).is_some() {
        return Some(Symbol::ARRAY);
    }
    match machine.view(value) {
        View::Node(symbol, _) | View::Constant(symbol) => Some(symbol),
        View::Peano(zero, _) => machine.symbols().successor_of(zero),
        _ => None,
    }
}

/// The number of children, however they are kept.
fn arity(machine: &Machine, value: Value) -> usize {
    let is_count = !value.is_pointer() && matches!(value.view_immediate(), View::Peano(..));
    if is_count { 1 } else { machine.length(value) }
}

fn is_string(machine: &Machine, value: Value) -> bool {
    machine.heap.read().text(value).is_some()
}

fn is_sized(machine: &Machine, value: Value) -> bool {
    symbol_of(machine, value).is_some_and(|symbol| machine.symbols().shape(symbol) == Shape::Sized)
}

fn on_replacement(machine: &Machine, node: Value, index: Value) -> Option<String> {
    let length = arity(machine, node);
    if is_sized(machine, node) && index.as_int().is_some_and(|index| index > length as i64) {
        return Some(format!(
            "an array does not grow, and this one has {}; make it at its full size first, as in \
             `array[n](0 ...)`",
            children(length)
        ));
    }
    if is_string(machine, node) {
        let advice = "a string does not change; replace in the array that `string.codes` gives, and \
            make a new one with `string.of_codes`";
        return Some(advice.into());
    }
    on_index(machine, node, index)
}

fn on_index(machine: &Machine, node: Value, index: Value) -> Option<String> {
    if is_string(machine, node) {
        let advice = "a string has no children; `string.codes(s)[i]` is its i-th code point";
        return Some(advice.into());
    }
    let length = arity(machine, node);
    if length == 0 && !is_sized(machine, node) {
        return Some(format!(
            "`{}` has no children; test for it first",
            machine.outline(node)
        ));
    }
    on_position(machine, length, index)
}

fn on_position(machine: &Machine, length: usize, index: Value) -> Option<String> {
    let Some(index) = index.as_int() else {
        let is_float =
            machine.packed_length(index).is_none() && matches!(machine.view(index), View::Float(_));
        let advice = if is_float {
            "an index is an integer; `floor(x)` makes one of a float"
        } else {
            "an index is an integer, from 1 to the arity"
        };
        return Some(advice.into());
    };
    let count = children(length);
    Some(match index {
        0 => "children count from 1: the first is `A[1]`, and the last is `A[arity(A)]`".into(),
        ..0 => "no index counts from the end; the last child is `A[arity(A)]`".into(),
        _ if length == 0 => "it is empty; test `arity(A) > 0` first".into(),
        _ if index as usize == length + 1 => {
            format!("this is one past the end: it has {count}, and the last is `A[arity(A)]`")
        }
        _ => format!("it has only {count}"),
    })
}

fn children(count: usize) -> String {
    match count {
        0 => "no children".into(),
        1 => "1 child".into(),
        _ => format!("{count} children"),
    }
}

fn on_condition(machine: &Machine, value: Value) -> Option<String> {
    let comparison = match symbol_of(machine, value) {
        None if is_string(machine, value) => "s ≠ \"\"",
        None => "x ≠ 0",
        Some(_) if is_sized(machine, value) => "arity(A) > 0",
        Some(_) => "x ≠ nil",
    };
    let mut advice =
        format!("only `true` and `false` are booleans; write a comparison, such as `{comparison}`");
    if let Some(name) = constructor_name(machine, value) {
        advice += &format!(", or define `{name}` if it was meant as a procedure");
    }
    Some(advice)
}

/// The symbol of a node that is written as a call is.
fn constructor_name(machine: &Machine, value: Value) -> Option<&str> {
    let symbol = symbol_of(machine, value)?;
    let is_applied = arity(machine, value) > 0 && !is_sized(machine, value);
    is_applied.then(|| machine.symbols().name(symbol))
}

fn on_operands(machine: &Machine, prim: Prim, operands: &[Value]) -> Option<String> {
    let any = |test: fn(&Machine, Value) -> bool| operands.iter().any(|&it| test(machine, it));
    let is_ordering = prim.takes() == [Takes::Ordered, Takes::Ordered];
    let are_nodes = operands.iter().all(|&operand| arity(machine, operand) > 0);
    if is_ordering && are_nodes {
        let advice = "pairs and other nodes have no order; compare their children, as in \
            `p[1] < q[1] or p[1] = q[1] and p[2] < q[2]`";
        return Some(advice.into());
    }
    if is_ordering && any(is_string) {
        return Some("a string compares only with a string, even if it spells a number".into());
    }
    if prim == Prim::Add && any(is_string) {
        let advice =
            "`string.concat(s, t)` joins strings, and `string.show(x)` makes one of a number";
        return Some(advice.into());
    }
    if prim == Prim::StringLength && any(is_sized) {
        return Some("`arity(A)` is the length of an array".into());
    }
    if prim == Prim::StringConcat {
        return Some("`string.show(x)` makes a string of any term".into());
    }
    let fails = !matches!(prim, Prim::Arity | Prim::Equal | Prim::NotEqual);
    let name = operands
        .iter()
        .find_map(|&it| constructor_name(machine, it));
    name.filter(|_| fails).map(|name| {
        format!("`{name}(…)` builds a node; define `{name}` if it was meant as a procedure")
    })
}
