//! The words for a failure in the part of the library that is written in ITGL.
//!
//! Such a failure reaches the runtime as a call that is stuck. It should read as a primitive's does,
//! and in the form that the program wrote.

use super::advice::{self, CHARACTERS, NOTHING_RETURNED};
use super::sort::Sort;
use super::{Cause, Fault, Message, Source};
use crate::{Prim, Symbol};

/// The function that stands for `t[i] ← x`.
pub(super) const PUT: &str = "internal.put";

impl Fault {
    /// For a call of the library function with this name.
    pub(super) fn in_library(&self, name: &str, source: &dyn Source) -> Message {
        let as_core = |cause, count: usize| {
            let fault = Fault {
                cause,
                operands: self.operands.iter().take(count).cloned().collect(),
                sorts: self.sorts.iter().take(count).cloned().collect(),
                calls: Vec::new(),
                ..self.clone()
            };
            fault.message(source)
        };
        let (headline, label) = match (name, &self.operands[..]) {
            ("internal.get", _) => return as_core(Cause::Prim(Prim::Arg), 2),
            ("internal.replace", _) => return as_core(Cause::Prim(Prim::Replace), 3),
            ("internal.d_replace", _) => return as_core(Cause::Prim(Prim::DReplace), 3),
            (PUT, _) => return as_core(Cause::Replacement, 2),
            ("cursor.first", [term]) => (
                format!("`for` cannot go through `{term}`"),
                "this must be a node, a string, a list, a map or a set",
            ),
            ("internal.contains", [element, term]) => (
                format!("`{element} in {term}` is `error`"),
                "this needs a node, a list, a map or a set on its right, or else two strings",
            ),
            ("internal.format", [term, ..]) => (
                format!("`{term}` has no digits to show"),
                "a format with `.` needs a number",
            ),
            (_, operands) => (
                format!("`{name}({})` is `error`", operands.join(", ")),
                requirement(name),
            ),
        };
        let mut message = Message::new(headline, self.site, label);
        message.helps.extend(advice_on(name, &self.sorts));
        message
    }

    /// For `t.field` or `t.field ← u`, where `t` is the operand at this index.
    pub(super) fn at_field(&self, field: &str, node: usize, is_store: bool) -> Message {
        let headline = format!("`{}` has no field `{field}`", self.operands[node]);
        let mut message = if is_store {
            Message::new(headline + " to replace", self.site, "this would do nothing")
        } else {
            Message::new(headline, self.site, "this is `error`")
        };
        message.helps.extend(advice::on_field(&self.sorts[node]));
        message
    }

    /// For `?f(…)`.
    pub(super) fn at_application(&self) -> Message {
        let count = arguments(self.count - 1);
        let callee = &self.operands[0];
        let headline = format!("`{callee}` cannot be called with {count}");
        let label = "this needs a procedure, or an `@f`, with that many parameters";
        let mut message = Message::new(headline, self.site, label);
        message.helps.extend(match self.sorts[0] {
            Sort::Top(arity) if arity + 1 != self.count => {
                Some(format!("`{callee}` takes {}", arguments(arity)))
            }
            Sort::Procedure => Some("this procedure has another number of parameters".into()),
            Sort::Undefined => Some(NOTHING_RETURNED.into()),
            ref other => on_function(other),
        });
        message
    }
}

fn arguments(count: usize) -> String {
    match count {
        0 => "no arguments".into(),
        1 => "1 argument".into(),
        _ => format!("{count} arguments"),
    }
}

/// What a function needs of its operands, if it is not to make `error`.
fn requirement(name: &str) -> &'static str {
    const ELEMENTS: &str = "this needs a node, a string, a list, a map or a set";
    match name.split_once('.').unwrap_or_default() {
        ("list" | "set" | "array", "of" | "of_nodes" | "concat") => ELEMENTS,
        ("list", "pop" | "pop_front") => "this needs a list that is not empty",
        ("list", _) => "this needs a list",
        ("map", "of" | "of_nodes") => "this needs pairs of a key and a value",
        ("map", "object") => "this needs a map whose keys are strings",
        ("map", _) => "this needs a map",
        ("set", "add" | "remove") => "this needs a set",
        ("set", _) => "this needs two sets",
        ("heap", "of") => "this needs pairs of a priority that has an order and an item",
        ("heap", "push") => "this needs a heap, and a priority that `term.compare` can order",
        ("heap", _) => "this needs a heap that is not empty",
        ("array", "slice") => "this needs what `for` goes through, and two integers",
        ("array", "map") => "this needs what `for` goes through, and a procedure",
        ("array", "filter") => {
            "this needs what `for` goes through, and a procedure that gives a boolean for each"
        }
        ("array", "sort") => "this needs an array or a list of what `term.compare` can order",
        ("array", "sort_by") => {
            "this needs an array or a list, and a procedure that gives a boolean for any two"
        }
        ("array", "reverse") | ("random", "shuffle") => "this needs an array or a list",
        ("string", "at" | "code") => "this needs a string, and an index from 1 to its length",
        ("string", "replace") => "this needs three strings, of which the second is not empty",
        ("string", "repeat") => "this needs a string, and an integer that is not negative",
        ("string", "join") => "this needs strings to join, and then a string to put between them",
        ("string", _) => "this needs two strings",
        ("random", "int") => "this needs two integers, of which the first is not above the second",
        ("math", "round") => "this needs a finite number",
        ("math", "float") => "this needs a number",
        ("math", "isqrt") => "this needs an integer that is not negative",
        ("math", "powmod") => {
            "this needs integers: a power that is not negative, and a modulus other than 0"
        }
        ("math", "gcd") => "this needs integers",
        ("bit", _) | ("random", "seed") => "this needs an integer",
        _ => "this cannot take these operands",
    }
}

fn advice_on(name: &str, operands: &[Sort]) -> Option<String> {
    let (family, function) = name.split_once('.')?;
    let (first, others) = match (name, operands) {
        ("internal.contains", [_, term]) => (term, &[][..]),
        _ => operands.split_first()?,
    };
    let makes_one = matches!(function, "of" | "of_nodes");
    let advice = match (family, first, others) {
        (_, Sort::Error, _) => return None,
        (_, Sort::Undefined, _) => NOTHING_RETURNED,
        ("cursor", Sort::Integer(_), _) => "`for i = 1 to n` counts",
        (_, Sort::Collection(Symbol::HEAP, _), _) if family != "heap" => {
            "a heap gives up its elements one by one, through `heap.pop`"
        }
        ("list", Sort::Array(_), _) => {
            "an array keeps its size; `list.new()` and `list.of(A)` make a list, which can grow"
        }
        ("list", Sort::Collection(Symbol::LIST, _), _)
        | ("heap", Sort::Collection(Symbol::HEAP, _), []) => {
            "it is empty; test that its `arity` is above 0 first"
        }
        ("list" | "map" | "set" | "heap", Sort::Array(_) | Sort::Fixed { .. }, _) if !makes_one => {
            return Some(format!("`{family}.new()` makes an empty {family}"));
        }
        ("array", _, [operand]) if matches!(function, "map" | "filter" | "sort_by") => {
            return on_function(operand);
        }
        ("string", Sort::String(length), [index]) if matches!(function, "at" | "code") => {
            return advice::on_position(&CHARACTERS, Some(*length), index);
        }
        ("string", Sort::String(_), [parts]) if function == "join" && parts.has_elements() => {
            "the strings come first, as in `string.join(A, \", \")`"
        }
        ("string", _, [Sort::String(_)]) if function == "join" && first.has_elements() => {
            "`array.map(A, @string.show)` makes a string of each element"
        }
        _ => return advice::on_constructors(std::slice::from_ref(first)),
    };
    Some(advice.into())
}

/// For what should have been a procedure.
fn on_function(operand: &Sort) -> Option<String> {
    match operand {
        Sort::Fixed { name, arity: 0, .. } => Some(format!(
            "`{name}` is a constant; `@{name}` would be the function of that name"
        )),
        _ => None,
    }
}
