//! Arithmetic on literals.

use crate::support::{optimised, snapshot, strict};

#[test]
fn literals_are_combined() {
    let prepared = optimised("f(x);; procedure f(x) {} x mod (2 ^ 31 - 1)");
    assert_eq!(
        (prepared.count("^"), prepared.count("2147483647")),
        ((1, 0), (0, 1))
    );
    snapshot!(prepared);
}

#[test]
fn what_fails_is_left_for_strict_to_stop_at() {
    assert_eq!(
        strict("f(x);; procedure f(x) {} x + 1 / 0").count("(1 / 0)"),
        (1, 1)
    );
}

#[test]
fn a_huge_power_is_left_to_the_run_and_its_limits() {
    assert_eq!(
        optimised("f(x);; procedure f(x) {} x + 7 ^ 1000000000000").count("^"),
        (1, 1)
    );
}

#[test]
fn floats_are_not_regrouped() {
    assert_eq!(
        optimised("f(x);; procedure f(x) {} x + 0.1 + 0.2").count("+"),
        (2, 2)
    );
}
