//! Partial inlining of the quick exits of a recursion.

use crate::support::{snapshot, trace};

/// Too large to be inlined in itself.
fn recursion(first: &str) -> String {
    let work = "x ← x * x; ".repeat(22);
    format!("f(x);; procedure f(x) {{ {first}; if x = nil then return 0; {work} }} -f(x)")
}

#[test]
fn the_test_for_the_end_comes_before_the_call() {
    let change = trace(&recursion("x ← x")).change("partial_inlining");
    assert_eq!(change.count("nil"), (1, 2));
    assert_eq!(change.count("call.f"), (1, 1));
    // The filler that makes the function large would only hide the change.
    let text = change.to_string();
    let lines: Vec<&str> = text
        .lines()
        .filter(|line| !line.contains("prim.multiply"))
        .collect();
    snapshot!(lines.join("\n"));
}

#[test]
fn a_start_that_prints_is_not_repeated() {
    let trace = trace(&recursion("print(x)"));
    assert!(!trace.fired("partial_inlining"));
    assert_eq!(trace.optimised().count("prim.print"), 1);
}
