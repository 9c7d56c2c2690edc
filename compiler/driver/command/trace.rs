//! `itgl trace`.

use std::path::PathBuf;
use std::time::Duration;

use itgl_interp::Interpreter;
use itgl_program::{Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::text::Style;
use itgl_runtime::{Output, Results, Stop, parse_seconds};
use itgl_source::{Diagnostic, Sources};
use itgl_trace::{Capture, Page, Probes, Recorder, Text, View};

use super::arguments::Source;
use super::inputs::Inputs;
use super::outputs::{Outputs, Product};
use super::setup::Setup;
use super::{Console, Status, ac, front, stops};

#[derive(clap::Args)]
#[command(after_help = "Examples:
  itgl trace examples/isort.itgl
  itgl trace examples/gcd.itgl -e 'gcd(m, 462)' --input m=1071
  itgl trace examples/isort.itgl --html isort.html")]
pub struct Trace {
    #[command(flatten)]
    pub source: Source,
    /// Write a page that steps through the run and draws the graph, instead of text; `-` is standard output
    #[arg(long, value_name = "OUT")]
    html: Option<PathBuf>,
    /// Give an entry term's variable a value, or the term in a file with NAME=@FILE (JSON if it ends in .json)
    #[arg(long, value_name = "NAME=TERM")]
    input: Vec<String>,
    #[command(flatten)]
    setup: Setup,
    /// Stop after this many steps
    #[arg(long, value_name = "COUNT", default_value_t = 10_000, value_parser = clap::value_parser!(u64).range(1..))]
    max_steps: u64,
    /// Stop after this long
    #[arg(long, value_name = "SECONDS", value_parser = parse_seconds)]
    timeout: Option<Duration>,
}

pub fn trace(
    arguments: &Trace,
    sources: &mut Sources,
    console: &mut Console,
) -> Result<Status, Status> {
    if itgl_ac::is_named(&arguments.source.file) {
        ac::refuse_options(&[(arguments.html.is_some(), "--html")], sources, console)?;
        let limits = ac::trace::Limits {
            steps: arguments.max_steps,
            time: arguments.timeout,
        };
        return ac::trace::trace(
            &arguments.source,
            &arguments.input,
            &limits,
            sources,
            console,
        );
    }
    let mut inputs =
        Inputs::split(&arguments.input).map_err(|why| console.refuse(sources, &why))?;
    let (mut program, mut read) =
        front::load(&arguments.source, Some(&inputs.names), sources, console)?;
    inputs
        .read(&mut program, sources)
        .map_err(|why| console.refuse(sources, &why))?;
    let functions = arguments
        .setup
        .functions(&program)
        .map_err(|why| console.refuse(sources, &why))?;
    if program.entries.is_empty() {
        let why = Diagnostic::error("there is nothing to trace: the program has no entry term")
            .help("give one with `-e TERM`");
        return Err(console.refuse(sources, &why));
    }
    prepare(
        &mut program,
        &Options {
            strict: arguments.setup.strict,
            ..Options::default()
        },
    );
    let session = Session {
        arguments,
        program: &program,
        sources,
    };

    let ending = match &arguments.html {
        None => {
            let mut text = Text::new(sources, console.results.clone());
            let mut ending = session.run(inputs, functions, &mut text, console);
            let unwritten = console.results.flush().map_err(Stop::Output).err();
            ending.stop = ending.stop.or(unwritten);
            ending
        }
        Some(path) => {
            let mut page = Page::new(&program, sources);
            let ending = session.run(inputs, functions, &mut page, console);
            let why = ending
                .stop
                .as_ref()
                .map(|stop| sources.render(&session.explain(stop, &ending), false));
            let page = page.finish(&arguments.source.file.to_string_lossy(), why.as_deref());
            if path == "-" {
                let status = console.print(sources, &page);
                return Ok(if status == Status::Done {
                    session.report(&ending, console)
                } else {
                    status
                });
            }
            read.extend(
                arguments
                    .input
                    .iter()
                    .filter_map(|input| Some(input.split_once("=@")?.1.into())),
            );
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
        inputs: Inputs,
        functions: Vec<Function>,
        view: &mut dyn View,
        console: &Console,
    ) -> Ending {
        let Session {
            arguments, sources, ..
        } = *self;
        let mut program = self.program.clone();
        let (probes, capture) = (Probes::insert(&mut program), Capture::default());
        let recorder = Recorder::new(
            &program,
            &probes,
            sources,
            capture.clone(),
            view,
            arguments.max_steps,
        );
        let mut interpreter = Interpreter::new(&program, None);
        interpreter.observer = Some(&recorder);

        let mut results = Results::new(Style::Term, program.errors_spread, program.entries.len());
        let give_up = stops::last_resort(&program, sources, console, arguments.timeout.is_some());
        let ran = arguments
            .setup
            .machine(&program, Output::new(capture))
            .and_then(|mut machine| {
                functions
                    .into_iter()
                    .for_each(|function| machine.bind(function));
                machine.run_within(arguments.timeout, give_up, |machine| {
                    inputs.evaluate(&program, machine, &mut interpreter, |machine, result| {
                        results.print(machine, result)?;
                        recorder.finish_entry(machine, result)
                    })
                })
            });
        let (steps, length) = recorder.totals();
        Ending {
            results,
            stop: ran.err(),
            steps,
            length,
        }
    }

    fn explain(&self, stop: &Stop, ending: &Ending) -> Diagnostic {
        let Stop::Host = stop else {
            return stops::explain(stop, self.program, self.sources);
        };
        let cut = Diagnostic::error(format!(
            "the trace is cut after step {}, and the run had not ended",
            ending.steps
        ));
        if ending.steps == self.arguments.max_steps {
            cut.help("raise the limit with `--max-steps`, or trace a smaller term with `-e`")
        } else {
            cut.note("a page has no room for more")
                .help("trace a smaller term with `-e`, or as text")
        }
    }

    fn report(&self, ending: &Ending, console: &mut Console) -> Status {
        for note in stops::failures(&ending.results, self.program, self.arguments.setup.strict) {
            console.report(self.sources, &note);
        }
        let Some(stop) = &ending.stop else {
            console.say(&format!(
                "{} steps; the length of the computation is {}",
                ending.steps, ending.length
            ));
            return ending.results.status();
        };
        let status = if matches!(stop, Stop::Host) {
            Status::Limit
        } else {
            stop.status()
        };
        if status != Status::Done {
            console.report(self.sources, &self.explain(stop, ending));
        }
        status
    }
}
