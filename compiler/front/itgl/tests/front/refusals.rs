//! The messages for programs that parse but may not run.

use crate::support::{errors, run_text, snapshot};

#[test]
fn definitions() {
    snapshot!(errors(&[
        "procedure f(x) {} x;;\nrewrite f {f(x, y) → x};;\nf(1, 2)",
        "constructor f;; procedure f {}",
        "constructor f, f/2",
        "procedure f(x₁, x1) {}",
        "cache f;;\ncache g",
    ]));
}

#[test]
fn arities() {
    snapshot!(errors(&[
        "g(f(1), f(1, 2))",
        "g(f(1), f)",
        "f(1, 2);; procedure f(x) {} x",
        "g(f);; procedure f(x) {} x",
        "constructor cons;; cons(1, nil)",
        "constructor cons/2;; cons(1)",
        "max(1, 2, 3)",
        "g(top(a), top)",
        "bit.and(1)",
        "rewrite f {f(x) → 1, f(x, y) → 2}",
    ]));
}

#[test]
fn library_names() {
    snapshot!(errors(&[
        "equal.nodes(a, a)",
        "math.sqrt(2)",
        "math.arctan(1)",
        "list.head",
        "is.finite(1)"
    ]));
}

#[test]
fn library_functions_in_itgl() {
    snapshot!(errors(&[
        "math.gdc(4, 6)",
        "math.gcd(4)",
        "math.gcd",
        "compiled f(x) → y where y = array.sort(x)",
        "rewrite f {f(math.gcd(x, y)) → x}",
        "procedure math.gcd(a, b) {} 1",
    ]));
}

#[test]
fn ellipses() {
    snapshot!(errors(&[
        "g(0 ... 0)",
        "f[9](1 ... 9)",
        "constructor g/2000;; g(g(g(0 ...) ...) ...)"
    ]));
}

#[test]
fn statements() {
    snapshot!(errors(&[
        "{(x, x) ← (1, 2)}",
        "procedure f(x) {x = 1} x",
        "procedure f(x) {if x then {x < - 1}; x}",
        "procedure f(x) {while x do {(x > 1)}}",
        "procedure f(x) {y ← {return 1}} y",
        "procedure f(x) {} if x then return 1",
        "rewrite f {f(x) → {return x}}",
        "{return}",
        "{break}",
        "{while true do {x ← if true then break}}",
    ]));
}

#[test]
fn rules() {
    snapshot!(errors(&[
        "rewrite f {g(x) → x}",
        "rewrite f {f(x, x) → x}",
        "rewrite f {f(f(x)) → x}",
        "rewrite f {f(max(x, y)) → x}",
        "rewrite f {f(bit.or(x, y)) → x}",
        "rewrite f {f(n + 1) → n}",
        "rewrite f {f({x}) → x}",
        "rewrite f {f(v[n](x)) → x}",
        "rewrite f {f(v[2](_ ...)) → 1}",
        "rewrite f {f(x) when y → x}",
        "rewrite f {f(?tail) → ?tial}",
        "constructor c(k);; rewrite f {f(x.k, ?g(1), f\"\", procedure() {}) → 1}",
        "rewrite f {f(x) → procedure() { y }}",
    ]));
}

#[test]
fn compiled_functions() {
    snapshot!(errors(&[
        "compiled f(x) → y where y = x or y > x",
        "compiled f(x) → x where x = 1",
        "compiled f(x) → y where y = p(x);; procedure p(x) {} x",
        "compiled f(x) → y where y = print(x)",
        "compiled f(x) → y where y = copy(x)",
        "compiled f(x) → y where y = if x then 1 else 2",
        "compiled f(x) → y where y = ?x(procedure() {})",
        "compiled f(x) → y where y = [random.int(1, x), list.pop(x), io.read()]",
        "global g ← 1;; compiled f(x) → y where y = g and x is y",
        "compiled f(x) → y extern \"cube root\"(float) → float",
        "compiled f(x) → y extern \"itgl_close\"(int) → int",
        "compiled f(x) → y extern \"pow\"(float, float) → float",
        "compiled f(i, j, k, l, m, n, o) → y extern \"f\"(int, int, int, int, int, int, int) → int",
    ]));
}

#[test]
fn fields() {
    snapshot!(errors(&[
        "constructor node(key, left, right);; node(1, nil, nil).rigth",
        "constructor node(key, left, right);; { t.colour ← red }",
        "constructor node(key, key)",
        "constructor node(key, next);; constructor node(next, key)",
        "constructor node(key, less);; procedure f(t) {} t.less(1, 2)",
        "{ math ← 1; math.pi }",
        "{ math.pi ← 3 }",
        "mth.pi",
        "internal.get(1, [1])",
        "primitive.hash(1)",
    ]));
}

#[test]
fn globals_and_procedure_values() {
    snapshot!(errors(&[
        "global x ← 1;; global x ← 2",
        "global x ← 1;; { (x, x) ← (1, 2) }",
        "{ n ← 0; procedure() { n ← n + 1 } }",
        "procedure f(i) {} procedure() { procedure() { for i = 1 to 2 do {} } }",
        "procedure(x, x) {}",
        "{ while true do { f ← procedure() { break } } }",
        "@list.nwe",
    ]));
}

#[test]
fn too_many_parameters() {
    let names = |count| {
        (0..count)
            .map(|n| format!("x{n}"))
            .collect::<Vec<_>>()
            .join(", ")
    };
    assert_eq!(
        run_text(&format!("procedure f({}) {{}}", names(1000))).messages,
        ""
    );
    snapshot!(run_text(&format!("procedure f(\n{0}) {{}};;\n[\n{0}]", names(1001))).messages);
}

#[test]
fn only_the_first_messages_are_shown() {
    let last_line = |item: &str| {
        let messages = run_text(&item.repeat(100)).messages;
        assert_eq!(messages.matches("-->").count(), 20);
        messages.lines().last().unwrap().to_string()
    };
    insta::assert_snapshot!(last_line("1 +;;\n"), @"error: only the first 20 errors are shown");
    insta::assert_snapshot!(last_line("x;;\n"), @"warning: only the first 20 warnings are shown");
}
