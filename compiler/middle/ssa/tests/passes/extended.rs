//! Integers among which there are infinities.

use crate::support::{snapshot, trace};

fn relaxation(other: &str) -> String {
    format!("f(if n > 0 then n else {other}, n);; procedure f(x, y) {{}} min(x + y, y)")
}

#[test]
fn a_sum_with_an_infinity_takes_no_branch() {
    let trace = trace(&relaxation("∞"));
    assert_eq!(trace.optimised().count("as_extended.plus"), 1);
    assert_eq!(trace.optimised().count("prim."), 0);
    assert_eq!(trace.optimised().count("branch"), 0);
    snapshot!(trace.optimised());
}

#[test]
fn any_other_float_keeps_the_sum_generic() {
    let trace = trace(&relaxation("0.5"));
    assert_eq!(trace.optimised().count("as_extended"), 0);
    assert_eq!(trace.optimised().count("prim.add"), 1);
}
