//! What someone who made a fault probably meant, judged by its operands.

use super::Cause;
use super::sort::Sort;
use crate::{Prim, Symbol, Takes};

pub(super) const NOTHING_RETURNED: &str = "`undefined` is what a procedure gives when it returns nothing, and \
    what a variable holds until it is assigned";

pub(super) fn on(cause: Cause, operands: &[Sort]) -> Option<String> {
    // The mistake was made earlier.
    if operands.contains(&Sort::Error) {
        return None;
    }
    if operands.contains(&Sort::Undefined) {
        return Some(NOTHING_RETURNED.into());
    }
    match (cause, operands) {
        (Cause::Replacement, [node, index]) => on_replacement(node, index),
        (Cause::Prim(Prim::Arg | Prim::Replace | Prim::DReplace), [index, .., node]) => {
            on_index(node, index)
        }
        (Cause::Prim(Prim::StringCodeAt), [index, Sort::String(length)]) => {
            on_position(&CHARACTERS, Some(*length), index)
        }
        (Cause::Condition | Cause::Prim(Prim::Not), [value]) => on_condition(value),
        (Cause::Prim(prim), _) => on_operands(prim, operands),
        _ => None,
    }
}

fn on_replacement(node: &Sort, index: &Sort) -> Option<String> {
    match (node, index) {
        (&Sort::Array(length), &Sort::Integer(Some(index))) if index > length as i64 => {
            Some(format!(
                "an array does not grow, and this one has {}; use a list and `list.push`, or make \
                 it at its full size first, as in `array[n](0 ...)`",
                CHILDREN.count(length)
            ))
        }
        (&Sort::Collection(Symbol::LIST, length), &Sort::Integer(Some(index)))
            if index > length.unwrap_or(0) as i64 =>
        {
            Some("this only replaces an element; `list.push(L, x)` adds one".into())
        }
        (Sort::Collection(Symbol::SET | Symbol::NODE_SET, _), _) => {
            Some("`set.add(S, x)` adds to a set".into())
        }
        (Sort::Collection(Symbol::HEAP, _), _) => {
            Some("`heap.push(H, priority, x)` adds to a heap".into())
        }
        (Sort::String(_), _) => Some(
            "a string does not change; make a new one with `string.slice` and `string.concat`, or \
             replace in `array.of(s)` and use `string.join`"
                .into(),
        ),
        _ => on_index(node, index),
    }
}

fn on_index(node: &Sort, index: &Sort) -> Option<String> {
    let advice = match *node {
        Sort::Array(length) => return on_position(&CHILDREN, Some(length), index),
        Sort::Fixed { arity, .. } if arity > 0 => {
            return on_position(&CHILDREN, Some(arity), index);
        }
        Sort::Collection(Symbol::LIST, length) => return on_position(&ELEMENTS, length, index),
        Sort::Fixed { ref name, .. } => {
            return Some(format!("`{name}` has no children; test for it first"));
        }
        Sort::Collection(Symbol::MAP | Symbol::NODE_MAP, _) => {
            "the map has no such key; test `k in M` first, or use `map.get(M, k, default)`"
        }
        Sort::Collection(Symbol::HEAP, _) => {
            "a heap has no positions; `heap.peek(H)` is its least pair"
        }
        Sort::Collection(..) => {
            "a set has no positions; `x in S` tests it, and `array.of(S)` has its elements"
        }
        Sort::String(_) => "a string has no children; `string.at(s, i)` is its i-th character",
        Sort::Procedure | Sort::Top(_) => "`?f(x)` calls the value of the variable `f`",
        Sort::Integer(_) | Sort::Float => "a number has no children",
        Sort::Unknown | Sort::Error | Sort::Undefined => return None,
    };
    Some(advice.into())
}

/// The words for what has positions.
pub(super) struct Parts {
    one: &'static str,
    many: &'static str,
    first: &'static str,
    last: &'static str,
    /// What gives their number.
    size: &'static str,
}

const CHILDREN: Parts = Parts {
    one: "child",
    many: "children",
    first: "A[1]",
    last: "A[arity(A)]",
    size: "arity(A)",
};

const ELEMENTS: Parts = Parts {
    one: "element",
    many: "elements",
    first: "L[1]",
    last: "L[arity(L)]",
    size: "arity(L)",
};

pub(super) const CHARACTERS: Parts = Parts {
    one: "character",
    many: "characters",
    first: "string.at(s, 1)",
    last: "string.at(s, string.length(s))",
    size: "string.length(s)",
};

impl Parts {
    fn count(&self, count: usize) -> String {
        match count {
            0 => format!("no {}", self.many),
            1 => format!("1 {}", self.one),
            _ => format!("{count} {}", self.many),
        }
    }
}

pub(super) fn on_position(parts: &Parts, length: Option<usize>, index: &Sort) -> Option<String> {
    let Parts {
        one,
        many,
        first,
        last,
        size,
    } = parts;
    let index = match *index {
        Sort::Integer(Some(index)) => index,
        Sort::Unknown => return None,
        Sort::Float => {
            return Some("an index is an integer; `floor(x)` makes one of a float".into());
        }
        Sort::String(_) | Sort::Array(_) | Sort::Fixed { .. } => {
            return Some("an index is an integer; a map, from `map.new()`, takes any key".into());
        }
        _ => return Some(format!("an index is an integer, from 1 to `{size}`")),
    };
    Some(match (index, length) {
        (0, _) => format!("{many} count from 1: the first is `{first}`, and the last is `{last}`"),
        (..0, _) => format!("no index counts from the end; the last {one} is `{last}`"),
        (_, None) => format!("the last {one} is `{last}`"),
        (_, Some(0)) => format!("it is empty; test `{size} > 0` first"),
        (_, Some(length)) if index as usize == length + 1 => {
            let count = parts.count(length);
            format!("this is one past the end: it has {count}, and the last is `{last}`")
        }
        (_, Some(length)) => format!("it has only {}", parts.count(length)),
    })
}

/// For a node that lacks a field.
pub(super) fn on_field(node: &Sort) -> Option<String> {
    Some(match node {
        Sort::Error | Sort::Unknown => return None,
        Sort::Undefined => NOTHING_RETURNED.into(),
        Sort::Fixed { name, arity: 0, .. } => {
            format!("`{name}` has no children; test for it first")
        }
        Sort::Fixed { name, fields, .. } if fields.is_empty() => {
            format!("`{name}` has no fields; `constructor {name}(…)` can name its children")
        }
        Sort::Fixed { name, fields, .. } => {
            format!("`{name}` is declared as `{name}({})`", fields.join(", "))
        }
        Sort::Collection(Symbol::MAP | Symbol::NODE_MAP, _) => {
            "a map has keys, not fields; write `M[k]`".into()
        }
        _ => "only the nodes of a constructor that is declared with fields have any".into(),
    })
}

fn on_condition(value: &Sort) -> Option<String> {
    let comparison = match value {
        Sort::String(_) => "s ≠ \"\"",
        Sort::Integer(_) | Sort::Float => "x ≠ 0",
        Sort::Array(_) | Sort::Collection(..) => "arity(A) > 0",
        Sort::Procedure => return Some("`?f(x)` calls the value of the variable `f`".into()),
        _ => "x ≠ nil",
    };
    let mut advice =
        format!("only `true` and `false` are booleans; write a comparison, such as `{comparison}`");
    if let Some(name) = value.constructor() {
        advice += &format!(", or define `{name}` if it was meant as a procedure");
    }
    Some(advice)
}

fn on_operands(prim: Prim, operands: &[Sort]) -> Option<String> {
    let any = |test: fn(&Sort) -> bool| operands.iter().any(test);
    let is_ordering = prim.takes() == [Takes::Ordered, Takes::Ordered];
    let is_node = |sort: &Sort| sort.has_elements() || sort.constructor().is_some();
    let is_nil = |sort: &Sort| matches!(sort, Sort::Fixed { name, arity: 0, .. } if name == "nil");
    let advice = match prim {
        _ if is_ordering && operands.iter().all(is_node) => {
            "`<` orders only numbers and strings; `term.compare(p, q) < 0` orders pairs and other \
             terms"
        }
        _ if is_ordering && any(Sort::is_string) => {
            "a string compares only with a string; `string.number(s)` is the number that it spells"
        }
        Prim::Add if any(Sort::is_string) => {
            "`f\"{s}{t}\"` and `string.concat(s, t)` join strings, and `string.number(s)` is the \
             number that one spells"
        }
        Prim::Add if operands.iter().all(Sort::has_elements) => "`array.concat(A, B)` joins arrays",
        Prim::Multiply if any(Sort::is_string) => {
            "`string.repeat(s, n)` repeats a string, and `string.number(s)` is the number that it \
             spells"
        }
        _ if prim.takes()[0] == Takes::Number && any(Sort::is_string) => {
            "`string.number(s)` is the number that a string spells"
        }
        Prim::StringLength if any(Sort::has_elements) => {
            "`arity(A)` is the length of an array or a collection"
        }
        _ if prim.takes()[0] == Takes::String && any(is_nil) => {
            "`io.read_line()` gives `nil` at the end of the input; test for it first"
        }
        Prim::StringConcat => "`f\"{x}\"` and `string.show(x)` make a string of any term",
        Prim::StringSplit if operands[1] == Sort::String(0) => {
            "`array.of(s)` has the characters of a string"
        }
        Prim::Arity | Prim::Equal | Prim::NotEqual | Prim::Compare => return None,
        _ => return on_constructors(operands),
    };
    Some(advice.into())
}

/// For a node that may have been meant as a call.
pub(super) fn on_constructors(operands: &[Sort]) -> Option<String> {
    let name = operands.iter().find_map(Sort::constructor)?;
    Some(format!(
        "`{name}(…)` builds a node; define `{name}` if it was meant as a procedure"
    ))
}
