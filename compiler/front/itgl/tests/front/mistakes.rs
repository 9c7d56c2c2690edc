//! The mistakes of someone who knows another language: each is pointed out, and what only looks
//! like one is not.

use std::path::Path;

use itgl_source::MemoryFiles;

use crate::support::{errors, run, run_text, snapshot};

/// Each text with the places and headlines of its warnings, and what the fix of the first makes of
/// it. A fix must leave an accepted program with fewer warnings.
fn warned(texts: &[&str]) -> String {
    let mut transcript = String::new();
    for text in texts {
        let outcome = run_text(text);
        assert!(outcome.program.is_some(), "{}", outcome.messages);
        assert!(!outcome.headlines.is_empty(), "no warning for {text}");
        transcript += &format!("{text}\n");
        for headline in &outcome.headlines {
            transcript += &format!("  ! {}\n", headline.trim_start_matches("main.itgl:"));
        }
        if let Some(fixed) = outcome.fixed {
            let after = run_text(&fixed);
            assert!(after.program.is_some(), "{}", after.messages);
            assert!(after.headlines.len() < outcome.headlines.len(), "{fixed}");
            transcript += &format!("  = {}\n", fixed.replace('\n', "⏎"));
        }
        transcript.push('\n');
    }
    transcript
}

/// Requires that no text has a message, when its input `t` is given.
fn assert_quiet(texts: &[&str]) {
    for text in texts {
        let files = &mut MemoryFiles::default();
        let outcome = run(Path::new("main.itgl"), text, None, &["t".into()], files);
        assert_eq!(outcome.messages, "", "{text}");
    }
}

#[test]
fn discarded_values() {
    snapshot!(warned(&[
        "{ A ← [1, 2]; swap(A, 1, 2); A }",
        "constructor c(f);; global g ← 1;; { x ← c(1); x.f; g; f\"{x}\"; procedure() {}; 0 }",
        "{ s ← \"a\"; string.upper(s); string.repeat(s, 2); s }",
        "rewrite f { f(x) when { note(x); true } → { note(x); x } }",
        "procedure f(n) { if n = 0 then 1; n * f(n - 1) }",
        "procedure f(x) { if x < 0 then error; --x; x + 1; [x]; replace(1, 0, x) } x",
        "constructor box/1;; { box(1); 2 }",
        "procedure f(x, y) { x = 1 and y = 2; x }",
        "procedure swap(x, y) { t ← x; x ← y; y ← t };; { x ← 1; swap(x, 2); x }",
    ]));
    assert_quiet(&[
        "procedure f(x) { print(x); node(x) };; { print(1); if f(1) = 1 then red else black }",
        "procedure f(x) { x > 0 or print(x); (print(1), print(2)); x }",
        "procedure f(x) { if x then undefined else d_replace(1, 0, x); x }",
        "{ t; 1 }",
        "procedure log(x) {};; { log(1); 2 }",
    ]);
}

#[test]
fn words_that_stay_terms() {
    snapshot!(warned(&[
        "{ continue; 1 }",
        "{ while false do { print({ continue }) } }",
        "{ x ← 1; assert(x = 2) }",
        "procedure check(x) { assert(x > 0) };; print(check(1))",
        "procedure f(continue) {} continue;; { while false do { continue } }",
    ]));
    assert_quiet(&[
        "{ while t do { if t then continue; assert(t); assert -t < 0 }; 0 }",
        "constructor continue, assert/1;; [continue, assert(1)]",
        "rewrite run { run(assert(x)) → x, run(continue) → 0 };; [run(assert(1)), run(continue)]",
    ]);
}

#[test]
fn missing_signs() {
    snapshot!(warned(&[
        "array.map([1], sqrt)",
        "{ x ← 1; print(\"x is {x}\"); x }",
        "do { x ← 1; print(x); x = 2 }",
        "do { show(1) }",
    ]));
    assert_quiet(&[
        "procedure f(x) {} x;; f(max)",
        "{ x ← 1; print(\"{y} {} {\"); print(f\"{{x}}\"); x }",
        "do { 1 + 1 };; do { t in [1] }",
    ]);
}

#[test]
fn last_statements() {
    snapshot!(warned(&[
        "procedure f(A) { A[1] ← 0; A[2] = 0 };; { f([1, 2]); 0 }",
        "procedure f(A) { if A[1] > 0 then A[1] = 0 };; procedure g(A) { f(A) };; { g([1]); 0 }",
        "procedure f(A) { if A[1] > A[2] then swap(A, 1, 2) };; { f([2, 1]); 0 }",
        "rewrite f { f(x) → { x[1] ← 0; x[2] == 0 } };; { f([1, 2]); 0 }",
    ]));
    assert_quiet(&[
        "procedure is_empty(S) { S[1] = 0 }",
        "procedure f(A) { A[1] ← 0; A[2] = 0 };; { f(t); f(t) }",
        "procedure f(A) { A[1] ← 0; return A[2] = 0 };; { f(t); 0 }",
        "procedure f(A) { A[1] ← 0 } A[2] = 0;; { f(t); 0 }",
        "procedure f(A) { A[1] ← 0; done };; { f(t); 0 }",
        "procedure f(A) { A[1] ← 0; A[2] = 0 };; procedure exported(A) { f(A) };; { f(t); 0 }",
    ]);
}

#[test]
fn letter_case_and_hyphens() {
    snapshot!(warned(&[
        "procedure heapify(A) { A[1] ← 9 };; { HEAPIFY([1]); HEAPIFY([2]); 0 }",
        "procedure f(x) {} x;; F(1)",
        "procedure insertion_sort(A) {} A;; insertionSort([1])",
        "procedure build_max_heap(A) { A[1] ← 9 };; { Build-Max-Heap([1]); 0 }",
        "procedure tree_size(t) {} 1 + tree-size(t[1])",
        "{ Print(1); 0 }",
        "procedure f(total) {} totl + totl",
    ]));
    assert_quiet(&[
        "procedure leaf(x) { Leaf(x) };; leaf(1)",
        "procedure node(k) {} Node(k, nil, nil)",
        "rewrite max_of { max_of(Max(x, y)) → max(x, y) };; max_of(Max(1, 2))",
        "procedure size(t) {} 1;; procedure n_size(t) {} 2;; procedure f(n) {} n-size(n)",
    ]);
}

#[test]
fn foreign_constants() {
    snapshot!(warned(&[
        "if TRUE then 1 else 2",
        "rewrite f { f(x) when x > 0 and True → 1 }",
        "{ found ← False; while not found do { found ← true } }",
        "procedure f(x) {} x > 0;; f(1) = True",
        "{ x ← FALSE; x = false }",
        "rewrite f { f(True) → 1, f(_) → 0 };; f(1 < 2)",
        "if None then 1",
        "{ x ← nil; x = None }",
        "rewrite f { f(null) → 1, f(_) → 0 };; f(nil)",
        "[nil, NIL, NIL]",
    ]));
    assert_quiet(&[
        "pair(True, None)",
        "rewrite flip { flip(True) → False, flip(False) → True };; if t then flip(True)",
        "[Some(1), None, nil]",
        "[some(1), none, nil]",
        "constructor NIL, TRUE;; [nil, NIL, `null`, if t then TRUE]",
    ]);
}

#[test]
fn lengths() {
    snapshot!(warned(&[
        "procedure f(A) { for i = 1 to length(A) do { print(i) } }",
        "procedure f(a) { n ← len(a) } n",
        "rewrite f { f(x) when size(x) = 0 → 1 }",
        "len(\"abc\")",
    ]));
    assert_quiet(&[
        "procedure make(n, x) {} box(size(3), length(x), size(n));; size(4)",
        "rewrite area { area(size(x)) → x * x };; area(size(t))",
        "procedure length(A) {} arity(A);; length([1]) + 1",
        "constructor len/1;; len([1])",
    ]);
}

#[test]
fn variables() {
    snapshot!(warned(&[
        "{ total ← 0; totl ← total + 1; total }",
        "{ total ← 0; (totl, n) ← (total + 1, 1); total + n }",
        "{ row1 ← 0; row2 ← 1; row1 }",
        "procedure reset(x) { x ← 0 }",
        "procedure pick(better, x, y) {} if better(x, y) then x else y",
        "rewrite map { map(?f, nil) → nil, map(?f, cons(x, xs)) → cons(f(x), map(f, xs)) }",
        "procedure first(A) {} arity(A) + A(1)",
        "procedure twice(f, x) {} f(f(x));; procedure f(x) {} x",
        "{ g ← @abs; [g, g(1)] }",
        "{ f ← procedure(x) { x }; f(1) }",
        "procedure make() {} @abs;; { f ← make(); f(1) }",
        "procedure compose(f, g) {} procedure(x) { f(?g(x)) }",
        "{ fs ← [@abs, @sqrt]; fs[1](4) }",
        "global step ← @abs;; step(1)",
        "{ f ← procedure(n) { if n = 0 then 1 else ?f(n - 1) }; ?f(3) }",
        "global first ← second;; global second ← 1;; first",
        "global total ← 0;; procedure f() {} totl",
        "{ total ← 0; [total, procedure() { totl }] }",
        "procedure(x) { y ← x; x }",
    ]));
    assert_quiet(&[
        "{ _unused ← 1; (key, left, right) ← t; for i = 1 to 3 do { print(key) } }",
        "procedure f(x) { node ← node(x, nil) } node",
        "procedure wrap(node) {} node(node, nil)",
        "procedure push(cell, x) { cell[2] ← cell(x, nil) }",
        "procedure f(pair) {} [pair, pair(1, 2)];; f(pair(3, 4))",
        "procedure f(max, x) {} max(max, x)",
        "{ k ← 1; procedure(x) { procedure() { x + k } } }",
        "{ k ← @abs; k ← procedure(x) { ?k(x) }; for (a, b) in t do { ?k(a) } }",
        "global first ← procedure() { second };; global second ← [first];; procedure f() { first ← 1 }",
        "constructor c(f);; procedure set(x) { x.f ← 1 };; { x ← c(0); set(x); s ← 1; f\"{s}\" }",
    ]);
}

#[test]
fn constants_in_patterns() {
    snapshot!(warned(&[
        "rewrite f { f(node(a, nil)) → 1 };; rewrite g { g(node(a, x)) → a };; f(node(1, nil))",
        "rewrite f { f(cons(head, _)) → head };; rewrite g { g(cons(head, _)) → 1 };; f(nil)",
        "rewrite f { f(cons(_, tail)) → f(tail) };; rewrite g { g(cons(_, tail)) → 1 }",
        "rewrite f { f(a, x) when a > x → 1 };; f(a, 2)",
    ]));
    assert_quiet(&[
        "rewrite f { f(node(a, nil)) → a };; f(node(a, nil))",
        "rewrite f { f(red) → 1, f(node(black, _)) → 2, f(cons(a, _)) → 3 };; f(t)",
        "rewrite flip { flip(leaf) → leaf };; rewrite size { size(leaf) → 0 }",
        "rewrite f { f(red) → 1, f(blue) → 2 };; rewrite g { g(blue) → 3 };; f(red)",
    ]);
}

#[test]
fn operands() {
    snapshot!(warned(&[
        "procedure f(x) {} count + x;; { count ← 1; f(count) }",
        "procedure f(L) {} if is_empty(L) then pow(2, 3) + 1 else table[1]",
        "procedure f(n) { while 1 do { if n mod 2 then break } }",
        "procedure f(n) { for i = n to 1 do { print(i) } }",
        "total = 0",
        "{ for i in range(3) do { print(i) }; for i in 3 do { print(i) } }",
        "{ for x in things do { print(x) } }",
        "{ A ← [1]; A[count] }",
    ]));
    assert_quiet(&[
        "[a + 1, nil[1], pair(1, 2)[1]]",
        "{ for i = 1 to 0 do {}; for i = t to 1 do {} }",
        "red = t",
        "{ M ← map.new(); M[apple] ← 1; for x in pair(1, 2) do { print(x in nil) }; M[apple] }",
        "t[apple]",
    ]);
}

#[test]
fn endings() {
    snapshot!(warned(&[
        "procedure f(x) { return x + 1 }\nf(1);;",
        "procedure f(n) { if n = 0 then 1 else n * f(n - 1) }\n\nprint(f(5));;",
        "procedure f(x) { x + 1 } f(1);;",
        "procedure f(A) { A[1] ← 0 }\n{ A ← [1]; f(A); A };;",
        "procedure f(x) { if x then return 1 else return 2 } x",
        "procedure f(x) { return 1; print(x) }",
        "{ for x in [1] do { continue; print(x) } }",
    ]));
    assert_quiet(&[
        "procedure f(x)\n{x[1] ← 0}\nx;;",
        "procedure f(x)\n{if x = 0 then return 1}\nf(x - 1);;",
        "procedure f(x) {} x;; procedure main {}\nf(1);;",
        "procedure f(x) { print(x) }\ndone;;",
        "procedure f(x) { if x then return 1 else return 2 } error",
    ]);
}

#[test]
fn indentation() {
    snapshot!(warned(&[
        "{ if true then\n    print(1);\n    print(2); print(3);\n  4 }",
        "{\n\tif true then print(1)\n\telse\n\t\tprint(2);\n\t\tprint(3)\n}",
        "{ if true then\n    print(1); print(2) }",
        "{ if true then\n    if false then 1\n  else 2 }",
        "{ while false do\n    { print(1) };\n    print(2) }",
        "{ for i = 1 to 2 do {\n    print(i);\n  print(0) } }",
        "{ for i in [1] do {\n    print(i);\n  print(0) } }",
    ]));
    assert_quiet(&[
        "{ if t then print(1); print(2);\n  if t then\n    print(3);\n  4 }",
        "{if t then print(1);\n  print(2)}",
        "{ if t then\n    if t then 1\n    else 2 }",
        "{\nif t then\nif t then print(1)\nelse print(2);\nwhile t do {\nprint(3);\nbreak\n}\n}",
        "{\n\tif t then print(1);\n        print(2)\n}",
    ]);
}

#[test]
fn floor_division() {
    snapshot!(warned(&[
        "procedure f(n) { return n // 2\n}",
        "procedure f(lo, hi) {} (lo + hi) // 2;;",
        "procedure f(n, base) { while n > 0 do { n ← n // base;\n} } n",
        "rewrite f { f(x) → arity(x) // (1 + 1)\n}",
    ]));
    assert_quiet(&[
        "procedure f(n) // n * n\n{ m ← n; // 2\n m // 2 cases\n}",
        "procedure f(x, y) { x // copy\n + y // x + y\n + 1 // x = 0\n + 2 # 2\n}",
        "procedure f(n) {} n;; { print(t) // 55\n; f(10) // 55\n}",
    ]);
}

#[test]
fn what_is_refused_points_the_way() {
    snapshot!(errors(&[
        "procedure f(A) {} A.length",
        "procedure f(A) {} A.size()",
        "procedure f(t) {} t.left",
        "procedure f(A) {} A[1].length",
        "procedure f(A) {} |A|",
        "{ x--; x }",
        "{ x %= 2 }",
        "{ L ← list.new(); L.append(1) }",
        "{ A[1].push(1) }",
        "list.append(L, 1)",
        "list.length(L)",
        "[list.sort(L), map.keys(M), set.contains(S, 1)]",
        "{ for x of A do {} }",
        "{ for k, v in A do {} }",
        "{ for x in A: print(x) }",
        "[x + 1 for x in A]",
        "A[1:2]",
        "{ M ← {\"a\": 1} }",
        "array.map(A, lambda x: x)",
        "array.map(A, x => x)",
        "{ assert x > 0, \"why\" }",
        "procedure f() { global x; x ← 1 }",
        "struct point { x, y }",
        "x > 1 ? 2 : 3",
        "{ x, y ← y, x }",
        "{ print \"x\" }",
        "print(1, 2)",
        "{ do {} while x }",
        "{ exchange A[1] with A[2] }",
        "procedure max-heapify(A) {}",
        "max-heapify(max(1, 2))",
        "{ n ← n // 2;\n  n }",
    ]));
}

#[test]
fn refusals_have_fixes() {
    for (text, fixed) in [
        ("{ x = 1; x }", "{ x <- 1; x }"),
        ("A.length", "arity(A)"),
        (
            "constructor c(left);; t.lfet",
            "constructor c(left);; t.left",
        ),
        (
            "constructor c(f);; { t ← c(@abs); t.f(1) }",
            "constructor c(f);; { t ← c(@abs); ?t.f(1) }",
        ),
        ("f\"{1.0:.2f}\"", "f\"{1.0:.2}\""),
        ("|A| + 1", "arity(A) + 1"),
        ("2 ** 3", "2 ^ 3"),
        ("if x then 1 elif y then 2", "if x then 1 else if y then 2"),
        ("{ While x do {} }", "{ while x do {} }"),
        ("math.sqrt(2)", "sqrt(2)"),
        ("{ x ← 1\n x }", "{ x ← 1;\n x }"),
        ("1\n2", "1;;\n2"),
        ("f(n // 2)\n", "f(n / 2)\n"),
    ] {
        assert_eq!(run_text(text).fixed.as_deref(), Some(fixed));
    }
    for text in ["{ (x = 1); x }", "{ f(x) = 1; x }", "A.size()"] {
        assert_eq!(run_text(text).fixed, None, "{text}");
    }
}
