//! Store-to-load forwarding across iterations.

use crate::support::{snapshot, trace};

fn looping(body: &str) -> String {
    format!("f(x, y, n);; procedure f(x, y, n) {{ for j = 1 to n do {{ {body} }} }} 0")
}

#[test]
fn the_loop_loads_nothing() {
    let change = trace(&looping("x[j + 1] ← x[j] * 3")).change("store_forwarding");
    assert_eq!(change.in_loop("load"), (1, 0));
    assert_eq!(change.in_loop("write"), (1, 1));
    snapshot!(change);
}

#[test]
fn another_replacement_could_change_the_child() {
    assert!(!trace(&looping("x[j + 1] ← x[j] * 3; y[2] ← 0")).fired("store_forwarding"));
}

#[test]
fn the_child_must_be_the_one_that_the_last_iteration_stored() {
    for body in [
        "x[j + 2] ← x[j] * 3",
        "y[j + 1] ← x[j] * 3",
        "if x[j] > 0 then x[j + 1] ← x[j] * 3",
    ] {
        assert!(!trace(&looping(body)).fired("store_forwarding"), "{body}");
    }
}
