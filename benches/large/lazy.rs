//! What it costs a real program to be large, and so to start in the interpreter.

use std::path::Path;

use crate::applications::{self, Part};
use crate::harness::catalog::{self, Program};
use crate::harness::process::Job;
use crate::harness::table::{self, Table};
use crate::harness::{Failures, Result, engine, measure};

/// The applications that are run beside a procedure that is not.
const BESIDE_IDLE: [&str; 4] = ["sat", "raytrace", "avl", "evaluator"];

/// Each application, with a size at which it takes about a hundredth of a second.
const PARTS: [(&str, u32); 12] = [
    ("json", 270),
    ("wordfreq", 80),
    ("lzw", 120_000),
    ("hash64", 3000),
    ("evaluator", 80),
    ("inference", 200),
    ("avl", 20_000),
    ("graphs", 1),
    ("puzzle", 10),
    ("sat", 30),
    ("queueing", 3500),
    ("raytrace", 80),
];

/// What those sizes are multiplied by.
const SCALES: [u32; 2] = [1, 3];

/// Compares applications with and without a long procedure that never runs.
pub fn idle(scratch: &Path, failures: &mut Failures) {
    let mut table = Table::new(["program", "alone s", "with idle code s", "ratio"]);
    for program in catalog::programs().filter(|program| BESIDE_IDLE.contains(&program.name)) {
        match idle_cells(program, scratch) {
            Ok(cells) => table.row(program.name, cells),
            Err(message) => failures.record(program.name, &message),
        }
    }
    table.print("With a procedure of 2,000 lines that never runs:");
}

fn idle_cells(program: &Program, scratch: &Path) -> Result<[String; 3]> {
    let file = scratch.join("idle.itgl");
    write(&file, &applications::with_idle_procedure(&read(program)?))?;
    let jobs = [
        ("alone", run(&program.source("itgl"), program.full)),
        ("with idle code", run(&file, program.full)),
    ];
    compare(program.name, &jobs)
}

/// Compares `itgl run` with the executable, on a long program all of which runs.
pub fn combined(scratch: &Path) -> Result<()> {
    let mut parts = Vec::new();
    for (name, size) in PARTS {
        let program = catalog::programs()
            .find(|program| program.name == name)
            .ok_or_else(|| format!("the catalog has no program `{name}`"))?;
        let source = read(program)?;
        parts.push(Part { source, size });
    }
    let file = scratch.join("combined.itgl");
    let executable = scratch.join("combined");
    write(&file, &applications::combined(&parts))?;
    let build = engine::itgl().arg("build").arg(&file);
    build.arg("-o").arg(&executable).succeed()?;

    let mut table = Table::new(["n", "executable s", "JIT s", "ratio"]);
    for scale in SCALES {
        let jobs = [
            ("executable", with_size(Job::new(&executable), scale)),
            ("JIT", run(&file, scale)),
        ];
        let cells = compare(&format!("combined {scale}"), &jobs)?;
        table.row(&scale.to_string(), cells);
    }
    table.print("Three copies of the twelve applications, as one program of 3,000 lines:");
    Ok(())
}

/// The times of two commands that must print the same, and the second over the first.
fn compare(title: &str, jobs: &[(&str, Job); 2]) -> Result<[String; 3]> {
    let all = measure::interleave_successful(title, jobs)?;
    measure::agree((jobs[0].0, &all[0].first), (jobs[1].0, &all[1].first))?;
    let [first, second] = [0, 1].map(|index| all[index].cost().seconds);
    Ok([
        table::seconds(first),
        table::seconds(second),
        table::ratio(second / first),
    ])
}

fn run(file: &Path, size: u32) -> Job {
    with_size(engine::itgl().arg("run").arg(file), size)
}

fn with_size(job: Job, size: u32) -> Job {
    job.arg("--input").arg(format!("n={size}"))
}

fn read(program: &Program) -> Result<String> {
    let file = program.source("itgl");
    std::fs::read_to_string(&file)
        .map_err(|error| format!("cannot read {}: {error}", file.display()))
}

pub fn write(file: &Path, source: &str) -> Result<()> {
    std::fs::write(file, source)
        .map_err(|error| format!("cannot write {}: {error}", file.display()))
}
