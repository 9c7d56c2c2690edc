//! Value numbering and folding.

use crate::support::{snapshot, trace};

#[test]
fn an_equal_operation_is_made_once() {
    let change =
        trace("f(x, y);; procedure f(x, y) {} (x * y) + (x * y)").change("value_numbering");
    assert_eq!(change.count("prim.multiply"), (2, 1));
    snapshot!(change);
}

#[test]
fn a_child_of_a_new_node_is_at_hand() {
    let trace = trace("f(x, y);; procedure f(x, y) { p ← pair(x, y) } p[2]");
    assert_eq!(trace.change("value_numbering").count("arg"), (1, 0));
    assert_eq!(trace.optimised().count("new"), 0);
}

#[test]
fn a_child_is_read_again_only_after_a_replacement() {
    let reads = |between: &str| {
        let text = format!("f(x, y);; procedure f(x, y) {{ u ← x[1]; {between} }} (u, x[1])");
        trace(&text).after("value_numbering").count("= arg")
    };
    assert_eq!(reads(""), 1);
    assert_eq!(reads("y[1] ← 0"), 2);
}

#[test]
fn printing_is_repeated() {
    assert_eq!(
        trace("f(x);; procedure f(x) {} (print(x), print(x))")
            .optimised()
            .count("prim.print"),
        2
    );
}

#[test]
fn nodes_that_can_be_told_apart_stay_two() {
    let trace = trace("equal.node(f(x)[1], f(x)[2]);; procedure f(x) {} (g(x), g(x))");
    assert_eq!(trace.optimised().count("new.g"), 2);
}
