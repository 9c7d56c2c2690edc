//! The two languages and the checker, from text to text. `ITGL_SEEDS=0..5000` chooses the properties' seeds.

mod brute_force;
mod checking;
mod in_place;
mod model;
mod properties;
mod running;

use fastrand::Rng;
use itgl_lgt::{Form, Halt, Language, Limits, Meter, Program};
use itgl_source::Sources;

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
    let ((sources, program), mut out) = (parse(language, text), String::new());
    let mut write = |text: &str| {
        out += text;
        Ok(())
    };
    match program.map(|mut program| program.run(&sources, Form::Source, meter, &mut write)) {
        Ok(Ok(())) => out.trim_end().into(),
        Ok(Err(Halt::Stuck(why) | Halt::Refused(why))) => sources.render(&why, false),
        Ok(Err(halt)) => format!("{halt:?}"),
        Err(message) => message,
    }
}

fn run(text: &str) -> String {
    outcome(Language::LambdaGt, text, &mut Meter::new(Limits::NONE))
}

fn rewrite(text: &str) -> String {
    outcome(Language::HyperLmntal, text, &mut Meter::new(Limits::NONE))
}

#[track_caller]
fn check(text: &str) -> Result<String, String> {
    let (sources, program) = parse(Language::LambdaGt, text);
    program
        .unwrap()
        .check()
        .map(Option::unwrap)
        .map_err(|why| sources.render(&why, false))
}

/// The declarations of the types of §4.2.2.
fn shapes() -> &'static str {
    include_str!("../../../../../examples/lgt/shapes.lgt")
        .split_once("\nlet")
        .unwrap()
        .0
}
