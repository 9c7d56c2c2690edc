//! Runs a folder of REC specifications.

pub mod harness;

use std::path::{Path, PathBuf};
use std::process::ExitCode;
use std::{fs, io};

use harness::engine::{INTERPRETER, JIT, itgl};
use harness::process::{Job, Run};
use harness::table::{self, Table};
use harness::{Failures, Result, measure};

/// Run every REC specification under a folder
#[derive(clap::Parser)]
#[command(bin_name = "cargo bench --bench rec --")]
struct Arguments {
    /// Where to look for .rec files, at any depth
    #[arg(default_value = "examples/rec")]
    folder: PathBuf,
    /// Run only the files with these names, without .rec
    names: Vec<String>,
    /// Stop each run after this long
    #[arg(long, value_name = "SECONDS", default_value_t = 60.0)]
    timeout: f64,
    /// Also run the interpreter, and check that it agrees
    #[arg(long)]
    interp: bool,
    /// Also look here for includes and imports
    #[arg(short = 'I', value_name = "DIR")]
    include: Vec<PathBuf>,
    /// Run META blocks through awk, which can do anything you can
    #[arg(long)]
    allow_meta: bool,
}

fn main() -> ExitCode {
    harness::start(run)
}

fn run(arguments: Arguments, failures: &mut Failures) -> Result<()> {
    let mut engines = vec![(JIT.name, "--jit")];
    if arguments.interp {
        engines.push((INTERPRETER.name, "--interp"));
    }
    let mut headings = vec!["file".to_owned()];
    for (name, _) in &engines {
        headings.extend(["", " s", " MiB"].map(|unit| format!("{name}{unit}")));
    }
    let mut table = Table::new(headings);
    for file in specifications(&arguments)? {
        let name = file
            .strip_prefix(&arguments.folder)
            .unwrap_or(&file)
            .display()
            .to_string();
        if is_fragment(&file) {
            table.row(&name, ["include only".to_owned()]);
            continue;
        }
        let jobs: Vec<_> = engines
            .iter()
            .map(|&(name, flag)| (name, job(&file, &arguments).arg(flag)))
            .collect();
        table.row(&name, cells(&name, &jobs, failures));
    }
    table.print(&format!(
        "REC specifications, with at most {} s for each run:",
        arguments.timeout
    ));
    Ok(())
}

/// The files that the arguments choose, in order.
fn specifications(arguments: &Arguments) -> Result<Vec<PathBuf>> {
    let folder = arguments.folder.display();
    let mut files = Vec::new();
    find(&arguments.folder, &mut files)
        .map_err(|error| format!("cannot read `{folder}`: {error}"))?;
    let is_named = |file: &Path, name: &str| file.file_stem().is_some_and(|stem| stem == name);
    for name in &arguments.names {
        if !files.iter().any(|file| is_named(file, name)) {
            return Err(format!("there is no `{name}.rec` under `{folder}`"));
        }
    }
    files.retain(|file| {
        arguments.names.is_empty() || arguments.names.iter().any(|name| is_named(file, name))
    });
    files.sort();
    if files.is_empty() {
        Err(format!("there is no .rec file under `{folder}`"))
    } else {
        Ok(files)
    }
}

fn find(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let entry = entry?;
        let path = entry.path();
        if entry.file_type()?.is_dir() {
            find(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "rec") {
            files.push(path);
        }
    }
    Ok(())
}

/// Whether a file has no `REC-SPEC` line, so that it can only be included.
fn is_fragment(file: &Path) -> bool {
    let is_header = |line: &str| {
        line.trim_start_matches(['\u{feff}', ' ', '\t'])
            .starts_with("REC-SPEC")
    };
    fs::read(file).is_ok_and(|bytes| !String::from_utf8_lossy(&bytes).lines().any(is_header))
}

fn job(file: &Path, arguments: &Arguments) -> Job {
    let mut job = itgl()
        .arg("run")
        .arg(file)
        .arg(format!("--timeout={}", arguments.timeout));
    for folder in &arguments.include {
        job = job.arg("-I").arg(folder);
    }
    if arguments.allow_meta {
        job = job.arg("--allow-meta");
    }
    job
}

/// The status, time and memory of one file under each engine. Reaching a limit is no failure.
fn cells(name: &str, jobs: &[(&str, Job)], failures: &mut Failures) -> Vec<String> {
    let all = match measure::interleave(name, jobs) {
        Ok(all) => all,
        Err(message) => {
            failures.record(name, &message);
            return vec!["failed".into()];
        }
    };
    let mut cells = Vec::new();
    // The first engine that succeeds is the one that the others must agree with.
    let mut reference = None;
    for (&(engine, ref job), series) in jobs.iter().zip(&all) {
        let run = &series.first;
        let cost = series.cost();
        let mut status = status(run);
        if run.status.success() {
            let reference = *reference.get_or_insert((engine, run));
            if let Err(message) = measure::agree(reference, (engine, run)) {
                failures.record(name, &message);
                status = "disagrees";
            }
        } else if !run.reached_limit() {
            failures.record(name, &job.failure(run));
        }
        cells.extend([
            status.into(),
            table::seconds(cost.seconds),
            table::mebibytes(cost.bytes),
        ]);
    }
    cells
}

fn status(run: &Run) -> &'static str {
    if run.is_out_of_time() {
        return "out of time";
    }
    if run.reached_limit() {
        return "out of space";
    }
    match run.status.code() {
        Some(0) => "ok",
        Some(1) => "error",
        Some(2) => "refused",
        _ => "crashed",
    }
}
