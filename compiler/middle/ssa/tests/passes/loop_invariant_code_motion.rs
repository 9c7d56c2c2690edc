//! Loop-invariant code motion.

use crate::support::{snapshot, trace};

#[test]
fn a_product_and_its_guards_leave_the_loop() {
    let text = "f(x, y);; procedure f(x, y) { do { x ← x - y * y } until x < 0 } x";
    let change = trace(text).change("loop_invariant_code_motion");
    assert_eq!(change.in_loop("checked.multiply"), (1, 0));
    assert_eq!(change.in_loop("as_int"), (1, 0));
    snapshot!(change);
}

#[test]
fn a_load_leaves_only_if_no_replacement_can_reach_it() {
    let loads = |statement: &str| {
        let text = format!(
            "f(x, y, z);;
            procedure f(x, y, z) {{ do {{ x ← x - y[1]; {statement} }} until x < 0 }} x"
        );
        trace(&text).optimised().in_loop("load")
    };
    assert_eq!(loads(""), 0);
    assert_eq!(loads("z[1] ← x"), 1);
}

#[test]
fn printing_and_new_nodes_stay() {
    let text = "f(x, y);; procedure f(x, y) { do { p ← g(y); p[1] ← x; print(p); x ← x - 1 }
        until x < 0 } x";
    let trace = trace(text);
    assert_eq!(trace.optimised().in_loop("new.g"), 1);
    assert_eq!(trace.optimised().in_loop("prim.print"), 1);
}
