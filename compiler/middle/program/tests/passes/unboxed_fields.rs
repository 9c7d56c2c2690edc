//! Unboxed fields, which hold the bits of floats.

use crate::support::{optimised, snapshot, strict};

fn floats(stored: &str, result: &str) -> String {
    format!("f(n);; procedure f(n) {{ x ← array[n](0.5 ...); x[n] ← {stored} }} {result}")
}

#[test]
fn floats_are_converted_on_the_way_in_and_out() {
    let prepared = optimised(&floats("x[1] + 1.5", "x[n]"));
    assert_eq!(prepared.count("unbox_field("), (0, 2));
    // The text of each conversion inwards has this in it too.
    assert_eq!(prepared.count("box_field("), (0, 4));
    snapshot!(prepared);
}

#[test]
fn a_field_that_can_hold_something_else_is_ordinary() {
    for stored in ["n", "2 ^ 50", "nil", "g(n)"] {
        assert_eq!(
            optimised(&floats(stored, "x[n]")).count("unbox_field("),
            (0, 0),
            "{stored}"
        );
    }
}

#[test]
fn an_array_that_is_seen_whole_is_ordinary() {
    for result in ["x", "print(x)[n]", "x = [0.5]"] {
        assert_eq!(
            optimised(&floats("1.5", result)).count("unbox_field("),
            (0, 0),
            "{result}"
        );
    }
    assert_eq!(strict(&floats("1.5", "x[n]")).count("unbox_field("), (0, 0));
}

#[test]
fn a_small_integer_hides_among_floats() {
    assert_eq!(
        optimised(&floats("0", "x[n]")).count("unbox_field("),
        (0, 2)
    );
}

#[test]
fn a_pattern_converts_the_fields_that_it_binds() {
    let prepared =
        optimised("f(p(0.5, 0xffffffffffffffff, n));; rewrite f { f(p(x, y, n)) → x * (y mod n) }");
    assert_eq!(prepared.count("box_field("), (0, 1));
    assert_eq!(prepared.count("box_word("), (0, 1));
    snapshot!(prepared);
}

#[test]
fn a_matched_node_that_is_printed_is_ordinary() {
    let prepared = optimised("f(print(p(0.5, n)));; rewrite f { f(p(x, n)) → x * n }");
    assert_eq!(prepared.count("box_field("), (0, 0));
}
