//! Damaged, deep and large programs.

use std::thread;

use itgl_program::MAX_NESTING;

use crate::cases::cases;
use crate::support::run_text;

/// Runs a test on a stack with 2 KB for each level of nesting.
fn on_a_deep_stack(test: fn()) {
    thread::Builder::new()
        .stack_size(MAX_NESTING * 2048)
        .spawn(test)
        .unwrap()
        .join()
        .unwrap();
}

#[test]
fn damaged_programs_get_an_answer() {
    const INSERTIONS: [&str; 15] = [
        ".",
        ":",
        " f\"{",
        ";;",
        "{",
        "}",
        "(",
        "]",
        "\"",
        "`",
        "?",
        " procedure ",
        " ← ",
        "...",
        "\\",
    ];
    for (_, text) in cases() {
        let code: String = text
            .lines()
            .filter(|line| !line.starts_with('#'))
            .flat_map(|it| [it, "\n"])
            .collect();
        // A program that links the library takes several times as long to check.
        let program = run_text(&code).program.unwrap_or_default();
        let links = program.procedures.values().any(|it| it.is_library);
        let places = code.char_indices().enumerate().take(1000);
        for (count, (at, c)) in places.step_by(if links { 7 } else { 1 }) {
            let before = &code[..at];
            let after = &code[at + c.len_utf8()..];
            let inserted = INSERTIONS[count % INSERTIONS.len()];
            // The text is cut off at a character, loses it, or has something else in its place.
            for damaged in [
                before.to_string(),
                format!("{before}{after}"),
                format!("{before}{inserted}{after}"),
            ] {
                let outcome = run_text(&damaged);
                assert!(
                    outcome.program.is_some() || outcome.messages.contains("main.itgl:"),
                    "{damaged}"
                );
            }
        }
    }
}

/// Ways to nest: what comes first, what opens a level, the middle, what closes a level, what comes
/// last, and how many levels of the lowered tree each repetition makes.
const NESTS: [(&str, &str, &str, &str, &str, usize); 33] = [
    ("", "f(", "1", ", 2)", "", 1),
    ("", "(", "1", ")", "", 1),
    ("", "[", "1", "]", "", 1),
    ("", "⌊", "1", "⌋", "", 1),
    ("", "{", "1", "}", "", 1),
    ("", "not ", "a", "", "", 1),
    ("", "2 ^ ", "1", "", "", 1),
    ("", "", "1", " + 1", "", 1),
    ("", "", "a", "[1]", "", 1),
    ("", "a[", "1", "]", "", 1),
    ("", "v[1](", "1", " ...)", "", 1),
    ("constructor g/1;; ", "g(", "1", " ...)", "", 1),
    ("", "if a then 1 else ", "1", "", "", 1),
    ("", "if ", "a", " then 1", "", 1),
    ("{", "for i = 1 to 2 do {", "", "}", "}", 2),
    ("", "{x ← ", "1", "}", "", 3),
    ("", "{(x, y[", "1", "]) ← 1}", "", 4),
    ("rewrite f {f(", "s(", "x", ")", ") → x}", 1),
    ("compiled f() → y where y = 1", "", "", " and y > 0", "", 1),
    ("procedure f {", "while a do {", "", "}", "}", 2),
    ("constructor c(f);; ", "", "a", ".f", "", 1),
    ("constructor c(f);; ", "c(", "a.f", ").f", "", 2),
    ("constructor c(f);; ", "{x[", "1", "].f ← 1}", "", 4),
    ("", "a[1, ", "1", "]", "", 3),
    ("a[1", "", "", ", 1", "]", 1),
    ("", "?f(", "1", ")", "", 2),
    ("", "?x[", "1", "]", "", 1),
    ("", "(1 in ", "x", ")", "", 2),
    ("f\"", "", "", "{1}", "\"", 1),
    ("{", "for x in y do {", "", "}", "}", 4),
    (
        "global x ← 1;; {",
        "for x = 1 to 2 do {",
        "continue",
        "}",
        "}",
        4,
    ),
    ("assert x > 0", "", "", " and x[1] > 0", "", 1),
    ("", "{assert ", "x", "}", "", 3),
];

#[test]
fn nesting_is_accepted_up_to_the_limit_and_refused_beyond() {
    on_a_deep_stack(|| {
        for (first, open, middle, close, last, levels) in NESTS {
            let nest =
                |n| run_text(&[first, &open.repeat(n), middle, &close.repeat(n), last].concat());
            assert!(
                nest((MAX_NESTING - 10) / levels).program.is_some(),
                "{open}{close}"
            );
            assert!(
                nest(MAX_NESTING / levels + 10)
                    .messages
                    .contains("levels deep"),
                "{open}{close}"
            );
        }
    });
}

#[test]
fn the_limit_on_nesting_is_explained() {
    on_a_deep_stack(|| {
        let text = format!("1{}", "\n+ 1".repeat(MAX_NESTING));
        insta::assert_snapshot!("too_deep", run_text(&text).messages);
    });
}

/// Each of these would take minutes if some step were quadratic.
#[test]
fn large_programs_are_checked_in_linear_time() {
    let many = |line: fn(usize) -> String| (0..100_000).map(line).collect::<String>();
    for text in [
        many(|n| format!("procedure work{n}(item) {{}} made{n}(item, constant{n});;\n")),
        format!(
            "{{{}}}",
            many(|n| format!("value{n} ← constant{n}; print(value{n});"))
        ),
        format!(
            "rewrite f {{{}}}",
            many(|n| format!("f({n}, x) → x, f(x, {n}) when x → x,"))
        ),
        format!("[{0}, \"{0}\", `{0}`] # {0}", "λ".repeat(1_000_000)),
    ] {
        assert_eq!(run_text(&text).messages, "");
    }
}

#[test]
fn many_globals_fields_and_procedure_expressions_are_checked_in_linear_time() {
    let many = |line: fn(usize) -> String| (0..20_000).map(line).collect::<String>();
    for text in [
        many(|n| format!("global g{n} ← {n};; procedure p{n}(t) {{ assert(t = g{n}) }};;\n")),
        many(|n| {
            format!("constructor c{n}(f{n}, key);; procedure p{n}(t) {{ t.f{n}.key ← 1 }};;\n")
        }),
        format!("[{}]", many(|n| format!("procedure(x) {{ ?x({n}) }},"))),
    ] {
        assert_eq!(run_text(&text).messages, "");
    }
}

#[test]
fn many_mistakes_are_found_in_linear_time() {
    let many = |line: fn(usize) -> String| (0..20_000).map(line).collect::<String>();
    for text in [
        many(|n| format!("procedure p{n}(A) {{ A[1] ← 0; p{}(A) }};;\n", n + 1))
            + "procedure p20000(A) { A[1] = 0 };; { p0([1]); 0 }",
        format!("{{{}}}", many(|n| format!("total{n}a ← total{n}b;"))),
        many(|n| format!("rewrite f{n} {{ f{n}(node(a)) → a }};;")),
        format!(
            "{{{}}}",
            many(|n| format!("if a then swap{n}(a-b(len(A)));"))
        ),
        format!(
            "{{{}}}",
            many(|n| format!("\nif a then\n  x ← {n};\n  x ← x // 2\n;"))
        ),
    ] {
        assert!(run_text(&text).messages.starts_with("warning"));
    }
}
