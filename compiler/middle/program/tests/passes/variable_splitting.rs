//! A variable of its own for each purpose of one.

use itgl_program::Kinds;

use crate::support::optimised;

#[test]
fn a_temporary_does_not_mix_the_kinds_of_its_two_uses() {
    let prepared = optimised(
        r#"f(n);; procedure f(n) { t ← "text"; print(t); t ← n; if n > 0 then t ← n + 1 } t"#,
    );
    assert!(!prepared.kinds("f").may_be(Kinds::STRING));
}

#[test]
fn assignments_that_reach_one_read_stay_together() {
    let prepared = optimised(
        r#"f(n);; procedure f(n) { while n > 0 do { t ← "text"; if n = 2 then break; t ← n; n ← n - 1 } } t"#,
    );
    assert!(prepared.kinds("f").contains(Kinds::STRING | Kinds::INT));
}
