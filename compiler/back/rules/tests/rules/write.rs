//! `translate --to itgl`.

use crate::support::{body, checked, itgl, snapshot, transcript};

#[test]
fn parentheses_are_minimal() {
    snapshot!(itgl(&[
        "((x - y) - (x - y)) * (x * y) / (-x)",
        "((-2) ^ (x ^ y), (x ^ y) ^ 2, -(x ^ 2), (-x)[1], (@f)[1], arg(1, x + 1))",
        "(not (x = y) or (x and (y and x))) and ((x < y) = true)",
        "(ceil(x / 2), ceil({x / 2}), floor(x / 2), (if x then 1 else 2) + {3})",
        "(f[2](1, 2), f[x](1), f[x](0 ... 0), f[0](), (1,), (), [], \
         @f[2], 1e300, -inf, nan, 0xFF)",
    ]));
}

#[test]
fn statements_are_put_back_together() {
    snapshot!(itgl(&[
        "procedure p(x, _) { (x[1], _, y, _) <- x; (_, y) <- y; ({x <- 1}); if y then return } y",
        "procedure p(x) { for i = 1 step 1 until x do {}; \
         for _ = x step 2 downto 1 do {break}; do {x <- 0} until x }",
        "procedure p(x) { if x then {if x then 1} else if x then x <- (if x then 2) else 3 }",
        "cache `all`, cons depth 3 arity 2;; \
         compiled r(x) -> y where s(y) = x extern \"sqrt\"(float) -> float;;
         compiled s(x) -> y where y = x * x",
        "import \"library.itgl\";; twice(2)",
    ]));
}

#[test]
fn names_keep_their_meanings() {
    snapshot!(itgl(&[
        "constructor z, unused, min/1, only/2;; \
         rewrite f {f(z, ?z1, ?rest, ?x) -> (min(z1), rest, @only, `x`, x)}",
        "constructor lone, count;; procedure N {1};; \
         rewrite f {f(lone, ?N, ?counts) -> (N, `N`, @N, count)}",
        r#"`a b`("\"\\\n\u{d}\u{202e}#", `if`, ?input)"#,
    ]));
}

#[test]
fn comments_stay_with_their_subjects() {
    snapshot!(itgl(&["# About the file.

// About p.
procedure p(x) # Its header.
  { y <- x; # The copy.
    # The loop,
    # in two lines.
    while y > 0 do { y <- y - 1 } }
  y;;
rewrite f {
  # The first.
  f(0) -> 1,
  f(_) -> 2 # The last.
};;
# The end."]));
}

#[test]
fn long_lines_are_broken() {
    let list = format!("{}nil{}", "cons(element, ".repeat(12), ")".repeat(12));
    let sum = ["first_operand * 2"; 8].join(" + ");
    snapshot!(itgl(&[
        &list,
        &format!("rewrite f {{f(x) when {sum} > x -> g({sum}, [{sum}])}}")
    ]));
}

#[test]
fn a_specification_becomes_itgl() {
    snapshot!(itgl(&["% Naturals.\rprint(1);;
REC-SPEC Naturals
SORTS
  Nat Bool
CONS
  z : -> Nat  % zero
  s : Nat -> Nat
  true : -> Bool
  error : -> Bool
  max : Nat Nat -> Nat
OPNS
  eq : Nat Nat -> Bool
  if : Nat -> Nat
VARS
  N then 2nd M\"1 : Nat
RULES
  % Equal.
  eq(then, 2nd) -> true if then = 2nd and-if if(then) <> z and-if then = then
  eq(N, M\"1) -> error
  eq(z, z) -> true
EVAL
  eq(s(z), max(z, z))
END-SPEC"]));
}

#[test]
fn a_prefix_renames_only_procedures() {
    let text = "procedure in(x) {min(x, 1)};; procedure f(x) {mf(in(x))};; \
                compiled c(x) -> y where y = x;;
                  compiled d(x) -> y where y = c(x);; (f(1), @f)";
    let with_prefix = |program: &_, sources: &_| {
        body(itgl_rules::to_itgl(program, sources, "heading", "m").unwrap())
    };
    snapshot!(transcript(&[text], with_prefix));
    let (program, sources, _) = checked("1");
    for prefix in ["1", "a b", "`", "a\n", "x'"] {
        let refusal = itgl_rules::to_itgl(&program, &sources, "", prefix).unwrap_err();
        assert!(
            refusal.message().starts_with("a name cannot start with"),
            "{prefix}"
        );
    }
}
