//! Tail calls as loops.

use crate::support::{snapshot, trace};

#[test]
fn a_tail_call_of_itself_is_a_jump() {
    let change =
        trace("f(x);; procedure f(x) {} if x < 1 then x else f(x - 2)").change("tail_recursion");
    assert_eq!(change.count("tail_call.f"), (1, 0));
    assert_eq!(change.before.loops(), 0);
    assert_eq!(change.after.loops(), 1);
    snapshot!(change);
}

#[test]
fn a_call_with_work_after_it_stays() {
    let trace = trace("f(x);; procedure f(x) {} if x < 1 then x else print(f(x - 2))");
    assert!(!trace.fired("tail_recursion"));
    assert_eq!(trace.optimised().loops(), 0);
}
