//! Theorem 4.16: rewriting, the interpreter and the JIT give a well-typed term the same meaning.
//!
//! `ITGL_SEEDS=0..2000` chooses the seeds. An even seed makes a term of the calculus that the
//! theorem covers, plus `<-` and `;;`. An odd one may also use λ, laziness and stored stores.

use std::ffi::OsString;
use std::fs;
use std::path::Path;

use fastrand::Rng;
use itgl::command::{self, Console, Status};
use itgl_ac::Term;
use itgl_ac::rewrite::{self, Depth};
use itgl_source::Sources;

use crate::generate::Generator;

const MOST_STEPS: usize = 200_000;

fn parse(text: &str) -> Term {
    let mut sources = Sources::default();
    let file = sources.add("term", text.into()).unwrap();
    itgl_ac::parse(&sources, file)
        .unwrap_or_else(|errors| panic!("{}", sources.render(&errors[0], false)))
}

/// What `itgl run` prints for a term. It is called in this process, which is quicker.
fn run(folder: &Path, text: &str, flags: &[&str]) -> String {
    let [source, results, messages] =
        ["term.ac", "results", "messages"].map(|name| folder.join(name));
    fs::write(&source, text).unwrap();
    let words = ["itgl", "run", source.to_str().unwrap()]
        .into_iter()
        .chain(flags.iter().copied());
    let console = Console::new(
        fs::File::create(&results).unwrap(),
        fs::File::create(&messages).unwrap(),
    );
    // SAFETY: no library is linked, and a term that is run in this process calls no C function.
    let status = unsafe { command::main(words.map(OsString::from).collect(), console) };
    assert_eq!(
        (status, fs::read_to_string(messages).unwrap()),
        (Status::Done, String::new()),
        "{text}"
    );
    fs::read_to_string(results).unwrap().trim_end().into()
}

/// The text of a result, with the assignments of a state-term sorted. It is split only at the
/// semicolons outside parentheses.
fn sorted(result: &str) -> String {
    let mut depth = 0;
    let mut items: Vec<&str> = result
        .split(|c| {
            depth += i32::from(c == '(') - i32::from(c == ')');
            c == ';' && depth == 0
        })
        .map(str::trim)
        .collect();
    items.sort_unstable();
    items.join("; ")
}

/// The term after a few steps at any of its redexes.
fn scrambled(mut term: Term, seed: u64) -> Term {
    let mut rng = Rng::with_seed(seed);
    for _ in 0..8 {
        let Some(redex) = rng.choice(rewrite::redexes(&term, 200)) else {
            break;
        };
        let depth = if rng.bool() {
            Depth::Deep
        } else {
            Depth::Shallow
        };
        term = redex.rewrite(&term, depth).term;
    }
    term
}

/// The term that no rule applies to, unless it takes `MOST_STEPS` or more to reach.
fn normal_form(mut term: Term) -> Option<Term> {
    for _ in 0..MOST_STEPS {
        match rewrite::next(&term) {
            Some(step) => term = step.term,
            None => return Some(term),
        }
    }
    None
}

#[test]
fn rewriting_the_interpreter_and_the_jit_agree() {
    let seeds = std::env::var("ITGL_SEEDS").unwrap_or("0..40".into());
    let (first, end) = seeds.split_once("..").expect("the seeds are a range");
    let seeds = first.parse::<u64>().unwrap()..end.parse().unwrap();
    let folder = tempfile::tempdir().unwrap();
    let mut unfinished = 0;
    for seed in seeds.clone() {
        let is_extended = seed % 2 == 1;
        let text = Generator::term(seed, is_extended);
        let term = parse(&text);
        let context = format!("seed {seed}: {text}");
        // Printing and parsing make a round trip.
        assert_eq!(
            parse(&term.to_string()).to_string(),
            term.to_string(),
            "{context}"
        );
        let expected = run(folder.path(), &text, &["--interp", "-O0"]);
        assert_eq!(run(folder.path(), &text, &["--jit"]), expected, "{context}");

        // Any rule keeps the meaning, though one inside an intension changes its text.
        let other = run(
            folder.path(),
            &scrambled(term.clone(), seed).to_string(),
            &["--interp"],
        );
        assert!(
            other == expected || expected.contains('^'),
            "{other} is not {expected}; {context}"
        );

        let Some(last) = normal_form(term) else {
            panic!("rewriting does not end; {context}");
        };
        if is_extended && !last.is_modally_closed() {
            // The rules are not complete for the extensions. What they leave must still have the
            // same value.
            unfinished += 1;
            assert_eq!(
                run(folder.path(), &last.to_string(), &["--interp"]),
                expected,
                "{context}"
            );
        } else {
            assert_eq!(sorted(&last.to_string()), sorted(&expected), "{context}");
        }
    }
    println!(
        "{} terms; the rules stopped short of a value in {unfinished}",
        seeds.clone().count()
    );
    assert!(
        unfinished <= 1 + seeds.count() / 10,
        "the rules stopped short in {unfinished} terms"
    );
}
