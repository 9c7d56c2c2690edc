//! `translate --to trs`.

use crate::support::{rules, snapshot};

/// The paper prints `2 * x1 + 1` after `else`, but evaluates `p(4, 3, 15)` to 15.
#[test]
fn the_example_of_section_7_is_one_rule() {
    let body = "{ y1 ← x1; for i = i0 step 1 until n do { y1 ← 2 * y1; y1 ← y1 + 1 }; y1 }";
    for text in [
        format!("procedure p(i0, n, x1) {body}"),
        format!("rewrite p {{ p(i0, n, x1) → {body} }}"),
    ] {
        let rule = "p(i0, n, x1) → if i0 ≤ n then p(i0 + 1, n, 2 * x1 + 1) else x1";
        assert!(rules(&[&text]).ends_with(&format!("\nrewrite p {{\n  {rule}\n}};;\n\n")));
    }
}

#[test]
fn a_binding_stays_where_sharing_or_order_shows() {
    snapshot!(rules(&[
        "procedure p(x) { y <- g(x); z <- x + 1; u <- z * z; f(y, y, z) }",
        "procedure p(x) { y <- g(x); array[2](y ...) }",
        "procedure p(A, i) { x <- A[1]; y <- i + 1; A[1] <- 0; f(x, y) }",
        "procedure p(x) { y <- print(1); z <- print(2); f(y, z) }",
        "procedure p(x) { y <- print(1); z <- print(2); f(z, y) }",
        "procedure p(x) { y <- print(1); _z <- print(2) < 3; if x then y }",
        "procedure p(A) { A[1][2] <- d_replace(1, 0, A) }",
        "cache all;; procedure p(A) { y <- g(1); A[1] <- 2; y }",
    ]));
}

#[test]
fn conditions_may_be_undefined() {
    snapshot!(rules(&[
        "procedure p(x) { y <- 0; if x then y <- 1 else y <- 2; y }",
        "procedure p(x) { while x do { x <- x[1] }; 1 }",
        "procedure p(x) { do { x <- x - 1 } until x < 0; x }",
        "procedure p(x) { do { x <- x - 1 } until x = 0; x }",
    ]));
}

#[test]
fn jumps_are_tail_calls() {
    snapshot!(rules(&[
        "procedure p(A) { for i = 1 to 9 do { \
         while true do { if A[i] = 0 then return i; break } }; none }",
        "procedure p(x, y) { if x > y then (x, y) <- (y, x); \
         print(x); (x + y) * (x - y) * (x + 1) }",
        "procedure p(x) { f({ while x > 0 do { x <- x - 1 }; x }, x) }",
        "{ s <- 0; unread <- m; for i = 1 to n do { s <- s + i }; s }",
    ]));
}

#[test]
fn a_tuple_is_built_only_where_it_could_show() {
    snapshot!(rules(&[
        "procedure p(A) { (A[1], A[2]) <- (A[2], A[1]) }",
        "cache all;; procedure p(A) { (A[1], A[2]) <- (A[2], A[1]) }",
        "procedure p(A) { (x, y, z) <- (f(A), 2); (x, x, y, z) }",
    ]));
}

#[test]
fn the_program_may_have_taken_a_name() {
    snapshot!(rules(&[
        "procedure d_replace(x) { x[1] <- 0 };; d_replace([1])",
        "constructor d_replace/1;; procedure p(x) { x[1] <- d_replace(0) }",
        "procedure p(x) { while x > 0 do { x <- x - 1 }; p_while(x) };; p(1) + 0;; \
         procedure q(x) { x <- 2; while x do {} }",
        "rewrite e {};; { e(1); @e }",
    ]));
}
