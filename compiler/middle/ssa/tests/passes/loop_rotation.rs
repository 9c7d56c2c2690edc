//! Loop rotation.

use crate::support::{snapshot, trace};

#[test]
fn the_test_is_made_before_the_loop_and_at_its_end() {
    let change =
        trace("f(n);; procedure f(n) { while n > 0 do { n ← n - 3 } } n").change("loop_rotation");
    assert_eq!(change.count("branch"), (1, 2));
    assert_eq!(change.in_loop("branch"), (1, 1));
    snapshot!(change);
}

#[test]
fn a_loop_that_tests_at_its_end_still_runs_its_body_first() {
    let trace = trace("f(n);; procedure f(n) { do { n ← n - 3; print(n) } until n < 0 } n");
    let optimised = trace.optimised();
    assert_eq!(optimised.in_loop("prim.print"), 1);
    assert_eq!(optimised.in_loop("branch"), 1);
    assert_eq!(optimised.count("branch"), optimised.count("prim.print"));
}
