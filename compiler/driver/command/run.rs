//! `itgl run`.

use std::mem;
use std::sync::Arc;

use itgl_cranelift::{Counters, JitSettings};
use itgl_interp::{Compiler, Interpreter};
use itgl_language::{Answer, ResultReader};
use itgl_program::{Facts, Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::{Halt, Machine, Results, Status, Stop, Value};
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;
use itgl_trace::Length;

use super::arguments::Run;
use super::console::{Console, Outcome};
use super::inputs::{InputTexts, Inputs};
use super::monitor::Monitor;
use super::stats::Stats;
use super::{front, profile, slow_paths, stops};
use crate::tiers::{Policy, Tiers};

pub fn run(arguments: &Run, sources: &mut Sources, console: &mut Console) -> Outcome {
    let mut stats = Stats::start();
    let texts = InputTexts::split(&arguments.input)?;
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let (loaded, mut inputs) = opened.load_with_inputs(texts, sources, console)?;
    if let Some(warning) = loaded.nothing_to_run() {
        console.report(sources, &warning);
    }
    let mut program = loaded.program;
    let functions = arguments.setup.functions(&program)?;
    stats.stage("read and check");

    // The length of the computation is that of the program as it was written.
    let measures_length = arguments.interp && arguments.stats;
    let mut options = Options {
        optimise: arguments.level > 0 && !measures_length,
        strict: arguments.setup.strict,
        sharing_shown: arguments.output.style().shows_sharing(),
        inputs: Some(mem::take(&mut inputs.descriptions)),
        exports: Vec::new(),
    };
    if arguments.exported {
        options.exports = program.procedures.keys().collect();
    }
    let facts = prepare(&mut program, &options);
    let length = measures_length.then(|| Length::measure(&mut program));
    // The JIT may have a thread of its own, which shares these two.
    let program = Arc::new(program);
    let facts = Arc::new(facts);
    stats.stage("analyse");

    let session = Session {
        arguments,
        program: &program,
        facts: &facts,
        sources,
        length: length.as_ref(),
        reader: loaded.reader.as_deref(),
        counters: (arguments.stats && !arguments.interp).then(Counters::default),
    };
    let status = match session.run(inputs, functions, console, stats) {
        Ok(status) => status,
        Err(stop) => session.report_stop(&stop, console),
    };
    if console.owns_process {
        // Freeing a large program takes time, and the process is about to end.
        mem::forget((program, facts));
    }
    Ok(status)
}

/// A prepared program, and how to run it.
struct Session<'a> {
    arguments: &'a Run,
    program: &'a Arc<Program>,
    facts: &'a Arc<Facts>,
    sources: &'a Sources,
    length: Option<&'a Length>,
    reader: Option<&'a dyn ResultReader>,
    counters: Option<Counters>,
}

impl<'a> Session<'a> {
    /// Runs the program and reports on the run. An error is why it could not be started.
    fn run(
        &self,
        inputs: Inputs,
        functions: Vec<Function>,
        console: &mut Console,
        mut stats: Stats,
    ) -> Result<Status, Stop> {
        let arguments = self.arguments;
        let program = self.program;
        let mut interpreter = Interpreter::new(program, self.compiler()?);
        interpreter.observer = self.length.map(|length| length as _);
        let mut machine = arguments.setup.machine(program, console.results.clone())?;
        machine.acyclic = self.facts.flow.is_acyclic();
        for function in functions {
            machine.bind(function);
        }
        let mut printer = Printer::new(self);

        // The limit counts from the start of the command.
        let time_left = arguments
            .timeout
            .map(|limit| limit.saturating_sub(stats.elapsed()));
        let give_up = stops::last_resort(console, time_left.is_some());
        let monitor = Monitor {
            progress: console.progress.clone(),
            interrupts: false,
            samples: arguments.profile,
        };
        let before = stats.elapsed();
        let (ran, samples) = monitor.watch(&mut machine, program.procedures.len(), |machine| {
            machine.run_within(time_left, give_up, |machine| {
                inputs.evaluate(program, machine, &mut interpreter, |machine, result| {
                    printer.print(machine, result)
                })
            })
        });
        let took = stats.elapsed() - before;
        // The results so far come out before any message, even if the run was stopped.
        let flushed = console.flush();
        stats.stage("run");

        let mut status = self.report_failures(&printer, console);
        if let Err(stop) = ran.and(flushed) {
            status = self.report_stop(&stop, console);
        }
        if arguments.profile {
            let report = profile::report(&samples, took, program, &interpreter, self.sources);
            console.say(&report);
        }
        if arguments.stats {
            let slow_paths = match &self.counters {
                Some(counters) => slow_paths::rows(counters, self.sources),
                None => Vec::new(),
            };
            let heap = machine.statistics();
            console.say(&stats.report(program, &interpreter, &heap, self.length, slow_paths));
        }
        if console.owns_process {
            mem::forget((machine, interpreter));
        }
        Ok(status)
    }

    fn report_failures(&self, printer: &Printer, console: &mut Console) -> Status {
        for note in stops::failures(&printer.results, self.program, self.arguments.setup.strict) {
            console.report(self.sources, &note);
        }
        match &printer.failure {
            Some(failure) => {
                console.report(self.sources, failure);
                Status::Failed
            }
            None => printer.results.status(),
        }
    }

    fn report_stop(&self, stop: &Stop, console: &mut Console) -> Status {
        // A reader that has closed its pipe wants no more, which is no failure.
        if stop.status() != Status::Done {
            let message = stops::explain(stop, self.program, self.sources);
            console.report(self.sources, &message);
        }
        stop.status()
    }

    /// The JIT, unless everything is to be interpreted.
    fn compiler(&self) -> Result<Option<Box<dyn Compiler + 'a>>, Stop> {
        let Session {
            arguments,
            program,
            facts,
            ..
        } = *self;
        if arguments.interp {
            return Ok(None);
        }
        let level = if arguments.setup.strict {
            Level::Strict
        } else if arguments.level == 0 {
            Level::Plain
        } else if arguments.profile {
            // A procedure that was inlined would have no samples of its own.
            Level::Profiled
        } else {
            Level::Optimised
        };
        let settings = JitSettings {
            level,
            explicit_checks: arguments.setup.explicit_checks,
            counters: self.counters.clone(),
        };
        let policy = Policy::new(program, facts, &program.entries, arguments.rewrites);
        let tiers = if arguments.lazy {
            Tiers::for_stress_test(policy, settings)
        } else if let Some(tiers) = Tiers::in_background(policy, program, facts, &settings) {
            Ok(tiers)
        } else {
            Tiers::new(policy, settings)
        };
        Ok(Some(Box::new(tiers.map_err(Stop::Compiler)?)))
    }
}

/// Prints each result, as a term or in the words of its language, and remembers what failed.
struct Printer<'a> {
    results: Results,
    reader: Option<&'a dyn ResultReader>,
    /// The last failure that the reader found.
    failure: Option<Diagnostic>,
}

impl<'a> Printer<'a> {
    fn new(session: &Session<'a>) -> Printer<'a> {
        let program = session.program;
        let style = session.arguments.output.style();
        Printer {
            results: Results::new(style, program.errors_spread, program.entries.len()),
            reader: session.reader,
            failure: None,
        }
    }

    fn print(&mut self, machine: &mut Machine, result: Value) -> Result<(), Halt> {
        let Some(reader) = self.reader else {
            return self.results.print(machine, result);
        };
        match reader.read(machine, result)? {
            Answer::Text(text) => machine.write((text + "\n").as_bytes())?,
            Answer::Failure(why) => self.failure = Some(why),
        }
        Ok(())
    }
}
