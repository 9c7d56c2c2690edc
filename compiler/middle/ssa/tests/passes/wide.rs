//! Integers of up to 128 bits in registers.

use crate::support::{snapshot, trace};

#[test]
fn arithmetic_under_a_mask_wraps_round() {
    for reduced in ["bit.and(x * y + 1, 65535)", "(x * y + 1) mod 65536"] {
        let trace = trace(&format!("f(x, y);; procedure f(x, y) {{}} {reduced}"));
        assert_eq!(trace.optimised().count("raw.multiply"), 1, "{reduced}");
        assert_eq!(trace.optimised().count("checked."), 0, "{reduced}");
        assert_eq!(trace.optimised().count("prim."), 0, "{reduced}");
    }
}

#[test]
fn a_product_that_is_needed_as_a_term_is_checked() {
    for body in [
        "{} bit.and(bit.shr(x * y, 8), 255)",
        "{ p ← x * y } (p, bit.and(p, 255))",
    ] {
        let trace = trace(&format!("f(x, y);; procedure f(x, y) {body}"));
        assert_eq!(trace.optimised().count("checked.multiply"), 1, "{body}");
    }
}

#[test]
fn a_modular_product_is_wide_only_if_it_can_overflow() {
    let wide = trace("f(x, y, m);; procedure f(x, y, m) {} (x * y + 1) mod m");
    assert_eq!(wide.optimised().count("wide_remainder"), 1);
    assert_eq!(wide.optimised().count("checked."), 0);

    let narrow = trace("f(x, m);; procedure f(x, m) {} (x mod 1000) * 48271 mod m");
    assert_eq!(narrow.optimised().count("wide_remainder"), 0);
    assert_eq!(narrow.optimised().count("int.remainder"), 1);
}

fn generator(mask: &str) -> String {
    format!(
        "f(n);; procedure f(n) {{ x ← 1;
            do {{ x ← bit.and(x * 6364136223846793005, {mask}) }} until x < n }} x mod 8"
    )
}

#[test]
fn a_state_of_64_bits_takes_one_multiplication_and_no_box() {
    let trace = trace(&generator("2 ^ 64 - 1"));
    let compiled = trace.optimised();
    assert_eq!(compiled.in_loop("raw.multiply"), 1);
    assert_eq!(compiled.in_loop("box_wide"), 0);
    assert_eq!(compiled.in_loop("prim."), 0);
    snapshot!(compiled);
}

#[test]
fn a_state_that_two_limbs_cannot_hold_stays_generic() {
    let trace = trace(&generator("2 ^ 200 - 1"));
    assert_eq!(trace.optimised().in_loop("prim.multiply"), 1);
    assert_eq!(trace.optimised().in_loop("raw."), 0);
}

#[test]
fn a_remainder_by_one_less_than_a_power_of_two_takes_no_multiplication() {
    let multiplications = |modulus: &str| {
        let source = format!(
            "f(n);; procedure f(n) {{ x ← 1;
                do {{ x ← x * 1234567890123456789 mod ({modulus}) }} until x < n }} x"
        );
        trace(&source).after("expansion").in_loop("raw.multiply")
    };
    // These are the two halves of the product itself.
    assert_eq!(multiplications("2 ^ 61 - 1"), 2);
    assert!(multiplications("2 ^ 61 - 3") > 2);
}
