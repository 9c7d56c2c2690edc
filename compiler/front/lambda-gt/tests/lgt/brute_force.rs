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
    let port_count: usize = functors.iter().map(|&(_, ports)| ports).sum();
    let mut all = BTreeSet::new();
    for ports in sequences(vec![arity + 2; port_count]) {
        // Each free link is a new one, or is fused with an earlier one.
        for free in sequences(1..=arity) {
            let mut ports = ports.iter().copied();
            let mut atoms = Vec::new();
            for &(label, count) in functors {
                atoms.push((label, ports.by_ref().take(count).collect()));
            }
            all.insert(Model { atoms, free }.renumbered());
        }
    }
    all
}

/// All that a pattern becomes when its contexts `x` and `y`, of these arities, share these atoms.
fn instances(
    pattern: &Model,
    arities: [usize; 2],
    atoms: &[(&'static str, usize)],
) -> BTreeSet<Model> {
    let mut all = BTreeSet::new();
    for owners in sequences(vec![2; atoms.len()]) {
        let mut shares = [Vec::new(), Vec::new()];
        for (&atom, owner) in atoms.iter().zip(owners) {
            shares[owner].push(atom);
        }
        let ys = graphs(&shares[1], arities[1]);
        for x in graphs(&shares[0], arities[0]) {
            let half = pattern.replaced("x", &x);
            all.extend(ys.iter().map(|y| half.replaced("y", y).canonical()));
        }
    }
    all
}

#[test]
fn a_pattern_matches_just_its_instances() {
    for (seed, mut rng) in seeds() {
        let own = functors(&mut rng, 0..3);
        let more = functors(&mut rng, 0..3);
        let free = two_links(&mut rng);
        let mut pattern = Model::random(&mut rng, &own, 4, &free);
        let arities = [rng.usize(..4), rng.usize(..3)];
        for (label, arity) in ["x", "y"].into_iter().zip(arities) {
            let links = rng.choice(arrangements(arity, 4)).unwrap();
            pattern.atoms.push((label, links));
        }
        let instances = instances(&pattern, arities, &more);
        let pattern = pattern.text();
        for trial in 0..12 {
            let free = two_links(&mut rng);
            let host = if trial % 3 == 0 {
                rng.choice(&instances).unwrap().clone()
            } else {
                // With at most two local links, which is as far as `graphs` goes.
                Model::random(&mut rng, &[&own[..], &more].concat(), 3 + free[1], &free)
            };
            let graph = format!("{{{}}}", host.text());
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

/// The two sides of a rule.
type Rule = (Model, Model);

/// What a rule makes of a graph if its atoms match the chosen ones, in their order.
fn step(host: &Model, (left, right): &Rule, chosen: &[usize]) -> Option<Model> {
    // Pairs of a link on the left and the graph's link at the same port.
    let mut image: Vec<(usize, usize)> = Vec::new();
    for ((label, links), &atom) in left.atoms.iter().zip(chosen) {
        let (host_label, host_links) = &host.atoms[atom];
        if label != host_label {
            return None;
        }
        image.extend(links.iter().copied().zip(host_links.iter().copied()));
    }
    let mut rest = host.clone();
    let others = (0..host.atoms.len()).filter(|atom| !chosen.contains(atom));
    rest.atoms = others.map(|atom| host.atoms[atom].clone()).collect();
    for &(link, host_link) in &image {
        let has_two_images = image
            .iter()
            .any(|&(other, its)| other == link && its != host_link);
        let is_shared = image
            .iter()
            .any(|&(other, its)| other != link && its == host_link)
            || rest.links().any(|other| *other == host_link);
        if has_two_images || (is_shared && !left.free.contains(&link)) {
            return None;
        }
    }
    // A free link that no atom on the left has falls on a link that is not in the graph.
    const UNUSED_LINKS: usize = 100;
    let place = |&link: &usize| match image.iter().find(|&&(other, _)| other == link) {
        Some(&(_, host_link)) => host_link,
        None => UNUSED_LINKS + link,
    };
    rest.glue(right, &left.free.iter().map(place).collect::<Vec<_>>());
    Some(rest)
}

/// Every graph that one use of the first applicable rule makes.
fn steps(host: &Model, rules: &[Rule]) -> Vec<Model> {
    for rule in rules {
        let choices = arrangements(rule.0.atoms.len(), host.atoms.len());
        let all: Vec<Model> = choices
            .iter()
            .filter_map(|chosen| step(host, rule, chosen))
            .collect();
        if !all.is_empty() {
            return all;
        }
    }
    Vec::new()
}

/// Its right side has fewer atoms than its left, so rewriting ends.
fn shrinking_rule(rng: &mut Rng) -> Rule {
    let left = functors(rng, 1..4);
    let right = functors(rng, 0..left.len());
    let fused = [0, rng.usize(..2), rng.usize(..3)];
    (
        Model::random(rng, &left, 4, &[0, 1, 2]),
        Model::random(rng, &right, 4, &fused),
    )
}

#[test]
fn rules_end_in_a_normal_form_that_they_can_reach() {
    // Rules drop a free link that nothing is on, so an atom that none of them has holds both.
    let text = |graph: &Model| graph.text() + ", Hold(_F0, _F1).";
    for (seed, mut rng) in seeds() {
        let rules = [(); 3].map(|()| shrinking_rule(&mut rng));
        let atoms = functors(&mut rng, 3..7);
        let free = two_links(&mut rng);
        let start = Model::random(&mut rng, &atoms, 5, &free);

        let mut pending = vec![start.clone()];
        let mut seen = BTreeSet::new();
        let mut normal_forms = BTreeSet::new();
        while let Some(graph) = pending.pop() {
            let successors = steps(&graph, &rules);
            if successors.is_empty() {
                normal_forms.insert(rewrite(&text(&graph)));
            }
            for successor in successors.iter().map(Model::canonical) {
                if seen.insert(successor.clone()) {
                    pending.push(successor);
                }
            }
        }

        let rules = rules.map(|(left, right)| format!("{} -> {}.\n", left.text(), right.text()));
        let program = rules.concat() + &text(&start);
        assert!(
            normal_forms.contains(&rewrite(&program)),
            "seed {seed}: {program}\n{normal_forms:?}"
        );
    }
}

/// The productions of the types `s` and `t`, which have two links.
struct Grammar([Vec<Model>; 2]);

const TYPES: [&str; 2] = ["s", "t"];

impl Grammar {
    fn random(rng: &mut Rng) -> Grammar {
        // The first production has no type in it, so that each type derives some graph.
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
        let type_of = |atom: &(&str, _)| TYPES.iter().position(|ty| *ty == atom.0);
        let mut pending = vec![start];
        let mut all = BTreeSet::new();
        while let Some(graph) = pending.pop() {
            let constructors = graph.atoms.iter().filter(|atom| type_of(atom).is_none());
            if constructors.count() > most {
                continue;
            }
            let Some(ty) = graph.atoms.iter().find_map(type_of) else {
                all.insert(graph.canonical());
                continue;
            };
            for production in &self.0[ty] {
                pending.push(graph.replaced(TYPES[ty], production));
            }
        }
        all
    }
}

/// Atoms with these labels in a row, from the first free link to the second.
fn chain(labels: Vec<&'static str>) -> Model {
    let free = vec![0, labels.len()];
    let atoms = labels
        .into_iter()
        .zip(0..)
        .map(|(label, link)| (label, vec![link, link + 1]));
    Model {
        atoms: atoms.collect(),
        free,
    }
}

/// Where contexts compete, an annotation chooses by derivation, and one in parentheses by trying
/// all.
#[track_caller]
fn assert_competing_contexts_agree(seed: u64, types: &str, graph: &str) {
    let [derived, tried] = [["", ""], ["(", ")"]].map(|[open, close]| {
        let x = format!("{open}x[_F0, _F1]{close} : s(_F0, _F1)");
        let y = format!("{open}y[_F0, _F1]{close} : t(_F0, _F1)");
        run(&format!(
            "{types} case {{{graph}}} of {{{x}, {y}, z[_F0, _F1]}} \
             -> {{x[_F0, _F1], y[_F0, _F1], z[_F0, _F1]}} | otherwise -> {{No}}"
        ))
    });
    assert!(
        derived.starts_with('{') && derived == tried,
        "seed {seed}: {types}{graph}"
    );
}

/// A template is a chain of `E`, `x` of type `s` and `y` of type `t`, and is claimed to have type
/// `s`.
#[test]
fn types_are_what_their_grammars_derive() {
    let mut accepted = 0;
    let mut rejected = 0;
    for (seed, mut rng) in seeds() {
        let grammar = Grammar::random(&mut rng);
        let types = grammar.text();
        let length = rng.usize(1..4);
        let cells = (0..length).map(|_| [("E", "E"), ("x", "s"), ("y", "t")][rng.usize(..3)]);
        let (template, shape) = cells.unzip();
        let members = grammar.derive(chain(vec!["s"]), 4);
        let instances = grammar.derive(chain(shape), 4);

        // At run time, just the members have the type.
        for graph in rng.choose_multiple(&instances, 6) {
            let expected = if members.contains(graph) {
                "{Yes}"
            } else {
                "{No}"
            };
            let graph = graph.text();
            for pattern in ["x[_F0, _F1] : s", "(x[_F0, _F1]) : s(_F0, _F1)"] {
                let text = format!(
                    "{types} case {{{graph}}} of {{{pattern}}} -> {{Yes}} | otherwise -> {{No}}"
                );
                assert_eq!(run(&text), expected, "seed {seed}: {text}");
            }
        }

        let mut bag = Model::random(&mut rng, &[("E", 2)], 3, &[0, 1]);
        for graph in rng.choose_multiple(&instances, 2) {
            bag.glue(graph, &[0, 1]);
        }
        assert_competing_contexts_agree(seed, &types, &bag.text());

        // The checker may give up on a true claim, but must not accept a false one.
        let head = "(x[_F0, _F1] : s) (y[_F0, _F1] : t) : s(_F0, _F1)";
        let template = chain(template).text();
        let text = format!("{types} let f {head} = {{{template}}} in {{f}}");
        if check(&text).is_ok() {
            accepted += 1;
            assert!(instances.is_subset(&members), "seed {seed}: {text}");
        } else {
            rejected += 1;
        }
    }
    assert_both_verdicts(accepted, rejected, 10);
}
