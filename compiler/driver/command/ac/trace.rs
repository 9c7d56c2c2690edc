//! `itgl trace`: the term after each rule.

use std::time::Instant;

use itgl_ac::{Term, rewrite};
use itgl_runtime::{Output, Status, Stop};
use itgl_source::{Diagnostic, Sources};

use crate::command::arguments::Trace;
use crate::command::console::{Console, Outcome};
use crate::command::stops;

/// How the rewriting ended, if nothing stopped it from outside.
enum Ending {
    /// No rule applies, after this many steps.
    Finished(u64),
    /// Rules still apply, but the trace or the term has grown too large.
    Cut(Diagnostic),
}

pub fn trace(arguments: &Trace, sources: &mut Sources, console: &mut Console) -> Outcome {
    let Trace { source, input, .. } = arguments;
    let term = super::read(source, &arguments.flags(), input, sources, console)?;
    console.report_all(sources, &itgl_ac::infer(&term).warnings);
    let ending = rewrite_all(term, arguments, &console.results);
    match console.flush().and(ending) {
        Ok(Ending::Finished(steps)) => {
            console.say(&super::count_of_steps(steps));
            Ok(Status::Done)
        }
        Ok(Ending::Cut(why)) => {
            console.report(sources, &why);
            Ok(Status::Limit)
        }
        Err(stop) => {
            // A reader that has closed its pipe wants no more, which is no failure.
            if stop.status() != Status::Done {
                console.report(sources, &stops::describe(&stop));
            }
            Ok(stop.status())
        }
    }
}

/// Rewrites a term to its end, and writes a line for each step.
fn rewrite_all(mut term: Term, arguments: &Trace, output: &Output) -> Result<Ending, Stop> {
    let write = |line: String| output.write(line.as_bytes()).map_err(Stop::Output);
    let started = Instant::now();
    let is_late = |limit| started.elapsed() > limit;
    let mut steps = 0;
    // The first term has no number and no rule, but lines up with the others.
    write(format!("{:>4} {:8} {term}\n", "", ""))?;
    while let Some(step) = rewrite::next(&term) {
        if steps == arguments.max_steps {
            let message = format!("the trace is cut after step {steps}, and rules still apply");
            let help = "raise the limit with `--max-steps`; an open recursion unfolds for ever";
            return Ok(Ending::Cut(Diagnostic::error(message).help(help)));
        }
        if step.is_too_large() {
            return Ok(Ending::Cut(super::too_large()));
        }
        if arguments.timeout.is_some_and(is_late) {
            return Err(Stop::Time);
        }
        steps += 1;
        write(format!("{steps:>4} {:8} {}\n", step.rule, step.term))?;
        term = step.term;
    }
    Ok(Ending::Finished(steps))
}
