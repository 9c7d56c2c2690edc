//! Recursion on Peano numbers as arithmetic on their counts.

use crate::support::{optimised, sharing_shown, snapshot, strict};

fn on_numerals(rules: &str) -> String {
    format!(
        "f(numeral(n), numeral(n + 1));; rewrite f {{ {rules} }};;
        procedure numeral(n) {{ x ← zero; for i = 1 to n do {{ x ← s(x) }} }} x"
    )
}

const PLUS: &str = "f(zero, y) → y, f(s(x), y) → s(f(x, y))";

#[test]
fn addition_moves_every_successor_at_once() {
    let prepared = optimised(&on_numerals(PLUS));
    assert_eq!(prepared.count("count("), (0, 1));
    snapshot!(prepared);
}

#[test]
fn comparison_steps_by_the_lesser_number() {
    let prepared = optimised(&on_numerals(
        "f(s(x), s(y)) → f(x, y), f(zero, s(_)) → true, f(_, zero) → false",
    ));
    assert_eq!(
        (prepared.count("count("), prepared.count("min(")),
        ((0, 2), (0, 1))
    );
    snapshot!(prepared);
}

#[test]
fn steps_that_show_are_taken_singly() {
    let printing = on_numerals("f(zero, y) → y, f(s(x), y) → s(f(print(x), y))");
    let plus = on_numerals(PLUS);
    for prepared in [optimised(&printing), strict(&plus), sharing_shown(&plus)] {
        assert_eq!(prepared.count("count("), (0, 0), "{prepared}");
    }
}
