//! `itgl run` and `itgl check` for λGT and HyperLMNtal, which have an evaluator of their own.

use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread;
use std::time::Duration;

use itgl_language::Flag;
use itgl_lgt::{Halt, Language, Limits, Meter, Program};
use itgl_runtime::{Status, Stop, show_size};
use itgl_source::{Diagnostic, Sources};

use super::arguments::{Check, Form, Run, Source};
use super::console::{Console, Outcome};
use super::stats::Stats;
use super::{front, stops};

/// How long after its time is up a run is ended from outside, as one huge multiplication must be.
const GRACE: Duration = Duration::from_secs(1);

/// Reads the program, and reports its warnings.
fn load(
    language: Language,
    source: &Source,
    flags: &[Flag],
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Program, Diagnostic> {
    let opened = front::open(source, flags, sources)?;
    let program = Program::parse(language, sources, opened.file, opened.entry)?;
    for warning in program.warnings() {
        console.report(sources, warning);
    }
    Ok(program)
}

pub fn check(
    language: Language,
    arguments: &Check,
    sources: &mut Sources,
    console: &mut Console,
) -> Outcome {
    let flags = arguments.flags();
    let mut program = load(language, &arguments.source, &flags, sources, console)?;
    Ok(match program.check() {
        Ok(Some(ty)) => console.print(format!("type: {ty}\n")),
        // HyperLMNtal has no types, so their absence is not worth a remark.
        Ok(None) if language == Language::HyperLmntal => Status::Done,
        Ok(None) => {
            console.print("type: not checked, since the program has no types or annotations\n")
        }
        Err(why) => {
            console.report(sources, &why);
            Status::Failed
        }
    })
}

pub fn run(
    language: Language,
    arguments: &Run,
    sources: &mut Sources,
    console: &mut Console,
) -> Outcome {
    let mut stats = Stats::start();
    let settings = arguments.setup.settings();
    let flags = arguments.flags();
    let mut program = load(language, &arguments.source, &flags, sources, console)?;
    stats.stage("read and check");

    let timeout = arguments.timeout;
    let watchdog = start_watchdog(timeout, console);
    let is_late = || timeout.is_some_and(|limit| stats.elapsed() > limit);
    let mut meter = Meter::new(Limits {
        memory: settings.max_memory,
        stack: settings.max_stack,
        is_late: &is_late,
    });
    let form = if arguments.output == Form::Dot {
        itgl_lgt::Form::Dot
    } else {
        itgl_lgt::Form::Source
    };
    // The evaluator's `Halt` has no room for the reason.
    let mut unwritten = None;
    let ran = program.run(sources, form, &mut meter, &mut |text| {
        if let Err(stop) = console.write(text) {
            unwritten = Some(stop);
            return Err(Halt::Output);
        }
        Ok(())
    });
    drop(watchdog);

    let stopped = |stop: Stop| (stop.status(), stops::describe(&stop));
    let exhausted = |stop: Stop| stopped(settings.rations.attribute(stop));
    let failure = match ran {
        Ok(()) | Err(Halt::Output) => unwritten.map(stopped),
        Err(Halt::Memory) => Some(exhausted(Stop::Memory(settings.max_memory))),
        Err(Halt::Stack) => Some(exhausted(Stop::Stack(settings.max_stack, None))),
        Err(Halt::Time) => Some(stopped(Stop::Time)),
        Err(Halt::Stuck(why)) => Some((Status::Failed, why)),
        Err(Halt::Refused(why)) => Some((Status::Refused, why)),
    };
    let status = match failure {
        // A reader that has closed its pipe wants no more, which is no failure.
        None | Some((Status::Done, _)) => Status::Done,
        Some((status, message)) => {
            console.report(sources, &message);
            status
        }
    };
    if arguments.stats {
        let rows = [
            ("reductions", meter.reductions.to_string()),
            ("atoms tried", meter.atoms_tried.to_string()),
            ("copied", show_size(meter.bytes_copied as usize)),
            ("peak heap", show_size(meter.peak)),
        ];
        stats.stage("run");
        console.say(&stats.table(rows));
    }
    Ok(status)
}

/// Starts a thread that ends the process some time after the limit, unless the result is dropped
/// before then.
fn start_watchdog(limit: Option<Duration>, console: &Console) -> Sender<()> {
    let (running, ended) = mpsc::channel();
    if let Some(limit) = limit
        && console.owns_process
    {
        let give_up = stops::last_resort(console, true);
        // The run also looks at the clock itself, so it can do without a thread that cannot start.
        _ = thread::Builder::new().spawn(move || {
            if ended.recv_timeout(limit.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
                give_up();
            }
        });
    }
    running
}
