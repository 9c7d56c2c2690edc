//! The commands, for λGT and HyperLMNtal. They have an evaluator of their own, so nothing else is shared.

use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

pub use itgl_lgt::Language;
use itgl_lgt::{Halt, Limits, Meter, Program};
use itgl_runtime::{Stop, show_size};
use itgl_source::{Diagnostic, FileId, Sources};

use super::arguments::{Command, Form, Run, Source};
use super::stats::Stats;
use super::{Console, Status};
use crate::disk;
use crate::tiers::Rewrites;

/// How long after its time is up a run is ended from outside, as one huge multiplication must be.
const GRACE: Duration = Duration::from_secs(1);

/// Carries out a command, if its file is in one of these languages.
pub fn dispatch(
    command: &Command,
    sources: &mut Sources,
    console: &mut Console,
) -> Option<Result<Status, Status>> {
    let (name, path) = match command {
        Command::Run(it) => return Some(run(Language::of(&it.source.file)?, it, sources, console)),
        Command::Check(it) => {
            return Some(check(Language::of(&it.source.file)?, it, sources, console));
        }
        Command::Build(it) => ("itgl build", &it.source.file),
        Command::Translate(it) => ("itgl translate", &it.source.file),
        Command::Trace(it) => ("itgl trace", &it.source.file),
        Command::Repl(it) => ("itgl repl", it.file.as_ref()?),
        Command::Fmt(_) | Command::Lsp(_) | Command::Completions { .. } => return None,
    };
    let why = refusal_after_reading(name, path, sources)?;
    Some(Err(console.refuse(sources, &why)))
}

/// Why something cannot be done with a file, if it is in one of these languages.
pub fn refusal(what: &str, path: &Path) -> Option<Diagnostic> {
    let error = Diagnostic::error(format!(
        "`{what}` does not apply to {}",
        Language::of(path)?.name()
    ));
    Some(error.help("`itgl run` evaluates the file, and `itgl check` checks it"))
}

/// The same, but a file in another tool's format is called that: `itgl run` would refuse it too.
pub fn refusal_after_reading(what: &str, path: &Path, sources: &mut Sources) -> Option<Diagnostic> {
    let language = Language::of(path)?;
    if let Ok(file) = disk::read(path, sources)
        && let Some(foreign) = language.refuse_foreign(sources, file)
    {
        return Some(foreign);
    }
    refusal(what, path)
}

/// For the language server.
pub fn diagnose(path: &Path, sources: &Sources, file: FileId) -> Option<Vec<Diagnostic>> {
    Some(itgl_lgt::diagnose(Language::of(path)?, sources, file))
}

/// Reads the program, unless one of these options was given.
fn load(
    language: Language,
    source: &Source,
    options: &[(bool, &str)],
    sources: &mut Sources,
) -> Result<Program, Diagnostic> {
    let shared = [
        (source.cache.is_some(), "--cache"),
        (!source.include.is_empty(), "-I"),
        (source.allow_meta, "--allow-meta"),
    ];
    if let Some((_, option)) = options
        .iter()
        .chain(&shared)
        .find(|(is_given, _)| *is_given)
    {
        return Err(Diagnostic::error(format!("`{option}` does not apply to {}", language.name())).note(
            "`itgl run` takes `-e`, `--output dot`, `--stats` and the limits, and `itgl check` takes `-e`",
        ));
    }
    let file = disk::read(&source.file, sources)?;
    let entry = source
        .entry
        .as_ref()
        .map(|text| sources.add("-e", text.clone()))
        .transpose()?;
    Program::parse(language, sources, file, entry)
}

fn check(
    language: Language,
    arguments: &super::check::Check,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let options = [(arguments.coc, "--coc"), (arguments.effects, "--effects")];
    let mut program = load(language, &arguments.source, &options, sources)
        .map_err(|why| console.refuse(sources, &why))?;
    program
        .warnings()
        .iter()
        .for_each(|warning| console.report(sources, warning));
    Ok(match program.check() {
        Ok(Some(ty)) => console.print(sources, &format!("type: {ty}\n")),
        Ok(None) if language == Language::HyperLmntal => Status::Done,
        Ok(None) => console.print(
            sources,
            "type: not checked, since the program has no types or annotations\n",
        ),
        Err(why) => {
            console.report(sources, &why);
            Status::Failed
        }
    })
}

fn run(
    language: Language,
    arguments: &Run,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let (mut stats, settings) = (Stats::start(), arguments.setup.settings());
    let options = [
        (arguments.jit, "--jit"),
        (arguments.rewrites != Rewrites::Auto, "--rewrites"),
        (!arguments.input.is_empty(), "--input"),
        (arguments.setup.strict, "--strict"),
        (!arguments.setup.link.is_empty(), "--link"),
        (arguments.output == Form::Shared, "--output shared"),
        (arguments.output == Form::Json, "--output json"),
        (arguments.profile, "--profile"),
    ];
    let mut program = load(language, &arguments.source, &options, sources)
        .map_err(|why| console.refuse(sources, &why))?;
    program
        .warnings()
        .iter()
        .for_each(|warning| console.report(sources, warning));
    stats.stage("read and check");

    let (running, ended) = mpsc::channel::<()>();
    if let Some(limit) = arguments.timeout.filter(|_| console.owns_process) {
        let (results, message) = (
            console.results.clone(),
            console.render(sources, &explain(&Stop::Time)),
        );
        // The run also looks at the clock itself, so it can do without a thread that cannot be started.
        _ = std::thread::Builder::new().spawn(move || {
            if ended.recv_timeout(limit.saturating_add(GRACE)) == Err(RecvTimeoutError::Timeout) {
                results.exit(&message, Status::Limit)
            }
        });
    }
    let is_late = || {
        arguments
            .timeout
            .is_some_and(|limit| stats.elapsed() > limit)
    };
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
    let mut unwritten = None;
    let ran = program.run(sources, form, &mut meter, &mut |text| {
        unwritten = console
            .results
            .write(text.as_bytes())
            .and_then(|()| console.results.flush())
            .err();
        if unwritten.is_some() {
            Err(Halt::Output)
        } else {
            Ok(())
        }
    });
    drop(running);

    let stopped = |stop: Stop| (stop.status(), Some(explain(&stop)));
    let (status, message) = match ran {
        Ok(()) | Err(Halt::Output) => unwritten
            .map(Stop::Output)
            .map_or((Status::Done, None), stopped),
        Err(Halt::Memory) => stopped(
            settings
                .rations
                .attribute(Stop::Memory(settings.max_memory)),
        ),
        Err(Halt::Stack) => stopped(
            settings
                .rations
                .attribute(Stop::Stack(settings.max_stack, None)),
        ),
        Err(Halt::Time) => stopped(Stop::Time),
        Err(Halt::Stuck(why)) => (Status::Failed, Some(why)),
        Err(Halt::Refused(why)) => (Status::Refused, Some(why)),
    };
    message
        .iter()
        .filter(|_| status != Status::Done)
        .for_each(|message| console.report(sources, message));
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

fn explain(stop: &Stop) -> Diagnostic {
    stop.help()
        .into_iter()
        .fold(Diagnostic::error(stop.to_string()), Diagnostic::help)
}
