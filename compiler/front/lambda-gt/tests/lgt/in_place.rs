//! A graph that nothing else holds is changed in place: that it does not show, and what it saves.

use std::collections::VecDeque;

use super::model::Model;
use super::*;

/// Makes a program of `steps`, each of which gives the next `g`. If `is_shared`, every `g` is read
/// again afterwards.
fn chain(start: &str, steps: &[String], is_shared: bool) -> String {
    let g = "g[_F0, _F1]";
    let mut body = format!("{{{g}}}");
    for step in steps.iter().rev() {
        body = format!("let {g} = {step} in {body}");
        if is_shared {
            body =
                format!("let new[_F0, _F1] = ({body}) in let {g} = {{{g}}} in {{new[_F0, _F1]}}");
        }
    }
    format!("let {g} = {start} in {body}")
}

fn case(pattern: &str, template: &str) -> String {
    format!(
        "case {{g[_F0, _F1]}} of {{{pattern}}} -> {{{template}}} | otherwise -> {{g[_F0, _F1]}}"
    )
}

/// Does something at random to a deque, and gives the step that does the same to the list.
fn deque_step(rng: &mut Rng, items: &mut VecDeque<u32>, new: u32) -> String {
    let front = "List(Cons(h, t[_F0]), _F1)";
    let back = "List(t[Cons(h, _F0)], _F1)";
    let whole = "List(t[_F0], _F1)";
    match rng.usize(..13) {
        0..2 => {
            items.push_front(new);
            case(whole, &front.replace('h', &new.to_string()))
        }
        2..4 => {
            items.push_back(new);
            case(whole, &back.replace('h', &new.to_string()))
        }
        4..7 => {
            items.pop_front();
            case(front, whole)
        }
        7..10 => {
            items.pop_back();
            case(back, whole)
        }
        10 if items.len() < 30 => {
            items.extend(items.clone());
            case(whole, "List(t[t[_F0]], _F1)")
        }
        _ => {
            items.rotate_right(items.len().min(1));
            case(back, front)
        }
    }
}

#[test]
fn a_list_follows_a_deque() {
    let list = |items: &VecDeque<u32>| {
        let cells: String = items.iter().map(|item| format!("Cons({item}, ")).collect();
        format!("{{List({cells}_F0{}, _F1)}}", ")".repeat(items.len()))
    };
    for (seed, mut rng) in seeds() {
        let mut items: VecDeque<u32> = (0..rng.u32(..40)).collect();
        let start = list(&items);
        let steps: Vec<String> = (100..130)
            .map(|new| deque_step(&mut rng, &mut items, new))
            .collect();
        for is_shared in [false, true] {
            assert_eq!(
                run(&chain(&start, &steps, is_shared)),
                run(&list(&items)),
                "seed {seed}: {steps:?}"
            );
        }
    }
}

const FUNCTORS: [(&str, usize); 4] = [("P", 1), ("E", 2), ("E", 2), ("Q", 3)];

/// The links of a pattern or a template are below this, and the first two are free.
const SIDE_LINKS: usize = 5;

/// One or two atoms for a pattern or a template.
fn few_atoms(rng: &mut Rng) -> Model {
    let atoms: Vec<_> = (0..rng.usize(1..3))
        .map(|_| FUNCTORS[rng.usize(..3)])
        .collect();
    Model::random(rng, &atoms, SIDE_LINKS, &[0, 1])
}

/// A pattern whose context has all its links, and a template that mostly keeps them.
fn random_change(rng: &mut Rng) -> (String, String) {
    let mut pattern = few_atoms(rng);
    let mut links = Vec::from_iter(0..SIDE_LINKS);
    links.retain(|link| pattern.links().any(|used| used == link));
    pattern.atoms.push(("x", links.clone()));
    let mut template = few_atoms(rng);
    for link in &mut links {
        if rng.u8(..8) == 0 {
            *link = rng.usize(..SIDE_LINKS);
        }
    }
    template.atoms.push(("x", links));
    (pattern.text(), template.text())
}

/// The graphs have crowded links and many matches, so even the choice among those must be the same.
#[test]
fn sharing_does_not_show() {
    for (seed, mut rng) in seeds() {
        let atoms = FUNCTORS.repeat(rng.usize(4..12));
        let links = rng.usize(2..30);
        let start = format!(
            "{{{}}}",
            Model::random(&mut rng, &atoms, links, &[0, 1]).text()
        );
        let mut changes = Vec::new();
        let mut identities = Vec::new();
        for _ in 0..12 {
            let (pattern, template) = random_change(&mut rng);
            changes.push(case(&pattern, &template));
            identities.push(case(&pattern, &pattern));
        }
        let alone = run(&chain(&start, &changes, false));
        let shared = run(&chain(&start, &changes, true));
        assert!(
            alone.starts_with('{') && alone == shared,
            "seed {seed}: {alone}\n{shared}"
        );
        assert_eq!(
            run(&chain(&start, &identities, false)),
            run(&start),
            "seed {seed}"
        );
    }
}

/// A program's outer `let`s, without the last `in`.
fn definitions(program: &str) -> &str {
    let (definitions, _) = program.rsplit_once("\nin\n").unwrap();
    definitions
}

/// Four times the size may take about four times the copying and searching, and not sixteen.
#[track_caller]
fn assert_linear(language: Language, program: impl Fn(usize) -> String) {
    let [small, large] = [512, 2048].map(|size| {
        let mut meter = Meter::new(Limits::NONE);
        let printed = outcome(language, &program(size), &mut meter);
        assert!(meter.reductions >= size as u64, "{printed}");
        [meter.bytes_copied, meter.atoms_tried]
    });
    assert!(
        large[0] <= 6 * small[0] && large[1] <= 6 * small[1],
        "{small:?}, then {large:?}: {}",
        program(2)
    );
}

#[test]
fn lists_take_linear_time() {
    let functions = definitions(include_str!("../../../../../benches/lgt/rotate.lgt"));
    let walk = "case {l[_Y, _X]} of {Cons(h, t[_Y], _X)} ->";
    for body in [
        "{rotate[_F]} {size[_N]} {l[_Y, _X]}".into(),
        format!(
            "let rec sum l[_Y, _X] n = {walk} {{sum}} {{t[_Y, _X]}} ({{n}} + {{h[_X]}}) \
             | otherwise -> {{n}} in {{sum}} {{l[_Y, _X]}} {{0}}"
        ),
        format!(
            "let rec back l[_Y, _X] = {walk} let r[_Y, _X] = {{back}} {{t[_Y, _X]}} in \
             {{r[Cons(h, _Y), _X]}} | otherwise -> {{l[_Y, _X]}} in {{back}} {{l[_Y, _X]}}"
        ),
        format!(
            "let rec peek n[_N] = case {{n[_N]}} of {{0(_N)}} -> {{}} | otherwise -> \
             {walk} {{peek}} ({{n[_N]}} - {{h[_N]}}) | otherwise -> {{}} in \
             {{peek}} {{size[_N]}}"
        ),
    ] {
        assert_linear(Language::LambdaGt, |size| {
            let list = "let l[_Y, _X] = {build[_F]} {size[_N]} {_X >< _Y} in";
            format!("{functions} in let size[_N] = {{{size}(_N)}} in {list} {body}")
        });
    }
}

#[test]
fn a_marker_is_found_where_it_was_put() {
    let map = definitions(include_str!("../../../../../examples/lgt/map_leaves.lgt"));
    let double = "let t[_L, _R, _X] = {nu _M. Node(t[_L, _M], t[_M, _R], _X)} in ";
    assert_linear(Language::LambdaGt, |size| {
        let tree = format!(
            "let t[_L, _R, _X] = {{Leaf(1, _L, _R, _X)}} in {}",
            double.repeat(size.ilog2() as usize)
        );
        format!("{map} in {tree} {{map[_F]}} {{<\\n[_X]. {{n[_X]}}>(_F)}} {{t[_L, _R, _X]}}")
    });
}

#[test]
fn rules_take_linear_time() {
    // `count` ticks once for each `s`, beside as many copies of a graph that the rules must not
    // search again and again.
    for (rules, idle) in [
        (
            "count(s(_N), _H), tock(_H) -> count(_N, _H), tock(_H), out(_H). tock(_H).",
            "other(_H).",
        ),
        (
            "p(_X), q(_X) -> r. count(s(_N), _H) -> count(_N, _H), p(_H).",
            "q(_G).",
        ),
        (
            "count(_N, _H), x(a) -> . count(s(_N), _H) -> count(_N, _H).",
            "x(b). y(a).",
        ),
        (
            "n(_X), t, t -> . count(s(_N), _H) -> count(_N, _H), n(_H). t.",
            "n(_H).",
        ),
    ] {
        assert_linear(Language::HyperLmntal, |size| {
            format!(
                "{rules} {} count({}z{}, _H).",
                idle.repeat(size),
                "s(".repeat(size),
                ")".repeat(size)
            )
        });
    }
}
