//! Numbers kept as such around loops.

use crate::support::{snapshot, trace};

#[test]
fn a_float_goes_round_in_a_register() {
    let change =
        trace("f(1.5);; procedure f(y) { x ← y * y; do { x ← x * 1.5 } until x > 99.0 } x")
            .change("unboxing");
    assert_eq!(change.in_loop(": float):"), (0, 1));
    assert_eq!(change.before.in_loop("_float"), 1);
    assert_eq!(change.cleaned_up.in_loop("_float"), 0);
    assert_eq!(change.cleaned_up.in_loop("prim."), 0);
    snapshot!(change);
}

#[test]
fn a_variable_that_can_become_a_node_stays_a_term() {
    let text = "f(1.5, n);;
        procedure f(x, n) { do { x ← if print(n) then x * 1.5 else g(x) } until x = 9.0 } x";
    let trace = trace(text);
    assert_eq!(trace.optimised().in_loop(": float):"), 0);
    assert!(trace.optimised().in_loop(": term):") > 0);
}
