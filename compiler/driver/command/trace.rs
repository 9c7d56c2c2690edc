//! `itgl trace`.

use std::path::{Path, PathBuf};

use itgl_interp::Interpreter;
use itgl_program::{Options, Program, prepare};
use itgl_runtime::embed::Function;
use itgl_runtime::text::Style;
use itgl_runtime::{Output, Results, Status, Stop};
use itgl_source::{Diagnostic, Sources};
use itgl_trace::{Capture, Page, Probes, Recorder, Text, View};

use super::arguments::Trace;
use super::console::{Console, Outcome};
use super::inputs::{InputTexts, Inputs};
use super::outputs::{Outputs, Product};
use super::{front, stops};

pub fn trace(arguments: &Trace, sources: &mut Sources, console: &mut Console) -> Outcome {
    let texts = InputTexts::split(&arguments.input)?;
    let opened = front::open(&arguments.source, &arguments.flags(), sources)?;
    let (loaded, inputs) = opened.load_with_inputs(texts, sources, console)?;
    let program = loaded.program;
    let functions = arguments.setup.functions(&program)?;
    if program.entries.is_empty() {
        let error = Diagnostic::error("there is nothing to trace: the program has no entry term");
        return Err(error.help("give one with `-e TERM`").into());
    }
    // A trace follows the program as it was written, so nothing is optimised.
    let mut prepared = program.clone();
    let probes = Probes::insert(&mut prepared);
    let options = Options {
        strictness: arguments.setup.strictness(),
        ..Options::default()
    };
    prepare(&mut prepared, &options);
    let session = Session {
        arguments,
        written: &program,
        program: &prepared,
        probes: &probes,
        sources,
    };

    let Some(path) = &arguments.html else {
        let mut text = Text::new(sources, console.results.clone());
        let mut ending = session.run(inputs, functions, &mut text, console);
        ending.stop = ending.stop.or(console.flush().err());
        return Ok(session.report(&ending, console));
    };
    let mut page = Page::new(&program, sources);
    let ending = session.run(inputs, functions, &mut page, console);
    let why_stopped = ending
        .stop
        .as_ref()
        .map(|stop| sources.render(&session.explain(stop, &ending), false));
    let title = arguments.source.file.to_string_lossy();
    let html = page.finish(&title, why_stopped.as_deref());
    if path == "-" {
        let status = console.print(html);
        if status != Status::Done {
            return Ok(status);
        }
    } else {
        save_page(path, &html, loaded.files, &arguments.input)?;
    }
    Ok(session.report(&ending, console))
}

/// Writes a page, but not over a file that the program or one of its inputs was read from.
fn save_page(
    path: &Path,
    html: &str,
    mut read: Vec<PathBuf>,
    inputs: &[String],
) -> Result<(), Diagnostic> {
    for input in inputs {
        if let Some((_, file)) = input.split_once("=@") {
            read.push(file.into());
        }
    }
    let mut outputs = Outputs::beside(read, Product::Page);
    outputs.add(path, html.as_bytes())?;
    outputs.commit()
}

/// A program that was not optimised, and how to trace it.
struct Session<'a> {
    arguments: &'a Trace,
    written: &'a Program,
    /// The same, with the probes, and ready to run.
    program: &'a Program,
    probes: &'a Probes,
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
            arguments,
            written,
            program,
            probes,
            sources,
        } = *self;
        // What the program prints is caught, so that it shows at its step of the trace.
        let capture = Capture::default();
        let recorder = Recorder::new(
            written,
            program,
            probes,
            sources,
            capture.clone(),
            view,
            arguments.max_steps,
        );
        let mut interpreter = Interpreter::new(program, None);
        interpreter.observer = Some(&recorder);

        let mut results = Results::new(Style::Term, program.errors_spread, program.entries.len());
        let give_up = stops::last_resort(console, arguments.timeout.is_some());
        let ran = arguments
            .setup
            .machine(
                program,
                self.arguments.setup.strictness(),
                Output::new(capture),
                &console.io,
            )
            .and_then(|mut machine| {
                for function in functions {
                    machine.bind(function);
                }
                machine.run_within(arguments.timeout, give_up, |machine| {
                    inputs.evaluate(program, machine, &mut interpreter, |machine, result| {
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
