//! Guard elimination by speculative invariants about arrays.

use crate::support::{snapshot, trace};

/// The children are integers, unless the division makes `error`.
fn summing(statement: &str) -> String {
    format!(
        "f(array[n](1000 / n ...), n);;
        procedure f(x, n) {{ s ← 0; for i = 1 to n do {{ s ← bit.xor(s, x[i]); {statement} }} }} s"
    )
}

#[test]
fn children_need_no_check_of_their_kind() {
    let change = trace(&summing("")).change("guard_elimination");
    assert_eq!(change.in_loop("as_int"), (1, 0));
    assert_eq!(change.count("invariant_slot"), (0, 1));
    snapshot!(change);
}

#[test]
fn a_walk_down_a_column_compares_with_the_shortest_row() {
    let text = "f(array[n](array[n](1000 ...) ...), n, n / 2);;
        procedure f(m, n, j) { s ← 0; for k = 1 to n do { s ← s + m[k][j] } } s";
    let trace = trace(text);
    assert_eq!(trace.change("guard_elimination").in_loop("in_row"), (0, 1));
    assert_eq!(trace.optimised().in_loop("arity"), 0);
}

#[test]
fn a_loop_that_can_break_the_invariant_keeps_its_guards() {
    let trace = trace(&summing("x[1] ← s + nil"));
    assert!(!trace.fired("guard_elimination"));
    assert_eq!(trace.optimised().in_loop("check_invariant.ints"), 1);
    assert_eq!(trace.optimised().in_loop("as_int"), 1);
}
