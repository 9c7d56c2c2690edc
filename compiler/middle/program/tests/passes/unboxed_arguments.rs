//! Integers of 64 bits as arguments and results.

use crate::support::{optimised, snapshot, strict};

fn generator(mask: &str) -> String {
    format!(
        "f(n);; procedure f(n) {{ x ← 1; while x ≠ n do {{ x ← g(x) }} }} x mod 8;;
        procedure g(x) {{}} bit.and(x * 6364136223846793005, {mask})"
    )
}

#[test]
fn a_word_is_converted_at_each_call() {
    let prepared = optimised(&generator("0xffffffffffffffff"));
    assert_eq!(prepared.count("g(unbox_word("), (0, 1));
    assert_eq!(prepared.count("box_word(g("), (0, 1));
    snapshot!(prepared);
}

#[test]
fn smaller_and_larger_integers_are_passed_as_they_are() {
    for mask in ["0xffffffff", "2 ^ 100 - 1"] {
        assert_eq!(optimised(&generator(mask)).count("box_word"), (0, 0));
    }
    let prepared = strict(&generator("0xffffffffffffffff"));
    assert_eq!(prepared.count("box_word"), (0, 0));
}

#[test]
fn a_tail_call_stays_one() {
    let prepared = optimised(
        "f(0xffffffffffffffff);;
        procedure f(x) { if x < 9 then { return x } } f(bit.shr(x, 1))",
    );
    assert_eq!(prepared.count("f(unbox_word("), (0, 1));
    assert_eq!(prepared.count("box_word(f("), (0, 0));
}
