//! Tail recursion modulo cons.

use crate::support::{snapshot, trace};

#[test]
fn a_list_is_built_from_its_front() {
    let trace = trace("f(n);; procedure f(n) {} if n < 1 then nil else cons(n, f(n - 1))");
    let change = trace.change("tail_recursion_modulo_cons");
    assert_eq!(change.count("call.f"), (1, 0));
    assert_eq!(change.after.in_loop("open.cons"), 1);
    assert_eq!(change.after.in_loop("init"), 1);
    snapshot!(change);
}

#[test]
fn successors_are_counted() {
    let trace = trace("f(n);; procedure f(n) {} if n < 1 then zero else s(f(n - 1))");
    let change = trace.change("tail_recursion_modulo_cons");
    assert_eq!(change.count("call.f"), (1, 0));
    assert_eq!(change.after.count("open"), 0);
}

#[test]
fn a_later_child_that_prints_keeps_its_order() {
    assert!(
        !trace("f(n);; procedure f(n) {} if n < 1 then nil else snoc(f(n - 1), print(n))")
            .fired("tail_recursion_modulo_cons")
    );
}

#[test]
fn a_cached_node_needs_its_children_first() {
    let trace =
        trace("f(n);; cache cons;; procedure f(n) {} if n < 1 then nil else cons(n, f(n - 1))");
    assert!(!trace.fired("tail_recursion_modulo_cons"));
}
