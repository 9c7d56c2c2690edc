//! `itgl trace`: the term after each rule.

use std::time::{Duration, Instant};

use itgl_ac::{Term, rewrite};
use itgl_runtime::Stop;
use itgl_source::{Diagnostic, Sources};

use crate::command::arguments::Source;
use crate::command::{Console, Status};

/// When rewriting is cut short.
pub struct Limits {
    pub steps: u64,
    pub time: Option<Duration>,
}

pub fn trace(
    source: &Source,
    inputs: &[String],
    limits: &Limits,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let mut term = super::read(source, inputs, sources, console)?;
    super::report_all(&itgl_ac::infer(&term).warnings, sources, console);
    let ended = rewrite_all(&mut term, limits, |line| {
        console.results.write(line.as_bytes()).map_err(Stop::Output)
    });
    let (status, message) = match console.results.flush().map_err(Stop::Output).and(ended) {
        Ok(Ok(steps)) => {
            console.say(&format!(
                "{steps} step{}",
                if steps == 1 { "" } else { "s" }
            ));
            return Ok(Status::Done);
        }
        Ok(Err(cut)) => (Status::Limit, cut),
        Err(stop) if stop.status() == Status::Done => return Ok(Status::Done),
        Err(stop) => (
            stop.status(),
            stop.help()
                .into_iter()
                .fold(Diagnostic::error(stop.to_string()), Diagnostic::help),
        ),
    };
    console.report(sources, &message);
    Ok(status)
}

/// Rewrites a term to its end, and writes each line. Gives the number of steps, or why they were cut.
fn rewrite_all(
    term: &mut Term,
    limits: &Limits,
    mut write: impl FnMut(&str) -> Result<(), Stop>,
) -> Result<Result<u64, Diagnostic>, Stop> {
    let (started, mut steps) = (Instant::now(), 0);
    write(&format!("{:14}{term}\n", ""))?;
    while let Some(step) = rewrite::next(term) {
        if steps == limits.steps {
            let cut = Diagnostic::error(format!(
                "the trace is cut after step {steps}, and rules still apply"
            ));
            return Ok(Err(cut.help(
                "raise the limit with `--max-steps`; an open recursion unfolds for ever",
            )));
        } else if step.is_too_large() {
            return Ok(Err(super::too_large()));
        } else if limits.time.is_some_and(|limit| started.elapsed() > limit) {
            return Err(Stop::Time);
        }
        steps += 1;
        write(&format!("{steps:>4} {:8} {}\n", step.rule, step.term))?;
        *term = step.term;
    }
    Ok(Ok(steps))
}
