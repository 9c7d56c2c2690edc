//! Collections, fields and procedure values cost only the code that uses them.

use itgl_program::Kinds;

use crate::support::{Prepared, optimised, strict};

/// How many copies of a library procedure have code.
fn copies(prepared: &Prepared, name: &str) -> usize {
    let procedures = prepared.program.procedures.values();
    procedures
        .filter(|it| it.name == name && it.size() > 1)
        .count()
}

#[test]
fn an_index_on_arrays_stays_beside_one_on_a_map() {
    let prepared =
        optimised("f([1, 2], map.of([(1, 2)]), n);; procedure f(A, M, i) {} A[i] + M[i]");
    assert_eq!(prepared.count("internal.get("), (2, 1));
    assert_eq!(prepared.count("is_opaque"), (2, 0));
}

#[test]
fn a_variable_that_holds_both_is_tested() {
    let prepared = optimised("(f([1], n), f(list.of([1]), n));; procedure f(A, i) {} A[i]");
    assert_eq!(prepared.count("is_opaque"), (1, 1));
}

#[test]
fn a_program_with_no_collection_keeps_none_of_the_library() {
    let prepared = optimised("f([1, 2], n);; procedure f(A, i) {} A[i]");
    assert!(
        prepared
            .program
            .procedures
            .values()
            .all(|it| !it.is_library)
    );
}

#[test]
fn an_unknown_input_is_expected_to_be_an_array() {
    let prepared =
        optimised("f(A, i);; procedure f(A, i) {} A[i];; procedure unused {} list.new()");
    assert_eq!(prepared.count("is.seldom_opaque"), (0, 1));
}

#[test]
fn a_field_with_one_position_is_an_index() {
    const TREE: &str = "constructor node(key, left), leaf(weight, key);; procedure f(t) {} t.key;;";
    let one = format!("{TREE} f(if n = 0 then nil else node(n, nil))");
    assert_eq!(optimised(&one).count("field/key("), (1, 0));
    // A stop must still be able to name the field.
    assert_eq!(strict(&one).count("field/key("), (1, 1));
    for other in ["leaf(1, 2)", "pair(1, 2)"] {
        let several = format!("{TREE} f(if n = 0 then {other} else node(n, nil))");
        assert_eq!(optimised(&several).count("field/key("), (1, 1));
    }
}

#[test]
fn a_loop_over_an_array_counts() {
    let prepared = optimised("f([1, n]);; procedure f(A) { s ← 0; for x in A do { s ← s + x } } s");
    for step in ["cursor.more(", "cursor.at(", "cursor.next("] {
        assert_eq!(prepared.count(step), (1, 0));
    }
}

#[test]
fn two_lists_keep_their_kinds_apart() {
    let prepared = optimised(
        "(f(n), g(n));;
         procedure f(n) { L ← list.new(); list.push(L, n) } list.pop(L);;
         procedure g(n) { L ← list.new(); list.push(L, string.show(n)) } list.pop(L)",
    );
    assert!(!prepared.kinds("f").has(Kinds::STRING));
    assert!(!prepared.kinds("g").has(Kinds::INT));
}

#[test]
fn calls_on_one_map_share_the_code_that_grows_it() {
    let prepared =
        optimised("f(n);; procedure f(n) { M ← map.new(); M[n] ← 1; M[2] ← 2; M[3] ← n } M");
    assert_eq!(copies(&prepared, "table/grow"), 1);
    assert_eq!(copies(&prepared, "list/grow"), 0);
}

#[test]
fn each_comparison_gets_a_sort_of_its_own() {
    let prepared = optimised(
        "f([2, n], [1, n]);;
         procedure f(A, B)
           { array.sort_by(A, procedure(x, y) { x < y }); array.sort_by(B, procedure(x, y) { x > y }) }",
    );
    assert_eq!(copies(&prepared, "sort/sort_in_place"), 2);
}

#[test]
fn a_key_is_copied_only_if_it_can_change() {
    let freezes = |statement: &str| {
        let text = format!(
            "f(n);; procedure f(n) {{ k ← [n]; S ← set.new(); set.add(S, k); {statement} }} arity(S)"
        );
        let prepared = optimised(&text);
        let procedures = prepared.program.procedures.keys();
        procedures
            .map(|id| prepared.program.show(id))
            .any(|code| code.contains("primitive.freeze"))
    };
    assert!(freezes("k[1] ← 0"));
    assert!(!freezes("print(k)"));
}

#[test]
fn only_a_list_of_integers_has_zeros_in_its_vacant_places() {
    let has_undefined = |element: &str| {
        let text = format!("f(n);; procedure f(n) {{}} list.push(list.new(), {element})");
        let prepared = optimised(&text);
        prepared
            .program
            .show(prepared.id("list.new"))
            .contains("undefined")
    };
    assert!(!has_undefined("n"));
    assert!(has_undefined("s(n)"));
}

#[test]
fn only_what_can_reach_an_assertion_takes_a_chain() {
    let prepared =
        optimised("f(n) + g(n);; procedure f(n) { assert n > 0 } n;; procedure g(n) {} n");
    let arity = |name| prepared.program.procedures[prepared.id(name)].arity;
    assert_eq!((arity("f"), arity("g")), (2, 1));
}
