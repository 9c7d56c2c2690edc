//! What each construct lowers to.

use itgl_program::{Expr, Kind, Origin};
use itgl_runtime::Prim;
use itgl_source::Span;

use crate::cases::cases;
use crate::support::{lowered, run_text, snapshot};

#[test]
fn literals() {
    snapshot!(lowered(&[
        "[42, 1_000, 0xFF, -4611686018427387904, 4611686018427387904]",
        "[1.5, 2e-3, 1e100, -0.0, inf, -∞, nan]",
        r#""a\n\t\"\\\u{3bb}""#,
        "[true, `true`, ⊥u, ⊥e, ⊥err, ⊥n, _, `two words`, `x`]",
        "[[], (), f[0](), c(), @c, @g, @g[3], @p, @max, g(1, 2)];; procedure p(x) {} x",
    ]));
}

#[test]
fn operators() {
    snapshot!(lowered(&[
        "a or b and not c = d + e * -f ^ g[1]",
        "[-2 ^ 2, (-2) ^ 2, 2 ^ -1 * 3, 2 ^ 3 ^ 2, 1 - 2 - 3, - -1]",
        "[a ∧ b, a && b, a ∨ b, a || b, ¬a]",
        "[a == b, a <> b, a != b, a <= b, a >= b, a − b, a × b, a · b, a % b]",
        "[⌈7 / 2⌉, ceil((7 / 2)), ⌈7 / 2 + 1⌉, ⌊7 / 2⌋]",
        "constructor ceil/1, arg/2;; [ceil(7 / 2), ⌈7 / 2⌉, arg(1, a), a[1][2]]",
    ]));
}

#[test]
fn constructions() {
    snapshot!(lowered(&[
        "[(a), (a,), ⟨a⟩, (a, b,), f[1](a), f[2](a), f[1 + 1](a, b)];; procedure f(x) {} x",
        "[f[3](0 ...), f[3](a, …, a), f[3](?x ⋯ (x),)]",
        "[g(a ... a), p(1 ...), max(2 ...), bit.or(3 ...), g(b, c)];; procedure p(x, y, z) {} x",
    ]));
}

#[test]
fn names() {
    snapshot!(lowered(&[
        "constructor z;; procedure n {} 1;; procedure f(a) {b ← ?c} \
         [a, b, c, d, n, z, x₁, x1, `b`, top]",
        "procedure f(größe, _, _) {} gro\u{308}ße",
        "{y ← x; x ← 1; z ← z + 1; w ← 1; v[w] ← ?total}",
        "#!/usr/bin/env itgl\r\n1;;\t\u{a0}2 // two\r\n.\r\n",
    ]));
}

#[test]
fn statements() {
    snapshot!(lowered(&[
        "procedure f(x) {x[1][2] ← 3; (y, _, x[y]) ← x}",
        "procedure f(n) {for i = 1 to n do {break} for i ← n step 2 downto 1 do {}} i",
        "procedure f(x) {while x do {return} do {if x then return 1 else break} until x}",
        "procedure f(x) {if x then if x then {1} else {2} (x, x)}",
        "procedure f(x) {y ← {x ← 1; z ← {w ← 2}; x ← 3}; {y ← {1}}} if x then x ← 1",
    ]));
}

#[test]
fn rules() {
    snapshot!(lowered(&[
        "rewrite f {f(x, cons(?head, _)) when {y ← x; y} → {y ← head}, f(-1, [x, (), g[1](@f)]) → x,}",
        "rewrite c {c → 1};; rewrite nothing {};; nothing(c, c)",
    ]));
}

#[test]
fn compiled_functions() {
    snapshot!(lowered(&[
        "compiled f(x) → y where f(x - 1) = y and x > 0 and y > x;; f(1)",
        "compiled f(x, z) → y where (y < y + 1 and x < y) and (z ≥ y and y ≤ 9)",
        "compiled f() → y where (y = 1) or y ≥ 0.5 and y < 2",
    ]));
}

#[test]
fn every_written_operation_has_a_place() {
    for (path, text) in cases() {
        let Some(program) = run_text(&text).program else {
            continue;
        };
        for procedure in program.procedures.values() {
            // The compiler makes the code of these.
            if matches!(procedure.origin, Origin::Solver | Origin::Compiled)
                || procedure.derived.is_some() && procedure.is_library
            {
                continue;
            }
            for code in procedure.code() {
                assert!(!code.any(&mut is_placeless_operation), "{path:?}");
            }
        }
    }
}

fn is_placeless_operation(expr: &Expr) -> bool {
    // The tests of an assertion and the joins of an f-string are not written.
    let is_made = matches!(expr.kind, Kind::Prim(Prim::Eq | Prim::StringConcat, _));
    matches!(expr.kind, Kind::Prim(..)) && !is_made && expr.span == Span::NONE
}

#[test]
fn forms_that_the_core_lacks() {
    snapshot!(lowered(&[
        "constructor node(key, next), leaf(_, key);; procedure f(t) { t.next.key ← t[1, 2] }",
        "procedure f(x, t) { [x is t, x is not t, x in t, x ∉ t] }",
        "procedure f(t) { for (k, _) in t do { if k then continue; break } }",
        "procedure f(n) { procedure(x) { y ← ?x(@abs); y + n } }",
        "global i ← 0;; do { for i = 1 to 2 do { continue } }",
        "procedure f(A, n) { assert n > 0 and A[n] = [1]: n }",
        "procedure f(x) { f\"{{{x}, {x:<05.1}\" }",
    ]));
}

#[test]
fn the_library_comes_last_and_indexing_is_linked_only_where_a_collection_can_be() {
    for (text, has_access) in [
        (
            "constructor c(f);; { for x in [math.gcd(4, 6)] do { print(c(x).f) } }",
            false,
        ),
        ("?n[1]", true),
        ("list.new();; procedure f {} 1;; f", true),
        ("procedure() {}", true),
        ("string.term(\"1\")", true),
        ("compiled f() → y extern \"f\"() → term", true),
    ] {
        let program = crate::support::run_text(text).program.unwrap();
        assert_eq!(program.access.is_some(), has_access, "{text}");
        assert!(
            program
                .procedures
                .values()
                .is_sorted_by_key(|it| it.is_library),
            "{text}"
        );
    }
}
