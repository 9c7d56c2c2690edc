//! Which calls are memoised.

use crate::support::{optimised, sharing_shown, snapshot, strict};

fn recursion(right: &str) -> String {
    format!("f(n);; rewrite f {{ f(0) → 0, f(1) → 1, f(n) → {right} }}")
}

#[test]
fn branching_recursion_is_memoised() {
    let prepared = optimised(&recursion("f(n - 1) + f(n - 2)"));
    assert_eq!(prepared.count("memoised f("), (0, 2));
    snapshot!(prepared);
}

#[test]
fn a_tail_call_stays_one() {
    assert_eq!(
        optimised(&recursion("f(f(n - 1))")).count("memoised f("),
        (0, 1)
    );
}

#[test]
fn single_recursion_and_imperative_procedures_are_left_alone() {
    let imperative = "f(n);; procedure f(n) {} if n < 2 then n else f(n - 1) + f(n - 2)";
    for text in [&recursion("n + f(n - 1)"), imperative] {
        assert_eq!(optimised(text).count("memoised"), (0, 0), "{text}");
    }
}

#[test]
fn calls_that_show_are_all_made() {
    let tree = recursion("g(f(n - 1), f(n - 2))");
    assert_eq!(optimised(&tree).count("memoised"), (0, 2));
    for prepared in [
        optimised(&recursion("f(n - 1) + f(print(n) - 2)")),
        optimised(&tree.replacen("f(n)", "d_replace(1, 0, f(n)[1])", 1)),
        optimised(&tree.replacen("f(n)", "equal.node(f(n), f(n + 1)[1])", 1)),
        sharing_shown(&tree),
        strict(&tree),
    ] {
        assert_eq!(prepared.count("memoised"), (0, 0), "{prepared}");
    }
}
