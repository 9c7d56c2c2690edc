//! The other languages: each text is accepted or gets an error, and what is printed reads back the
//! same.

use std::cell::Cell;

use itgl_ac::{Delivery, Term, rewrite};
use itgl_lgt::{Form, Halt, Language, Limits, Meter, Program};
use itgl_source::{Diagnostic, Sources};

use crate::source::{open, show};

/// How many terms of a rewriting sequence are printed and read back.
const MOST_TERMS: usize = 4;
/// Reads, types, compiles and rewrites a term of Assignment Calculus.
pub fn ac(input: &[u8]) {
    let Some((mut sources, file, _)) = open(input, "ac") else {
        return;
    };
    let term = match itgl_ac::parse(&sources, file) {
        Ok(term) => term,
        Err(errors) => return show(&sources, &errors, false),
    };
    let typing = itgl_ac::infer(&term);
    show(&sources, &typing.warnings, true);
    if itgl_ac::unbound(&term, Diagnostic::error).is_empty() {
        // The length of the input picks the delivery, so that the fuzzer reaches each.
        let deliveries = [
            Delivery::Host,
            Delivery::Process,
            Delivery::Text,
            Delivery::Term,
        ];
        let delivery = deliveries[input.len() % deliveries.len()];
        if let Err(why) = itgl_ac::lower(&term, &typing, delivery, &mut sources) {
            assert!(why.message() != "the term cannot be compiled", "{why:?}");
        }
    }
    let next = |term: &Term| match rewrite::next(term) {
        Some(step) if !step.is_too_large() => Some(step.term),
        _ => None,
    };
    for term in std::iter::successors(Some(term), next).take(MOST_TERMS) {
        let text = term.to_string();
        let file = sources
            .add("printed.ac", text.clone())
            .expect("the text is small");
        let again = itgl_ac::parse(&sources, file).map(|term| term.to_string());
        assert_eq!(again, Ok(text), "a term does not read back");
    }
}

/// Checks λGT or HyperLMNtal, and runs it for a short while.
pub fn graphs(input: &[u8], language: Language) {
    let Some((mut sources, file, _)) = open(input, "lgt") else {
        return;
    };
    let mut program = match Program::parse(language, &sources, file, None) {
        Ok(program) => program,
        Err(why) => return show(&sources, &[why], false),
    };
    let is_typed = match program.check() {
        Ok(ty) => ty.is_some(),
        Err(why) => {
            show(&sources, &[why], false);
            false
        }
    };
    let text = match result(&mut program, &sources) {
        Ok(text) => text,
        Err(Halt::Stuck(why) | Halt::Refused(why)) => {
            assert!(!is_typed, "a program with a type is stuck: {why:?}");
            return show(&sources, &[why], false);
        }
        Err(_) => return,
    };
    let file = sources
        .add("printed", text.clone())
        .expect("the text is small");
    let again = Program::parse(language, &sources, file, None);
    let mut again = again.unwrap_or_else(|why| panic!("{text} does not read back: {why:?}"));
    // What a function has captured is printed as `let`s, which are then part of its text.
    if let Ok(second) = result(&mut again, &sources) {
        assert!(
            second == text || text.contains('\\'),
            "{text} reads back as {second}"
        );
    }
}

/// The last graph that a run prints.
fn result(program: &mut Program, sources: &Sources) -> Result<String, Halt> {
    // The time is up at the third look, so that a run is short and the same each time.
    let polls = Cell::new(0);
    let mut last = String::new();
    let limits = Limits {
        memory: 1 << 20,
        stack: 1 << 16,
        is_late: &|| polls.replace(polls.get() + 1) > 1,
    };
    let mut keep = |text: &str| {
        last = text.into();
        Ok(())
    };
    program.run(sources, Form::Source, &mut Meter::new(limits), &mut keep)?;
    Ok(last)
}
