//! From the tree to blocks with parameters.

use itgl_ssa::Level;

use crate::support::{snapshot, trace, trace_at};

#[test]
fn a_variable_of_a_loop_is_a_parameter() {
    let trace = trace("f(x);; procedure f(x) { while x < 10 do { x ← x + 1 } } x");
    let built = trace.after("build");
    assert_eq!(
        (
            built.loops(),
            built.in_loop(": term):"),
            built.in_loop("prim.add")
        ),
        (1, 1, 1)
    );
    snapshot!(built);
}

#[test]
fn rules_test_once_and_read_fields() {
    let trace = trace("f(x);; rewrite f { f(pair(_, y)) → y, f(nil) → 0 }");
    let built = trace.after("build");
    assert_eq!(
        (
            built.count("symbol"),
            built.count("field"),
            built.count("arg")
        ),
        (1, 1, 0)
    );
    snapshot!(built);
}

#[test]
fn only_strict_code_keeps_its_places() {
    let has_places = |level| {
        let trace = trace_at(level, "f(x);; procedure f(x) {} x + 1");
        trace
            .after("build")
            .function
            .insts
            .values()
            .any(|inst| inst.site != 0)
    };
    assert_eq!(
        [Level::Strict, Level::Plain, Level::Optimised].map(has_places),
        [true, false, false]
    );
}
