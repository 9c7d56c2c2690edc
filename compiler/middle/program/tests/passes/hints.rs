//! Which of the numbers that a value can be are to be expected.

use itgl_program::Kinds;

use crate::support::optimised;

/// The kinds of the children of a table.
fn table(initial: &str, stored: &str) -> Kinds {
    let text =
        format!("f(n);; procedure f(n) {{ x ← array[n]({initial} ...); x[n] ← {stored} }} x[1]");
    optimised(&text).kinds("f")
}

#[test]
fn a_zero_among_floats_only_holds_a_place() {
    assert!(table("0", "n * 0.5").has(Kinds::SELDOM_INT));
    assert!(!table("n", "n * 0.5").has(Kinds::SELDOM_INT));
}

#[test]
fn an_infinity_among_integers_is_told_from_other_floats() {
    assert_eq!(table("∞", "n") & Kinds::INFINITIES, Kinds::PLUS_INFINITY);
    assert_eq!(table("-∞", "n") & Kinds::INFINITIES, Kinds::MINUS_INFINITY);
    assert!(!table("∞", "n * 0.5").has(Kinds::INFINITIES));
}

#[test]
fn a_mask_says_how_large_a_product_stays() {
    let size = |mask: &str| {
        table("0", &format!("bit.and(n * 0x9e3779b97f4a7c15, {mask})")) & (Kinds::BIG | Kinds::HUGE)
    };
    assert_eq!(size("2 ^ 32 - 1"), Kinds::NONE);
    assert_eq!(size("2 ^ 64 - 1"), Kinds::BIG);
    assert_eq!(size("2 ^ 100 - 1"), Kinds::BIG | Kinds::HUGE);
}
