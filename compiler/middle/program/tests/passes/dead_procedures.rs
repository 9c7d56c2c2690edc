//! Procedures that no run can call.

use itgl_program::Kinds;

use crate::support::optimised;

const SPOILER: &str = "procedure f(n) {} n * 2;; procedure spoil(n) {} f(n * 0.5)";

#[test]
fn what_is_never_called_adds_no_kind() {
    let prepared = optimised(&format!("f(n);; {SPOILER}"));
    assert_eq!(prepared.program.procedures[prepared.id("spoil")].size(), 1);
    assert!(!prepared.kinds("f").may_be(Kinds::FLOAT));
}

#[test]
fn what_a_later_entry_term_reaches_stays() {
    let prepared = optimised(&format!(
        "1;; g(3);; procedure g(n) {{}} spoil(n);; {SPOILER}"
    ));
    assert!(prepared.kinds("f").may_be(Kinds::FLOAT));
}
