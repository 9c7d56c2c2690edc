//! Dead-code elimination.

use itgl_ssa::Level;

use crate::support::{snapshot, trace, trace_at};

#[test]
fn a_parameter_with_one_value_goes() {
    let change = trace("f(x, y);; procedure f(x, y) { while x < 9 do { x ← x + y; y ← y } } x")
        .change("dead_code");
    assert_eq!(change.in_loop(": term, "), (1, 0));
    snapshot!(change);
}

#[test]
fn an_unused_operation_goes() {
    assert_eq!(
        trace("f(n);; procedure f(n) { y ← n * n; y ← n } y")
            .change("dead_code")
            .count("prim.multiply"),
        (1, 0)
    );
}

#[test]
fn printing_and_replacement_stay() {
    let trace = trace("f(x);; procedure f(x) { print(x); x[1] ← 0 } 0");
    let live = trace.after("dead_code");
    assert_eq!(live.count("prim.print"), 1);
    assert_eq!(live.count("store"), 1);
}

#[test]
fn strict_code_keeps_what_can_fail() {
    let trace = trace_at(Level::Strict, "f(x);; procedure f(x) { x * x } x");
    assert_eq!(trace.optimised().count("prim.multiply"), 1);
}
