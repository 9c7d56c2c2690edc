//! Peeling a loop's first iteration.

use crate::support::{snapshot, trace};

fn sum_from(start: &str) -> String {
    format!(
        "f(n);; procedure f(n) {{ s ← {start}; while n > 0 do {{ s ← s + 0.5; n ← n - 1 }} }} s"
    )
}

#[test]
fn a_sum_that_starts_as_an_integer_is_a_float_in_the_loop() {
    let trace = trace(&sum_from("0"));
    let change = trace.change("loop_peeling");
    assert_eq!(change.count("prim.add"), (1, 2));
    assert_eq!(change.in_loop("prim.add"), (1, 1));
    assert_eq!(trace.optimised().in_loop("floating.add"), 1);
    assert_eq!(trace.optimised().in_loop("box"), 0);
    snapshot!(change);
}

#[test]
fn a_loop_whose_kinds_are_steady_is_not_copied() {
    assert!(!trace(&sum_from("0.0")).fired("loop_peeling"));
}
