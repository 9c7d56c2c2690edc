//! Dead-code elimination.

use itgl_runtime::embed::Strictness;

use crate::support::{snapshot, strict_trace, trace};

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
    const UNUSED: &str = "f(x);; procedure f(x) { string.length(x) } x";
    assert_eq!(trace(UNUSED).optimised().count("string_length"), 0);
    for strictness in [Strictness::Stops, Strictness::Explains] {
        let trace = strict_trace(strictness, UNUSED);
        assert_eq!(trace.optimised().count("prim.string_length"), 1);
    }
}

#[test]
fn code_that_only_stops_is_as_short_as_lenient_code() {
    const SUM: &str = "f(n);; procedure f(n) { A ← array[n](1 ...); s ← 0;
        for i = 1 to n do { s ← g(s, A[i]) } } s;; procedure g(s, x) { s + x }";
    let stopping = strict_trace(Strictness::Stops, SUM);
    for operation in ["prim.", "service.", "call.", "checked.add"] {
        let lenient = trace(SUM).optimised().in_loop(operation);
        assert_eq!(stopping.optimised().in_loop(operation), lenient);
    }
}
