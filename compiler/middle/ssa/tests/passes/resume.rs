//! The generic function as failed guards enter it.

use crate::support::{snapshot, trace};

#[test]
fn each_point_has_an_entry() {
    let trace = trace("f(x);; procedure f(x) { y ← x + 1; print(y) } y * y");
    let resumed = trace.after("resume");
    assert_eq!(
        (
            resumed.count("switch"),
            resumed.count("receive.1"),
            resumed.count("else p")
        ),
        (1, 2, 0)
    );
    assert_eq!(
        (resumed.count("prim.add"), resumed.count("prim.multiply")),
        (1, 1)
    );
    snapshot!(format!(
        "--- specialised\n{}--- resumed\n{resumed}",
        trace.optimised()
    ));
}

#[test]
fn an_effect_before_every_guard_is_not_repeated() {
    let trace = trace("f(x);; procedure f(x) { print(x) } x * x");
    assert_eq!(
        (
            trace.optimised().count("prim.print"),
            trace.after("resume").count("prim.print")
        ),
        (1, 0)
    );
}

#[test]
fn a_function_without_guards_has_none() {
    assert!(!trace("f(x);; procedure f(x) {} g(x, x)").fired("resume"));
}
