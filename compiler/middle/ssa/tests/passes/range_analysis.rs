//! Range analysis: intervals that remove checks.

use crate::support::{snapshot, trace};

#[test]
fn a_bounded_product_cannot_overflow() {
    let text = "f(x);; procedure f(x) {} if x > 0 and x < 1000 then x * x else 0";
    let change = trace(text).change("range_analysis");
    assert_eq!(change.count("checked.multiply"), (1, 0));
    assert_eq!(change.count("int.multiply"), (0, 1));
    snapshot!(change);
}

#[test]
fn an_index_between_two_checked_ones_is_in_bounds() {
    let trace = trace("f(x, i);; procedure f(x, i) {} (x[i - 1], x[i + 1], x[i])");
    let optimised = trace.optimised();
    assert_eq!(optimised.count("load"), 3);
    assert_eq!(optimised.count("in_bounds") - optimised.count(".known"), 2);
}

#[test]
fn a_product_that_can_just_overflow_keeps_its_check() {
    let checks = |most: &str| {
        let text = format!("f(x);; procedure f(x) {{}} if x > 0 and x ≤ {most} then x * x else 0");
        trace(&text).optimised().count("checked.multiply")
    };
    assert_eq!(checks("2 ^ 31 - 1"), 0);
    assert_eq!(checks("2 ^ 31"), 1);
}
