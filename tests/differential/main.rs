//! Runs generated programs under every engine, and compares each with the plain interpreter.
//!
//! `ITGL_SEEDS=1000..9000` chooses other seeds than the usual few, and `ITGL_FAMILY=Floats` keeps
//! to one kind of program. `docs/testing.md` has the commands.
//!
//! A seed decides the program, its inputs and its flags. A program on which an engine differs is
//! shrunk, and printed with its seed, its flags and both outputs.

mod back_ends;
mod engines;
mod generate;
mod shrink;
#[path = "../support/targets.rs"]
mod targets;
mod theorems;
mod tree;
mod worker;

use std::collections::BTreeMap;
use std::ops::Range;
use std::time::{Duration, Instant};
use std::{env, fmt, fs};

use engines::{Engine, Verdict};
use generate::Family;
use tree::Case;
use worker::Worker;

/// A run stops after this many failures, since each takes long to shrink.
const MOST_FAILURES: usize = 10;
const SEEDS_PER_REPORT: usize = 500;
/// If the oracle reaches a limit on more than one program in this many, the generator is at fault.
const DISCARDED_ONE_IN: usize = 20;

#[test]
fn engines_agree() {
    if worker::is_this_process() {
        return worker::serve();
    }
    let (always, others) = engines::ENGINES.split_at(engines::ALWAYS);
    compare(seeds(0..400), |seed| {
        let family = Family::of(seed);
        let in_rotation = &others[seed as usize % others.len()];
        let mut engines: Vec<&Engine> = always.iter().collect();
        match family {
            // An idiom is small enough to go through every engine.
            Family::Idiom => engines.extend(others),
            // These are made to reach the tiers of a large program.
            Family::Application | Family::TailCalls | Family::Wide => {
                engines.extend([&engines::DEFAULT, &engines::LAZY, in_rotation]);
            }
            _ => engines.push(in_rotation),
        }
        (family, generate::case(seed), engines)
    });
}

#[test]
fn back_ends_agree() {
    compare(seeds(16..29), |seed| {
        // A translation takes so long to start that more of the programs may be large, and the
        // multiples of four have more large ones.
        let seed = seed * 4;
        let mut case = generate::case(seed);
        // A translation has no other mode.
        case.mode = &[];
        (Family::of(seed), case, engines::BACK_ENDS.iter().collect())
    });
}

/// Runs each seed's case under the engines that `plan` gives it, and shrinks those that fail.
fn compare(seeds: Range<u64>, plan: impl Fn(u64) -> (Family, Case, Vec<&'static Engine>)) {
    let only = env::var("ITGL_FAMILY").ok();
    let mut worker = Worker::new("engines_agree");
    let (name, text) = generate::MODULE;
    fs::write(worker.path(name), text).unwrap();
    let mut tally = Tally::default();
    let mut families: BTreeMap<Family, Tally> = BTreeMap::new();
    for seed in seeds {
        let (family, case, engines) = plan(seed);
        if let Some(only) = &only
            && *only != format!("{family:?}")
        {
            continue;
        }
        let start = Instant::now();
        let verdict = engines::judge(&mut worker, &case, engines.into_iter());
        let time = start.elapsed();
        tally.count(seed, &verdict, time);
        families
            .entry(family)
            .or_default()
            .count(seed, &verdict, time);
        if let Verdict::Failed(failure) = verdict {
            println!("seed {seed} fails");
            if env::var_os("ITGL_FAIL_FAST").is_some() {
                panic!("{}", failure.report(seed, &case));
            }
            let (case, failure) = shrink::shrink(&mut worker, case, *failure);
            println!("{}", failure.report(seed, &case));
        }
        if tally.failed.len() == MOST_FAILURES {
            break;
        }
        if tally.programs % SEEDS_PER_REPORT == 0 {
            println!("up to seed {seed}: {tally}");
        }
    }
    for (family, tally) in &families {
        println!("{family:?}: {tally}");
    }
    println!("in all: {tally}");
    assert!(
        tally.programs > 0,
        "none of these seeds is of the family {only:?}"
    );
    assert!(
        tally.failed.is_empty(),
        "these seeds fail: {:?}",
        tally.failed
    );
    assert!(
        tally.discarded.len() <= 1 + tally.programs / DISCARDED_ONE_IN,
        "too many discarded: {:?}",
        tally.discarded
    );
}

/// The seeds of `ITGL_SEEDS`, if that is set.
fn seeds(default: Range<u64>) -> Range<u64> {
    const USAGE: &str = "ITGL_SEEDS is a range with a seed in it, like 100..200";
    let Ok(text) = env::var("ITGL_SEEDS") else {
        return default;
    };
    let (from, to) = text.split_once("..").expect(USAGE);
    let seeds: Range<u64> = from.parse().expect(USAGE)..to.parse().expect(USAGE);
    assert!(!seeds.is_empty(), "{USAGE}");
    seeds
}

/// What a run has seen, which also tells how good the generator is.
#[derive(Default)]
struct Tally {
    programs: usize,
    /// Without that of shrinking.
    time: Duration,
    discarded: Vec<u64>,
    failed: Vec<u64>,
    /// For each program that agreed, the percentage of its lines that are not `error`.
    not_error: Vec<usize>,
    /// And the percentage that do not hold `error` anywhere.
    free_of_error: Vec<usize>,
}

impl Tally {
    fn count(&mut self, seed: u64, verdict: &Verdict, time: Duration) {
        self.programs += 1;
        self.time += time;
        match verdict {
            Verdict::Agreed(printed) => self.count_results(printed),
            Verdict::Discarded => self.discarded.push(seed),
            Verdict::Failed(_) => self.failed.push(seed),
        }
    }

    fn count_results(&mut self, printed: &str) {
        let percentage = |counts: fn(&&str) -> bool| {
            100 * printed.lines().filter(counts).count() / printed.lines().count().max(1)
        };
        self.not_error.push(percentage(|line| *line != "error"));
        self.free_of_error
            .push(percentage(|line| !line.contains("error")));
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mean = |values: &[usize]| values.iter().sum::<usize>() / values.len().max(1);
        write!(
            out,
            "{} programs in {:.1?}, {} discarded, {} failed; \
             of a program's lines, {}% are not `error` and {}% hold none",
            self.programs,
            self.time,
            self.discarded.len(),
            self.failed.len(),
            mean(&self.not_error),
            mean(&self.free_of_error)
        )
    }
}
