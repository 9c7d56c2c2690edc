//! Flags for the variables that may be read before they are assigned.

use crate::support::stopping;

/// How many flags are set in a procedure with this body.
fn flags(body: &str) -> usize {
    let prepared = stopping(&format!("f(n);; procedure f(n) {{ {body} }} x"));
    prepared.count("true").1
}

#[test]
fn a_variable_that_every_path_assigns_needs_no_flag() {
    for body in [
        "x ← 1",
        "if n > 0 then x ← 1 else x ← 2",
        "if n > 0 then x ← 1 else return 0",
        "do { x ← n } until x > 0",
    ] {
        assert_eq!(flags(body), 0, "{body}");
    }
}

#[test]
fn any_other_is_flagged_where_it_is_assigned() {
    for body in [
        "if n > 0 then x ← 1",
        "for i = 1 to n do { x ← i }",
        "do { if n > 0 then break; x ← n } until n < 0",
        "print({ x ← 1; 2 })",
    ] {
        assert_eq!(flags(body), 1, "{body}");
    }
}
