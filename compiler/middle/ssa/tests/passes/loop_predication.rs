//! Loop predication: bounds checked before a counting loop.

use crate::support::{snapshot, trace};

fn clearing(first: &str) -> String {
    format!("f(x, n);; procedure f(x, n) {{ for i = 1 to n do {{ {first} x[i] ← 0 }} }} 0")
}

/// The checks of an upper bound that are left in the loop.
fn upper_checks(text: &str) -> usize {
    let trace = trace(text);
    trace.optimised().in_loop("in_bounds ") + trace.optimised().in_loop("in_bounds.high")
}

#[test]
fn no_bound_is_checked_in_the_loop() {
    let change = trace(&clearing("")).change("loop_predication");
    assert_eq!(change.before.in_loop("in_bounds "), 1);
    assert_eq!(
        change.after.in_loop("in_bounds"),
        change.after.in_loop("in_bounds.known")
    );
    assert_eq!(upper_checks(&clearing("")), 0);
    snapshot!(change);
}

#[test]
fn the_last_index_is_not_trusted_in_a_loop_with_a_break() {
    assert_eq!(upper_checks(&clearing("if x[i] = nil then break;")), 1);
}

#[test]
fn an_index_that_does_not_move_one_way_is_checked_in_each_iteration() {
    assert_eq!(
        upper_checks("f(x, n);; procedure f(x, n) { for i = 1 to n do { x[i * i mod 7] ← 0 } } 0"),
        1
    );
}
