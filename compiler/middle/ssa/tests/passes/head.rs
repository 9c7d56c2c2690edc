//! Inlining the quick ways out of a recursion.

use crate::support::{snapshot, trace};

/// Too large to be inlined in itself.
fn recursion(first: &str) -> String {
    let work = "x ← x * x; ".repeat(22);
    format!("f(x);; procedure f(x) {{ {first}; if x = nil then return 0; {work} }} -f(x)")
}

#[test]
fn the_test_for_the_end_comes_before_the_call() {
    let change = trace(&recursion("x ← x")).change("head");
    assert_eq!(
        (change.count("nil"), change.count("call.f")),
        ((1, 2), (1, 1))
    );
    let text = change.to_string();
    snapshot!(
        text.lines()
            .filter(|line| !line.contains("prim.multiply"))
            .collect::<Vec<_>>()
            .join("\n")
    );
}

#[test]
fn a_start_that_prints_is_not_repeated() {
    let trace = trace(&recursion("print(x)"));
    assert!(!trace.fired("head"));
    assert_eq!(trace.optimised().count("prim.print"), 1);
}
