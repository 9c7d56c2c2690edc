//! What accepted specifications become.

use itgl_program::{Body, Kind};
use itgl_runtime::Shape;

use crate::support::{Setup, entries, outline, run, snapshot, spec};

const RULES: &str = "OPNS
  start : -> Count
RULES
  half(more (more(C))) -> more(half(C))   # a comment
  half(none) -> start                     % another
  join(C; D) -> D if C = none and-if D <> none and-if half(C) = D
  join(D, C) -> C if C-><-D and-if C->/<-none
EVAL
  join(start, more(none))";

#[test]
fn rules_and_terms() {
    snapshot!(outline(&run(&spec(RULES)).unwrap()));
}

#[test]
fn line_ends_and_tabs_change_nothing() {
    let text = spec(RULES);
    let other = text.trim_end().replace('\n', "\r\n").replace(' ', "\t");
    assert_eq!(
        outline(&run(&other).unwrap()),
        outline(&run(&text).unwrap())
    );
}

#[test]
fn no_name_is_reserved() {
    let lines = "CONS\nerror : -> Count\nOPNS\nif : -> Count\nRULES\nif -> if if if = error";
    let program = run(&spec(lines)).unwrap();
    let error = program.symbols.find("error", Shape::Fixed(0)).unwrap();
    assert!(!error.is_reserved());
    assert!(program.symbols.verbatim && program.errors_spread);
}

#[test]
fn a_call_spans_its_name_and_its_arguments() {
    let text = spec("EVAL\n  half (none)  # a comment");
    let program = run(&text).unwrap();
    let Body::Code(call) = &program.procedures[program.entries[0]].body else {
        panic!("no code")
    };
    assert!(matches!(call.kind, Kind::Call(..)));
    // Places count from 1.
    let range = call.span.start as usize - 1..call.span.end as usize - 1;
    assert_eq!(&text[range], "half (none)");
}

#[test]
fn the_entry_replaces_the_terms() {
    let setup = Setup {
        entry: Some("half(none)\n\non"),
        ..Setup::default()
    };
    let program = setup.run(&spec("EVAL\nundeclared")).unwrap();
    assert_eq!(entries(&program), ["half(none)", "on"]);
}
