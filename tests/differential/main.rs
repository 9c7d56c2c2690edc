//! Runs generated programs under every engine, and compares each with the plain interpreter.
//!
//! `ITGL_SEEDS=1000..9000` chooses other seeds than the usual few, and `ITGL_FAMILY=Floats` keeps to one
//! kind of program. `docs/testing.md` has the commands.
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
use std::{env, fmt};

use engines::{Engine, Verdict};
use generate::Family;
use tree::Case;
use worker::Worker;

const MOST_FAILURES: usize = 10;
const SEEDS_PER_REPORT: usize = 500;

#[test]
fn engines_agree() {
    if worker::is_this_process() {
        return worker::serve();
    }
    let (always, others) = engines::ENGINES.split_at(engines::ALWAYS);
    compare(seeds(0..320), |seed| {
        let turn = seed as usize % others.len();
        let mut engines: Vec<&Engine> = always.iter().collect();
        match Family::of(seed) {
            // An idiom is small enough to go through every engine.
            Family::Idiom => engines.extend(others),
            Family::Application | Family::TailCalls | Family::Wide => {
                engines.extend([&engines::DEFAULT, &engines::LAZY, &others[turn]]);
            }
            _ => engines.push(&others[turn]),
        }
        (Family::of(seed), generate::case(seed), engines)
    });
}

#[test]
fn back_ends_agree() {
    // A translation has no other mode, and takes so long to start that more of the programs may be large.
    compare(seeds(0..9), |seed| {
        let case = Case {
            mode: &[],
            ..generate::case(seed * 4)
        };
        (
            Family::of(seed * 4),
            case,
            engines::BACK_ENDS.iter().collect(),
        )
    });
}

fn compare(seeds: Range<u64>, plan: impl Fn(u64) -> (Family, Case, Vec<&'static Engine>)) {
    let only = env::var("ITGL_FAMILY").ok();
    let mut worker = Worker::new("engines_agree");
    let mut tally = Tally::default();
    let mut families: BTreeMap<Family, Tally> = BTreeMap::new();
    for seed in seeds {
        let (family, case, engines) = plan(seed);
        if only
            .as_ref()
            .is_some_and(|only| *only != format!("{family:?}"))
        {
            continue;
        }
        let start = Instant::now();
        let verdict = engines::judge(&mut worker, &case, engines.into_iter());
        tally.count(seed, &verdict, start.elapsed());
        families
            .entry(family)
            .or_default()
            .count(seed, &verdict, start.elapsed());
        if let Verdict::Failed(failure) = verdict {
            println!("seed {seed} fails");
            assert!(
                env::var_os("ITGL_FAIL_FAST").is_none(),
                "{}",
                failure.report(seed, &case)
            );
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
        tally.discarded.len() <= 1 + tally.programs / 20,
        "too many discarded: {:?}",
        tally.discarded
    );
}

fn seeds(default: Range<u64>) -> Range<u64> {
    let Ok(text) = env::var("ITGL_SEEDS") else {
        return default;
    };
    let range = text
        .split_once("..")
        .and_then(|(from, to)| Some(from.parse().ok()?..to.parse().ok()?));
    range
        .filter(|range| !range.is_empty())
        .expect("ITGL_SEEDS is a range with a seed in it, like 100..200")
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
        let share = |counts: fn(&&str) -> bool| {
            100 * printed.lines().filter(counts).count() / printed.lines().count().max(1)
        };
        self.not_error.push(share(|line| *line != "error"));
        self.free_of_error
            .push(share(|line| !line.contains("error")));
    }
}

impl fmt::Display for Tally {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let mean = |shares: &[usize]| shares.iter().sum::<usize>() / shares.len().max(1);
        write!(
            out,
            "{} programs in {:.1?}, {} discarded, {} failed; of a program's lines, {}% are not `error` and {}% hold none",
            self.programs,
            self.time,
            self.discarded.len(),
            self.failed.len(),
            mean(&self.not_error),
            mean(&self.free_of_error)
        )
    }
}
