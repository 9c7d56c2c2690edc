//! Matching, evaluation, rewriting and printing.

use super::*;

#[test]
fn matching_is_up_to_congruence() {
    // `then` is the template of the first branch, and `result` is `No` where nothing matches.
    for (graph, pattern, then, result) in [
        (
            "_X >< _L, Leaf(Zero, _X, _R)",
            "_X >< _L, Leaf(Zero, _L, _R)",
            "Yes",
            "Yes",
        ),
        ("_X >< _Y", "x[_X], y[_Y]", "Yes", "No"),
        (
            "A(_X, _X)",
            "nu _Z. (A(_Z, _X), x[_Z, _X])",
            "x[_P, _Q]",
            "_P >< _Q",
        ),
        ("nu _Z. (A(_Z), B(_Z), C(_Z))", "A(B), x", "Yes", "No"),
        ("A, B, C", "B, x", "x", "A, C"),
        ("Cons(Zero, _Y, _X)", "x[_Y, _X] : nodes", "Yes", "Yes"),
        ("Cons(1, _Y, _X)", "x[_Y, _X] : nodes", "Yes", "No"),
        (
            "Cons(1, _Y, _X)",
            "(Cons(x, _Y, _X)) : nodes(_Y, _X)",
            "Yes",
            "No",
        ),
        (
            "Cons(Zero, _Y, _X)",
            "(Cons(x, _Y, _X)) : nodes(_Y, _X)",
            "x[_X]",
            "Zero(_X)",
        ),
        (
            "Cons(Zero, _X, _X)",
            "nu _Y. (x[_Y, _X] : nodes, _X >< _Y)",
            "x[_Y, _X]",
            "Cons(Zero, _Y, _X)",
        ),
        (
            "Cons(Zero, _X, _X)",
            "nu _Y. ((x[_Y, _X]) : nodes(_Y, _X), _X >< _Y)",
            "x[_Y, _X]",
            "Cons(Zero, _Y, _X)",
        ),
        (
            "Succ(Zero, _X)",
            "Succ(n, _X) : nat(_X)",
            "n[_X]",
            "Zero(_X)",
        ),
        (
            "Cons(1, _Y, _X), Flag",
            "Cons(h, t[_Y], _X)",
            "t[_Y, _X]",
            "_X >< _Y, Flag",
        ),
        ("A(1), A(2), A(3)", "A(x), rest", "x[_X]", "1(_X)"),
        (
            "Cons(Zero, Nil, _X)",
            "nu _Z. (x[_Z, _X] : nodes, y[_Z])",
            "Nil(_X)",
            "Nil(_X)",
        ),
    ] {
        let text = format!(
            "{} case {{{graph}}} of {{{pattern}}} -> {{{then}}} | otherwise -> {{No}}",
            shapes()
        );
        assert_eq!(
            run(&text),
            format!("{{{result}}}"),
            "{graph} with {pattern}"
        );
    }
}

#[test]
fn equal_atoms_are_not_tried_in_every_order() {
    let many = "A, ".repeat(40);
    let fewer = "A, ".repeat(20);
    for pattern in [format!("{fewer} B, rest[_X]"), "x[_X] : nat, rest".into()] {
        let text = format!(
            "{} case {{{many} Nil(_X)}} of {{{pattern}}} -> {{Yes}} | otherwise -> {{No}}",
            shapes()
        );
        assert_eq!(run(&text), "{No}");
    }
    let bag = |item: &str| {
        let items = format!("Nil(_X), {item}(_X), ").repeat(40);
        let pattern = "x[_X] : int, y[_X] : int, rest[_X]";
        run(&format!(
            "case {{{items} 1(_X)}} of {{{pattern}}} -> {{x[_X]}} * {{y[_X]}} \
             | otherwise -> {{No}}"
        ))
    };
    assert_eq!([bag("1"), bag("A")], ["{1(_X)}", "{No}"]);
    assert_eq!(
        rewrite(&format!("{many} A -> B. {many} C.")),
        format!("{many}C.")
    );
}

#[test]
fn the_syntax_of_existing_programs() {
    for (program, result) in [
        ("{1 (_X)} + {2 (_Y)} * {- 3} - {4} - {5}", "{-14(_X)}"),
        ("{1(_Z)} + {1} = {2} * {1}", "{True(_Z)}"),
        (
            "let less a b = {a} < {b} in let x = {less} {1} {2} in \
             let y = {less} {2} {2} in {x, y}",
            "{False, True}",
        ),
        ("{Log} let x'[] = {A ()} in {x'}", "{A}\n{A}"),
        (
            "{Log} case {A} of {B} -> {B} | otherwise -> {C}",
            "{C}\n{C}",
        ),
        (r"{(\x. \y. {x, y})} {A}", r"{<\y. let x = {A} in {x, y}>}"),
        (r"{(\x. \y. {x, y})}", r"{<\x. {<\y. {x, y}>()}>}"),
        (
            "{(λx[_X]. {ν_Y. (S(_Y, _X), x [_Y])})(_F)} {Z(_X)}",
            "{S(Z, _X)}",
        ),
    ] {
        assert_eq!(run(program), result, "{program}");
    }
}

#[test]
fn rotation_follows_the_free_link() {
    let mut meter = Meter::new(Limits::NONE);
    let printed = outcome(
        Language::LambdaGt,
        include_str!("../../../../../benches/lgt/rotate.lgt"),
        &mut meter,
    );
    assert!(
        printed.starts_with("{Cons(1, Cons(2, ") && printed.contains("Cons(1000, _Y)"),
        "{printed}"
    );
    assert!(meter.atoms_tried < 4000, "{}", meter.atoms_tried);
}

#[test]
fn a_function_prints_as_source_that_does_the_same() {
    let function = run("let n[_X] = {2(_X)} in let rec f[_F] k[_X] = % powers
        case {k[_X]} of {0(_X)} -> {1(_X)}
        | otherwise -> {n[_X]} * {f[_F]} ({k[_X]} - {1(_X)}) in {f[_F]}");
    assert_eq!(
        run(&format!("{function} {{70(_X)}}")),
        "{1180591620717411303424(_X)}"
    );
    let renamed = run("let f[_F] a b = {a} - {b} in {f[_G]}");
    assert_eq!(
        run(&format!("let g[_F] = {renamed} {{5}} in {{g[_F]}} {{7}}")),
        "{-2}"
    );
}

/// There are more here than the liveness analysis tracks.
#[test]
fn many_contexts_outlive_calls() {
    let lets: String = (0..100)
        .map(|index| format!("let x{index} = {{{index}}} in "))
        .collect();
    let sum = (0..100)
        .map(|index| format!("{{same}} {{x{index}}}"))
        .collect::<Vec<_>>()
        .join(" + ");
    assert_eq!(
        run(&format!(
            "let same x = {{x}} in {lets} let f y = {sum} + {{y}} in {{f}} ({sum})"
        )),
        "{9900}"
    );
}

#[test]
fn depth_takes_no_stack() {
    let count = |base: &str, step: &str| {
        run(&format!(
            "let rec f n[_X] = case {{n[_X]}} of {{0(_X)}} -> {base} | otherwise ->
             let r[_X] = {{f}} ({{n[_X]}} - {{1(_X)}}) in {step} in {{f}} {{30000(_X)}}"
        ))
    };
    assert_eq!(count("{0(_X)}", "{r[_X]} + {2(_X)}"), "{60000(_X)}");
    assert_eq!(
        count("{A(_X)}", "{<\\x. {r[_X]}>(_X)}")
            .matches("let r")
            .count(),
        30000
    );
    let list = format!(
        "{{{}_Y{}, _X)}}",
        "Cons(1, ".repeat(50000),
        ")".repeat(49999)
    );
    assert!(run(&list) == list);
}

#[test]
fn symmetric_graphs_have_one_form() {
    // Another shift gives the links other names, and the atoms another order.
    let graph = |size: usize, edges: &[(usize, usize)], shift: usize| {
        let name = |link: usize| format!("_N{}", (link * 7 + shift) % size);
        let mut atoms: Vec<String> = edges
            .iter()
            .map(|&(a, b)| format!("E({}, {})", name(a), name(b)))
            .collect();
        atoms.rotate_left(shift);
        rewrite(&format!(
            "nu {}. {}",
            (0..size).map(name).collect::<Vec<_>>().join(" "),
            atoms.join(", ")
        ))
    };
    let ring: Vec<_> = (0..3000).map(|index| (index, index + 1)).collect();
    let clique: Vec<_> = (0..144).map(|index| (index / 12, index % 12)).collect();
    let star: Vec<_> = (1..20000).map(|index| (0, index)).collect();
    let random_regular = |size, degree| {
        let mut links = Vec::from_iter(0..size);
        let mut rng = Rng::with_seed(1);
        let mut edges = Vec::new();
        for _ in 0..degree {
            rng.shuffle(&mut links);
            edges.extend(links.iter().copied().enumerate());
        }
        edges
    };
    let mut uneven = random_regular(3000, 3);
    uneven.truncate(8000);
    for (size, edges) in [
        (60, random_regular(60, 2)),
        (3000, uneven),
        (3000, ring),
        (12, clique),
        (20000, star),
    ] {
        let form = graph(size, &edges, 0);
        assert!(form.starts_with("nu ") && form == graph(size, &edges, 5));
    }
}

#[test]
fn rules_respect_local_links() {
    assert_eq!(
        rewrite("a(b) -> c. nu _X. (a(_X), b(_X), d(_X))."),
        "nu _L1. (a(_L1), b(_L1), d(_L1))."
    );
    assert_eq!(
        rewrite("a(b) -> c. d(_X) -> . nu _X. (a(_X), b(_X), d(_X))."),
        "c."
    );
    assert_eq!(rewrite("a(b) -> c. a(_X), b(_X)."), "a(_X), b(_X).");
    assert_eq!(
        rewrite("p(_A), q(_A) -> r. e(_A, _B) -> _A >< _B. p(_X), q(_Y), e(_X, _Y)."),
        "_X >< _Y, r."
    );
}

#[test]
fn messages() {
    let programs = [
        "{A(_X}",
        "{x[_X]}",
        "{A} {B}",
        "{1} + {A}",
        "let x[_X] = {A(_Y)} in {x[_X]}",
        "case {} of {<\\x. {x}>} -> {}",
    ];
    let rules = ["a -> b(_X).", "_X >< _Y -> a."];
    insta::assert_snapshot!(
        [&programs.map(run)[..], &rules.map(rewrite)]
            .concat()
            .join("\n\n")
    );
}

fn warnings(language: Language, text: &str) -> Vec<String> {
    let (sources, program) = parse(language, text);
    program
        .unwrap()
        .warnings()
        .iter()
        .map(|warning| sources.render(warning, false))
        .collect()
}

#[test]
fn a_link_that_is_used_twice_and_left_free_is_told_of_nu() {
    let nat = "type nat(_X) = Zero(_X) | Succ(nat, _X);";
    let pair = "type pair(_T, _X) = Succ(_T, _X), Zero(_T);";
    let one = "NU Succ(_T, _X), Zero(_T)";
    let stuck = [
        "let g[_X] = {NU A(_T, _X), B(_T)} in {g[_X]}".into(),
        "let g[_X] = {NU A(_T), _T >< _X} in {g[_X]}".into(),
        "let h[_Y, _X] = {_Y >< _X} in let g[_X] = {NU h[_T, _X], B(_T)} in {g[_X]}".into(),
        format!("let f x[_X] = {{x[_X]}} in {{f}} {{{one}}}"),
        "type t(_X) = NU Box(_T, _X), int(_T); {Box(1, _X)}".into(),
        format!("{nat} case {{Zero(_X)}} of {{({one}) : nat(_X)}} -> {{A}} | otherwise -> {{B}}"),
    ];
    let ill_typed = [
        format!("{nat} let g[_X] = {{{one}}} in {{g[_X]}}"),
        format!("{nat} {pair} let g[_X] = {{{one}}} in {{g[_X]}}"),
        format!("{nat} let g[_X] : nat = {{{one}}} in {{g[_X]}}"),
        format!("{nat} ({{{one}}} : nat(_X))"),
        format!("{nat} let f[_F] (x[_X] : nat) : nat(_X) = {{x[_X]}} in {{f[_F]}} {{{one}}}"),
        format!("{nat} let f[_F] (x[_X] : nat) : nat(_X) = {{{one}}} in {{f[_F]}}"),
    ];
    let never_matched = [
        format!("case {{Succ(Zero, _X)}} of {{{one}}} -> {{A}} | otherwise -> {{B}}"),
        format!("case {{{one}}} of {{Succ(n, _X)}} -> {{A}} | otherwise -> {{B}}"),
    ];
    let left_free = |text: &String| text.replace("NU", "");
    let mended = |text: &String| text.replace("NU", "nu _T.");
    for text in &stuck {
        assert!(
            run(&left_free(text)).contains("`nu _T.`"),
            "{}",
            run(&left_free(text))
        );
        assert!(
            run(&mended(text)).starts_with('{'),
            "{}",
            run(&mended(text))
        );
    }
    for text in &ill_typed {
        assert!(
            check(&left_free(text)).is_err_and(|message| message.contains("`nu _T.`")),
            "{text}"
        );
        assert!(check(&mended(text)).is_ok(), "{text}");
    }
    for text in &never_matched {
        assert!(
            warnings(Language::LambdaGt, &left_free(text))[0].contains("`nu _T.`"),
            "{text}"
        );
        assert!(
            warnings(Language::LambdaGt, &mended(text)).is_empty(),
            "{text}"
        );
        assert_eq!(run(&mended(text)), "{A}");
    }
    assert!(run("let g = {A(_T, _U), B(_T), C(_U)} in {g}").contains("`nu _T _U.`"));
    assert!(!run("let g[_X] = {A(_T, _X)} in {g[_X]}").contains("nu"));
}

#[test]
fn an_atom_that_standard_lmntal_reads_as_a_link_has_a_warning() {
    for rule in ["a(X) :- b(X).", "a(_Y) -> b(c(_Y, X)).", "(a(X), b) :- ."] {
        let [warning] = &warnings(Language::HyperLmntal, rule)[..] else {
            panic!("{rule}")
        };
        assert!(
            warning.contains("standard LMNtal") && warning.contains("`_X`"),
            "{warning}"
        );
    }
    for text in [
        "a(_X) :- b(_X).",
        "a(X).",
        "Append(Nil, _Y) -> Done(_Y).",
        "(A, B) -> C.",
    ] {
        assert!(warnings(Language::HyperLmntal, text).is_empty(), "{text}");
    }
}

#[test]
fn a_stray_character_is_shown_so_that_it_can_be_seen() {
    for (text, message) in [
        ("{A \"}", "`\"` has no meaning here"),
        ("{A \u{7}}", "`\\u{7}` has no meaning here"),
        ("{A ’}", "`’` is a"),
    ] {
        assert!(run(text).contains(message), "{}", run(text));
    }
}
