//! The messages for text that does not parse.

use crate::support::{errors, snapshot};

#[test]
fn tokens() {
    snapshot!(errors(&[
        "2x",
        "0xFG",
        "1. + 2",
        "f(.5)",
        "f(\"open);;\ng(1)",
        "f(\"open”)",
        r#""C:\path""#,
        r#""\u{d800}""#,
        "`open",
        "@f[1.5]",
        "?1",
    ]));
}

#[test]
fn pasted_characters() {
    snapshot!(errors(&[
        "print(“hi”)",
        "x’",
        "3 – 1",
        "3 — 1",
        "3 ‐ 1",
        "3 ∗ 1",
        "‹1›",
        "f（1)",
        "a\u{200B}",
        "a\0",
        "x²",
        "1 ÷ 2",
        "1 ⩽ 2",
        "1 ⩾ 2",
        "{x ⟵ 1}",
        "⊥",
        "$x",
    ]));
}

#[test]
fn operators_of_other_languages() {
    snapshot!(errors(&[
        "{x += 1}",
        "{x /= 2}",
        "{x++}",
        "2 ** 3",
        "!a",
        "a & b",
        "a | b",
        "1 << 2",
        "1 >> 2",
        "a === b",
        "a !== b",
        "1 =< 2",
        "'a'",
        "/* note */ 1",
        "f(0 .. 0)",
        "rewrite f {f(x) => x}",
        "procedure f(x: int) {}",
        "7 div 2",
        "a xor b",
    ]));
}

#[test]
fn keywords_of_other_languages() {
    snapshot!(errors(&[
        "{IF x THEN 1}",
        "{If (x) then 1}",
        "{for i = 1 TO 3 do {}}",
        "{if a then {1} elif b then {2}}",
        "{if a then x ← 1 end}",
        "{if a then begin x ← 1 end}",
        "function max(x, y, z) {x};; max(1, 2, 3)",
        "procedur f(x) {} x",
        "{let x = 1}",
        "{repeat {x ← 1} until true}",
        "{foreach x in A do {}}",
        "{match x {}}",
        "include \"a.itgl\"",
        "{end ← 1; x ← end 2}",
    ]));
}

#[test]
fn expressions() {
    snapshot!(errors(&[
        "1 +",
        "1 < x < 3",
        "a = not b",
        "<1, 2>",
        "f(1 2)",
        "f(1, [2)",
        "f(1))",
        "x[1, ]",
        "x in y is z",
        "x[1] .left",
        "x[1].2",
        "f(1, 2 ... 3)",
        "?f(1)(2)",
        "@bit.and[2]",
        "[procedure(x) { print(x) } x]",
        "procedure(x) { x }(1)",
        "[procedure { 1 }]",
        "f(1 procedure(x) { x })",
        "_(1)",
        "1 + while",
    ]));
}

#[test]
fn statements() {
    snapshot!(errors(&[
        "{if x > 0 {1}}",
        "{if x<-1 then 1}",
        "{while x {}}",
        "{while x do x ← 1}",
        "{do {} while x}",
        "{for (i = 0; i < n; i++) {}}",
        "{for (k, (x, y)) in xs do {}}",
        "{for (x,) in xs do {}}",
        "{for each i = 1 to 2 do {}}",
        "{assert x: }",
        "{assert (x +): 1}",
        "{for i = 1, 9 do {}}",
        "{for i = 1 to 9 {}}",
        "{if a then {1}; else {2}}",
        "{else 2}",
        "{x ← 1\n y ← 2}",
        "{x ← 1; ; y ← 2}",
        "{← 1}",
        "{f(x) ← 1}",
        "{f(x)<-1}",
        "{_ ← 1}",
        "{`x` ← 1}",
        "{for a.b in c do {}}",
        "{cache ← 1}",
        "{x ← y ← 1}",
        "x ← 1",
    ]));
}

#[test]
fn items() {
    snapshot!(errors(&[
        "f(1)\ng(2)",
        "procedure f(x) {} x\nprocedure g(x) {} x",
        "procedure f(x) {x};\nf(1)",
        "procedure f(x) x + 1",
        "procedure f(error) {}",
        "procedure my.f {}",
        "rewrite f(x) → x",
        "rewrite f {f(x) = x}",
        "rewrite f {f(0) → 1; f(x) → x}",
        "rewrite f {\n  f(0) → 1\n  f(x) → x\n}",
        "compiled f → y",
        "compiled f(x) where y = x",
        "compiled f(x) → y",
        "compiled f(x) → y extern \"f\"",
        "compiled f(x) → y extern \"f\"(double) → float",
        "constructor cons(x, 2)",
        "global x = 1",
        "import \"a.itgl\" as if",
        "do print(1)",
        "procedure f(x) { x }\ndo { f(1) }",
        "cache depth 2",
        "import lists",
        "1;; . 2",
    ]));
}

#[test]
fn interpolations() {
    snapshot!(errors(&[
        r#"f"a {x"#,
        r#"f"a {x" + 1"#,
        r#"f"a } b""#,
        r#"f"é{}""#,
        r#"f"é {x +} b""#,
        r#"f"{x y}""#,
        r#"f"{x!r}""#,
        r#"f"{x:^5}""#,
        r#"f"{x:.2f}""#,
        r#"f"{x:99999999999}""#,
        r#"f"{x // 2}""#,
        r#"f"{g(\"a\")}""#,
        r#"f"{f"{x)}"}""#,
        r#"f"\q {x}""#,
        r#"f"open {x}"#,
        &format!("{}1{}", "f\"{".repeat(65), "}\"".repeat(65)),
    ]));
}

#[test]
fn recovery() {
    snapshot!(errors(&[
        "procedure max(x, y, z) {x +};;\nmax(1, 2, 3);;\nconstructor z, ;;\nrewrite f {f(x) → g(z, y)};;\n(1",
        "procedure f(x) {y ← 1;; y ← 2;; y = 3} y;;\nf(1)",
        "procedure f(x) {y ← 1;;\nmin(1);;\nprocedure g {} 1",
    ]));
}
