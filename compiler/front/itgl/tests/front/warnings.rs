//! What is warned about, and what is not.

use crate::support::{run_text, snapshot, warnings};

#[test]
fn variables() {
    snapshot!(warnings(&[
        "procedure f {} x + x",
        "f(?size)",
        "procedure f {table[1] ← 0}"
    ]));
}

#[test]
fn typos() {
    snapshot!(warnings(&[
        "procedure f(total) {} totl + 1",
        "lenght(nil);;\nrewrite length {length(_) → 0}",
        "Main;; procedure main {}",
        "rewrite first {first(cons(head, _)) → head}",
    ]));
}

#[test]
fn useless_rules() {
    snapshot!(warnings(&[
        "rewrite add {\n  add(z, y) → y,\n  add(s(x), y) → s(add(x, y))\n}",
        "rewrite f {\n  f(g(_, 1), _) → 1,\n  f(g(h(x), 1), 2) when x → 2\n}",
    ]));
}

#[test]
fn negative_steps() {
    snapshot!(warnings(&[
        "{for i = 9 step -1 until 1 do {}}",
        "{for i = 9 step -1 downto 1 do {}}"
    ]));
}

#[test]
fn good_programs_are_left_alone() {
    for text in [
        "procedure f(nodes, nl) {} node(nodes, nil, nl)",
        "procedure f(total) {} `totl`",
        "constructor totl;; procedure f(total) {} totl",
        "procedure f(total) {} total;; totl",
        "pair(1, 2);; procedure pairs(x) {} x",
        "rewrite pred {pred(succ(x)) → x};; procedure succ2(x) {} succ(succ(x))",
        "rewrite f {f(red) → black, f(black) → red, f(nil) → 0, f(NIL) → 0, f(`odd`) → 0}",
        "rewrite f {f(red) → 1};; @red",
        "rewrite f {f(true) → 1, f(false) → 0, f(_) → error}",
        "rewrite f {f(x) when x > 0 → 1, f(x) → 0}",
        "rewrite f {f(1) → 1, f(1.0) → 2, f([_]) → 3, f([_, _]) → 4, f((_, _)) → 5}",
        "{x ← x + 1; x = 1}",
        "[math.gcd(4, 6), mathgcd(4, 6)]",
    ] {
        assert_eq!(run_text(text).messages, "", "{text}");
    }
}
