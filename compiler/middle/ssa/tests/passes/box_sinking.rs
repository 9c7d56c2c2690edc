//! Boxing floats late.

use crate::support::{snapshot, trace};

fn growing(statement: &str) -> String {
    format!(
        "f(1.5);;
        procedure f(y) {{ x ← y * y; do {{ x ← x * 1.5; {statement} }} until x > 99.0 }} x"
    )
}

#[test]
fn a_result_is_boxed_after_its_loop() {
    let trace = trace(&growing(""));
    let change = trace.change("box_sinking");
    assert_eq!(change.before.in_loop("= box"), 1);
    assert_eq!(change.cleaned_up.in_loop("= box"), 0);
    assert_eq!(trace.optimised().count("= box"), 1);
    snapshot!(change);
}

#[test]
fn a_float_that_is_printed_is_boxed_in_each_iteration() {
    assert_eq!(trace(&growing("print(x)")).optimised().in_loop("= box"), 1);
}

#[test]
fn a_box_does_not_move_into_a_loop() {
    let trace = trace(
        "f(1.5, 3);;
        procedure f(x, n) { y ← x * 1.5; do { print(y); n ← n - 1 } until n < 0 } 0",
    );
    assert_eq!(trace.optimised().count("= box"), 1);
    assert_eq!(trace.optimised().in_loop("= box"), 0);
}
