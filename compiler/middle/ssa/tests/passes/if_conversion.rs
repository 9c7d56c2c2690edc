//! If-conversion: conditional moves, and flattened truth tables.

use crate::support::{snapshot, trace};

#[test]
fn a_choice_of_words_has_no_branch() {
    let change =
        trace("f(n);; procedure f(n) { m ← 7; if n < m then m ← n } g(m)").change("if_conversion");
    assert_eq!(change.count("branch"), (1, 0));
    assert_eq!(change.count("select"), (0, 1));
    snapshot!(change);
}

#[test]
fn a_truth_table_is_flattened() {
    let text = "f(n < 0, n < 5);;
        rewrite f { f(true, true) → no, f(true, false) → yes,
                    f(false, true) → yes, f(false, false) → no }";
    let change = trace(text).change("flattening");
    assert!(change.before.count("branch") + change.before.count("switch") > 0);
    assert_eq!(
        change.after.count("branch") + change.after.count("switch"),
        0
    );
    snapshot!(change);
}

#[test]
fn an_arm_that_prints_keeps_its_branch() {
    let trace = trace("f(n);; procedure f(n) { m ← 7; if n < m then { print(n); m ← n } } g(m)");
    assert!(!trace.fired("if_conversion") && !trace.fired("flattening"));
    assert_eq!(trace.optimised().count("branch"), 1);
}
