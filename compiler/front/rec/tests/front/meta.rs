//! `META` blocks, with a stand-in for awk.

use itgl_program::Program;
use itgl_rec::Awk;

use crate::support::{Setup, entries, errors, snapshot, spec};

/// Gives one answer to every program, and keeps the programs.
struct Scripted {
    answer: Result<&'static str, &'static str>,
    programs: Vec<String>,
}

impl Awk for Scripted {
    fn run(&mut self, program: &str) -> Result<String, String> {
        self.programs.push(program.into());
        self.answer.map(String::from).map_err(String::from)
    }
}

/// The outcome, and the programs that awk was given.
fn run(
    block: &str,
    answer: Result<&'static str, &'static str>,
    entry: Option<&str>,
) -> (Result<Program, String>, Vec<String>) {
    let mut awk = Scripted {
        answer,
        programs: Vec::new(),
    };
    let text = spec(&format!("EVAL\nnone\nMETA\n{block}\nEND-META\non"));
    let setup = Setup {
        awk: Some(&mut awk),
        entry,
        files: None,
    };
    let outcome = setup.run(&text);
    (outcome, awk.programs)
}

#[test]
fn the_output_stands_in_place_of_the_block() {
    let (program, _) = run("", Ok("half(none)\n\n# a comment\nmore(none)"), None);
    assert_eq!(
        entries(&program.unwrap()),
        ["none", "half(none)", "more(none)", "on"]
    );
}

#[test]
fn statements_go_into_begin() {
    let block = r#"n = 6 / 3 # function {
function f(x)
{
    if (x ~ /\/"{/) { return "\"}" }
    return x++ / 2 } f(n / 1)
BEGIN { print "function", n % 2 }"#;
    let (_, programs) = run(block, Ok(""), None);
    snapshot!(programs.concat());
}

#[test]
fn the_entry_keeps_it_from_running() {
    let (program, programs) = run("exit 1", Err("it ran"), Some("on"));
    assert_eq!(entries(&program.unwrap()), ["on"]);
    assert!(programs.is_empty());
}

#[test]
fn refusals() {
    let without_awk = errors([spec("META\nEND-META"), spec("META\nprint 1")]);
    let (failed, _) = run("exit 1", Err("awk ended with status 1"), None);
    let (ill_sorted, _) = run("", Ok("none\nhalf(on)\n"), None);
    snapshot!(without_awk + &failed.unwrap_err() + &ill_sorted.unwrap_err());
}
