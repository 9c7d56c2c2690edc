//! Values that only frame states need.

use crate::support::{snapshot, trace};

const ESCAPES_ONLY_IN_GENERIC_CODE: &str = "f(x, y);;
    procedure f(x, y) { p ← pair(x, y); print(y) } if is.integer(x + 1) then 0 else p";

#[test]
fn a_node_is_made_only_once_a_guard_has_failed() {
    let trace = trace(ESCAPES_ONLY_IN_GENERIC_CODE);
    let change = trace.change("rematerialisation");
    assert_eq!(change.before.count("new.pair"), 1);
    assert_eq!(change.cleaned_up.count("new.pair"), 0);
    assert_eq!(trace.after("deoptimisation").count("new.pair"), 1);
    snapshot!(format!("{}--- then\n{}", change.before, change.cleaned_up));
}

#[test]
fn a_node_that_has_been_seen_is_handed_over() {
    let trace = trace(&ESCAPES_ONLY_IN_GENERIC_CODE.replace("print(y)", "print(p)"));
    assert_eq!(trace.optimised().count("new.pair"), 1);
    assert_eq!(trace.after("deoptimisation").count("new.pair"), 0);
}
