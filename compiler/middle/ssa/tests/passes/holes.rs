//! Recursion under a constructor as a loop.

use crate::support::{snapshot, trace};

#[test]
fn a_list_is_built_from_its_front() {
    let trace = trace("f(n);; procedure f(n) {} if n < 1 then nil else cons(n, f(n - 1))");
    let change = trace.change("holes");
    assert_eq!(change.count("call.f"), (1, 0));
    assert_eq!(
        (
            change.after.in_loop("open.cons"),
            change.after.in_loop("init")
        ),
        (1, 1)
    );
    snapshot!(change);
}

#[test]
fn links_are_counted() {
    let trace = trace("f(n);; procedure f(n) {} if n < 1 then zero else s(f(n - 1))");
    let change = trace.change("holes");
    assert_eq!(
        (change.count("call.f"), change.after.count("open")),
        ((1, 0), 0)
    );
}

#[test]
fn a_later_child_that_prints_keeps_its_turn() {
    assert!(
        !trace("f(n);; procedure f(n) {} if n < 1 then nil else snoc(f(n - 1), print(n))")
            .fired("holes")
    );
}

#[test]
fn a_cached_node_needs_its_children_first() {
    let trace =
        trace("f(n);; cache cons;; procedure f(n) {} if n < 1 then nil else cons(n, f(n - 1))");
    assert!(!trace.fired("holes"));
}
