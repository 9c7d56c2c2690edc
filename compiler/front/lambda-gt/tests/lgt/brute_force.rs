//! Matching, rewriting and typing against their definitions, by enumeration over small graphs.

use std::collections::BTreeSet;

use super::model::{Model, arrangements, sequences};
use super::*;

const FUNCTORS: [(&str, usize); 2] = [("P", 1), ("E", 2)];

fn functors(rng: &mut Rng, count: std::ops::Range<usize>) -> Vec<(&'static str, usize)> {
    (0..rng.usize(count))
        .map(|_| FUNCTORS[rng.usize(..2)])
        .collect()
}

/// Two free links, which are sometimes fused.
fn two_links(rng: &mut Rng) -> [usize; 2] {
    [0, rng.usize(..5).min(1)]
}

/// Every graph of these atoms that has so many free links, and at most two others.
fn graphs(functors: &[(&'static str, usize)], arity: usize) -> BTreeSet<Model> {
    let mut all = BTreeSet::new();
    for ports in sequences(functors.iter().flat_map(|it| vec![arity + 2; it.1])) {
        for free in sequences(1..=arity) {
            let mut ports = ports.iter().copied();
            let atoms = functors
                .iter()
                .map(|&(label, arity)| (label, ports.by_ref().take(arity).collect()));
            all.insert(
                Model {
                    atoms: atoms.collect(),
                    free,
                }
                .renumbered(),
            );
        }
    }
    all
}

#[test]
fn a_pattern_matches_just_its_instances() {
    for (seed, mut rng) in seeds() {
        let (own, more, free) = (
            functors(&mut rng, 0..3),
            functors(&mut rng, 0..3),
            two_links(&mut rng),
        );
        let mut pattern = Model::random(&mut rng, &own, 4, &free);
        let arities = [rng.usize(..4), rng.usize(..3)];
        for (label, arity) in ["x", "y"].into_iter().zip(arities) {
            pattern
                .atoms
                .push((label, rng.choice(arrangements(arity, 4)).unwrap()));
        }
        let mut instances = BTreeSet::new();
        for owners in sequences(more.iter().map(|_| 2)) {
            let [xs, ys] = [0, 1].map(|owner| {
                let share = more
                    .iter()
                    .zip(&owners)
                    .filter(|it| *it.1 == owner)
                    .map(|it| *it.0);
                graphs(&share.collect::<Vec<_>>(), arities[owner])
            });
            for half in xs.iter().map(|x| pattern.replaced("x", x)) {
                instances.extend(ys.iter().map(|y| half.replaced("y", y).canonical()));
            }
        }
        for turn in 0..12 {
            let free = two_links(&mut rng);
            let host = match turn % 3 {
                0 => rng.choice(&instances).unwrap().clone(),
                // With at most two local links, which is as far as `graphs` goes.
                _ => Model::random(&mut rng, &[&own[..], &more].concat(), 3 + free[1], &free),
            };
            let (graph, pattern) = (format!("{{{}}}", host.text()), pattern.text());
            let text =
                format!("case {graph} of {{{pattern}}} -> {{{pattern}}} | otherwise -> {{No}}");
            let expected = if instances.contains(&host.canonical()) {
                run(&graph)
            } else {
                "{No}".into()
            };
            assert_eq!(run(&text), expected, "seed {seed}: {text}");
        }
    }
}

/// Every graph that one use of a rule makes.
fn steps(host: &Model, (left, right): &(Model, Model)) -> Vec<Model> {
    let mut all = Vec::new();
    for chosen in arrangements(left.atoms.len(), host.atoms.len()) {
        let pairs = || {
            left.atoms
                .iter()
                .zip(chosen.iter().map(|&it| &host.atoms[it]))
        };
        let image: Vec<(&usize, &usize)> = pairs()
            .flat_map(|(own, its)| own.1.iter().zip(&its.1))
            .collect();
        let mut rest = host.clone();
        rest.atoms = (0..host.atoms.len())
            .filter(|it| !chosen.contains(it))
            .map(|it| host.atoms[it].clone())
            .collect();
        let fits = image.iter().all(|&(link, its)| {
            let is_local = !left.free.contains(link);
            image.iter().all(|other| {
                if other.0 == link {
                    other.1 == its
                } else {
                    !is_local || other.1 != its
                }
            }) && !(is_local && rest.links().any(|other| other == its))
        });
        if fits && pairs().all(|(own, its)| own.0 == its.0) {
            let place = |link: &usize| {
                image
                    .iter()
                    .find(|it| it.0 == link)
                    .map_or(100 + link, |it| *it.1)
            };
            rest.glue(right, &left.free.iter().map(place).collect::<Vec<_>>());
            all.push(rest);
        }
    }
    all
}

#[test]
fn rules_end_in_a_normal_form_that_they_can_reach() {
    for (seed, mut rng) in seeds() {
        let rules = [(); 3].map(|()| {
            let left = functors(&mut rng, 1..4);
            let right = functors(&mut rng, 0..left.len());
            let fused = [0, rng.usize(..2), rng.usize(..3)];
            (
                Model::random(&mut rng, &left, 4, &[0, 1, 2]),
                Model::random(&mut rng, &right, 4, &fused),
            )
        });
        let (atoms, free) = (functors(&mut rng, 3..7), two_links(&mut rng));
        let start = Model::random(&mut rng, &atoms, 5, &free);
        let (mut pending, mut seen, mut ends) =
            (vec![start.clone()], BTreeSet::new(), BTreeSet::new());
        // Rules drop a free link that nothing is on, so an atom that none of them has holds both.
        let text = |graph: &Model| graph.text() + ", Hold(_F0, _F1).";
        while let Some(graph) = pending.pop() {
            match rules
                .iter()
                .map(|rule| steps(&graph, rule))
                .find(|all| !all.is_empty())
            {
                Some(all) => pending.extend(
                    all.iter()
                        .map(Model::canonical)
                        .filter(|it| seen.insert(it.clone())),
                ),
                None => _ = ends.insert(rewrite(&text(&graph))),
            }
        }
        let rules = rules
            .map(|(left, right)| format!("{} -> {}.\n", left.text(), right.text()))
            .concat();
        let program = rules + &text(&start);
        assert!(
            ends.contains(&rewrite(&program)),
            "seed {seed}: {program}\n{ends:?}"
        );
    }
}

/// The productions of the types `s` and `t`, which have two links.
struct Grammar([Vec<Model>; 2]);

const TYPES: [&str; 2] = ["s", "t"];

impl Grammar {
    fn random(rng: &mut Rng) -> Grammar {
        let mut production = |is_first: bool| {
            let [link, other] = [(); 2].map(|()| [0, 0, 0, 1, 2, 3][rng.usize(..6)]);
            let [a, b] = [(); 2].map(|()| TYPES[rng.usize(..2)]);
            let atoms = match rng.usize(..if is_first { 2 } else { 8 }) {
                0 => {
                    return Model {
                        atoms: Vec::new(),
                        free: vec![0, 0],
                    };
                }
                1 => vec![("E", vec![link, 1])],
                2..6 => vec![("E", vec![2, 1]), (a, vec![link, 2])],
                6 => vec![("E", vec![3, 1]), ("E", vec![2, 3]), (a, vec![link, 2])],
                _ => vec![
                    ("N", vec![2, 3, 1]),
                    (a, vec![link, 2]),
                    (b, vec![other, 3]),
                ],
            };
            Model {
                atoms,
                free: vec![0, 1],
            }
        };
        Grammar([(); 2].map(|()| [true, false, false].map(&mut production).into()))
    }

    fn text(&self) -> String {
        let right = |all: &[Model]| all.iter().map(Model::text).collect::<Vec<_>>().join(" | ");
        TYPES
            .iter()
            .zip(&self.0)
            .map(|(ty, all)| format!("type {ty}(_F0, _F1) = {};\n", right(all)))
            .collect()
    }

    /// What its types can make of a graph, up to so many atoms.
    fn derive(&self, start: Model, most: usize) -> BTreeSet<Model> {
        let (mut pending, mut all) = (vec![start], BTreeSet::new());
        while let Some(graph) = pending.pop() {
            let ty = graph
                .atoms
                .iter()
                .find_map(|atom| TYPES.iter().position(|ty| *ty == atom.0));
            match ty {
                _ if graph
                    .atoms
                    .iter()
                    .filter(|atom| !TYPES.contains(&atom.0))
                    .count()
                    > most => {}
                Some(ty) => {
                    pending.extend(self.0[ty].iter().map(|it| graph.replaced(TYPES[ty], it)))
                }
                None => _ = all.insert(graph.canonical()),
            }
        }
        all
    }
}

/// A template is a chain of `E`, `x` of type `s` and `y` of type `t`, and is claimed to have type `s`.
#[test]
fn types_are_what_their_grammars_derive() {
    let (mut accepted, mut rejected) = (0, 0);
    for (seed, mut rng) in seeds() {
        let (grammar, length) = (Grammar::random(&mut rng), rng.usize(1..4));
        let cells: Vec<_> = (0..length)
            .map(|_| [("E", "E"), ("x", "s"), ("y", "t")][rng.usize(..3)])
            .collect();
        let chain = |labels: Vec<&'static str>| Model {
            free: vec![0, labels.len()],
            atoms: labels
                .into_iter()
                .zip(0..)
                .map(|(label, link)| (label, vec![link, link + 1]))
                .collect(),
        };
        let (template, shape) = cells.into_iter().unzip();
        let (members, instances) = (
            grammar.derive(chain(vec!["s"]), 4),
            grammar.derive(chain(shape), 4),
        );
        let types = grammar.text();
        for graph in rng.choose_multiple(&instances, 6) {
            for pattern in ["x[_F0, _F1] : s", "(x[_F0, _F1]) : s(_F0, _F1)"] {
                let text = format!(
                    "{types} case {{{}}} of {{{pattern}}} -> {{Yes}} | otherwise -> {{No}}",
                    graph.text()
                );
                assert_eq!(
                    run(&text),
                    if members.contains(graph) {
                        "{Yes}"
                    } else {
                        "{No}"
                    },
                    "seed {seed}: {text}"
                );
            }
        }
        // Where contexts compete, an annotation chooses by derivation, and one in parentheses by trying all.
        let mut bag = Model::random(&mut rng, &[("E", 2)], 3, &[0, 1]);
        rng.choose_multiple(&instances, 2)
            .into_iter()
            .for_each(|graph| bag.glue(graph, &[0, 1]));
        let [derived, tried] = [["", ""], ["(", ")"]].map(|[open, close]| {
            let pattern = format!(
                "{open}x[_F0, _F1]{close} : s(_F0, _F1), {open}y[_F0, _F1]{close} : t(_F0, _F1), z[_F0, _F1]"
            );
            let whole = "{x[_F0, _F1], y[_F0, _F1], z[_F0, _F1]}";
            run(&format!("{types} case {{{}}} of {{{pattern}}} -> {whole} | otherwise -> {{No}}", bag.text()))
        });
        assert!(
            derived.starts_with('{') && derived == tried,
            "seed {seed}: {types}{}",
            bag.text()
        );
        let head = "(x[_F0, _F1] : s) (y[_F0, _F1] : t) : s(_F0, _F1)";
        let text = format!(
            "{types} let f {head} = {{{}}} in {{f}}",
            chain(template).text()
        );
        match check(&text) {
            Ok(_) => {
                accepted += 1;
                assert!(instances.is_subset(&members), "seed {seed}: {text}");
            }
            Err(_) => rejected += 1,
        }
    }
    assert!(
        accepted + rejected < 50 || accepted > rejected / 10 && rejected > 0,
        "{accepted} and {rejected}"
    );
}
