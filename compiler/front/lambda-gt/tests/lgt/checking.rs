//! What the checker accepts, and what it says of the rest.

use super::*;

#[test]
fn each_shape_is_accepted_and_a_broken_one_is_not() {
    let text = include_str!("../../../../../examples/lgt/shapes.lgt");
    assert_eq!(check(text).unwrap(), "nodes(_Y, _X)");
    let messages = [
        ("Succ(Succ(Zero), _X)", "Succ(Succ(Nil), _X)"),
        (
            "Cons(Zero, Cons(two, _Y), _X)",
            "Cons(Zero, Cons(two, _Y), _X), Zero(_Y)",
        ),
        ("{Succ(n, _X)}", "{1(_X)}"),
        ("Cons(two, _P, _B, _B')", "Cons(two, _F, _B, _B')"),
        ("Fork(_Z, Next", "Fork(_X, Next"),
        ("Leaf(Zero, _M, _L)", "Leaf(Zero, _R, _L)"),
        ("Leaf(Zero, _X, _L)", "Leaf(Zero, _R, _L)"),
    ]
    .map(|(good, bad)| check(&text.replace(good, bad)).expect_err(bad));
    insta::assert_snapshot!(messages.join("\n\n"));
}

#[test]
fn induction() {
    let function = |ty: &str, links: &str, body: &str| {
        let context = |name| format!("({name}[{links}] : {ty})");
        check(&format!(
            "{} let f {} {} : {ty}({links}) = {{{body}}} in {{f}}",
            shapes(),
            context("x"),
            context("y")
        ))
    };
    for (ty, links, body) in [
        ("nodes", "_Y, _X", "x[y[_Y], _X]"),
        ("nodes", "_Y, _X", "x[y[x[y[_Y]]], _X]"),
        ("nodes", "_Y, _X", "Cons(Zero, x[Cons(Zero, y[_Y])], _X)"),
        ("skips", "_Y, _X", "x[y[_Y], _X]"),
        (
            "doubly",
            "_P, _B, _Q, _F",
            "nu _M _N. (x[_P, _M, _N, _F], y[_N, _B, _Q, _M])",
        ),
        (
            "lltree",
            "_L, _R, _X",
            "nu _M. Node(x[_L, _M], y[_M, _R], _X)",
        ),
    ] {
        function(ty, links, body).unwrap_or_else(|why| panic!("{why}"));
    }
    let broken = [
        "x[_Y, _X], y[_Y, _X]",
        "nu _Z. (x[_Z, _X], y[_Z, _Y])",
        "x[Cons(Nil, y[_Y]), _X]",
    ];
    insta::assert_snapshot!(
        broken
            .map(|body| function("nodes", "_Y, _X", body).expect_err(body))
            .join("\n\n")
    );
}

#[test]
fn a_pattern_tests_the_type_of_a_function() {
    let text = |ty| {
        format!(
            "case {{<\\n[_X] : int. {{n[_X]}}>(_F)}} of {{f[_F] : {ty}}} -> {{1(_X)}} \
             | otherwise -> {{0(_X)}}"
        )
    };
    assert_eq!(run(&text("(int(_X) -> int(_X))")), "{1(_X)}");
    assert_eq!(run(&text("(int(_X) -> int(_Y))")), "{0(_X)}");
}

#[test]
fn a_context_under_a_constructor_is_split() {
    let text = |last| {
        format!(
            "{} type small(_X) = Zero(_X) | Succ(Zero, _X) | Succ(Succ({last}), _X);
             let f (x[_X] : nat) : small(_X) = {{x[_X]}} in {{f}} {{Zero(_X)}}",
            shapes()
        )
    };
    assert_eq!(check(&text("nat")).unwrap(), "small(_X)");
    assert!(
        check(&text("Zero"))
            .unwrap_err()
            .contains("does not have the type `small(_X)`")
    );
}

#[test]
fn a_comparison_has_a_type_with_both_results() {
    let text = |more| format!("type yes(_X) = True(_X); {more} {{1(_Y)}} < {{2(_X)}}");
    assert_eq!(
        check(&text("type bool(_X) = True(_X) | False(_X);")).unwrap(),
        "bool(_Y)"
    );
    insta::assert_snapshot!(check(&text("")).unwrap_err());
}
