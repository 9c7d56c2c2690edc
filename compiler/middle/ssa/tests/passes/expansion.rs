//! Generic operations as fast paths and calls of the runtime.

use itgl_ssa::Level;

use crate::support::{snapshot, trace, trace_at};

#[test]
fn an_operation_has_a_path_for_words() {
    let change =
        trace_at(Level::Plain, "f(x, y);; procedure f(x, y) {} bit.and(x, y)").change("expansion");
    assert_eq!(change.count("prim.bit_and"), (1, 0));
    assert_eq!(change.after.count("int.and"), 1);
    assert_eq!(change.after.count("service.bit_and"), 1);
    snapshot!(change);
}

#[test]
fn a_node_is_placed_in_the_nursery() {
    let change = trace("f(x);; procedure f(x) {} g(h(x), x)").change("expansion");
    assert_eq!(change.count("new."), (2, 0));
    assert_eq!(change.count("place."), (0, 2));
    assert_eq!(change.after.count("has_room"), 1);
    snapshot!(change);
}

#[test]
fn a_cached_node_is_looked_for_in_the_table() {
    let change = trace("f(x);; cache g;; procedure f(x) {} g(x, x)").change("expansion");
    assert_eq!(change.count("cached.g"), (1, 0));
    assert_eq!(change.count("probe.g"), (0, 1));
    assert_eq!(change.after.count("place.g"), 0);
}

#[test]
fn the_top_of_a_node_is_read_from_its_header() {
    let change = trace("f(x);; procedure f(x) {} top(x)").change("expansion");
    assert_eq!(change.count("prim.top"), (1, 0));
    assert_eq!(change.count("= top "), (0, 1));
}

#[test]
fn a_small_ellipsis_is_placed_in_the_nursery() {
    let small = trace("f(x);; procedure f(x) {} array[10](x ...)").change("expansion");
    assert_eq!(small.after.count("place.array"), 1);
    assert_eq!(small.after.count("service.filled"), 0);

    let large = trace("f(x);; procedure f(x) {} array[1000](x ...)");
    assert_eq!(large.optimised().count("service.filled"), 1);
}

#[test]
fn a_short_literal_is_compared_as_a_word() {
    let short = trace(r#"f(x);; procedure f(x) {} x = "seven..""#);
    assert_eq!(short.optimised().count("same"), 1);
    assert_eq!(short.optimised().count("branch"), 0);

    let long = trace(r#"f(x);; procedure f(x) {} x = "eight...""#).change("expansion");
    assert_eq!(long.count("string.plain_equals"), (0, 1));
}

#[test]
fn short_strings_are_joined_inline_and_others_by_a_shortcut() {
    let change = trace("f(x, y);; procedure f(x, y) {} string.concat(x, y)").change("expansion");
    assert_eq!(change.count("string.join_short"), (0, 1));
    assert_eq!(change.count("shortcut.concat"), (0, 1));
}

#[test]
fn a_comparison_has_a_path_for_strings_only_where_they_are_expected() {
    let strings = trace("f(x, y);; procedure f(x, y) {} string.show(x) < y").change("expansion");
    assert_eq!(strings.count("string.short_prefix"), (0, 2));
    let any = trace("f(x, y);; procedure f(x, y) {} x < y");
    assert_eq!(any.optimised().count("string."), 0);
}

#[test]
fn records_of_small_integers_are_compared_without_a_call() {
    let compare = |child: &str| {
        let source = format!(
            "f(3);; procedure f(n) {{ A ← array[n](nil ...);
                for i = 1 to n do {{ A[i] ← point(i, {child}, i) }} }} A[1] = A[n]"
        );
        let trace = trace(&source);
        let compiled = trace.after("expansion");
        compiled.count("service.eq") + compiled.count("shortcut.")
    };
    assert_eq!(compare("i mod 2"), 0);
    assert_ne!(compare("leaf(i)"), 0);
}
