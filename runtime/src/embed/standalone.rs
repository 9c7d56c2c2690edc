//! The whole of a built executable: its options, its inputs, and its results.

use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};
use std::time::Duration;

use super::Image;
use super::instance::{self, Descriptor, Variant};
use crate::Shortage;
use crate::machine::results::{Results, Status};
use crate::text::{self, Style};
use crate::{
    Allocator, Data, Datum, Ground, Output, Settings, Stop, Symbols, parse_seconds, parse_size,
};

const OPTIONS: &str = "\
  --input NAME=TERM    give an input a value, or the term in a file with NAME=@FILE
  --output FORM        print results as term, shared, json or dot
  --max-memory SIZE    stop if the heap needs more, like 64M or 2G
  --max-stack SIZE     stop if the stack needs more
  --timeout SECONDS    stop after this long";

#[derive(Default)]
struct Options {
    /// Each input's name, its text, and the file that it came from.
    inputs: Vec<(String, String, Option<String>)>,
    style: Style,
    settings: Settings,
    timeout: Option<Duration>,
    wants_help: bool,
}

fn say(text: impl std::fmt::Display) {
    // If this fails there is nowhere to say so.
    _ = writeln!(io::stderr(), "{text}");
}

fn options(mut arguments: impl Iterator<Item = String>) -> Result<Options, String> {
    let mut options = Options::default();
    while let Some(argument) = arguments.next() {
        let (flag, attached) = argument
            .split_once('=')
            .map_or((&*argument, None), |(flag, value)| {
                (flag, Some(value.into()))
            });
        let mut attached = attached.into_iter();
        let mut value = || {
            attached
                .next()
                .or_else(|| arguments.next())
                .ok_or_else(|| format!("`{flag}` needs a value"))
        };
        let refused = |why| format!("`{flag}`: {why}");
        match flag {
            "--input" => options.inputs.push(input(&value()?)?),
            "--output" => {
                options.style = match &*value()? {
                    "term" => Style::Term,
                    "shared" => Style::Shared,
                    "json" => Style::Json,
                    "dot" => Style::Dot,
                    other => {
                        return Err(format!(
                            "`{other}` is no form of output; the forms are term, shared, json and dot"
                        ));
                    }
                }
            }
            "--max-memory" => {
                options.settings.max_memory = parse_size(&value()?).map_err(refused)?
            }
            "--max-stack" => options.settings.max_stack = parse_size(&value()?).map_err(refused)?,
            "--timeout" => options.timeout = Some(parse_seconds(&value()?).map_err(refused)?),
            "--help" | "-h" => options.wants_help = true,
            _ => {
                return Err(format!(
                    "`{argument}` is not an option; `--help` lists them"
                ));
            }
        }
    }
    Ok(options)
}

fn input(argument: &str) -> Result<(String, String, Option<String>), String> {
    let (name, term) = argument
        .split_once('=')
        .ok_or_else(|| format!("`--input {argument}` has no `=`; write NAME=TERM or NAME=@FILE"))?;
    let name = text::normal_name(name.trim().trim_start_matches('?')).into_owned();
    let Some(path) = term.strip_prefix('@') else {
        return Ok((name, term.into(), None));
    };
    Ok((
        name,
        text::read_file(path.as_ref()).map_err(|why| format!("cannot read {path}: {why}"))?,
        Some(path.into()),
    ))
}

/// Reads the inputs with a program's symbols.
fn read(options: &Options, symbols: &mut Symbols) -> Result<(Data, Vec<Ground>), String> {
    let mut data = Data::default();
    let terms = options.inputs.iter().map(|(name, source, path)| {
        let origin = || path.clone().unwrap_or_else(|| format!("--input {name}"));
        text::reader_for(path.as_deref())(source, symbols, &mut data)
            .map_err(|error| format!("{}:{}", origin(), error.located(source)))
    });
    let terms = terms.collect::<Result<_, _>>()?;
    Ok((data, terms))
}

fn is_integer(term: &Ground, data: &Data) -> bool {
    match *term {
        Ground::Immediate(value) => value.as_int().is_some(),
        Ground::Pooled(index) => matches!(data.entries()[index as usize], Datum::Integer(_)),
    }
}

fn input_names(image: &Image) -> Vec<&str> {
    let mut names: Vec<&str> = image
        .callables
        .iter()
        .flat_map(|entry| &entry.parameters)
        .map(String::as_str)
        .collect();
    names.sort_unstable();
    names.dedup();
    names
}

/// The first image that was compiled for a run like this, with the inputs as it reads them.
fn choose<'a>(
    variants: &'a [Variant],
    options: &Options,
) -> Result<(&'a Variant, Image, Data, Vec<Ground>), String> {
    let could_be_integers = options
        .inputs
        .iter()
        .all(|(_, text, _)| !text.contains(['(', '[']));
    for variant in variants {
        let (for_integers, shows_sharing) = Image::conditions(variant.bytes()).unwrap_or_default();
        if for_integers && !could_be_integers || options.style.shows_sharing() && !shows_sharing {
            continue;
        }
        let Some(mut image) = Image::decode(variant.bytes()) else {
            break;
        };
        let taken = input_names(&image);
        for (index, (name, ..)) in options.inputs.iter().enumerate() {
            if !taken.contains(&&**name) {
                return Err(format!(
                    "no entry term has an input `{name}`; `--help` lists the inputs"
                ));
            } else if options.inputs[..index]
                .iter()
                .any(|earlier| earlier.0 == *name)
            {
                return Err(format!("the input `{name}` is given twice"));
            }
        }
        let all_given = taken.len() == options.inputs.len();
        let (data, terms) = read(options, &mut image.symbols)?;
        let suits = if for_integers {
            all_given && terms.iter().all(|term| is_integer(term, &data))
        } else {
            // A cycle is printed with its sharing in every form of output.
            shows_sharing || !data.has_cycle(0..data.entries().len())
        };
        if suits {
            return Ok((variant, image, data, terms));
        }
    }
    Err("the program was linked with the runtime of another release".into())
}

fn run(
    descriptor: *const Descriptor,
    variants: &[Variant],
    arguments: Vec<String>,
) -> Result<Status, String> {
    let options = options(arguments.iter().skip(1).cloned())?;
    let (variant, mut image, data, terms) = choose(variants, &options)?;
    if options.wants_help {
        let (program, inputs) = (
            arguments.first().map_or("program", String::as_str),
            input_names(&image).join(", "),
        );
        _ = writeln!(
            io::stdout(),
            "Usage: {program} [OPTIONS]\n\nOptions:\n  {OPTIONS}\n\nInputs: {}",
            if inputs.is_empty() { "none" } else { &inputs }
        );
        return Ok(Status::Done);
    }
    for name in input_names(&image)
        .into_iter()
        .filter(|name| options.inputs.iter().all(|given| given.0 != *name))
    {
        say(format_args!(
            "warning: the input `{name}` is `undefined`; give it a value with `--input {name}=TERM`"
        ));
    }
    let output = Output::standard();
    let mut results = Results::new(options.style, image.errors_spread, image.callables.len());
    let stop = instance::open(
        descriptor,
        variant,
        &mut image,
        (&options.settings, None),
        output.clone(),
    )
    .and_then(|machine| {
        // The process ends with the run, and need not free the heap.
        let (machine, stuck) = (Box::leak(machine), output.clone());
        machine
            .use_signals()
            .map_err(|_| Stop::shortage(Shortage::Start))?;
        let give_up = move || stuck.exit(&format!("error: {}", Stop::Time), Status::Limit);
        machine.run_within(options.timeout, give_up, |machine| {
            machine.load(&data, &terms)?;
            let callables = machine
                .instance
                .as_ref()
                .map(|instance| instance.callables.clone())
                .unwrap_or_default();
            for (entry, callable) in image.callables.iter().zip(callables) {
                machine.push_inputs(
                    entry
                        .parameters
                        .iter()
                        .map(|name| options.inputs.iter().position(|given| given.0 == *name)),
                );
                let result = machine.call_compiled(callable)?;
                results.print(machine, result)?;
            }
            Ok(())
        })
    });
    let stop = stop.and(output.flush().map_err(Stop::Output)).err();
    results.failed.iter().take(5).for_each(|&entry| {
        say(format_args!(
            "error: {}: {}",
            image.callables[entry].place,
            results.complaint()
        ))
    });
    if !results.failed.is_empty() {
        say("help: `itgl run --strict` stops where it is made");
    }
    if let Some(stop) = stop.as_ref().filter(|stop| stop.status() != Status::Done) {
        let name = stop
            .procedure()
            .and_then(|procedure| image.names.get(procedure as usize));
        say(format_args!(
            "error: {stop}{}",
            name.filter(|name| !name.is_empty())
                .map_or(String::new(), |name| format!(", in `{name}`"))
        ));
        stop.help()
            .into_iter()
            .for_each(|help| say(format_args!("help: {help}")));
    }
    Ok(stop.map_or(results.status(), |stop| stop.status()))
}

/// # Safety
/// The arguments are those of C's `main`, and the compiler made the descriptor.
#[unsafe(no_mangle)]
unsafe extern "C" fn itgl_main(
    count: c_int,
    arguments: *const *const c_char,
    descriptor: *const Descriptor,
) -> c_int {
    Allocator::exit_when_refused();
    // SAFETY: the caller's promise. A closed pipe then shows as an error of the write.
    let (arguments, variants) = unsafe {
        libc::signal(libc::SIGPIPE, libc::SIG_IGN);
        let argument = |index| {
            CStr::from_ptr(*arguments.add(index))
                .to_string_lossy()
                .into_owned()
        };
        (
            (0..count as usize).map(argument).collect(),
            Descriptor::variants(descriptor),
        )
    };
    let status = run(descriptor, variants, arguments).unwrap_or_else(|why| {
        say(format_args!("error: {why}"));
        Status::Refused
    });
    status as c_int
}
