//! The forms that the front end lowers to the core, in both translations and in the reports.

use itgl_syntax::library::{self, Entry};

use crate::support::{checked, itgl, rules, snapshot, transcript};

const FORMS: &[&str] = &[
    "constructor node(key, _, to), leaf(key);; \
     procedure p(t, list) { t.to.key <- list.key; (t.key, x) <- t[1, 2]; if x then t.key <- 0 };; \
     p(node(1, 2, leaf(3)), leaf(4)).key",
    "procedure p(A) { for each (k, _) in A do { if k in A then continue; print(k not in A) }; \
     for x in (1, 2) do { while x > 0 do { if x = 3 then break; x <- x - 1; continue } } }",
    "procedure p(f, k) { g <- procedure(x) { y <- ?f(x, k); procedure(k) { k + y } }; k <- k + 1; ?g(k) };; \
     p(@math.gcd, 4);; { T <- [@p]; ?T[1](@p, 1) }",
    "global n <- 1;; global f <- @abs;; procedure p(n) { n };; \
     do { for n = 1 step 2 to 5 do { if n = 3 then continue; if n = 4 then break; print(?f(n)) } }",
    "procedure p(x) { assert x + 1 > 0 and (x * 2 < 9 or x in [1]): f\"{x}\"; \
     assert (x + 1) * 2 > 0; assert arg(1, x + 1) };; assert p(1) = undefined",
    r#"{ x <- 1; f"{{{x}}}\u{202e}{x / 3.0:>08.2}{f"{"a"}":<3}{ {x} }" }"#,
    "{ math <- list.new(); (math.pi(), top(math) = @list.of) };; math.pi",
];

#[test]
fn forms_are_written_as_they_were() {
    snapshot!(itgl(FORMS));
}

#[test]
fn forms_become_rules() {
    snapshot!(rules(FORMS));
}

#[test]
fn modules_are_merged_without_clashes() {
    snapshot!(itgl(&[
        "import \"module.itgl\" as m;; global m_count <- 0;; \
         procedure m_tick(m_count2) { m.tick(m_count2) + m.count + m_count };; \
         procedure helper(x) { x };; procedure continue { 1 };; (m_tick(continue), helper(1), m.wrap(1))",
        "import \"module.itgl\" as m;; { f <- @m.tick; (f, ?f(1)) }",
    ]));
}

#[test]
fn a_read_of_a_collection_stays_before_a_change() {
    snapshot!(rules(&[
        "{ M <- map.new(); n <- arity(M); b <- 1 in M; M[1] <- 0; (n, b) }",
        "{ n <- arity(M); M[1] <- 0; n }",
        "{ A <- [1]; n <- arity(A); A[1] <- 0; n }",
        "global n <- 0;; { x <- n; n <- 1; x }",
    ]));
}

#[test]
fn reports_speak_of_the_programs_calls() {
    let program = "constructor box(item);; global n <- 0;;
procedure total(A) { s <- n; for x in A do { s <- s + x.item }; f\"{s}\" };;
procedure grow(L) { list.push(L, 1) };;
procedure fill(t) { t.item <- 1 };;
procedure count { n <- n + 1 };;
procedure each(A, f) { array.map(A, f) };;
procedure three(f) { ?f(1, 2, 3) };;
rewrite size { size(box(_)) -> 1, size(nil) -> three(@d_replace) };;
size(box(list.of([1])).item)";
    snapshot!(transcript(&[program], |program, sources| {
        itgl_rules::term_dependence(program, sources) + &itgl_rules::coc(program, sources).0
    }));
}

/// A new function shows up here, and must then be classified.
#[test]
fn each_library_function_is_judged_by_its_meaning() {
    let mut lines = Vec::new();
    for entry in library::all() {
        let Entry::Written(function) = entry else {
            continue;
        };
        let operands = vec!["x"; function.parameters.len()].join(", ");
        let text = format!("procedure p(x) {{ {}({operands}) }};; 0", function.name);
        let (program, sources, _) = checked(&text);
        let report = itgl_rules::term_dependence(&program, &sources);
        let verdict = report.lines().next().unwrap().trim_start_matches('p');
        lines.push(format!("{}{verdict}", function.name));
    }
    lines.sort();
    snapshot!(lines.join("\n"));
}
