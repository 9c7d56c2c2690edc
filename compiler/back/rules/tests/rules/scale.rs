//! Large programs give texts of a size in proportion, or a refusal.

use itgl_program::MAX_NESTING;
use itgl_source::Diagnostic;

use crate::support::checked;

/// Room for programs that nest as deeply as the front end allows.
const STACK_SIZE: usize = 1 << 30;

fn as_rules(text: String) -> Result<String, Diagnostic> {
    let translate = move || {
        let (program, sources, _) = checked(&text);
        itgl_rules::to_rules(&program, &sources, "", "")
    };
    std::thread::Builder::new()
        .stack_size(STACK_SIZE)
        .spawn(translate)
        .unwrap()
        .join()
        .unwrap()
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(line).collect()
}

#[test]
fn the_text_is_linear_in_the_program() {
    let depth = MAX_NESTING - 10;
    for statements in [
        "x <- x * x;".repeat(5000),
        "x <- x + 1;".repeat(MAX_NESTING + 1),
        "if x > y then { x <- x + y; y <- y + 1 };".repeat(5000),
        lines(5000, |n| format!("if x = {n} then return y;")),
        "while x > 0 do {".repeat(5000) + "x <- 0" + &"}".repeat(5000),
        "if x > 0 then ".repeat(depth) + "x <- 1",
        format!("x <- {}y{}", "s(".repeat(depth), ", 1)".repeat(depth)),
    ] {
        let translation = as_rules(format!("procedure p(x, y) {{ {statements} }} x")).unwrap();
        assert!(
            translation.len() < 12 * statements.len(),
            "{}",
            &statements[..40]
        );
    }
}

#[test]
fn many_live_variables_go_in_one_node() {
    let assign = lines(1001, |n| format!("x{n} <- y + {n};"));
    let list = lines(1001, |n| format!("x{n}, "));
    let text = format!("procedure p(y) {{ {assign} while x0 > 0 do {{ x0 <- 0 }} }} [{list}]");
    let translation = as_rules(text).unwrap();
    assert!(translation.contains("p_while(variables[1001](x0, x1, "));
}

#[test]
fn too_many_parameters_are_refused() {
    let loops = lines(2100, |n| {
        format!("x{n} <- y; while x{n} > 0 do {{ x{n} <- 0 }};")
    });
    let list = lines(2100, |n| format!("x{n}, "));
    let refusal = as_rules(format!("procedure p(y) {{ {loops} }} [{list}]")).unwrap_err();
    assert_eq!(
        refusal.message(),
        "the rules would have more than 2000000 parameters in all"
    );
    assert!(refusal.span().is_some());
}
