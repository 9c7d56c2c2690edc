//! Paths that only make `error`, as guards.

use crate::support::{snapshot, trace};

const PARTIAL: &str = "rewrite g { g(p(x)) → x };; procedure f(x, y) {} g(x) + y * 2";

#[test]
fn a_call_that_no_rule_fits_leaves_the_specialised_copy() {
    let trace = trace(&format!("f(x, y);; {PARTIAL}"));
    assert!(trace.change("speculation").before.count("(error)") > 0);
    assert_eq!(trace.optimised().count("error"), 0);
    assert!(trace.after("deoptimisation").count("error") > 0);
    snapshot!(trace.optimised());
}

#[test]
fn the_path_stays_in_a_program_that_tests_for_error() {
    let trace = trace(&format!("f(x, y) = error;; {PARTIAL}"));
    assert!(trace.optimised().count("(error)") > 0);
}
