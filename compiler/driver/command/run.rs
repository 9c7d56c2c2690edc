//! `itgl run`.

use std::sync::Arc;

use itgl_cranelift::JitSettings;
use itgl_interp::{Compiler, Interpreter};
use itgl_program::{Facts, Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::{Results, Stop};
use itgl_source::Sources;
use itgl_ssa::Level;
use itgl_trace::Length;

use super::arguments::Run;
use super::inputs::Inputs;
use super::monitor::Monitor;
use super::stats::Stats;
use super::{Console, Status, ac, front, profile, stops};
use crate::tiers::{Policy, Tiers};

pub fn run(
    arguments: &Run,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    let mut stats = Stats::start();
    let (mut program, mut inputs, checks) = if itgl_ac::is_named(&arguments.source.file) {
        let (program, checks) = ac::load_to_run(arguments, sources, console)?;
        (program, Inputs::default(), Some(checks))
    } else {
        let inputs =
            Inputs::split(&arguments.input).map_err(|why| console.refuse(sources, &why))?;
        (
            front::load(&arguments.source, Some(&inputs.names), sources, console)?.0,
            inputs,
            None,
        )
    };
    inputs
        .read(&mut program, sources)
        .map_err(|why| console.refuse(sources, &why))?;
    let functions = arguments
        .setup
        .functions(&program)
        .map_err(|why| console.refuse(sources, &why))?;
    stats.stage("read and check");
    // The length of the computation is that of the program as it was written.
    let measured = arguments.interp && arguments.stats;
    let options = Options {
        optimise: arguments.level > 0 && !measured,
        strict: arguments.setup.strict,
        sharing_shown: arguments.output.style().shows_sharing(),
        inputs: Some(std::mem::take(&mut inputs.described)),
        exports: program
            .procedures
            .keys()
            .filter(|_| arguments.exported)
            .collect(),
    };
    let facts = prepare(&mut program, &options);
    let length = measured.then(|| Length::measure(&mut program));
    let program = Arc::new(program);
    let facts = Arc::new(facts);
    stats.stage("analyse");
    let session = Session {
        arguments,
        program: &program,
        facts: &facts,
        sources,
        length: length.as_ref(),
        checks,
    };
    let status = session
        .run(inputs, functions, console, stats)
        .unwrap_or_else(|stop| session.explain(stop, console));
    if console.owns_process {
        std::mem::forget((program, facts));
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
    /// Those of a term of Assignment Calculus, whose result is text or a failure.
    checks: Option<itgl_ac::Failures>,
}

impl<'a> Session<'a> {
    fn run(
        &self,
        inputs: Inputs,
        functions: Vec<Function>,
        console: &mut Console,
        mut stats: Stats,
    ) -> Result<Status, Stop> {
        let Session {
            arguments,
            program,
            sources,
            ..
        } = *self;
        let mut interpreter = Interpreter::new(
            program,
            (!arguments.interp).then(|| self.compiler()).transpose()?,
        );
        interpreter.observer = self.length.map(|length| length as _);
        let mut machine = arguments.setup.machine(program, console.results.clone())?;
        machine.acyclic = self.facts.flow.is_acyclic();
        functions
            .into_iter()
            .for_each(|function| machine.bind(function));
        let mut results = Results::new(
            arguments.output.style(),
            program.errors_spread,
            program.entries.len(),
        );
        let left = arguments
            .timeout
            .map(|limit| limit.saturating_sub(stats.elapsed()));
        let give_up = stops::last_resort(program, sources, console, left.is_some());
        let monitor = Monitor {
            progress: console.progress.clone(),
            interrupts: false,
            samples: arguments.profile,
        };
        let (before, mut failure) = (stats.elapsed(), None);
        let (ran, samples) =
            monitor.watch(&mut machine, program.procedures.len(), |machine| {
                machine.run_within(left, give_up, |machine| {
                    inputs.evaluate(program, machine, &mut interpreter, |machine, result| {
                        match &self.checks {
                            Some(checks) => {
                                ac::answer(checks, machine, result).map(|why| failure = why)
                            }
                            None => results.print(machine, result),
                        }
                    })
                })
            });
        let took = stats.elapsed() - before;
        let stop = ran.and(console.results.flush().map_err(Stop::Output)).err();
        stats.stage("run");

        stops::failures(&results, program, arguments.setup.strict)
            .iter()
            .chain(&failure)
            .for_each(|note| console.report(sources, note));
        let status = if failure.is_some() {
            Status::Failed
        } else {
            results.status()
        };
        let status = stop.map_or(status, |stop| self.explain(stop, console));
        if arguments.profile {
            console.say(&profile::report(
                &samples,
                took,
                program,
                &interpreter,
                sources,
            ));
        }
        if arguments.stats {
            console.say(&stats.report(program, &interpreter, &machine.statistics(), self.length));
        }
        if console.owns_process {
            std::mem::forget((machine, interpreter));
        }
        Ok(status)
    }

    fn explain(&self, stop: Stop, console: &mut Console) -> Status {
        if stop.status() != Status::Done {
            console.report(
                self.sources,
                &stops::explain(&stop, self.program, self.sources),
            );
        }
        stop.status()
    }

    fn compiler(&self) -> Result<Box<dyn Compiler + 'a>, Stop> {
        let Session {
            arguments,
            program,
            facts,
            ..
        } = *self;
        let level = match () {
            _ if arguments.setup.strict => Level::Strict,
            _ if arguments.level == 0 => Level::Plain,
            _ if arguments.profile => Level::Apart,
            _ => Level::Optimised,
        };
        let settings = JitSettings {
            level,
            explicit_checks: arguments.setup.explicit_checks,
        };
        let policy = Policy::new(program, facts, &program.entries, arguments.rewrites);
        let tiers = if arguments.lazy {
            Tiers::for_stress_test(policy, settings)
        } else if let Some(tiers) = Tiers::in_background(policy, program, facts, settings) {
            Ok(tiers)
        } else {
            Tiers::new(policy, settings)
        };
        Ok(Box::new(tiers.map_err(Stop::Compiler)?))
    }
}
