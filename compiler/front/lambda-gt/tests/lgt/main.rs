//! The two languages and the checker, from text to text. `ITGL_SEEDS=0..5000` chooses the
//! properties' seeds.

mod brute_force;
mod checking;
mod in_place;
mod model;
mod properties;
mod running;

use fastrand::Rng;
use itgl_lgt::{Form, Halt, Language, Limits, Meter, Program};
use itgl_source::Sources;

/// Each seed, with its generator.
fn seeds() -> impl Iterator<Item = (u64, Rng)> {
    let seeds = std::env::var("ITGL_SEEDS").unwrap_or("0..300".into());
    let (first, end) = seeds.split_once("..").expect("the seeds are a range");
    (first.parse().unwrap()..end.parse().unwrap()).map(|seed| (seed, Rng::with_seed(seed)))
}

fn parse(language: Language, text: &str) -> (Sources, Result<Program, String>) {
    let mut sources = Sources::default();
    let file = sources.add("test", text.into()).unwrap();
    let program =
        Program::parse(language, &sources, file, None).map_err(|why| sources.render(&why, false));
    (sources, program)
}

/// What a program prints, or its message.
fn outcome(language: Language, text: &str, meter: &mut Meter) -> String {
    let (sources, program) = parse(language, text);
    let mut program = match program {
        Ok(program) => program,
        Err(message) => return message,
    };
    let mut out = String::new();
    let mut write = |text: &str| {
        out += text;
        Ok(())
    };
    match program.run(&sources, Form::Source, meter, &mut write) {
        Ok(()) => out.trim_end().into(),
        Err(Halt::Stuck(why) | Halt::Refused(why)) => sources.render(&why, false),
        Err(halt) => format!("{halt:?}"),
    }
}

fn run(text: &str) -> String {
    outcome(Language::LambdaGt, text, &mut Meter::new(Limits::NONE))
}

fn rewrite(text: &str) -> String {
    outcome(Language::HyperLmntal, text, &mut Meter::new(Limits::NONE))
}

/// The type of a program that parses, or the checker's message.
#[track_caller]
fn check(text: &str) -> Result<String, String> {
    let (sources, program) = parse(Language::LambdaGt, text);
    match program.unwrap().check() {
        Ok(ty) => Ok(ty.expect("the program has types")),
        Err(why) => Err(sources.render(&why, false)),
    }
}

/// Fails if the random programs are so one-sided that a property says little. At least one must be
/// accepted for every `rejected_per_accepted` that are not.
#[track_caller]
fn assert_both_verdicts(accepted: usize, rejected: usize, rejected_per_accepted: usize) {
    const FEWEST_TO_JUDGE: usize = 50;
    if accepted + rejected >= FEWEST_TO_JUDGE {
        assert!(
            rejected > 0 && accepted > rejected / rejected_per_accepted,
            "{accepted} accepted and {rejected} rejected"
        );
    }
}

/// The declarations of the types of §4.2.2.
fn shapes() -> &'static str {
    let example = include_str!("../../../../../examples/lgt/shapes.lgt");
    let (declarations, _) = example.split_once("\nlet").unwrap();
    declarations
}
