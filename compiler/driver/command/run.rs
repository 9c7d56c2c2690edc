//! `itgl run`.

use std::mem;
use std::sync::Arc;

use itgl_cranelift::{Counters, JitSettings};
use itgl_interp::{Compiler, Interpreter};
use itgl_language::{Answer, ResultReader};
use itgl_program::{Facts, Options, Program, prepare};
use itgl_runtime::embed::{Function, Strictness};
use itgl_runtime::{Halt, Machine, Results, Status, Stop, Value};
use itgl_source::{Diagnostic, Sources};
use itgl_ssa::Level;
use itgl_trace::Length;

use super::arguments::Run;
use super::console::{Console, Outcome};
use super::inputs::{InputTexts, Inputs};
use super::monitor::Monitor;
use super::stats::Stats;
use super::{front, profile, setup, slow_paths, stops};
use crate::tiers::{Policy, Tiers};

pub fn run(arguments: &Run, sources: &mut Sources, console: &mut Console) -> Outcome {
    let mut stats = Stats::start();
    let texts = InputTexts::split(&arguments.input)?;
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let (loaded, mut inputs) = opened.load_with_inputs(texts, sources, console)?;
    console.report_all(sources, loaded.nothing_to_run().as_slice());
    let functions = arguments.setup.functions(&loaded.program)?;
    stats.stage("read and check");

    let wants_speed = !arguments.interp && arguments.level > 0;
    let strictness = setup::strictness(arguments.setup.strict, wants_speed, &loaded.program);
    let mut job = Job {
        arguments,
        options: Options {
            optimise: arguments.level > 0 && !measures_length(arguments),
            strictness,
            warns: loaded.warns(console),
            sharing_shown: arguments.output.style().shows_sharing(),
            inputs: Some(mem::take(&mut inputs.descriptions)),
            exports: Vec::new(),
        },
        sources,
        reader: loaded.reader.as_deref(),
        first_stop: None,
    };
    if arguments.exported {
        let own = loaded
            .program
            .procedures
            .iter()
            .filter(|(_, it)| !it.is_library);
        job.options.exports = own.map(|(id, _)| id).collect();
    }
    let spare = (strictness == Strictness::Stops).then(|| (loaded.program.clone(), inputs.clone()));
    if spare.is_some() {
        console.io.record();
    }
    let mut ending = job.run(loaded.program, inputs, functions, console, &mut stats);
    if let Ending::Unexplained(message) = ending {
        if !console.io.rewind() {
            console.report(sources, &message);
            return Ok(Status::Failed);
        }
        let (program, inputs) = spare.expect("only code that stops leaves that to another run");
        job.options.strictness = Strictness::Explains;
        job.first_stop = Some(message);
        console.results.rewind();
        ending = job.run(program, inputs, Vec::new(), console, &mut stats);
    }
    match ending {
        Ending::Reported(status) => Ok(status),
        Ending::Unexplained(_) => unreachable!("the second run explains"),
    }
}

/// The length of the computation is that of the program as it was written.
fn measures_length(arguments: &Run) -> bool {
    arguments.interp && arguments.stats
}

/// How a run ended.
enum Ending {
    /// All that there is to say has been said.
    Reported(Status),
    /// At a fault, of which only this is known.
    Unexplained(Diagnostic),
}

/// What the runs of one command have in common.
struct Job<'a> {
    arguments: &'a Run,
    options: Options,
    sources: &'a Sources,
    reader: Option<&'a dyn ResultReader>,
    /// What an earlier run said of the fault that this one is to explain.
    first_stop: Option<Diagnostic>,
}

impl Job<'_> {
    fn run(
        &self,
        mut program: Program,
        inputs: Inputs,
        functions: Vec<Function>,
        console: &mut Console,
        stats: &mut Stats,
    ) -> Ending {
        let arguments = self.arguments;
        let unprobed = measures_length(arguments).then(|| program.clone());
        let length = measures_length(arguments).then(|| Length::measure(&mut program));
        let mut facts = prepare(&mut program, &self.options);
        // Probes hide the forms that a run watches for mistakes.
        if let Some(mut unprobed) = unprobed {
            facts.sites = prepare(&mut unprobed, &self.options).sites;
        }
        // The JIT may have a thread of its own, which shares these two.
        let program = Arc::new(program);
        let facts = Arc::new(facts);
        stats.stage("analyse");

        let session = Session {
            arguments,
            program: &program,
            facts: &facts,
            sources: self.sources,
            length: length.as_ref(),
            reader: self.reader,
            first_stop: self.first_stop.as_ref(),
            counters: (arguments.stats && !arguments.interp).then(Counters::default),
        };
        let ending = match session.run(inputs, functions, console, stats) {
            Ok(ending) => ending,
            Err(stop) => Ending::Reported(session.report_stop(&stop, console)),
        };
        if console.owns_process {
            // Freeing a large program takes time, and the process is about to end.
            mem::forget((program, facts));
        }
        ending
    }
}

/// A prepared program, and how to run it.
struct Session<'a> {
    arguments: &'a Run,
    program: &'a Arc<Program>,
    facts: &'a Arc<Facts>,
    sources: &'a Sources,
    length: Option<&'a Length>,
    reader: Option<&'a dyn ResultReader>,
    first_stop: Option<&'a Diagnostic>,
    counters: Option<Counters>,
}

impl<'a> Session<'a> {
    /// Runs the program and reports on the run. An error is why it could not be started.
    fn run(
        &self,
        inputs: Inputs,
        functions: Vec<Function>,
        console: &mut Console,
        stats: &mut Stats,
    ) -> Result<Ending, Stop> {
        let arguments = self.arguments;
        let program = self.program;
        let mut interpreter = Interpreter::new(program, self.compiler()?);
        interpreter.observer = self.length.map(|length| length as _);
        let strictness = self.facts.strictness;
        let output = console.results.clone();
        let mut machine = arguments
            .setup
            .machine(program, strictness, output, &console.io)?;
        setup::equip(&mut machine, self.facts, functions);
        machine.acyclic = self.facts.flow.is_acyclic();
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
        if let Err(stop @ Stop::Fault(_)) = &ran
            && strictness == Strictness::Stops
        {
            stats.stage("first run");
            // A failure to write shows again in the second run.
            _ = console.flush();
            return Ok(Ending::Unexplained(stops::explain(
                stop,
                program,
                self.sources,
            )));
        }
        // The results so far come out before any message, even if the run was stopped.
        let flushed = console.flush();
        stats.stage("run");

        console.report_all(
            self.sources,
            &stops::warnings(&mut machine, program, self.sources),
        );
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
        Ok(Ending::Reported(status))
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
        // Being slower and larger, a second run may meet a limit before it comes to the fault.
        if let Some(message) = self.first_stop
            && stop.status() == Status::Limit
        {
            console.report(self.sources, message);
            return Status::Failed;
        }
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
        let level = if arguments.level == 0 {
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
