//! Keeping in a register a field that a loop reads and replaces.

use crate::support::trace;

fn looping(body: &str) -> String {
    format!(
        "{{ c ← cell(0, 1); f(c, if n = 0 then c else cell(2, 3), n) }};;
         procedure f(x, y, n) {{ for j = 1 to n do {{ {body} }} }} x"
    )
}

#[test]
fn the_loop_loads_nothing_and_keeps_its_store() {
    for body in ["x[1] ← x[1] + j", "if x[1] < j then x[1] ← 2 * j"] {
        let change = trace(&looping(body)).change("register_promotion");
        assert_eq!(change.in_loop("load"), (1, 0), "{body}");
        assert_eq!(change.in_loop("write"), (1, 1), "{body}");
    }
}

#[test]
fn the_child_could_be_replaced_by_another_name_or_index() {
    for body in ["x[1] ← x[1] + j; y[1] ← 0", "x[1] ← x[1] + j; x[j] ← 0"] {
        assert!(!trace(&looping(body)).fired("register_promotion"), "{body}");
    }
}
