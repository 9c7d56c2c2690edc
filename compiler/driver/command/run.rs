//! `itgl run`.

use itgl_interp::{Compiler, Interpreter};
use itgl_native::Jit;
use itgl_program::{Facts, Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::text::Style;
use itgl_runtime::{Halt, Machine, Results, Settings, Stop};
use itgl_source::Sources;
use itgl_ssa::Level;
use itgl_trace::Length;

use super::arguments::{Form, Run};
use super::inputs::Inputs;
use super::stats::Stats;
use super::{Console, Status, front, stops};
use crate::externs;
use crate::tiers::{self, Rewrites, Tiers};

pub fn run(arguments: &Run, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    let mut stats = Stats::start();
    let mut inputs = Inputs::split(&arguments.input).map_err(|why| console.refuse(sources, &why))?;
    let (mut program, _) = front::load(&arguments.source, Some(&inputs.names), sources, console)?;
    inputs.read(&mut program, sources).map_err(|why| console.refuse(sources, &why))?;
    let functions =
        externs::find(&program.externs, &arguments.link).map_err(|why| console.refuse(sources, &why))?;
    stats.stage("read and check");
    let lazy = !arguments.interp
        && arguments.rewrites != Rewrites::Native
        && (arguments.lazy || tiers::is_large(&program));
    // The length of the computation is that of the program as it was written.
    let measured = arguments.interp && arguments.stats;
    let options = Options {
        optimise: arguments.level > 0 && !measured,
        strict: arguments.strict,
        sharing_shown: arguments.output == Form::Shared,
        outline_loops: lazy && !arguments.strict,
        inputs: Some(std::mem::take(&mut inputs.described)),
        exports: Vec::new(),
    };
    let facts = prepare(&mut program, &options);
    let length = measured.then(|| Length::measure(&mut program));
    stats.stage("analyse");
    let session =
        Session { arguments, program: &program, facts: &facts, sources, lazy, length: length.as_ref() };
    let status =
        session.run(inputs, functions, console, stats).unwrap_or_else(|stop| session.explain(stop, console));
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
    length: Option<&'a Length>,
}

impl<'a> Session<'a> {
    fn run(
        &self,
        inputs: Inputs,
        functions: Vec<Function>,
        console: &mut Console,
        mut stats: Stats,
    ) -> Result<Status, Stop> {
        let Session { arguments, program, sources, .. } = *self;
        let mut interpreter =
            Interpreter::new(program, (!arguments.interp).then(|| self.compiler()).transpose()?);
        interpreter.observer = self.length.map(|length| length as _);
        let mut machine = self.machine(console)?;
        functions.into_iter().for_each(|function| machine.bind(function));
        let style = match arguments.output {
            Form::Term => Style::Term,
            Form::Shared => Style::Shared,
            Form::Json => Style::Json,
        };
        let mut results = Results::new(style, program.errors_spread, program.entries.len());
        let left = arguments.timeout.map(|limit| limit.saturating_sub(stats.elapsed()));
        let way_out = left.filter(|_| console.owns_process).map(|_| {
            (console.results.clone(), console.render(sources, &stops::explain(&Stop::Time, program, sources)))
        });
        let give_up = || {
            if let Some((results, message)) = way_out {
                results.exit(&message, Status::Limit)
            }
        };
        let ran = machine.run_within(left, give_up, |machine| {
            self.evaluate(machine, &mut interpreter, inputs, &mut results)
        });
        let stop = ran.and(console.results.flush().map_err(Stop::Output)).err();
        stats.stage("run");

        stops::failures(&results, program, arguments.strict)
            .iter()
            .for_each(|note| console.report(sources, note));
        let status = stop.map_or(results.status(), |stop| self.explain(stop, console));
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
            console.report(self.sources, &stops::explain(&stop, self.program, self.sources));
        }
        stop.status()
    }

    fn compiler(&self) -> Result<Box<dyn Compiler + 'a>, Stop> {
        let Session { arguments, program, facts, lazy, .. } = *self;
        let level = match () {
            _ if arguments.strict => Level::Strict,
            _ if arguments.level == 0 => Level::Plain,
            _ => Level::Optimised,
        };
        let jit = Jit::new(program, facts, level).map_err(Stop::Compiler)?;
        Ok(Box::new(Tiers::new(jit, program, facts, arguments.rewrites, lazy)))
    }

    fn machine(&self, console: &Console) -> Result<Box<Machine>, Stop> {
        let (arguments, default) = (self.arguments, Settings::default());
        let settings = Settings {
            max_memory: arguments.max_memory.unwrap_or(default.max_memory),
            max_stack: arguments.max_stack.unwrap_or(default.max_stack),
            strict: arguments.strict,
            collect_always: arguments.collect_always,
        };
        let machine = Machine::new(
            self.program.symbols.clone(),
            &self.program.policy,
            &settings,
            console.results.clone(),
        );
        let mut machine = machine.map_err(|_| Stop::Memory(settings.max_memory))?;
        machine.acyclic = self.facts.flow.is_acyclic();
        Ok(machine)
    }

    /// Evaluates and prints the entry terms.
    fn evaluate(
        &self,
        machine: &mut Machine,
        interpreter: &mut Interpreter,
        inputs: Inputs,
        results: &mut Results,
    ) -> Result<(), Halt> {
        let Inputs { names, data, terms, .. } = inputs;
        machine.load_statics(&self.program.data)?;
        machine.load(&data, &terms)?;
        drop(data);
        for &id in &self.program.entries {
            let entry = &self.program.procedures[id];
            machine.push_inputs(
                entry
                    .locals
                    .values()
                    .take(entry.arity)
                    .map(|name| names.iter().position(|given| given == name)),
            );
            interpreter.run(machine, id)?;
            let result = machine.roots.pop();
            results.print(machine, result)?;
        }
        Ok(())
    }
}
