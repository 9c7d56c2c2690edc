//! Seeded properties of congruence, matching and typing.

use super::model::Model;
use super::*;

const LINKS: [&str; 4] = ["_A", "_B", "_C", "_D"];

fn pick<'a>(rng: &mut Rng, choices: &[&'a str]) -> &'a str {
    choices[rng.usize(..choices.len())]
}

/// A graph whose free links are among these. The links that it binds have other names.
fn graph(rng: &mut Rng, links: &[&str], depth: usize) -> String {
    let [a, b, c] = [(); 3].map(|()| pick(rng, links));
    match rng.usize(..if depth == 0 { 6 } else { 24 }) {
        0 => format!("{a} >< {b}"),
        1 => format!("P({a})"),
        2 => format!("Q({a}, {b}, {c})"),
        3..6 => format!("E({a}, {b})"),
        6..12 => {
            let new = format!("_N{depth}");
            format!(
                "(nu {new}. {})",
                graph(rng, &[links, &[&new, &new]].concat(), depth - 1)
            )
        }
        _ => format!(
            "({}, {})",
            graph(rng, links, depth - 1),
            graph(rng, links, depth - 1)
        ),
    }
}

#[test]
fn the_rules_of_congruence_keep_the_canonical_form() {
    for (seed, mut rng) in seeds() {
        let [g, h, i] = [(); 3].map(|()| graph(&mut rng, &LINKS, 4));
        let with_z = format!("{}, P(_Z)", graph(&mut rng, &["_A", "_B", "_Z"], 4));
        let rules = [
            (format!("(), {g}"), g.clone()),
            (format!("{g}, {h}"), format!("{h}, {g}")),
            (format!("{g}, ({h}, {i})"), format!("({g}, {h}), {i}")),
            (
                format!("nu _Z. (_Z >< _B, {with_z})"),
                format!("nu _Z. {}", with_z.replace("_Z", "_B")),
            ),
            ("nu _A. nu _B. _A >< _B".into(), "()".into()),
            ("nu _A. ()".into(), "()".into()),
            (
                format!("nu _A. nu _B. {g}, {h}"),
                format!("nu _B. nu _A. {h}, {g}"),
            ),
            (
                format!("nu _Z. ({with_z}, {g})"),
                format!("(nu _Z. {with_z}), {g}"),
            ),
        ];
        // E4 and E5 put the other rules in any context.
        let binder = pick(&mut rng, &["", "nu _A _B.", "nu _A _B _C _D."]);
        let form = |part: &str| run(&format!("{{{binder} ({part}), {i}}}"));
        for (left, right) in rules {
            let printed = form(&left);
            assert!(printed.starts_with('{'), "seed {seed}: {printed}");
            assert_eq!(printed, form(&right), "seed {seed}: {left}");
            assert_eq!(printed, run(&printed), "seed {seed}: {left}");
            // The matcher shares nothing with the printer, so it shows that the form is the same
            // graph.
            let same = format!(
                "case {printed} of {{{binder} ({left}), {i}}} -> {{Yes}} | otherwise -> {{No}}"
            );
            assert!(
                printed.len() > 200 || run(&same) == "{Yes}",
                "seed {seed}: {same}"
            );
        }
    }
}

/// Every link has as many ends as every other, so only the search for an order tells them apart.
#[test]
fn a_regular_graph_has_one_form() {
    for (seed, mut rng) in seeds() {
        let mut names = Vec::from_iter(0..rng.usize(2..14));
        let mut atoms = Vec::new();
        for _ in 0..2 {
            rng.shuffle(&mut names);
            atoms.extend(
                names
                    .iter()
                    .enumerate()
                    .map(|(from, &to)| ("E", vec![from, to])),
            );
        }
        let mut graph = Model {
            atoms,
            free: Vec::new(),
        };
        let form = rewrite(&graph.text());
        rng.shuffle(&mut graph.atoms);
        for link in graph.links() {
            *link = names[*link];
        }
        assert_eq!(rewrite(&graph.text()), form, "seed {seed}");
    }
}

#[test]
fn a_match_substituted_back_is_the_graph() {
    for (seed, mut rng) in seeds() {
        let pattern = format!(
            "nu _C _D. ({}, x[_A, _C], y[_C, _D, _B])",
            graph(&mut rng, &LINKS, 2)
        );
        let [x, y] = [&LINKS[..2], &LINKS[..3]].map(|links| graph(&mut rng, links, 2));
        let free = "_A >< _A, _B >< _B";
        let instance = format!(
            "let x[_A, _B] = {{{x}, {free}}} in \
             let y[_A, _B, _C] = {{{y}, {free}, _C >< _C}} in {{{pattern}}}"
        );
        let other = format!("{{{}, {free}}}", graph(&mut rng, &LINKS[..2], 3));
        for (subject, must_match) in [(instance, true), (other, false)] {
            let back = run(&format!(
                "case {subject} of {{{pattern}}} -> {{{pattern}}} | otherwise -> {{No}}"
            ));
            assert!(back.starts_with('{'), "seed {seed}: {back}");
            assert!(
                back == run(&subject) || (!must_match && back == "{No}"),
                "seed {seed}: {subject}\n{pattern}\n{back}"
            );
        }
    }
}

/// An expression that is meant to be a list, though some of its links go astray.
fn list(rng: &mut Rng, depth: usize) -> String {
    let length = rng.usize(1..4);
    let links: Vec<&str> = ["_X", "_A", "_B"][..length]
        .iter()
        .copied()
        .chain(["_Y"])
        .collect();
    let mut cell = |place: usize| {
        let [from, to] = [place, place + 1].map(|end| {
            if rng.usize(..25) == 0 {
                pick(rng, &links)
            } else {
                links[end]
            }
        });
        match rng.usize(..4) {
            0 => format!(
                "Cons({}, {to}, {from})",
                pick(rng, &["Zero", "Zero", "Zero", "n", "n", "n", "n", "Nil"])
            ),
            1 => format!("{from} >< {to}"),
            _ => format!("{}[{to}, {from}]", pick(rng, &["x", "y"])),
        }
    };
    let template = format!(
        "{{nu _A _B. {}}}",
        (0..length).map(&mut cell).collect::<Vec<_>>().join(", ")
    );
    if depth == 0 {
        return template;
    }
    let inner = list(rng, depth - 1);
    match rng.usize(..3) {
        0 => format!("(let x[_Y, _X] : nodes = {template} in {inner})"),
        1 => format!("({{<\\y[_Y, _X] : nodes. ({inner} : nodes(_Y, _X))>}} {template})"),
        _ => format!(
            "(case {template} of {{x[Cons(n : nat, _Y), _X] : nodes}} -> {inner} \
             | otherwise -> {{y[_Y, _X]}})"
        ),
    }
}

#[test]
fn an_accepted_program_gives_a_graph_of_its_type() {
    let mut accepted = 0;
    let mut rejected = 0;
    for (seed, mut rng) in seeds() {
        let [x, y] = [(); 2].map(|()| {
            pick(
                &mut rng,
                &["_X >< _Y", "Cons(n, _Y, _X)", "Cons(n, Cons(n, _Y), _X)"],
            )
        });
        let text = format!(
            "{} let n[_X] = {{Zero(_X)}} in let x[_Y, _X] = {{{x}}} in \
             let y[_Y, _X] = {{{y}}} in ({} : nodes(_Y, _X))",
            shapes(),
            list(&mut rng, 2)
        );
        if check(&text).is_err() {
            rejected += 1;
            continue;
        }
        accepted += 1;
        let printed = run(&text);
        let expected = match printed.matches("Cons").count() {
            0 => "{_X >< _Y}".into(),
            cells => format!(
                "{{{}_Y{}, _X)}}",
                "Cons(Zero, ".repeat(cells),
                ")".repeat(cells - 1)
            ),
        };
        assert_eq!(printed, expected, "seed {seed}: {text}");
    }
    assert_both_verdicts(accepted, rejected, 2);
}

/// Templates with one link changed, on values of every size, against the test that patterns make at
/// run time.
#[test]
fn a_proved_template_keeps_its_type_on_every_argument() {
    let leaf = "_L >< _X, Leaf(Zero, _R, _X)";
    // A type, its links, a small graph that has it, and a template that joins two such.
    let cases = [
        (
            "skips",
            "_Y, _X",
            "_X >< _Y",
            "Cons(Zero, Fork(_M, Next(x[_M])), _X), y[_Y, _M]",
        ),
        (
            "skips",
            "_Y, _X",
            "Cons(Zero, Next(_Y), _X)",
            "x[_M, _X], y[_Y, _M]",
        ),
        (
            "lltree",
            "_L, _R, _X",
            leaf,
            "Node(x[_L, _M], y[_M, _R], _X)",
        ),
        (
            "thtree",
            "_L, _R, _X",
            leaf,
            "Node(x[_L, _X], y[_X, _R], _X)",
        ),
        (
            "doubly",
            "_P, _B, _Q, _F",
            "Cons(Zero, _P, _B, _Q, _F)",
            "x[_P, _M, _N, _F], y[_N, _B, _Q, _M]",
        ),
    ];
    for (seed, mut rng) in seeds() {
        let (ty, links, least, good) = cases[rng.usize(..cases.len())];
        let places: Vec<usize> = good.match_indices('_').map(|(at, _)| at).collect();
        let [at, from] = [(); 2].map(|()| places[rng.usize(..places.len())]);
        let mut body = good.to_owned();
        body.replace_range(at..at + 2, &good[from..from + 2]);
        let mut argument = format!("{{{least}}}");
        let mut arguments = vec![argument.clone()];
        for _ in 0..2 {
            argument = format!("({{good}} {argument} {{{least}}})");
            arguments.push(argument.clone());
        }
        let [x, y] = [(); 2].map(|()| &arguments[rng.usize(..3)]);
        let head = format!("(x[{links}] : {ty}) (y[{links}] : {ty}) : {ty}({links})");
        let text = format!(
            "{} let good {head} = {{nu _M _N. {good}}} in
             let f {head} = {{nu _M _N. {body}}} in
             case {{f}} {x} {y} of {{z[{links}] : {ty}}} -> {{1(_X)}} | otherwise -> {{0(_X)}}",
            shapes()
        );
        match check(&text) {
            Ok(_) => assert_eq!(run(&text), "{1(_X)}", "seed {seed}: {text}"),
            Err(why) => assert_ne!(body, good, "seed {seed}: {why}"),
        }
    }
}
