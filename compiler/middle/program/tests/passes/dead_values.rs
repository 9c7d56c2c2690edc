//! Dropping what nothing reads.

use crate::support::{optimised, snapshot, strict};

fn ignoring(statement: &str) -> String {
    format!(
        "f(x);; procedure f(x) {{}} first(x, slow(x));;
        rewrite first {{ first(x, _) → x }};;
        procedure slow(x) {{ {statement} }} x * x"
    )
}

#[test]
fn an_argument_that_is_not_read_is_not_made() {
    let prepared = optimised(&ignoring(""));
    assert_eq!(prepared.count("slow("), (1, 0));
    snapshot!(prepared);
}

#[test]
fn a_child_that_is_not_read_is_not_made() {
    let text = "left(f(n));; procedure f(n) {} pair(n, slow(n));;
        rewrite left { left(pair(x, _)) → x };; procedure slow(x) {} x * x";
    assert_eq!(optimised(text).count("slow("), (1, 0));
    assert_eq!(
        optimised(&text.replace("left(f(n))", "left(print(f(n)))")).count("slow("),
        (1, 1)
    );
}

#[test]
fn a_call_with_an_effect_is_made() {
    for statement in ["print(x)", "x[1] ← 0"] {
        assert_eq!(
            optimised(&ignoring(statement)).count("slow("),
            (1, 1),
            "{statement}"
        );
    }
}

#[test]
fn strict_makes_every_call() {
    assert_eq!(strict(&ignoring("")).count("slow("), (1, 1));
}
