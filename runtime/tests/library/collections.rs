//! Collections as the runtime sees them, and the primitives that the library builds them with.

use itgl_runtime::Prim::{self, *};
use itgl_runtime::library::{apply, equal_terms};
use itgl_runtime::{Listed, Machine, Shape, Symbol, Value, text};

use super::{MADE, check, evaluate, load};

/// Applies a primitive to one of the children of the first root.
fn of_child(machine: &mut Machine, prim: Prim, index: usize) -> Value {
    let operand = machine.children(machine.roots[0])[index];
    apply(machine, prim, &[operand]).unwrap().unwrap()
}

/// Checks `eq` both ways round, and that the hashes agree with it.
#[track_caller]
fn check_equality(expected: bool, cases: &[(&str, &str, &str)]) {
    for (a, b, labels) in cases {
        let mut machine = load(&format!("[{a}, {b}] {labels}"), Listed::None, true);
        let &[left, right] = machine.children(machine.roots[0]) else {
            unreachable!()
        };
        for (left, right) in [(left, right), (right, left)] {
            let answer = equal_terms(&machine, left, right).unwrap();
            assert_eq!(answer, expected, "{a} and {b} {labels}");
        }
        let same_hash = of_child(&mut machine, Hash, 0) == of_child(&mut machine, Hash, 1);
        assert_eq!(same_hash, expected, "the hashes of {a} and {b} {labels}");
    }
}

/// Pushes a node whose children are these integers and then the roots from `base` on.
fn push_node(machine: &mut Machine, symbol: Symbol, base: usize, numbers: &[i64]) {
    for &number in numbers {
        machine.roots.push(Value::int(number));
    }
    let node = machine.construct_new(symbol, base).unwrap();
    machine.roots.push(node);
}

fn show_last(machine: &Machine) -> String {
    text::show(machine, machine.roots[machine.roots.len() - 1]).unwrap()
}

#[test]
fn equal_terms_have_one_hash() {
    let long = format!("{:?}", "long ".repeat(2000));
    let wide = format!("[{}]", "f(1e100), ".repeat(5000));
    check_equality(
        true,
        &[
            ("1e100", "1e100", ""),
            ("0x10000000000000000", "0x10000000000000000", ""),
            (&long, &long, ""),
            (&wide, &wide, ""),
            ("(X, X)", "(f(1), f(1))", "where X = f(1)"),
            ("list.of([1, f(2)])", "list.of([1, f(2)])", ""),
            ("set.of([1, f(2), 3])", "set.of([3, 1, f(2), 1])", ""),
            (
                "map.of([(a, [1]), (b, 2)])",
                "map.of([(b, 2), (a, [1])])",
                "",
            ),
            ("heap.of([(2, a), (1, b)])", "heap.of([(1, b), (2, a)])", ""),
            (
                "set.of_nodes([v(1), v(2), v(1)])",
                "set.of_nodes([v(2), v(1), v(1)])",
                "",
            ),
            (
                "map.of_nodes([(v(1), a), (v(1), b)])",
                "map.of_nodes([(v(1), b), (v(1), a)])",
                "",
            ),
            ("X", "Y", "where X = f(X), Y = f(f(Y))"),
            ("X", "f(1, Y)", "where X = f(1, f(2, X)), Y = f(2, f(1, Y))"),
            (
                "X",
                "Y",
                "where X = list.of([X]), Y = list.of([list.of([Y])])",
            ),
            (
                "X",
                "Y",
                "where X = map.of([(1, X), (2, X)]), Y = map.of([(2, X), (1, Y)])",
            ),
            (
                "X",
                "Y",
                "where X = set.of_nodes([f(X), g(X)]), Y = set.of_nodes([g(X), f(Y)])",
            ),
            ("set.of([X, 1])", "set.of([1, f(X), X])", "where X = f(X)"),
        ],
    );
}

#[test]
fn different_terms_have_different_hashes() {
    let deep = |leaf| format!("{}{leaf}{}", "f(".repeat(300), ")".repeat(300));
    let ring = |name, zeros| {
        format!(
            "{name} = f(1, {}{name}{})",
            "f(0, ".repeat(zeros),
            ")".repeat(zeros)
        )
    };
    check_equality(
        false,
        &[
            ("1", "1.0", ""),
            ("(1, 2)", "(2, 1)", ""),
            ("(1, 2)", "[1, 2]", ""),
            (&deep(1), &deep(2), ""),
            ("list.of([1, 2])", "[1, 2]", ""),
            ("list.of([1, 2])", "list.of([2, 1])", ""),
            ("set.of([1])", "set.of([1.0])", ""),
            ("set.of([1])", "set.of_nodes([1])", ""),
            ("set.of([])", "map.of([])", ""),
            ("map.of([(a, 1), (b, 2)])", "map.of([(a, 2), (b, 1)])", ""),
            (
                "set.of_nodes([v(1), v(2), v(1)])",
                "set.of_nodes([v(2), v(1), v(2)])",
                "",
            ),
            (
                "map.of_nodes([(v(1), a), (v(2), b)])",
                "map.of_nodes([(v(2), a), (v(1), b)])",
                "",
            ),
            (
                "X",
                "Y",
                &format!("where {}, {}", ring("X", 200), ring("Y", 201)),
            ),
            (
                "X",
                "Y",
                "where X = set.of_nodes([f(X), f(X), f(Z)]), Y = set.of_nodes([f(Y), f(Z), f(Z)]), \
                 Z = set.of_nodes([f(Z), f(Z), g(Z)])",
            ),
        ],
    );
    check(
        Eq,
        &[(
            "heap.of([(1, a), (1, b)]), heap.of([(1, b), (1, a)])",
            "false",
        )],
    );
}

#[test]
fn a_successor_node_is_the_number_that_it_stands_for() {
    let mut machine = load(
        "[s(1), s(s(z)), set.of_nodes([s(1), f(1)]), set.of_nodes([f(1), s(s(z))])]",
        Listed::None,
        true,
    );
    let &[node, number, left, right] = machine.children(machine.roots[0]) else {
        unreachable!()
    };
    let first = machine.collection(left).unwrap().parts().next().unwrap();
    for node in [node, first] {
        machine.replace(node, 0, super::peano(&machine, 1)).unwrap();
    }
    assert_eq!(super::run(&mut machine, Compare, &[node, number]), "0");
    assert!(equal_terms(&machine, left, right).unwrap());
    let hashes = [0, 1, 2, 3].map(|index| of_child(&mut machine, Hash, index));
    assert_eq!([hashes[0], hashes[2]], [hashes[1], hashes[3]]);
}

#[test]
fn a_string_has_one_hash_however_it_was_made() {
    let [left, right] = ["λ\\u{0}", "right"].map(|piece| piece.repeat(100));
    let source = format!(r#"["{left}", "{right}", "{left}{right}"]"#);
    let mut machine = load(&source, Listed::None, true);
    let parts = machine.children(machine.roots[0])[..2].to_vec();
    let joined = apply(&mut machine, StringConcat, &parts).unwrap().unwrap();
    let hash = apply(&mut machine, Hash, &[joined]).unwrap().unwrap();
    assert_eq!(hash, of_child(&mut machine, Hash, 2));
    assert_eq!(hash, of_child(&mut machine, Identity, 2));
}

#[test]
fn consecutive_integers_spread_over_an_index() {
    const SIZE: usize = 1 << 14;
    let mut machine = load("0", Listed::None, false);
    let mut is_used = [false; SIZE];
    let mut probes = 0;
    for n in 0..SIZE as i64 / 2 {
        let hash = apply(&mut machine, Hash, &[Value::int(n)]).unwrap();
        let hash = hash.and_then(Value::as_int).unwrap() as usize;
        assert!(hash < 1 << 31);
        let distance = (0..)
            .find(|distance| !is_used[(hash + distance) % SIZE])
            .unwrap();
        is_used[(hash + distance) % SIZE] = true;
        probes += 1 + distance;
    }
    // Random hashes would take one and a half for each.
    assert!(probes < SIZE, "{probes} probes");
}

#[test]
fn an_identity_outlasts_collections_and_replacements() {
    let mut machine = load("[v(1), v(1)]", Listed::None, true);
    let mut known = Vec::new();
    for round in 0..200 {
        let node = of_child(&mut machine, Copy, 0);
        let identity = apply(&mut machine, Identity, &[node]).unwrap();
        // The others die, so that the survivors move.
        if round % 3 == 0 {
            machine.roots.push(node);
            machine.replace(node, 0, Value::int(round)).unwrap();
            known.push(identity);
        }
    }
    assert!(machine.statistics().major_collections > 10);
    for (index, &identity) in known.iter().enumerate() {
        let node = machine.roots[1 + index];
        assert_eq!(apply(&mut machine, Identity, &[node]).unwrap(), identity);
    }
    assert_ne!(
        of_child(&mut machine, Identity, 0),
        of_child(&mut machine, Identity, 1)
    );
}

#[test]
fn a_frozen_copy_keeps_its_shape_and_shares_only_what_it_must() {
    let source = "[t(X, X, Y, list.of([X]), set.of_nodes([X]))] where X = f(1), Y = g(Y)";
    for prim in [Freeze, Thaw] {
        let mut machine = load(source, Listed::None, true);
        let copy = of_child(&mut machine, prim, 0);
        let original = machine.children(machine.roots[0])[0];
        assert!(equal_terms(&machine, copy, original).unwrap());
        let old = machine.children(original);
        let new = machine.children(copy);
        let first = |value| machine.collection(value).unwrap().parts().next().unwrap();
        assert!(old.iter().zip(new).all(|(old, new)| old != new));
        assert_eq!([new[1], first(new[3])], [new[0]; 2]);
        assert_eq!(machine.children(new[2]), [new[2]]);
        assert_eq!(first(new[4]), old[0]);
    }
}

#[test]
fn only_thawing_obeys_the_cache_policy() {
    // The second has sharing, and so is copied in another way.
    for source in ["[f(g(1), g(g(2)))]", "[f(g(1), g(g(1)))]"] {
        let mut machine = load(source, Listed::All, true);
        let frozen = of_child(&mut machine, Freeze, 0);
        let cached = machine.children(machine.roots[0])[0];
        assert_ne!(machine.children(frozen)[0], machine.children(cached)[0]);
        let thawed = apply(&mut machine, Thaw, &[frozen]).unwrap();
        assert_eq!(thawed, Some(machine.children(machine.roots[0])[0]));
    }
}

#[test]
fn terms_are_ordered() {
    let rising = [
        "-inf",
        "-1",
        "1",
        "1.5",
        "0x10000000000000000",
        "1e100",
        "inf",
        "nan",
        r#""""#,
        r#""a long string""#,
        r#""b""#,
        "a",
        "[]",
        "[1]",
        "list.of([1, 2])",
        "[2]",
        "error",
        "@f[2]",
        "f[1](1)",
        "f[2](1, 1)",
        "false",
        "s(1)",
        "s(s(z))",
        "s(z)",
        "true",
        "(1, b)",
        "(2, a)",
        "z",
    ];
    for (i, a) in rising.iter().enumerate() {
        for (j, b) in rising.iter().enumerate() {
            let expected = (i.cmp(&j) as i8).to_string();
            assert_eq!(
                evaluate(Compare, &format!("{a}, {b}")),
                expected,
                "{a} and {b}"
            );
        }
    }
    check(
        Compare,
        &[
            ("(1, a), (1.0, a)", "0"),
            ("list.of([1]), [1]", "0"),
            ("(1, set.of([])), (2, set.of([]))", "-1"),
            ("X, X where X = (1, set.of([]))", MADE),
            ("1, map.of([])", MADE),
            ("heap.of([]), 1", MADE),
            ("(1, X), (2, a) where X = list.of([X])", MADE),
        ],
    );
}

#[test]
fn shared_and_deep_terms_take_linear_time_and_no_stack() {
    let mut machine = load("f(0, 0)", Listed::None, false);
    let f = machine.symbols().find("f", Shape::Fixed(2)).unwrap();
    for _ in 0..2 {
        machine.roots.push(Value::int(0));
        let top = machine.roots.len() - 1;
        for _ in 0..50_000 {
            machine.roots.push(machine.roots[top]);
            push_node(&mut machine, f, top, &[]);
        }
    }
    let copy = machine.roots[2];
    machine.roots[2] = apply(&mut machine, Freeze, &[copy]).unwrap().unwrap();
    let [a, b] = [machine.roots[1], machine.roots[2]];
    assert_eq!(super::run(&mut machine, Compare, &[a, b]), "0");
    let hashes = [a, b].map(|term| super::run(&mut machine, Hash, &[term]));
    assert_eq!(hashes[0], hashes[1]);
}

#[test]
fn a_ring_wraps_and_removed_entries_do_not_show() {
    let mut machine = load("list.of([1, 2, 3])", Listed::None, true);
    push_node(&mut machine, Symbol::SLOTS, 1, &[3, 9, 1, 2]);
    push_node(&mut machine, Symbol::LIST, 1, &[-2, 1]);
    assert_eq!(show_last(&machine), "list.of([1, 2, 3])");
    assert!(equal_terms(&machine, machine.roots[0], machine.roots[1]).unwrap());

    // The index, the keys and the values; `count`, `used` and `oldest`; the serials.
    push_node(&mut machine, Symbol::SLOTS, 2, &[0; 8]);
    push_node(&mut machine, Symbol::SLOTS, 3, &[1, 2, 3, 4]);
    push_node(&mut machine, Symbol::SLOTS, 4, &[5, 6, 7, 8]);
    for number in [2, 4, 2] {
        machine.roots.push(Value::int(number));
    }
    push_node(&mut machine, Symbol::SLOTS, 8, &[-1, 2, -3, 4]);
    push_node(&mut machine, Symbol::MAP, 2, &[0]);
    assert_eq!(show_last(&machine), "map.of([(2, 6), (4, 8)])");
}

#[test]
fn a_procedure_shows_nothing_of_what_it_holds() {
    let mut machine = load("X where X = f(X)", Listed::None, true);
    machine.roots.push(machine.roots[0]);
    push_node(&mut machine, Symbol::PROCEDURE, 1, &[]);
    assert_eq!(show_last(&machine), "<procedure>");
    for prim in [Freeze, Afresh] {
        let procedure = machine.roots[1];
        let result = apply(&mut machine, prim, &[procedure]).unwrap();
        assert_eq!(result, Some(machine.roots[1]));
    }
    let procedure = machine.roots[1];
    assert_eq!(super::run(&mut machine, Compare, &[procedure; 2]), MADE);
}

/// A graph of sets by node and pairs: for each vertex, whether it is a set, and its two children.
type SmallGraph = Vec<(bool, [usize; 2])>;

/// Which vertices are equal, by striking out pairs until all that are left agree with each other.
fn equal_pairs(graph: &SmallGraph) -> Vec<Vec<bool>> {
    let mut equal = vec![vec![true; graph.len()]; graph.len()];
    for _ in 0..graph.len() {
        let before = equal.clone();
        for (row, &(is_set, [a, b])) in equal.iter_mut().zip(graph) {
            for (cell, &(other_is_set, [c, d])) in row.iter_mut().zip(graph) {
                let straight = before[a][c] && before[b][d];
                let crossed = is_set && before[a][d] && before[b][c];
                *cell = is_set == other_is_set && (straight || crossed);
            }
        }
    }
    equal
}

#[test]
fn equality_and_hashes_agree_with_the_definition_on_random_cycles() {
    let mut random = fastrand::Rng::with_seed(1);
    let mut equal_but_distinct = 0;
    for _ in 0..300 {
        // Two copies of one graph are tangled together, so that many vertices are equal.
        let half = random.usize(1..6);
        let mut graph: SmallGraph = (0..half)
            .map(|_| (random.bool(), [random.usize(..half), random.usize(..half)]))
            .collect();
        graph.extend_from_within(..);
        for (_, children) in &mut graph {
            *children = children.map(|child| child + half * random.usize(..2));
            if random.u8(..4) == 0 {
                children.reverse();
            }
        }
        let mut labels = Vec::new();
        let mut definitions = Vec::new();
        for (vertex, (is_set, [a, b])) in graph.iter().enumerate() {
            labels.push(format!("V{vertex}"));
            definitions.push(if *is_set {
                format!("V{vertex} = set.of_nodes([e(V{a}), e(V{b})])")
            } else {
                format!("V{vertex} = (V{a}, V{b})")
            });
        }
        let source = format!("[{}] where {}", labels.join(", "), definitions.join(", "));
        let mut machine = load(&source, Listed::None, false);
        let vertices = machine.children(machine.roots[0]).to_vec();
        let hashes: Vec<_> = (0..graph.len())
            .map(|it| of_child(&mut machine, Hash, it))
            .collect();
        for (i, row) in equal_pairs(&graph).into_iter().enumerate() {
            for (j, is_equal) in row.into_iter().enumerate() {
                let answer = equal_terms(&machine, vertices[i], vertices[j]).unwrap();
                assert_eq!(answer, is_equal, "V{i} and V{j} in {source}");
                assert!(
                    !is_equal || hashes[i] == hashes[j],
                    "V{i} and V{j} in {source}"
                );
                equal_but_distinct += usize::from(is_equal && i != j);
            }
        }
    }
    assert!(equal_but_distinct > 1000);
}

#[test]
fn large_sets_are_equal_in_any_order_though_some_hashes_collide() {
    // Among this many keys, about twenty pairs share their 31 bits.
    let keys: Vec<String> = (0..300_000).map(|n| format!("({n}, 1e100)")).collect();
    let backwards: Vec<&str> = keys.iter().rev().map(String::as_str).collect();
    let [left, right] = [keys.join(", "), backwards.join(", ")];
    let source = format!("[set.of([{left}]), set.of([{right}])]");
    let mut machine = load(&source, Listed::None, false);
    let sets = machine.children(machine.roots[0]).to_vec();
    assert_eq!(machine.collection(sets[0]).unwrap().len(), keys.len());
    assert_eq!(super::run(&mut machine, Eq, &sets), "true");
}
