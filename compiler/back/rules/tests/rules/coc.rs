//! The report of `check --coc`.

use crate::support::{snapshot, transcript};

fn reports(texts: &[&str]) -> String {
    transcript(texts, |program, sources| {
        let (report, verdict) = itgl_rules::coc(program, sources);
        format!("{report}{verdict:?}\n")
    })
}

/// A REC specification with these rules. The sort `Void` has no terms, so neither has `lost`.
fn specification(rules: &str) -> String {
    format!(
        "REC-SPEC S\n\
         SORTS\nNat Bool Void\n\
         CONS\nz : -> Nat\ns : Nat -> Nat\nlost : Void -> Nat\ntrue : -> Bool\nfalse : -> Bool\n\
         OPNS\nf : Nat Bool -> Nat\nnever : Void -> Nat\n\
         VARS\nN : Nat\nB : Bool\n\
         RULES\n{rules}\n\
         END-SPEC"
    )
}

#[test]
fn overlaps_have_witnesses() {
    snapshot!(reports(&[
        "rewrite f {f(a, y) -> 1, f(x, b) -> 2, f(b, a) -> 3}",
        "rewrite f {f(g(a, x), [y]) -> 1, f(g(y, h(1)), x) -> 2, f(_, _) -> 3}",
        "procedure p {1}",
    ]));
}

#[test]
fn families_are_inferred() {
    snapshot!(reports(&[
        "rewrite len {len(cons(_, xs)) -> 1 + len(xs), len(nil) -> 0};; len(cons(a, nil))",
        "rewrite last {last(cons(x, nil)) -> x, last(cons(_, cons(x, xs))) -> last(cons(x, xs))}",
        "rewrite f {f(red) -> 1};; procedure p(x) {f(x)};; p(green)",
        "rewrite f {f(true) -> 1};; rewrite g {g(0) -> 1, g(1) -> 1};; rewrite h {h(\"0\") -> 1}",
        "rewrite f {f([]) -> 1, f([_]) -> 2};; f(array[n](0 ...));; \
         rewrite g {g(error) -> 1};; rewrite h {};; h(1)",
    ]));
}

#[test]
fn a_case_that_nothing_mentions_is_missed() {
    snapshot!(reports(&[
        "constructor z, s/1;; rewrite f {f(z) -> 1};; rewrite id {id(x) -> x}",
        "constructor z, s/1;; rewrite f {f(z) -> 1, f(s(_)) -> 2};; @f",
        "rewrite len {len(cons(_, xs)) -> 1 + len(xs)}",
        "rewrite first {first(pair(x, _)) -> x};; procedure p(A) {A[1] <- other; A = another}",
    ]));
}

#[test]
fn guards_are_compared() {
    snapshot!(reports(&[
        "rewrite f {f(x, y) when x = y -> 1, f(u, v) when v != u -> 2}",
        "rewrite f {f(x, y) when x < y -> 1, f(x, y) when y <= x -> 2}",
        "rewrite f {f(x, y) when x <= y -> 1, f(x, y) when y <= x -> 2}",
        "rewrite f {f(x) when x > 0 -> 1, f(_) -> 2}",
        "rewrite f {f(x) when print(x) = a -> 1, f(x) when print(x) != a -> 2}",
    ]));
}

#[test]
fn declared_sorts_count() {
    snapshot!(reports(&[
        &specification("f(z, B) -> z\nf(s(N), true) -> N\nf(s(N), false) -> N"),
        &specification("f(z, B) -> z\nf(s(z), true) -> z\nf(N, false) -> N"),
        &specification(
            "f(N, B) -> z if B = true\n\
             f(N, B) -> z if B = false and-if N = z\n\
             f(N, B) -> N if N <> z and-if B <> true"
        ),
    ]));
}
