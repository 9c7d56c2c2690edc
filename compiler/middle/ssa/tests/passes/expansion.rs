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
