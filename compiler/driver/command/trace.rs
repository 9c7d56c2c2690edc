//! `itgl trace`.

use std::path::PathBuf;
use std::time::Duration;

use itgl_interp::Interpreter;
use itgl_program::{Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::text::Style;
use itgl_runtime::{Machine, Output, Results, Settings, Stop, parse_seconds, parse_size};
use itgl_source::{Diagnostic, Sources};
use itgl_trace::{Capture, Page, Probes, Recorder, Text, View};

use super::arguments::Source;
use super::inputs::Inputs;
use super::outputs::{Outputs, Product};
use super::{Console, Status, front, stops};
use crate::externs;

#[derive(clap::Args)]
#[command(after_help = "Examples:
  itgl trace examples/isort.itgl
  itgl trace examples/gcd.itgl -e 'gcd(m, 462)' --input m=1071
  itgl trace examples/isort.itgl --html isort.html")]
pub struct Trace {
    #[command(flatten)]
    source: Source,
    /// Write a page that steps through the run and draws the graph, instead of text
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Give an entry term's variable a value, or the term in a file with NAME=@FILE (JSON if it ends in .json)
    #[arg(long, value_name = "NAME=TERM")]
    input: Vec<String>,
    /// Stop at the first operation that makes `error`, and say where
    #[arg(long)]
    strict: bool,
    /// Look for `extern` functions in this shared library too: a path, or a name as for `cc -l`
    #[arg(long, value_name = "LIBRARY")]
    link: Vec<String>,
    /// Stop after this many steps
    #[arg(long, value_name = "COUNT", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: u64,
    /// Stop if the heap needs more, like 64M or 2G [default: half of the memory]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_memory: Option<usize>,
    /// Stop if the stack needs more [default: a quarter of the memory, up to 2G]
    #[arg(long, value_name = "SIZE", value_parser = parse_size)]
    max_stack: Option<usize>,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
    /// For tests: collect at every allocation, and check the heap
    #[arg(long, hide = true)]
    collect_always: bool,
}

pub fn trace(arguments: &Trace, sources: &mut Sources, console: &mut Console) -> Result<Status, Status> {
    let mut inputs = Inputs::split(&arguments.input).map_err(|why| console.refuse(sources, &why))?;
    let (mut program, mut read) = front::load(&arguments.source, Some(&inputs.names), sources, console)?;
    inputs.read(&mut program, sources).map_err(|why| console.refuse(sources, &why))?;
    let functions =
        externs::find(&program.externs, &arguments.link).map_err(|why| console.refuse(sources, &why))?;
    if program.entries.is_empty() {
        let why = Diagnostic::error("there is nothing to trace: the program has no entry term")
            .help("give one with `-e TERM`");
        return Err(console.refuse(sources, &why));
    }
    prepare(&mut program, &Options { strict: arguments.strict, ..Options::default() });
    let session = Session { arguments, program: &program, sources };

    let ending = match &arguments.html {
        None => {
            let mut text = Text::new(sources, console.results.clone());
            let mut ending = session.run(&inputs, functions, &mut text, console);
            let unwritten = console.results.flush().map_err(Stop::Output).err();
            ending.stop = ending.stop.or(unwritten);
            ending
        }
        Some(path) => {
            let mut page = Page::new(&program, sources);
            let ending = session.run(&inputs, functions, &mut page, console);
            let why = ending.stop.as_ref().map(|stop| sources.render(&session.explain(stop, &ending), false));
            let page = page.finish(&arguments.source.file.to_string_lossy(), why.as_deref());
            read.extend(arguments.input.iter().filter_map(|input| Some(input.split_once("=@")?.1.into())));
            let mut outputs = Outputs::beside(read, Product::Page);
            outputs
                .add(path, page.as_bytes())
                .and_then(|()| outputs.commit())
                .map_err(|why| console.refuse(sources, &why))?;
            ending
        }
    };
    Ok(session.report(&ending, console))
}

/// A program that was not optimised, and how to trace it.
struct Session<'a> {
    arguments: &'a Trace,
    program: &'a Program,
    sources: &'a Sources,
}

/// How a traced run ended.
struct Ending {
    results: Results,
    /// [`Stop::Host`] if the trace was cut.
    stop: Option<Stop>,
    steps: u64,
    length: u64,
}

impl Session<'_> {
    fn run(
        &self,
        inputs: &Inputs,
        functions: Vec<Function>,
        view: &mut dyn View,
        console: &Console,
    ) -> Ending {
        let Session { arguments, sources, .. } = *self;
        let mut program = self.program.clone();
        let (probes, capture) = (Probes::insert(&mut program), Capture::default());
        let recorder = Recorder::new(&program, &probes, sources, capture.clone(), view, arguments.max_steps);
        let mut interpreter = Interpreter::new(&program, None);
        interpreter.observer = Some(&recorder);

        let mut results = Results::new(Style::Term, program.errors_spread, program.entries.len());
        let way_out = console.owns_process.then(|| {
            (
                console.results.clone(),
                console.render(sources, &stops::explain(&Stop::Time, &program, sources)),
            )
        });
        let give_up = || {
            if let Some((output, message)) = way_out {
                output.exit(&message, Status::Limit)
            }
        };
        let ran = self.machine(capture).and_then(|mut machine| {
            functions.into_iter().for_each(|function| machine.bind(function));
            machine.run_within(arguments.timeout, give_up, |machine| {
                machine.load_statics(&program.data)?;
                machine.load(&inputs.data, &inputs.terms)?;
                for &id in &program.entries {
                    let entry = &program.procedures[id];
                    let parameters = entry.locals.values().take(entry.arity);
                    machine.push_inputs(
                        parameters.map(|name| inputs.names.iter().position(|given| given == name)),
                    );
                    interpreter.run(machine, id)?;
                    let result = machine.roots.pop();
                    results.print(machine, result)?;
                    recorder.finish_entry(machine, result)?;
                }
                Ok(())
            })
        });
        let (steps, length) = recorder.totals();
        Ending { results, stop: ran.err(), steps, length }
    }

    fn machine(&self, capture: Capture) -> Result<Box<Machine>, Stop> {
        let (arguments, default) = (self.arguments, Settings::default());
        let settings = Settings {
            max_memory: arguments.max_memory.unwrap_or(default.max_memory),
            max_stack: arguments.max_stack.unwrap_or(default.max_stack),
            strict: arguments.strict,
            collect_always: arguments.collect_always,
        };
        Machine::new(self.program.symbols.clone(), &self.program.policy, &settings, Output::new(capture))
            .map_err(|_| Stop::Memory(settings.max_memory))
    }

    fn explain(&self, stop: &Stop, ending: &Ending) -> Diagnostic {
        let Stop::Host = stop else { return stops::explain(stop, self.program, self.sources) };
        let cut = Diagnostic::error(format!(
            "the trace is cut after step {}, and the run had not ended",
            ending.steps
        ));
        if ending.steps == self.arguments.max_steps {
            cut.help("raise the limit with `--max-steps`, or trace a smaller term with `-e`")
        } else {
            cut.note("a page has no room for more").help("trace a smaller term with `-e`, or as text")
        }
    }

    fn report(&self, ending: &Ending, console: &mut Console) -> Status {
        for note in stops::failures(&ending.results, self.program, self.arguments.strict) {
            console.report(self.sources, &note);
        }
        let Some(stop) = &ending.stop else {
            console
                .say(&format!("{} steps; the length of the computation is {}", ending.steps, ending.length));
            return ending.results.status();
        };
        let status = if matches!(stop, Stop::Host) { Status::Limit } else { stop.status() };
        if status != Status::Done {
            console.report(self.sources, &self.explain(stop, ending));
        }
        status
    }
}
