//! Specialising on likely kinds.

use crate::support::{snapshot, trace};

#[test]
fn arithmetic_is_on_words_behind_guards() {
    let change = trace("f(x);; procedure f(x) { y ← x + 1 } y * y").change("speculation");
    assert_eq!(change.count("prim."), (2, 0));
    assert_eq!(change.count("checked."), (0, 2));
    assert_eq!(
        change.after.count("else p"),
        change.after.count("else p0(v0)")
    );
    snapshot!(change);
}

#[test]
fn a_guard_never_goes_back_past_an_effect() {
    let change = trace("f(x);; procedure f(x) { y ← x + 1; print(y) } y * y").change("speculation");
    let text = change.after.to_string();
    let (earlier, later) = text.split_once("prim.print").unwrap();
    assert!(
        earlier.contains("else p0") && later.contains("else p1") && !later.contains("else p0"),
        "{text}"
    );
}

#[test]
fn strings_are_not_taken_for_integers() {
    let trace = trace(r#"f("a", "b");; procedure f(x, y) {} x < y"#);
    assert_eq!(trace.optimised().count("as_int"), 0);
    assert_eq!(trace.optimised().count("prim.less"), 1);
}
