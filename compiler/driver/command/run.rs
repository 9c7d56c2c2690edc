//! `itgl run`.

use std::io::Write;
use std::time::{Duration, Instant};

use itgl_interp::{Compiler, Interpreter};
use itgl_native::Jit;
use itgl_program::{Facts, Options, Program, prepare};
use itgl_runtime::text::{self, Style};
use itgl_runtime::{Halt, Machine, Settings, Stop, Value, Watchdog};
use itgl_source::{Diagnostic, Sources, Span};
use itgl_ssa::Level;

use super::arguments::{Form, Run};
use super::inputs::Inputs;
use super::stats::Stats;
use super::{Console, Status, front, stops};
use crate::tiers::{self, Rewrites, Tiers};

/// Up to this many results are each written as soon as they are known; more are written in pieces.
const FEW_RESULTS: usize = 100;

pub fn run(arguments: &Run, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    let mut stats = Stats::start();
    let mut inputs = Inputs::split(&arguments.input).map_err(|why| console.refuse(sources, &why))?;
    let mut program = front::load(&arguments.source, &inputs.names, sources, console)?;
    inputs.read(&mut program, sources).map_err(|why| console.refuse(sources, &why))?;
    stats.stage("read and check");
    let lazy = !arguments.interp
        && arguments.rewrites != Rewrites::Native
        && (arguments.lazy || tiers::is_large(&program));
    let options = Options {
        outline_loops: lazy && !arguments.strict,
        optimise: arguments.level > 0,
        strict: arguments.strict,
        sharing_shown: arguments.output == Form::Shared,
        inputs: Some(std::mem::take(&mut inputs.described)),
    };
    let facts = prepare(&mut program, &options);
    stats.stage("analyse");
    let session = Session { arguments, program: &program, facts: &facts, sources, lazy };
    let status = session.run(inputs, console, stats).unwrap_or_else(|why| {
        console.report(sources, &Diagnostic::error(why));
        Status::Limit
    });
    if console.owns_process {
        std::mem::forget((program, facts));
    }
    Ok(status)
}

/// A prepared program, and how to run it.
struct Session<'a> {
    arguments: &'a Run,
    program: &'a Program,
    facts: &'a Facts,
    sources: &'a Sources,
    /// Whether every procedure must prove hot before it is compiled.
    lazy: bool,
}

impl Session<'_> {
    fn run(&self, inputs: Inputs, console: &mut Console, mut stats: Stats) -> Result<Status, String> {
        let Session { arguments, program, facts, sources, lazy } = *self;
        let level = match () {
            _ if arguments.strict => Level::Strict,
            _ if arguments.level == 0 => Level::Plain,
            _ => Level::Optimised,
        };
        let jit = (!arguments.interp).then(|| Jit::new(program, facts, level)).transpose()?;
        let mut tiers = jit.map(|jit| Tiers::new(jit, program, facts, arguments.rewrites, lazy));
        let machine =
            Machine::new(program.symbols.clone(), &program.policy, &self.settings(), console.results.clone());
        let mut machine =
            machine.map_err(|error| format!("there is no room for a heap: {}", front::reason(&error)))?;
        machine.acyclic = facts.flow.is_acyclic();
        let left = arguments.timeout.map(|limit| limit.saturating_sub(stats.elapsed()));
        let watchdog = left.map(|left| self.watchdog(&machine, left, console)).transpose()?;

        let mut interpreter =
            Interpreter::new(program, tiers.as_mut().map(|tiers| tiers as &mut dyn Compiler));
        let mut failures = Vec::new();
        let ran = machine.run(|machine| self.evaluate(machine, &mut interpreter, inputs, &mut failures));
        drop(watchdog);
        let stop = ran.err().map(|halt| machine.take_stop(halt));
        let stop = [stop, console.results.flush().err().map(Stop::Output)].into_iter().flatten().next();
        let interpreted: Vec<bool> =
            program.procedures.keys().map(|id| interpreter.has_interpreted(id)).collect();
        stats.stage("run");

        stops::failures(&failures, program, arguments.strict)
            .iter()
            .for_each(|note| console.report(sources, note));
        let finished = if failures.is_empty() { Status::Done } else { Status::Failed };
        let (message, status) =
            stop.map_or((None, finished), |stop| stops::explain(stop, program, sources, arguments));
        message.iter().for_each(|message| console.report(sources, message));
        if arguments.stats {
            console.say(&stats.report(program, tiers.as_ref(), &interpreted, &machine.statistics()));
        }
        if console.owns_process {
            std::mem::forget((machine, tiers));
        }
        Ok(status)
    }

    fn settings(&self) -> Settings {
        let (arguments, default) = (self.arguments, Settings::default());
        Settings {
            max_memory: arguments.max_memory.unwrap_or(default.max_memory),
            max_stack: arguments.max_stack.unwrap_or(default.max_stack),
            strict: arguments.strict,
            collect_always: arguments.collect_always,
        }
    }

    fn watchdog(&self, machine: &Machine, left: Duration, console: &Console) -> Result<Watchdog, String> {
        let (message, _) = stops::explain(Stop::Time, self.program, self.sources, self.arguments);
        let message = message.map(|message| console.render(self.sources, &message)).unwrap_or_default();
        let results = console.owns_process.then(|| console.results.clone());
        let give_up = move || {
            if let Some(results) = results {
                _ = results.try_flush();
                _ = writeln!(std::io::stderr(), "{message}");
                std::process::exit(Status::Limit as i32);
            }
        };
        Watchdog::start(machine, left, give_up)
            .map_err(|error| format!("the clock cannot be started: {}", front::reason(&error)))
    }

    /// Evaluates and prints the entry terms, and lists those that fail.
    fn evaluate(
        &self,
        machine: &mut Machine,
        interpreter: &mut Interpreter,
        inputs: Inputs,
        failures: &mut Vec<Span>,
    ) -> Result<(), Halt> {
        let Inputs { names, data, terms, .. } = inputs;
        machine.load_statics(&self.program.data)?;
        machine.load(&data, &terms)?;
        drop(data);
        let missing = if machine.strict() { Value::UNASSIGNED } else { Value::UNDEFINED };
        let style = if self.arguments.output == Form::Shared { Style::Shared } else { Style::Term };
        let mut flushed = Instant::now();
        for &id in &self.program.entries {
            let entry = &self.program.procedures[id];
            for name in entry.locals.values().take(entry.arity) {
                let value = names
                    .iter()
                    .position(|given| given == name)
                    .map_or(missing, |index| machine.roots[index]);
                machine.roots.push(value);
            }
            interpreter.run(machine, id)?;
            let result = machine.roots.pop();
            let holds_error = text::print(machine, result, style, machine.acyclic)?;
            if result == Value::ERROR || holds_error && self.program.errors_spread {
                failures.push(entry.span);
            }
            if self.program.entries.len() <= FEW_RESULTS || flushed.elapsed() > Duration::from_millis(50) {
                machine.flush()?;
                flushed = Instant::now();
            }
        }
        Ok(())
    }
}
