//! One code point of a string, and the string of one, without an array.

use crate::support::{optimised, snapshot, strict};

const BOTH: &str = "f(s, i);; procedure f(s, i) {} string.of_codes([string.codes(s)[i]])";

#[test]
fn an_array_that_nothing_holds_is_not_made() {
    let prepared = optimised(BOTH);
    assert_eq!(prepared.count("primitive.code_at("), (0, 1));
    assert_eq!(prepared.count("primitive.of_code("), (0, 1));
    snapshot!(prepared);
}

#[test]
fn an_array_in_a_variable_or_of_several_codes_stays() {
    let prepared = optimised(
        "f(s, i);; procedure f(s, i) { x ← string.codes(s); x[1] ← 97 } string.of_codes([x[i], i])",
    );
    assert_eq!(prepared.count("string.codes("), (1, 1));
    assert_eq!(prepared.count("string.of_codes("), (1, 1));
    assert_eq!(strict(BOTH).count("string.codes("), (1, 1));
}
