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

#[test]
fn arithmetic_under_a_mask_wraps_round() {
    for reduced in ["bit.and(x * y + 1, 65535)", "(x * y + 1) mod 65536"] {
        let trace = trace(&format!("f(x, y);; procedure f(x, y) {{}} {reduced}"));
        assert_eq!(trace.optimised().count("wrapping."), 2, "{reduced}");
        assert_eq!(trace.optimised().count("checked."), 0, "{reduced}");
        assert_eq!(trace.optimised().count("prim."), 0, "{reduced}");
    }
}

#[test]
fn a_product_whose_high_bits_are_needed_is_checked() {
    for body in [
        "{} bit.and(x * y, -2)",
        "{} bit.and(bit.shr(x * y, 8), 255)",
        "{ p ← x * y } (p, bit.and(p, 255))",
        "{ p ← x * y; print(x) } bit.and(p, 255)",
    ] {
        let trace = trace(&format!("f(x, y);; procedure f(x, y) {body}"));
        assert_eq!(trace.optimised().count("checked.multiply"), 1, "{body}");
    }
}

#[test]
fn a_modular_product_is_wide_only_if_it_can_overflow() {
    let wide = trace("f(x, y, m);; procedure f(x, y, m) {} (x * y + 1) mod m");
    assert_eq!(wide.optimised().count("wide_modulo"), 1);
    assert_eq!(wide.optimised().count("checked."), 0);

    let narrow = trace("f(x, m);; procedure f(x, m) {} (x mod 1000) * 48271 mod m");
    assert_eq!(narrow.optimised().count("wide_modulo"), 0);
    assert_eq!(narrow.optimised().count("int.remainder"), 1);
}
