//! Jump threading.

use crate::support::{snapshot, trace};

#[test]
fn a_flag_is_not_tested_again() {
    let text = "f(x);; procedure f(x) { if x = nil then p ← on else { print(x); p ← off } }
        if p = on then x + 1 else x - 1";
    let change = trace(text).change("jump_threading");
    assert_eq!(change.before.count("branch"), 2);
    assert_eq!(change.cleaned_up.count("branch"), 1);
    assert_eq!(change.cleaned_up.count("prim.print"), 1);
    snapshot!(change);
}

#[test]
fn a_test_that_no_path_decides_is_not_copied() {
    let text = "f(x, y);; procedure f(x, y) { if x = nil then p ← y[1] else p ← print(y) }
        if p = nil then x + 1 else x - 1";
    assert!(!trace(text).fired("jump_threading"));
}
