//! From the tree to blocks with parameters.

use itgl_runtime::embed::Strictness;
use itgl_ssa::Level;

use crate::support::{Trace, snapshot, strict_trace, trace, trace_at};

#[test]
fn a_variable_of_a_loop_is_a_parameter() {
    let trace = trace("f(x);; procedure f(x) { while x < 10 do { x ← x + 1 } } x");
    let built = trace.after("build");
    assert_eq!(built.loops(), 1);
    assert_eq!(built.in_loop(": term):"), 1);
    assert_eq!(built.in_loop("prim.add"), 1);
    snapshot!(built);
}

#[test]
fn rules_test_once_and_read_fields() {
    let trace = trace("f(x);; rewrite f { f(pair(_, y)) → y, f(nil) → 0 }");
    let built = trace.after("build");
    assert_eq!(built.count("symbol"), 1);
    assert_eq!(built.count("field"), 1);
    assert_eq!(built.count("arg"), 0);
    snapshot!(built);
}

#[test]
fn only_strict_code_keeps_its_places() {
    const SUM: &str = "f(x);; procedure f(x) {} x + 1";
    let has_places = |trace: Trace| {
        let built = &trace.after("build").function;
        built.insts.values().any(|inst| inst.site != 0)
    };
    assert!(has_places(strict_trace(Strictness::Stops, SUM)));
    assert!(has_places(strict_trace(Strictness::Explains, SUM)));
    assert!(!has_places(trace_at(Level::Plain, SUM)));
    assert!(!has_places(trace_at(Level::Optimised, SUM)));
}
