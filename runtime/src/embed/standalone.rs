//! The `main` of a built executable: it picks the image that suits its inputs, and runs that.

use std::collections::BinaryHeap;
use std::ffi::{CStr, c_char, c_int};
use std::io::{self, Write};
use std::time::Instant;

use super::instance::{self, Descriptor, Variant};
use super::options::{OPTIONS, Options};
use super::{Image, Strictness};
use crate::text::{Parsed, Sort};
use crate::{
    Allocator, Definition, Io, Output, Results, Shortage, Source, StandardInput, Status, Stop,
    Warning,
};

/// The most failed results that are reported.
const MOST_REPORTED: usize = 5;

/// An image, with the inputs as it reads them.
struct Chosen<'a> {
    variant: &'a Variant,
    image: Image,
    inputs: Vec<Parsed>,
}

/// What came of a run.
struct Ending {
    results: Results,
    warnings: Vec<Warning>,
    stop: Option<Stop>,
}

fn say(text: impl std::fmt::Display) {
    // If this fails there is nowhere to say so.
    _ = writeln!(io::stderr(), "{text}");
}

fn is_integer(term: &Parsed) -> bool {
    matches!(term.sorts(), (Sort::Int | Sort::Big, _))
}

fn input_names(image: &Image) -> Vec<&str> {
    let names: BinaryHeap<&str> = image
        .callables
        .iter()
        .flat_map(|entry| &entry.parameters)
        .map(String::as_str)
        .collect();
    // `sort_unstable` would add 5 kB to every executable.
    let mut names = names.into_sorted_vec();
    names.dedup();
    names
}

/// The first image that was compiled for a run like this.
fn choose<'a>(variants: &'a [Variant], options: &Options) -> Result<Chosen<'a>, String> {
    // This spares reading a large input once for each image.
    let could_be_integers = options
        .inputs
        .iter()
        .all(|input| !input.text.contains(['(', '[', '{', '"']));
    for variant in variants {
        let (for_integers, shows_sharing) = Image::conditions(variant.bytes()).unwrap_or_default();
        if for_integers && !could_be_integers || options.style.shows_sharing() && !shows_sharing {
            continue;
        }
        let Some(mut image) = Image::decode(variant.bytes()) else {
            break;
        };
        let names = input_names(&image);
        options.check_inputs(&names)?;
        let all_given = names.len() == options.inputs.len();
        let inputs = options.read_inputs(&mut image.symbols)?;
        let suits = if for_integers {
            all_given && inputs.iter().all(is_integer)
        } else {
            // A cycle is printed with its sharing in every form of output.
            let is_usual = |input: &Parsed| !input.has_cycle() && !input.has_collections();
            shows_sharing || inputs.iter().all(is_usual)
        };
        if suits {
            return Ok(Chosen {
                variant,
                image,
                inputs,
            });
        }
    }
    Err("the program was linked with the runtime of another release".into())
}

fn run(
    descriptor: *const Descriptor,
    variants: &[Variant],
    arguments: Vec<String>,
) -> Result<Status, String> {
    let mut options = Options::parse(arguments.iter().skip(1).cloned())?;
    let mut chosen = choose(variants, &options)?;
    let names = input_names(&chosen.image);
    if options.wants_help {
        show_help(arguments.first().map_or("program", String::as_str), &names);
        return Ok(Status::Done);
    }
    for name in names {
        if options.place_of(name).is_none() && !options.no_warnings {
            say(format_args!(
                "warning: the input `{name}` is `undefined`; \
                 give it a value with `--input {name}=TERM`"
            ));
        }
    }
    let may_run_again = chosen.image.strictness == Strictness::Stops;
    if !may_run_again {
        options.drop_texts();
    }
    let started = Instant::now();
    let output = Output::standard();
    let io = Io::standard(StandardInput, Output::new(io::stderr()));
    if may_run_again {
        io.record();
    }
    let mut ending = evaluate(descriptor, &mut chosen, &options, &output, &io);
    if matches!(ending.stop, Some(Stop::Fault(_))) && io.rewind() {
        // The last image explains. It is right for every run.
        let mut explaining = choose(&variants[variants.len() - 1..], &options)?;
        options.timeout = options
            .timeout
            .map(|limit| limit.saturating_sub(started.elapsed()));
        output.rewind();
        let again = evaluate(descriptor, &mut explaining, &options, &output, &io);
        // Being slower and larger, it may meet a limit first.
        if again
            .stop
            .as_ref()
            .is_none_or(|stop| stop.status() != Status::Limit)
        {
            ending = again;
            chosen = explaining;
        }
    }
    // What was printed before a stop is written too.
    let flushed = output.flush().map_err(Stop::Output);
    let image = &chosen.image;
    for warning in &ending.warnings {
        let message = image.places.render(&warning.message(&image.places));
        say(format_args!("warning: {message}"));
    }
    report_failures(image, &ending.results);
    let Some(stop) = ending.stop.or(flushed.err()) else {
        return Ok(ending.results.status());
    };
    report_stop(image, &stop);
    Ok(stop.status())
}

fn show_help(program: &str, names: &[&str]) {
    let names = names.join(", ");
    let inputs = if names.is_empty() { "none" } else { &names };
    _ = writeln!(
        io::stdout(),
        "Usage: {program} [OPTIONS]\n\nOptions:\n  {OPTIONS}\n\nInputs: {inputs}"
    );
}

/// Evaluates each entry term, and prints its value.
fn evaluate(
    descriptor: *const Descriptor,
    chosen: &mut Chosen,
    options: &Options,
    output: &Output,
    io: &Io,
) -> Ending {
    let image = &chosen.image;
    let mut ending = Ending {
        results: Results::new(options.style, image.errors_spread, image.callables.len()),
        warnings: Vec::new(),
        stop: None,
    };
    ending.stop = evaluate_entries(descriptor, chosen, options, output, io, &mut ending).err();
    ending
}

fn evaluate_entries(
    descriptor: *const Descriptor,
    chosen: &mut Chosen,
    options: &Options,
    output: &Output,
    io: &Io,
    ending: &mut Ending,
) -> Result<(), Stop> {
    let Chosen {
        variant,
        image,
        inputs,
    } = chosen;
    let mut machine = instance::open(
        descriptor,
        variant,
        image,
        &options.settings,
        None,
        output.clone(),
    )?;
    machine.connect(io.clone());
    if let Some(sites) = image.sites.take().filter(|_| !options.no_warnings) {
        machine.warn_at(sites);
    }
    machine
        .use_signals()
        .map_err(|_| Stop::shortage(Shortage::Start))?;
    let output = output.clone();
    let give_up = move || output.exit(&format!("error: {}", Stop::Time), Status::Limit);
    let ran = machine.run_within(options.timeout, give_up, |machine| {
        for input in inputs.drain(..) {
            machine.load_parsed(input)?;
        }
        let callables = match &machine.instance {
            Some(instance) => instance.callables.clone(),
            None => Vec::new(),
        };
        for (entry, callable) in image.callables.iter().zip(callables) {
            machine.push_inputs(entry.parameters.iter().map(|name| options.place_of(name)));
            let result = machine.call_compiled(callable)?;
            ending.results.print(machine, result)?;
        }
        Ok(())
    });
    ending.warnings = machine.take_warnings();
    // Unless another run follows, the process is about to end, and need not free the heap.
    if !matches!(ran, Err(Stop::Fault(_))) {
        Box::leak(machine);
    }
    ran
}

fn report_failures(image: &Image, results: &Results) {
    for &entry in results.failed.iter().take(MOST_REPORTED) {
        let place = &image.callables[entry].place;
        say(format_args!("error: {place}: {}", results.complaint()));
    }
    if !results.failed.is_empty() && image.strictness == Strictness::Lenient {
        say("help: `itgl run --strict` stops where it is made");
    }
}

fn report_stop(image: &Image, stop: &Stop) {
    // A reader that has gone away is no error.
    if stop.status() == Status::Done {
        return;
    }
    if let Some(message) = stop.message(&image.places) {
        return say(format_args!("error: {}", image.places.render(&message)));
    }
    let procedure = stop
        .procedure()
        .map(|number| image.places.procedure(number));
    let place = match procedure {
        Some(Definition { name, form }) if form.is_written() && !name.is_empty() => {
            format!(", in `{name}`")
        }
        _ => String::new(),
    };
    say(format_args!("error: {stop}{place}"));
    if let Some(help) = stop.help() {
        say(format_args!("help: {help}"));
    }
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
    // SAFETY: no handler is installed. A closed pipe then shows as an error of the write.
    unsafe { libc::signal(libc::SIGPIPE, libc::SIG_IGN) };
    // SAFETY: the caller's promise.
    let argument = |index| unsafe { CStr::from_ptr(*arguments.add(index)) };
    let arguments = (0..count as usize)
        .map(|index| argument(index).to_string_lossy().into_owned())
        .collect();
    // SAFETY: the caller's promise.
    let variants = unsafe { Descriptor::variants(descriptor) };
    let status = run(descriptor, variants, arguments).unwrap_or_else(|why| {
        say(format_args!("error: {why}"));
        Status::Refused
    });
    status as c_int
}
