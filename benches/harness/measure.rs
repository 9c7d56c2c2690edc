//! Measures commands side by side, and checks that they agree.

use tempfile::TempDir;

use super::catalog::Program;
use super::engine::Engine;
use super::process::{Cost, Job, Run};
use super::{Failures, Result, table};

/// How many times a command is run.
const ROUNDS: usize = 5;

/// A command whose first run takes more seconds than this is not run again.
const LONG_SECONDS: f64 = 2.0;

/// The runs of one command.
pub struct Series {
    /// The first run. The others printed the same, unless they ran out of time.
    pub first: Run,
    costs: Vec<Cost>,
}

impl Series {
    /// The median time, and the greatest peak of memory.
    pub fn cost(&self) -> Cost {
        let mut times: Vec<f64> = self.costs.iter().map(|cost| cost.seconds).collect();
        times.sort_by(f64::total_cmp);
        let bytes = self.costs.iter().map(|cost| cost.bytes).fold(0, u64::max);
        Cost {
            seconds: times[times.len() / 2],
            bytes,
        }
    }
}

/// Runs named commands in turn, round after round, so that a change in the machine's load falls on
/// all.
///
/// A command whose first run does not succeed is not repeated; judging that run is left to the
/// caller.
pub fn interleave(title: &str, jobs: &[(&str, Job)]) -> Result<Vec<Series>> {
    eprint!("{title}:");
    let series = rounds(jobs);
    eprintln!();
    series
}

/// Like [`interleave`], for commands that must all succeed.
pub fn interleave_successful(title: &str, jobs: &[(&str, Job)]) -> Result<Vec<Series>> {
    let all = interleave(title, jobs)?;
    for ((_, job), series) in jobs.iter().zip(&all) {
        if !series.first.status.success() {
            return Err(job.failure(&series.first));
        }
    }
    Ok(all)
}

/// What each of several commands costs. They must all succeed, and print the same.
pub fn agreeing_costs(title: &str, jobs: &[(&str, Job)]) -> Result<Vec<Cost>> {
    let all = interleave_successful(title, jobs)?;
    for ((name, _), series) in jobs.iter().zip(&all) {
        agree((jobs[0].0, &all[0].first), (name, &series.first))?;
    }
    Ok(all.iter().map(Series::cost).collect())
}

/// A folder for what a benchmark builds, which is removed when it is dropped.
pub fn scratch_folder() -> Result<TempDir> {
    tempfile::tempdir().map_err(|error| format!("cannot make a scratch folder: {error}"))
}

fn rounds(jobs: &[(&str, Job)]) -> Result<Vec<Series>> {
    let mut all = Vec::new();
    for (name, job) in jobs {
        eprint!(" {name}");
        let first = job.run()?;
        eprint!(" {} s;", table::seconds(first.cost.seconds));
        all.push(Series {
            costs: vec![first.cost],
            first,
        });
    }
    eprint!(" ");
    for _ in 1..ROUNDS {
        for ((name, job), Series { first, costs }) in jobs.iter().zip(&mut all) {
            if !first.status.success() || first.cost.seconds > LONG_SECONDS {
                continue;
            }
            let run = job.run()?;
            // A run close to the time limit may pass it in a later round, which is no failure.
            if run.status.success() {
                agree((name, first), ("a later run", &run))?;
            } else if !run.is_out_of_time() {
                return Err(job.failure(&run));
            }
            costs.push(run.cost);
            eprint!(".");
        }
    }
    Ok(all)
}

/// Requires that two named runs printed the same.
pub fn agree((name, run): (&str, &Run), (other_name, other): (&str, &Run)) -> Result<()> {
    if run.output == other.output {
        return Ok(());
    }
    Err(format!(
        "{name} printed `{}`, but {other_name} printed `{}`",
        run.output, other.output
    ))
}

/// What a program costs at a size under each engine, or nothing if one fails or they disagree.
pub fn compare(
    program: &Program,
    size: u32,
    engines: &[&Engine],
    failures: &mut Failures,
) -> Option<Vec<Cost>> {
    match costs(program, size, engines) {
        Ok(costs) => Some(costs),
        Err(message) => {
            failures.record(program.name, &message);
            None
        }
    }
}

fn costs(program: &Program, size: u32, engines: &[&Engine]) -> Result<Vec<Cost>> {
    let scratch = scratch_folder()?;
    let mut jobs = Vec::new();
    for engine in engines {
        let job = (engine.prepare)(program, size, scratch.path())?;
        jobs.push((engine.name, job));
    }
    let all = interleave(&format!("{} {size}", program.name), &jobs)?;
    for ((name, job), Series { first, .. }) in jobs.iter().zip(&all) {
        if !first.status.success() {
            return Err(job.failure(first));
        }
        // The catalog has the expected output only for the small size.
        if size == program.small && first.output.excerpt != program.expected {
            return Err(format!(
                "{name} printed `{}` in place of `{}`",
                first.output, program.expected
            ));
        }
        agree((jobs[0].0, &all[0].first), (name, first))?;
    }
    Ok(all.iter().map(Series::cost).collect())
}
