//! Deoptimisation: the generic version as failed guards enter it.

use crate::support::{snapshot, trace};

#[test]
fn each_point_has_an_entry() {
    let trace = trace("f(x);; procedure f(x) { y ← x + 1; print(y) } y * y");
    let generic = trace.after("deoptimisation");
    assert_eq!(generic.count("switch"), 1);
    assert_eq!(generic.count("receive.1"), 2);
    assert_eq!(generic.count("else p"), 0);
    assert_eq!(generic.count("prim.add"), 1);
    assert_eq!(generic.count("prim.multiply"), 1);
    snapshot!(format!(
        "--- specialised\n{}--- generic version\n{generic}",
        trace.optimised()
    ));
}

#[test]
fn an_effect_before_every_guard_is_not_repeated() {
    let trace = trace("f(x);; procedure f(x) { print(x) } x * x");
    assert_eq!(trace.optimised().count("prim.print"), 1);
    assert_eq!(trace.after("deoptimisation").count("prim.print"), 0);
}

#[test]
fn a_function_without_guards_has_none() {
    assert!(!trace("f(x);; procedure f(x) {} g(x, x)").fired("deoptimisation"));
}

#[test]
fn the_generic_version_resumes_in_a_copy_of_each_loop() {
    let trace = trace(
        "f(n);; procedure f(n) { s ← 1; for i = 1 to n do { for j = 1 to n do { s ← s * j } } } s",
    );
    let generic = trace.after("deoptimisation");
    assert_eq!(generic.count("resume.0"), 1);
    assert_eq!(generic.count("resume.1"), 1);
}

#[test]
fn a_loop_that_rests_on_no_guess_has_no_copy() {
    let trace = trace("f(n);; procedure f(n) { x ← n * n; do { } until print(x) = nil } 0");
    let generic = trace.after("deoptimisation");
    assert_eq!(generic.loops(), 1);
    assert_eq!(generic.count("resume."), 0);
}
