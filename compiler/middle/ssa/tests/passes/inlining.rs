//! Inlining.

use crate::support::{snapshot, trace};

#[test]
fn a_small_callee_is_copied_in() {
    let change = trace("f(x);; procedure f(x) {} square(x) + 1;; procedure square(x) {} x * x")
        .change("inlining");
    assert_eq!(change.count("call.square"), (1, 0));
    assert_eq!(change.count("prim.multiply"), (0, 1));
    snapshot!(change);
}

#[test]
fn a_large_callee_is_called() {
    let body = "x ← x * x + 1; ".repeat(100);
    let trace = trace(&format!(
        "f(x);; procedure f(x) {{}} g(x) + 1;; procedure g(x) {{ {body} }} x"
    ));
    assert_eq!(trace.optimised().count("call.g"), 1);
}

#[test]
fn a_callee_keeps_its_effects_when_its_value_is_not_used() {
    let trace = trace("f(x);; procedure f(x) { g(x); g(x) } 0;; procedure g(x) {} print(x)");
    assert_eq!(trace.optimised().count("call.g"), 0);
    assert_eq!(trace.optimised().count("prim.print"), 2);
}
